//! Relative value iteration on the truncated belief MDP (the paper's Algorithm 1).

use rayon::prelude::*;

use super::beliefs::BeliefSet;
use super::trend::Trend;
use crate::domain::model::{Scenario, SensorIndex, StateIndex};
use crate::domain::numeric::dense::{Rows, dot, first_least, higher, lower, specialised};
use crate::domain::numeric::tolerance::{STALLED_RESIDUAL, SWEEP_ROUNDING};
use crate::work::control::{Deadline, Progress};

/// The aperiodicity transform: `h` moves this share of the way to `Th`. The gain and the policy are
/// those of the plain iteration, which never settles on a periodic chain.
const STEP: f64 = 0.95;
/// Where beliefs differ in their gain the residuals never meet; after so many iterations without a change
/// in them, nothing more will happen.
const STALLED_ITERATIONS: u32 = 100;
/// Each step is followed by cheap sweeps that keep its actions (modified policy iteration): two more
/// each time, up to this many.
const POLICY_SWEEPS: u64 = 40;
/// An iteration that has not converged by then is in its slow tail.
const PLAIN_ITERATIONS: u64 = 8;
const BELIEFS_A_TASK: usize = 2048;

pub struct Outcome {
    pub actions: Vec<u16>,
    /// ρ, at the first zone's certain belief.
    pub gain: f64,
    pub iterations: u64,
    pub has_converged: bool,
}

struct Mdp<'a> {
    scenario: &'a Scenario,
    set: &'a BeliefSet,
    /// `L(b)`.
    distortion: Vec<f64>,
    /// For each belief and sensor, `P(FD)`.
    missed: Vec<f64>,
}

pub fn run(scenario: &Scenario, set: &BeliefSet, tolerance: f64, deadline: Deadline) -> Outcome {
    let mdp = Mdp::new(scenario, set);
    let count = set.beliefs.len();
    let (mut values, mut residuals, mut actions) = (vec![0.0; count], vec![0.0; count], vec![0; count]);
    let (mut iterations, mut stalled, mut first_span) = (0, 0, None);
    let mut trend = Trend::default();
    loop {
        let found = mdp.detection_values(&values);
        let tasks =
            residuals.par_chunks_mut(BELIEFS_A_TASK).zip(actions.par_chunks_mut(BELIEFS_A_TASK)).enumerate();
        let (low, high, moved) = tasks
            .map(|(task, (residuals, actions))| {
                mdp.update_residuals(task * BELIEFS_A_TASK, residuals, actions, &values, &found)
            })
            .reduce(|| (f64::MAX, f64::MIN, 0.0), |a, b| (a.0.min(b.0), a.1.max(b.1), a.2.max(b.2)));
        iterations += 1;

        let gain = residuals[0];
        let span = (high - gain).max(gain - low);
        let rounding = SWEEP_ROUNDING * (POLICY_SWEEPS * iterations) as f64 * high.abs();
        stalled = if moved <= STALLED_RESIDUAL * tolerance + rounding { stalled + 1 } else { 0 };
        let has_converged = span <= tolerance || stalled >= STALLED_ITERATIONS;
        if has_converged || deadline.has_passed() {
            return Outcome { actions: mdp.greedy_actions(&values, &found), gain, iterations, has_converged };
        }

        values.iter_mut().zip(&residuals).for_each(|(value, residual)| *value += STEP * (residual - gain));
        mdp.follow(&actions, &mut values, (2 * iterations).min(POLICY_SWEEPS), deadline);
        if iterations >= PLAIN_ITERATIONS {
            trend.extrapolate(&mut values);
        }

        let first_span: f64 = *first_span.get_or_insert(span);
        let fraction = ((first_span / span).ln() / (first_span / tolerance).ln()).max(0.0);
        deadline.control.report(Progress::new(0.5 + 0.3 * fraction, "iterating"));
    }
}

impl<'a> Mdp<'a> {
    fn new(scenario: &'a Scenario, set: &'a BeliefSet) -> Self {
        let beliefs = (0..set.beliefs.len()).into_par_iter().map(|belief| set.beliefs.row(belief));
        let mut mdp = Self {
            distortion: beliefs.clone().map(|belief| scenario.estimate(belief).expected_distortion).collect(),
            missed: Vec::new(),
            scenario,
            set,
        };
        let detected = &mdp.detection_values(&vec![1.0; scenario.state_count()]);
        let missed = |belief| {
            scenario
                .sensors
                .iter()
                .zip(detected.iter())
                .map(move |(sensor, row)| (sensor.reliability - dot(belief, row)).max(0.0))
        };
        mdp.missed = beliefs.flat_map_iter(missed).collect();
        mdp
    }

    /// For each sensor, the vector whose product with `b` is `Σ_n P(state n | b) h(e_n)`.
    fn detection_values(&self, values: &[f64]) -> Rows {
        let by_sensor = self.scenario.sensors.iter().map(|sensor| {
            let seen: Vec<f64> = StateIndex::all(self.scenario.state_count())
                .map(|state| sensor.reliability * sensor.notices(state) * values[state])
                .collect();
            self.scenario.chain().expected_after_move(&seen)
        });
        Rows::collect(self.scenario.state_count(), by_sensor)
    }

    /// `α[a] + E[h(b')]`.
    #[inline(always)]
    fn action_value(&self, zones: usize, belief: usize, action: usize, values: &[f64], found: &Rows) -> f64 {
        let sensors = self.scenario.sensors.len();
        let after = |action: usize| values[self.set.successors[belief * (sensors + 1) + action] as usize];
        let Some(index) = SensorIndex::of_action(action) else { return after(0) };
        let sensor = &self.scenario.sensors[index];
        let detected = dot(self.set.beliefs.row_of(zones, belief), found.row_of(zones, index.get()));
        let missed = self.missed[belief * sensors + index.get()] * after(action);
        sensor.cost + detected + missed + (1.0 - sensor.reliability) * after(0)
    }

    fn greedy_actions(&self, values: &[f64], found: &Rows) -> Vec<u16> {
        let choose = |costs: &mut Vec<f64>, belief| {
            costs.clear();
            costs.extend(
                (0..=self.scenario.sensors.len())
                    .map(|action| self.action_value(found.width(), belief, action, values, found)),
            );
            first_least(costs) as u16
        };
        (0..values.len()).into_par_iter().with_min_len(BELIEFS_A_TASK).map_init(Vec::new, choose).collect()
    }

    /// Iterates `values` with the actions held.
    fn follow(&self, actions: &[u16], values: &mut Vec<f64>, sweeps: u64, deadline: Deadline) {
        let mut next = values.clone();
        for _ in (0..sweeps).take_while(|_| !deadline.has_passed()) {
            let (found, reference) = (self.detection_values(values), values[0]);
            next.par_chunks_mut(BELIEFS_A_TASK).enumerate().for_each(|(task, next)| {
                specialised(
                    found.width(),
                    #[inline(always)]
                    |zones| {
                        for (belief, next) in (task * BELIEFS_A_TASK..).zip(&mut *next) {
                            let backed_up = self.distortion[belief]
                                + self.action_value(zones, belief, actions[belief].into(), values, &found);
                            *next = values[belief] + STEP * (backed_up - values[belief]) - reference;
                        }
                    },
                )
            });
            std::mem::swap(values, &mut next);
        }
    }

    /// Sets `Th − h` and the best action for the beliefs from `first`; returns the least, the greatest and the largest change.
    fn update_residuals(
        &self,
        first: usize,
        residuals: &mut [f64],
        actions: &mut [u16],
        values: &[f64],
        found: &Rows,
    ) -> (f64, f64, f64) {
        specialised(
            found.width(),
            #[inline(always)]
            |zones| {
                let (mut low, mut high, mut moved) = (f64::MAX, f64::MIN, 0.0f64);
                for ((belief, residual), chosen) in (first..).zip(&mut *residuals).zip(&mut *actions) {
                    let mut best = f64::MAX;
                    for action in 0..=self.scenario.sensors.len() {
                        let value = self.action_value(zones, belief, action, values, found);
                        (best, *chosen) = if value < best { (value, action as u16) } else { (best, *chosen) };
                    }
                    let next = self.distortion[belief] + best - values[belief];
                    (low, high, moved) =
                        (lower(low, next), higher(high, next), higher(moved, (next - *residual).abs()));
                    *residual = next;
                }
                (low, high, moved)
            },
        )
    }
}
