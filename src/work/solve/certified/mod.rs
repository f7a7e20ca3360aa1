//! A near-optimal policy with a proved distance from the optimum.
//!
//! Each of the [`rounds`] trains the policy on beliefs from its own runs ([`trainer`]), and raises the lower
//! [`bound`]. Only the last rounds are sized by the clock, so a solve that reaches its gap within half of its
//! time gives the same numbers on any machine.

mod backup;
mod bound;
mod budget;
mod contest;
mod least_cost;
mod rounds;
mod sampling;
mod trainer;

use std::sync::Arc;

use super::{SolveOptions, Solved};
use crate::domain::model::Scenario;
use crate::work::control::Deadline;

const DEFAULT_GAP: f64 = 0.001;
/// The progress that a solve shows when its time is up. The rest is for measuring.
const PROGRESS_SHARE: f64 = 0.9;

#[derive(Clone, Copy)]
struct Settings {
    wanted_gap: f64,
    seed: u64,
}

pub fn solve(scenario: &Arc<Scenario>, options: &SolveOptions, deadline: Deadline) -> Solved {
    let settings =
        Settings { wanted_gap: options.gap.unwrap_or(DEFAULT_GAP), seed: options.seed.unwrap_or(0) };
    match options.max_activation_rate {
        Some(budget) => budget::solve(scenario, budget, settings, deadline),
        None => least_cost::solve(scenario, settings, deadline),
    }
}
