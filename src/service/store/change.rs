//! Every kind of write.

use std::sync::Arc;

/// The tables that hold a JSON document for each id.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    Scenarios,
    Policies,
    Jobs,
    Tracks,
    Tokens,
}

impl Table {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Scenarios => "scenarios",
            Self::Policies => "policies",
            Self::Jobs => "jobs",
            Self::Tracks => "tracks",
            Self::Tokens => "tokens",
        }
    }
}

#[derive(Clone, Debug)]
pub enum Change {
    /// Of any table but that of policies.
    Put {
        table: Table,
        id: Arc<str>,
        document: String,
    },
    Delete {
        table: Table,
        id: Arc<str>,
    },
    PutPolicy {
        id: String,
        document: String,
        rule: Arc<[u8]>,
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
    /// Puts a job's parts where workers find them. Those that are there keep what has been done.
    OfferTasks {
        job: String,
        parts: Vec<usize>,
        most_starts: u32,
    },
    DeleteTasks {
        job: String,
    },
}

impl Change {
    pub fn put(
        table: Table,
        id: &str,
        document: &impl serde::Serialize,
    ) -> crate::domain::error::Result<Self> {
        Ok(Self::Put { table, id: id.into(), document: super::to_json(document)? })
    }

    pub fn delete(table: Table, id: &str) -> Self {
        Self::Delete { table, id: id.into() }
    }

    pub(super) fn touches_history(&self) -> bool {
        matches!(self, Self::AddHistory { .. } | Self::TrimHistory { .. })
    }

    /// The bytes of its content; 0 for a change that only removes.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Put { document, .. } => document.len(),
            Self::PutPolicy { document, rule, .. } => document.len() + rule.len(),
            Self::PutSlot { record: bytes, .. } | Self::AddHistory { records: bytes, .. } => bytes.len(),
            Self::OfferTasks { parts, .. } => parts.len(),
            Self::Delete { .. }
            | Self::DeleteTasks { .. }
            | Self::DeleteSlots { .. }
            | Self::TrimHistory { .. } => 0,
        }
    }
}

pub(super) fn signed(slot: u64) -> i64 {
    slot.try_into().unwrap_or(i64::MAX)
}
