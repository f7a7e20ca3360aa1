//! Scores a smoothing: a filter runs on each of some stretches of the log, with a model of the rest.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Smoothing;
use super::model::SensorModel;
use super::tally::Tallies;
use crate::domain::numeric::dense::{Rows, first_least, normalise, unit};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::work::fit::counts::Counts;
use crate::work::fit::zones::FittedZones;
use crate::work::formats::log::{Log, TraceSlot};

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
    neighbours: &'a [BTreeSet<usize>],
    links: &'a [BTreeSet<usize>],
}

impl<'a> Trial<'a> {
    pub fn new(
        log: &Log,
        zones: &FittedZones,
        counts: &Counts,
        tallies: &Tallies,
        neighbours: &'a [BTreeSet<usize>],
        links: &'a [BTreeSet<usize>],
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
        Self { folds: stretches.into_iter().map(fold).collect(), neighbours, links }
    }

    pub fn scored_slots(&self) -> usize {
        self.folds.iter().flat_map(|fold| fold.slots.windows(2)).filter_map(gap).count()
    }

    /// The mean logarithm of the belief in the true zone.
    pub fn score(&self, smoothing: &Smoothing) -> f64 {
        let sums: Vec<f64> = self.folds.par_iter().map(|fold| self.run(fold, smoothing)).collect();
        sums.iter().sum::<f64>() / self.scored_slots().max(1) as f64
    }

    fn run(&self, Fold { slots, counts, tallies }: &Fold, smoothing: &Smoothing) -> f64 {
        let zones = self.links.len();
        let row = |from: usize| counts.transition_row(from, &self.neighbours[from], smoothing.move_prior);
        let moves: Vec<Sparse> = (0..zones)
            .map(|from| row(from).into_iter().map(|(to, chance)| (to as u32, chance)).collect())
            .collect();
        let table = |tally| {
            let model = SensorModel::new(tally, self.links, smoothing);
            Rows::collect(
                model.edges.len() + 2,
                (0..zones).map(|zone| model.outcomes(zone).collect::<Vec<_>>()),
            )
        };
        let outcomes: Vec<Rows> = tallies.sensors.iter().map(table).collect();

        let (mut belief, mut sum) = (None, 0.0);
        for pair in slots.windows(2) {
            let start = belief.take().unwrap_or_else(|| unit(zones, pair[0].zone));
            let Some(gap) = gap(pair) else { continue };
            let mut ahead = (0..gap).fold(start, |belief: Vec<f64>, _| {
                let mut ahead = vec![0.0; zones];
                belief
                    .iter()
                    .zip(&moves)
                    .for_each(|(&chance, row)| sparse::add_scaled(&mut ahead, chance, row));
                ahead
            });
            let sensor =
                first_least(&outcomes.iter().map(|table| -information(table, &ahead)).collect::<Vec<_>>());
            if let Some(said) = pair[1].said[sensor] {
                let outcome = tallies.sensors[sensor].outcome(said);
                for (chance, row) in ahead.iter_mut().zip(outcomes[sensor].iter()) {
                    *chance *= row[outcome].max(LEAST_BELIEF);
                }
                normalise(&mut ahead);
            }
            sum += (ahead[pair[1].zone] + LEAST_BELIEF).ln();
            belief = Some(ahead);
        }
        sum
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
