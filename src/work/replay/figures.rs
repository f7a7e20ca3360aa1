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
    /// Given if airtimes were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub airtimes: Option<AirtimeCurves>,
}

/// How large the large errors were, and whether the sink knew.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Accuracy {
    /// The 95th percentile of the error in metres. Null if the zones have no coordinates.
    pub error_95: Option<f64>,
    /// The share of slots whose truth was inside the claimed `radius_95`. Null unless the scenario is in metres.
    pub within_radius_95: Option<f64>,
}

/// One policy's figures on one drive.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct DriveAccuracy {
    /// From 0, by vehicle and then in the order of the logs.
    pub drive: usize,
    /// How many of its slots were scored.
    pub slots: usize,
    /// The mean error. Null if the zones have no coordinates.
    pub error_metres: Option<f64>,
    /// The mean error that the sink claimed.
    pub claimed_error: f64,
    /// Its large errors.
    #[serde(flatten)]
    pub accuracy: Accuracy,
}

/// A mean over slots, with a 95% interval that allows for neighbouring slots being alike. It is in metres where the
/// zones have coordinates, and otherwise in the units of the distortion.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Difference {
    /// The mean.
    pub mean: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

/// One vehicle in one slot.
#[derive(Debug)]
pub struct ScoredSlot {
    pub drive: usize,
    pub slot: u64,
    /// How many slots the replay had scored before. The vehicles of a fleet share this.
    pub step: usize,
    /// The true and the estimated position.
    pub points: Option<[[f64; 2]; 2]>,
    /// In metres if there are `points`, and otherwise the distortion.
    pub error: f64,
    pub claimed_error: f64,
    pub radius_95: Option<f64>,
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
    /// Its large errors.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// Its error less the baseline's, slot by slot. Null without a baseline, and for the baseline itself.
    pub against_baseline: Option<Difference>,
    /// Its figures on each drive.
    pub drives: Vec<DriveAccuracy>,
    #[serde(skip)]
    pub(crate) slots: Vec<ScoredSlot>,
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

/// Error against airtime.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct AirtimeCurves {
    /// By policy, and then by rising airtime.
    pub points: Vec<AirtimePoint>,
    /// For each other policy, a sentence on the airtime that it needs for the baseline's least error.
    pub savings: Vec<String>,
    /// The mean error of an extended Kalman filter that gets every anchor in every slot. Null unless every sensor is
    /// an anchor and the motion is kinematic.
    pub kalman_error_metres: Option<f64>,
}

/// One policy at one airtime.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct AirtimePoint {
    /// The method that made the policy.
    pub method: Method,
    /// The commands a slot that were allowed.
    pub airtime: f64,
    /// The commands a slot that it gave.
    pub activation_rate: f64,
    /// Its mean error, with a 95% interval.
    pub error: Difference,
    /// Its error less the baseline's at the same airtime.
    pub against_baseline: Option<Difference>,
}
