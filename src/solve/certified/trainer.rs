//! Improves a look-ahead policy, a round at a time.

use std::sync::Arc;

use super::backup::{certain_predictions, sweep};
use super::sampling::Sampler;
use crate::control::Deadline;
use crate::model::Scenario;
use crate::policy::Lookahead;

pub const FEWEST_BELIEFS: usize = 300;
const SWEEPS_A_ROUND: usize = 12;
/// A live decision's multiplications, which bound the vectors where sensors see most zones.
const DECISION_WORK: usize = 400_000;

pub struct Trainer {
    scenario: Arc<Scenario>,
    certain: Vec<Vec<f64>>,
    pub sampler: Sampler,
    pub policy: Lookahead,
}

impl Trainer {
    pub fn new(scenario: &Arc<Scenario>, prices: Vec<f64>, seed: u64) -> Self {
        Self {
            scenario: Arc::clone(scenario),
            certain: certain_predictions(scenario),
            sampler: Sampler::new(scenario, seed),
            policy: Lookahead::myopic(scenario.zone_count(), prices),
        }
    }

    /// The most beliefs that are worth backing up, and that fit in a quarter of `memory_bytes`.
    pub fn most_beliefs(&self, memory_bytes: usize) -> usize {
        let zones = self.scenario.zone_count();
        let seen: usize = self.scenario.sensors.iter().map(|sensor| sensor.coverage.len()).sum();
        ((DECISION_WORK / (zones + seen)).clamp(1000, 4000) + (12 * zones).min(12_000))
            .min(memory_bytes / (4 * 40 * zones))
    }

    /// The beliefs for a round beside a grid of `grid_points`. A larger floor needs a larger share, or the policy
    /// searches badly for a vehicle that it has lost.
    pub fn beliefs_beside(&self, grid_points: usize, memory_bytes: usize) -> usize {
        (FEWEST_BELIEFS + grid_points * (200 + self.scenario.zone_count()) / 400)
            .min(self.most_beliefs(memory_bytes))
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
