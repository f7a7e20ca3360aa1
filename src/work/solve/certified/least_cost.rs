//! The least average cost: each round's policy is measured, and the best is kept.

use std::sync::Arc;

use super::bound::Bound;
use super::contest::Contest;
use super::rounds::{self, Goal, Standing};
use super::trainer::Trainer;
use super::{PROGRESS_SHARE, Settings};
use crate::domain::model::Scenario;
use crate::domain::policy::{Policy, Rule};
use crate::work::control::{Deadline, Progress, StopReason};
use crate::work::evaluate::{Basis, Effort};
use crate::work::solve::report::gap;
use crate::work::solve::{SolveDetails, Solved};

/// Shares of the time: for measuring the simple policies; for the rounds; and for the rounds while it is in
/// doubt whether the trained policy beats the simple one, which leaves time to find out.
const SIMPLE_SHARE: f64 = 0.2;
const ROUNDS_SHARE: f64 = 0.98;
const ROUNDS_SHARE_IN_DOUBT: f64 = 0.85;
/// The work of measuring a round's policy, for each point of the grid, or of [`SMALL_GRID`] if it has fewer.
const MEASURING_WORK: f64 = 4e5;
const SMALL_GRID: usize = 1000;
/// From so many points, in this first share of the time, and at so many times the wanted gap, so many rounds in a row
/// may go unmeasured.
const EARLY_GRID: usize = 200;
const EARLY_SHARE: f64 = 0.65;
const FAR_FROM_THE_GAP: f64 = 3.0;
const MOST_PASSED_OVER: u32 = 5;
/// No measuring is left out unless the last one's margin is within this share of the gap.
const SMALL_MARGIN: f64 = 0.25;
/// So much more is spent on measuring when the margin is most of the gap.
const EXTRA_CARE: f64 = 4.0;
/// The report measures as closely as a round would at this share of the final gap, or at [`WIDEST_GAP`], and
/// may take so many times the usual work.
const REPORT_GAP_SHARE: f64 = 0.25;
const WIDEST_GAP: f64 = 0.02;
const REPORT_WORK: f64 = 5.0;

struct LeastCost<'c> {
    scenario: &'c Arc<Scenario>,
    contest: Contest,
    wanted_gap: f64,
    /// The rounds since a policy was last measured.
    passed_over: u32,
    deadline: Deadline<'c>,
    deadline_in_doubt: Deadline<'c>,
}

impl LeastCost<'_> {
    /// Whether the bound can have the time that measuring this round's policy would take.
    fn may_pass_over(&self, bound: &Bound, standing: &Standing) -> bool {
        let cost = self.contest.leader().measured.cost;
        let is_early = bound.len() > EARLY_GRID
            && standing.gap > FAR_FROM_THE_GAP * self.wanted_gap
            && self.deadline.fraction_used() < EARLY_SHARE;
        let is_good_enough =
            cost.margin < SMALL_MARGIN * (cost.value - bound.value) && !self.contest.is_close();
        is_good_enough && is_early && self.passed_over < MOST_PASSED_OVER
    }
}

impl<'c> Goal<'c> for LeastCost<'c> {
    fn standing(&mut self, _: &Trainer, bound: &Bound) -> Standing<'c> {
        let cost = self.contest.leader().measured.cost;
        self.deadline.control.report(Progress {
            average_cost: Some(cost.value),
            lower_bound: Some(bound.value),
            gap: Some(gap(bound.value, cost.at_most())),
            ..Progress::new(PROGRESS_SHARE * self.deadline.fraction_used(), "solving")
        });
        // The report simulates again on other random numbers, and may come out higher by a margin.
        let room = if cost.basis == Basis::Simulation { cost.margin } else { 0.0 };
        Standing {
            at_most: cost.at_most(),
            gap: gap(bound.value, cost.at_most() + room),
            is_settled: false,
            deadline: if self.contest.is_close() { self.deadline_in_doubt } else { self.deadline },
        }
    }

    fn judge(&mut self, trainer: &Trainer, bound: &Bound, standing: &Standing) -> f64 {
        let cost = self.contest.leader().measured.cost;
        if self.may_pass_over(bound, standing) {
            self.passed_over += 1;
            return cost.value;
        }
        self.passed_over = 0;
        let care = if cost.value - bound.value < cost.margin { EXTRA_CARE } else { 1.0 };
        let effort =
            Effort::for_gap(standing.gap, care * MEASURING_WORK * bound.len().max(SMALL_GRID) as f64);
        let policy = Policy::new(self.scenario, Rule::Lookahead(trainer.best().clone()));
        self.contest.enter(policy, effort, standing.deadline);
        self.contest.leader().measured.cost.value
    }
}

pub(super) fn solve(
    scenario: &Arc<Scenario>,
    Settings { wanted_gap, seed }: Settings,
    deadline: Deadline,
) -> Solved {
    let mut goal = LeastCost {
        wanted_gap,
        passed_over: 0,
        scenario,
        deadline: deadline.share(ROUNDS_SHARE),
        deadline_in_doubt: deadline.share(ROUNDS_SHARE_IN_DOUBT),
        contest: Contest::new(scenario, seed, deadline.share(SIMPLE_SHARE)),
    };
    let prices: Vec<f64> = scenario.sensors.iter().map(|sensor| sensor.cost).collect();
    let mut trainer = Trainer::new(scenario, prices.clone(), seed);
    let mut bound = Bound::new(scenario, &prices);
    let ended = rounds::run(&mut goal, &mut trainer, &mut bound, wanted_gap);
    let (lower_bound, grid_points, contest) = (bound.value, bound.len(), goal.contest);
    drop((bound, trainer));

    let was_hurried = contest.was_hurried && ended != StopReason::MemoryLimit;
    let stop_reason = if was_hurried { StopReason::TimeLimit } else { ended };
    let reached = gap(lower_bound, contest.leader().measured.cost.at_most());
    let winner = contest.winner(deadline);
    Solved {
        rule: winner.policy.rule.clone(),
        stop_reason,
        lower_bound: Some(lower_bound),
        details: SolveDetails {
            vectors: Some(winner.policy.vector_count()),
            grid_points: Some(grid_points),
            ..SolveDetails::default()
        },
        warnings: Vec::new(),
        effort: Some(effort_of_report(scenario, reached, stop_reason)),
        exact: Some(winner.measured).filter(|measured| measured.cost.basis == Basis::Exact),
    }
}

fn effort_of_report(scenario: &Scenario, gap: f64, stop_reason: StopReason) -> Effort {
    // A solve that has used all of its time may use all of the measuring's too.
    let usual = match stop_reason {
        StopReason::TimeLimit => Effort::full_for(scenario.state_count()),
        _ => Effort::FULL,
    };
    Effort::for_gap((gap * REPORT_GAP_SHARE).min(WIDEST_GAP), REPORT_WORK * usual.work)
}
