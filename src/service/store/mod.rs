//! What a restart reads: one SQLite file, written by one thread.
//!
//! The store knows rows, not their meaning. Its callers give it [`Change`]s and get an answer after the
//! fsync of the commit that holds them.

mod backup;
mod change;
mod load;
mod schema;
mod writer;

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::{Arc, mpsc};

use rusqlite::Connection;
use tokio::sync::oneshot;

use crate::domain::error::{Error, ErrorCode, Result};
pub use backup::backup;
pub use change::Change;
pub use load::{Contents, Document, PolicyRow, SlotRow};
use writer::Request;

pub struct Store {
    requests: mpsc::Sender<Request>,
    /// Without a folder only old history is kept here, in a database in memory.
    is_durable: bool,
    is_failing: Arc<AtomicBool>,
    next_row: AtomicI64,
}

impl Store {
    /// Opens or makes the store in `folder`, or one in memory, and reads all that a restart needs.
    pub fn open(folder: Option<&Path>) -> Result<(Self, Contents)> {
        let lock = folder.map(schema::lock).transpose()?;
        let connection = schema::open(folder)?;
        let contents = load::contents(&connection).map_err(failure)?;
        let (requests, queue) = mpsc::channel();
        let is_failing = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_failing);
        std::thread::Builder::new()
            .name("store".into())
            .spawn(move || writer::run(connection, &queue, &flag, lock))
            .map_err(|cause| Error::io("start the store's thread", cause))?;
        let next_row = AtomicI64::new(contents.last_row + 1);
        Ok((Self { requests, is_durable: folder.is_some(), is_failing, next_row }, contents))
    }

    pub fn is_durable(&self) -> bool {
        self.is_durable
    }

    /// Whether the last write failed and no probe has succeeded since.
    pub fn is_failing(&self) -> bool {
        self.is_failing.load(Ordering::Relaxed)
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
        let read =
            move |connection: &Connection| load::history(connection, &track, slot, most).map_err(failure);
        self.ask(|done| Request::Read(Box::new(move |connection| _ = done.send(read(connection))))).await
    }

    /// Finishes what is queued, folds the log into the file and releases the folder.
    pub(crate) async fn close(&self) -> Result<()> {
        self.ask(Request::Close).await
    }

    async fn ask<T>(&self, request: impl FnOnce(oneshot::Sender<Result<T>>) -> Request) -> Result<T> {
        let (done, answer) = oneshot::channel();
        _ = self.requests.send(request(done));
        answer.await.unwrap_or_else(|_| {
            Err(Error::new(ErrorCode::Unavailable, "the service is stopping; retry soon"))
        })
    }
}

fn failure(cause: rusqlite::Error) -> Error {
    match cause.sqlite_error_code() {
        Some(rusqlite::ErrorCode::DiskFull) => Error::new(
            ErrorCode::StorageFull,
            "the store's disk is full, and nothing changed; free space and retry",
        ),
        _ => Error::new(
            ErrorCode::Unavailable,
            format!("the store failed ({cause}), and nothing changed; check its disk"),
        ),
    }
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
