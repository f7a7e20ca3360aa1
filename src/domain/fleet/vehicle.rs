//! One vehicle of a fleet.

use std::sync::Arc;

use crate::domain::error::Result;
use crate::domain::filter::{Filter, SensorReading};
use crate::domain::model::{Belief, Consistency, SensorIndex, Start};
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
        Ok(Self::believing(policy, policy.scenario.starting_belief(start)?))
    }

    pub fn believing(policy: &Arc<Policy>, belief: Belief) -> Self {
        Self {
            policy: Arc::clone(policy),
            filter: Filter::new(&policy.scenario, belief),
            watch: Watch::default(),
        }
    }

    /// Updates the belief and the status with the readings of `slot`.
    pub fn update(&mut self, slot: u64, readings: &[SensorReading]) -> Consistency {
        let is_kinematic = self.policy.scenario.motion.kinematic().is_some();
        let has_formula = |sensor: Option<SensorIndex>| {
            sensor.map_or(is_kinematic, |sensor| self.policy.scenario.sensors[sensor].formula().is_some())
        };
        let consistency = self.filter.update_all(readings, |filter, (sensor, reading)| {
            let noticing =
                sensor.filter(|_| !has_formula(sensor)).map_or(0.0, |sensor| filter.detection_chance(sensor));
            self.watch.note(slot, reading, noticing);
        });
        // A sensor with a formula may answer from far off, so an answer alone does not show that the belief is right.
        if readings.iter().any(|&(sensor, _)| has_formula(sensor)) {
            self.watch.evidence = self.filter.state().recovery.misfit;
        }
        consistency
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
