//! A log's rows cut into drives, and drives into slots.

use rayon::slice::ParallelSliceMut;

use super::answers::{Gathered, Said};
use super::{Log, NOWHERE};
use crate::domain::numeric::tolerance::SLOT_EDGE_SECONDS;

const DEFAULT_GAP_SECONDS: f64 = 60.0;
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
    /// What each sensor said; none where its report did not arrive.
    pub said: Vec<Option<Said>>,
}

impl Log {
    /// Sorts the rows and counts what they make.
    pub(super) fn arrange(&mut self) {
        let mut order: Vec<u32> = (0..self.seconds.len() as u32).collect();
        let key = |&row: &u32| (self.vehicles[row as usize], self.seconds[row as usize]);
        order.par_sort_by(|a, b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
        let placed = || order.iter().filter(|&&row| self.zones[row as usize] != NOWHERE);
        self.reading.repeated_times =
            placed().zip(placed().skip(1)).filter(|(a, b)| key(a) == key(b)).count() as u64;
        self.order = order;

        let (mut drives, mut slots) = (0, 0);
        let unused = self.each_slot(|slot| (drives, slots) = (drives + u64::from(slot.slot == 0), slots + 1));
        (self.reading.drives, self.reading.slots, self.reading.rows_outside_slots) = (drives, slots, unused);
    }

    /// Shows `each` every slot that has a position, in order; slot 0 begins a drive. A slot has the last
    /// position in it. Returns the rows that no slot took.
    pub fn each_slot(&self, mut each: impl FnMut(&TraceSlot)) -> u64 {
        let length = self.source.slot_seconds();
        let longest_pause =
            self.source.max_gap.unwrap_or(DEFAULT_GAP_SECONDS.max(DEFAULT_GAP_SLOTS * length));
        let mut slot = TraceSlot {
            slot: 0,
            vehicle: 0,
            began: 0.0,
            zone: NOWHERE as usize,
            position: None,
            said: vec![None; self.sensors.len()],
        };
        let (mut unused, mut rows_in_slot, mut gathered) = (0, 0, self.answers.gathered());
        let mut close = |slot: &mut TraceSlot, gathered: &mut Gathered, rows: u64| {
            std::mem::swap(&mut slot.said, &mut gathered.said);
            if slot.zone == NOWHERE as usize {
                unused += rows
            } else {
                each(slot)
            }
            slot.zone = NOWHERE as usize;
            gathered.said.fill(None);
        };
        // The drive's vehicle, the time of its first position and that of its latest.
        let mut drive = None::<(u32, f64, f64)>;
        for row in self.order.iter().map(|&row| row as usize) {
            let (vehicle, seconds, zone) = (self.vehicles[row], self.seconds[row], self.zones[row]);
            drive =
                drive.filter(|&(driver, _, latest)| driver == vehicle && seconds - latest <= longest_pause);
            let number = drive.map(|(_, first, _)| {
                ((seconds - first + SLOT_EDGE_SECONDS.min(length / 100.0)) / length) as u64
            });
            if number != Some(slot.slot) {
                close(&mut slot, &mut gathered, std::mem::take(&mut rows_in_slot));
                slot.slot = number.unwrap_or(0);
            }
            if zone != NOWHERE {
                slot.position = self.positions.get(row).copied();
                (slot.vehicle, slot.began) = (vehicle, drive.map_or(seconds, |drive| drive.1));
                (slot.zone, drive) = (zone as usize, Some((vehicle, slot.began, seconds)));
            }
            rows_in_slot += 1;
            self.answers.gather(row, &mut gathered);
        }
        close(&mut slot, &mut gathered, rows_in_slot);
        unused
    }
}
