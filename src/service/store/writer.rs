//! The one thread that owns the database. What queues up during one commit shares the next.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use tokio::sync::oneshot::Sender;
use tokio::sync::watch;

use super::backend::Backend;
use super::change::Change;
use crate::domain::error::{Error, Result};

const MOST_IN_A_GROUP: usize = 4096;
/// How often a failing or shared store that nobody writes to is probed.
const PROBE_INTERVAL: Duration = Duration::from_millis(500);

pub type Read = Box<dyn FnOnce(&mut dyn Backend) + Send>;

pub enum Request {
    Commit(Vec<Change>, Sender<Result<()>>),
    Read(Read),
    Close(Sender<Result<()>>),
}

pub struct Writer {
    pub backend: Box<dyn Backend>,
    /// Why the last probe failed. Until one succeeds, only removals are tried.
    pub refusal: watch::Sender<Option<Error>>,
}

impl Writer {
    pub fn run(mut self, queue: &Receiver<Request>) {
        loop {
            let first = match queue.recv_timeout(PROBE_INTERVAL) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            if self.refusal.borrow().is_some() || self.backend.is_due_for_a_probe() {
                self.probe();
            }
            let (mut group, mut closing) = (Vec::new(), None);
            for request in first.into_iter().chain(queue.try_iter()).take(MOST_IN_A_GROUP) {
                match request {
                    Request::Commit(changes, done) => group.push((changes, done)),
                    Request::Read(read) => read(&mut *self.backend),
                    Request::Close(done) => closing = Some(done),
                }
            }
            let all = Vec::from_iter(group.iter().flat_map(|(changes, _)| changes));
            let all_went_in =
                group.len() > 1 && self.refusal.borrow().is_none() && self.backend.write(&all).is_ok();
            for (changes, done) in group {
                // After a failure each is tried alone, so that one large write cannot take the rest with it.
                _ = done.send(if all_went_in { Ok(()) } else { self.write_alone(&changes) });
            }
            if let Some(done) = closing {
                _ = done.send(self.backend.close());
                return;
            }
        }
    }

    fn write_alone(&mut self, changes: &[Change]) -> Result<()> {
        let refusal = self.refusal.borrow().clone();
        if let Some(refusal) = refusal.as_ref().filter(|_| changes.iter().any(|change| change.size() > 0)) {
            return Err(refusal.clone());
        }
        let outcome = self.backend.write(&Vec::from_iter(changes));
        if outcome.is_err() || refusal.is_some() {
            self.probe();
        }
        outcome
    }

    pub fn probe(&mut self) {
        let refusal = self.backend.probe().err();
        match (&refusal, self.refusal.send_replace(refusal.clone())) {
            (Some(error), None) => tracing::error!(%error, "the store refuses writes"),
            (None, Some(_)) => tracing::info!("the store takes writes again"),
            _ => {}
        }
    }
}
