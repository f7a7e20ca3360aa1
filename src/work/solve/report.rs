//! What a solve says of its policy.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::Warning;
use crate::domain::numeric::tolerance::SAME_COST;
use crate::domain::policy::Method;
use crate::work::control::StopReason;
use crate::work::evaluate::AverageCost;

/// The figures of one solve.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SolveReport {
    /// The method that made the policy.
    pub method: Method,
    /// Why the solve ended.
    pub stop_reason: StopReason,
    /// The solver's time, without measuring the policy.
    pub seconds: f64,
    /// The long-run cost a slot of the policy as it runs.
    pub average_cost: AverageCost,
    /// The part of that cost that is distortion.
    pub distortion: f64,
    /// The share of slots with a command.
    pub activation_rate: f64,
    /// A proved bound on the optimal average cost, where the method gives one.
    pub lower_bound: Option<f64>,
    /// `1 − lower_bound / (value + margin)`; under a budget, the same for the distortion.
    pub gap: Option<f64>,
    /// The method's own figures.
    pub details: SolveDetails,
    /// What the scenario breaks, and where the policy falls short.
    pub warnings: Vec<Warning>,
}

/// The figures that only some methods have.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SolveDetails {
    /// rvia: the truncation depth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<u32>,
    /// rvia: the size of the truncated belief set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beliefs: Option<usize>,
    /// rvia: the iterations run. ipa: the backups.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<u64>,
    /// rvia: the truncated model's own cost ρ, which is not the cost of its policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_cost: Option<f64>,
    /// certified, ipa: the policy's α-vectors; 0 where a simple policy was best.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vectors: Option<usize>,
    /// ipa: the least discounted value of any belief.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value_min: Option<f64>,
    /// ipa: the greatest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value_max: Option<f64>,
    /// ipa: the bound of the paper's Proposition 3, at the first zone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub span_bound: Option<f64>,
    /// certified: the beliefs that the bound is proved on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid_points: Option<usize>,
    /// Under a budget: the price of a command at which the policy keeps it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<f64>,
    /// Under a budget: the policy's mean distortion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distortion: Option<f64>,
    /// Under a budget: a proved bound on the distortion of any policy that keeps it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distortion_bound: Option<f64>,
}

/// `1 − bound / cost`, and 0 where the two meet.
pub(crate) fn gap(bound: f64, cost: f64) -> f64 {
    if cost - bound <= SAME_COST { 0.0 } else { 1.0 - bound.max(0.0) / cost.max(SAME_COST) }
}
