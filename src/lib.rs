//! The remote sink of an AGV tracking testbed.

mod control;
mod error;
mod evaluate;
mod formats;
mod model;
mod numeric;
mod phrase;
mod policy;
mod solve;
mod track;

pub use control::{Control, Progress};
pub use error::{Error, ErrorCode, Result, Warning, WarningCode};
pub use evaluate::{AverageCost, Basis};
pub use model::{Estimate, Observation, Scenario};
pub use policy::{Decision, Policy};
pub use solve::{Details, Method, Solution, SolveOptions, SolveReport, StopReason, solve};
pub use track::Track;
