//! The service behind every door: its settings, and its parts put together from what the store holds.

use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use crate::catalog::Catalog;
use crate::control::Control;
use crate::error::{Error, ErrorCode, Result};
use crate::jobs::Jobs;
use crate::sink::Sink;
use crate::store::Store;

/// How much the service holds and does.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Past slots kept for each track
    #[arg(long, env = "PULLTRACK_HISTORY_SLOTS", default_value_t = 1000, value_name = "N")]
    pub history_slots: u64,
    /// Tracks open at once
    #[arg(long, env = "PULLTRACK_MAX_TRACKS", default_value_t = 20_000, value_name = "N")]
    pub max_tracks: usize,
    /// Scenarios kept; also the limit on policies, and on jobs
    #[arg(long, env = "PULLTRACK_MAX_STORED", default_value_t = 10_000, value_name = "N")]
    pub max_stored: usize,
    /// Observations in one batch
    #[arg(long, env = "PULLTRACK_MAX_BATCH", default_value_t = 1000, value_name = "N")]
    pub max_batch: usize,
    /// Jobs that may wait
    #[arg(long, env = "PULLTRACK_MAX_QUEUED_JOBS", default_value_t = 64, value_name = "N")]
    pub max_queued_jobs: usize,
    /// Jobs that run at once
    #[arg(long, env = "PULLTRACK_JOB_WORKERS", default_value_t = 2, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub job_workers: u8,
    /// Memory for one job, in megabytes
    #[arg(long, env = "PULLTRACK_JOB_MEMORY_MB", default_value_t = Control::DEFAULT_MEMORY_MB, value_name = "MB")]
    pub job_memory_mb: usize,
}

pub struct Service {
    pub store: Arc<Store>,
    pub catalog: Arc<Catalog>,
    pub sink: Arc<Sink>,
    pub jobs: Arc<Jobs>,
    heavy_room: Arc<tokio::sync::Semaphore>,
}

impl Service {
    /// Starts from what `folder` holds; without a folder, nothing outlives the process.
    pub fn start(folder: Option<&Path>, limits: &Limits) -> Result<Self> {
        let (store, contents) = Store::open(folder)?;
        let store = Arc::new(store);
        let catalog = Arc::new(Catalog::restore(&store, limits, contents.scenarios, contents.policies)?);
        let sink = Sink::restore(&store, &catalog, limits, contents.tracks, contents.slots)?;
        let jobs = Jobs::restore(&store, &catalog, limits, contents.jobs)?;
        Ok(Self {
            store,
            catalog,
            sink,
            jobs,
            heavy_room: Arc::new(tokio::sync::Semaphore::new(limits.job_workers.into())),
        })
    }

    /// Runs work that is answered within its request, such as a fit: in turn, and at a job's low priority.
    pub async fn heavy<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = Arc::clone(&self.heavy_room).acquire_owned().await.map_err(Error::internal)?;
        let (done, answer) = tokio::sync::oneshot::channel();
        let thread = std::thread::Builder::new().spawn(move || {
            crate::jobs::lower_priority();
            drop((done.send(work()), turn));
        });
        thread.map_err(|cause| Error::io("start a thread", cause))?;
        answer.await.map_err(|_| Error::internal("the work crashed; please report the request"))?
    }

    /// Interrupts the jobs, which run again at the next start, and closes the store.
    pub async fn stop(&self) -> Result<()> {
        self.jobs.stop();
        self.sink.store_silent_slots().await;
        self.store.close().await
    }
}

/// An id that sorts by the time at which it was made.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// Refuses to add to `count` things of a kind that has reached its limit.
pub fn check_room(count: usize, limit: usize, things: &str, cure: &str) -> Result<()> {
    if count < limit {
        return Ok(());
    }
    Err(Error::new(ErrorCode::LimitReached, format!("the limit of {limit} {things} is reached; {cure}")))
}

/// Runs `work` to its end even if its caller goes away.
///
/// A client that hangs up drops its handler's future. Between a commit and the matching change in
/// memory that would leave the two apart, so every write goes through here.
pub fn uninterrupted<F: Future<Output: Send> + Send + 'static>(work: F) -> impl Future<Output = F::Output> {
    struct Guard<F: Future<Output: Send> + Send + 'static>(Option<Pin<Box<F>>>);

    impl<F: Future<Output: Send> + Send + 'static> Future for Guard<F> {
        type Output = F::Output;

        fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
            // Taken out while it runs, so that work that panics is not taken up again.
            let Some(mut work) = self.0.take() else { return Poll::Pending };
            let state = work.as_mut().poll(context);
            self.0 = state.is_pending().then_some(work);
            state
        }
    }

    impl<F: Future<Output: Send> + Send + 'static> Drop for Guard<F> {
        fn drop(&mut self) {
            if let (Some(work), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
                runtime.spawn(work);
            }
        }
    }

    Guard(Some(Box::pin(work)))
}

/// Runs heavy `work` off the threads that serve live tracks.
pub async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}

/// The error for an `Idempotency-Key` that comes again with other content.
pub fn key_reused() -> Error {
    Error::new(ErrorCode::Conflict, "this Idempotency-Key came before with another request; use a new key")
}
