//! Every read of the sink's tables.

use std::collections::HashMap;

use tokio_postgres::Row;

use super::session::{Fault, Session};
use crate::service::store::backend::{Contents, Document, PolicyRow, SlotRow};
use crate::service::store::change::{Change, Table, signed};

fn document(row: &Row) -> Document {
    Document { id: row.get("id"), json: row.get("document") }
}

/// The rows with these `ids`, or all.
fn rows(session: &mut Session, table: Table, ids: Option<&[String]>) -> Result<Vec<Row>, Fault> {
    let sql = format!("SELECT * FROM {} WHERE $1::text[] IS NULL OR id = ANY($1) ORDER BY id", table.name());
    session.query(&sql, &[&ids])
}

pub fn documents(
    session: &mut Session,
    table: Table,
    ids: Option<&[String]>,
) -> Result<Vec<Document>, Fault> {
    Ok(rows(session, table, ids)?.iter().map(document).collect())
}

pub fn policies(session: &mut Session, ids: Option<&[String]>) -> Result<Vec<PolicyRow>, Fault> {
    Ok(rows(session, Table::Policies, ids)?
        .into_iter()
        .map(|row| PolicyRow { document: document(&row), rule: row.get("rule") })
        .collect())
}

pub fn contents(session: &mut Session) -> Result<Contents, Fault> {
    let mut slots = HashMap::<String, Vec<_>>::new();
    for row in session.query("SELECT track, number, record FROM slots ORDER BY number", &[])? {
        slots.entry(row.get(0)).or_default().push(SlotRow { row: row.get(1), record: row.get(2) });
    }
    Ok(Contents {
        scenarios: documents(session, Table::Scenarios, None)?,
        policies: policies(session, None)?,
        jobs: documents(session, Table::Jobs, None)?,
        tracks: documents(session, Table::Tracks, None)?,
        tokens: documents(session, Table::Tokens, None)?,
        slots,
    })
}

pub fn history(session: &mut Session, track: &str, slot: u64, most: usize) -> Result<Vec<Vec<u8>>, Fault> {
    let sql = "SELECT records FROM history WHERE track = $1 AND last_slot > $2 ORDER BY last_slot LIMIT $3";
    Ok(session
        .query(sql, &[&track, &signed(slot), &signed(most as u64)])?
        .iter()
        .map(|row| row.get(0))
        .collect())
}

/// All that the store held at one moment, as the changes that would make it again.
pub fn everything(session: &mut Session) -> Result<Vec<Change>, Fault> {
    session.script(
        "SET idle_in_transaction_session_timeout = 0; BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    )?;
    let pack = |row: Row| Change::AddHistory {
        track: row.get::<_, &str>(0).into(),
        last_slot: row.get::<_, i64>(1) as u64,
        records: row.get(2),
    };
    let packs = session.query("SELECT track, last_slot, records FROM history", &[])?;
    let changes = contents(session)?.into_changes().chain(packs.into_iter().map(pack)).collect();
    session.script("COMMIT").map(|()| changes)
}
