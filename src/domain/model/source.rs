//! How a log is read. A fitted scenario keeps this as its `source`, so that another log is read alike.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::check::{MAX_MAGNITUDE, SLOT_SECONDS, within};
use super::ids::Id;
use crate::domain::error::{Error, Result};

/// A unit of the positions in a table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the units' symbols")]
pub enum LengthUnit {
    M,
    Cm,
    Mm,
}

/// A unit of the times in a table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the units' symbols")]
pub enum TimeUnit {
    S,
    Ms,
    Us,
    Ns,
    /// A spreadsheet's serial date.
    Days,
}

/// The order of day, month and year in a table's dates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names spell the orders")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

macro_rules! source {
    ($($(#[$attribute:meta])* $name:ident: $type:ty,)*) => {
        /// How a log is read. What is not given is recognised, and the reading is reported.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, IntoParams, clap::Args)]
        #[serde(deny_unknown_fields)]
        #[into_params(parameter_in = Query)]
        #[command(next_help_heading = "Reading the log")]
        #[schema(as = LogSource)]
        #[non_exhaustive]
        pub struct Source {
            $(
                $(#[$attribute])*
                #[arg(long, allow_negative_numbers = true)]
                #[serde(default, skip_serializing_if = "Option::is_none")]
                pub $name: Option<$type>,
            )*
            /// The corners of each zone, in metres, where the zones are polygons.
            #[arg(skip)]
            #[param(ignore)]
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub polygons: Option<BTreeMap<String, Vec<[f64; 2]>>>,
        }

        impl Source {
            pub(crate) const FIELDS: &[&str] = &[$(stringify!($name)),*];

            /// These options, with those of `recorded` where they have none.
            pub(crate) fn or(self, recorded: Self) -> Self {
                Self { $($name: self.$name.or(recorded.$name),)* polygons: self.polygons.or(recorded.polygons) }
            }
        }
    };
}

source! {
    /// The side of a grid cell, in metres (default 1)
    #[arg(value_name = "METRES")]
    cell: f64,
    /// The length of a slot, in seconds (default 1)
    #[arg(value_name = "SECONDS")]
    slot: f64,
    /// A longer pause, in seconds, begins a new drive (default 60, with --hold 3600, or 10 slots if that is longer)
    #[arg(value_name = "SECONDS")]
    max_gap: f64,
    /// The columns with a sensor's readings: names or patterns such as 'rssi_*', with commas between them
    #[arg(value_name = "GLOB")]
    #[schema(value_type = Option<Id>)]
    sensor_columns: String,
    /// A reading of at least this is a detection (default: readings are 1 or 0)
    #[arg(value_name = "VALUE")]
    detect_above: f64,
    /// The column of times: its name or its number
    #[arg(value_name = "NAME")]
    #[schema(value_type = Option<Id>)]
    time_column: String,
    /// The column of x
    #[arg(value_name = "NAME")]
    #[schema(value_type = Option<Id>)]
    x_column: String,
    /// The column of y
    #[arg(value_name = "NAME")]
    #[schema(value_type = Option<Id>)]
    y_column: String,
    /// The column of zone names, in place of x and y
    #[arg(value_name = "NAME")]
    #[schema(value_type = Option<Id>)]
    zone_column: String,
    /// The column that tells vehicles apart
    #[arg(value_name = "NAME")]
    #[schema(value_type = Option<Id>)]
    vehicle_column: String,
    /// The unit of positions where the header gives none (default m)
    #[param(inline)]
    unit: LengthUnit,
    /// The unit of times that are numbers where the header gives none (default: by their size)
    #[param(inline)]
    time_unit: TimeUnit,
    /// The order of day and month in dates such as 03/08/2021
    #[param(inline)]
    date_order: DateOrder,
    /// The columns of time, sensor and value in the file of readings, with commas between them
    #[arg(value_name = "T,S,V")]
    #[schema(value_type = Option<Id>)]
    readings_columns: String,
    /// Keep the last position until the next row, for a log that has a row only when something changes
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    hold: bool,
    /// Readings and zone names that stand for none, with commas between them
    #[arg(value_name = "VALUES", allow_hyphen_values = true)]
    #[schema(value_type = Option<Id>)]
    missing: String,
    /// The position that a row has when there is no fix, in the log's own unit
    #[arg(value_name = "X,Y", allow_hyphen_values = true)]
    no_fix: String,
    /// The unit in the file of sensors where its header gives none (default: as --unit)
    #[param(inline)]
    sensors_unit: LengthUnit,
    /// The unit in the file of zones where its header gives none (default: as --unit)
    #[param(inline)]
    zones_unit: LengthUnit,
}

impl LengthUnit {
    pub(crate) fn in_a_metre(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Cm => 100.0,
            Self::Mm => 1000.0,
        }
    }
}

impl Source {
    pub(crate) fn slot_seconds(&self) -> f64 {
        self.slot.unwrap_or(1.0)
    }

    pub(crate) fn no_fix_position(&self) -> Result<Option<[f64; 2]>> {
        let parse = |text: &String| {
            let (x, y) = text.split_once(',').unwrap_or_default();
            let position = x.trim().parse().ok().zip(y.trim().parse().ok()).map(Into::into);
            position.ok_or_else(|| {
                Error::at(
                    "/no_fix",
                    "this is no position; write x and y with a comma between them, such as 0,0",
                )
            })
        };
        self.no_fix.as_ref().map(parse).transpose()
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.no_fix_position()?;
        within(self.cell.unwrap_or(1.0), 0.001..=1e6, "/cell")?;
        within(self.slot_seconds(), SLOT_SECONDS, "/slot")?;
        within(self.max_gap.unwrap_or(1.0), 0.001..=MAX_MAGNITUDE, "/max_gap")?;
        within(self.detect_above.unwrap_or(0.0), -1e300..=1e300, "/detect_above").map(drop)
    }
}
