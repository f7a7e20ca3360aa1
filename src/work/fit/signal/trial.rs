//! Scores a smoothing: the sink's filter runs on each of some stretches of the log, with a model of the rest.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::Smoothing;
use super::model::SensorModel;
use super::tally::Tallies;
use crate::domain::error::Result;
use crate::domain::filter::Filter;
use crate::domain::model::spec::{DistortionSpec, ScenarioSpec, SensorSpec};
use crate::domain::model::{Reading, Scenario, SensorIndex, Start};
use crate::domain::numeric::dense::{Rows, first_least};
use crate::work::fit::counts::Counts;
use crate::work::fit::zones::FittedZones;
use crate::work::formats::log::{Log, Said, TraceSlot};

/// The stretches are spread evenly over the log. Together they are all of a short one. Shorter ones leave
/// too much of the same pass in the model, and choose too little smoothing.
const STRETCHES: u64 = 5;
const LONGEST_STRETCH: u64 = 800;
/// A floor with more zones × sensors than this gets fewer stretches, so that the time stays the same.
const FULL_SIZE: u64 = 4000;
/// After a longer gap the filter starts again.
const LONGEST_GAP: u64 = 60;
/// The true zone is scored as having at least this chance, and the choice of a sensor passes over zones with less.
const LEAST_BELIEF: f64 = 1e-6;

/// A stretch, with the counts of all other slots.
struct Fold {
    slots: Vec<TraceSlot>,
    counts: Counts,
    tallies: Tallies,
}

pub struct Trial<'a> {
    folds: Vec<Fold>,
    zones: &'a FittedZones,
    /// The sensors, without a model of what they say.
    sensors: Vec<SensorSpec>,
    neighbours: &'a [BTreeSet<usize>],
    links: &'a [BTreeSet<usize>],
}

impl<'a> Trial<'a> {
    pub fn new(
        log: &Log,
        zones: &'a FittedZones,
        counts: &Counts,
        tallies: &Tallies,
        neighbours: &'a [BTreeSet<usize>],
        links: &'a [BTreeSet<usize>],
        sensors: Vec<SensorSpec>,
    ) -> Self {
        let (total, size) = (log.reading.slots, (zones.ids.len() * log.sensors.len()) as u64);
        let count = (STRETCHES * FULL_SIZE / size).clamp(1, STRETCHES);
        let (spacing, length) = (total.div_ceil(count), total.div_ceil(STRETCHES).min(LONGEST_STRETCH));
        let (mut stretches, mut seen) = (vec![Vec::new(); count as usize], 0);
        log.each_slot(|slot| {
            if seen % spacing < length {
                stretches[(seen / spacing) as usize]
                    .push(TraceSlot { zone: zones.zone_of[slot.zone], ..slot.clone() });
            }
            seen += 1;
        });
        let fold = |slots: Vec<TraceSlot>| {
            let (mut counts, mut tallies) = (counts.clone(), tallies.clone());
            slots.iter().for_each(|slot| tallies.add(slot.zone, &slot.said, -1.0));
            for pair in slots.windows(2).filter(|pair| pair[0].slot + 1 == pair[1].slot) {
                counts.moves[pair[0].zone].entry(pair[1].zone).and_modify(|count| *count -= 1);
            }
            Fold { slots, counts, tallies: tallies.with_trends(zones) }
        };
        Self { folds: stretches.into_iter().map(fold).collect(), zones, sensors, neighbours, links }
    }

    pub fn scored_slots(&self) -> usize {
        self.folds.iter().flat_map(|fold| fold.slots.windows(2)).filter_map(gap).count()
    }

    /// The mean logarithm of the belief in the true zone.
    pub fn score(&self, smoothing: &Smoothing) -> Result<f64> {
        let sums: Vec<f64> =
            self.folds.par_iter().map(|fold| self.run(fold, smoothing)).collect::<Result<_>>()?;
        Ok(sums.iter().sum::<f64>() / self.scored_slots().max(1) as f64)
    }

    /// The scenario that the slots outside `fold` give, and each sensor's chances of its outcomes in each zone.
    fn model(&self, fold: &Fold, smoothing: &Smoothing) -> Result<(Arc<Scenario>, Vec<Rows>)> {
        let (mut sensors, mut outcomes) = (self.sensors.clone(), Vec::new());
        for (sensor, tally) in sensors.iter_mut().zip(&fold.tallies.sensors) {
            let model = SensorModel::new(tally, self.links, smoothing);
            model.describe(sensor, self.zones);
            let by_zone = (0..self.links.len()).map(|zone| Vec::from_iter(model.outcomes(zone)));
            outcomes.push(Rows::collect(model.edges.len() + 2, by_zone));
        }
        let rows = fold.counts.transition_rows(self.neighbours, smoothing.move_prior);
        let spec =
            ScenarioSpec { distortion: DistortionSpec::Indicator, ..self.zones.scenario(&rows, sensors) };
        Ok((Arc::new(Scenario::from_spec(spec)?), outcomes))
    }

    /// The sum of the logarithms of the belief in the true zone, with the most informative sensor in each slot.
    fn run(&self, fold: &Fold, smoothing: &Smoothing) -> Result<f64> {
        let (scenario, outcomes) = self.model(fold, smoothing)?;
        let (mut running, mut sum) = (None, 0.0);
        for pair in fold.slots.windows(2) {
            let Some(gap) = gap(pair) else {
                running = None;
                continue;
            };
            let filter = match &mut running {
                Some(filter) => filter,
                None => running
                    .insert(Filter::new(&scenario, scenario.starting_belief(&Start::Zone(pair[0].zone))?)),
            };
            filter.predict(gap);
            let losses =
                Vec::from_iter(outcomes.iter().map(|table| -information(table, filter.belief_by_zone())));
            let sensor = SensorIndex::new(first_least(&losses));
            let reading = match pair[1].said[sensor] {
                None => Reading::FailedReception,
                Some(Said::Nothing) => Reading::FailedDetection,
                Some(Said::Level(value)) => Reading::Level(value),
                Some(_) => Reading::Seen,
            };
            filter.update(Some(sensor), reading);
            sum += (filter.belief_by_zone()[pair[1].zone] + LEAST_BELIEF).ln();
        }
        Ok(sum)
    }
}

/// The slots from one to the next; none where the filter starts again.
fn gap(pair: &[TraceSlot]) -> Option<u64> {
    pair[1].slot.checked_sub(pair[0].slot).filter(|gap| (1..=LONGEST_GAP).contains(gap))
}

/// How much a sensor's outcome depends on the zone under `belief`: χ², plus 1. It stands in for a policy's choice.
fn information(outcomes: &Rows, belief: &[f64]) -> f64 {
    let mut moments = vec![[0.0; 2]; outcomes.width()];
    for (row, &chance) in outcomes.iter().zip(belief).filter(|(_, chance)| **chance > LEAST_BELIEF) {
        for ([first, second], likelihood) in moments.iter_mut().zip(row) {
            *first += chance * likelihood;
            *second += chance * likelihood * likelihood;
        }
    }
    moments.iter().filter(|[first, _]| *first > 0.0).map(|[first, second]| second / first).sum()
}
