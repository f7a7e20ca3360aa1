//! The budget for what the service keeps in memory: scenarios, policies, tracks and fleets.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::domain::error::{Error, ErrorCode, Result};
use crate::work::control::MEGABYTE;

pub struct Memory {
    used: AtomicUsize,
    most: usize,
}

/// Some of the budget, which is given back when this is dropped.
pub struct Claim {
    memory: Arc<Memory>,
    bytes: usize,
}

impl Memory {
    pub fn new(megabytes: usize) -> Arc<Self> {
        Arc::new(Self { used: AtomicUsize::new(0), most: megabytes.saturating_mul(MEGABYTE) })
    }

    pub fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    /// For a new `thing`.
    pub fn claim(self: &Arc<Self>, bytes: usize, thing: &str) -> Result<Claim> {
        let mut claim = self.take(0);
        claim.resize(bytes, thing).map(|()| claim)
    }

    /// Whatever the budget: for what is stored already.
    pub fn take(self: &Arc<Self>, bytes: usize) -> Claim {
        let mut claim = Claim { memory: Arc::clone(self), bytes: 0 };
        claim.set(bytes);
        claim
    }
}

impl Claim {
    /// Shrinking always succeeds.
    pub fn resize(&mut self, bytes: usize, thing: &str) -> Result<()> {
        let (Memory { used, most }, own) = (&*self.memory, self.bytes);
        let fitting = |used: usize| Some(used - own + bytes).filter(|total| bytes <= own || total <= most);
        if let Err(used) = used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fitting) {
            let [bytes, used, most] = [bytes, used - own, *most].map(|bytes| bytes.div_ceil(MEGABYTE));
            let detail = format!(
                "this {thing} needs {bytes} MB of memory, and {used} MB of the limit of {most} MB are \
                 taken; delete scenarios, policies, tracks or fleets, or raise --max-memory-mb"
            );
            return Err(Error::new(ErrorCode::LimitReached, detail));
        }
        self.bytes = bytes;
        Ok(())
    }

    pub fn set(&mut self, bytes: usize) {
        self.memory
            .used
            .fetch_add(bytes.wrapping_sub(std::mem::replace(&mut self.bytes, bytes)), Ordering::Relaxed);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.set(0);
    }
}
