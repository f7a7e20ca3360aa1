//! A track's recent slots: enough to answer a retry, with its belief, and to go on after a restart.

use std::sync::Arc;

use super::messages::SlotSource;
use super::record::Record;
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::service::store::{self, Change, Store};

/// How many slots back a retry gets its first reply.
pub const RETRY_SLOTS: u64 = 64;
/// One belief in this many slots stays in memory. The others are replayed from it when a retry asks.
const BELIEF_SPACING: u64 = 16;
const KEPT_RECORDS: usize = (RETRY_SLOTS + BELIEF_SPACING) as usize;
/// Older records go to the store's history this many at a time.
pub const PACK_RECORDS: usize = 32;

/// Never empty: a track begins with the record of slot 0.
pub struct Window {
    records: Vec<Record>,
}

/// The writes that bring the store up to a window, and what to note once they are made.
pub struct Flush {
    pub changes: Vec<Change>,
    new_rows: Vec<i64>,
    packed: usize,
}

impl Window {
    pub fn new(records: Vec<Record>) -> Self {
        Self { records }
    }

    pub fn records(&self) -> &[Record] {
        &self.records
    }

    pub fn last(&self) -> &Record {
        &self.records[self.records.len() - 1]
    }

    pub fn last_mut(&mut self) -> &mut Record {
        let last = self.records.len() - 1;
        &mut self.records[last]
    }

    pub fn push(&mut self, record: Record) {
        if self.records.len() == self.records.capacity() {
            // Doubling would waste most of the memory of ten thousand windows.
            self.records.reserve_exact(KEPT_RECORDS + PACK_RECORDS);
        }
        self.records.push(record);
    }

    pub fn truncate(&mut self, length: usize) {
        self.records.truncate(length);
    }

    /// Drops the oldest slots of silence that the store does not have, if there are over `most`.
    pub fn forget_unsaved_silence(&mut self, most: usize) {
        if self.unsaved() > most {
            let before = self.records[self.records.len() - most].slot;
            self.records.retain(|record| {
                record.row != 0 || record.source == SlotSource::Report || record.slot >= before
            });
        }
    }

    /// How many of the latest records the store does not have.
    pub fn unsaved(&self) -> usize {
        self.records.iter().rev().take_while(|record| record.row == 0).count()
    }

    /// The index of the report that a retry for `slot` would repeat.
    pub fn find_report(&self, slot: u64) -> Option<usize> {
        let at = self.records.binary_search_by_key(&slot, |record| record.slot).ok()?;
        (slot > 0 && self.last().slot - slot < RETRY_SLOTS && self.records[at].source == SlotSource::Report)
            .then_some(at)
    }

    /// The belief after the report at an index that [`Self::find_report`] gave.
    pub fn belief_at(&self, at: usize, scenario: &Scenario) -> Vec<f64> {
        let kept = self.records[..=at]
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, record)| Some((at, record.belief.as_ref()?)));
        let Some((base, belief)) = kept else { return scenario.motion.stationary().to_vec() };
        self.records[base + 1..=at].iter().fold(belief.to_vec(), |belief, record| {
            let mut next = scenario.motion.predict(&belief);
            let answer = record.answer();
            scenario.absorb(&mut next, answer.reporter, answer.reading);
            next
        })
    }

    /// Keeps the belief of every report that may be retried, for `scenario` is about to go.
    pub fn keep_beliefs(&mut self, scenario: &Scenario) {
        for at in 0..self.records.len() {
            if self.find_report(self.records[at].slot).is_some() {
                self.records[at].belief = Some(self.belief_at(at, scenario).into());
            }
        }
    }

    pub fn keep_last_belief(&mut self, belief: &[f64]) {
        self.last_mut().belief.get_or_insert_with(|| belief.into());
    }

    /// Drops each belief that can be replayed, under the current `policy`, from one shortly before it.
    pub fn thin(&mut self, policy: u32) {
        let (mut base, mut previous) = (None, 0);
        for record in self.records.iter_mut().take_while(|record| record.row != 0) {
            base = base.filter(|base| {
                record.policy == policy && record.slot == previous + 1 && record.slot - base < BELIEF_SPACING
            });
            if base.is_some() {
                record.belief = None;
            } else if record.belief.is_some() {
                base = Some(record.slot);
            }
            previous = record.slot;
        }
    }

    /// `belief` is that of the last record, which a restart goes on from.
    pub fn flush(
        &mut self,
        track: &Arc<str>,
        belief: &[f64],
        history_slots: u64,
        store: &Store,
    ) -> Result<Flush> {
        let (count, unsaved) = (self.records.len(), self.unsaved());
        if unsaved > 0 {
            self.keep_last_belief(belief);
        }
        let packed = count.saturating_sub(KEPT_RECORDS) / PACK_RECORDS * PACK_RECORDS;
        let mut flush = Flush { changes: Vec::new(), new_rows: Vec::new(), packed };
        for record in &self.records[packed.max(count - unsaved)..] {
            let row = if store.is_durable() { store.new_row() } else { -1 };
            flush.new_rows.push(row);
            if store.is_durable() {
                flush.changes.push(Change::AddSlot {
                    row,
                    track: Arc::clone(track),
                    record: store::to_bytes(record)?,
                });
            }
        }
        if packed > 0 {
            let expired = self.last().slot.saturating_sub(history_slots);
            for pack in self.records[..packed]
                .chunks(PACK_RECORDS)
                .filter(|pack| pack[PACK_RECORDS - 1].slot > expired)
            {
                let bare: Vec<Record> = pack.iter().map(Record::without_belief).collect();
                let last_slot = pack[PACK_RECORDS - 1].slot;
                flush.changes.push(Change::AddHistory {
                    track: Arc::clone(track),
                    last_slot,
                    records: store::to_bytes(&bare)?,
                });
            }
            flush.changes.push(Change::TrimHistory { track: Arc::clone(track), slot: expired });
            flush.changes.push(Change::DeleteSlots { rows: rows(&self.records[..packed]) });
        }
        Ok(flush)
    }

    /// Notes that the changes of `flush` are made.
    pub fn flushed(&mut self, flush: Flush, policy: u32) {
        self.records.drain(..flush.packed);
        let first_new = self.records.len() - flush.new_rows.len();
        self.records[first_new..].iter_mut().zip(flush.new_rows).for_each(|(record, row)| record.row = row);
        self.records.shrink_to(KEPT_RECORDS + PACK_RECORDS + 1);
        if self.records[first_new..].iter().any(|record| record.slot.is_multiple_of(BELIEF_SPACING / 2)) {
            self.thin(policy);
        }
    }
}

/// The store's rows of those of `records` that it has.
pub fn rows(records: &[Record]) -> Vec<i64> {
    records.iter().map(|record| record.row).filter(|&row| row > 0).collect()
}
