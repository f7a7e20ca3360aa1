//! Long work on some tracks must not hold the others up.
//!
//! Any long step leaves the threads that serve requests. Gaps, which many tracks may have at once, also take turns,
//! so that they leave one core alone and their memory does not add up.

use std::time::Duration;

use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::Instant;

use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::store::stopping;

/// In the units of `Policy::work_per_slot`.
const HEAVY_WORK: f64 = 2e6;
/// A gap of up to so many slots needs no turn.
const SHORT_GAP: u64 = 8;
/// A report that has had no turn this long after it arrived is refused.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

pub struct Turns(Semaphore);

impl Default for Turns {
    fn default() -> Self {
        Self(Semaphore::new(
            std::thread::available_parallelism().map_or(1, |cores| cores.get() / 2).clamp(1, 4),
        ))
    }
}

impl Turns {
    /// A turn, if `slots` slots of so much work each need one. A clock, which has no `arrival`, waits for as long as it takes.
    pub(super) async fn take(
        &self,
        slots: u64,
        work: f64,
        arrival: Option<Instant>,
    ) -> Result<Option<SemaphorePermit<'_>>> {
        if slots <= SHORT_GAP || slots as f64 * work <= HEAVY_WORK {
            return Ok(None);
        }
        let patience =
            arrival.map_or(Duration::MAX, |arrival| LONGEST_WAIT.saturating_sub(arrival.elapsed()));
        match tokio::time::timeout(patience, self.0.acquire()).await {
            Ok(turn) if !patience.is_zero() => turn.map(Some).map_err(|_| stopping()),
            _ => Err(Error::new(
                ErrorCode::LimitReached,
                format!(
                    "this report skips {slots} slots, and other gaps took the limit of {LONGEST_WAIT:?}; \
                     send it again"
                ),
            )),
        }
    }

    /// Refuses all that waits, and all that comes.
    pub fn close(&self) {
        self.0.close();
    }
}

/// Runs `task`, which takes about this much `work`. If that is much, other requests move to another thread first.
pub fn run_blocking_if_heavy<T>(work: f64, task: impl FnOnce() -> T) -> T {
    if work > HEAVY_WORK { tokio::task::block_in_place(task) } else { task() }
}
