//! The paper's belief truncation: enumerate the beliefs within K imperfect observations of certainty,
//! project the successors that leave that set onto it, and solve the finite MDP by relative value iteration.

pub(crate) mod beliefs;
mod iteration;
mod projection;
mod trend;

use super::{SolveDetails, SolveOptions, Solved};
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::numeric::nearest::NearestIndex;
use crate::domain::policy::{BeliefTable, Rule};
use crate::work::control::{Deadline, MEGABYTE, StopReason};
use beliefs::BeliefSet;

const DEFAULT_DEPTH: u32 = 7;
const DEFAULT_MOST_BELIEFS: usize = 100_000;
const DEFAULT_TOLERANCE: f64 = 1e-6;
pub(crate) const DEFAULT_MERGE_TOLERANCE: f64 = 1e-6;

pub fn solve(scenario: &Scenario, options: &SolveOptions, deadline: Deadline) -> Result<Solved> {
    // A belief is held three times at the peak (the set, the tree, the stored policy), with its successors.
    let belief_bytes = 32 * scenario.state_count() + 16 * scenario.sensors.len() + 120;
    let fitting = deadline.control.memory_bytes / belief_bytes;
    let (depth, most_beliefs) = match options.depth {
        Some(depth) => (depth, fitting),
        None => (DEFAULT_DEPTH, fitting.min(DEFAULT_MOST_BELIEFS)),
    };
    let merge_tolerance = options.merge_tolerance.unwrap_or(DEFAULT_MERGE_TOLERANCE);
    let (mut set, limit) =
        BeliefSet::enumerate(scenario, depth, merge_tolerance, most_beliefs, deadline.share(0.4));
    deadline.control.check()?;
    if options.depth.is_some() && limit == Some(StopReason::MemoryLimit) {
        let detail = format!(
            "depth {depth} does not fit in the limit of {} MB; depth {} would, with {} beliefs",
            deadline.control.memory_bytes / MEGABYTE,
            set.depth(),
            set.beliefs.len()
        );
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/depth"));
    }
    let mut limit = limit.filter(|&limit| limit == StopReason::TimeLimit || fitting < DEFAULT_MOST_BELIEFS);

    let tree = loop {
        let tree = NearestIndex::new(&set.beliefs);
        if projection::project_last_level(scenario, &mut set, &tree, deadline.share(0.7)) {
            break tree;
        }
        deadline.control.check()?;
        set.drop_last_level();
        limit = Some(StopReason::TimeLimit);
    };
    let result = iteration::run(scenario, &set, options.tolerance.unwrap_or(DEFAULT_TOLERANCE), deadline);

    let mut warnings = Vec::new();
    if limit.is_some() {
        let detail = format!("depth {} is what fits in the limits; raise them to go deeper", set.depth());
        warnings.push(Warning::new(WarningCode::LimitReached, detail));
    }
    if !result.has_converged {
        let detail =
            "the time ran out before the iteration converged; raise time_limit_seconds or lower depth";
        warnings.push(Warning::new(WarningCode::LimitReached, detail));
        limit = Some(StopReason::TimeLimit);
    }
    Ok(Solved {
        stop_reason: limit.unwrap_or(StopReason::Converged),

        details: SolveDetails {
            depth: Some(set.depth()),
            beliefs: Some(set.beliefs.len()),
            iterations: Some(result.iterations),
            model_cost: Some(result.gain),
            ..SolveDetails::default()
        },
        warnings,
        ..Rule::NearestBelief(BeliefTable { beliefs: tree, actions: result.actions }).into()
    })
}
