//! What each sensor's readings add up to in each zone.

use super::trend::trend;
use crate::work::fit::rounded;
use crate::work::fit::zones::FittedZones;
use crate::work::formats::log::{Log, Said, Telling};

/// So many slots in a row count as one independent reading, and a zone's own count as no more than
/// [`MOST_WEIGHT`]: its vehicle passed by only some of its spots.
const SLOTS_A_READING: f64 = 3.0;
const MOST_WEIGHT: f64 = 10.0;
/// The edges cut the range of a sensor's readings, less this share at either end, into about so many levels.
const TAIL: f64 = 0.02;
const LEVELS: f64 = 10.0;
/// That range is taken from about so many slots.
const SAMPLED_SLOTS: u64 = 50_000;
/// The distance between edges is one of these, times a power of ten.
const ROUND_STEPS: [f64; 8] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 10.0];

#[derive(Clone)]
pub struct Tallies {
    pub sensors: Vec<SensorTally>,
}

#[derive(Clone)]
pub struct SensorTally {
    /// Empty for a presence sensor.
    pub edges: Vec<f64>,
    pub zones: Vec<ZoneTally>,
    /// The level that each zone's place suggests, less the first edge.
    pub trend: Vec<f64>,
}

#[derive(Clone)]
pub struct ZoneTally {
    /// How often each level came, or for a presence sensor a detection; and last FD.
    pub outcomes: Vec<f64>,
    /// Of the levels, less the first edge.
    pub sum: f64,
    pub squares: f64,
}

impl ZoneTally {
    pub fn reports(&self) -> f64 {
        self.outcomes.iter().sum()
    }

    pub fn detections(&self) -> f64 {
        self.outcomes[..self.outcomes.len() - 1].iter().sum()
    }
}

impl SensorTally {
    /// The index of what was said among [`ZoneTally::outcomes`].
    pub fn outcome(&self, said: Said) -> usize {
        match said {
            Said::Nothing => self.edges.len() + 1,
            Said::Level(value) => self.edges.partition_point(|&edge| edge <= value),
            _ => 0,
        }
    }
}

impl Tallies {
    pub fn of(log: &Log, zones: &FittedZones) -> Self {
        let (mut samples, mut seen) = (vec![Vec::new(); log.sensors.len()], 0u64);
        let stride = log.reading.slots.div_ceil(SAMPLED_SLOTS);
        log.each_slot(|slot| {
            for (samples, said) in samples.iter_mut().zip(&slot.said).filter(|_| seen.is_multiple_of(stride))
            {
                samples.extend(if let Some(Said::Level(value)) = *said { Some(value) } else { None });
            }
            seen += 1;
        });
        let tally = |(sensor, samples): (usize, Vec<f64>)| {
            let edges =
                if log.answers.telling(sensor) == Telling::Level { edges(samples) } else { Vec::new() };
            let empty = ZoneTally { outcomes: vec![0.0; edges.len() + 2], sum: 0.0, squares: 0.0 };
            SensorTally { zones: vec![empty; zones.ids.len()], edges, trend: Vec::new() }
        };
        let mut tallies = Self { sensors: samples.into_iter().enumerate().map(tally).collect() };
        log.each_slot(|slot| tallies.add(zones.zone_of[slot.zone], &slot.said, 1.0));
        tallies
    }

    /// With the trends of what has been counted.
    pub fn with_trends(mut self, zones: &FittedZones) -> Self {
        for sensor in self.sensors.iter_mut().filter(|sensor| !sensor.edges.is_empty()) {
            let of_zone =
                |zone: &ZoneTally| (zone.sum / zone.detections().max(1.0), weight(zone.detections()));
            let (means, weights): (Vec<f64>, Vec<f64>) = sensor.zones.iter().map(of_zone).unzip();
            sensor.trend = trend(&means, &weights, zones.positions.as_deref());
        }
        self
    }

    /// Counts a slot in, or with a `weight` of −1 out again.
    pub fn add(&mut self, zone: usize, said: &[Option<Said>], weight: f64) {
        for (sensor, said) in self.sensors.iter_mut().zip(said) {
            let Some(said) = *said else { continue };
            let outcome = sensor.outcome(said);
            let tally = &mut sensor.zones[zone];
            tally.outcomes[outcome] += weight;
            if let Said::Level(value) = said {
                tally.sum += weight * (value - sensor.edges[0]);
                tally.squares += weight * (value - sensor.edges[0]).powi(2);
            }
        }
    }
}

/// What the mean of so many slots in one zone counts for; never quite nothing.
pub fn weight(slots: f64) -> f64 {
    1e-9 + slots / (SLOTS_A_READING + slots / MOST_WEIGHT)
}

/// At least two round numbers, evenly spaced.
fn edges(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0);
    let (low, high) = (at(TAIL), at(1.0 - TAIL));
    // Edges are written with nine digits, and must stay apart.
    let least = ((high - low) / LEVELS).max(1e-7 * low.abs().max(high.abs()).max(1e-3));
    let power = 10f64.powf(least.log10().floor());
    let step = ROUND_STEPS.map(|step| step * power).into_iter().find(|&step| step >= least).unwrap_or(least);
    let first = (low / step).ceil() as i64;
    (first..=((high / step).floor() as i64).max(first + 1))
        .map(|multiple| rounded(multiple as f64 * step))
        .collect()
}
