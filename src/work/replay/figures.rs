//! What a replay reports.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::Warning;
use crate::domain::policy::Method;
use crate::work::evaluate::score::DriveScore;
use crate::work::formats::log::LogReading;

/// What a replay found.
#[derive(Debug, Serialize, ToSchema)]
pub struct Replay {
    /// In the order in which the policies were given.
    pub policies: Vec<ReplayedPolicy>,
    /// How a raw log was read; null for a trace.
    pub(crate) reading: Option<LogReading>,
    /// What needs a look in the recording.
    pub warnings: Vec<Warning>,
}

/// One policy's figures in a replay.
#[derive(Debug, Serialize, ToSchema)]
pub struct ReplayedPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) policy_id: Option<String>,
    /// The method that made the policy.
    pub method: Method,
    /// Its errors and costs on the recording.
    #[serde(flatten)]
    pub score: DriveScore,
    /// Commands a slot.
    pub activation_rate: f64,
    /// What the model expects of this policy in the long run.
    pub(crate) predicted: Prediction,
    /// Those of the solve that made it.
    pub warnings: Vec<Warning>,
    /// Scored slots so far, and their mean cost.
    #[serde(skip)]
    pub(crate) running_average: Vec<(f64, f64)>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Prediction {
    pub distortion: f64,
    pub activation_rate: f64,
    pub cost: f64,
}
