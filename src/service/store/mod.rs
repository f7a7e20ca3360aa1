//! What a restart reads: one database, written by one thread.
//!
//! [`format`] has the bytes of each value. The store's callers give it [`Change`]s and get an answer after the
//! fsync of the commit that holds them.

mod backend;
mod change;
pub mod format;
mod place;
mod postgres;
mod sqlite;
mod transfer;
mod upgrade;
mod writer;

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, mpsc};

use backend::Backend;
pub use backend::{Contents, Document, PolicyRow, SlotRow, damaged};
pub use change::{Change, Table};
pub use place::{Opener, Place};
use postgres::Tenure;
pub use postgres::{Database, tasks};
pub use sqlite::backup;
use tokio::sync::{oneshot, watch};
pub use transfer::{copy_in, copy_out};
use writer::{Request, Writer};

use crate::domain::error::{Error, ErrorCode, Result};

pub struct Store {
    requests: mpsc::Sender<Request>,
    /// Without a folder only old history is kept here, in a database in memory.
    is_durable: bool,
    refusal: watch::Receiver<Option<Error>>,
    next_row: AtomicI64,
    /// Where other processes use the database too.
    shared: Option<(Database, Arc<Tenure>)>,
}

impl Store {
    fn on(
        mut backend: Box<dyn Backend>,
        contents: &mut Contents,
        is_durable: bool,
        shared: Option<(Database, Arc<Tenure>)>,
    ) -> Result<Self> {
        upgrade::upgrade(&mut *backend, contents)?;
        let ((requests, queue), (sender, refusal)) = (mpsc::channel(), watch::channel(None));
        let mut writer = Writer { backend, refusal: sender };
        // A shared database is probed by the thread, which can wait for it.
        if shared.is_none() {
            writer.probe();
        }
        std::thread::Builder::new()
            .name("store".into())
            .spawn(move || writer.run(&queue))
            .map_err(|cause| Error::io("start the store's thread", cause))?;
        let last_row = contents.slots.values().flatten().map(|slot| slot.row).max().unwrap_or(0);
        Ok(Self { requests, is_durable, refusal, next_row: AtomicI64::new(last_row + 1), shared })
    }

    /// The database, where workers and standbys can share it.
    pub fn database(&self) -> Option<&Database> {
        self.shared.as_ref().map(|shared| &shared.0)
    }

    fn tenure(&self) -> Option<&Tenure> {
        self.shared.as_ref().map(|shared| &*shared.1)
    }

    /// Fails if another sink may have taken over. This one must then say nothing from its memory.
    pub fn check_active(&self) -> Result<()> {
        self.tenure().map_or(Ok(()), Tenure::check)
    }

    /// Ends when another sink has taken over.
    pub(crate) async fn deposed(&self) {
        match self.tenure() {
            Some(tenure) => tenure.ended.cancelled().await,
            None => std::future::pending().await,
        }
    }

    fn outage(&self) -> Option<Error> {
        self.tenure()?.outage.lock().clone()
    }

    pub fn is_durable(&self) -> bool {
        self.is_durable
    }

    /// Why it takes no writes; none while it does.
    pub fn refusal(&self) -> Option<Error> {
        self.outage().or_else(|| self.refusal.borrow().clone())
    }

    pub fn is_failing(&self) -> bool {
        self.refusal().is_some()
    }

    /// A number for a new slot's row.
    pub fn new_row(&self) -> i64 {
        self.next_row.fetch_add(1, Ordering::Relaxed)
    }

    /// Makes all of `changes` or none, and returns when they are on the disk.
    pub(crate) async fn commit(&self, mut changes: Vec<Change>) -> Result<()> {
        changes.retain(|change| self.is_durable || change.touches_history());
        if changes.is_empty() {
            return Ok(());
        }
        self.ask(|done| Request::Commit(changes, done)).await
    }

    /// Up to `most` of a track's packs of old slots that end after `slot`, oldest first.
    pub(crate) async fn history(&self, track: &str, slot: u64, most: usize) -> Result<Vec<Vec<u8>>> {
        let track = track.to_owned();
        self.ask(|done| {
            Request::Read(Box::new(move |backend| _ = done.send(backend.history(&track, slot, most))))
        })
        .await
    }

    /// Finishes what is queued, and releases the database.
    pub(crate) async fn close(&self) -> Result<()> {
        match self.tenure().filter(|_| self.outage().is_some()) {
            Some(tenure) => {
                tenure.ended.cancel();
                Ok(())
            }
            None => self.ask(Request::Close).await,
        }
    }

    async fn ask<T>(&self, request: impl FnOnce(oneshot::Sender<Result<T>>) -> Request) -> Result<T> {
        // The thread is waiting for the database, to learn what became of its last commit.
        self.outage().map_or(Ok(()), Err)?;
        let (done, answer) = oneshot::channel();
        _ = self.requests.send(request(done));
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }
}

pub fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the service is stopping; retry soon")
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Error::internal)
}
