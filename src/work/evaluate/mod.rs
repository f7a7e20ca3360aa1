//! What a policy really costs.

mod compare;
pub(crate) mod drive;
mod figures;
pub(crate) mod fleet;
mod measure;
pub(crate) mod recording;
mod renewal;

pub(crate) mod score;
mod simulation;
pub(crate) mod world;

pub use compare::{EvaluateOptions, evaluate};
pub(crate) use figures::EvaluatedPolicy;
pub use figures::{Evaluation, PolicyEvaluation, RunningAverage, SensorShare};
pub use fleet::FleetOptions;
pub use measure::{AverageCost, Basis};
pub(crate) use measure::{Effort, Measurement, measure};
