//! A checked scenario.

use super::ids::Ids;
use super::spec::ScenarioSpec;
use crate::domain::error::{Result, Warning};
use crate::domain::numeric::dense::Rows;
use crate::domain::numeric::sparse::Sparse;

/// A floor, checked and ready to compute with.
///
/// Zones are numbered from 0 in their declared order. A sensor is named by its *action*: 0 is idle, and
/// m commands the m-th sensor.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) spec: ScenarioSpec,
    pub(crate) zones: Ids,
    pub(crate) sensor_ids: Ids,
    /// Each zone's place in metres, when every zone has one.
    pub(crate) positions: Option<Vec<[f64; 2]>>,
    /// `P`, row = from.
    pub(crate) transition: Vec<Sparse>,
    pub(crate) sensors: Vec<Sensor>,
    /// `D`, row = true zone, column = estimate.
    pub(crate) distortion: Rows,
    /// `L` of the belief that is certain of each zone: zero, unless `D` has no zero in that row.
    pub(crate) certain_distortion: Vec<f64>,
    pub(crate) stationary: Vec<f64>,
    /// The sets of zones that never mix: the closed classes, each cut by the step of its period.
    pub(crate) parts: Vec<Vec<usize>>,
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sensor {
    /// `q`.
    pub reliability: f64,
    /// `α`.
    pub cost: f64,
    /// `p`, for every zone.
    pub detection: Vec<f64>,
    /// `p` again, for the zones where it is not zero.
    pub coverage: Sparse,
}

impl Scenario {
    /// The scenario's name; `unnamed` if it has none.
    pub fn name(&self) -> &str {
        self.spec.name.as_deref().unwrap_or("unnamed")
    }

    /// The zones' ids, in order.
    pub fn zone_ids(&self) -> &[String] {
        self.zones.as_slice()
    }

    /// The sensors' ids, in order: the first is action 1.
    pub fn sensor_ids(&self) -> &[String] {
        self.sensor_ids.as_slice()
    }

    /// The chance of a move between two zones in one slot; 0 for a zone that does not exist.
    pub fn transition_probability(&self, from: usize, to: usize) -> f64 {
        let entry = self.transition.get(from).and_then(|row| row.iter().find(|entry| entry.0 as usize == to));
        entry.map_or(0.0, |entry| entry.1)
    }

    /// The chance that the sensor of `action` detects a vehicle in `zone`; 0 where either does not exist.
    pub fn detection_probability(&self, action: usize, zone: usize) -> f64 {
        self.sensor(action).and_then(|sensor| sensor.detection.get(zone)).copied().unwrap_or(0.0)
    }

    /// The long-run share of time in each zone, for a vehicle that starts in any zone alike.
    pub fn stationary_belief(&self) -> &[f64] {
        &self.stationary
    }

    /// What was mended in the scenario, and which of the paper's assumptions it breaks.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn zone_count(&self) -> usize {
        self.transition.len()
    }

    /// The sensor that `action` commands; none for idle.
    pub(crate) fn sensor(&self, action: usize) -> Option<&Sensor> {
        self.sensors.get(action.checked_sub(1)?)
    }

    pub(crate) fn sensor_id(&self, action: usize) -> Option<&str> {
        self.sensor_ids().get(action.checked_sub(1)?).map(String::as_str)
    }

    /// The action that commands the sensor `id`.
    pub(crate) fn action_of(&self, id: &str) -> Result<usize> {
        Ok(self.sensor_ids.find(id)? + 1)
    }

    pub(crate) fn command_cost(&self, action: usize) -> f64 {
        self.sensor(action).map_or(0.0, |sensor| sensor.cost)
    }

    /// Whether both give every belief the same update and the same costs.
    pub(crate) fn has_same_model(&self, other: &Self) -> bool {
        (&self.transition, &self.sensors, &self.distortion)
            == (&other.transition, &other.sensors, &other.distortion)
    }

    /// Whether a belief and an action mean the same in both scenarios.
    pub(crate) fn has_same_ids(&self, other: &Self) -> bool {
        self.zone_ids() == other.zone_ids() && self.sensor_ids() == other.sensor_ids()
    }
}
