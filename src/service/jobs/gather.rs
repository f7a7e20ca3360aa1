//! On a shared database: follows what the workers do with each open job, and ends it.

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;

use super::{Entry, JobStatus, Jobs, solvers};
use crate::domain::error::Result;
use crate::service::store::Database;
use crate::service::store::tasks::{Stage, Tasks};
use crate::work::control::Progress;

const PACE: Duration = Duration::from_millis(50);

pub fn spawn(jobs: Arc<Jobs>, database: &Database) -> Result<()> {
    let (mut tasks, runtime) = (Tasks::later(database), Handle::current());
    solvers::spawn(move || {
        while let Some(open) = jobs.await_work().map(|queue| queue.waiting.clone()) {
            // The store reports an outage itself.
            if let Ok(survey) = tasks.survey() {
                for entry in open {
                    let id = entry.job.borrow().id.clone();
                    let stages =
                        Vec::from_iter(survey.iter().filter(|task| task.0 == id).map(|task| &task.1));
                    _ = follow(&jobs, &entry, &stages, &mut tasks, &runtime);
                }
            }
            std::thread::sleep(PACE);
        }
    })
    .map(drop)
}

fn follow(jobs: &Jobs, entry: &Entry, stages: &[&Stage], tasks: &mut Tasks, runtime: &Handle) -> Result<()> {
    let (job, done) = (entry.snapshot(), stages.iter().filter(|stage| matches!(stage, Stage::Done)).count());
    if stages.is_empty() {
        return runtime.block_on(jobs.offer(entry));
    }
    if stages.iter().any(|stage| matches!(stage, Stage::GivenUp)) {
        return runtime.block_on(jobs.end(entry, &Err(jobs.crashed_too_often())));
    }
    if done == stages.len() {
        let made =
            tasks.outcomes(&job.id)?.into_iter().map(|outcome| job.request.unpack(&jobs.catalog, outcome));
        let outcome = made.collect::<Result<_>>().and_then(|made| job.request.finish(&jobs.catalog, made));
        return runtime.block_on(jobs.end(entry, &outcome));
    }
    let told = stages.iter().find_map(|stage| match stage {
        Stage::Running(told) => Some(
            told.as_ref()
                .and_then(|told| serde_json::from_str(told).ok())
                .unwrap_or(Progress::new(0.0, "starting")),
        ),
        _ => None,
    });
    if told.is_some() || done > 0 || job.status == JobStatus::Running {
        let progress = told.unwrap_or(Progress::new(0.0, "waiting for a worker"));
        let fraction = if stages.len() > 1 { done as f64 / stages.len() as f64 } else { progress.fraction };
        entry.report(Progress { fraction, ..progress });
    }
    Ok(())
}
