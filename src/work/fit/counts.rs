//! What a log's slots add up to, and the probabilities that follow.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::{Warning, WarningCode};
use crate::work::formats::log::{Said, TraceSlot};

/// Added to the count of staying, and to that of each move to a neighbour, unless another is chosen.
pub const MOVE_PRIOR: f64 = 0.1;

#[derive(Clone)]
pub struct Counts {
    /// Slots in each zone.
    pub visits: Vec<u64>,
    /// From each zone, by the zone one slot later.
    pub moves: Vec<BTreeMap<usize, u64>>,
    /// For each sensor and zone: reports without a detection, and with one.
    reports: Vec<Vec<[u64; 2]>>,
}

/// How well a model made from the first four fifths of the slots predicts the last fifth.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct HeldOut {
    pub moves: u64,
    /// The mean natural logarithm of a move's probability; null without moves. Nearer 0 is better.
    pub move_log_likelihood: Option<f64>,
    /// Moves that the model gave no chance. They are not in the mean.
    pub impossible_moves: u64,
    pub reports: u64,
    /// Likewise for whether a report was a detection. A coin would get −0.693.
    pub report_log_likelihood: Option<f64>,
}

impl HeldOut {
    /// Where a good share of many moves had no chance.
    pub fn warning(&self) -> Option<Warning> {
        let (impossible, all) = (self.impossible_moves, self.moves + self.impossible_moves);
        let detail = format!(
            "{impossible} of the {all} held-out moves had no chance, so the vehicle jumps or the log is \
             short; if the rows are of several vehicles, give --vehicle-column, else a larger --cell"
        );
        (impossible >= 10 && 4 * impossible > all).then(|| Warning::new(WarningCode::Implausible, detail))
    }
}

impl Counts {
    pub fn new(zones: usize, sensors: usize) -> Self {
        Self {
            visits: vec![0; zones],
            moves: vec![BTreeMap::new(); zones],
            reports: vec![vec![[0; 2]; zones]; sensors],
        }
    }

    /// Counts a slot in `zone`, and the move to it where the slot before is known.
    pub fn add(&mut self, from: Option<usize>, zone: usize, slot: &TraceSlot) {
        self.visits[zone] += 1;
        if let Some(from) = from {
            *self.moves[from].entry(zone).or_default() += 1;
        }
        for (reports, said) in self.reports.iter_mut().zip(&slot.said) {
            said.iter().for_each(|&said| reports[zone][usize::from(said != Said::Nothing)] += 1);
        }
    }

    /// For each zone, the chance of each zone one slot later.
    pub fn transition_rows(&self, neighbours: &[BTreeSet<usize>], prior: f64) -> Vec<BTreeMap<usize, f64>> {
        neighbours.iter().enumerate().map(|(from, near)| self.transition_row(from, near, prior)).collect()
    }

    fn transition_row(&self, from: usize, neighbours: &BTreeSet<usize>, prior: f64) -> BTreeMap<usize, f64> {
        let mut row: BTreeMap<usize, f64> = neighbours.iter().chain([&from]).map(|&to| (to, prior)).collect();
        self.moves[from].iter().for_each(|(&to, &count)| *row.entry(to).or_default() += count as f64);
        let total: f64 = row.values().sum();
        row.values_mut().for_each(|weight| *weight /= total);
        row
    }

    /// `(hits + ½) / (reports + 1)`, which is never 0 or 1, so that no report is ever ruled out.
    pub fn detection(&self, sensor: usize, zone: usize) -> f64 {
        let [misses, hits] = self.reports[sensor][zone];
        (hits as f64 + 0.5) / ((misses + hits) as f64 + 1.0)
    }

    /// The share of slots with a report.
    pub fn reliability(&self, sensor: usize) -> f64 {
        self.reports[sensor].iter().flatten().sum::<u64>() as f64
            / self.visits.iter().sum::<u64>().max(1) as f64
    }

    /// How well these counts predict `later` ones.
    pub fn predict(&self, later: &Self, neighbours: &[BTreeSet<usize>], prior: f64) -> HeldOut {
        let (mut moves, mut impossible_moves, mut move_sum) = (0, 0, 0.0);
        for (from, seen) in later.moves.iter().enumerate() {
            let row = self.transition_row(from, &neighbours[from], prior);
            for (to, &count) in seen {
                match row.get(to) {
                    Some(chance) => {
                        (moves, move_sum) = (moves + count, move_sum + count as f64 * chance.ln())
                    }
                    None => impossible_moves += count,
                }
            }
        }
        let (mut reports, mut report_sum) = (0, 0.0);
        for (sensor, by_zone) in later.reports.iter().enumerate() {
            for (zone, &[misses, hits]) in by_zone.iter().enumerate() {
                let chance = self.detection(sensor, zone);
                (reports, report_sum) = (
                    reports + misses + hits,
                    report_sum + hits as f64 * chance.ln() + misses as f64 * (1.0 - chance).ln(),
                );
            }
        }
        let mean = |sum: f64, count: u64| (count > 0).then(|| sum / count as f64);
        HeldOut {
            moves,
            move_log_likelihood: mean(move_sum, moves),
            impossible_moves,
            reports,
            report_log_likelihood: mean(report_sum, reports),
        }
    }
}
