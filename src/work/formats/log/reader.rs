//! From tables to a [`Log`].

use super::answers::{Answers, Telling};
use super::columns::Whereabouts;
use super::plan::Plan;
use super::sensor_file::{self, SensorRow};
use super::sensors::is_no_zone;
use super::sentinels::{self, Sentinels};
use super::streams::Router;
use super::zoning::{KnownZones, Located, Numbering, Zoning};
use super::{Log, LogReading, NOWHERE, Needs};
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::floor::MAX_CELLS;
use crate::domain::model::source::Source;
use crate::work::formats::table::{Table, fold};

/// The positions of so many rows are kept, for the check of plausibility.
const CHECKED_ROWS: usize = 200_000;
/// A column with more values than this does not tell vehicles apart, unless its name says so.
const MOST_GUESSED_VEHICLES: usize = 2000;

struct Reader<'n> {
    log: Log,
    needs: Needs<'n>,
    sensors: Numbering<String>,
    vehicles: Numbering<String>,
    sentinels: Vec<Sentinels>,
}

impl Log {
    /// No move is counted from one of `tables` to the next. There must be at least one. `readings` has no table, one
    /// for all logs, or one for each.
    pub fn read(
        tables: &mut [Table],
        readings: &mut [Table],
        mut source: Source,
        zones: Option<KnownZones>,
        needs: Needs,
    ) -> Result<Self> {
        source.check()?;
        if readings.len() > 1 && readings.len() != tables.len() {
            let (files, logs) = (readings.len(), tables.len());
            let detail = format!(
                "there are {files} files of readings for {logs} logs; give one for each log, in the same order, or one for all"
            );
            return Err(Error::at("/readings", detail));
        }
        let (count, can_place) = (tables.len(), zones.as_ref().is_none_or(|zones| zones.positions.is_some()));
        let about = |at: usize, table: &Table, error: Error| match count {
            1 => error,
            _ => error.about(table.name.clone().unwrap_or(format!("log {}", at + 1))),
        };
        let plan = |(at, table): (usize, &Table)| {
            Plan::new(table, &source, can_place, needs).map_err(|error| about(at, table, error))
        };
        let mut plans = tables.iter().enumerate().map(plan).collect::<Result<Vec<_>>>()?;
        let (mut sensors, mut tellings) = (Numbering::<String>::default(), Vec::new());
        for sensor in plans.iter().flat_map(|plan| &plan.sensors) {
            let is_new = sensors.number(&sensor.id) as usize == tellings.len();
            if is_new {
                tellings.push(sensor.telling());
            }
        }
        let mut files = Vec::new();
        for (at, table) in readings.iter_mut().enumerate() {
            let name = if count > 1 {
                table.name.clone().unwrap_or(format!("file of readings {}", at + 1))
            } else {
                "the file of readings".into()
            };
            let mut vehicles = Numbering::default();
            let rows = sensor_file::read(table, &source, needs.is_level, &mut sensors, &mut vehicles);
            files.push((rows.map_err(|error| error.about(name))?, vehicles.keys));
        }
        tellings.extend(
            sensors.keys[tellings.len()..]
                .iter()
                .map(|id| if (needs.is_level)(id) { Telling::Level } else { Telling::Flag }),
        );

        let zoning = match (zones, &plans[0].whereabouts) {
            (Some(zones), _) => Zoning::Known(zones),
            (None, Whereabouts::Position(_)) => {
                Zoning::Grid(*source.cell.get_or_insert(1.0), Numbering::default())
            }
            (None, Whereabouts::Zone(_)) => Zoning::Names(Numbering::default()),
        };
        source.time_column.get_or_insert_with(|| fold(&plans[0].times.column.bare_name));
        let sentinels = vec![Sentinels::default(); tellings.len()];
        let log =
            Self::empty(Answers::new(tellings, needs.in_metres), zoning, LogReading::new(&tables[0]), source);
        let mut reader = Reader { log, needs, sensors, vehicles: Numbering::default(), sentinels };
        // Where each log's streams begin, and last where they all end.
        let mut first_streams = vec![0];
        for (at, (table, plan)) in tables.iter_mut().zip(&mut plans).enumerate() {
            reader.add_table(table, plan).map_err(|error| about(at, table, error))?;
            first_streams.push(reader.log.vehicle_of.len());
        }
        reader.log.reading.vehicles = reader.vehicles.keys.len().max(1);
        reader.log.reading.add_readings(readings);
        let routers = match files.len() {
            0 => Vec::new(),
            1 => vec![reader.log.router(0..first_streams[count])],
            _ => first_streams.windows(2).map(|ends| reader.log.router(ends[0]..ends[1])).collect(),
        };
        let is_shared = files.len() < count;
        for ((rows, vehicles), router) in files.iter().zip(routers) {
            reader.add_readings(rows, vehicles, router, is_shared)?;
        }
        reader.finish(&plans[0])
    }

    fn empty(answers: Answers, zoning: Zoning, reading: LogReading, source: Source) -> Self {
        let (seconds, streams, zones, positions, named_zones, order) = Default::default();
        let (vehicle_of, periods, sensors, vehicle_names, visited_zones, warnings) = Default::default();
        Self {
            seconds,
            streams,
            zones,
            positions,
            heights: Vec::new(),
            answers,
            named_zones,
            order,
            vehicle_of,
            periods,
            sensors,
            vehicle_names,
            zoning,
            visited_zones,
            reading,
            source,
            warnings,
        }
    }

    fn place(&mut self, position: [f64; 2], needs: Needs) -> Result<u32> {
        let placed =
            self.zoning.place(position, if needs.in_metres { MAX_CELLS } else { Scenario::MAX_ZONES })?;
        self.reading.rows_moved_to_nearest_zone += u64::from(matches!(placed, Located::Near(_)));
        Ok(if let Located::In(zone) | Located::Near(zone) = placed { zone } else { NOWHERE })
    }

    fn push(&mut self, time: f64, stream: u32, zone: u32) {
        self.seconds.push(time);
        self.streams.push(stream);
        self.zones.push(zone);
        self.answers.push_row();
    }
}

impl Reader<'_> {
    fn add_table(&mut self, table: &mut Table, plan: &mut Plan) -> Result<()> {
        let (log, is_json) = (&mut self.log, table.is_json());
        let (first, mut names) = (log.seconds.len(), Numbering::<String>::default());
        let numbers =
            Vec::from_iter(plan.sensors.iter().map(|sensor| self.sensors.number(&sensor.id) as usize));
        let mut other_messages = 0;
        while let Some(row) = table.next_row()? {
            if is_json && row.is_missing(&plan.times.column) {
                other_messages += 1;
                continue;
            }
            let zone = match &plan.whereabouts {
                Whereabouts::Position(position) => {
                    let (position, at) = (position.read(&row)?, log.seconds.len());
                    let is_kept = log.positions.len() == at && (self.needs.positions || at < CHECKED_ROWS);
                    log.positions.extend(is_kept.then(|| position.unwrap_or_default()));
                    if let Some((column, units)) = &plan.height {
                        log.heights.resize(at, None);
                        log.heights.push(
                            row.finite(column)
                                .map(|height| (height / units) as f32)
                                .filter(|height| height.abs() <= 1e6),
                        );
                    }
                    position.map(|position| log.place(position, self.needs))
                }
                Whereabouts::Zone(column) => {
                    let is_known = |name: &str| matches!(&log.zoning, Zoning::Known(known) if known.ids.get(name).is_some());
                    Some(row.text(column))
                        .filter(|name| !is_no_zone(&row, column, &log.source) || is_known(name))
                        .map(|name| log.zoning.name(name))
                }
            };
            let zone = zone
                .transpose()
                .map_err(|error| error.about(format_args!("line {}", row.line)))?
                .unwrap_or(NOWHERE);
            log.reading.rows_without_zone += u64::from(zone == NOWHERE);
            plan.vehicle.take_if(|_| plan.is_vehicle_guessed && names.keys.len() > MOST_GUESSED_VEHICLES);
            log.push(
                plan.times.read(&row)?,
                plan.vehicle.as_ref().map_or(0, |column| names.number(row.text(column))),
                zone,
            );
            let has_values = log.source.detect_above.is_some();
            for (&sensor, columns) in numbers.iter().zip(&plan.sensors) {
                let number = columns.number(&row);
                let said = columns.read(&row, number, &log.source, &mut log.named_zones)?;
                log.answers.mark(sensor, said);
                number
                    .filter(|_| said.is_some() && (has_values || columns.telling() == Telling::Level))
                    .into_iter()
                    .for_each(|value| self.sentinels[sensor].note(log.seconds.len() - 1, value));
            }
        }
        if log.zones[first..].iter().all(|&zone| zone == NOWHERE) {
            let rows = log.zones.len() - first;
            return Err(Error::invalid(format!(
                "none of the {rows} rows has a position in a zone; check the columns, --unit and the zones"
            )));
        }
        log.reading.time = plan.times.resolve(&mut log.seconds[first..], &log.source)?;
        log.reading.rows_out_of_order +=
            log.seconds[first..].windows(2).filter(|pair| pair[1] < pair[0]).count() as u64;
        plan.vehicle
            .take_if(|_| plan.is_vehicle_guessed && !log.tells_vehicles_apart(first, names.keys.len()));
        let vehicles = plan
            .vehicle
            .as_ref()
            .map(|_| Vec::from_iter(names.keys.iter().map(|name| self.vehicles.number(name))));
        log.cut_into_streams(first, vehicles.as_deref());
        log.reading.add_table(table, other_messages, &plan.roles());
        log.warnings.extend(table.warning());
        Ok(())
    }

    /// Adds one table of readings. `names` are those of the vehicles in it. It `is_shared` if it is for several logs.
    fn add_readings(
        &mut self,
        readings: &[SensorRow],
        names: &[String],
        mut router: Router,
        is_shared: bool,
    ) -> Result<()> {
        let (log, known) = (&mut self.log, self.vehicles.keys.len());
        if known == 0 && names.len() > 1 {
            return Err(Error::invalid(
                "the readings are of several vehicles, and the log does not say which it follows; add a \
                 column \"vehicle\" to it",
            ));
        }
        let only_vehicle = router.only_vehicle();
        if !readings.is_empty()
            && (names.is_empty() && only_vehicle.is_none()
                || is_shared && known == 0 && router.has_overlaps())
        {
            return Err(Error::invalid(
                "the log has several vehicles, and the readings do not say which they saw; add a column \
                 \"vehicle\" to every file, or give --readings once for each log",
            ));
        }
        let vehicles =
            Vec::from_iter(names.iter().map(|name| if known == 0 { 0 } else { self.vehicles.number(name) }));
        for &SensorRow { seconds, vehicle, sensor, said, value } in readings {
            let Some(stream) =
                router.stream(vehicle.map_or(only_vehicle.unwrap_or(0), |at| vehicles[at as usize]), seconds)
            else {
                log.reading.rows_outside_slots += 1;
                continue;
            };
            log.push(seconds, stream, NOWHERE);
            log.answers.mark(sensor as usize, said);
            value
                .filter(|_| said.is_some())
                .into_iter()
                .for_each(|value| self.sentinels[sensor as usize].note(log.seconds.len() - 1, value));
        }
        self.vehicles.keys.truncate(known);
        Ok(())
    }

    fn finish(self, plan: &Plan) -> Result<Log> {
        let Self { mut log, sensors, vehicles, sentinels, .. } = self;
        log.reading.sentinel_readings = sentinels::erase(&sentinels, &mut log.answers);
        (log.sensors, log.vehicle_names) = (sensors.keys, vehicles.keys);
        log.arrange()?;
        let position =
            if let Whereabouts::Position(position) = &plan.whereabouts { Some(&**position) } else { None };
        log.warnings.extend(log.reading.warnings().chain(log.implausibilities(position)));
        Ok(log)
    }
}
