//! Every read, and its SQL.

use std::collections::HashMap;

use rusqlite::{Connection, Row};

use super::change::signed;

/// All that the store holds but old history, each kind by rising id.
pub struct Contents {
    /// Ids and documents.
    pub scenarios: Vec<(String, String)>,
    /// Ids, documents and rules.
    pub policies: Vec<(String, String, Vec<u8>)>,
    pub jobs: Vec<(String, String)>,
    pub tracks: Vec<(String, String)>,
    /// Each track's recent slots, oldest first, with their rows.
    pub slots: HashMap<String, Vec<(i64, Vec<u8>)>>,
    pub(super) last_row: i64,
}

pub fn contents(connection: &Connection) -> rusqlite::Result<Contents> {
    fn all<T: for<'r> TryFrom<&'r Row<'r>, Error = rusqlite::Error>>(
        connection: &Connection,
        sql: &str,
    ) -> rusqlite::Result<Vec<T>> {
        connection.prepare(sql)?.query_map([], |row| T::try_from(row))?.collect()
    }
    let (mut slots, mut last_row) = (HashMap::<String, Vec<_>>::new(), 0);
    let mut statement = connection.prepare("SELECT row, track, record FROM slots ORDER BY row")?;
    for found in statement.query_map([], |row| <(i64, String, Vec<u8>)>::try_from(row))? {
        let (row, track, record) = found?;
        slots.entry(track).or_default().push((row, record));
        last_row = row;
    }
    Ok(Contents {
        scenarios: all(connection, "SELECT id, document FROM scenarios ORDER BY id")?,
        policies: all(connection, "SELECT id, document, rule FROM policies ORDER BY id")?,
        jobs: all(connection, "SELECT id, document FROM jobs ORDER BY id")?,
        tracks: all(connection, "SELECT id, document FROM tracks ORDER BY id")?,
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
