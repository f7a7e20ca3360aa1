//! Cuts slots between samples, not on them.
//!
//! A robot samples at a steady rate, but stamps each sample a little early or late, and its clock drifts. A slot that
//! began on a sample would lose some and get others twice. So where a slot holds a whole number of samples, each sample
//! is put on a lattice of that period, whose phase follows the samples.

use crate::domain::numeric::tolerance::SLOT_EDGE_SECONDS;

/// The phase follows about so many of the latest samples.
const MEMORY: f64 = 8.0;
/// The samples are regular if this share of them is so near the lattice, in periods.
const REGULAR_SHARE: f64 = 0.9;
const NEAR: f64 = 0.36;
/// Rows that come in a burst once a slot must be nearer.
const NEAR_IN_BURSTS: f64 = 0.2;
/// How far the period may be from the lattice's: with one sample a slot, and with more. Relative.
const DRIFT: [f64; 2] = [0.04, 0.005];
/// A row without a position counts for the slot that begins within this time after it, in periods.
const LEAD: f64 = 0.05;
/// So many times are looked at.
pub const TRIED_SAMPLES: usize = 20_000;

/// The slots of one drive.
pub struct Lattice {
    length: f64,
    /// None where the samples are irregular, and slots count from the first.
    period: Option<f64>,
    samples_a_slot: u64,
    first: f64,
    phase: f64,
    samples: f64,
    /// How far the latest sample was from the lattice, in periods.
    offset: f64,
}

impl Lattice {
    pub fn new(first: f64, length: f64, period: Option<f64>) -> Self {
        let samples_a_slot = period.map_or(1, |period| (length / period).round() as u64);
        Self { length, period, samples_a_slot, first, phase: 0.0, samples: 1.0, offset: 0.0 }
    }

    /// The slot of a row, which `is_sample` if it has a position.
    pub fn slot(&mut self, time: f64, is_sample: bool) -> u64 {
        let Some(period) = self.period else {
            return ((time - self.first + SLOT_EDGE_SECONDS.min(self.length / 100.0)) / self.length) as u64;
        };
        let place = (time - self.first) / period - self.phase;
        let sample = if is_sample { place.round() } else { place + LEAD };
        if is_sample {
            (self.samples, self.offset) = (MEMORY.min(self.samples + 1.0), place - sample);
            self.phase += self.offset / self.samples;
        }
        sample as u64 / self.samples_a_slot
    }
}

/// The middle one of the pauses between rising `times`; none if there is no pause.
pub fn usual_pause(times: &[f64]) -> Option<f64> {
    let mut pauses =
        Vec::from_iter(times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&pause| pause > 0.0));
    let middle = pauses.len().checked_sub(1)? / 2;
    Some(*pauses.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The period of a lattice that these rising `times` lie on, with slots of `length`, if there is one.
pub fn period(times: &[f64], length: f64, longest_pause: f64) -> Option<f64> {
    let fits = |&(a_slot, near): &(f64, f64)| {
        let (mut close, mut drift, mut allowed) = (0.0, 0.0, 0.0);
        for drive in times.chunk_by(|a, b| b - a <= longest_pause) {
            let mut lattice = Lattice::new(drive[0], length, Some(length / a_slot));
            let is_close = |&&time: &&f64| {
                lattice.slot(time, true);
                lattice.offset.abs() < near
            };
            close += 1.0 + drive[1..].iter().filter(is_close).count() as f64;
            drift += lattice.phase.abs();
            allowed += near + DRIFT[usize::from(a_slot > 1.0)] * drive.len() as f64;
        }
        close >= REGULAR_SHARE * times.len() as f64 && drift <= allowed
    };
    // Jitter moves the usual pause, so the counts beside it are tried too.
    let a_slot = (length / usual_pause(times)?).round().clamp(1.0, 1e6);
    let counts =
        [a_slot, a_slot - 1.0, a_slot + 1.0].into_iter().filter(|&count| count == a_slot || a_slot >= 5.0);
    counts
        .map(|count| (count, NEAR))
        .chain([(1.0, NEAR_IN_BURSTS)])
        .find(fits)
        .map(|(a_slot, _)| length / a_slot)
}
