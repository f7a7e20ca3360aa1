//! A simulated vehicle and its sensors.

use std::sync::Arc;

use crate::domain::model::{Reading, Scenario};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::sparse;

/// The truth that a sink tries to follow.
///
/// Every slot takes the same three random numbers whatever is commanded, so two worlds with one seed
/// give every policy the same drive and the same luck.
#[derive(Clone, Debug)]
pub struct World {
    pub scenario: Arc<Scenario>,
    random: Random,
    state: usize,
    delivery_luck: f64,
    detection_luck: f64,
}

impl World {
    /// A world whose vehicle starts in a state drawn from `belief`.
    pub fn new(scenario: &Arc<Scenario>, belief: &[f64], mut random: Random) -> Self {
        let state = random.pick(&sparse::from_dense(belief));
        Self { scenario: Arc::clone(scenario), random, state, delivery_luck: 0.0, detection_luck: 0.0 }
    }

    /// Where the vehicle is.
    pub fn zone(&self) -> usize {
        self.scenario.motion.zone_of(self.state)
    }

    /// Moves on one slot.
    pub fn advance(&mut self) {
        self.state = self.random.pick(self.scenario.motion.moves_from(self.state));
        (self.delivery_luck, self.detection_luck) = (self.random.uniform(), self.random.uniform());
    }

    /// Puts the vehicle in `zone` for a new slot, and draws what each sensor answers.
    pub fn every_answer_in(&mut self, zone: usize) -> Vec<Reading> {
        let sensors = self.scenario.sensors.len();
        let answer = |action| {
            self.advance();
            self.state = self.scenario.motion.state_in(zone);
            self.answer(action)
        };
        (1..=sensors).map(answer).collect()
    }

    /// Where several sensors are asked in a slot, each with luck of its own: whether the report of `action` arrives.
    pub fn delivers(&self, action: usize) -> bool {
        self.scenario
            .sensor(action)
            .is_some_and(|sensor| own_luck(self.delivery_luck, action) < sensor.reliability)
    }

    /// What that report says of this vehicle.
    pub fn said_by(&self, action: usize) -> Reading {
        self.scenario.sample_reading(action, self.zone(), own_luck(self.detection_luck, action))
    }

    /// What the sink gets in this slot in answer to `action`.
    pub fn answer(&self, action: usize) -> Reading {
        match self.scenario.sensor(action).filter(|sensor| self.delivery_luck < sensor.reliability) {
            Some(sensor) => sensor.sample(self.state, self.detection_luck, &self.scenario.motion),
            None => Reading::FailedReception,
        }
    }
}

fn own_luck(luck: f64, action: usize) -> f64 {
    Random::new(luck.to_bits(), Purpose::SeveralSensors, action as u64).uniform()
}
