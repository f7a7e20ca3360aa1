//! The folder, the file, its settings and its tables.

use std::fs::{File, TryLockError};
use std::path::Path;

use rusqlite::Connection;

use crate::domain::error::{Error, ErrorCode, Result};

pub const FILE_NAME: &str = "pulltrack.db";
/// "PTRK", which tells our files from other SQLite files.
const APPLICATION_ID: i32 = 0x5054_524B;

/// The step to each format from the one before. A file's format is how many of them it has had.
///
/// New rows of `slots` go at its end and it has no index, so a commit dirties few pages however many tracks
/// it serves. A track's older slots move to `history` in packs.
///
/// Format 2 has more kinds of sensor and of report, and fleets, which are kept as tracks whose ids begin with `fleet/`.
/// Its new variants follow format 1's, so nothing is rewritten.
const MIGRATIONS: [&str; 2] = [
    "
    CREATE TABLE scenarios (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
    CREATE TABLE policies (id TEXT PRIMARY KEY, document TEXT NOT NULL, rule BLOB NOT NULL) STRICT;
    CREATE TABLE jobs (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
    CREATE TABLE tracks (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
    CREATE TABLE slots (row INTEGER PRIMARY KEY, track TEXT NOT NULL, record BLOB NOT NULL) STRICT;
    CREATE TABLE history (
        track TEXT NOT NULL, last_slot INTEGER NOT NULL, records BLOB NOT NULL, PRIMARY KEY (track, last_slot)
    ) STRICT;
",
    "",
];

/// Makes `folder` this process's own for as long as the returned file is open.
pub fn lock(folder: &Path) -> Result<File> {
    let failed = |cause| Error::io(format_args!("use the data folder {}", folder.display()), cause);
    std::fs::create_dir_all(folder).map_err(failed)?;
    let file =
        File::options().create(true).append(true).open(folder.join("pulltrack.lock")).map_err(failed)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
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

pub fn open(folder: Option<&Path>) -> Result<Connection> {
    // Made absolute, so that SQLite cannot take a folder's name for a `file:` URI.
    let path = folder.map(|folder| std::path::absolute(folder).unwrap_or(folder.into()).join(FILE_NAME));
    let name = path.as_deref().unwrap_or(Path::new("the store")).display();
    let failed = |cause| {
        Error::io(format_args!("open {name}"), format_args!("{cause}; check the folder, or restore a backup"))
    };
    let mut connection =
        path.as_ref().map_or_else(Connection::open_in_memory, Connection::open).map_err(failed)?;

    let number = |query: &str| connection.query_row(query, [], |row| row.get::<_, i64>(0)).map_err(failed);
    let format = number("PRAGMA user_version")?;
    if format > MIGRATIONS.len() as i64 {
        let known = MIGRATIONS.len();
        let detail = format!(
            "{name} has format {format}, newer than this pulltrack's format {known}; upgrade pulltrack"
        );
        return Err(Error::new(ErrorCode::Conflict, detail));
    }
    let is_foreign = number("PRAGMA application_id")? != i64::from(APPLICATION_ID) || format < 1;
    if is_foreign && (format != 0 || number("SELECT count(*) FROM sqlite_schema")? > 0) {
        return Err(Error::new(
            ErrorCode::Conflict,
            format!("{name} is not a pulltrack store; give --data another folder"),
        ));
    }
    prepare(&mut connection, format as usize).map_err(failed)?;
    Ok(connection)
}

fn prepare(connection: &mut Connection, format: usize) -> rusqlite::Result<()> {
    connection.pragma_update(None, "journal_mode", "WAL")?;
    // With WAL, anything less than FULL can lose the last commits to a power cut.
    connection.pragma_update(None, "synchronous", "FULL")?;
    connection.pragma_update(None, "fullfsync", true)?;
    connection.pragma_update(None, "journal_size_limit", 32 << 20)?;
    if format < MIGRATIONS.len() {
        let transaction = connection.transaction()?;
        MIGRATIONS[format..].iter().try_for_each(|step| transaction.execute_batch(step))?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", MIGRATIONS.len() as i64)?;
        transaction.commit()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_commit_is_synced_to_a_write_ahead_log() {
        let folder = tempfile::tempdir().unwrap();
        for _first_and_again in 0..2 {
            let connection = super::open(Some(folder.path())).unwrap();
            let mode: String = connection.query_row("PRAGMA journal_mode", [], |row| row.get(0)).unwrap();
            let synchronous: i64 = connection.query_row("PRAGMA synchronous", [], |row| row.get(0)).unwrap();
            assert_eq!((mode.as_str(), synchronous), ("wal", 2), "2 is FULL");
        }
    }
}
