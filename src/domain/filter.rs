//! One vehicle's belief as it follows observations. A filter chooses nothing.

use std::sync::{Arc, OnceLock};

use super::model::{Estimate, Observation, Scenario};

#[derive(Clone, Debug)]
pub struct Filter {
    scenario: Arc<Scenario>,
    belief: Vec<f64>,
    /// Made when first asked for: a simulation may never ask.
    estimate: OnceLock<Estimate>,
}

/// What the model expected of one observation.
#[derive(Clone, Copy, Debug)]
pub struct Expectation {
    /// Whether it had any chance.
    pub allowed: bool,
    /// The chance that the sensor would see the vehicle.
    pub detection_chance: f64,
}

impl Filter {
    /// `belief` is over the scenario's states.
    pub fn new(scenario: &Arc<Scenario>, belief: Vec<f64>) -> Self {
        Self { scenario: Arc::clone(scenario), belief, estimate: OnceLock::new() }
    }

    /// The chance of each state.
    pub fn belief(&self) -> &[f64] {
        &self.belief
    }

    pub fn belief_by_zone(&self) -> &[f64] {
        self.scenario.motion.by_zone(&self.belief)
    }

    pub fn estimate(&self) -> Estimate {
        *self.estimate.get_or_init(|| self.scenario.estimate(&self.belief))
    }

    /// Moves on `slots` slots, to the prediction.
    pub fn predict(&mut self, slots: u64) {
        self.estimate.take();
        self.belief = match slots {
            1 => self.scenario.motion.predict(&self.belief),
            _ => self.scenario.motion.predict_many(&self.belief, slots),
        };
    }

    /// Takes in what the sensor of the action `reporter` said of the present slot.
    pub fn absorb(&mut self, reporter: usize, observation: Observation) -> Expectation {
        self.estimate.take();
        let detection_chance =
            self.scenario.sensor(reporter).map_or(0.0, |sensor| sensor.detection_chance(&self.belief));
        Expectation {
            allowed: self.scenario.absorb(&mut self.belief, reporter, observation),
            detection_chance,
        }
    }
}
