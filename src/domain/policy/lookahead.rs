//! The `certified` policy: one step of look-ahead on α-vectors.
//!
//! The relative value of a belief is a linear part plus the *price of doubt* `R(b) ≥ 0`, which is zero
//! where the state is certain. No command changes how the vehicle moves, so the linear part is the same for
//! every command and only `R` is kept. `R(b) = min_j b·d_j + min_k b·u_k`: the `d_j` are the columns of
//! `D` less each row's least, for this slot, and the `u_k` are the vectors, for all slots after it.
//! With `z = Pᵀ b`, the policy takes the least of
//!
//! `R(z)` for idling, and `α[m] + (1 − q[m]) R(z) + q[m] R(z ∘ (1 − p[m]))` for sensor m.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::Choice;
use crate::domain::model::Scenario;
use crate::domain::numeric::dense::{Rows, dot, first_least};
use crate::domain::numeric::nearest::NearestIndex;
use crate::domain::numeric::panel::{Batch, Least, Panel};
use crate::domain::numeric::tolerance::LOOKAHEAD_MASS;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Lookahead {
    /// The `u_k`, as columns.
    pub vectors: Panel,
    /// The `α` that the policy weighs: the scenario's costs, or the price of a budget.
    pub prices: Vec<f64>,
    /// The least look-ahead value of each certain belief, for [`Self::steadied_cost`].
    pub certain_values: Vec<f64>,
    /// The `d_j`, made from the scenario when first needed.
    estimates: OnceLock<Arc<Panel>>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    vectors: Vec<Vec<f32>>,
    prices: Vec<f64>,
    certain_values: Vec<f64>,
}

/// The estimate and the vector that give `R` at one successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Branch {
    pub estimate: u32,
    pub vector: u32,
}

/// The best action at one belief.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub action: usize,
    /// The action's price plus the expected `R` of the next belief.
    pub value: f64,
    pub unheard: Branch,
    /// After FD; the same as `unheard` when idle.
    pub missed: Branch,
}

impl Lookahead {
    /// With one vector of zeros, which is the cost-aware rule.
    pub fn myopic(states: usize, prices: Vec<f64>) -> Self {
        Self {
            vectors: Panel::new(states, 1, |_, _| 0.0),
            prices,
            certain_values: vec![0.0; states],
            estimates: OnceLock::new(),
        }
    }

    pub fn with_vectors(&self, vectors: Panel, certain_values: Vec<f64>) -> Self {
        Self { vectors, certain_values, prices: self.prices.clone(), estimates: self.estimates.clone() }
    }

    pub fn estimates(&self, scenario: &Scenario) -> &Panel {
        self.estimates.get_or_init(|| {
            // Near zones go side by side, so that the kernel can pass over the blocks of distant ones.
            let by_zone = (0..scenario.zone_count())
                .map(|zone| scenario.distortion.row(scenario.motion.state_in(zone)));
            let order = NearestIndex::order(&Rows::collect(scenario.zone_count(), by_zone));
            let excess = |state: usize, estimate: usize| {
                (scenario.distortion.row(state)[order[estimate] as usize]
                    - scenario.certain_distortion[state]) as f32
            };
            Arc::new(Panel::new(scenario.state_count(), scenario.zone_count(), excess))
        })
    }

    /// The outlook from each of some predictions `z`, as one blocked product.
    pub fn outlooks<Z: AsRef<[f64]>>(&self, scenario: &Scenario, predictions: &[Z]) -> Vec<Outlook> {
        let (mut batch, estimates) = (Batch::default(), self.estimates(scenario));
        // The action of each row of the batch: 0 for `z` itself, then each sensor that may be worth its price.
        let mut actions = Vec::new();
        for ahead in predictions.iter().map(AsRef::as_ref) {
            batch.push_base(weighty(ahead));
            actions.push(0);
            for ((action, sensor), &price) in (1..).zip(&scenario.sensors).zip(&self.prices) {
                // A detection adds nothing to the value below only if it leaves no doubt.
                assert!(sensor.leaves_no_doubt());
                let seen = sensor.noticed(ahead).filter(|entry| entry.1 > LOOKAHEAD_MASS);
                // Seeing some mass lowers `R` by no more than the greatest entries in its states.
                let stake = |(state, mass): (u32, f64)| {
                    mass * f64::from(estimates.maximum(state as usize) + self.vectors.maximum(state as usize))
                };
                if sensor.reliability * seen.clone().map(stake).sum::<f64>() > price {
                    batch.push_variant(seen.map(|(state, mass)| (state, -mass as f32)));
                    actions.push(action);
                }
            }
        }
        let (now, later) = (estimates.least_products(&batch), self.vectors.least_products(&batch));
        let doubt = |row: usize| (f64::from(now[row].value) + f64::from(later[row].value)).max(0.0);
        let branch = |row: usize| Branch { estimate: now[row].column, vector: later[row].column };

        let mut first = 0;
        let outlook = |actions: &[usize]| {
            let value = |(row, &action): (usize, &usize)| match scenario.sensor(action) {
                Some(sensor) => {
                    self.prices[action - 1] + doubt(first) + sensor.reliability * (doubt(row) - doubt(first))
                }
                None => doubt(first),
            };
            let values: Vec<f64> = (first..).zip(actions).map(value).collect();
            let best = first_least(&values);
            let outlook = Outlook {
                action: actions[best],
                value: values[best],
                unheard: branch(first),
                missed: branch(first + best),
            };
            first += actions.len();
            outlook
        };
        actions.chunk_by(|_, &next| next != 0).map(outlook).collect()
    }

    /// `min_k w·u_k` for each of some weights `w`: what doubt costs after the present slot.
    pub fn later_doubts<W: IntoIterator<Item = (u32, f32)>>(
        &self,
        weights: impl IntoIterator<Item = W>,
    ) -> Vec<f64> {
        let mut batch = Batch::default();
        weights.into_iter().for_each(|weights| batch.push_base(weights));
        self.vectors.least_products(&batch).iter().map(|&Least { value, .. }| value.into()).collect()
    }

    /// A slot's cost plus two terms whose long-run mean is zero, which take most of its variance away.
    ///
    /// One is `E[R(b')] − R(b)`. The other is `(π − b)·c` for a fixed vector `c`: from a stationary start
    /// the mean belief stays `π` under every policy. The choice is that of the outlook from
    /// `belief`, and the first term is only as right as its value.
    pub fn steadied_cost(
        &self,
        scenario: &Scenario,
        belief: &[f64],
        Choice { action, value }: Choice,
    ) -> f64 {
        let repriced =
            action.checked_sub(1).map_or(0.0, |sensor| scenario.command_cost(action) - self.prices[sensor]);
        value + repriced - self.later_doubts([weighty(belief)])[0] - dot(belief, &self.certain_values)
            + self.expected_cost(scenario)
    }

    /// The average cost that the vectors promise, at the policy's own prices. It is no measurement.
    pub fn expected_cost(&self, scenario: &Scenario) -> f64 {
        dot(scenario.motion.stationary(), &self.certain_values)
            + dot(scenario.motion.stationary(), &scenario.certain_distortion)
    }
}

/// The entries of a belief that are large enough to sway a decision.
pub fn weighty(belief: &[f64]) -> impl Iterator<Item = (u32, f32)> {
    (0..).zip(belief).filter(|entry| *entry.1 > LOOKAHEAD_MASS).map(|(state, &chance)| (state, chance as f32))
}

impl From<Stored> for Lookahead {
    fn from(Stored { vectors, prices, certain_values }: Stored) -> Self {
        let vectors = Panel::new(certain_values.len(), vectors.len(), |state, vector| vectors[vector][state]);
        Self { vectors, prices, certain_values, estimates: OnceLock::new() }
    }
}

impl From<Lookahead> for Stored {
    fn from(Lookahead { vectors, prices, certain_values, .. }: Lookahead) -> Self {
        Self {
            vectors: (0..vectors.columns()).map(|vector| vectors.column(vector).collect()).collect(),
            prices,
            certain_values,
        }
    }
}
