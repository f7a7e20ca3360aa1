//! What a policy really costs.

mod compare;
pub(crate) mod drive;
mod measure;
mod renewal;
pub(crate) mod replay;
pub(crate) mod score;
mod simulation;
pub(crate) mod world;

pub use compare::{EvaluateOptions, Evaluation, PolicyEvaluation, RunningAverage, SensorShare, evaluate};
pub use measure::{AverageCost, Basis};
pub(crate) use measure::{Effort, Measurement, measure};
