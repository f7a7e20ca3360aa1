//! What a fit says about its result.

use serde::Serialize;
use utoipa::ToSchema;

use super::counts::HeldOut;
use super::memory::MemoryReport;
use super::signal::Smoothing;
use crate::domain::error::Warning;
use crate::work::formats::log::LogReading;

/// What a fit found. Serialised, it also says how the logs were read and how well held-out slots were predicted.
#[derive(Debug, Serialize, ToSchema)]
pub struct FitReport {
    /// How many zones the scenario has.
    pub zones: usize,
    /// How many sensors it has.
    pub sensors: usize,
    pub(crate) reading: LogReading,
    /// The zones with fewer than 10 slots.
    pub thin_zones: Vec<String>,
    pub(crate) held_out: HeldOut,
    /// For levels and presence; else null.
    pub(crate) smoothing: Option<Smoothing>,
    /// Null where the log is too short to tell.
    pub(crate) memory: Option<MemoryReport>,
    /// For sensors that measure; else null.
    pub(crate) tuning: Option<Tuning>,
    /// What needs a look, in the logs or in the scenario.
    pub warnings: Vec<Warning>,
}

/// What a fit of sensors that measure has chosen.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tuning {
    /// In metres a second.
    pub top_speed: f64,
    pub acceleration: f64,
    /// From how far a patch of the floor learns, in metres.
    pub smoothing: f64,
    /// The further error of every reading, as a multiple of its sensor's `sigma`.
    pub scatter: f64,
    /// The mean error with one command a slot, on the slots that chose these figures. Replay another drive for a fair one.
    pub error_metres: f64,
    /// The mean error that the filter claimed there.
    pub claimed_error: f64,
}
