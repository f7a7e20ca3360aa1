//! One vehicle of a fleet.

use std::sync::Arc;

use crate::domain::error::Result;
use crate::domain::filter::{Filter, SensorReading};
use crate::domain::model::{Consistency, Start};
use crate::domain::policy::Policy;
use crate::domain::watch::{VehicleStatus, Watch};

#[derive(Clone, Debug)]
pub struct Vehicle {
    /// Gives the vehicle's motion, and what a report about it is worth.
    pub policy: Arc<Policy>,
    pub filter: Filter,
    pub watch: Watch,
}

impl Vehicle {
    pub fn new(policy: &Arc<Policy>, start: &Start) -> Result<Self> {
        let filter = Filter::new(&policy.scenario, policy.scenario.starting_belief(start)?);
        Ok(Self { policy: Arc::clone(policy), filter, watch: Watch::default() })
    }

    /// A vehicle with the stationary belief.
    pub fn anywhere(policy: &Arc<Policy>) -> Self {
        let filter = Filter::new(&policy.scenario, policy.scenario.motion.stationary().to_vec());
        Self { policy: Arc::clone(policy), filter, watch: Watch::default() }
    }

    /// Updates the belief and the status with the readings of `slot`.
    pub fn update(&mut self, slot: u64, readings: &[SensorReading]) -> Consistency {
        self.filter.update_all(readings, |filter, (sensor, reading)| {
            self.watch.note(slot, reading, sensor.map_or(0.0, |sensor| filter.detection_chance(sensor)));
        })
    }

    /// Changes to another policy with the same zones and sensors, and to its model. The belief stays.
    pub fn change_policy(&mut self, policy: &Arc<Policy>) {
        self.filter = self.filter.under(&policy.scenario);
        self.policy = Arc::clone(policy);
    }

    pub fn is_lost(&self) -> bool {
        self.watch.status() == VehicleStatus::Lost
    }
}
