//! Where the grid grows, and which of its mixes are chosen again: where its own policy spends its time.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Bound;
use super::grid::{Mix, Point};
use crate::domain::numeric::dense::{cell, normalise};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{GRID_TAIL, SAME_GRID_POINT, UNVISITED};
use crate::domain::policy::{Lookahead, weighty};
use crate::work::control::Deadline;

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

/// The successor that a new point was made from: its point, and its place among that point's successors.
#[derive(Clone, Copy)]
pub struct Origin {
    pub point: usize,
    place: usize,
}

/// What a round adds to the grid.
#[derive(Default)]
pub struct Growth {
    pub beliefs: Vec<Sparse>,
    /// The points of those beliefs, and old points that a mix passes over though they equal its successor.
    /// Nothing visits those, so their own mixes have gone stale.
    pub points: Vec<(usize, Option<Origin>)>,
}

impl Bound<'_> {
    /// The two successors of a point's best action, by their place, each with its weight.
    fn taken(&self, point: &Point) -> [(usize, f64); 2] {
        let (_, reliability) = self.terms.of(point.successors[point.greedy].action);
        [(0, 1.0 - reliability), (point.greedy, reliability)]
    }

    /// A point's share is what flows to it. The mean belief is always `π`, so certain beliefs have the rest.
    pub(super) fn update_occupancy(&mut self, deadline: Deadline) {
        let stationary = self.terms.scenario.motion.stationary();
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

    /// The successors with the most occupancy × Jensen gap, each with its origin, and a few
    /// of `samples`, which reach deep beliefs sooner than one step a round can.
    pub(super) fn promising_beliefs(
        &self,
        policy: &Lookahead,
        samples: &[Vec<f64>],
        deadline: Deadline,
    ) -> Growth {
        let scenario = self.terms.scenario;
        let narrowed = |point: &Point| {
            point.belief.iter().map(|&(state, chance)| (state, chance as f32)).collect::<Vec<_>>()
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
            (
                self.terms.successor(&point.ahead(scenario), point.successors[place].action),
                Some(Origin { point: at, place }),
            )
        };
        let name = |belief: &Sparse| {
            cell(
                &belief.iter().map(|&(state, chance)| f64::from(state) + chance).collect::<Vec<_>>(),
                0,
                SAME_GRID_POINT,
            )
        };
        let mut known: FxHashMap<u64, usize> =
            self.points.iter().map(|point| name(&point.belief)).zip(0..).collect();
        let mut growth = Growth::default();
        let mut revived = FxHashSet::default();
        let sampled =
            samples.iter().map(|belief| ((belief.clone(), None), (wanted as f64 * SAMPLED) as usize));
        for ((weights, origin), most) in
            sampled.chain(losses.iter().take(4 * wanted).map(|loss| (successor(loss), wanted)))
        {
            let Some(belief) =
                (growth.beliefs.len() < most).then(|| trimmed(weights)).filter(|belief| belief.len() > 1)
            else {
                continue;
            };
            let new = self.len() + growth.beliefs.len();
            let point = *known.entry(name(&belief)).or_insert(new);
            let is_passed_over = |origin: Origin| {
                self.points[origin.point].successors[origin.place]
                    .mix
                    .0
                    .iter()
                    .all(|entry| entry.0 as usize != point || entry.1 < 0.01)
            };
            if point == new {
                growth.beliefs.push(belief);
                growth.points.push((point, origin));
            } else if point < self.len()
                && origin.is_some_and(is_passed_over)
                && revived.len() < wanted
                && revived.insert(point)
            {
                growth.points.push((point, origin));
            }
        }
        growth
    }

    /// Lets each of `points` stand for the successor that it equals, unless that loses more than
    /// `precision`. Its gain may show only some steps further on, and the grid grows there only if the
    /// point is visited.
    pub(super) fn adopt(&mut self, points: &[(usize, Option<Origin>)], precision: f64) {
        for &(own, origin) in points {
            let Some(Origin { point, place }) = origin else { continue };
            let source = &self.points[point];
            let target =
                self.terms.successor(&source.ahead(self.terms.scenario), source.successors[place].action);
            let mix = Mix::fitted(vec![(own as u32, 1.0)], &self.points, &target);
            if mix.value(&self.doubts) + precision >= source.successors[place].mix.value(&self.doubts) {
                self.points[point].successors[place].mix = mix;
            }
        }
    }

    /// The points whose mixes are most worth choosing again, most urgent first: `sources`, whose successors
    /// have just joined the grid, and those that are much visited and have seen the least of it.
    pub(super) fn stale_points(&self, sources: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
        let urgency =
            |at: usize| self.occupancy[at] * (1.0 - self.points[at].mixed_at as f64 / self.len() as f64);
        let mut order: Vec<usize> = (0..self.len()).filter(|&at| urgency(at) > 0.0).collect();
        order.sort_by(|&a, &b| urgency(b).total_cmp(&urgency(a)));
        let mut is_source = vec![false; self.len()];
        sources.for_each(|source| is_source[source] = true);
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
