//! The remote sink of an AGV tracking testbed.

mod catalog;
mod cli;
mod control;
mod error;
mod evaluate;
mod fit;
mod formats;
mod http;
mod jobs;
mod metrics;
mod model;
mod mqtt;
mod numeric;
mod phrase;
mod plot;
mod policy;
mod reproduce;
mod secret;
mod service;
mod sink;
mod solve;
mod store;
mod sweep;
mod track;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use control::{Control, Progress};
pub use error::{Error, ErrorCode, Result, Warning, WarningCode};
pub use evaluate::{
    AverageCost, Basis, EvaluateOptions, Evaluation, PolicyEvaluation, RunningAverage, SensorShare, evaluate,
};
pub use model::{Estimate, Observation, Scenario};
pub use policy::{Decision, Policy};
pub use solve::{Details, Method, Solution, SolveOptions, SolveReport, StopReason, solve};
pub use track::Track;
