//! The store as one SQLite file in a folder, or in memory.

mod backup;
mod folder;
mod read;
mod schema;
mod space;
mod write;

use std::path::Path;

pub use backup::backup;
use folder::Folder;
use rusqlite::Connection;
use space::Space;

use super::backend::{Backend, Contents};
use super::change::Change;
use crate::domain::error::{Error, ErrorCode, Result};

pub struct Sqlite {
    connection: Connection,
    space: Option<Space>,
    _folder: Option<Folder>,
}

impl Sqlite {
    pub fn open(folder: Option<&Path>) -> Result<(Self, Contents)> {
        let folder = folder.map(Folder::take).transpose()?;
        let connection = match &folder {
            Some(folder) => folder.open()?,
            None => schema::in_memory().map_err(failure)?,
        };
        let contents = read::contents(&connection).map_err(|cause| match &folder {
            Some(folder) => folder.cannot_open(&cause),
            None => failure(cause),
        })?;
        let space = folder.as_ref().map(|folder| Space::new(&folder.file));
        Ok((Self { connection, space, _folder: folder }, contents))
    }

    /// All that `folder` holds, as the changes that would make it again.
    pub fn everything(folder: &Path) -> Result<Vec<Change>> {
        let (store, contents) = Self::open(Some(folder))?;
        Ok(contents.into_changes().chain(read::packs(&store.connection).map_err(failure)?).collect())
    }
}

impl Backend for Sqlite {
    fn write(&mut self, changes: &[&Change]) -> Result<()> {
        let Self { connection, space, .. } = self;
        let size = changes.iter().map(|change| change.size()).sum();
        let mut attempt = |is_second: bool| {
            space.iter_mut().try_for_each(|space| space.make_way(connection, size, is_second))?;
            write::commit(connection, changes)
        };
        attempt(false)
            .or_else(|cause| if is_full(&cause) { attempt(true) } else { Err(cause) })
            .map_err(failure)
    }

    fn history(&mut self, track: &str, slot: u64, most: usize) -> Result<Vec<Vec<u8>>> {
        read::history(&self.connection, track, slot, most).map_err(failure)
    }

    /// Folds the log into the file.
    fn close(self: Box<Self>) -> Result<()> {
        self.connection.close().map_err(|(_, cause)| failure(cause))
    }
}

fn is_full(cause: &rusqlite::Error) -> bool {
    cause.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull)
}

fn failure(cause: rusqlite::Error) -> Error {
    if is_full(&cause) {
        let detail = "the store's disk is full, and nothing changed; free space, or delete tracks, fleets, \
                      policies or scenarios, and retry";
        return Error::new(ErrorCode::StorageFull, detail);
    }
    Error::new(
        ErrorCode::Unavailable,
        format!("the store failed ({cause}), and nothing changed; check its disk"),
    )
}
