//! A simulated vehicle and its sensors.

use std::sync::Arc;

use crate::domain::model::{Reading, Scenario, SensorIndex, StateIndex, ZoneIndex};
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
    state: StateIndex,
    delivery_luck: f64,
    detection_luck: f64,
}

impl World {
    /// A world whose vehicle starts in a state drawn from `belief`.
    pub fn new(scenario: &Arc<Scenario>, belief: &[f64], mut random: Random) -> Self {
        let state = StateIndex::new(random.pick(&sparse::from_dense(belief)));
        Self { scenario: Arc::clone(scenario), random, state, delivery_luck: 0.0, detection_luck: 0.0 }
    }

    /// Where the vehicle is.
    pub fn zone(&self) -> ZoneIndex {
        self.scenario.motion.zone_of(self.state)
    }

    /// Moves on one slot.
    pub fn advance(&mut self) {
        self.state = StateIndex::new(self.random.pick(self.scenario.motion.moves_from(self.state)));
        (self.delivery_luck, self.detection_luck) = (self.random.uniform(), self.random.uniform());
    }

    /// Puts the vehicle in `zone` for a new slot, and draws what each sensor answers.
    pub fn every_answer_in(&mut self, zone: ZoneIndex) -> Vec<Reading> {
        let mut readings = Vec::new();
        for sensor in self.scenario.sensor_indices() {
            self.advance();
            self.state = self.scenario.motion.state_in(zone);
            readings.push(self.answer(Some(sensor)));
        }
        readings
    }

    /// Whether the report of `sensor` arrives, if several sensors are asked in one slot. Each has its own luck.
    pub fn delivers(&self, sensor: SensorIndex) -> bool {
        own_luck(self.delivery_luck, sensor) < self.scenario.sensors[sensor].reliability
    }

    /// What that report says of this vehicle.
    pub fn reading_of(&self, sensor: SensorIndex) -> Reading {
        self.scenario.sensors[sensor].sample(
            self.state,
            own_luck(self.detection_luck, sensor),
            &self.scenario.motion,
        )
    }

    /// What a track gets in this slot, if it has commanded `sensor`.
    pub fn answer(&self, sensor: Option<SensorIndex>) -> Reading {
        match sensor.map(|sensor| &self.scenario.sensors[sensor]) {
            Some(sensor) if self.delivery_luck < sensor.reliability => {
                sensor.sample(self.state, self.detection_luck, &self.scenario.motion)
            }
            _ => Reading::FailedReception,
        }
    }
}

fn own_luck(luck: f64, sensor: SensorIndex) -> f64 {
    Random::new(luck.to_bits(), Purpose::SeveralSensors, sensor.action() as u64).uniform()
}
