//! Every read's SQL.

use std::collections::HashMap;

use rusqlite::{Connection, Row, ffi};

use crate::service::store::backend::{Contents, Document, PolicyRow, SlotRow};
use crate::service::store::change::{Change, Table, signed};

/// Reads the whole file, so that damage shows now and not under load.
pub fn check(connection: &Connection) -> rusqlite::Result<()> {
    match connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get::<_, String>(0))? {
        verdict if verdict == "ok" => Ok(()),
        verdict => Err(corrupt(verdict.lines().last().unwrap_or_default())),
    }
}

pub fn contents(connection: &Connection) -> rusqlite::Result<Contents> {
    let document = |row: &Row| Ok(Document { id: row.get("id")?, json: row.get("document")? });
    let documents =
        |table: Table| all(connection, &format!("SELECT * FROM {} ORDER BY id", table.name()), document);
    let policy = |row: &Row| Ok(PolicyRow { document: document(row)?, rule: checked(row, "rule")? });
    let mut slots = HashMap::<String, Vec<_>>::new();
    all(connection, "SELECT * FROM slots ORDER BY row", |row| {
        slots
            .entry(row.get("track")?)
            .or_default()
            .push(SlotRow { row: row.get("row")?, record: checked(row, "record")? });
        Ok(())
    })?;
    all(connection, "SELECT * FROM history", |row| checked(row, "records").map(drop))?;
    Ok(Contents {
        scenarios: documents(Table::Scenarios)?,
        policies: all(connection, "SELECT * FROM policies ORDER BY id", policy)?,
        jobs: documents(Table::Jobs)?,
        tracks: documents(Table::Tracks)?,
        tokens: documents(Table::Tokens)?,
        slots,
    })
}

pub fn history(
    connection: &Connection,
    track: &str,
    slot: u64,
    most: usize,
) -> rusqlite::Result<Vec<Vec<u8>>> {
    let sql =
        "SELECT records, checksum FROM history WHERE track = ? AND last_slot > ? ORDER BY last_slot LIMIT ?";
    connection
        .prepare_cached(sql)?
        .query_map((track, signed(slot), signed(most as u64)), |row| checked(row, "records"))?
        .collect()
}

pub fn packs(connection: &Connection) -> rusqlite::Result<Vec<Change>> {
    all(connection, "SELECT * FROM history", |row| {
        Ok(Change::AddHistory {
            track: row.get::<_, String>("track")?.into(),
            last_slot: row.get::<_, i64>("last_slot")? as u64,
            records: checked(row, "records")?,
        })
    })
}

fn all<T>(
    connection: &Connection,
    sql: &str,
    read: impl FnMut(&Row) -> rusqlite::Result<T>,
) -> rusqlite::Result<Vec<T>> {
    connection.prepare(sql)?.query_map([], read)?.collect()
}

/// The bytes in `column`. A row of format 1 has no checksum.
fn checked(row: &Row, column: &str) -> rusqlite::Result<Vec<u8>> {
    let bytes: Vec<u8> = row.get(column)?;
    match row.get::<_, Option<u32>>("checksum")? {
        Some(checksum) if checksum != crc32fast::hash(&bytes) => {
            Err(corrupt(&format!("a value of {column:?} fails its checksum")))
        }
        _ => Ok(bytes),
    }
}

pub fn corrupt(finding: &str) -> rusqlite::Error {
    rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_CORRUPT), Some(finding.into()))
}
