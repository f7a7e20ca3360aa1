//! A simulated vehicle and its sensors.

use std::sync::Arc;

use crate::domain::model::{
    Belief, Body, Marginal, Motion, Reading, Scenario, SensorIndex, StateIndex, Truth,
};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::sparse;

/// The truth that a sink tries to follow.
///
/// Every slot takes the same random numbers whatever is commanded, so two worlds with one seed
/// give every policy the same drive and the same luck.
#[derive(Clone, Debug)]
pub struct World {
    pub scenario: Arc<Scenario>,
    random: Random,
    vehicle: Whereabouts,
    delivery_luck: f64,
    detection_luck: f64,
}

#[derive(Clone, Copy, Debug)]
enum Whereabouts {
    State(StateIndex),
    /// Under kinematic motion.
    Body(Body),
}

impl World {
    /// A world whose vehicle starts anywhere, by the scenario's stationary belief.
    pub fn new(scenario: &Arc<Scenario>, random: Random) -> Self {
        Self::starting(scenario, &scenario.motion.anywhere(), random)
    }

    /// A world whose vehicle starts at a place drawn from `belief`. A vehicle with a velocity starts at rest.
    pub fn starting(scenario: &Arc<Scenario>, belief: &Belief, mut random: Random) -> Self {
        let vehicle = match belief {
            Belief::Dense(chances) => {
                Whereabouts::State(StateIndex::new(random.pick(&sparse::from_dense(chances))))
            }
            Belief::Cells(_) => {
                let Marginal { places, chances } = scenario.marginal(belief);
                let zone = places[random.pick(&sparse::from_dense(&chances))].zone;
                Whereabouts::Body(Body { position: scenario.zones.place(zone).position, velocity: [0.0; 2] })
            }
        };
        Self { scenario: Arc::clone(scenario), random, vehicle, delivery_luck: 0.0, detection_luck: 0.0 }
    }

    /// Where the vehicle is.
    pub fn truth(&self) -> Truth {
        match self.vehicle {
            Whereabouts::State(state) => Truth { zone: self.scenario.chain().zone_of(state), position: None },
            Whereabouts::Body(Body { position, .. }) => Truth {
                zone: self.scenario.zones.nearest(position).expect("cells have coordinates"),
                position: Some(position),
            },
        }
    }

    /// What a sink is told at the start. On a floor of cells, that is where the vehicle is: a first search of a large
    /// floor would otherwise outweigh the slots that follow.
    pub fn first_belief(&self, scenario: &Scenario) -> Belief {
        if scenario.motion.kinematic().is_some() {
            scenario.motion.in_zone(self.truth().zone)
        } else {
            scenario.motion.anywhere()
        }
    }

    /// Moves on one slot.
    pub fn advance(&mut self) {
        match (&mut self.vehicle, &self.scenario.motion) {
            (Whereabouts::Body(body), Motion::Kinematic(kinematic)) => {
                kinematic.drive(body, &mut self.random)
            }
            (Whereabouts::State(state), Motion::Chain(chain)) => {
                *state = StateIndex::new(self.random.pick(chain.moves_from(*state)))
            }
            _ => unreachable!("a vehicle starts as its world's motion has it"),
        }
        (self.delivery_luck, self.detection_luck) = (self.random.uniform(), self.random.uniform());
    }

    /// Puts the vehicle at `truth` for a new slot, and draws what each sensor answers.
    pub fn every_answer_at(&mut self, truth: Truth) -> Vec<Reading> {
        let mut readings = Vec::new();
        for sensor in self.scenario.sensor_indices() {
            self.advance();
            match &mut self.vehicle {
                Whereabouts::State(state) => *state = self.scenario.chain().state_in(truth.zone),
                Whereabouts::Body(body) => body.position = self.scenario.zones.true_place(truth).position,
            }
            readings.push(self.answer(Some(sensor)));
        }
        readings
    }

    fn sample(&self, sensor: SensorIndex, luck: f64) -> Reading {
        let Scenario { sensors, zones, motion, .. } = &*self.scenario;
        sensors[sensor].sample(&zones.true_place(self.truth()), luck, motion, zones)
    }

    /// Whether the report of `sensor` arrives, if several sensors are asked in one slot. Each has its own luck.
    pub fn delivers(&self, sensor: SensorIndex) -> bool {
        own_luck(self.delivery_luck, sensor) < self.scenario.sensors[sensor].reliability
    }

    /// What that report says of this vehicle.
    pub fn reading_of(&self, sensor: SensorIndex) -> Reading {
        self.sample(sensor, own_luck(self.detection_luck, sensor))
    }

    /// What a track gets in this slot, if it has commanded `sensor`.
    pub fn answer(&self, sensor: Option<SensorIndex>) -> Reading {
        match sensor {
            Some(sensor) if self.delivery_luck < self.scenario.sensors[sensor].reliability => {
                self.sample(sensor, self.detection_luck)
            }
            _ => Reading::FailedReception,
        }
    }
}

fn own_luck(luck: f64, sensor: SensorIndex) -> f64 {
    Random::new(luck.to_bits(), Purpose::SeveralSensors, sensor.action() as u64).uniform()
}
