//! The score of a drive whose truth is known.

use crate::domain::model::spec::DistortionSpec;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::filter::Filter;
use crate::domain::model::{Estimate, Position, Scenario, SensorIndex, Truth, distance};

/// One vehicle's estimate in one slot, beside the truth.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub truth: Truth,
    pub estimate: Estimate,
    /// Given if the scenario is in metres, and the estimate is then scored by it.
    pub position: Option<Position>,
}

impl Outcome {
    pub fn of(filter: &Filter, truth: Truth) -> Self {
        let position = if filter.scenario().is_in_metres { filter.position() } else { None };
        Self { truth, estimate: filter.estimate(), position }
    }

    /// The true and the estimated `[x, y]`, if the zones have coordinates.
    pub fn points(&self, scenario: &Scenario) -> Option<[[f64; 2]; 2]> {
        let centres = scenario.zones.positions()?;
        let estimated = self.position.map_or(centres[self.estimate.zone], |position| position.point());
        Some([self.truth.position.unwrap_or(centres[self.truth.zone]), estimated])
    }

    pub fn error_metres(&self, scenario: &Scenario) -> Option<f64> {
        self.points(scenario).map(|[truth, estimated]| distance(truth, estimated))
    }

    pub fn distortion(&self, scenario: &Scenario) -> f64 {
        let is_distance =
            scenario.motion.kinematic().is_some() && scenario.spec.distortion == DistortionSpec::Euclidean;
        let metres = if is_distance { self.error_metres(scenario) } else { None };
        metres.unwrap_or_else(|| scenario.distortion.between(self.truth.zone, self.estimate.zone_index()))
    }
}

/// Running means over the slots of a drive. Each slot is charged for the commands that it answers.
///
/// A fleet's `distortion` and `cost` are the whole fleet's, and its errors are the mean of one vehicle.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct DriveScore {
    /// How many slots were scored.
    pub slots: u64,
    /// How many commands they answered.
    pub commands: u64,
    /// The mean distortion between the true zone and the estimate.
    pub distortion: f64,
    /// The mean distance between them, where zones have coordinates.
    pub mean_error_metres: Option<f64>,
    /// The mean of distortion plus the command's cost.
    pub cost: f64,
    /// The mean distance from the estimated zone's coordinates to the true position, or to the true zone's where
    /// no position is known. In a scenario in metres, it is from the estimate's `position`.
    pub error_metres: Option<f64>,
    /// The mean `expected_distortion`: the error that the sink claimed.
    pub claimed_error: f64,
    /// The scored slots of all vehicles.
    pub vehicle_slots: u64,
}

impl DriveScore {
    pub(crate) fn activation_rate(&self) -> f64 {
        self.commands as f64 / self.slots.max(1) as f64
    }

    /// Adds a slot, with each vehicle whose truth is known and the sensor of each command that the slot answered.
    pub(crate) fn add(&mut self, scenario: &Scenario, vehicles: &[Outcome], answered: &[SensorIndex]) {
        if vehicles.is_empty() {
            return;
        }
        let take = |mean: &mut f64, value: f64, count: u64| *mean += (value - *mean) / count as f64;
        let mut distortion = 0.0;
        for outcome @ Outcome { truth, estimate, .. } in vehicles {
            self.vehicle_slots += 1;
            distortion += outcome.distortion(scenario);
            take(&mut self.claimed_error, estimate.expected_distortion, self.vehicle_slots);
            if let Some((positions, error)) = scenario.zones.positions().zip(outcome.error_metres(scenario)) {
                let (centre, estimated) = (positions[truth.zone], positions[estimate.zone]);
                take(
                    self.mean_error_metres.get_or_insert(0.0),
                    distance(centre, estimated),
                    self.vehicle_slots,
                );
                take(self.error_metres.get_or_insert(0.0), error, self.vehicle_slots);
            }
        }
        self.slots += 1;
        self.commands += answered.len() as u64;
        take(&mut self.distortion, distortion, self.slots);
        take(
            &mut self.cost,
            answered.iter().fold(distortion, |cost, &sensor| cost + scenario.sensors[sensor].cost),
            self.slots,
        );
    }
}
