//! The threads that a job runs on. They use every core, but yield each to the live path.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::JoinHandle;

use crate::domain::error::{Error, Result};
use crate::service::tasks::lower_priority;

pub struct Solvers(rayon::ThreadPool);

impl Solvers {
    /// With 0 `threads`, one for each core.
    pub fn new(threads: usize) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "solver".into());
        pool.start_handler(|_| lower_priority())
            .build()
            .map(Self)
            .map_err(|cause| Error::io("start a job's thread", cause))
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        catch_unwind(AssertUnwindSafe(|| self.0.install(work))).unwrap_or_else(|_| {
            Err(Error::internal("the solver crashed; please report the scenario and the request"))
        })
    }
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    std::thread::Builder::new()
        .name("jobs".into())
        .spawn(work)
        .map_err(|cause| Error::io("start a job's thread", cause))
}
