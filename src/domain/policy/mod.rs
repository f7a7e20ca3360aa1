//! Policies: from a belief to the next command. [`scheduling`] alone says what a command is worth.

mod gain;
mod lookahead;
mod method;
mod scheduling;
mod simple;
mod spread;
mod table;
mod vectors;
mod work;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::domain::error::{Error, Result};
use crate::domain::filter::Filter;
use crate::domain::model::{Estimate, Position, Scenario, action_of};
use crate::domain::numeric::dense::Rows;
pub(crate) use gain::Gain;
pub(crate) use lookahead::{Branch, Lookahead, LookaheadLists, Outlook, Plan, weighty};
pub use method::Method;
pub(crate) use scheduling::Choice;
pub(crate) use spread::Cloud;
pub(crate) use table::BeliefTable;
pub(crate) use vectors::ValueVectors;

/// A solved policy, with the scenario that it was solved for.
#[derive(Debug)]
pub struct Policy {
    pub(crate) scenario: Arc<Scenario>,
    pub(crate) rule: Rule,
}

/// How a policy chooses. Its JSON form is the `rule` of a downloaded policy.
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
    Nearest { count: usize },
}

impl Rule {
    /// The method that makes rules of this kind.
    pub fn method(&self) -> Method {
        match self {
            Self::Idle => Method::Idle,
            Self::CostAgnostic => Method::CostAgnostic,
            Self::CostAware => Method::CostAware,
            Self::RoundRobin => Method::RoundRobin,
            Self::Periodic { .. } => Method::Periodic,
            Self::NearestBelief(_) => Method::Rvia,
            Self::ValueVectors(_) => Method::Ipa,
            Self::Lookahead(_) => Method::Certified,
            Self::Nearest { .. } => Method::Nearest,
        }
    }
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
    /// The estimate in metres, if the zones have coordinates.
    pub position: Option<Position>,
}

impl Policy {
    pub(crate) fn new(scenario: &Arc<Scenario>, rule: Rule) -> Self {
        Self { scenario: Arc::clone(scenario), rule }
    }

    /// A policy from another solver's α-vectors, as `(action, cost in each zone)`: it takes the action of
    /// the vector whose product with the belief is least.
    pub fn from_vectors(scenario: &Arc<Scenario>, mut vectors: Vec<(usize, Vec<f64>)>) -> Result<Self> {
        scenario.require_tables("a policy of vectors")?;
        let (zones, sensors) = (scenario.state_count(), scenario.sensors.len());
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
        if slot.is_none()
            && matches!(self.rule, Rule::RoundRobin | Rule::Periodic { .. } | Rule::Nearest { .. })
        {
            return Err(Error::at("/slot", "this policy goes by the slot; give the slot of the belief"));
        }
        let slot = slot.unwrap_or(0);
        let filter = Filter::new(&self.scenario, self.scenario.checked_belief(belief, "/belief")?);
        let value = match &self.rule {
            Rule::ValueVectors(vectors) => Some(vectors.best(filter.belief().dense()).1),
            _ => None,
        };
        Ok(Decision {
            action: action_of(self.command(&filter, slot).sensor),
            estimate: filter.estimate(),
            value,
            position: filter.position(),
        })
    }

    /// About how much memory it takes, apart from its scenario.
    pub(crate) fn bytes(&self) -> usize {
        let states = self.scenario.state_count();
        size_of::<Self>()
            + match &self.rule {
                Rule::NearestBelief(table) => table.len() * (2 * size_of::<f64>() * states + 32),
                Rule::ValueVectors(vectors) => vectors.actions.len() * size_of::<f64>() * states,
                Rule::Lookahead(policy) => {
                    // The scenario counts its shared table of estimates only up to zones × zones.
                    let zones = self.scenario.zone_count();
                    (policy.vectors.columns() * states + zones * (states - zones)) * size_of::<f32>()
                }
                _ => 0,
            }
    }

    /// How many vectors a look-ahead policy has; 0 for any other.
    pub(crate) fn vector_count(&self) -> usize {
        if let Rule::Lookahead(policy) = &self.rule { policy.vectors.columns() } else { 0 }
    }
}
