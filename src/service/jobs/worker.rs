//! Claims tasks from a shared database and runs them, in `pulltrack worker` or beside a sink.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use super::StoredJob;
use super::parts::{Made, pack, unreadable};
use super::solvers::{self, Solvers};
use crate::domain::error::Result;
use crate::service::catalog::{Shelves, scenario_id_of};
use crate::service::memory::Memory;
use crate::service::store::tasks::{Claim, Tasks};
use crate::service::store::{Document, PolicyRow, Table, to_json};
use crate::work::control::Control;

/// How often a worker asks for a task, or tells of the one that it has.
const PACE: Duration = Duration::from_millis(100);
/// How long a stop waits for the tasks to be given back.
const GRACE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Workers {
    stopping: CancellationToken,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Workers {
    /// Starts one more, with so many threads (0 for every core) and megabytes for a task.
    pub fn add(&self, tasks: Tasks, threads: usize, memory_mb: usize) -> Result<()> {
        let worker = Worker { solvers: Solvers::new(threads)?, memory_mb, stopping: self.stopping.clone() };
        self.threads.lock().push(solvers::spawn(move || worker.run(tasks))?);
        Ok(())
    }

    /// Gives the running tasks back, for others to take.
    pub(crate) async fn stop(&self) {
        self.stopping.cancel();
        let all_end = async {
            while !self.threads.lock().iter().all(JoinHandle::is_finished) {
                tokio::time::sleep(PACE / 10).await;
            }
        };
        _ = tokio::time::timeout(GRACE, all_end).await;
    }
}

struct Worker {
    solvers: Solvers,
    memory_mb: usize,
    stopping: CancellationToken,
}

/// A task's job with what that names, as stored.
type Inputs = (Result<StoredJob>, Vec<Document>, Vec<PolicyRow>);

impl Worker {
    fn run(&self, mut tasks: Tasks) {
        let mut last_failure = None;
        while !self.stopping.is_cancelled() {
            let claimed = tasks.claim();
            let failure = claimed.as_ref().err().map(|error| error.detail.clone());
            if let Some(cause) = failure.as_ref().filter(|_| failure != last_failure) {
                tracing::warn!(cause, "a worker cannot ask for tasks; trying again");
            }
            last_failure = failure;
            match claimed {
                Ok(Some(claim)) => self.serve(&mut tasks, &claim),
                _ => std::thread::sleep(PACE),
            }
        }
    }

    /// Calls until the database answers; none if the worker stops first.
    fn insist<T>(&self, mut call: impl FnMut() -> Result<T>) -> Option<T> {
        loop {
            match call() {
                Err(_) if !self.stopping.is_cancelled() => std::thread::sleep(PACE),
                outcome => return outcome.ok(),
            }
        }
    }

    fn serve(&self, tasks: &mut Tasks, claim: &Claim) {
        let Some(inputs) = self.insist(|| fetch(tasks, &claim.job)) else { return };
        tracing::info!(job = claim.job, part = claim.part, "task started");
        let (progress, (done, outcome)) = (Arc::new(Mutex::new(None)), channel());
        let told = Arc::clone(&progress);
        let control = &Control::default()
            .with_memory_limit(self.memory_mb)
            .with_progress(move |now| *told.lock() = Some(now));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                done.send(
                    pack(&self.solvers.run(|| run(inputs, claim.part, control)))
                        .or_else(|error| pack(&Err(error))),
                )
            });
            let is_stored = loop {
                match outcome.recv_timeout(PACE) {
                    Ok(Ok(outcome)) => {
                        break self.insist(|| tasks.tell(claim, None, Some(&outcome))) == Some(true);
                    }
                    Err(RecvTimeoutError::Timeout) if !self.stopping.is_cancelled() => {
                        let progress = progress.lock().as_ref().and_then(|progress| to_json(progress).ok());
                        // It works on through an outage.
                        if matches!(tasks.tell(claim, progress.as_deref(), None), Ok(false)) {
                            break false;
                        }
                    }
                    _ => {
                        _ = tasks.give_back(claim);
                        break false;
                    }
                }
            };
            control.cancel();
            tracing::info!(
                job = claim.job,
                part = claim.part,
                "{}",
                if is_stored { "task done" } else { "task dropped" }
            );
        });
    }
}

fn fetch(tasks: &mut Tasks, job: &String) -> Result<Inputs> {
    let found = tasks.documents(Table::Jobs, std::slice::from_ref(job))?.pop();
    let stored: Result<StoredJob> =
        serde_json::from_str(&found.map(|found| found.json).unwrap_or_default()).map_err(unreadable);
    let (scenario, policies) = stored.as_ref().map_or((None, &[][..]), |stored| stored.job.request.inputs());
    let policies = tasks.policies(policies)?;
    let scenarios = Vec::from_iter(policies.iter().flat_map(scenario_id_of).chain(scenario.cloned()));
    Ok((stored, tasks.documents(Table::Scenarios, &scenarios)?, policies))
}

fn run((stored, scenarios, policies): Inputs, part: usize, control: &Control) -> Result<Made> {
    let Shelves { scenarios, policies } = Shelves::read(&Memory::new(0), scenarios, policies)?;
    stored?.job.request.run_part(part, &scenarios, &policies, control)
}
