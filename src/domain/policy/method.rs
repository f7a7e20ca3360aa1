//! The ways to make a policy.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, Result};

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
}

impl Method {
    pub(crate) const CERTIFIED_AND_SIMPLE: [Self; 6] =
        [Self::Certified, Self::CostAware, Self::CostAgnostic, Self::RoundRobin, Self::Periodic, Self::Idle];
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
