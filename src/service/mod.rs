//! The service behind every door: its parts, put together from what the store holds.

pub mod catalog;
pub mod jobs;
pub mod limits;
pub mod memory;
mod provide;
pub mod record;
pub mod sink;
pub mod store;
pub mod tasks;
pub mod tokens;

use std::sync::Arc;

use crate::domain::error::{Error, Result};
use crate::service::catalog::Catalog;
use crate::service::jobs::Jobs;
use crate::service::limits::Limits;
use crate::service::sink::Sink;
use crate::service::store::{Contents, Store};
use crate::service::tasks::lower_priority;

pub struct Service {
    pub store: Arc<Store>,
    pub catalog: Arc<Catalog>,
    pub sink: Arc<Sink>,
    pub jobs: Arc<Jobs>,
    pub tokens: Arc<tokens::Tokens>,
    heavy_room: Arc<tokio::sync::Semaphore>,
}

impl Service {
    /// Starts from what the store holds.
    pub fn start((store, contents): (Store, Contents), limits: &Limits) -> Result<Self> {
        let store = Arc::new(store);
        let catalog = Arc::new(Catalog::restore(&store, limits, contents.scenarios, contents.policies)?);
        let sink = Sink::restore(&store, &catalog, limits, contents.tracks, contents.slots)?;
        let jobs = Jobs::restore(&store, &catalog, limits, contents.jobs)?;
        Ok(Self {
            tokens: tokens::Tokens::restore(&store, limits, contents.tokens)?,
            store,
            catalog,
            sink,
            jobs,
            heavy_room: Arc::new(tokio::sync::Semaphore::new(limits.heavy_requests())),
        })
    }

    /// Runs work that is answered within its request, such as a fit: in turn, and at a job's low priority.
    pub(crate) async fn heavy<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = Arc::clone(&self.heavy_room).acquire_owned().await.map_err(Error::internal)?;
        let (done, answer) = tokio::sync::oneshot::channel();
        let thread = std::thread::Builder::new().spawn(move || {
            lower_priority();
            drop((done.send(work()), turn));
        });
        thread.map_err(|cause| Error::io("start a thread", cause))?;
        answer.await.map_err(|_| Error::internal("the work crashed; please report the request"))?
    }

    /// Interrupts the jobs, which run again at the next start, and closes the store.
    pub(crate) async fn stop(&self) -> Result<()> {
        self.jobs.stop().await;
        self.sink.store_silent_slots().await;
        self.store.close().await
    }
}
