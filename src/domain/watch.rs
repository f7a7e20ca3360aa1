//! Whether a vehicle is still there.
//!
//! Each report that does not see the vehicle is evidence that it has gone: the logarithm of how much likelier
//! that report is without a vehicle than under the belief. A sighting clears the evidence. So under a right model,
//! less than one wait for a sighting in `e^LOST` ends with the vehicle lost.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::model::Reading;

/// The evidence, in nats, at which a vehicle is lost.
const LOST: f32 = 12.0;
/// The most that one report adds, so that a model which is too sure cannot lose a vehicle at once.
const MOST_A_REPORT: f32 = 1.5;

/// `lost` once the reports have long missed the vehicle far more than the model says, until its next sighting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum VehicleStatus {
    /// The reports fit the belief.
    #[default]
    Tracked,
    /// The vehicle seems to be switched off, or somewhere else.
    Lost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Watch {
    /// 0 before the first sighting.
    pub last_seen: u64,
    pub evidence: f32,
}

impl Watch {
    /// Takes in a reading of `slot`, from a sensor that had the chance `noticing` of noticing the vehicle.
    pub fn note(&mut self, slot: u64, reading: Reading, noticing: f64) {
        if reading.is_detection() {
            self.saw(slot);
        } else if reading == Reading::FailedDetection && self.last_seen < slot {
            self.evidence += (-(1.0 - noticing.min(1.0)).ln() as f32).min(MOST_A_REPORT);
        }
    }

    pub fn saw(&mut self, slot: u64) {
        if slot > self.last_seen {
            *self = Self { last_seen: slot, evidence: 0.0 };
        }
    }

    pub fn status(self) -> VehicleStatus {
        if self.evidence < LOST { VehicleStatus::Tracked } else { VehicleStatus::Lost }
    }

    pub fn last_seen_slot(self) -> Option<u64> {
        (self.last_seen > 0).then_some(self.last_seen)
    }
}
