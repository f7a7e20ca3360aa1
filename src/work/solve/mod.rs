//! From a scenario to a policy and its measured cost.

mod certified;
pub(crate) mod download;
pub(crate) mod ipa;
mod options;
mod report;
pub(crate) mod rvia;
pub(crate) mod upload;

use std::sync::Arc;

use crate::domain::error::{Result, Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::policy::{Method, Policy, Rule};
use crate::work::control::{Control, Deadline, Progress, StopReason, time_limit};
use crate::work::evaluate::{AverageCost, Basis, Effort, Measurement, measure};
pub use options::SolveOptions;
pub(crate) use options::{MAX_DEPTH, check_methods, period_within};
pub use report::{SolveDetails, SolveReport};

/// The share of the time limit that a solver may take. The rest is for measuring its policy.
const SOLVING_SHARE: f64 = 0.8;
/// A certified policy takes fewer slots to measure, and it needs no comparing with the simple ones.
const CERTIFIED_SHARE: f64 = 0.88;
/// A simple policy that `certified` returns with a wider gap than this gets a warning.
const NEAR_OPTIMAL: f64 = 0.01;
const DEFAULT_PERIOD: u64 = 2;
const DEFAULT_NEAREST: usize = 4;

/// A policy and what was measured of it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The policy, ready to serve.
    pub policy: Arc<Policy>,
    /// Its cost, its bound and the solver's figures.
    pub report: SolveReport,
}

/// What a solver hands back to be measured.
pub(crate) struct Solved {
    pub rule: Rule,
    pub stop_reason: StopReason,
    pub lower_bound: Option<f64>,
    pub details: SolveDetails,
    pub warnings: Vec<Warning>,
    /// How closely the policy is to be measured, where the solver knows better than the default.
    pub effort: Option<Effort>,
    /// An exact evaluation that the solver has made already. It used no random numbers, so it may be reported.
    pub exact: Option<Measurement>,
}

impl From<Rule> for Solved {
    fn from(rule: Rule) -> Self {
        Self {
            rule,
            stop_reason: StopReason::Converged,
            lower_bound: None,
            details: SolveDetails::default(),
            warnings: vec![],
            effort: None,
            exact: None,
        }
    }
}

/// Solves `scenario` by `method`, and measures what the policy costs.
///
/// Fails for an option that is out of range, for a depth that does not fit, and when cancelled. Running
/// out of time or memory is no failure: see [`SolveReport::stop_reason`].
pub fn solve(
    scenario: &Arc<Scenario>,
    method: Method,
    options: &SolveOptions,
    control: &Control,
) -> Result<Solution> {
    solve_with(Scrutiny::Full, scenario, method, options, control)
}

/// How closely a solved policy is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scrutiny {
    /// It is measured in full, and there is a warning if a simple policy is better.
    Full,
    NoRivals,
    /// No rivals, and a margin that a plot cannot show.
    ForAPlot,
}

pub(crate) fn solve_with(
    scrutiny: Scrutiny,
    scenario: &Arc<Scenario>,
    method: Method,
    options: &SolveOptions,
    control: &Control,
) -> Result<Solution> {
    method.check_fit(scenario)?;
    options.check(method)?;
    if matches!(method, Method::Rvia | Method::Ipa) {
        scenario.require_reset(method)?;
    }
    let deadline = Deadline::new(control, time_limit(options.time_limit_seconds)?);
    let solving = deadline.share(SOLVING_SHARE);
    let solved = match method {
        Method::Certified => certified::solve(scenario, options, deadline.share(CERTIFIED_SHARE)),
        Method::Rvia => rvia::solve(scenario, options, solving)?,
        Method::Ipa => ipa::solve(scenario, options, solving),
        Method::RoundRobin => Rule::RoundRobin.into(),
        Method::Periodic => Rule::Periodic { period: options.period.unwrap_or(DEFAULT_PERIOD) }.into(),
        Method::CostAware => Rule::CostAware.into(),
        Method::CostAgnostic => Rule::CostAgnostic.into(),
        Method::Idle => Rule::Idle.into(),
        Method::Nearest => Rule::Nearest { count: options.count.unwrap_or(DEFAULT_NEAREST) }.into(),
    };
    let seconds = deadline.seconds_used();
    control.check()?;

    control.report(Progress::new(SOLVING_SHARE, "measuring the policy"));
    let policy = Arc::new(Policy::new(scenario, solved.rule));
    let usual = if scrutiny == Scrutiny::ForAPlot || scenario.is_in_metres {
        Effort::ROUGH
    } else {
        Effort::full_for(scenario.state_count())
    };
    let effort = solved.effort.unwrap_or(usual);
    let measured = measure(&policy, effort, options.seed.unwrap_or(0), deadline.share(0.8));
    let measured = solved.exact.filter(|exact| exact.cost.margin < measured.cost.margin).unwrap_or(measured);
    let mut warnings = [scenario.warnings(), &solved.warnings].concat();
    if measured.is_unsettled {
        let detail = "the time ran out before the measuring had warmed up, so the cost may be off by more \
                      than its margin; raise time_limit_seconds";
        warnings.push(Warning::new(WarningCode::LimitReached, detail));
    }
    if method != Method::Certified && scrutiny == Scrutiny::Full && !scenario.is_in_metres {
        warnings.extend(beaten_by(scenario, method, &measured.cost, deadline.share(0.9)));
    }
    control.check()?;

    let ran_out =
        measured.was_cut_short && matches!(solved.stop_reason, StopReason::Converged | StopReason::Gap);
    let bounded = solved
        .lower_bound
        .zip(Some(measured.cost.at_most()))
        .or(solved.details.distortion_bound.zip(Some(measured.distortion_at_most())));
    let gap = bounded.map(|(bound, at_most)| report::gap(bound, at_most));
    let stop_reason = if ran_out { StopReason::TimeLimit } else { solved.stop_reason };
    if solved.details.vectors == Some(0) && stop_reason == StopReason::TimeLimit && gap > Some(NEAR_OPTIMAL) {
        let detail = format!(
            "the time ran out before a trained policy beat the best simple one, so this is that simple \
             policy, {}; raise time_limit_seconds",
            policy.rule.method()
        );
        warnings.push(Warning::new(WarningCode::LimitReached, detail));
    }
    let report = SolveReport {
        method,
        stop_reason,
        seconds,
        average_cost: measured.cost,
        distortion: measured.distortion,
        activation_rate: measured.activation_rate,
        lower_bound: solved.lower_bound,
        gap,
        details: SolveDetails {
            distortion: solved.details.price.map(|_| measured.distortion),
            ..solved.details
        },
        warnings,
    };
    Ok(Solution { policy, report })
}

/// A warning for never sensing and for each low-complexity policy that is cheaper than `cost`.
fn beaten_by(
    scenario: &Arc<Scenario>,
    method: Method,
    cost: &AverageCost,
    deadline: Deadline,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut compare = |code, name: &str, other: AverageCost| {
        if cost.exceeds(&other) {
            let detail = format!(
                "this policy costs {:.4} a slot, which is worse than {name} at {:.4}",
                cost.value, other.value
            );
            warnings.push(Warning::new(code, detail));
        }
    };
    let idle = AverageCost { value: scenario.idle_cost(), margin: 0.0, basis: Basis::Exact };
    compare(WarningCode::WorseThanIdle, "never sensing", idle);
    let rivals = [(Method::CostAware, Rule::CostAware, 0.5), (Method::CostAgnostic, Rule::CostAgnostic, 1.0)];
    for (rival, rule, share) in rivals.into_iter().filter(|rival| rival.0 != method) {
        let measured =
            measure(&Arc::new(Policy::new(scenario, rule)), Effort::ROUGH, 0, deadline.share(share));
        compare(WarningCode::WorseThanSimple, &rival.to_string(), measured.cost);
    }
    warnings
}
