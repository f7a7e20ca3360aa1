//! A testbed's log, read into drives and slots.

mod answers;
pub mod columns;
mod reading;
mod sensor_file;
pub mod sensors;
mod slots;
mod time;
pub mod zoning;

use super::table::Table;
use crate::domain::error::{Error, Result};
use crate::domain::model::source::Source;
use crate::domain::phrase::quote;
use answers::Answers;
pub use answers::{Said, Telling};
use columns::{Position, Whereabouts};
pub use reading::LogReading;
use sensor_file::SensorRow;
use sensors::{IsLevel, SensorColumns};
pub use slots::TraceSlot;
use time::Times;
use zoning::{KnownZones, Located, Numbering, Zoning};

/// The zone of a row that has none.
const NOWHERE: u32 = u32::MAX;

/// A log's rows, column by column, in under 24 bytes a row for up to 16 sensors that only detect.
pub struct Log {
    seconds: Vec<f64>,
    vehicles: Vec<u32>,
    zones: Vec<u32>,
    /// Empty unless they are needed.
    positions: Vec<[f64; 2]>,
    pub answers: Answers,
    /// The names of the zones that sensors gave.
    pub named_zones: Numbering<String>,
    /// The rows by vehicle, then time.
    order: Vec<u32>,
    pub sensors: Vec<String>,
    /// Empty where no column tells vehicles apart.
    pub vehicle_names: Vec<String>,
    pub zoning: Zoning,
    pub reading: LogReading,
    /// The options, with the columns that were recognised.
    pub source: Source,
}

/// What a reader needs of a log besides its zones and detections.
#[derive(Clone, Copy)]
pub struct Needs<'a> {
    pub is_level: IsLevel<'a>,
    /// Whether each slot is to have its true position.
    pub positions: bool,
}

impl Log {
    pub fn read(
        table: &mut Table,
        readings: Option<&mut Table>,
        mut source: Source,
        zones: Option<KnownZones>,
        needs: Needs,
    ) -> Result<Self> {
        source.check()?;
        let mut times = Times::new(table, columns::time(table, &source.time_column, "--time-column")?);
        let can_place =
            source.zone_column.is_none() && zones.as_ref().is_none_or(|zones| zones.positions.is_some());
        let whereabouts = match if can_place { Position::find(table, &source)? } else { None } {
            Some(position) => Whereabouts::Position(Box::new(position)),
            None => Whereabouts::Zone(columns::zone(table, &source)?),
        };
        let vehicle = columns::vehicle(table, &source.vehicle_column)?;
        let matching = |patterns| SensorColumns::matching(table, patterns, &source, needs.is_level);
        let sensor_columns = source.sensor_columns.as_deref().map(matching).transpose()?.unwrap_or_default();

        let mut used = vec![("time".to_owned(), &times.column)];
        match &whereabouts {
            Whereabouts::Position(position) => {
                used.extend(["x", "y"].iter().zip(&position.0).map(|(axis, (column, units))| {
                    (
                        if *units == 1.0 {
                            format!("{axis} in metres")
                        } else {
                            format!("{axis} in 1/{units} m")
                        },
                        column,
                    )
                }))
            }
            Whereabouts::Zone(column) => used.push(("zone".into(), column)),
        }
        used.extend(vehicle.iter().map(|column| ("vehicle".into(), column)));
        let is_used = |sensor: &&SensorColumns| {
            sensor.columns().any(|(_, column)| used.iter().any(|(_, other)| other.index == column.index))
        };
        if let Some(SensorColumns { id, .. }) = sensor_columns.iter().find(is_used) {
            return Err(Error::invalid(format!(
                "--sensor-columns also matches {}, which is no sensor; narrow the pattern",
                quote(id)
            )));
        }
        used.extend(
            sensor_columns
                .iter()
                .flat_map(SensorColumns::columns)
                .map(|(role, column)| (role.into(), column)),
        );
        let reading = LogReading::of_columns(table, &used);
        source.time_column.get_or_insert_with(|| super::table::fold(&times.column.bare_name));

        let (mut sensors, mut vehicles) = (Numbering::<String>::default(), Numbering::<String>::default());
        let mut ids = sensor_columns.iter().map(|sensor| &sensor.id).enumerate();
        if let Some((_, id)) = ids.find(|&(at, id)| sensors.number(id) as usize != at) {
            return Err(Error::invalid(format!(
                "two columns are called {}; rename or remove one",
                quote(id)
            )));
        }
        let readings = readings.map(|table| {
            Ok::<_, Error>((
                sensor_file::read(table, &source, needs.is_level, &mut sensors, &mut vehicles)?,
                table.reading.clone(),
            ))
        });
        let (readings, readings_table) =
            readings.transpose().map_err(|error| error.about("the file of readings"))?.unzip();
        if vehicle.is_none() && vehicles.keys.len() > 1 {
            return Err(Error::invalid(
                "the readings are of several vehicles, and the log does not say which it follows; add a column \"vehicle\" to it",
            ));
        }
        let zoning = match (zones, &whereabouts) {
            (Some(zones), _) => Zoning::Known(zones),
            (None, Whereabouts::Position(_)) => {
                Zoning::Grid(*source.cell.get_or_insert(1.0), Numbering::default())
            }
            (None, Whereabouts::Zone(_)) => Zoning::Names(Numbering::default()),
        };
        let of_readings = |id: &String| if (needs.is_level)(id) { Telling::Level } else { Telling::Flag };
        let tellings = sensor_columns.iter().map(SensorColumns::telling);
        let answers = Answers::new(
            tellings.chain(sensors.keys[sensor_columns.len()..].iter().map(of_readings)).collect(),
        );
        let (seconds, zones, positions, named_zones, order) = Default::default();
        let mut log = Self {
            seconds,
            vehicles: Vec::new(),
            zones,
            positions,
            answers,
            named_zones,
            order,
            sensors: sensors.keys,
            vehicle_names: Vec::new(),
            zoning,
            reading,
            source,
        };

        while let Some(row) = table.next_row()? {
            let zone = match &whereabouts {
                Whereabouts::Position(position) => {
                    let position = position.read(&row)?;
                    log.positions.extend(needs.positions.then(|| position.unwrap_or_default()));
                    position.map(|position| log.place(position))
                }
                Whereabouts::Zone(column) => {
                    let is_zone = |name: &&str| {
                        !row.is_missing(column)
                            || matches!(&log.zoning, Zoning::Known(known) if known.ids.get(name).is_some())
                    };
                    Some(row.text(column)).filter(is_zone).map(|name| log.zoning.name(name))
                }
            };
            let zone = zone
                .transpose()
                .map_err(|error| error.about(format_args!("line {}", row.line)))?
                .unwrap_or(NOWHERE);
            log.reading.rows_without_zone += u64::from(zone == NOWHERE);
            log.push(
                times.read(&row)?,
                vehicle.as_ref().map_or(0, |column| vehicles.number(row.text(column))),
                zone,
            );
            for (sensor, columns) in sensor_columns.iter().enumerate() {
                log.answers.mark(sensor, columns.read(&row, log.source.detect_above, &mut log.named_zones)?);
            }
        }
        if log.zones.iter().all(|&zone| zone == NOWHERE) {
            return Err(Error::invalid(format!(
                "none of the {} rows has a position in a zone; check the columns, --unit and the zones",
                log.zones.len()
            )));
        }
        log.reading.time = times.resolve(&mut log.seconds, &log.source)?;
        if let Some(dates) = times.dates() {
            log.reading.unused_columns.retain(|name| *name != dates.name);
            log.reading.columns.insert(0, format!("{} as date", quote(&dates.name)));
        }
        log.reading.rows_out_of_order =
            log.seconds.windows(2).filter(|pair| pair[1] < pair[0]).count() as u64;
        (log.reading.table, log.reading.readings) = (table.reading.clone(), readings_table);
        log.reading.vehicles = if vehicle.is_some() { vehicles.keys.len() } else { 1 };
        log.add_readings(&readings.unwrap_or_default())?;
        log.vehicle_names = vehicles.keys;
        log.arrange();
        Ok(log)
    }

    fn place(&mut self, position: [f64; 2]) -> Result<u32> {
        let placed = self.zoning.place(position)?;
        self.reading.rows_moved_to_nearest_zone += u64::from(matches!(placed, Located::Near(_)));
        Ok(if let Located::In(zone) | Located::Near(zone) = placed { zone } else { NOWHERE })
    }

    fn push(&mut self, time: f64, vehicle: u32, zone: u32) {
        self.seconds.push(time);
        self.vehicles.push(vehicle);
        self.zones.push(zone);
        self.answers.push_row();
    }

    fn add_readings(&mut self, readings: &[SensorRow]) -> Result<()> {
        for &SensorRow { seconds, vehicle, sensor, said } in readings {
            if vehicle.is_none() && self.reading.vehicles > 1 {
                return Err(Error::invalid(
                    "the log has several vehicles, and the readings do not say which they saw; add a column \"vehicle\"",
                ));
            }
            self.push(seconds, vehicle.unwrap_or(0), NOWHERE);
            self.answers.mark(sensor as usize, said);
        }
        Ok(())
    }
}
