//! The ways to make a policy.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;

/// A way to make a policy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// A near-optimal policy with a proved gap, for floors of any size.
    #[default]
    Certified,
    /// The paper's belief truncation with relative value iteration.
    Rvia,
    /// The paper's incremental pruning on the discounted problem.
    Ipa,
    /// The least cost of the command plus the next slot's distortion.
    CostAware,
    /// In every slot the sensor most likely to deliver a detection; where sensors err, the one that tells most.
    CostAgnostic,
    /// Each sensor in turn, in every slot.
    RoundRobin,
    /// The cost-agnostic sensor, once in a period.
    Periodic,
    /// Never sensing.
    Idle,
    /// The vehicles in rotation, and for each a rotation of the sensors nearest to its estimate.
    Nearest,
}

impl Method {
    pub(crate) const CERTIFIED_AND_SIMPLE: [Self; 6] =
        [Self::Certified, Self::CostAware, Self::CostAgnostic, Self::RoundRobin, Self::Periodic, Self::Idle];
    const IN_METRES: [Self; 3] = [Self::CostAware, Self::Nearest, Self::RoundRobin];

    /// The best method that fits `scenario`: `cost_aware` if its motion is kinematic or a sensor measures, and
    /// otherwise `certified`.
    pub fn default_for(scenario: &Scenario) -> Self {
        if scenario.is_in_metres { Self::CostAware } else { Self::Certified }
    }

    /// The methods to compare if the user names none. `usual` are those for a scenario that the solvers fit.
    pub(crate) fn compared_on(scenario: &Scenario, usual: &[Self]) -> Vec<Self> {
        let fitting = Self::IN_METRES.into_iter().filter(|method| method.check_fit(scenario).is_ok());
        if scenario.is_in_metres { fitting.collect() } else { usual.to_vec() }
    }

    /// Refuses a scenario that this method cannot schedule, and names the methods that can.
    pub(crate) fn check_fit(self, scenario: &Scenario) -> Result<()> {
        match self {
            Self::Certified | Self::Rvia | Self::Ipa => scenario.require_tables(self),
            Self::Nearest => scenario.require_sites(),
            _ => Ok(()),
        }
        .map_err(|error| error.with_field("/method"))
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&crate::domain::phrase::name_of(self))
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    /// Takes `cost-aware` as well as `cost_aware`.
    fn from_str(name: &str) -> Result<Self> {
        Self::deserialize(serde::de::value::StrDeserializer::new(&name.replace('-', "_")))
    }
}
