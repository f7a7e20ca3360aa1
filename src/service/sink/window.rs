//! The recent slots of a track or a fleet: enough to answer a retry, with its belief, and to go on after a restart.

use serde::Serialize;
use serde::de::DeserializeOwned;

use std::sync::Arc;

use super::messages::SlotSource;
use crate::domain::error::{Error, Result};
use crate::service::store::{self, Change, Store};

/// How many slots back a retry gets its first reply.
pub const RETRY_SLOTS: u64 = 64;
/// One belief in this many slots stays in memory. The others are replayed from it when a retry asks.
pub const BELIEF_SPACING: u64 = 16;
const KEPT_RECORDS: usize = (RETRY_SLOTS + BELIEF_SPACING) as usize;
/// Older records go to the store's history this many at a time.
pub const PACK_RECORDS: usize = 32;

/// The most records in a window between changes, and about the most beliefs that they keep.
pub const MOST_RECORDS: usize = KEPT_RECORDS + PACK_RECORDS;
pub const MOST_BELIEFS: usize = MOST_RECORDS / BELIEF_SPACING as usize + 2;

/// The record of one slot.
pub trait Entry: Clone + Serialize + DeserializeOwned + Send + Sync {
    fn slot(&self) -> u64;
    fn source(&self) -> SlotSource;
    /// Its row in the store; 0 until it has one.
    fn row(&self) -> i64;
    fn set_row(&mut self, row: i64);
    /// Without what only a retry or a restart needs.
    fn for_history(&self) -> Self;
}

/// Never empty: it begins with the record of slot 0.
pub struct Window<R> {
    records: Vec<R>,
    /// The records that the present change has amended: each one's index, and what it was.
    amended: Vec<(usize, R)>,
}

/// The writes that bring the store up to a window, and what to note once they are made.
pub struct Flush {
    pub changes: Vec<Change>,
    new_rows: Vec<i64>,
    packed: usize,
}

impl<R: Entry> Window<R> {
    pub fn new(records: Vec<R>) -> Self {
        Self { records, amended: Vec::new() }
    }

    pub fn records(&self) -> &[R] {
        &self.records
    }

    pub fn last(&self) -> &R {
        &self.records[self.records.len() - 1]
    }

    pub fn last_mut(&mut self) -> &mut R {
        let last = self.records.len() - 1;
        &mut self.records[last]
    }

    pub fn push(&mut self, record: R) {
        if self.records.len() == self.records.capacity() {
            // Doubling would waste most of the memory of ten thousand windows.
            self.records.reserve_exact(MOST_RECORDS);
        }
        self.records.push(record);
    }

    /// For what the store need not hear of.
    pub fn records_mut(&mut self) -> &mut [R] {
        &mut self.records
    }

    /// A record that is to be changed, in the store too.
    pub fn amend(&mut self, at: usize) -> &mut R {
        if self.amended.iter().all(|(other, _)| *other != at) {
            self.amended.push((at, self.records[at].clone()));
        }
        &mut self.records[at]
    }

    /// Whether there is news for the store since the window had this length.
    pub fn has_changed_since(&self, length: usize) -> bool {
        self.records.len() > length || !self.amended.is_empty()
    }

    pub fn go_back_to(&mut self, length: usize) {
        self.amended.drain(..).for_each(|(at, record)| self.records[at] = record);
        self.records.truncate(length);
    }

    /// Drops the oldest slots of silence that the store does not have, if there are over `most`.
    pub fn forget_unsaved_silence(&mut self, most: usize) {
        if self.unsaved() > most {
            let before = self.records[self.records.len() - most].slot();
            self.records.retain(|record| {
                record.row() != 0 || record.source() == SlotSource::Report || record.slot() >= before
            });
        }
    }

    /// How many of the latest records the store does not have.
    pub fn unsaved(&self) -> usize {
        self.records.iter().rev().take_while(|record| record.row() == 0).count()
    }

    pub fn find(&self, slot: u64) -> Option<usize> {
        self.records.binary_search_by_key(&slot, R::slot).ok()
    }

    /// The index of the report that a retry for `slot` would repeat.
    pub fn find_report(&self, slot: u64) -> Option<usize> {
        if slot == 0 || self.last().slot().checked_sub(slot)? >= RETRY_SLOTS {
            return None;
        }
        self.find(slot).filter(|&at| self.records[at].source() == SlotSource::Report)
    }

    pub fn flush(&self, key: &Arc<str>, history_slots: u64, store: &Store) -> Result<Flush> {
        let (count, unsaved) = (self.records.len(), self.unsaved());
        let packed = count.saturating_sub(KEPT_RECORDS) / PACK_RECORDS * PACK_RECORDS;
        let mut flush = Flush { changes: Vec::new(), new_rows: Vec::new(), packed };
        let mut put = |row: i64, record: &R| {
            if store.is_durable() {
                flush.changes.push(Change::PutSlot {
                    row,
                    track: Arc::clone(key),
                    record: store::to_bytes(record)?,
                });
            }
            Ok::<_, Error>(row)
        };
        for &(at, _) in self.amended.iter().filter(|(at, _)| (packed..count - unsaved).contains(at)) {
            put(self.records[at].row(), &self.records[at])?;
        }
        let new = self.records[packed.max(count - unsaved)..].iter();
        flush.new_rows = new
            .map(|record| put(if store.is_durable() { store.new_row() } else { -1 }, record))
            .collect::<Result<_>>()?;
        if packed > 0 {
            let expired = self.last().slot().saturating_sub(history_slots);
            for pack in self.records[..packed]
                .chunks(PACK_RECORDS)
                .filter(|pack| pack[PACK_RECORDS - 1].slot() > expired)
            {
                let bare: Vec<R> = pack.iter().map(R::for_history).collect();
                let last_slot = pack[PACK_RECORDS - 1].slot();
                flush.changes.push(Change::AddHistory {
                    track: Arc::clone(key),
                    last_slot,
                    records: store::to_bytes(&bare)?,
                });
            }
            flush.changes.push(Change::TrimHistory { track: Arc::clone(key), slot: expired });
            flush.changes.push(Change::DeleteSlots { rows: rows(&self.records[..packed]) });
        }
        Ok(flush)
    }

    /// Notes that the changes of `flush` are made, and returns how many records were new to the store.
    pub fn flushed(&mut self, flush: Flush) -> usize {
        self.records.drain(..flush.packed);
        let first_new = self.records.len() - flush.new_rows.len();
        self.records[first_new..]
            .iter_mut()
            .zip(flush.new_rows)
            .for_each(|(record, row)| record.set_row(row));
        self.records.shrink_to(MOST_RECORDS + 1);
        self.amended.clear();
        self.records.len() - first_new
    }
}

/// The store's rows of those of `records` that it has.
pub fn rows<R: Entry>(records: &[R]) -> Vec<i64> {
    records.iter().map(|record| record.row()).filter(|&row| row > 0).collect()
}
