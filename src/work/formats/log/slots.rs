//! A log's rows cut into drives, and drives into slots.

use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHashSet;

use super::answers::{Gathered, Said};
use super::lattice::{self, Lattice, TRIED_SAMPLES};
use super::{Log, NOWHERE};
use crate::domain::error::{Error, ErrorCode, Result};

const DEFAULT_GAP_SECONDS: f64 = 60.0;
const HELD_GAP_SECONDS: f64 = 3600.0;
const MOST_HELD_SLOTS: f64 = 2e7;
const DEFAULT_GAP_SLOTS: f64 = 10.0;

/// One slot of a recorded drive.
#[derive(Clone, Debug, PartialEq)]
pub struct TraceSlot {
    pub slot: u64,
    /// The number of its vehicle, and the time of its drive's first row, in seconds.
    pub vehicle: u32,
    pub began: f64,
    /// Where the vehicle was.
    pub zone: usize,
    /// In metres, where the log has positions and they were kept.
    pub position: Option<[f64; 2]>,
    pub height: Option<f64>,
    /// What each sensor said; none where its report did not arrive.
    pub said: Vec<Option<Said>>,
}

/// A drive, as far as it has been read.
struct Drive {
    stream: u32,
    /// The time of its latest position.
    latest: f64,
    lattice: Lattice,
}

impl Log {
    /// Sorts the rows and counts what they make.
    pub(super) fn arrange(&mut self) -> Result<()> {
        let mut order: Vec<u32> = (0..self.seconds.len() as u32).collect();
        let key = |&row: &u32| (self.streams[row as usize], self.seconds[row as usize]);
        let vehicle = |&row: &u32| self.vehicle_of[self.streams[row as usize] as usize];
        order.par_sort_unstable_by(|a, b| {
            (vehicle(a), key(a).0)
                .cmp(&(vehicle(b), key(b).0))
                .then(key(a).1.total_cmp(&key(b).1))
                .then(a.cmp(b))
        });
        self.order = order;
        let (length, longest_pause) = (self.source.slot_seconds(), self.longest_pause());
        let (mut periods, mut repeated, mut spanned) = (vec![None; self.vehicle_of.len()], 0, 0.0);
        for rows in self.rows_by_stream() {
            let times = || self.placed(rows).map(|row| self.seconds[row]);
            periods[self.streams[rows[0] as usize] as usize] =
                lattice::period(&Vec::from_iter(times().take(TRIED_SAMPLES)), length, longest_pause);
            for pause in
                times().zip(times().skip(1)).map(|(a, b)| b - a).filter(|&pause| pause <= longest_pause)
            {
                (repeated, spanned) = (repeated + u64::from(pause == 0.0), spanned + pause / length);
            }
        }
        if self.source.hold == Some(true) && spanned > MOST_HELD_SLOTS {
            let detail = format!(
                "--hold would make {spanned:.0} slots, and the limit is {MOST_HELD_SLOTS}; give a longer \
                 --slot or a shorter --max-gap"
            );
            return Err(Error::new(ErrorCode::TooLarge, detail));
        }
        (self.periods, self.reading.repeated_times) = (periods, repeated);
        let (mut drives, mut slots, mut empty, mut next) = (0, 0, 0, 0);
        let mut visited_zones = FxHashSet::default();
        let unused = self.each_place(u64::MAX, |slot| {
            visited_zones.insert(slot.zone);
            (drives, slots) = (drives + u64::from(slot.slot == 0), slots + 1);
            (empty, next) = (empty + slot.slot.saturating_sub(next), slot.slot.saturating_add(1));
        });
        (self.reading.drives, self.reading.slots, self.reading.empty_slots) = (drives, slots, empty);
        self.reading.rows_outside_slots += unused;
        self.visited_zones = visited_zones;
        Ok(())
    }

    pub(super) fn rows_by_stream(&self) -> impl Iterator<Item = &[u32]> {
        self.order.chunk_by(|&a, &b| self.streams[a as usize] == self.streams[b as usize])
    }

    /// Those of `rows` that have a zone.
    pub(super) fn placed(&self, rows: &[u32]) -> impl Iterator<Item = usize> {
        rows.iter().map(|&row| row as usize).filter(|&row| self.zones[row] != NOWHERE)
    }

    pub(super) fn longest_pause(&self) -> f64 {
        let seconds = if self.source.hold == Some(true) { HELD_GAP_SECONDS } else { DEFAULT_GAP_SECONDS };
        self.source.max_gap.unwrap_or(seconds.max(DEFAULT_GAP_SLOTS * self.source.slot_seconds()))
    }

    /// Shows `each` every slot that has a position, in order; slot 0 begins a drive. A slot has the last
    /// position in it, or with `hold` the last before it. Returns the rows that no slot took.
    pub fn each_slot(&self, mut each: impl FnMut(&TraceSlot)) -> u64 {
        self.walk(true, u64::MAX, &mut each)
    }

    /// [`Self::each_slot`] without what the sensors said, which is most of its work, and for the first `most` slots.
    pub fn each_place(&self, most: u64, mut each: impl FnMut(&TraceSlot)) -> u64 {
        self.walk(false, most, &mut each)
    }

    fn walk(&self, with_answers: bool, most: u64, show: &mut dyn FnMut(&TraceSlot)) -> u64 {
        let shown = std::cell::Cell::new(0);
        let mut each = |slot: &TraceSlot| {
            if shown.replace(shown.get() + 1) < most {
                show(slot);
            }
        };
        let (length, longest_pause, holds) =
            (self.source.slot_seconds(), self.longest_pause(), self.source.hold == Some(true));
        let mut slot = TraceSlot {
            slot: 0,
            vehicle: 0,
            began: 0.0,
            zone: NOWHERE as usize,
            position: None,
            height: None,
            said: vec![None; self.sensors.len()],
        };
        let (mut unused, mut rows_in_slot, mut gathered) = (0, 0, self.answers.gathered());
        // `next` is the drive's next slot with a row, if the drive goes on.
        let mut close = |slot: &mut TraceSlot, gathered: &mut Gathered, rows: u64, next: Option<u64>| {
            std::mem::swap(&mut slot.said, &mut gathered.said);
            if slot.zone == NOWHERE as usize {
                unused += rows
            } else {
                each(slot)
            }
            gathered.said.fill(None);
            match next.filter(|_| holds && slot.zone != NOWHERE as usize) {
                Some(next) => {
                    for held in slot.slot + 1..next {
                        slot.slot = held;
                        slot.said.fill(None);
                        each(slot);
                    }
                }
                None => slot.zone = NOWHERE as usize,
            }
            slot.slot = next.unwrap_or(0);
        };
        let mut drive = None::<Drive>;
        for row in self.order.iter().map(|&row| row as usize).take_while(|_| shown.get() < most) {
            let (stream, seconds, zone) = (self.streams[row], self.seconds[row], self.zones[row]);
            drive.take_if(|drive| drive.stream != stream || seconds - drive.latest > longest_pause);
            let number =
                drive.as_mut().map(|drive| drive.lattice.slot(seconds, zone != NOWHERE).max(slot.slot));
            if number != Some(slot.slot) {
                close(&mut slot, &mut gathered, std::mem::take(&mut rows_in_slot), number);
            }
            if zone != NOWHERE {
                (slot.zone, slot.position) = (zone as usize, self.positions.get(row).copied());
                slot.height = self.heights.get(row).copied().flatten().map(f64::from).or(slot.height);
                let begin = || {
                    (slot.vehicle, slot.began) = (self.vehicle_of[stream as usize], seconds);
                    Drive {
                        stream,
                        latest: seconds,
                        lattice: Lattice::new(seconds, length, self.periods[stream as usize]),
                    }
                };
                drive.get_or_insert_with(begin).latest = seconds;
            } else if holds && row < self.reading.table.rows as usize {
                // The log itself says that the position is no longer known.
                slot.zone = NOWHERE as usize;
            }
            rows_in_slot += 1;
            if with_answers {
                self.answers.gather(row, &mut gathered);
            }
        }
        close(&mut slot, &mut gathered, rows_in_slot, None);
        unused
    }
}
