//! What is known of a vehicle when its tracking begins.

use super::belief::Belief;
use super::{Scenario, Truth, ZoneIndex, check};
use crate::domain::error::{Error, Result};
use crate::domain::numeric::geometry::length;
use crate::domain::phrase::number;

/// A start that is further from every free cell than this, in metres and in cells, is taken to be a mistake.
const FURTHEST_OFF_THE_FLOOR: f64 = 5.0;

/// What is known of a vehicle's place when its tracking begins.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// Nothing is known, so the belief is the stationary one. On a floor with kinematic motion, every cell is alike.
    #[default]
    Anywhere,
    /// The vehicle is in the zone with this index.
    Zone(usize),
    /// The vehicle is in the zone nearest to this `[x, y]`, in metres.
    Position([f64; 2]),
    /// The probability of each zone, in order.
    Belief(Vec<f64>),
}

impl From<Truth> for Start {
    fn from(truth: Truth) -> Self {
        Self::Zone(truth.zone.get())
    }
}

impl Scenario {
    /// The belief that `start` describes. Fails if `start` does not fit this scenario.
    pub(crate) fn starting_belief(&self, start: &Start) -> Result<Belief> {
        match *start {
            Start::Anywhere => Ok(self.motion.anywhere()),
            Start::Zone(zone) if zone < self.zone_count() => Ok(self.motion.in_zone(ZoneIndex::new(zone))),
            Start::Zone(zone) => Err(self.no_such_zone(zone, "/initial_zone")),
            Start::Position(position) => Ok(self.motion.in_zone(self.starting_zone(position)?)),
            Start::Belief(ref belief) => self.checked_belief(belief, "/initial_belief"),
        }
    }

    fn starting_zone(&self, [x, y]: [f64; 2]) -> Result<ZoneIndex> {
        let field = "/initial_position";
        check::position(Some(x), Some(y), field)?;
        let Some(zone) = self.zones.nearest([x, y]) else {
            return Err(Error::at(
                field,
                "the scenario's zones have no coordinates; give initial_zone in its place",
            ));
        };
        let off = length(self.zones.place(zone).position, [x, y]);
        if self.zones.floor().is_some() && off > FURTHEST_OFF_THE_FLOOR * self.zones.side().max(1.0) {
            let detail = format!(
                "this is {} m from the nearest free cell; give a position on the floor, in metres",
                number(off.round())
            );
            return Err(Error::at(field, detail));
        }
        Ok(zone)
    }

    pub(super) fn no_such_zone(&self, zone: usize, field: &str) -> Error {
        Error::at(field, format!("there is no zone {zone}; use an index below {}", self.zone_count()))
    }
}
