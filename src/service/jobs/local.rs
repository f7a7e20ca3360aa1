//! Runs the jobs of a store that no other process shares.

use std::sync::Arc;
use std::time::Duration;

use super::solvers::{self, Solvers};
use super::{Entry, Jobs};
use crate::domain::error::Result;
use crate::work::control::Progress;

/// How long a finished job waits before it tries again a store that refused its result.
const STORE_RETRY: Duration = Duration::from_millis(500);

pub fn spawn(jobs: Arc<Jobs>) -> Result<()> {
    let (solvers, runtime) = (Solvers::new(0)?, tokio::runtime::Handle::current());
    solvers::spawn(move || {
        while let Some(entry) = next(&jobs) {
            let (request, catalog, reporter) = (entry.snapshot().request, &jobs.catalog, Arc::clone(&entry));
            let control = entry.control.clone().with_progress(move |progress| reporter.report(progress));
            let outcome = runtime.block_on(jobs.begin(&entry)).and_then(|()| {
                entry.report(Progress::new(0.0, "starting"));
                let run = |part| request.run_part(part, &catalog.scenarios, &catalog.policies, &control);
                solvers.run(|| {
                    request.finish(catalog, request.parts().into_iter().map(run).collect::<Result<_>>()?)
                })
            });
            // Only `cancel` and `stop` cancel, and each has dealt with the job's status.
            while !control.is_cancelled() && runtime.block_on(jobs.end(&entry, &outcome)).is_err() {
                entry.report(Progress::new(1.0, "waiting for the store to take the result"));
                std::thread::sleep(STORE_RETRY);
            }
        }
    })
    .map(drop)
}

/// Waits for a job; none when the service stops.
fn next(jobs: &Jobs) -> Option<Arc<Entry>> {
    jobs.await_work()?.waiting.pop_front()
}
