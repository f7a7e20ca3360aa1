//! What an evaluation reports.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::AverageCost;
use crate::domain::error::Warning;
use crate::domain::policy::Method;
use crate::work::control::StopReason;

/// What an evaluation found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Evaluation<P = PolicyEvaluation> {
    /// In the order in which the policies were given.
    pub policies: Vec<P>,
    /// The slots scored in each run: fewer than were asked for, if the time ran out.
    pub slots: u64,
    /// The independent runs.
    pub runs: u64,
    /// The seed of their random numbers.
    pub seed: u64,
    /// The slots dropped at the start of each run.
    pub warm_up: u64,
    /// `converged`, or `time_limit`.
    pub stop_reason: StopReason,
}

/// One policy's figures in an evaluation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct PolicyEvaluation {
    /// The cost a slot, with its 95% interval.
    pub average_cost: AverageCost,
    /// The part of the cost that is distortion.
    pub distortion: f64,
    /// The part that is commands.
    pub transmission: f64,
    /// Commands a slot: for one vehicle, the share of slots with one.
    pub activation_rate: f64,
    /// How the commands fall on the sensors.
    pub sensors: Vec<SensorShare>,
    /// The average cost up to a slot, over all runs.
    pub running_average: Vec<RunningAverage>,
}

/// One sensor's use by one policy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SensorShare {
    /// The sensor's id.
    pub sensor: String,
    /// Its share of the commands.
    pub share: f64,
    /// The share of slots in which it is commanded.
    pub activation_rate: f64,
}

/// One point of a running average.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct RunningAverage {
    /// Scored slots so far.
    pub slot: u64,
    /// Their average cost.
    pub cost: f64,
}

/// A policy's figures with the method that made it, and with its id where the service holds it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct EvaluatedPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy_id: Option<String>,
    pub method: Method,
    #[serde(flatten)]
    pub figures: PolicyEvaluation,
    /// Those of the solve that made the policy.
    #[serde(default)]
    #[schema(required)]
    pub warnings: Vec<Warning>,
}

impl<P> Evaluation<P> {
    /// The same evaluation, with each policy's figures wrapped by `wrap`, which also gets its place.
    pub(crate) fn map<Q>(self, wrap: impl Fn(usize, P) -> Q) -> Evaluation<Q> {
        let Self { policies, slots, runs, seed, warm_up, stop_reason } = self;
        let policies = policies.into_iter().enumerate().map(|(at, figures)| wrap(at, figures)).collect();
        Evaluation { policies, slots, runs, seed, warm_up, stop_reason }
    }
}
