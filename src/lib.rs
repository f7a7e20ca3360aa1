//! The remote sink of an AGV tracking testbed, as a library.
//!
//! A vehicle moves among zones, and fixed sensors see it with a probability that depends on the zone, over
//! lossy uplinks, at a cost. Read a [`Scenario`], [`solve()`] it for a [`Policy`], and feed a [`Track`] one
//! [`Observation`] a slot, or a [`Reading`] where sensors give a level or only a presence.
//!
//! A [`Fleet`] does the same for vehicles that share the sensors. [`fit()`] learns a scenario from recorded drives.
//! [`evaluate()`] compares policies in a simulation, and [`replay()`] compares them on recorded drives.
//!
//! ```
//! use std::sync::Arc;
//!
//! use pulltrack::{Control, Method, Observation, Scenario, SolveOptions, Track};
//!
//! let scenario = Arc::new(Scenario::parse(
//!     "zones: [dock, aisle]\n\
//!      transition: {matrix: [[0.9, 0.1], [0.2, 0.8]]}\n\
//!      sensors: [{id: cam, reliability: 0.9, cost: 0.05, detection: {list: [0.9, 0.1]}}]\n\
//!      distortion: indicator",
//! )?);
//! let mut options = SolveOptions::default();
//! options.gap = Some(0.01);
//! let solution = pulltrack::solve(&scenario, Method::Certified, &options, &Control::default())?;
//! assert!(solution.report.gap.is_some_and(|gap| gap <= 0.01));
//!
//! let mut track = Track::new(&solution.policy);
//! assert_eq!(track.action(), 1, "unsure where the vehicle is, the policy asks the camera");
//! track.observe(Observation::FailedDetection)?;
//! assert_eq!(scenario.zone_ids()[track.estimate().zone], "aisle");
//! # Ok::<(), pulltrack::Error>(())
//! ```
//!
//! What this page exports is the whole of the library's promise. The service is the `pulltrack` binary.
//! The traits of clap, axum and utoipa that some types implement are for that binary, and may change.

mod domain;
mod doors;
mod service;
mod work;

pub use domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
pub use domain::fleet::{Command, Fleet, Report, Rules as FleetRules};
pub use domain::model::source::{DateOrder, LengthUnit, Source as LogOptions, TimeUnit};
pub use domain::model::{Estimate, Observation, Position, Reading, Scenario, Start};
pub use domain::policy::{Decision, Method, Policy};
pub use domain::track::Track;
pub use domain::watch::VehicleStatus;
#[doc(hidden)]
pub use doors::cli::main as run_command_line;
pub use work::control::{Control, Progress, StopReason};
pub use work::evaluate::score::DriveScore;
pub use work::evaluate::{
    AverageCost, Basis, EvaluateOptions, Evaluation, FleetOptions, PolicyEvaluation, RunningAverage,
    SensorShare, evaluate,
};
pub use work::fit::{FitInputs, FitReport, MemoryKind, ReportKind, fit};
pub use work::formats::data::Data;
pub use work::replay::{
    Accuracy, AirtimeCurves, AirtimePoint, Difference, DriveAccuracy, Replay, ReplayInputs, ReplayedPolicy,
    replay,
};
pub use work::solve::{Solution, SolveDetails, SolveOptions, SolveReport, solve};
