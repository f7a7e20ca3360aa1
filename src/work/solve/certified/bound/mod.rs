//! The proved lower bound.
//!
//! Writing a successor as a mix of grid beliefs is as if a helper told the sink which of them holds. More
//! knowledge cannot cost more, so the finite problem on the grid is no dearer than the real one.
//!
//! Give each grid belief any number `g_k` (its *doubt*; 0 for certain beliefs). Let `t_k` be the least
//! value of an action there, and `c` the vector of `t` at the certain beliefs. Then no policy averages
//! less than `π·c + min_k (t_k − g_k − b_k·c)`, plus the distortion that certainty leaves.
//! `docs/certified.md` has the proof. The iteration only makes that figure large.

mod grid;
mod growth;
mod index;
mod mixing;
mod pace;

use rayon::prelude::*;

use crate::domain::model::Scenario;
use crate::domain::numeric::dense::{dot, greatest, least};
use crate::domain::numeric::packing::Packing;
use crate::domain::numeric::sparse;
use crate::domain::numeric::tolerance::BOUND_ROUNDING;
use crate::domain::policy::Lookahead;
use crate::work::control::Deadline;
use grid::{Point, Terms};
use growth::{Growth, Recruit};
use index::GridIndex;
use mixing::Mixer;
use pace::Pace;

/// Doubts move this share of the way in a sweep, so that a periodic chain settles too.
const STEP: f64 = 0.9;
/// Sweeps that keep the actions, between two that choose them.
const POLICY_SWEEPS: usize = 12;
const MOST_CHOOSING_SWEEPS: usize = 25;
/// What the iteration, and a column left out of a mix, may give up. Shares of the gap that is left.
const SETTLED: f64 = 0.005;
const MIX_PRECISION: f64 = 0.01;
const POINTS_A_TASK: usize = 256;
/// The gap is taken as at least this share of the cost, which keeps those two above rounding.
const NARROWEST_GAP: f64 = 1e-7;
/// The share of a round's time for mixing, and the share of that for the new points.
const MIXING_SHARE: f64 = 0.85;
const RECRUITS_SHARE: f64 = 0.6;

/// A point whose mixes are to be chosen, and a point of the index that is like it.
struct MixTask {
    point: usize,
    near: usize,
}

pub struct Bound<'a> {
    terms: Terms<'a>,
    /// The certain beliefs first, in state order.
    points: Vec<Point>,
    doubts: Vec<f64>,
    /// The long-run share of slots at each point, under the grid's own best actions.
    occupancy: Vec<f64>,
    /// The best bound proved so far.
    pub value: f64,
    pace: Pace,
    /// What the last round took, for each point that it added.
    seconds_a_point: f64,
}

impl<'a> Bound<'a> {
    /// The bound of a sink that learns the state after every slot.
    pub fn new(scenario: &'a Scenario, prices: &'a [f64]) -> Self {
        let points: Vec<Point> = (0..scenario.state_count() as u32)
            .into_par_iter()
            .map(|state| Point::new(scenario, vec![(state, 1.0)]))
            .collect();
        let (doubts, occupancy) = (vec![0.0; points.len()], scenario.chain().stationary().to_vec());
        let mut bound = Self {
            terms: Terms { scenario, prices },
            points,
            doubts,
            occupancy,
            value: 0.0,
            pace: Pace::SMALL,
            seconds_a_point: 0.0,
        };
        bound.choose_and_prove();
        bound
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn bytes(&self) -> usize {
        self.points.iter().map(Point::bytes).sum()
    }

    /// Grows the grid where `policy` shows that it loses most, mixes again, and proves the new bound.
    /// `samples` are beliefs that the policy meets, and `cost` is about what it costs.
    pub fn round(&mut self, policy: &Lookahead, samples: &[Vec<f64>], cost: f64, deadline: Deadline) {
        let gap = (cost - self.value).clamp(NARROWEST_GAP * cost, cost);
        // The end of the time is kept for the sweeps, without which new mixes prove nothing.
        let (mixing, before) = (deadline.share(MIXING_SHARE), self.len());
        self.pace = Pace::of(before, mixing.seconds_left() / (self.seconds_a_point * before as f64));
        let Growth { beliefs, recruits } = self.promising_beliefs(policy, samples, mixing);
        let scenario = self.terms.scenario;
        let added = beliefs
            .into_par_iter()
            .map(|belief| (!mixing.has_passed()).then(|| Point::new(scenario, belief)));
        let Some(added) = added.collect::<Option<Vec<_>>>() else { return };
        self.points.extend(added);
        self.doubts.resize(self.len(), 0.0);
        self.occupancy.resize(self.len(), 0.0);

        let fresh: Vec<MixTask> = recruits.iter().map(Recruit::task).collect();
        self.remix(&fresh, gap, cost, mixing.share(RECRUITS_SHARE));
        let values = self.choose();
        for &MixTask { point, .. } in &fresh {
            self.doubts[point] = values[point] - sparse::dot(&self.points[point].belief, &values);
        }
        self.adopt(&recruits, MIX_PRECISION * gap);
        let stale = self.stale_points(fresh.iter().map(|task| task.near));
        self.remix(&stale, gap, cost, mixing);
        self.settle(gap * SETTLED, deadline);
        self.update_occupancy(deadline);
        self.seconds_a_point = mixing.seconds_used() / (self.len() - before).max(1) as f64;
    }

    /// Chooses new mixes for points.
    fn remix(&mut self, wanted: &[MixTask], gap: f64, cost: f64, deadline: Deadline) {
        if deadline.has_passed() {
            return;
        }
        let index = GridIndex::new(&self.points, &self.doubts, self.terms.scenario.state_count());
        let mixer = Mixer {
            terms: self.terms,
            points: &self.points,
            doubts: &self.doubts,
            index: &index,
            precision: MIX_PRECISION * gap,
            scale: cost,
            pace: self.pace,
        };
        // Bridged, so that the threads go down the list together and a deadline cuts its least urgent end.
        let remixed = wanted.iter().take_while(|_| !deadline.has_passed()).par_bridge();
        let remixed: Vec<_> = remixed
            .map_init(Packing::default, |packing, &MixTask { point: at, near }| {
                (at, mixer.remix(&self.points[at], near, packing))
            })
            .collect();
        for (at, successors) in remixed {
            (self.points[at].successors, self.points[at].mixed_at) = (successors, self.doubts.len());
        }
    }

    /// Iterates the doubts until they give up no more than `tolerance` of the bound.
    fn settle(&mut self, tolerance: f64, deadline: Deadline) {
        for _ in 0..MOST_CHOOSING_SWEEPS {
            let residuals = self.choose_and_prove();
            if greatest(&residuals).max(-least(&residuals)) <= tolerance || deadline.has_passed() {
                return;
            }
            self.doubts.iter_mut().zip(residuals).for_each(|(doubt, residual)| *doubt += STEP * residual);
            for _ in (0..POLICY_SWEEPS).take_while(|_| !deadline.has_passed()) {
                let (terms, doubts) = (self.terms, &self.doubts);
                let value = |point: &Point| {
                    terms.action_value(
                        &point.successors[point.greedy],
                        terms.idle_value(&point.successors, doubts),
                        doubts,
                    )
                };
                let residuals = self.residuals(
                    &self.points.par_iter().with_min_len(POINTS_A_TASK).map(value).collect::<Vec<_>>(),
                );
                self.doubts.iter_mut().zip(residuals).for_each(|(doubt, residual)| *doubt += STEP * residual);
            }
        }
        self.choose_and_prove();
    }

    /// Sets each point's best action, and returns `t`.
    fn choose(&mut self) -> Vec<f64> {
        let (terms, doubts) = (self.terms, &self.doubts);
        let choose = |point: &mut Point| {
            let (greedy, value) = terms.best(&point.successors, doubts);
            point.greedy = greedy;
            value
        };
        self.points.par_iter_mut().with_min_len(POINTS_A_TASK).map(choose).collect()
    }

    /// `t_k − g_k − b_k·c`. The certain beliefs come first, so `c` is the start of `t`.
    fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let residual =
            |(at, point): (usize, &Point)| values[at] - self.doubts[at] - sparse::dot(&point.belief, values);
        self.points.par_iter().enumerate().with_min_len(POINTS_A_TASK).map(residual).collect()
    }

    /// Takes the bound that the present doubts prove, if it is the best so far, and returns the residuals.
    fn choose_and_prove(&mut self) -> Vec<f64> {
        let (values, scenario) = (self.choose(), self.terms.scenario);
        let residuals = self.residuals(&values);
        let typical = dot(scenario.chain().stationary(), &values[..scenario.state_count()])
            + dot(scenario.chain().stationary(), &scenario.certain_distortion);
        let size = values.iter().chain(&self.doubts).fold(typical, |size, value| size.max(value.abs()));
        self.value = self.value.max(typical + least(&residuals) - BOUND_ROUNDING * size);
        residuals
    }
}
