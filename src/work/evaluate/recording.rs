//! A log or a trace, as the drives of a scenario: where the vehicle was, and what each sensor would have said.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::world::World;
use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::fleet::Fleet;
use crate::domain::model::source::Source;
use crate::domain::model::{Reading, Scenario, SensorIndex, Truth, ZoneIndex};
use crate::domain::numeric::dense::least;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::phrase::{list, quote};
use crate::work::formats::data::Data;
use crate::work::formats::log::sensors::SensorColumns;
use crate::work::formats::log::zoning::{KnownZones, Numbering};
use crate::work::formats::log::{Log, LogReading, Needs, Said, TraceSlot};
use crate::work::formats::table::Table;
use crate::work::formats::trace;

const LATEST_START: f64 = 1e15;

/// The name of a vehicle that has none.
pub fn simulated_vehicle(index: usize) -> String {
    format!("agv-{}", index + 1)
}

pub struct Recording {
    pub scenario: Arc<Scenario>,
    /// Slot 0 begins a drive.
    pub slots: Vec<RecordedSlot>,
    /// At least one.
    pub vehicles: Vec<String>,
    /// None for a trace.
    pub reading: Option<LogReading>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone)]
pub struct RecordedSlot {
    pub slot: u64,
    pub vehicle: usize,
    /// The number of its drive, from 0.
    pub drive: usize,
    /// The slot in which its drive began, on a clock that starts with the recording's first drive.
    pub start: u64,
    pub truth: Truth,
    readings: Vec<Reading>,
}

impl RecordedSlot {
    /// What the sink would have got if it had commanded `sensor`.
    pub fn answer(&self, sensor: Option<SensorIndex>) -> Reading {
        sensor.map_or(Reading::FailedReception, |sensor| self.readings[sensor])
    }
}

impl Recording {
    /// Reads a trace, or raw logs. An option that is not `given` is as the scenario's `source` has it.
    pub fn read(logs: &[Data], readings: &[Data], given: Source, scenario: &Arc<Scenario>) -> Result<Self> {
        let (mut tables, mut readings) = (Data::open_each(logs)?, Data::open_each(readings)?);
        let recording = Self::from_tables(&mut tables, &mut readings, given, scenario);
        match logs {
            [only] => recording.map_err(|error| only.path().into_iter().fold(error, Error::in_file)),
            _ => recording,
        }
    }

    pub fn drives(&self) -> impl Iterator<Item = &[RecordedSlot]> {
        self.slots.chunk_by(|_, next| next.slot > 0)
    }

    /// Makes all drives begin at once, and end when the shortest does.
    pub fn start_together(&mut self) -> Result<()> {
        Fleet::check_size(self.drives().count())?;
        let last = self.drives().map(|drive| drive[drive.len() - 1].slot).min().unwrap_or(0);
        if last == 0 {
            return Err(Error::at(
                "/as_fleet",
                "the shortest drive has one slot, so nothing would be played; leave it out, or give a longer --max-gap",
            ));
        }
        self.slots.retain(|slot| slot.slot <= last);
        for slot in &mut self.slots {
            slot.start = 0;
        }
        Ok(())
    }

    fn from_tables(
        tables: &mut [Table],
        readings: &mut [Table],
        given: Source,
        scenario: &Arc<Scenario>,
    ) -> Result<Self> {
        let [table, others @ ..] = tables else { return Err(Error::at("/log", "there is no log; give one")) };
        let is_level = |id: &str| {
            let sensor = counterpart(id, scenario.sensor_ids()).map(|sensor| &scenario.sensors[sensor]);
            sensor.is_some_and(|sensor| matches!(sensor.example(), Reading::Level(_) | Reading::Range(_)))
        };
        let mut recording = Self {
            scenario: Arc::clone(scenario),
            slots: Vec::new(),
            vehicles: vec![simulated_vehicle(0)],
            reading: None,
            warnings: Vec::new(),
        };
        let has = |name: &str| table.columns.iter().any(|column| column.is_called(name));
        if has("slot") && has("zone") && given.time_column.is_none() {
            if !others.is_empty() {
                return Err(Error::invalid(
                    "the first recording is a trace, and a replay takes only one; replay each by itself",
                ));
            }
            let mut named_zones = Numbering::default();
            let slots = trace::read(table, scenario, &is_level, &mut named_zones)?;
            let columns: Vec<usize> = (0..scenario.sensors.len()).collect();
            recording.add(&columns, &named_zones, |each| slots.iter().for_each(each))?;
            return Ok(recording);
        }
        let mut recorded = scenario.spec.source.clone().unwrap_or_default();
        recorded.time_column.take_if(|name| !has(name));
        recorded.sensor_columns.take_if(|_| !readings.is_empty());
        // What the fit was told of its own rows need not be true of these.
        recorded.vehicle_column.take_if(|name| !has(name) && table.numbered(name).is_none());
        recorded.slot = recorded.slot.or(scenario.spec.slot_seconds);
        let mut source = given.or(recorded);
        let is_named = |id: &String| !matches!(SensorColumns::named(table, id, &source, &is_level), Ok(None));
        if source.sensor_columns.is_none()
            && readings.is_empty()
            && scenario.sensor_ids().iter().any(is_named)
        {
            source.sensor_columns = Some(scenario.sensor_ids().join(","));
        }
        // A floor can have too many cells to list. Positions are then read on a grid, and `push` finds their cells.
        let is_by_position = scenario.zones.floor().is_some() && source.zone_column.is_none() && !has("zone");
        let needs =
            Needs { is_level: &is_level, positions: true, sensors: None, in_metres: scenario.is_in_metres };
        let zones = (!is_by_position).then(|| KnownZones::of(scenario));
        recording.add_log(Log::read(tables, readings, source, zones, needs)?)?;
        Ok(recording)
    }

    fn add_log(&mut self, mut log: Log) -> Result<()> {
        self.warnings.append(&mut log.warnings);
        if log.sensors.is_empty() {
            let mut world = World::new(&self.scenario, Random::new(0, Purpose::Gateway, 0));
            log.each_slot(|slot| self.push(slot, world.every_answer_at(self.truth_in(slot))));
            let detail = "the log has no readings, so the sensors are simulated from the model; name their \
                          columns with --sensor-columns";
            self.warnings.push(Warning::new(WarningCode::Placeholder, detail));
        } else {
            let columns = self.columns_in(&mut log)?;
            self.add(&columns, &log.named_zones, |each| _ = log.each_slot(each))?;
        }
        if self.slots.iter().all(|slot| slot.slot == 0) {
            return Err(Error::invalid(format!("no drive lasts two slots; {}", log.cure_for_empty_slots())));
        }
        let mut began = Vec::new();
        log.each_place(u64::MAX, |slot| began.push(slot.began));
        let first = least(&began);
        // After a step of its clock, or in another file, a vehicle's drive still follows the one before.
        let (mut start, mut next) = (0, vec![0; log.reading.vehicles]);
        for (slot, began) in self.slots.iter_mut().zip(began) {
            if slot.slot == 0 {
                start = next[slot.vehicle]
                    .max(((began - first) / log.source.slot_seconds()).round().min(LATEST_START) as u64);
            }
            (slot.start, next[slot.vehicle]) = (start, start.saturating_add(slot.slot).saturating_add(1));
        }
        if !log.vehicle_names.is_empty() {
            self.vehicles = log.vehicle_names;
        }
        self.reading = Some(log.reading);
        Ok(())
    }

    /// The index of each of the scenario's sensors among the log's. A match by number goes into the log's report.
    fn columns_in(&self, log: &mut Log) -> Result<Vec<usize>> {
        let ids = self.scenario.sensor_ids();
        let column = |(sensor, id): (usize, &String)| {
            let found = counterpart(id, &log.sensors)
                .filter(|&at| counterpart(&log.sensors[at], ids) == Some(sensor));
            let at = found.ok_or_else(|| {
                let (id, found) = (quote(id), list(&log.sensors));
                Error::invalid(format!(
                    "the sensor {id} has no readings; those found are of {found}; rename them"
                ))
            })?;
            if log.sensors[at] != *id {
                log.reading.columns.push(format!("{} for {}", quote(&log.sensors[at]), quote(id)));
            }
            Ok(at)
        };
        ids.iter().enumerate().map(column).collect()
    }

    /// Adds the slots that `each_slot` shows. `columns` has each sensor's index in them.
    fn add(
        &mut self,
        columns: &[usize],
        named_zones: &Numbering<String>,
        each_slot: impl FnOnce(&mut dyn FnMut(&TraceSlot)),
    ) -> Result<()> {
        let scenario = Arc::clone(&self.scenario);
        let find =
            |name: &String| scenario.zones.find(name).map_err(|error| error.about("a sensor's own zone"));
        let named_zones = named_zones.keys.iter().map(find).collect::<Result<Vec<_>>>()?;
        let (mut credited, mut unusable) = (BTreeSet::new(), None);
        each_slot(&mut |slot| {
            let reading = |(sensor, &column): (usize, &usize)| {
                let reading = match (slot.said[column], scenario.sensors[sensor].example()) {
                    // A log of measurements has no row for an answer that did not come.
                    (None, _) if scenario.spec.sensors[sensor].measures() => Some(Reading::FailedDetection),
                    (None, _) => Some(Reading::FailedReception),
                    (Some(Said::Level(value)), Reading::Range(_)) => Some(Reading::Range(value)),
                    (Some(Said::Position(at)), Reading::Position(_)) => Some(Reading::Position(at)),
                    (Some(Said::Nothing), _) => Some(Reading::FailedDetection),
                    (Some(Said::Level(value)), Reading::Level(_)) => Some(Reading::Level(value)),
                    (Some(_), Reading::Seen) => Some(Reading::Seen),
                    (Some(Said::Zone(name)), Reading::State(_)) => {
                        Some(Reading::State(named_zones[name as usize].get()))
                    }
                    (Some(Said::Position(at)), Reading::State(_)) => {
                        scenario.nearest_zone(at).map(Reading::State)
                    }
                    (Some(Said::Noticed), Reading::State(_)) => {
                        credited.insert(sensor);
                        Some(Reading::State(self.truth_in(slot).zone.get()))
                    }
                    _ => None,
                };
                unusable = unusable.or(reading.is_none().then_some(sensor));
                reading.unwrap_or(Reading::FailedReception)
            };
            let readings = columns.iter().enumerate().map(reading).collect();
            self.push(slot, readings);
        });
        let ids = scenario.sensor_ids();
        if let Some(sensor) = unusable.filter(|&sensor| scenario.spec.sensors[sensor].measures()) {
            let id = &ids[sensor];
            return Err(Error::invalid(format!(
                "the log does not say what {id} measured; give a column of its values, or for a position the columns {id}_x and {id}_y"
            )));
        }
        if let Some(sensor) = unusable {
            return Err(Error::invalid(format!(
                "the log has positions from {}, which gives levels or has zones without coordinates; give a \
                 column of its levels or zones",
                quote(&ids[sensor])
            )));
        }
        if !credited.is_empty() {
            let detail = format!(
                "the recording does not say where {} saw the vehicle, so each detection is credited with \
                 the true zone, and the errors are too small for any sensor that cannot know it; fit with \
                 --reports level or presence, or log each sensor's own position",
                list(credited.into_iter().map(|sensor| &ids[sensor]))
            );
            self.warnings.push(Warning::new(WarningCode::TrueZoneAssumed, detail));
        }
        Ok(())
    }

    fn truth_in(&self, &TraceSlot { zone, position, .. }: &TraceSlot) -> Truth {
        let cell =
            self.scenario.zones.floor().zip(position).map(|(floor, position)| floor.nearest_zone(position));
        Truth { zone: cell.unwrap_or(ZoneIndex::new(zone)), position }
    }

    fn push(&mut self, slot: &TraceSlot, readings: Vec<Reading>) {
        let drive = self.slots.last().map_or(0, |last| last.drive + usize::from(slot.slot == 0));
        let (vehicle, truth) = (slot.vehicle as usize, self.truth_in(slot));
        self.slots.push(RecordedSlot { slot: slot.slot, vehicle, drive, start: 0, truth, readings });
    }
}

/// The index of `id` among `others`; failing that, of the only one that ends in the same number, as `rssi_3` and
/// `anchor-3` do.
fn counterpart(id: &str, others: &[String]) -> Option<usize> {
    fn number(id: &str) -> Option<u64> {
        id[id.trim_end_matches(|letter: char| letter.is_ascii_digit()).len()..].parse().ok()
    }
    others.iter().position(|other| other == id).or_else(|| {
        let mut alike =
            (0..others.len()).filter(|&at| number(id).is_some() && number(&others[at]) == number(id));
        alike.next().filter(|_| alike.next().is_none())
    })
}
