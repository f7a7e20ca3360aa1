//! Where the grid grows, and which of its mixes are chosen again: where its own policy spends its time.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::{Mix, Point};
use super::{Bound, MixTask};
use crate::domain::numeric::dense::{cell, normalise};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{GRID_TAIL, SAME_GRID_POINT, UNVISITED};
use crate::domain::policy::{Lookahead, weighty};
use crate::work::control::Deadline;

/// The vectors show no Jensen gap where they are coarse, so the distance between them and the grid counts
/// too, with this weight.
const DISTRUST: f64 = 0.01;
const FEWEST_NEW_POINTS: usize = 48;
const OCCUPANCY_SWEEPS: usize = 30;
const POINTS_A_BATCH: usize = 32;

/// So many times as many successors are tried as points are wanted, since some are in the grid already.
const TRIED: usize = 4;
/// At least so many old points are mixed again in a round.
const FEWEST_REMIXED: usize = 4 * FEWEST_NEW_POINTS;
/// A mix that gives a point less weight than this passes it over.
const PASSED_OVER: f32 = 0.01;

/// One successor of one point.
#[derive(Clone, Copy)]
struct Origin {
    point: usize,
    /// Its index among that point's successors.
    successor: usize,
    /// The index of one of that successor's reports; none for its own mix.
    report: Option<usize>,
}

/// A successor of a point's best action, with its share of that point's flow.
struct Taken {
    origin: Origin,
    weight: f64,
}

/// What the bound loses because a successor is mixed and not in the grid.
struct Loss {
    origin: Origin,
    cost: f64,
}

/// A point that is to be mixed afresh, and the successor that it equals, unless the policy's runs gave it.
pub struct Recruit {
    point: usize,
    origin: Option<Origin>,
}

impl Recruit {
    /// The point to mix, from the point that it follows.
    pub(super) fn task(&self) -> MixTask {
        MixTask { point: self.point, near: self.origin.map_or(0, |origin| origin.point) }
    }
}

/// What a round adds to the grid.
#[derive(Default)]
pub struct Growth {
    pub beliefs: Vec<Sparse>,
    /// The points of those beliefs, and old points that a mix passes over though they equal its successor.
    /// Nothing visits those, so their own mixes have gone stale.
    pub recruits: Vec<Recruit>,
}

impl Bound<'_> {
    /// The successors that the best action at a point can lead to.
    fn taken(&self, point: usize) -> impl Iterator<Item = Taken> {
        let Point { successors, greedy, .. } = &self.points[point];
        let reliability = self.terms.of(successors[*greedy].action).reliability;
        let taken =
            move |successor, report, weight| Taken { origin: Origin { point, successor, report }, weight };
        let best = &successors[*greedy];
        let reports = (0..best.reports.len()).map(move |report| taken(*greedy, Some(report), reliability));
        let plain = [taken(0, None, 1.0 - reliability), taken(*greedy, None, reliability * best.own_share())];
        plain.into_iter().chain(reports).filter(|taken| taken.weight > 0.0)
    }

    fn mix_at(&self, origin: Origin) -> &Mix {
        self.points[origin.point].successors[origin.successor].mix_of(origin.report)
    }

    /// What the mixes of some successors of one point must fit.
    fn targets(&self, point: usize, origins: impl Iterator<Item = Origin>) -> Vec<Vec<f64>> {
        let (ahead, mut reports) = (self.points[point].ahead(self.terms.scenario), None);
        let target = |origin: Origin| {
            let action = self.points[point].successors[origin.successor].action;
            match origin.report {
                // Only the best action's reports are asked for, each once.
                Some(at) => std::mem::take(
                    &mut reports.get_or_insert_with(|| self.terms.reports(&ahead, action))[at].weights,
                ),
                None => self.terms.successor(&ahead, action),
            }
        };
        origins.map(target).collect()
    }

    fn successor_at(&self, origin: Origin) -> Vec<f64> {
        self.targets(origin.point, std::iter::once(origin)).swap_remove(0)
    }

    /// A point's share is what flows to it. The mean belief is always `π`, so certain beliefs have the rest.
    pub(super) fn update_occupancy(&mut self, deadline: Deadline) {
        let stationary = self.terms.scenario.chain().stationary();
        for _ in (0..OCCUPANCY_SWEEPS).take_while(|_| !deadline.has_passed()) {
            let mut next = vec![0.0; self.len()];
            for (point, &share) in self.occupancy.iter().enumerate().filter(|(_, share)| **share > UNVISITED)
            {
                for Taken { origin, weight } in self.taken(point) {
                    for &(to, part) in &self.mix_at(origin).0 {
                        next[to as usize] += share * weight * f64::from(part);
                    }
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

    /// Occupancy × Jensen gap of each successor that is visited, the greatest first. None if the time ran out.
    fn losses(&self, policy: &Lookahead, deadline: Deadline) -> Option<Vec<Loss>> {
        let narrowed = |point: &Point| {
            point.belief.iter().map(|&(state, chance)| (state, chance as f32)).collect::<Vec<_>>()
        };
        let policy_doubts = self
            .points
            .par_chunks(POINTS_A_BATCH)
            .map(|batch| (!deadline.has_passed()).then(|| policy.later_doubts(batch.iter().map(narrowed))));
        let policy_doubts = policy_doubts.collect::<Option<Vec<_>>>()?.concat();

        let losses_of = |batch: &[usize]| {
            let (mut taken, mut successors) = (Vec::new(), Vec::new());
            for &point in batch.iter().filter(|_| !deadline.has_passed()) {
                successors.extend(self.targets(point, self.taken(point).map(|taken| taken.origin)));
                taken.extend(self.taken(point));
            }
            let unmixed = policy.later_doubts(successors.iter().map(|successor| weighty(successor)));
            let loss = |(Taken { origin, weight }, unmixed): (Taken, f64)| {
                let mix = self.mix_at(origin);
                let (jensen_gap, distance) =
                    (unmixed - mix.value(&policy_doubts), unmixed - mix.value(&self.doubts));
                let cost =
                    self.occupancy[origin.point] * weight * (jensen_gap.max(0.0) + DISTRUST * distance.abs());
                Loss { origin, cost }
            };
            taken.into_iter().zip(unmixed).map(loss).filter(|loss| loss.cost > 0.0).collect::<Vec<_>>()
        };
        let visited: Vec<usize> = (0..self.len()).filter(|&at| self.occupancy[at] > UNVISITED).collect();
        let mut losses: Vec<Loss> = visited.par_chunks(POINTS_A_BATCH).flat_map_iter(losses_of).collect();
        losses.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        Some(losses)
    }

    /// The successors with the greatest losses, and a few of `samples`, which reach deep beliefs sooner than
    /// one step a round can.
    pub(super) fn promising_beliefs(
        &self,
        policy: &Lookahead,
        samples: &[Vec<f64>],
        deadline: Deadline,
    ) -> Growth {
        let Some(losses) = self.losses(policy, deadline) else { return Growth::default() };
        let wanted = FEWEST_NEW_POINTS.max((self.len() as f64 * self.pace.growth) as usize);
        let mut known: FxHashMap<u64, usize> =
            self.points.iter().map(|point| name(&point.belief)).zip(0..).collect();
        let (mut growth, mut revived) = (Growth::default(), FxHashSet::default());
        let mut offer = |weights: &dyn Fn() -> Vec<f64>, origin: Option<Origin>, most: usize| {
            let belief = (growth.beliefs.len() < most).then(|| trimmed(weights()));
            let Some(belief) = belief.filter(|belief| belief.len() > 1) else { return };
            let new = self.len() + growth.beliefs.len();
            let point = *known.entry(name(&belief)).or_insert(new);
            let is_passed_over = |origin: Origin| {
                self.mix_at(origin)
                    .0
                    .iter()
                    .all(|&(other, weight)| other as usize != point || weight < PASSED_OVER)
            };
            if point == new {
                growth.beliefs.push(belief);
                growth.recruits.push(Recruit { point, origin });
            } else if point < self.len()
                && origin.is_some_and(is_passed_over)
                && revived.len() < wanted
                && revived.insert(point)
            {
                growth.recruits.push(Recruit { point, origin });
            }
        };
        for sample in samples {
            offer(&|| sample.clone(), None, (wanted as f64 * self.pace.sampled) as usize);
        }
        for &Loss { origin, .. } in losses.iter().take(TRIED * wanted) {
            offer(&|| self.successor_at(origin), Some(origin), wanted);
        }
        growth
    }

    /// Lets each recruit stand for the successor that it equals, unless that loses more than
    /// `precision`. Its gain may show only some steps further on, and the grid grows there only if the
    /// point is visited.
    pub(super) fn adopt(&mut self, recruits: &[Recruit], precision: f64) {
        for &Recruit { point, origin } in recruits {
            let Some(origin) = origin else { continue };
            let mix = Mix::fitted(vec![(point as u32, 1.0)], &self.points, &self.successor_at(origin));
            if mix.value(&self.doubts) + precision >= self.mix_at(origin).value(&self.doubts) {
                *self.points[origin.point].successors[origin.successor].mix_of_mut(origin.report) = mix;
            }
        }
    }

    /// The points whose mixes are most worth choosing again, most urgent first: `sources`, whose successors
    /// have just joined the grid, and those that are much visited and have seen the least of it.
    pub(super) fn stale_points(&self, sources: impl Iterator<Item = usize>) -> Vec<MixTask> {
        let urgency =
            |at: usize| self.occupancy[at] * (1.0 - self.points[at].mixed_at as f64 / self.len() as f64);
        let mut order: Vec<usize> = (0..self.len()).filter(|&at| urgency(at) > 0.0).collect();
        order.sort_by(|&a, &b| urgency(b).total_cmp(&urgency(a)));
        let mut is_source = vec![false; self.len()];
        sources.for_each(|source| is_source[source] = true);
        let most = FEWEST_REMIXED.max((self.len() as f64 * self.pace.remixed) as usize);
        order
            .into_iter()
            .enumerate()
            .filter(|&(rank, at)| rank < most || is_source[at])
            .map(|(_, point)| MixTask { point, near: point })
            .collect()
    }
}

/// Beliefs that are one point of the grid have one name.
fn name(belief: &Sparse) -> u64 {
    let entries: Vec<f64> = belief.iter().map(|&(state, chance)| f64::from(state) + chance).collect();
    cell(&entries, 0, SAME_GRID_POINT)
}

/// A belief without its faint tails, which would keep it from fitting into other successors.
fn trimmed(mut weights: Vec<f64>) -> Sparse {
    normalise(&mut weights);
    weights.iter_mut().filter(|weight| **weight < GRID_TAIL).for_each(|weight| *weight = 0.0);
    normalise(&mut weights);
    sparse::from_dense(&weights)
}
