//! Policies: from a belief to the next command.

mod lookahead;
mod method;
mod simple;
mod table;
mod vectors;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::domain::error::{Error, Result};
use crate::domain::model::{Estimate, Scenario};
use crate::domain::numeric::dense::Rows;
pub(crate) use lookahead::{Branch, Lookahead, Outlook, weighty};
pub use method::Method;
pub(crate) use table::BeliefTable;
pub(crate) use vectors::ValueVectors;

/// The zones that a belief is taken to cover at least, for [`Policy::work_per_slot`].
const NEAR_ZONES: f64 = 128.0;

/// A solved policy, with the scenario that it was solved for.
#[derive(Debug)]
pub struct Policy {
    pub(crate) scenario: Arc<Scenario>,
    pub(crate) rule: Rule,
}

/// How a policy chooses. The store names a variant by its position, so new ones go at the end.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    Idle,
    CostAgnostic,
    CostAware,
    RoundRobin,
    Periodic { period: u64 },
    NearestBelief(BeliefTable),
    ValueVectors(ValueVectors),
    Lookahead(Lookahead),
}

/// What a policy answers to one belief.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// 0 is idle, and m commands the m-th sensor.
    pub action: usize,
    /// The minimum-distortion estimate.
    pub estimate: Estimate,
    /// The discounted value of the belief, `V(b)`, for an IPA policy.
    pub value: Option<f64>,
}

impl Policy {
    pub(crate) fn new(scenario: &Arc<Scenario>, rule: Rule) -> Self {
        Self { scenario: Arc::clone(scenario), rule }
    }

    /// A policy from another solver's α-vectors, as `(action, cost in each zone)`: it takes the action of
    /// the vector whose product with the belief is least.
    pub fn from_vectors(scenario: &Arc<Scenario>, mut vectors: Vec<(usize, Vec<f64>)>) -> Result<Self> {
        let (zones, sensors) = (scenario.zone_count(), scenario.sensors.len());
        let fits = |(action, costs): &(usize, Vec<f64>)| {
            *action <= sensors && costs.len() == zones && costs.iter().all(|cost| cost.is_finite())
        };
        if let Some(at) = vectors.iter().position(|vector| !fits(vector)).or(vectors.is_empty().then_some(0))
        {
            return Err(Error::at(
                format!("/{at}"),
                format!("give a vector with an action up to {sensors} and {zones} finite costs"),
            ));
        }
        vectors.sort_by_key(|vector| vector.0);
        let actions = vectors.iter().map(|vector| vector.0 as u16).collect();
        let vectors = Rows::collect(zones, vectors.into_iter().map(|vector| vector.1));
        Ok(Self::new(scenario, Rule::ValueVectors(ValueVectors { vectors, actions })))
    }

    /// The scenario that the policy was solved for.
    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.scenario
    }

    /// The command and the estimate for `belief` in `slot`.
    ///
    /// Fails unless `belief` has one probability for each zone and they sum to 1. Only a policy that
    /// goes by the clock needs `slot`.
    pub fn decide(&self, belief: &[f64], slot: Option<u64>) -> Result<Decision> {
        if slot.is_none() && matches!(self.rule, Rule::RoundRobin | Rule::Periodic { .. }) {
            return Err(Error::at("/slot", "this policy goes by the slot; give the slot of the belief"));
        }
        let slot = slot.unwrap_or(0);
        let belief = self.scenario.checked_belief(belief, "/belief")?;
        let value = match &self.rule {
            Rule::ValueVectors(vectors) => Some(vectors.best(&belief).1),
            _ => None,
        };
        Ok(Decision { action: self.action(&belief, slot), estimate: self.scenario.estimate(&belief), value })
    }

    /// The command issued in `slot`, which is answered in the slot after it.
    pub(crate) fn action(&self, belief: &[f64], slot: u64) -> usize {
        self.choose(belief, slot).0
    }

    /// The command, and for a look-ahead policy the value that it was chosen by; else 0.
    pub(crate) fn choose(&self, belief: &[f64], slot: u64) -> (usize, f64) {
        let scenario = &*self.scenario;
        let action = match &self.rule {
            Rule::Lookahead(policy) => {
                let outlook = policy.outlooks(scenario, &[scenario.predict(belief)])[0];
                return (outlook.action, outlook.value);
            }
            Rule::Idle => 0,
            _ if scenario.sensors.is_empty() || !self.may_command(slot) => 0,
            Rule::CostAgnostic | Rule::Periodic { .. } => simple::cost_agnostic(scenario, belief),
            Rule::CostAware => simple::cost_aware(scenario, belief),
            Rule::RoundRobin => 1 + (slot % self.period()) as usize,
            Rule::NearestBelief(table) => table.action(belief),
            Rule::ValueVectors(vectors) => vectors.best(belief).0,
        };
        (action, 0.0)
    }

    /// How many vectors a look-ahead policy has; 0 for any other.
    pub(crate) fn vector_count(&self) -> usize {
        if let Rule::Lookahead(policy) = &self.rule { policy.vectors.columns() } else { 0 }
    }

    /// After how many slots the policy's dependence on the slot repeats.
    pub(crate) fn period(&self) -> u64 {
        match self.rule {
            Rule::RoundRobin => self.scenario.sensors.len().max(1) as u64,
            Rule::Periodic { period } => period,
            _ => 1,
        }
    }

    /// Whether any belief gets a command in `slot`.
    pub(crate) fn may_command(&self, slot: u64) -> bool {
        match self.rule {
            Rule::Idle => false,
            Rule::Periodic { period } => slot.is_multiple_of(period),
            _ => true,
        }
    }

    /// Roughly how many multiplications one slot takes. Budgets count these, not seconds, so that
    /// results do not depend on the machine.
    pub(crate) fn work_per_slot(&self) -> f64 {
        let zones = self.scenario.zone_count() as f64;
        let seen: usize = self.scenario.sensors.iter().map(|sensor| sensor.coverage.len()).sum();
        // Where the vehicle moves only to near zones, a belief covers a part of a large floor.
        let moves: usize = self.scenario.transition.iter().map(Vec::len).sum();
        let near = ((8.0 * moves as f64 / zones).max(NEAR_ZONES) / zones).min(1.0);
        let choosing = match &self.rule {
            Rule::CostAware => near * zones * (zones + seen as f64),
            Rule::NearestBelief(table) => 16.0 * zones * (table.len() as f64).sqrt(),
            Rule::ValueVectors(vectors) => (zones + 8.0) * vectors.actions.len() as f64,
            Rule::Lookahead(policy) => {
                near * near * (zones + seen as f64) * (zones + policy.vectors.columns() as f64) / 4.0
            }
            _ => 4.0 * seen as f64,
        };
        1000.0 + zones * (near * zones + 40.0) + choosing
    }
}
