//! Policies run on a recording.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::recording::Recording;
use super::score::DriveScore;
use crate::domain::error::{Error, ErrorCode, Result, Warning};
use crate::domain::policy::{Method, Policy};
use crate::domain::track::Track;
use crate::work::control::Deadline;
use crate::work::formats::log::LogReading;

/// About how many points the running average has.
const CURVE_POINTS: usize = 300;

/// A policy to replay, with what is known of it.
pub struct Candidate {
    pub policy: Arc<Policy>,
    pub policy_id: Option<String>,
    pub method: Method,
    pub predicted: Prediction,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
pub struct Replay {
    pub policies: Vec<ReplayedPolicy>,
    /// How a raw log was read; null for a trace.
    pub reading: Option<LogReading>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
pub struct ReplayedPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy_id: Option<String>,
    pub method: Method,
    #[serde(flatten)]
    pub score: DriveScore,
    pub activation_rate: f64,
    /// What the model expects of this policy in the long run.
    pub predicted: Prediction,
    /// Those of the solve that made it.
    pub warnings: Vec<Warning>,
    /// Scored slots so far, and their mean cost.
    #[serde(skip)]
    pub running_average: Vec<(f64, f64)>,
}

#[derive(Serialize, ToSchema)]
pub struct Prediction {
    pub distortion: f64,
    pub activation_rate: f64,
    pub cost: f64,
}

impl Recording {
    /// Runs each policy from the zone where each drive starts. A slot that the recording lacks is a failed
    /// reception and is not scored. The recording's scenario gives every policy's distortion and costs.
    pub fn replay(self, policies: impl IntoIterator<Item = Candidate>, deadline: Deadline) -> Result<Replay> {
        let replay = |Candidate { policy, policy_id, method, predicted, warnings }| {
            let policy = &policy;
            if !policy.scenario.has_same_answers(&self.scenario) {
                return Err(Error::at(
                    "/policy_ids",
                    "the policies differ in their zones, their sensors or the kinds of those; replay them apart",
                ));
            }
            let (mut track, mut score, mut running_average) =
                (Track::new(policy), DriveScore::default(), Vec::new());
            for slot in &self.slots {
                if deadline.has_passed() {
                    return Err(Error::new(
                        ErrorCode::TooLarge,
                        "the replay is over its time limit; send a shorter log, or use `pulltrack replay`",
                    ));
                }
                if slot.slot == 0 {
                    track = Track::in_zone(policy, slot.truth.zone);
                    continue;
                }
                if slot.slot > track.slot() + 1 {
                    track.skip(slot.slot - track.slot() - 1);
                }
                let answered = track.action();
                track.step(answered, slot.answer(answered));
                score.add(&self.scenario, slot.truth, track.estimate(), answered);
                if (score.slots as usize).is_multiple_of(self.slots.len().div_ceil(CURVE_POINTS)) {
                    running_average.push((score.slots as f64, score.cost));
                }
            }
            Ok(ReplayedPolicy {
                policy_id,
                method,
                activation_rate: score.activation_rate(),
                score,
                predicted,
                warnings,
                running_average,
            })
        };
        Ok(Replay {
            policies: policies.into_iter().map(replay).collect::<Result<_>>()?,
            reading: self.reading,
            warnings: self.warnings,
        })
    }
}
