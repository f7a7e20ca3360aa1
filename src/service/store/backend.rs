//! What the store asks of a database.

use std::collections::HashMap;

use super::change::{Change, Table};
use crate::domain::error::{Error, ErrorCode, Result};

/// Of the tables and of the values in them, on every backend.
pub const FORMAT: usize = 3;

/// The error for a stored value that cannot be read back.
pub fn damaged(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::io(
        format_args!("read {what} from the store"),
        format_args!("{cause}; restore the folder from a backup"),
    )
}

pub fn newer_format(store: impl std::fmt::Display, format: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorCode::Conflict,
        format!(
            "{store} has format {format}, newer than this pulltrack's format {FORMAT}; upgrade pulltrack"
        ),
    )
}

/// One thread has it, and calls it in turn.
pub trait Backend: Send {
    /// Makes all of `changes` or none, and returns when they would outlast a power cut.
    fn write(&mut self, changes: &[&Change]) -> Result<()>;

    /// Up to `most` of a track's packs of old slots that end after `slot`, oldest first.
    fn history(&mut self, track: &str, slot: u64, most: usize) -> Result<Vec<Vec<u8>>>;

    /// A write of the size of some slots that leaves nothing behind.
    fn probe(&mut self) -> Result<()> {
        let add = Change::PutSlot { row: 0, track: "".into(), record: vec![0; 64 << 10] };
        self.write(&[&add, &Change::DeleteSlots { rows: vec![0] }])
    }

    fn is_due_for_a_probe(&self) -> bool {
        false
    }

    fn close(self: Box<Self>) -> Result<()>;
}

/// A row of a [`super::Table`].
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
    pub tokens: Vec<Document>,
    /// Each track's recent slots, oldest first.
    pub slots: HashMap<String, Vec<SlotRow>>,
}

impl Contents {
    /// The changes that would store it again.
    pub(super) fn into_changes(self) -> impl Iterator<Item = Change> {
        let tables = [
            (Table::Scenarios, self.scenarios),
            (Table::Jobs, self.jobs),
            (Table::Tracks, self.tracks),
            (Table::Tokens, self.tokens),
        ];
        let documents = tables.into_iter().flat_map(|(table, all)| {
            all.into_iter().map(move |Document { id, json }| Change::Put {
                table,
                id: id.into(),
                document: json,
            })
        });
        let policies =
            self.policies.into_iter().map(|PolicyRow { document: Document { id, json }, rule }| {
                Change::PutPolicy { id, document: json, rule: rule.into() }
            });
        let slots = self.slots.into_iter().flat_map(|(track, all)| {
            all.into_iter().map(move |SlotRow { row, record }| Change::PutSlot {
                row,
                track: track.as_str().into(),
                record,
            })
        });
        documents.chain(policies).chain(slots)
    }
}
