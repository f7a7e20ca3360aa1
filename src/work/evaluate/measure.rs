//! Measures a policy in its own scenario: exactly where the renewal tree allows, else by simulation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{renewal, simulation};
use crate::domain::numeric::tolerance::{
    EXACT_MARGIN_ACCEPTED, EXACT_MARGIN_GOAL, SAME_COST, SIMULATION_MARGIN_GOAL, STEADIED_ROUNDING,
};
use crate::domain::policy::Policy;
use crate::work::control::Deadline;

/// How a cost was measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// From the renewal tree, with no sampling. The margin bounds the effect of merging near beliefs.
    Exact,
    /// By simulation. The margin is half the width of a 95% interval.
    Simulation,
}

/// A long-run average cost a slot, as measured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct AverageCost {
    /// The measured cost.
    pub value: f64,
    /// How far the true cost may be from `value`.
    pub margin: f64,
    /// How it was measured.
    pub basis: Basis,
}

impl AverageCost {
    pub(crate) fn at_most(&self) -> f64 {
        self.value + self.margin
    }

    /// Whether this cost is above `other` by more than both margins.
    pub(crate) fn exceeds(&self, other: &Self) -> bool {
        self.value - self.margin > other.at_most() + SAME_COST * other.value.max(1.0)
    }
}

impl std::fmt::Display for AverageCost {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let basis = if self.basis == Basis::Exact { "exact" } else { "95%, simulated" };
        write!(formatter, "{:.6} ± {:.1e} ({basis})", self.value, self.margin)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub cost: AverageCost,
    /// The share of slots with a command.
    pub activation_rate: f64,
    /// The part of the cost that is distortion.
    pub distortion: f64,
    /// The margins of those two, on the basis of the cost.
    pub activation_margin: f64,
    pub distortion_margin: f64,
    /// Whether the deadline ended the measuring, so that another machine may get other numbers.
    pub was_cut_short: bool,
    /// Whether it ended the warm-up too, so that the start shows and the margin is too narrow.
    pub is_unsettled: bool,
}

impl Measurement {
    pub fn distortion_at_most(&self) -> f64 {
        self.distortion + self.distortion_margin
    }
}

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The budget of each way of measuring, in the units of [`Policy::work_per_slot`].
    pub work: f64,
    /// The relative margin at which the exact evaluation stops refining.
    pub exact_goal: f64,
    /// The relative margin of an exact evaluation above which a simulation is tried too.
    pub exact_accepted: f64,
    /// The relative margin at which a simulation stops.
    pub simulation_goal: f64,
}

impl Effort {
    /// For the figure that a solve reports.
    pub const FULL: Self = Self {
        work: 2e10,
        exact_goal: EXACT_MARGIN_GOAL,
        exact_accepted: EXACT_MARGIN_ACCEPTED,
        simulation_goal: SIMULATION_MARGIN_GOAL,
    };
    /// For telling which of two policies is better.
    pub const ROUGH: Self = Self { work: 1e9, exact_goal: 1e-4, exact_accepted: 5e-3, simulation_goal: 5e-3 };
    /// For ruling out policies that are far from the best.
    pub const GLANCE: Self =
        Self { work: 1e8, exact_goal: 1e-3, exact_accepted: 2e-2, simulation_goal: 2e-2 };

    /// [`Self::FULL`] with more work on a large floor, where the rare long searches for the vehicle make the margin.
    pub fn full_for(zones: usize) -> Self {
        Self { work: Self::FULL.work * (zones as f64 / 100.0).max(1.0), ..Self::FULL }
    }

    /// For a margin that is small beside a proved `gap`, within `work`.
    pub fn for_gap(gap: f64, work: f64) -> Self {
        let goal = (gap / 20.0).clamp(EXACT_MARGIN_GOAL, 1e-2);
        Self {
            work,
            exact_goal: goal,
            exact_accepted: (2.0 * goal).max(STEADIED_ROUNDING / 4.0),
            simulation_goal: goal,
        }
    }
}

pub fn measure(policy: &Arc<Policy>, effort: Effort, seed: u64, deadline: Deadline) -> Measurement {
    if policy.scenario.is_in_metres {
        return simulation::measure(policy, effort, seed, deadline);
    }
    let exact_deadline = deadline.share(0.5);
    let exact = renewal::evaluate(policy, effort, exact_deadline);
    let was_cut_short = exact_deadline.has_passed();
    let best = match exact {
        Some(exact) if exact.cost.margin <= effort.exact_accepted * exact.cost.value + SAME_COST => exact,
        _ => {
            let simulated = simulation::measure(policy, effort, seed, deadline);
            exact.filter(|exact| exact.cost.margin <= simulated.cost.margin).unwrap_or(simulated)
        }
    };
    Measurement { was_cut_short: was_cut_short || best.was_cut_short, ..best }
}
