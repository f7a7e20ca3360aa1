//! What is known of a vehicle when its tracking begins.

use super::{Scenario, ZoneIndex};
use crate::domain::error::{Error, Result};

/// What is known of a vehicle's place when its tracking begins.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// Nothing is known, so the belief is the stationary one.
    #[default]
    Anywhere,
    /// The vehicle is in the zone with this index.
    Zone(usize),
    /// The probability of each zone, in order.
    Belief(Vec<f64>),
}

impl Scenario {
    /// The belief over states that `start` describes. Fails if `start` does not fit this scenario.
    pub(crate) fn starting_belief(&self, start: &Start) -> Result<Vec<f64>> {
        match *start {
            Start::Anywhere => Ok(self.motion.stationary().to_vec()),
            Start::Zone(zone) if zone < self.zone_count() => Ok(self.motion.in_zone(ZoneIndex::new(zone))),
            Start::Zone(zone) => Err(self.no_such_zone(zone, "/initial_zone")),
            Start::Belief(ref belief) => self.checked_belief(belief, "/initial_belief"),
        }
    }

    pub(super) fn no_such_zone(&self, zone: usize, field: &str) -> Error {
        Error::at(field, format!("there is no zone {zone}; use an index below {}", self.zone_count()))
    }
}
