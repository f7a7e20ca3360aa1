//! What a policy really costs.

mod measure;
mod renewal;
pub(crate) mod score;
mod simulation;
pub(crate) mod world;

pub use measure::{AverageCost, Basis};
pub(crate) use measure::{Effort, Measurement, measure};
