//! Where the grid grows, and which of its mixes are chosen again: where its own policy spends its time.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Bound;
use super::grid::Point;
use crate::control::Deadline;
use crate::numeric::dense::{cell, normalise};
use crate::numeric::sparse::{self, Sparse};
use crate::numeric::tolerance::{GRID_TAIL, SAME_GRID_POINT, UNVISITED};
use crate::policy::{Lookahead, weighty};

/// The share by which the grid grows in a round, and the share of it that is mixed again.
const GROWTH: f64 = 0.3;
/// The share of the new points that come from the policy's runs.
const SAMPLED: f64 = 0.1;
/// The vectors show no Jensen gap where they are coarse, so the distance between them and the grid counts
/// too, with this weight.
const DISTRUST: f64 = 0.01;
const FEWEST_NEW_POINTS: usize = 48;
const OCCUPANCY_SWEEPS: usize = 30;
const POINTS_A_BATCH: usize = 32;

impl Bound<'_> {
    /// The two successors of a point's best action, by their place, each with its weight.
    fn taken(&self, point: &Point) -> [(usize, f64); 2] {
        let (_, reliability) = self.terms.of(point.successors[point.greedy].action);
        [(0, 1.0 - reliability), (point.greedy, reliability)]
    }

    /// A point's share is what flows to it. The mean belief is always `π`, so certain beliefs have the rest.
    pub(super) fn update_occupancy(&mut self, deadline: Deadline) {
        let stationary = &self.terms.scenario.stationary;
        for _ in (0..OCCUPANCY_SWEEPS).take_while(|_| !deadline.has_passed()) {
            let mut next = vec![0.0; self.len()];
            for (point, &share) in
                self.points.iter().zip(&self.occupancy).filter(|(_, share)| **share > UNVISITED)
            {
                for (at, weight) in self.taken(point).into_iter().filter(|taken| taken.1 > 0.0) {
                    point.successors[at]
                        .mix
                        .0
                        .iter()
                        .for_each(|&(to, part)| next[to as usize] += share * weight * f64::from(part));
                }
            }
            let (certain, doubtful) = next.split_at_mut(stationary.len());
            certain.copy_from_slice(stationary);
            for (point, &share) in
                self.points[certain.len()..].iter().zip(&*doubtful).filter(|(_, share)| **share > UNVISITED)
            {
                sparse::add_scaled(certain, -share, &point.belief);
            }
            self.occupancy
                .iter_mut()
                .zip(next)
                .for_each(|(share, next)| *share += super::STEP * (next.max(0.0) - *share));
        }
    }

    /// The successors with the most occupancy × Jensen gap, each with the point that it follows, and a few
    /// of `samples`, which reach deep beliefs sooner than one step a round can.
    pub(super) fn promising_beliefs(
        &self,
        policy: &Lookahead,
        samples: &[Vec<f64>],
        deadline: Deadline,
    ) -> (Vec<Sparse>, Vec<usize>) {
        let scenario = self.terms.scenario;
        let narrowed = |point: &Point| {
            point.belief.iter().map(|&(zone, chance)| (zone, chance as f32)).collect::<Vec<_>>()
        };
        let doubts = self
            .points
            .par_chunks(POINTS_A_BATCH)
            .map(|batch| (!deadline.has_passed()).then(|| policy.later_doubts(batch.iter().map(narrowed))));
        let Some(doubts) = doubts.collect::<Option<Vec<_>>>().map(|doubts| doubts.concat()) else {
            return Default::default();
        };

        let visited: Vec<usize> = (0..self.len()).filter(|&at| self.occupancy[at] > UNVISITED).collect();

        let losses = |batch: &[usize]| {
            let mut taken = Vec::new();
            for &at in batch.iter().filter(|_| !deadline.has_passed()) {
                let (point, ahead) = (&self.points[at], self.points[at].ahead(scenario));
                for (place, weight) in self.taken(point).into_iter().filter(|taken| taken.1 > 0.0) {
                    taken.push((
                        at,
                        place,
                        weight,
                        self.terms.successor(&ahead, point.successors[place].action),
                    ));
                }
            }
            let exact = policy.later_doubts(taken.iter().map(|taken| weighty(&taken.3)));
            let loss = |((at, place, weight, _), exact): (&(usize, usize, f64, Vec<f64>), f64)| {
                let mix = &self.points[*at].successors[*place].mix;
                let (jensen_gap, distance) = (exact - mix.value(&doubts), exact - mix.value(&self.doubts));
                (
                    self.occupancy[*at] * weight * (jensen_gap.max(0.0) + DISTRUST * distance.abs()),
                    *at,
                    *place,
                )
            };
            taken.iter().zip(exact).map(loss).filter(|loss| loss.0 > 0.0).collect::<Vec<_>>()
        };
        let mut losses: Vec<(f64, usize, usize)> =
            visited.par_chunks(POINTS_A_BATCH).flat_map_iter(losses).collect();
        losses.sort_by(|a, b| b.0.total_cmp(&a.0));

        let wanted = FEWEST_NEW_POINTS.max((self.len() as f64 * GROWTH) as usize);
        let successor = |&(_, at, place): &(f64, usize, usize)| {
            let point = &self.points[at];
            (self.terms.successor(&point.ahead(scenario), point.successors[place].action), at)
        };
        let sampled =
            samples.iter().take((wanted as f64 * SAMPLED) as usize).map(|belief| (belief.clone(), 0));
        let name = |belief: &Sparse| {
            cell(
                &belief.iter().map(|&(zone, chance)| f64::from(zone) + chance).collect::<Vec<_>>(),
                0,
                SAME_GRID_POINT,
            )
        };
        let mut known: FxHashSet<u64> = self.points.iter().map(|point| name(&point.belief)).collect();

        let candidates =
            sampled.chain(losses.iter().map(successor)).map(|(weights, source)| (trimmed(weights), source));
        candidates.filter(|(belief, _)| belief.len() > 1 && known.insert(name(belief))).take(wanted).unzip()
    }

    /// The points whose mixes are most worth choosing again, most urgent first: `sources`, whose successors
    /// have just joined the grid, and those that are much visited and have seen the least of it.
    pub(super) fn stale_points(&self, sources: &[usize]) -> Vec<(usize, usize)> {
        let urgency =
            |at: usize| self.occupancy[at] * (1.0 - self.points[at].mixed_at as f64 / self.len() as f64);
        let mut order: Vec<usize> = (0..self.len()).filter(|&at| urgency(at) > 0.0).collect();
        order.sort_by(|&a, &b| urgency(b).total_cmp(&urgency(a)));
        let mut is_source = vec![false; self.len()];
        sources.iter().for_each(|&source| is_source[source] = true);
        let most = (4 * FEWEST_NEW_POINTS).max((self.len() as f64 * GROWTH) as usize);
        order
            .into_iter()
            .enumerate()
            .filter(|&(rank, at)| rank < most || is_source[at])
            .map(|(_, at)| (at, at))
            .collect()
    }
}

/// A belief without its faint tails, which would keep it from fitting into other successors.
fn trimmed(mut weights: Vec<f64>) -> Sparse {
    normalise(&mut weights);
    weights.iter_mut().filter(|weight| **weight < GRID_TAIL).for_each(|weight| *weight = 0.0);
    normalise(&mut weights);
    sparse::from_dense(&weights)
}
