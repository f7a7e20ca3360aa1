//! A testbed's logs, read into drives and slots.

mod answers;
pub mod columns;
mod lattice;
mod plan;
mod plausibility;
mod reader;
mod reading;
mod sensor_file;
pub mod sensors;
mod sentinels;
mod slots;
mod spelling;
mod streams;
mod time;
pub mod zoning;

use answers::Answers;
pub use answers::{Said, Telling};
pub use reading::LogReading;
use sensors::IsLevel;
pub use slots::TraceSlot;
use zoning::{Numbering, Zoning};

use crate::domain::error::{Error, Warning, WarningCode};
use crate::domain::model::source::Source;

/// The zone of a row that has none.
const NOWHERE: u32 = u32::MAX;

/// A log's rows, column by column, in under 24 bytes a row for up to 16 sensors that only detect.
pub struct Log {
    seconds: Vec<f64>,
    /// A stream is one vehicle's rows in one file, between two steps of its clock.
    streams: Vec<u32>,
    zones: Vec<u32>,
    /// Only of the first rows, unless all are needed.
    positions: Vec<[f64; 2]>,
    /// The same for the tag's height, if it is needed and the log has it.
    heights: Vec<Option<f32>>,
    pub answers: Answers,
    /// The names of the zones that sensors gave.
    pub named_zones: Numbering<String>,
    /// The rows by stream, then time.
    order: Vec<u32>,
    /// Each stream's vehicle, and its samples' period if they come regularly.
    vehicle_of: Vec<u32>,
    periods: Vec<Option<f64>>,
    pub sensors: Vec<String>,
    /// Empty where no column tells vehicles apart.
    pub vehicle_names: Vec<String>,
    pub zoning: Zoning,
    /// Those in which a slot ended.
    pub visited_zones: rustc_hash::FxHashSet<usize>,
    pub reading: LogReading,
    /// The options, with the columns that were recognised.
    pub source: Source,
    pub warnings: Vec<Warning>,
}

impl Log {
    pub fn has_heights(&self) -> bool {
        self.heights.iter().any(Option::is_some)
    }

    /// The warning that this is not how a vehicle drives, if there is one.
    pub fn implausibility(&self) -> Option<&Warning> {
        self.warnings.iter().find(|warning| warning.code == WarningCode::Implausible)
    }

    /// Adds that warning to `error`, since it is the likeliest cause of any later failure.
    pub fn explain(&self, error: Error) -> Error {
        match self.implausibility() {
            Some(warning) => Error { detail: format!("{}. Also, {}", error.detail, warning.detail), ..error },
            None => error,
        }
    }

    /// The error for a log from which no motion can be learned.
    pub fn has_no_moves(&self) -> Error {
        Error::invalid(format!(
            "no two slots of {} s in a row have a position; {}; and check that no spreadsheet has rounded the times",
            self.source.slot_seconds(),
            self.cure_for_empty_slots()
        ))
    }
}

/// What a reader needs of a log besides its zones and detections.
#[derive(Clone, Copy)]
pub struct Needs<'a> {
    pub is_level: IsLevel<'a>,
    /// Whether each slot is to have its true position.
    pub positions: bool,
    /// Whether it is read for a scenario in metres. It may then cover many more cells, its heights are kept, and of a
    /// sensor's values in one slot the last counts, since a command buys one.
    pub in_metres: bool,
    /// Where the log must have sensors: how to name them.
    pub sensors: Option<&'a str>,
}
