//! Improves a look-ahead policy, a round at a time.

use std::sync::Arc;

use super::backup::{certain_predictions, sweep};
use super::sampling::Sampler;
use crate::control::Deadline;
use crate::model::Scenario;
use crate::policy::Lookahead;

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
        ((DECISION_WORK / (zones + seen)).clamp(1000, 4000) + (12 * zones).min(5000))
            .min(memory_bytes / (4 * 40 * zones))
    }

    /// Draws up to `beliefs` beliefs under the present policy, and backs them up a few times.
    pub fn round(&mut self, beliefs: usize, deadline: Deadline) {
        self.sampler.refresh(&self.policy, beliefs, deadline);
        let predictions: Vec<&[f64]> =
            self.certain.iter().chain(&self.sampler.predictions).map(Vec::as_slice).collect();
        for _ in 0..SWEEPS_A_ROUND {
            let Some(policy) = sweep(&self.scenario, &self.policy, &predictions, deadline) else { return };
            self.policy = policy;
        }
    }
}
