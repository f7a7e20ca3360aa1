//! Sensors that give a level, or only a presence, learned from a log.
//!
//! One anchor's errors are alike from slot to slot, and a filter takes them as independent. The model that fits each
//! reading best therefore makes the filter too sure. So the smoothing is chosen by what it is for: a filter runs
//! on stretches of the log that its model has not seen, and the smoothing that gives the true zone most chance wins.

mod model;
mod tally;
mod trend;
mod trial;

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::counts::Counts;
use super::zones::FittedZones;
use crate::domain::error::Result;
use crate::domain::model::spec::SensorSpec;
use crate::work::formats::log::Log;
use model::SensorModel;
use tally::Tallies;
use trial::Trial;

/// The values that are tried for each setting, in the order of [`Smoothing::with`]. The search begins at the
/// middle ones, and goes through the settings so many times.
const CANDIDATES: [&[f64]; 5] = [
    &[0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0],
    &[0.03, 0.1, 0.3, 1.0, 3.0],
    &[1.0, 1.15, 1.3, 1.5, 1.8, 2.2],
    &[1.0, 3.0, 10.0, 100.0, 1e4],
    &[1e-6, 0.3, 1.0, 3.0],
];
const PASSES: usize = 2;

/// The smoothing that did best on held-out slots.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Smoothing {
    /// How strongly a zone's mean reading is drawn to each neighbour's. Its own slots weigh up to 10.
    pub neighbour_weight: f64,
    /// Added to the count of staying, and to that of each move to a neighbour.
    pub move_prior: f64,
    /// The factor on the scatter of the readings.
    pub spread: f64,
    /// How many of a zone's own readings it takes to outweigh the normal curve.
    pub curve_weight: f64,
    /// How strongly a zone's mean reading is drawn to a fall with the distance from one source.
    pub trend_weight: f64,
    pub held_out_slots: usize,
    /// The mean natural logarithm of the filter's belief in the true zone there, with one sensor a slot.
    pub zone_log_likelihood: f64,
}

impl Smoothing {
    fn with(settings: [f64; 5]) -> Self {
        let [neighbour_weight, move_prior, spread, curve_weight, trend_weight] = settings;
        Self {
            neighbour_weight,
            move_prior,
            spread,
            curve_weight,
            trend_weight,
            held_out_slots: 0,
            zone_log_likelihood: 0.0,
        }
    }
}

impl std::fmt::Display for Smoothing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { neighbour_weight, move_prior, spread, held_out_slots, zone_log_likelihood, .. } = self;
        write!(
            formatter,
            "neighbours {neighbour_weight}, spread {spread}, move prior {move_prior}; chosen on \
             {held_out_slots} held-out slots, where the true zone's log-likelihood is \
             {zone_log_likelihood:.3}"
        )
    }
}

/// Writes a model of each of the log's sensors into `sensors`, and returns the smoothing that was chosen.
pub fn learn(
    log: &Log,
    zones: &FittedZones,
    counts: &Counts,
    neighbours: &[BTreeSet<usize>],
    sensors: &mut [SensorSpec],
) -> Result<Smoothing> {
    let (tallies, links) = (Tallies::of(log, zones).with_trends(zones), both_ways(neighbours));
    let trial = Trial::new(log, zones, counts, &tallies, neighbours, &links, sensors.to_vec());
    let mut best = CANDIDATES.map(|values| values[values.len() / 2]);
    let mut score = trial.score(&Smoothing::with(best))?;
    for (setting, values) in CANDIDATES.iter().enumerate().cycle().take(PASSES * CANDIDATES.len()) {
        for &value in *values {
            let mut other = best;
            other[setting] = value;
            let found = if other == best { score } else { trial.score(&Smoothing::with(other))? };
            if found > score {
                (best, score) = (other, found);
            }
        }
    }
    let chosen = Smoothing {
        held_out_slots: trial.scored_slots(),
        zone_log_likelihood: score,
        ..Smoothing::with(best)
    };
    for (sensor, tally) in sensors.iter_mut().zip(&tallies.sensors) {
        SensorModel::new(tally, &links, &chosen).describe(sensor, zones);
    }
    Ok(chosen)
}

/// For each zone, the others that the vehicle can get to or come from.
fn both_ways(neighbours: &[BTreeSet<usize>]) -> Vec<BTreeSet<usize>> {
    let mut links = vec![BTreeSet::new(); neighbours.len()];
    for (from, others) in neighbours.iter().enumerate() {
        for &to in others.iter().filter(|&&to| to != from) {
            links[from].insert(to);
            links[to].insert(from);
        }
    }
    links
}
