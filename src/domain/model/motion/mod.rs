//! Motion: the states that a vehicle can be in, the zone of each, and the moves between them.
//!
//! Beliefs are over states, and users see zones. Only this module turns the one into the other. The moves are either a
//! table, as in the paper, or the rule of a vehicle that has a velocity.

mod chain;
mod forms;
mod kinematic;

mod velocities;

pub use chain::Chain;
pub use forms::{MAX_STATES, MAX_ZONES};
pub use kinematic::{Body, Kinematic};
#[cfg(test)]
pub use velocities::Velocities;

use std::borrow::Cow;

use super::belief::{Belief, Marginal};
use super::index::{StateIndex, ZoneIndex};
use super::spec::ScenarioSpec;
use super::zones::Zones;
use crate::domain::error::{Result, Warning};
use crate::domain::numeric::dense::normalise;

#[derive(Clone, Debug, PartialEq)]
pub enum Motion {
    Chain(Box<Chain>),
    Kinematic(Box<Kinematic>),
}

impl Motion {
    pub fn new(spec: &ScenarioSpec, zones: &Zones, warnings: &mut Vec<Warning>) -> Result<Self> {
        match spec.motion.as_ref().and_then(|motion| motion.kinematic) {
            Some(kinematic) => Ok(Self::Kinematic(Box::new(Kinematic::new(kinematic, spec, zones)?))),
            None => Ok(Self::Chain(Box::new(Chain::new(spec, zones, warnings)?))),
        }
    }

    /// The table of moves. Only code that has checked that the scenario has one may ask for it.
    #[inline(always)]
    pub fn chain(&self) -> &Chain {
        match self {
            Self::Chain(chain) => chain,
            Self::Kinematic(_) => unreachable!("kinematic motion has no table of moves"),
        }
    }

    pub fn kinematic(&self) -> Option<&Kinematic> {
        match self {
            Self::Chain(_) => None,
            Self::Kinematic(kinematic) => Some(kinematic),
        }
    }

    pub fn state_count(&self) -> usize {
        match self {
            Self::Chain(chain) => chain.state_count(),
            Self::Kinematic(kinematic) => kinematic.state_count(),
        }
    }

    /// The belief of a sink that knows nothing.
    pub fn anywhere(&self) -> Belief {
        match self {
            Self::Chain(chain) => Belief::Dense(chain.stationary().to_vec()),
            Self::Kinematic(kinematic) => Belief::Cells(kinematic.anywhere()),
        }
    }

    /// The belief of a sink that knows the zone and nothing else.
    pub fn in_zone(&self, zone: ZoneIndex) -> Belief {
        match self {
            Self::Chain(chain) => Belief::Dense(chain.in_zone(zone)),
            Self::Kinematic(kinematic) => Belief::Cells(kinematic.spread(0, [(zone.0, 1.0)])),
        }
    }

    /// The belief of a sink that knows the chance of each zone and nothing else.
    pub fn spread(&self, by_zone: &[f64]) -> Belief {
        match self {
            Self::Chain(chain) => Belief::Dense(chain.spread(by_zone)),
            Self::Kinematic(kinematic) => {
                Belief::Cells(kinematic.spread(0, (0..).zip(by_zone.iter().copied())))
            }
        }
    }

    /// A belief under the motion `other`, which has the same zones and other states. Each zone keeps its chance.
    pub fn carried_from(&self, other: &Self, belief: &Belief) -> Belief {
        match (self, belief) {
            (Self::Kinematic(kinematic), Belief::Cells(held)) => Belief::Cells(
                kinematic.spread(held.grid, held.cells.iter().copied().zip(held.chances.iter().copied())),
            ),
            _ => self.spread(&other.by_zone(belief)),
        }
    }

    /// The belief `slots` slots later.
    pub fn predict(&self, belief: &Belief, slots: u64) -> Belief {
        match (self, belief) {
            (Self::Kinematic(kinematic), Belief::Cells(held)) => {
                Belief::Cells(kinematic.predict_many(held, slots))
            }
            _ if slots == 1 => Belief::Dense(self.chain().predict(belief.dense())),
            _ => Belief::Dense(self.chain().predict_many(belief.dense(), slots)),
        }
    }

    /// The chance of every zone.
    pub fn by_zone<'b>(&self, belief: &'b Belief) -> Cow<'b, [f64]> {
        match (self, belief) {
            (Self::Kinematic(kinematic), Belief::Cells(held)) => {
                let floor = kinematic.floor();
                ZoneIndex::all(floor.finest().len()).map(|zone| held.chance_of(zone, floor)).collect()
            }
            _ => self.chain().by_zone(belief.dense()),
        }
    }

    /// The places that `belief` holds, with their chances.
    pub fn marginal(&self, belief: &Belief, zones: &Zones) -> Marginal {
        match (self, belief) {
            (Self::Kinematic(kinematic), Belief::Cells(held)) => held.marginal(kinematic.floor()),
            _ => Marginal {
                places: ZoneIndex::all(zones.len()).map(|zone| zones.place(zone)).collect(),
                chances: self.by_zone(belief).into(),
            },
        }
    }

    /// Bayes' rule, with a positive likelihood for each place of the belief's [`Self::marginal`]. Returns the chance
    /// of the evidence.
    pub fn condition(&self, belief: &mut Belief, likelihoods: &[f64]) -> f64 {
        match belief {
            Belief::Dense(chances) => {
                for (state, chance) in chances.iter_mut().enumerate() {
                    *chance *= likelihoods[self.chain().zone_of(StateIndex::new(state))];
                }
                normalise(chances)
            }
            Belief::Cells(held) => {
                for (chance, likelihood) in held.chances.iter_mut().zip(likelihoods) {
                    *chance *= likelihood;
                }
                normalise(&mut held.chances)
            }
        }
    }

    /// The most memory that one belief takes.
    pub fn belief_bytes(&self) -> usize {
        match self {
            Self::Chain(chain) => size_of::<f64>() * chain.state_count(),
            Self::Kinematic(kinematic) => kinematic.belief_bytes(),
        }
    }

    /// About how much memory its tables take.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Chain(chain) => size_of::<(u32, f64)>() * (chain.move_count() + 8 * chain.state_count()),
            Self::Kinematic(kinematic) => kinematic.bytes(),
        }
    }
}
