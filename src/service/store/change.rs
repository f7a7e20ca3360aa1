//! Every write, and its SQL.

use std::sync::Arc;

use rusqlite::{Connection, Params, params};

#[derive(Clone, Debug)]
pub enum Change {
    PutScenario {
        id: String,
        document: String,
    },
    DeleteScenario {
        id: String,
    },
    PutPolicy {
        id: String,
        document: String,
        rule: Arc<[u8]>,
    },
    DeletePolicy {
        id: String,
    },
    PutJob {
        id: String,
        document: String,
    },
    DeleteJob {
        id: String,
    },
    PutTrack {
        id: Arc<str>,
        document: String,
    },
    DeleteTrack {
        id: Arc<str>,
    },
    PutSlot {
        row: i64,
        track: Arc<str>,
        record: Vec<u8>,
    },
    DeleteSlots {
        rows: Vec<i64>,
    },
    AddHistory {
        track: Arc<str>,
        last_slot: u64,
        records: Vec<u8>,
    },
    /// Drops the packs that end at or before `slot`.
    TrimHistory {
        track: Arc<str>,
        slot: u64,
    },
}

impl Change {
    pub(super) fn touches_history(&self) -> bool {
        matches!(self, Self::AddHistory { .. } | Self::TrimHistory { .. })
    }

    pub(super) fn apply(&self, connection: &Connection) -> rusqlite::Result<()> {
        match self {
            Self::PutScenario { id, document } => {
                run(connection, "INSERT INTO scenarios VALUES (?, ?)", (id, document))
            }
            Self::DeleteScenario { id } => run(connection, "DELETE FROM scenarios WHERE id = ?", [id]),
            Self::PutPolicy { id, document, rule } => {
                run(connection, "INSERT INTO policies VALUES (?, ?, ?)", params![id, document, &rule[..]])
            }
            Self::DeletePolicy { id } => run(connection, "DELETE FROM policies WHERE id = ?", [id]),
            Self::PutJob { id, document } => {
                run(connection, "REPLACE INTO jobs VALUES (?, ?)", (id, document))
            }
            Self::DeleteJob { id } => run(connection, "DELETE FROM jobs WHERE id = ?", [id]),
            Self::PutTrack { id, document } => {
                run(connection, "REPLACE INTO tracks VALUES (?, ?)", (id, document))
            }
            Self::DeleteTrack { id } => run(connection, "DELETE FROM tracks WHERE id = ?", [id]),
            Self::PutSlot { row, track, record } => {
                run(connection, "REPLACE INTO slots VALUES (?, ?, ?)", (row, track, record))
            }
            Self::DeleteSlots { rows } => {
                let mut statement = connection.prepare_cached("DELETE FROM slots WHERE row = ?")?;
                rows.iter().try_for_each(|row| statement.execute([row]).map(drop))
            }
            Self::AddHistory { track, last_slot, records } => {
                run(connection, "REPLACE INTO history VALUES (?, ?, ?)", (track, signed(*last_slot), records))
            }
            Self::TrimHistory { track, slot } => run(
                connection,
                "DELETE FROM history WHERE track = ? AND last_slot <= ?",
                (track, signed(*slot)),
            ),
        }
    }
}

fn run(connection: &Connection, sql: &str, values: impl Params) -> rusqlite::Result<()> {
    connection.prepare_cached(sql)?.execute(values).map(drop)
}

pub(super) fn signed(slot: u64) -> i64 {
    slot.try_into().unwrap_or(i64::MAX)
}
