//! The log of a track's or a fleet's recent slots. It is enough to answer a retry, to apply a late report, and to go
//! on after a restart. Older slots move to the store's history.

use std::sync::Arc;

use crate::domain::error::Result;
use crate::service::record::{CHECKPOINT_SPACING, Checkpoint, Resumption, SlotRecord, SlotSource};
use crate::service::store::format::{EncodedRecord, encode_pack, encode_row};
use crate::service::store::{Change, Store};

/// For how many slots a retry gets its first reply.
pub const RETRY_SLOTS: u64 = 64;
/// The oldest slot that can be retried must have a checkpoint before it.
const KEPT_ENTRIES: usize = (RETRY_SLOTS + CHECKPOINT_SPACING) as usize;
/// Older slots go to the history in packs of this many.
pub const PACK_ENTRIES: usize = 32;
/// The most entries in a log between two changes.
pub const MOST_ENTRIES: usize = KEPT_ENTRIES + PACK_ENTRIES;
/// About the most checkpoints that those entries have.
pub const MOST_CHECKPOINTS: usize = MOST_ENTRIES / CHECKPOINT_SPACING as usize + 2;

#[derive(Clone)]
pub struct Entry {
    pub slot: u64,
    pub source: SlotSource,
    record: EncodedRecord,
    pub checkpoint: Option<Checkpoint>,
    /// Its row in the store, once it has been saved.
    row: Option<i64>,
}

impl Entry {
    pub fn new(record: &SlotRecord, checkpoint: Option<Checkpoint>, row: Option<i64>) -> Self {
        Self {
            slot: record.slot,
            source: record.input.source,
            record: EncodedRecord::new(record),
            checkpoint,
            row,
        }
    }

    pub fn record(&self) -> Result<SlotRecord> {
        self.record.decode()
    }

    pub fn set_record(&mut self, record: &SlotRecord) {
        self.record = EncodedRecord::new(record);
    }
}

/// A log is never empty, since it begins with the entry of slot 0.
pub struct Log {
    entries: Vec<Entry>,
    /// The entries that the present change has amended: the index of each, and what it was before.
    amended: Vec<(usize, Entry)>,
}

/// The writes that bring the store up to date with a log, and what the log must note once they are made.
pub struct Flush {
    pub changes: Vec<Change>,
    new_rows: Vec<i64>,
    packed: usize,
}

impl Log {
    pub fn new(entries: Vec<Entry>) -> Self {
        Self { entries, amended: Vec::new() }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn last_index(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn push(&mut self, entry: Entry) {
        if self.entries.len() == self.entries.capacity() {
            // Doubling the capacity would waste much memory in a service with ten thousand logs.
            self.entries.reserve_exact(MOST_ENTRIES);
        }
        self.entries.push(entry);
    }

    /// An entry that is about to be changed. The next flush writes it again.
    pub fn amend(&mut self, at: usize) -> &mut Entry {
        if self.amended.iter().all(|(other, _)| *other != at) {
            self.amended.push((at, self.entries[at].clone()));
        }
        &mut self.entries[at]
    }

    /// Whether anything has to be stored that came after the log had `length` entries.
    pub fn has_changed_since(&self, length: usize) -> bool {
        self.entries.len() > length || !self.amended.is_empty()
    }

    /// Takes back the present change, which began when the log had `length` entries.
    pub fn roll_back(&mut self, length: usize) {
        for (at, entry) in self.amended.drain(..) {
            self.entries[at] = entry;
        }
        self.entries.truncate(length);
    }

    /// If over `most` entries are unsaved, drops the oldest of those that have no report.
    pub fn forget_unsaved_silence(&mut self, most: usize) {
        if self.unsaved() > most {
            let first_kept = self.entries[self.entries.len() - most].slot;
            self.entries.retain(|entry| {
                entry.row.is_some() || entry.source == SlotSource::Report || entry.slot >= first_kept
            });
        }
    }

    /// How many of the latest entries the store does not have.
    pub fn unsaved(&self) -> usize {
        self.entries.iter().rev().take_while(|entry| entry.row.is_none()).count()
    }

    pub fn find(&self, slot: u64) -> Option<usize> {
        self.entries.binary_search_by_key(&slot, |entry| entry.slot).ok()
    }

    /// The index of the entry whose report a retry for `slot` would repeat.
    pub fn find_report(&self, slot: u64) -> Option<usize> {
        let age = self.entries[self.last_index()].slot.checked_sub(slot)?;
        if slot == 0 || age >= RETRY_SLOTS {
            return None;
        }
        self.find(slot).filter(|&at| self.entries[at].source == SlotSource::Report)
    }

    /// The store's rows of all saved entries.
    pub fn rows(&self) -> Vec<i64> {
        self.entries.iter().filter_map(|entry| entry.row).collect()
    }

    /// The writes for what is new or amended, and for the entries that move to the history.
    pub fn flush(
        &self,
        key: &Arc<str>,
        history_slots: u64,
        store: &Store,
        resumption: impl Fn() -> Resumption,
    ) -> Flush {
        let packed = self.entries.len().saturating_sub(KEPT_ENTRIES) / PACK_ENTRIES * PACK_ENTRIES;
        let new = packed.max(self.entries.len() - self.unsaved())..self.entries.len();
        let new_rows = Vec::from_iter(new.clone().map(|_| store.new_row()));
        let mut changes = Vec::new();
        if store.is_durable() {
            let amended = self.amended.iter().filter(|(at, _)| *at >= packed);
            let amended = amended.filter_map(|&(at, _)| Some((at, self.entries[at].row?)));
            for (at, row) in amended.chain(new.zip(new_rows.iter().copied())) {
                let Entry { record, checkpoint, .. } = &self.entries[at];
                let resumption = (at == self.last_index()).then(&resumption);
                let record = encode_row(record, checkpoint.as_ref(), resumption.as_ref());
                changes.push(Change::PutSlot { row, track: Arc::clone(key), record });
            }
        }
        if packed > 0 {
            let (old, expired) =
                (&self.entries[..packed], self.entries[self.last_index()].slot.saturating_sub(history_slots));
            for pack in old.chunks(PACK_ENTRIES) {
                let last_slot = pack[PACK_ENTRIES - 1].slot;
                if last_slot > expired {
                    let records = encode_pack(pack.iter().map(|entry| &entry.record));
                    changes.push(Change::AddHistory { track: Arc::clone(key), last_slot, records });
                }
            }
            changes.push(Change::TrimHistory { track: Arc::clone(key), slot: expired });
            changes.push(Change::DeleteSlots { rows: old.iter().filter_map(|entry| entry.row).collect() });
        }
        Flush { changes, new_rows, packed }
    }

    /// Notes that the changes of `flush` have been made.
    pub fn flushed(&mut self, flush: Flush) {
        self.entries.drain(..flush.packed);
        let first_new = self.entries.len() - flush.new_rows.len();
        for (entry, row) in self.entries[first_new..].iter_mut().zip(flush.new_rows) {
            entry.row = Some(row);
        }
        self.entries.shrink_to(MOST_ENTRIES + 1);
        self.amended.clear();
    }
}
