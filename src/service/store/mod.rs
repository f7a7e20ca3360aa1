//! What a restart reads: one database, written by one thread.
//!
//! The store knows rows, not their meaning. Its callers give it [`Change`]s and get an answer after the
//! fsync of the commit that holds them.

mod backend;
mod change;
mod sqlite;
mod writer;

use std::path::Path;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::mpsc;

pub use backend::{Contents, Document, PolicyRow, SlotRow};
pub use change::{Change, Table};
pub use sqlite::backup;
use tokio::sync::{oneshot, watch};
use writer::{Request, Writer};

use crate::domain::error::{Error, ErrorCode, Result};

pub struct Store {
    requests: mpsc::Sender<Request>,
    /// Without a folder only old history is kept here, in a database in memory.
    is_durable: bool,
    refusal: watch::Receiver<Option<Error>>,
    next_row: AtomicI64,
}

impl Store {
    /// Opens or makes the store in `folder`, or one in memory, and reads all that a restart needs.
    pub fn open(folder: Option<&Path>) -> Result<(Self, Contents)> {
        let (backend, contents) = sqlite::Sqlite::open(folder)?;
        let ((requests, queue), (sender, refusal)) = (mpsc::channel(), watch::channel(None));
        let mut writer = Writer { backend: Box::new(backend), refusal: sender };
        writer.probe();
        std::thread::Builder::new()
            .name("store".into())
            .spawn(move || writer.run(&queue))
            .map_err(|cause| Error::io("start the store's thread", cause))?;
        let last_row = contents.slots.values().flatten().map(|slot| slot.row).max().unwrap_or(0);
        Ok((
            Self { requests, is_durable: folder.is_some(), refusal, next_row: AtomicI64::new(last_row + 1) },
            contents,
        ))
    }

    pub fn is_durable(&self) -> bool {
        self.is_durable
    }

    /// Why it takes no writes; none while it does.
    pub fn refusal(&self) -> Option<Error> {
        self.refusal.borrow().clone()
    }

    pub fn is_failing(&self) -> bool {
        self.refusal.borrow().is_some()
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
        self.ask(Request::Close).await
    }

    async fn ask<T>(&self, request: impl FnOnce(oneshot::Sender<Result<T>>) -> Request) -> Result<T> {
        let (done, answer) = oneshot::channel();
        _ = self.requests.send(request(done));
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }
}

pub fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the service is stopping; retry soon")
}

/// The error for a stored value that cannot be read back.
pub fn damaged(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::io(
        format_args!("read {what} from the store"),
        format_args!("{cause}; restore the folder from a backup"),
    )
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Error::internal)
}

/// The compact form of policies and slots: the postcard wire format, which keeps every bit of a float.
pub fn to_bytes(value: &(impl serde::Serialize + ?Sized)) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(Error::internal)
}
