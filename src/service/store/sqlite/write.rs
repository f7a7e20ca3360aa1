//! Every write's SQL.

use rusqlite::{Connection, Params};

use crate::service::store::change::{Change, signed};

pub fn commit(connection: &mut Connection, changes: &[&Change]) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    changes.iter().try_for_each(|change| apply(&transaction, change))?;
    transaction.commit()
}

fn apply(connection: &Connection, change: &Change) -> rusqlite::Result<()> {
    use crc32fast::hash;
    match change {
        Change::Put { table, id, document } => {
            run(connection, &format!("REPLACE INTO {} VALUES (?, ?)", table.name()), (id, document))
        }
        Change::Delete { table, id } => {
            run(connection, &format!("DELETE FROM {} WHERE id = ?", table.name()), [id])
        }
        Change::PutPolicy { id, document, rule } => {
            run(connection, "INSERT INTO policies VALUES (?, ?, ?, ?)", (id, document, &rule[..], hash(rule)))
        }
        Change::PutSlot { row, track, record } => {
            run(connection, "REPLACE INTO slots VALUES (?, ?, ?, ?)", (row, track, record, hash(record)))
        }
        Change::DeleteSlots { rows } => {
            let mut statement = connection.prepare_cached("DELETE FROM slots WHERE row = ?")?;
            rows.iter().try_for_each(|row| statement.execute([row]).map(drop))
        }
        Change::AddHistory { track, last_slot, records } => run(
            connection,
            "REPLACE INTO history VALUES (?, ?, ?, ?)",
            (track, signed(*last_slot), records, hash(records)),
        ),
        // No worker shares a folder.
        Change::OfferTasks { .. } | Change::DeleteTasks { .. } => Ok(()),
        Change::TrimHistory { track, slot } => {
            run(connection, "DELETE FROM history WHERE track = ? AND last_slot <= ?", (track, signed(*slot)))
        }
    }
}

fn run(connection: &Connection, sql: &str, values: impl Params) -> rusqlite::Result<()> {
    connection.prepare_cached(sql)?.execute(values).map(drop)
}
