//! The score of a drive whose truth is known.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::model::{Estimate, Scenario, Truth, distance};

/// Running means over the slots of a drive. Each slot is charged for the command that it answers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DriveScore {
    /// How many slots were scored.
    pub slots: u64,
    /// How many of them answered a command.
    pub commands: u64,
    /// The mean distortion between the true zone and the estimate.
    pub distortion: f64,
    /// The mean distance between them, where zones have coordinates.
    pub mean_error_metres: Option<f64>,
    /// The mean of distortion plus the command's cost.
    pub cost: f64,
    /// The mean distance from the estimated zone's coordinates to the true position, or to the true zone's where
    /// no position is known.
    pub error_metres: Option<f64>,
    /// The mean `expected_distortion`: the error that the sink claimed.
    pub claimed_error: f64,
}

impl DriveScore {
    pub fn activation_rate(&self) -> f64 {
        self.commands as f64 / self.slots.max(1) as f64
    }

    pub fn add(&mut self, scenario: &Scenario, truth: Truth, estimate: Estimate, answered: usize) {
        self.slots += 1;
        self.commands += u64::from(answered != 0);
        let count = self.slots as f64;
        let take = |mean: &mut f64, value: f64| *mean += (value - *mean) / count;
        let distortion = scenario.distortion_between(truth.zone, estimate.zone);
        take(&mut self.claimed_error, estimate.expected_distortion);
        take(&mut self.distortion, distortion);
        take(&mut self.cost, distortion + scenario.command_cost(answered));
        if let Some(positions) = &scenario.positions {
            let (centre, estimated) = (positions[truth.zone], positions[estimate.zone]);
            take(self.mean_error_metres.get_or_insert(0.0), distance(centre, estimated));
            take(self.error_metres.get_or_insert(0.0), distance(truth.position.unwrap_or(centre), estimated));
        }
    }
}
