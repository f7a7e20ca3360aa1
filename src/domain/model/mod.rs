//! The tracking model.
//!
//! A vehicle moves among N zones as a Markov chain `P` (row = from). In each slot the sink commands one
//! of M sensors, or none, and the answer comes in the next slot, after the vehicle has moved. Sensor m
//! detects a vehicle in zone i with probability `p[m][i]`, delivers with probability `q[m]`, and costs
//! `α[m]`. The sink holds a belief `b` over the zones and estimates the zone j with the least expected
//! distortion `L(b) = Σ b[i] D[i][j]`. A slot costs `L(b) + α`.
//!
//! [`motion`] alone knows `P` and which zone a state lies in, and [`sensing`] alone knows `p`, and what a
//! sensor says that errs or does not name a zone.

mod assumptions;
mod belief;
mod build;
pub(crate) mod check;
mod distortion;
mod estimator;
pub(crate) mod floor;
pub(crate) mod ids;
mod index;
mod motion;
mod position;
mod readings;
mod scenario;
mod sensing;
pub(crate) mod source;
pub(crate) mod spec;
mod start;
mod zones;

pub(crate) use belief::{Belief, CellBelief, Marginal, Place};
pub(crate) use estimator::DoubtsAhead;
pub use estimator::Estimate;
pub(crate) use index::{SensorIndex, StateIndex, ZoneIndex, action_of};
#[cfg(test)]
pub(crate) use motion::Velocities;
pub(crate) use motion::{Body, MAX_STATES, Motion};
pub use position::Position;
pub use scenario::Scenario;
pub(crate) use sensing::{Consistency, Forecast, Formula, Measures, Quantity, Sensor, Successor, errors};
pub use sensing::{Observation, Reading};
pub use start::Start;
pub(crate) use zones::{Truth, distance, nearest};
