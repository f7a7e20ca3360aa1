//! Incremental pruning on the discounted problem, and the bounds that it gives on the average cost.
//!
//! With `d = V' − V` after a backup whose pruning lifted it by at most ε, the optimal discounted value is
//! at least `V' − ε + λ (min d − ε) / (1 − λ)`. That holds after any backup, so the bounds below are true
//! wherever the iteration stops.

mod backup;
mod cross_sum;
mod envelope;
mod prune;

use rayon::prelude::*;

use super::{SolveDetails, SolveOptions, Solved};
use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::numeric::dense::Rows;
use crate::domain::numeric::tolerance::BOUND_ROUNDING;
use crate::domain::policy::{Rule, ValueVectors};
use crate::work::control::{Deadline, Progress, StopReason};
use envelope::Envelope;
use prune::{Pruner, VectorSet};

pub(crate) const DEFAULT_DISCOUNT: f64 = 0.99;
const DEFAULT_TOLERANCE: f64 = 1e-6;
const DEFAULT_PRUNE_TOLERANCE: f64 = 1e-7;
const VECTORS_A_TASK: usize = 64;

/// `V = offset + the envelope of set`. The offset keeps the vectors small, and with them their rounding.
struct Value {
    set: VectorSet,
    offset: f64,
}

impl Value {
    fn least(&self) -> f64 {
        self.offset + self.set.vectors.iter().flatten().copied().fold(f64::MAX, f64::min)
    }

    /// An upper bound on `max_b (self(b) − other(b))`.
    fn greatest_excess(&self, other: &Self, deadline: Deadline) -> Option<f64> {
        let (own, others) = (&self.set.vectors, &other.set.vectors);
        // An envelope remembers its last questions, so fixed parts keep the result apart from the threads.
        let excesses = (0..others.len()).into_par_iter().chunks(VECTORS_A_TASK).map(|part| {
            let mut envelope = Envelope::new(own.width(), own.iter());
            part.into_iter().try_fold(f64::MIN, |most, at| {
                (!deadline.has_passed())
                    .then(|| most.max(envelope.advantage(others.row(at), f64::NEG_INFINITY).at_most))
            })
        });
        Some(excesses.try_reduce(|| f64::MIN, |a, b| Some(a.max(b)))? + self.offset - other.offset)
    }
}

pub fn solve(scenario: &Scenario, options: &SolveOptions, deadline: Deadline) -> Solved {
    let zones = scenario.state_count();
    let discount = options.discount.unwrap_or(DEFAULT_DISCOUNT);
    let tolerance = options.tolerance.unwrap_or(DEFAULT_TOLERANCE);
    let pruner = Pruner {
        tolerance: options.prune_tolerance.unwrap_or(DEFAULT_PRUNE_TOLERANCE),
        // Every sensor's set may be built at once. Counting threads would make the result depend on the machine.
        most_vectors: deadline.control.memory_bytes / (scenario.sensors.len().max(1) * (32 * zones + 32)),
        deadline,
    };
    let mut value = Value { set: VectorSet::of(Rows::from_fn(1, zones, |_, _| 0.0), 0), offset: 0.0 };
    let (mut iterations, mut lower_bound, mut tail) = (0, 0.0f64, 0.0);
    let stop_reason = loop {
        if options.horizon.is_some_and(|horizon| iterations >= horizon.into()) {
            break StopReason::Horizon;
        }
        let next = match backup::backup(scenario, &value.set.vectors, discount, &pruner) {
            Ok(set) => recentred(set, discount * value.offset),
            Err(limit) => break limit,
        };
        let change = value.greatest_excess(&next, deadline).zip(next.greatest_excess(&value, deadline));
        let Some((least_change, greatest_change)) = change.map(|(fall, rise)| (-fall, rise)) else {
            break StopReason::TimeLimit;
        };
        let slack = next.set.slack + BOUND_ROUNDING * next.offset.abs();
        // The appendix: the optimal average cost is at least (1 − λ) min V*.
        lower_bound = lower_bound.max((1.0 - discount) * next.least() + discount * least_change - slack);
        // Pruning stirs the change by its slack, so the span cannot be asked to go below that.
        let has_converged = greatest_change - least_change <= tolerance.max(next.set.slack + value.set.slack);
        (value, iterations) = (next, iterations + 1);
        if options.horizon.is_none() {
            // The backups still to come only add λ d + λ² d + …, once d is the same for every belief.
            tail = discount / (1.0 - discount) * (least_change + greatest_change) / 2.0;
            if has_converged {
                break StopReason::Converged;
            }
        }
        let done =
            options.horizon.map_or(tolerance.ln().recip() * (greatest_change - least_change).ln(), |h| {
                iterations as f64 / f64::from(h)
            });
        let stage = format!("backup {iterations}, {} vectors", value.set.actions.len());
        deadline.control.report(Progress {
            lower_bound: Some(lower_bound),
            ..Progress::new(0.8 * done.max(deadline.fraction_used()), stage)
        });
    };
    value.offset += tail;
    conclude(&value, discount, lower_bound, iterations, stop_reason)
}

fn recentred(mut set: VectorSet, offset: f64) -> Value {
    let centre = set.vectors.iter().flatten().copied().fold(f64::MAX, f64::min);
    (0..set.vectors.len())
        .for_each(|at| set.vectors.row_mut(at).iter_mut().for_each(|entry| *entry -= centre));
    Value { set, offset: offset + centre }
}

fn conclude(
    value: &Value,
    discount: f64,
    lower_bound: f64,
    iterations: u64,
    stop_reason: StopReason,
) -> Solved {
    let VectorSet { vectors, actions, .. } = &value.set;
    let zones = vectors.width();
    let value_max = value.offset
        + Envelope::new(zones, vectors.iter()).advantage(&vec![0.0; zones], f64::NEG_INFINITY).at_most;
    let at_first_zone = value.offset + vectors.iter().map(|vector| vector[0]).fold(f64::MAX, f64::min);
    let mut warnings = Vec::new();
    if matches!(stop_reason, StopReason::TimeLimit | StopReason::MemoryLimit) {
        let detail = format!(
            "a horizon of {iterations} backups, with {} vectors, is what fits in the limits; for more, \
             raise prune_tolerance or the limits, or use the method certified",
            actions.len()
        );
        warnings.push(Warning::new(WarningCode::LimitReached, detail));
    }
    let details = SolveDetails {
        vectors: Some(actions.len()),
        iterations: Some(iterations),
        value_min: Some(value.least()),
        value_max: Some(value_max),
        // Proposition 3 at e_1 is (1 − λ)(V(e_1) − max V + min V): the appendix's bound, less a part that is never negative.
        span_bound: Some(lower_bound - (1.0 - discount) * (value_max - at_first_zone).max(0.0)),
        ..SolveDetails::default()
    };
    let vectors = Rows::from_fn(vectors.len(), zones, |at, zone| vectors.row(at)[zone] + value.offset);
    let rule = Rule::ValueVectors(ValueVectors { vectors, actions: actions.clone() });
    Solved { stop_reason, lower_bound: Some(lower_bound), details, warnings, ..rule.into() }
}
