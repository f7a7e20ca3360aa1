//! A scenario learned from a log, or begun from a layout.

mod confusion;
mod counts;
pub mod import;
mod inputs;
mod memory;
mod metres;
mod on_zones;
mod report;
mod sensors;
mod signal;
mod zones;

use crate::domain::error::Result;
use crate::domain::model::Scenario;
pub use inputs::{FitInputs, ReportKind};
pub use memory::MemoryKind;
pub use report::FitReport;

pub const DEFAULT_COST: f64 = 0.5;
/// The peak detection and the reliability of a sensor of which nothing is known.
const PLACEHOLDER_CHANCE: f64 = 0.9;

/// Learns a scenario from recorded drives: the zones, the motion and the sensors.
///
/// ```
/// use pulltrack::{Data, FitInputs, ReportKind};
///
/// // A vehicle goes to and fro along 4 m. A light barrier notices it in the first metre.
/// let x = |second: u32| [0.5, 1.5, 2.5, 3.5, 2.5, 1.5][second as usize % 6];
/// let mut inputs = FitInputs::default();
/// inputs.logs = vec![Data::positions((0..300).map(|t| (f64::from(t), [x(t), 0.5])))];
/// inputs.readings = vec![Data::readings((0..300).map(|t| (f64::from(t), "gate", f64::from(x(t) < 1.0))))];
/// inputs.reports = Some(ReportKind::Presence);
///
/// let (scenario, report) = pulltrack::fit(&inputs)?;
/// assert_eq!((report.zones, report.sensors), (4, 1));
/// assert!(scenario.detection_probability(1, 0) > 0.8 && scenario.detection_probability(1, 3) < 0.1);
/// # Ok::<(), pulltrack::Error>(())
/// ```
///
/// For files, use [`Data::file`](crate::Data::file).
pub fn fit(inputs: &FitInputs) -> Result<(Scenario, FitReport)> {
    match inputs.reports.filter(|kind| kind.is_measured()) {
        Some(kind) => metres::fit(inputs, kind, inputs.read()?),
        None => on_zones::fit(inputs, inputs.read()?),
    }
}

/// Rounds to nine digits. That keeps a file readable, and keeps its rows' sums close enough to 1.
fn rounded(value: f64) -> f64 {
    format!("{value:.8e}").parse().unwrap_or(value)
}
