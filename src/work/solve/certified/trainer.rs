//! Improves a look-ahead policy, a round at a time.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::backup::{certain_predictions, sweep};
use super::sampling::Sampler;
use crate::domain::model::Scenario;
use crate::domain::policy::Lookahead;
use crate::work::control::Deadline;

pub const FEWEST_BELIEFS: usize = 300;
const SWEEPS_A_ROUND: usize = 12;
/// Before so many rounds a policy expects too little, because it does not look far enough.
const SETTLING_ROUNDS: u32 = 5;
/// A live decision's multiplications, which bound the vectors where sensors see most states.
const DECISION_WORK: usize = 400_000;

/// So many beliefs are backed up for the sake of that decision, and so many more for each state, up to a limit.
const BELIEFS_FOR_DECISION: RangeInclusive<usize> = 1000..=4000;
const BELIEFS_A_STATE: usize = 12;
const MOST_BELIEFS_FOR_STATES: usize = 12_000;
/// A belief's bytes for each state, with its prediction and its vector. Beliefs get one part in so many of the memory.
const BYTES_A_STATE: usize = 40;
const MEMORY_PARTS: usize = 4;
/// A floor of so many states gets one belief for each point of the grid, and the smallest floor half as many.
const MIDDLE_STATES: usize = 200;

pub struct Trainer {
    scenario: Arc<Scenario>,
    certain: Vec<Vec<f64>>,
    pub sampler: Sampler,
    pub policy: Lookahead,
    rounds: u32,
    kept: Option<Lookahead>,
}

impl Trainer {
    pub fn new(scenario: &Arc<Scenario>, prices: Vec<f64>, seed: u64) -> Self {
        Self {
            scenario: Arc::clone(scenario),
            certain: certain_predictions(scenario),
            sampler: Sampler::new(scenario, seed),
            policy: Lookahead::myopic(scenario.state_count(), prices),
            rounds: 0,
            kept: None,
        }
    }

    /// The most beliefs that are worth backing up, and that fit in their part of `memory_bytes`.
    pub fn most_beliefs(&self, memory_bytes: usize) -> usize {
        let states = self.scenario.state_count();
        let seen = self.scenario.sensing_work();
        let for_decision = (DECISION_WORK / (states + seen))
            .clamp(*BELIEFS_FOR_DECISION.start(), *BELIEFS_FOR_DECISION.end());
        let for_states = (BELIEFS_A_STATE * states).min(MOST_BELIEFS_FOR_STATES);
        (for_decision + for_states).min(memory_bytes / (MEMORY_PARTS * BYTES_A_STATE * states))
    }

    /// A round beside a grid of `grid_points`. A larger floor gets more beliefs for each, or the policy
    /// searches badly for a vehicle that it has lost.
    pub fn round_beside(&mut self, grid_points: usize, deadline: Deadline) {
        let wanted = FEWEST_BELIEFS
            + grid_points * (MIDDLE_STATES + self.scenario.state_count()) / (2 * MIDDLE_STATES);
        let most = self.most_beliefs(deadline.control.memory_bytes);
        self.round(wanted.min(most), deadline);
        self.rounds += 1;
        let is_cheaper =
            |kept: &Lookahead| self.policy.expected_cost(&self.scenario) < kept.expected_cost(&self.scenario);
        if wanted >= most && self.rounds >= SETTLING_ROUNDS && self.kept.as_ref().is_none_or(is_cheaper) {
            self.kept = Some(self.policy.clone());
        }
    }

    /// The latest policy; or, once the beliefs can grow no more, the one that has expected the least cost.
    /// On a large floor more rounds on as many beliefs overprice a lost vehicle, and the policy slowly gets worse.
    pub fn best(&self) -> &Lookahead {
        self.kept.as_ref().unwrap_or(&self.policy)
    }

    /// Draws up to `beliefs` beliefs under the present policy, and backs them up a few times.
    pub fn round(&mut self, beliefs: usize, deadline: Deadline) {
        self.sampler.refresh(&self.policy, beliefs, deadline);
        let mut predictions: Vec<&[f64]> =
            self.certain.iter().chain(&self.sampler.predictions).map(Vec::as_slice).collect();
        for _ in 0..SWEEPS_A_ROUND {
            let Some(policy) = sweep(&self.scenario, &self.policy, &mut predictions, deadline) else {
                return;
            };
            self.policy = policy;
        }
    }
}
