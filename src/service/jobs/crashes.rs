//! Gives up a job that the process keeps dying under. Otherwise one that takes all the memory ends every start.
//!
//! A dying process writes nothing. So a job's start is stored as a crash, and a clean stop takes that back.
//! On a shared database each task counts its own starts in the same way.

use super::{Entry, Job, Jobs, StoredJob};
use crate::domain::error::{Error, ErrorCode, Result};

impl Jobs {
    /// Lets a job start, unless it has seen too many crashes.
    pub(super) async fn begin(&self, entry: &Entry) -> Result<()> {
        if entry.crashes >= self.limits.max_job_crashes {
            return Err(self.crashed_too_often());
        }
        self.store_crashes(entry).await;
        Ok(())
    }

    pub(super) fn crashed_too_often(&self) -> Error {
        let detail = format!(
            "the service died each time that it ran this job (--max-job-crashes is {}); if it ran out of \
             memory, lower --job-memory-mb or --job-workers, then submit the job again",
            self.limits.max_job_crashes
        );
        Error::new(ErrorCode::LimitReached, detail)
    }

    /// Stores an open job as queued, with the count that the next start should find.
    pub(super) async fn store_crashes(&self, entry: &Entry) {
        let holdings = entry.holdings.lock().await;
        if holdings.is_none() {
            return;
        }
        let Job { id, request, created_at, .. } = entry.snapshot();
        let stored = StoredJob {
            idempotency_key: entry.idempotency_key.clone(),
            job: Job { created_at, ..Job::queued(id, request) },
            crashes: entry.crashes + u32::from(!entry.control.is_cancelled()),
        };
        // A store that refuses writes reports so itself, and must not keep the job from running.
        if let Ok(change) = stored.to_change() {
            _ = self.store.commit(vec![change]).await;
        }
    }
}
