//! Point-based relative value iteration: one new vector for each belief, from its best action.

use rayon::prelude::*;

use crate::domain::model::Scenario;
use crate::domain::numeric::dense::{lower, unit};
use crate::domain::numeric::panel::Panel;
use crate::domain::policy::{Branch, Lookahead, Outlook};
use crate::work::control::Deadline;

/// Beliefs in one blocked product: enough to reuse a block, few enough that their entries stay cached.
pub const BATCH: usize = 16;

/// The predictions from the certain beliefs, which are backed up in every sweep.
pub fn certain_predictions(scenario: &Scenario) -> Vec<Vec<f64>> {
    (0..scenario.state_count())
        .map(|state| scenario.motion.predict(&unit(scenario.state_count(), state)))
        .collect()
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
    let plan = |outlook: &Outlook| (outlook.unheard, outlook.action, outlook.missed);
    let mut planned: Vec<_> = outlooks.iter().flatten().map(plan).zip(predictions.iter().copied()).collect();
    // Plans that expect the vehicle in the same place go side by side, which lets the kernel pass over most.
    planned.sort_unstable_by_key(|&(plan, _)| plan);
    let mut plans: Vec<_>;
    (plans, *predictions) = planned.into_iter().unzip();
    plans.dedup();

    let doubt = |branch: Branch| {
        let (now, later) = (
            policy.estimates(scenario).column(branch.estimate as usize),
            policy.vectors.column(branch.vector as usize),
        );
        now.zip(later).map(|(now, later)| f64::from(now) + f64::from(later))
    };
    // u = α + P ((1 − q)(d + u)_FR + q (1 − p) ∘ (d + u)_FD). A detection leaves no doubt.
    let vector = |&(unheard, action, missed): &(Branch, usize, Branch)| {
        let next: Vec<f64> = match scenario.sensor(action) {
            None => doubt(unheard).collect(),
            Some(sensor) => (doubt(unheard).zip(doubt(missed)).enumerate())
                .map(|(state, (unheard, missed))| {
                    policy.prices[action - 1]
                        + (1.0 - sensor.reliability) * unheard
                        + sensor.reliability * (1.0 - sensor.notices(state)) * missed
                })
                .collect(),
        };
        scenario.motion.expected_after_move(&next)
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
