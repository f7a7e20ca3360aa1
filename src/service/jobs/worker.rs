//! The threads that run jobs. They use every core, but yield each to the live path.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use super::{Entry, JobStatus, Jobs};
use crate::domain::error::{Error, Result};
use crate::service::tasks::lower_priority;
use crate::work::control::Progress;

/// How long a finished job waits before it tries again a store that refused its result.
const STORE_RETRY: Duration = Duration::from_millis(500);

pub fn spawn(jobs: Arc<Jobs>) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| Error::io("start a job's thread", cause);
    let pool =
        rayon::ThreadPoolBuilder::new().thread_name(|_| "solver".into()).start_handler(|_| lower_priority());
    let pool = pool.build().map_err(|cause| failed(&cause))?;
    let runtime = tokio::runtime::Handle::current();
    let work = move || {
        while let Some(entry) = next(&jobs) {
            let request = entry.snapshot().request;
            let reporter = Arc::clone(&entry);
            let control = entry.control.clone().with_progress(move |progress| report(&reporter, progress));
            let outcome = runtime.block_on(jobs.begin(&entry)).and_then(|()| {
                report(&entry, Progress::new(0.0, "starting"));
                catch_unwind(AssertUnwindSafe(|| pool.install(|| request.run(&jobs.catalog, &control))))
                    .unwrap_or_else(|_| {
                        Err(Error::internal("the solver crashed; please report the scenario and the request"))
                    })
            });
            // Only `cancel` and `stop` cancel, and each has dealt with the job's status.
            while !control.is_cancelled() && runtime.block_on(jobs.end(&entry, &outcome)).is_err() {
                report(&entry, Progress::new(1.0, "waiting for the store to take the result"));
                std::thread::sleep(STORE_RETRY);
            }
        }
    };
    std::thread::Builder::new().name("jobs".into()).spawn(work).map(drop).map_err(|cause| failed(&cause))
}

/// Waits for a job; none when the service stops.
fn next(jobs: &Jobs) -> Option<Arc<Entry>> {
    let mut queue = jobs.queue.lock();
    jobs.queue_changed.wait_while(&mut queue, |queue| queue.waiting.is_empty() && !queue.is_stopping);
    if queue.is_stopping { None } else { queue.waiting.pop_front() }
}

fn report(entry: &Entry, progress: Progress) {
    entry.job.send_if_modified(|job| {
        let is_open = !job.has_ended();
        if is_open {
            job.status = JobStatus::Running;
            job.progress = Progress { fraction: progress.fraction.max(job.progress.fraction), ..progress };
        }
        is_open
    });
}
