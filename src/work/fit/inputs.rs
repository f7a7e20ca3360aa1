//! What a fit is given, and reading it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::memory::MemoryKind;
use crate::domain::error::{Error, Result};
use crate::domain::model::source::Source;
use crate::domain::model::{Scenario, check};
use crate::work::formats::data::Data;
use crate::work::formats::floor_files::{self, SensorSite};
use crate::work::formats::log::{Log, Needs};

/// What a log's sensors say.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReportKind {
    /// The zone: the true one, or the one in the columns SENSOR_x and SENSOR_y, or SENSOR_zone
    Zone,
    /// Only that the vehicle is there
    Presence,
    /// A value that is put into a few levels, on zones
    Level,
    /// A distance in metres, on a floor of cells
    Range,
    /// A signal strength in dBm, on a floor of cells
    Signal,
    /// A position, in the columns SENSOR_x and SENSOR_y, on a floor of cells
    Position,
}

impl ReportKind {
    pub(super) fn is_measured(self) -> bool {
        matches!(self, Self::Range | Self::Signal | Self::Position)
    }
}

/// The data that [`fit`](crate::fit()) learns from, and how. What is not given has its default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitInputs {
    /// The scenario's name.
    pub name: Option<String>,
    /// The logs, with times and true positions or zones. There must be at least one.
    pub logs: Vec<Data>,
    /// Tables of readings, if the logs do not have them: one table for each log, or one for all.
    pub readings: Vec<Data>,
    /// A scenario or a table of zones, in place of a grid.
    pub zones: Option<Data>,
    /// A table that says where the sensors stand.
    pub sensors: Option<Data>,
    /// How the logs are read, and the sizes of a cell and of a slot.
    pub log_options: Source,
    /// The cost of a command.
    pub cost: Option<f64>,
    /// What the sensors say; by default the zone.
    pub reports: Option<ReportKind>,
    /// Whether states remember the route and the time spent; by default not.
    pub memory: Option<MemoryKind>,
    /// For sensors that measure: how far the floor reaches beyond the drives, in metres.
    pub margin: Option<f64>,
}

/// The inputs, read and checked.
pub struct Survey {
    pub log: Log,
    /// The rows of the table of sensors, if there is one.
    pub sites: Option<Vec<SensorSite>>,
    /// The scenario that gave the zones, if one did.
    pub layout: Option<Scenario>,
}

impl FitInputs {
    pub(super) fn read(&self) -> Result<Survey> {
        if let Some(cost) = self.cost {
            check::non_negative(cost, "/cost")?;
        }
        let in_metres = self.reports.is_some_and(ReportKind::is_measured);
        if self.margin.is_some() && !in_metres {
            return Err(Error::at(
                "/margin",
                "only a floor of cells has a margin; remove it, or give --reports range, signal or position",
            ));
        }
        let (mut sites, mut zones, mut layout) = (None, None, None);
        if let Some(data) = &self.sensors {
            let read = floor_files::sensors(&data.bytes()?, &self.log_options);
            sites = Some(read.map_err(|error| error.about("the file of sensors"))?);
        }
        if let Some(data) = &self.zones {
            let read = floor_files::zones(&data.bytes()?, &self.log_options);
            let (known, scenario) = read.map_err(|error| error.about("the file of zones"))?;
            if !in_metres
                && scenario
                    .as_ref()
                    .is_some_and(|layout| layout.is_in_metres || layout.zones.floor().is_some())
            {
                return Err(Error::at(
                    "/reports",
                    "the file of zones is a scenario in metres; give --reports range, signal or position",
                ));
            }
            (zones, layout) = ((!in_metres).then_some(known), scenario);
        }

        let (mut logs, mut readings) = (Data::open_each(&self.logs)?, Data::open_each(&self.readings)?);
        let cure =
            "name the sensors' columns with --sensor-columns, or give a file with --readings or --sensors";
        let has_sensors = !readings.is_empty() || sites.is_some() || layout.is_some();
        let needs = Needs {
            is_level: &|_| {
                matches!(self.reports, Some(ReportKind::Level | ReportKind::Range | ReportKind::Signal))
            },
            positions: in_metres,
            in_metres,
            sensors: (!has_sensors).then_some(cure),
        };
        if logs.is_empty() {
            return Err(Error::at("/log", "there is no log; give one"));
        }
        let log = Log::read(&mut logs, &mut readings, self.log_options.clone(), zones, needs)?;
        if log.sensors.is_empty() && self.reports.is_some_and(|kind| kind != ReportKind::Zone) {
            let cure = "name their columns with --sensor-columns, or give a file with --readings";
            return Err(logs[0].lacks("sensor whose reports could be learned", cure));
        }
        if log.sensors.is_empty() && sites.is_none() && layout.is_none() {
            return Err(logs[0].lacks("sensor", cure));
        }
        Ok(Survey { log, sites, layout })
    }
}
