//! Point-based relative value iteration: one new vector for each belief, from its best action.

use rayon::prelude::*;

use crate::domain::model::{Scenario, StateIndex};
use crate::domain::numeric::dense::{lower, unit};
use crate::domain::numeric::panel::Panel;
use crate::domain::policy::{Branch, Lookahead, Plan};
use crate::work::control::Deadline;

/// Beliefs in one blocked product: enough to reuse a block, few enough that their entries stay cached.
pub const BATCH: usize = 16;

/// With more states than this, a vector for each would not fit.
const MOST_CERTAIN_STATES: usize = 2000;

/// The predictions that are backed up in every sweep: from each state, or where those are too many, from each zone.
pub fn certain_predictions(scenario: &Scenario) -> Vec<Vec<f64>> {
    let (motion, states) = (scenario.chain(), scenario.state_count());
    match states <= MOST_CERTAIN_STATES {
        true => (0..states).map(|state| motion.predict(&unit(states, state))).collect(),
        false => scenario.zone_indices().map(|zone| motion.predict(&motion.in_zone(zone))).collect(),
    }
}

/// The policy after one backup at each of `predictions`; none if the deadline came first. They are left in
/// an order in which a batch needs few blocks of the vectors.
pub fn sweep(
    scenario: &Scenario,
    policy: &Lookahead,
    predictions: &mut Vec<&[f64]>,
    deadline: Deadline,
) -> Option<Lookahead> {
    let outlooks = predictions
        .par_chunks(BATCH)
        .map(|batch| (!deadline.has_passed()).then(|| policy.outlooks(scenario, batch)));
    let outlooks = outlooks.collect::<Option<Vec<_>>>()?;

    let mut planned: Vec<_> =
        outlooks.into_iter().flatten().map(|outlook| outlook.plan).zip(predictions.iter().copied()).collect();
    // Plans that expect the vehicle in the same place go side by side, which lets the kernel pass over most.
    planned.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    let mut plans: Vec<_>;
    (plans, *predictions) = planned.into_iter().unzip();
    plans.dedup();

    let doubt = |branch: Branch| {
        let (now, later) = (
            scenario.excess_distortion().column(branch.estimate as usize),
            policy.vectors.column(branch.vector as usize),
        );
        now.zip(later).map(|(now, later)| f64::from(now) + f64::from(later))
    };
    // u = α + P ((1 − q)(d + u)_FR + q (1 − p) ∘ (d + u)_FD + q · what the reports leave of the doubt).
    let vector = |plan: &Plan| {
        let mut next: Vec<f64> = doubt(plan.unheard).collect();
        if let Some(index) = plan.sensor {
            let sensor = &scenario.sensors[index];
            let missed: Vec<f64> = doubt(plan.missed).collect();
            let reported: Vec<_> =
                plan.reported.iter().map(|&(outcome, branch)| (outcome, doubt(branch).collect())).collect();
            let of_reports = sensor.value_of_reports(&reported, &missed, &next, scenario.chain());
            for (state, next) in next.iter_mut().enumerate() {
                *next = policy.prices[index]
                    + (1.0 - sensor.reliability) * *next
                    + sensor.reliability * (1.0 - sensor.notices(StateIndex::new(state))) * missed[state]
                    + sensor.reliability * of_reports[state];
            }
        }
        scenario.chain().expected_after_move(&next)
    };
    let vectors: Vec<Vec<f64>> = plans.par_iter().with_min_len(BATCH).map(vector).collect();

    // Taking away the value of certainty makes the iteration relative, in every state at once. What is left
    // settles in the time between detections, however slowly the vehicle gets round the floor.
    let mut certain_values = vec![f64::MAX; scenario.state_count()];
    for vector in &vectors {
        certain_values.iter_mut().zip(vector).for_each(|(least, &entry)| *least = lower(*least, entry));
    }
    let panel = Panel::new_in_parallel(certain_values.len(), vectors.len(), |state, at| {
        (vectors[at][state] - certain_values[state]) as f32
    });
    Some(policy.with_vectors(panel, certain_values))
}
