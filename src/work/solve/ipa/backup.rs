//! One step of value iteration on α-vectors (the paper's Algorithm 2).
//!
//! The stage cost is the concave `L(b)`, not a vector fixed by the action as the paper prints it, so
//!
//! `G' = {columns of D} ⊕ ⋃_a (α[a] + ⊕_o λ P U(a, o) G)`,
//!
//! pruned at each step. For "state n" the set prunes to one vector, so only FD ⊕ FR is a real cross-sum.

use rayon::prelude::*;

use super::cross_sum::cross_sum;
use super::prune::{Pruner, VectorSet};
use crate::domain::model::{Scenario, Sensor, StateIndex, ZoneIndex};
use crate::domain::numeric::dense::Rows;
use crate::work::control::StopReason;

pub fn backup(
    scenario: &Scenario,
    previous: &Rows,
    discount: f64,
    pruner: &Pruner,
) -> Result<VectorSet, StopReason> {
    let zones = scenario.state_count();
    let unheard =
        pruner.prune(&VectorSet::of(pull_back(scenario, previous, |_, entry| discount * entry), 0))?;
    let by_sensor = scenario.sensors.par_iter().enumerate();
    let by_sensor =
        by_sensor.map(|(at, sensor)| command(scenario, sensor, at + 1, previous, &unheard, discount, pruner));
    let by_sensor = by_sensor.collect::<Result<Vec<_>, _>>()?;

    let mut union = VectorSet::new(zones, 0.0);
    for set in std::iter::once(&unheard).chain(&by_sensor) {
        set.vectors.iter().zip(&set.actions).for_each(|(vector, &action)| union.push(vector, action));
        union.slack = union.slack.max(set.slack);
    }
    let estimates = VectorSet::of(
        Rows::from_fn(scenario.zone_count(), zones, |estimate, zone| {
            scenario.distortion.between(ZoneIndex::new(zone), ZoneIndex::new(estimate))
        }),
        0,
    );
    cross_sum(&pruner.prune(&union)?, &estimates, pruner)
}

/// `α + (states) + FD ⊕ FR` for one sensor.
fn command(
    scenario: &Scenario,
    sensor: &Sensor,
    action: usize,
    previous: &Rows,
    unheard: &VectorSet,
    discount: f64,
    pruner: &Pruner,
) -> Result<VectorSet, StopReason> {
    let certain: Vec<f64> = (0..previous.width())
        .map(|zone| previous.iter().map(|vector| vector[zone]).fold(f64::MAX, f64::min))
        .collect();
    let heard = pull_back(scenario, previous, |zone, entry| {
        let seen = sensor.notices(StateIndex::new(zone));
        sensor.cost + discount * sensor.reliability * (seen * certain[zone] + (1.0 - seen) * entry)
    });
    let loss = 1.0 - sensor.reliability;
    let lost = Rows::from_fn(unheard.actions.len(), previous.width(), |at, zone| {
        loss * unheard.vectors.row(at)[zone]
    });
    let lost = VectorSet { slack: loss * unheard.slack, ..VectorSet::of(lost, action) };
    cross_sum(&pruner.prune(&VectorSet::of(heard, action))?, &pruner.prune(&lost)?, pruner)
}

/// `P w` for each vector, where `w[zone] = weigh(zone, the vector's entry)`.
fn pull_back(scenario: &Scenario, vectors: &Rows, weigh: impl Fn(usize, f64) -> f64) -> Rows {
    let pulled = vectors.iter().map(|vector| {
        scenario.chain().expected_after_move(
            &vector.iter().enumerate().map(|(zone, &entry)| weigh(zone, entry)).collect::<Vec<f64>>(),
        )
    });
    Rows::collect(vectors.width(), pulled)
}
