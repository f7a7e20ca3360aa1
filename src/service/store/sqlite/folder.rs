//! The data folder: its lock, and opening its file only if that is whole.

use std::fs::{File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode as Sql};

use super::{read, schema, space};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::store::backend::{FORMAT, newer_format};

pub const LOCK_NAME: &str = "pulltrack.lock";
/// With less room than this, in bytes, a failure to open is put down to the disk.
const SCANT_ROOM: u64 = 1 << 20;
/// The byte of an SQLite file that is 2 once it has been in WAL mode, and 1 in a backup.
const WRITE_VERSION: usize = 18;

/// This process's own for as long as it lasts.
pub struct Folder {
    pub file: PathBuf,
    _lock: File,
}

/// Absolute, so that SQLite cannot take a folder's name for a `file:` URI.
pub fn file_in(folder: &Path) -> PathBuf {
    std::path::absolute(folder).unwrap_or(folder.into()).join("pulltrack.db")
}

pub fn log_of(file: &Path) -> PathBuf {
    file.with_extension("db-wal")
}

pub fn length(file: &Path) -> Option<u64> {
    file.metadata().ok().map(|found| found.len())
}

/// Whether `file` is a backup that has been copied over a store, whose log is still there.
pub fn has_foreign_log(file: &Path) -> bool {
    let mut head = [0; WRITE_VERSION + 1];
    let is_read = File::open(file).and_then(|mut file| file.read_exact(&mut head)).is_ok();
    is_read && head[WRITE_VERSION] == 1 && length(&log_of(file)) > Some(0)
}

/// Gives a finished `draft` its name, for good.
pub fn publish(draft: &Path, file: &Path) -> std::io::Result<()> {
    File::options().write(true).open(draft)?.sync_all()?;
    std::fs::rename(draft, file)?;
    file.parent().filter(|_| cfg!(unix)).map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}

impl Folder {
    pub fn take(folder: &Path) -> Result<Self> {
        let failed = |cause| Error::io(format_args!("use the data folder {}", folder.display()), cause);
        std::fs::create_dir_all(folder).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(folder.join(LOCK_NAME)).map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { file: file_in(folder), _lock: lock }),
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
            Err(TryLockError::WouldBlock) => Err(Error::new(
                ErrorCode::InUse,
                format!(
                    "{} is in use by another pulltrack process; stop it, or give --data another folder",
                    folder.display()
                ),
            )),
        }
    }

    pub fn open(&self) -> Result<Connection> {
        let (name, log, failed) = (self.file.display(), log_of(&self.file), |cause| self.cannot_open(&cause));
        match length(&self.file) {
            None if length(&log) > Some(0) => {
                return Err(failed(read::corrupt("it is gone, and its log is not")));
            }
            None => self.create()?,
            Some(0) => return Err(failed(read::corrupt("it is empty"))),
            Some(_) if has_foreign_log(&self.file) => {
                let aside = log.with_extension("db-wal.replaced");
                std::fs::rename(&log, &aside)
                    .map_err(|cause| Error::io(format_args!("move {}", log.display()), cause))?;
                tracing::warn!(log = %aside.display(), "the store is a restored backup, so the log of the one before is set aside");
            }
            Some(_) => {}
        }
        let mut connection = Connection::open(&self.file).map_err(failed)?;
        let number =
            |query: &str| connection.query_row(query, [], |row| row.get::<_, i64>(0)).map_err(failed);
        let format = number("PRAGMA user_version")?;
        if format > FORMAT as i64 {
            return Err(newer_format(name, format));
        }
        let is_foreign = number("PRAGMA application_id")? != i64::from(schema::APPLICATION_ID) || format < 1;
        if is_foreign && (format != 0 || number("SELECT count(*) FROM sqlite_schema")? > 0) {
            return Err(Error::new(
                ErrorCode::Conflict,
                format!("{name} is not a pulltrack store; give --data another folder"),
            ));
        }
        read::check(&connection)
            .and_then(|()| schema::prepare(&mut connection, format as usize))
            .map_err(failed)?;
        Ok(connection)
    }

    /// Under another name first, so that an empty file is always a damaged one.
    fn create(&self) -> Result<()> {
        let draft = self.file.with_extension("new");
        ["new", "new-wal", "new-shm"]
            .iter()
            .for_each(|ending| _ = std::fs::remove_file(self.file.with_extension(ending)));
        let made = Connection::open(&draft).and_then(|mut connection| {
            schema::prepare(&mut connection, 0)?;
            connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")
        });
        made.map_err(|cause| self.cannot_open(&cause))?;
        publish(&draft, &self.file)
            .map_err(|cause| Error::io(format_args!("make {}", self.file.display()), cause))
    }

    pub fn cannot_open(&self, cause: &rusqlite::Error) -> Error {
        let (name, code) = (self.file.display(), cause.sqlite_error_code());
        if matches!(code, None | Some(Sql::DatabaseCorrupt | Sql::NotADatabase | Sql::Unknown)) {
            let cure = "put a backup's pulltrack.db in its place, or give --data a new folder to start empty";
            return Error::new(ErrorCode::Io, format!("{name} is damaged ({cause}); {cure}"));
        }
        if code == Some(Sql::DiskFull) || space::free_beside(&self.file).is_some_and(|free| free < SCANT_ROOM)
        {
            let detail = format!(
                "cannot open {name}: its disk is full; free a few megabytes and start again, nothing is lost"
            );
            return Error::new(ErrorCode::StorageFull, detail);
        }
        Error::io(
            format_args!("open {name}"),
            format_args!("{cause}; check that the folder and its files can be written"),
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_commit_is_synced_to_a_write_ahead_log() {
        let folder = tempfile::tempdir().unwrap();
        for _first_and_again in 0..2 {
            let connection = super::Folder::take(folder.path()).unwrap().open().unwrap();
            let mode: String = connection.query_row("PRAGMA journal_mode", [], |row| row.get(0)).unwrap();
            let synchronous: i64 = connection.query_row("PRAGMA synchronous", [], |row| row.get(0)).unwrap();
            assert_eq!((mode.as_str(), synchronous), ("wal", 2), "2 is FULL");
        }
    }
}
