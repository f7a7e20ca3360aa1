//! A near-optimal policy with a proved distance from the optimum.
//!
//! Each round trains the policy on beliefs from its own runs ([`trainer`]), measures it ([`contest`]), and
//! raises the lower bound ([`bound`]). Rounds are sized by counts and never by the clock, so a solve that
//! reaches its gap gives the same numbers on any machine.

mod backup;
mod bound;
mod budget;
mod contest;
mod sampling;
mod trainer;

use std::sync::Arc;

use super::report::gap;
use super::{SolveDetails, SolveOptions, Solved};
use crate::domain::model::Scenario;
use crate::domain::numeric::tolerance::SAME_COST;
use crate::domain::policy::{Policy, Rule};
use crate::work::control::{Deadline, Progress, StopReason};
use crate::work::evaluate::{Basis, Effort};
use bound::Bound;
use contest::Contest;
use trainer::Trainer;

const DEFAULT_GAP: f64 = 0.001;
/// The work of measuring a round's policy, for each point of the grid, or of a thousand if it has fewer.
const MEASURING_WORK: f64 = 4e5;
/// So much more is spent on measuring when the margin is most of the gap.
const EXTRA_CARE: f64 = 4.0;
/// The solve has converged when neither figure has improved in so many rounds.
const STALLED_ROUNDS: u32 = 8;

pub fn solve(scenario: &Arc<Scenario>, options: &SolveOptions, deadline: Deadline) -> Solved {
    if let Some(budget) = options.max_activation_rate {
        return budget::solve(scenario, budget, options, deadline);
    }
    let (wanted_gap, seed) = (options.gap.unwrap_or(DEFAULT_GAP), options.seed.unwrap_or(0));
    let (control, early, late) = (deadline.control, deadline.share(0.85), deadline.share(0.98));
    let prices: Vec<f64> = scenario.sensors.iter().map(|sensor| sensor.cost).collect();
    let mut contest = Contest::new(scenario, seed, deadline.share(0.2));
    let mut trainer = Trainer::new(scenario, prices.clone(), seed);
    let mut bound = Bound::new(scenario, &prices);
    let (mut records, mut stalled) = ((f64::MAX, 0.0), 0);
    let stop_reason = loop {
        // A close contest needs time to be decided in.
        let rounds = if contest.is_close() { early } else { late };
        let cost = contest.leader().measured.cost;
        // The report measures a simulated cost afresh, so the gap has to hold with room for its luck.
        let luck = if cost.basis == Basis::Simulation { cost.margin } else { 0.0 };
        let reached = gap(bound.value, cost.at_most() + luck);
        let figures = Progress::new(0.9 * late.fraction_used(), "solving");
        control.report(Progress {
            average_cost: Some(cost.value),
            lower_bound: Some(bound.value),
            gap: Some(gap(bound.value, cost.at_most())),
            ..figures
        });

        let has_improved = cost.at_most() < records.0 - SAME_COST || bound.value > records.1 + SAME_COST;
        (records, stalled) =
            ((cost.at_most().min(records.0), bound.value), if has_improved { 0 } else { stalled + 1 });
        if reached <= wanted_gap {
            break StopReason::Gap;
        } else if rounds.has_passed() {
            break StopReason::TimeLimit;
        } else if stalled >= STALLED_ROUNDS {
            break StopReason::Converged;
        } else if 2 * bound.bytes() > control.memory_bytes {
            break StopReason::MemoryLimit;
        }

        trainer.round_beside(bound.len(), rounds);
        let care = if cost.value - bound.value < cost.margin { EXTRA_CARE } else { 1.0 };
        let effort = Effort::for_gap(reached, care * MEASURING_WORK * bound.len().max(1000) as f64);
        contest.enter(Policy::new(scenario, Rule::Lookahead(trainer.best().clone())), effort, rounds);
        bound.round(
            &trainer.policy,
            &trainer.sampler.fresh_beliefs,
            contest.leader().measured.cost.value,
            rounds,
        );
    };
    let (lower_bound, grid_points) = (bound.value, bound.len());
    drop((bound, trainer));
    let stop_reason = if contest.was_hurried && stop_reason != StopReason::MemoryLimit {
        StopReason::TimeLimit
    } else {
        stop_reason
    };
    let reached = gap(lower_bound, contest.leader().measured.cost.at_most());
    // A solve that has taken its time may take its share for measuring too.
    let full = if stop_reason == StopReason::TimeLimit {
        Effort::full_for(scenario.state_count())
    } else {
        Effort::FULL
    };
    let effort = Effort::for_gap((reached / 4.0).min(0.02), 5.0 * full.work);
    let winner = contest.winner(deadline);
    let (rule, exact) = (
        winner.policy.rule.clone(),
        Some(winner.measured).filter(|measured| measured.cost.basis == Basis::Exact),
    );
    let details = SolveDetails {
        vectors: Some(winner.policy.vector_count()),
        grid_points: Some(grid_points),
        ..SolveDetails::default()
    };
    Solved {
        rule,
        stop_reason,
        lower_bound: Some(lower_bound),
        details,
        warnings: Vec::new(),
        effort: Some(effort),
        exact,
    }
}
