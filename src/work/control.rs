//! How long work is watched, cancelled and kept within its limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::check;

/// The time limit of work that names none, in seconds.
pub(crate) const DEFAULT_SECONDS: f64 = 60.0;
const MAX_SECONDS: f64 = 86_400.0;
pub(crate) const MEGABYTE: usize = 1_000_000;

/// Why a solve ended. A limit gives the best policy so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// More work would change nothing.
    Converged,
    /// The proved gap is as small as was asked.
    Gap,
    /// The backups that were asked for are done.
    Horizon,
    /// The time ran out.
    TimeLimit,
    /// The memory ran out.
    MemoryLimit,
}

/// How far a piece of work has come.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1.
    pub fraction: f64,
    /// What is being done.
    pub stage: String,
    /// The cost of the best policy so far.
    pub average_cost: Option<f64>,
    /// The best proved bound so far.
    pub lower_bound: Option<f64>,
    /// `1 − lower_bound / average_cost`.
    pub gap: Option<f64>,
}

impl Progress {
    pub(crate) fn new(fraction: f64, stage: impl Into<String>) -> Self {
        Self { fraction: fraction.clamp(0.0, 1.0), stage: stage.into(), ..Self::default() }
    }
}

type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// The caller's hold on long work: progress, cancellation and memory. Clones cancel together.
#[derive(Clone)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    observer: Option<Observer>,
    pub(crate) memory_bytes: usize,
}

impl Default for Control {
    /// No observer, and [`Self::DEFAULT_MEMORY_MB`].
    fn default() -> Self {
        Self { cancelled: Arc::default(), observer: None, memory_bytes: Self::DEFAULT_MEMORY_MB * MEGABYTE }
    }
}

impl Control {
    /// The memory that one piece of work may take unless told otherwise, in megabytes.
    pub const DEFAULT_MEMORY_MB: usize = 2000;

    /// Calls `observer` with each report of progress, from any thread.
    pub fn with_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Limits the memory of the work's own tables, in megabytes.
    pub fn with_memory_limit(self, megabytes: usize) -> Self {
        Self { memory_bytes: megabytes.saturating_mul(MEGABYTE), ..self }
    }

    /// Makes the work end soon with [`ErrorCode::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::new(ErrorCode::Cancelled, "the work was cancelled"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn report(&self, progress: Progress) {
        if let Some(observer) = &self.observer {
            observer(progress);
        }
    }

    /// For a part of the work, whose own progress would mislead.
    pub(crate) fn silent(&self) -> Self {
        Self { observer: None, ..self.clone() }
    }
}

/// A stretch of time for a piece of work. Cancellation ends it early.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'c> {
    pub control: &'c Control,
    start: Instant,
    end: Instant,
}

impl<'c> Deadline<'c> {
    pub fn new(control: &'c Control, seconds: f64) -> Self {
        let start = Instant::now();
        Self { control, start, end: start + Duration::from_secs_f64(seconds.max(0.0)) }
    }

    /// A deadline from now, after `share` of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        Self::new(self.control, share * self.seconds_left())
    }

    pub fn has_passed(&self) -> bool {
        self.control.is_cancelled() || Instant::now() >= self.end
    }

    pub fn seconds_left(&self) -> f64 {
        self.end.saturating_duration_since(Instant::now()).as_secs_f64()
    }

    pub fn seconds_used(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub fn fraction_used(&self) -> f64 {
        self.seconds_used() / (self.end - self.start).as_secs_f64().max(f64::MIN_POSITIVE)
    }
}

/// A user's `time_limit_seconds`, checked, or the default.
pub(crate) fn time_limit(seconds: Option<f64>) -> Result<f64> {
    check::within(seconds.unwrap_or(DEFAULT_SECONDS), 0.001..=MAX_SECONDS, "/time_limit_seconds")
}
