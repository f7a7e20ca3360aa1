//! The score of a drive whose truth is known.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::model::{Scenario, distance};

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
}

impl DriveScore {
    pub fn activation_rate(&self) -> f64 {
        self.commands as f64 / self.slots.max(1) as f64
    }

    pub fn add(&mut self, scenario: &Scenario, true_zone: usize, estimate: usize, answered: usize) {
        self.slots += 1;
        self.commands += u64::from(answered != 0);
        let count = self.slots as f64;
        let take = |mean: &mut f64, value: f64| *mean += (value - *mean) / count;
        let distortion = scenario.distortion_between(true_zone, estimate);
        take(&mut self.distortion, distortion);
        take(&mut self.cost, distortion + scenario.command_cost(answered));
        if let Some(positions) = &scenario.positions {
            take(
                self.mean_error_metres.get_or_insert(0.0),
                distance(positions[true_zone], positions[estimate]),
            );
        }
    }
}
