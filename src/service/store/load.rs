//! Every read, and its SQL.

use std::collections::HashMap;

use rusqlite::{Connection, Row};

use super::change::signed;

/// A scenario, a job or a track's settings, as JSON.
pub struct Document {
    pub id: String,
    pub json: String,
}

pub struct PolicyRow {
    pub document: Document,
    pub rule: Vec<u8>,
}

/// One recent slot.
pub struct SlotRow {
    pub row: i64,
    pub record: Vec<u8>,
}

/// All that the store holds but old history, each kind by rising id.
pub struct Contents {
    pub scenarios: Vec<Document>,
    pub policies: Vec<PolicyRow>,
    pub jobs: Vec<Document>,
    pub tracks: Vec<Document>,
    /// Each track's recent slots, oldest first.
    pub slots: HashMap<String, Vec<SlotRow>>,
    pub(super) last_row: i64,
}

pub fn contents(connection: &Connection) -> rusqlite::Result<Contents> {
    fn all<T>(
        connection: &Connection,
        sql: &str,
        read: fn(&Row) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<Vec<T>> {
        connection.prepare(sql)?.query_map([], read)?.collect()
    }
    fn document(row: &Row) -> rusqlite::Result<Document> {
        Ok(Document { id: row.get("id")?, json: row.get("document")? })
    }
    let policy = |row: &Row| Ok(PolicyRow { document: document(row)?, rule: row.get("rule")? });
    let (mut slots, mut last_row) = (HashMap::<String, Vec<_>>::new(), 0);
    let mut statement = connection.prepare("SELECT row, track, record FROM slots ORDER BY row")?;
    for found in statement.query_map([], |row| <(i64, String, Vec<u8>)>::try_from(row))? {
        let (row, track, record) = found?;
        slots.entry(track).or_default().push(SlotRow { row, record });
        last_row = row;
    }
    Ok(Contents {
        scenarios: all(connection, "SELECT id, document FROM scenarios ORDER BY id", document)?,
        policies: all(connection, "SELECT id, document, rule FROM policies ORDER BY id", policy)?,
        jobs: all(connection, "SELECT id, document FROM jobs ORDER BY id", document)?,
        tracks: all(connection, "SELECT id, document FROM tracks ORDER BY id", document)?,
        slots,
        last_row,
    })
}

pub fn history(
    connection: &Connection,
    track: &str,
    slot: u64,
    most: usize,
) -> rusqlite::Result<Vec<Vec<u8>>> {
    let sql = "SELECT records FROM history WHERE track = ? AND last_slot > ? ORDER BY last_slot LIMIT ?";
    connection
        .prepare_cached(sql)?
        .query_map((track, signed(slot), signed(most as u64)), |row| row.get(0))?
        .collect()
}
