//! One vehicle of a fleet.

use std::sync::Arc;

use crate::domain::filter::Filter;
use crate::domain::policy::Policy;
use crate::domain::watch::{VehicleStatus, Watch};

#[derive(Clone, Debug)]
pub struct Vehicle {
    /// Gives its motion, and what a report about it is worth.
    pub policy: Arc<Policy>,
    pub filter: Filter,
    pub watch: Watch,
}

impl Vehicle {
    /// In `zone`, or else with the stationary belief.
    pub fn new(policy: &Arc<Policy>, zone: Option<usize>) -> Self {
        let motion = &policy.scenario.motion;
        let belief = zone.map_or_else(|| motion.stationary().to_vec(), |zone| motion.in_zone(zone));
        Self {
            policy: Arc::clone(policy),
            filter: Filter::new(&policy.scenario, belief),
            watch: Watch::default(),
        }
    }

    /// Takes a policy of the same zones and sensors, and its model. The belief stays.
    pub fn change_policy(&mut self, policy: &Arc<Policy>) {
        (self.filter, self.policy) = (self.filter.under(&policy.scenario), Arc::clone(policy));
    }

    pub fn is_lost(&self) -> bool {
        self.watch.status() == VehicleStatus::Lost
    }
}
