//! The tables, their formats, and the settings of a connection.

use rusqlite::Connection;

use crate::service::store::backend::FORMAT;

/// "PTRK", which tells our files from other SQLite files.
pub const APPLICATION_ID: i32 = 0x5054_524B;

/// The step to each format from the one before. A file's format is how many of them it has had.
///
/// New rows of `slots` go at its end and it has no index, so a commit dirties few pages however many tracks
/// it serves. A track's older slots move to `history` in packs.
///
/// Format 2 has more kinds of sensor and of report, and fleets, which are kept as tracks whose ids begin with `fleet/`.
/// Its new variants follow format 1's, so nothing is rewritten. Binary values get a CRC-32, since SQLite cannot
/// tell that a page within one has been lost.
///
/// Format 3 has the same tables. Its tracks and fleets have one form, into which `store::upgrade` rewrites them.
const MIGRATIONS: [&str; FORMAT] = [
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
    "
    CREATE TABLE tokens (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
    ALTER TABLE policies ADD checksum INTEGER;
    ALTER TABLE slots ADD checksum INTEGER;
    ALTER TABLE history ADD checksum INTEGER;
    ",
    "",
];

pub fn in_memory() -> rusqlite::Result<Connection> {
    let mut connection = Connection::open_in_memory()?;
    prepare(&mut connection, 0).map(|()| connection)
}

/// Sets a connection up, and brings its file from `format` to today's.
pub fn prepare(connection: &mut Connection, format: usize) -> rusqlite::Result<()> {
    connection.pragma_update(None, "journal_mode", "WAL")?;
    // With WAL, anything less than FULL can lose the last commits to a power cut.
    connection.pragma_update(None, "synchronous", "FULL")?;
    connection.pragma_update(None, "fullfsync", true)?;
    connection.pragma_update(None, "journal_size_limit", 32 << 20)?;
    // Only a backup ever stands in the way, and only of a checkpoint, which can wait.
    connection.busy_timeout(std::time::Duration::from_millis(20))?;
    if format < MIGRATIONS.len() {
        let transaction = connection.transaction()?;
        MIGRATIONS[format..].iter().try_for_each(|step| transaction.execute_batch(step))?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", MIGRATIONS.len() as i64)?;
        transaction.commit()?;
    }
    Ok(())
}
