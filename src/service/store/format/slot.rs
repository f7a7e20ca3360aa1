//! A slot of a track or a fleet, in format 3. Sensors and zones are given by their index, from 0.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::belief::Filter;
use super::each;
use super::scheduler::{Rules, Scheduler};
use crate::domain::model::{self, Estimate, SensorIndex, ZoneIndex};
use crate::domain::watch::Watch;
use crate::service::record as today;

#[derive(Serialize, Deserialize)]
pub struct Record {
    slot: u64,
    at_milliseconds: i64,
    policy_id: PolicyId,
    rules: Rules,
    source: Source,
    commanded: Vec<Command>,
    arrivals: Arrivals,
    vehicles: Vec<Vehicle>,
    commands: Vec<Command>,
    oddities: Option<Oddities>,
}

/// What few slots have. Leaving it out lets two packs of a track's history share a page of the store.
#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Oddities {
    follows_gap: bool,
    late_sensors: Vec<u16>,
    unknown_vehicles: Vec<Arc<str>>,
    unexpected: Vec<Arc<str>>,
    silent_sensors: Vec<u16>,
}

/// Every slot has one, so a UUID is kept as its bytes.
#[derive(Serialize, Deserialize)]
enum PolicyId {
    Uuid([u8; 16]),
    Text(Arc<str>),
}

/// The same in every format.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Source {
    Report,
    Clock,
    Skipped,
}

#[derive(Serialize, Deserialize)]
struct Command {
    sensor: u16,
    vehicle: Option<Arc<str>>,
}

#[derive(Serialize, Deserialize)]
struct Arrivals {
    reports: Vec<Report>,
    truth: Vec<Truth>,
}

#[derive(Serialize, Deserialize)]
struct Report {
    sensor: Option<u16>,
    readings: Vec<(Arc<str>, Reading)>,
}

#[derive(Serialize, Deserialize)]
enum Reading {
    FailedDetection,
    FailedReception,
    State { zone: usize, position: Option<[f64; 2]> },
    Seen,
    Level(f64),
    Range(f64),
    Position([f64; 2]),
}

#[derive(Serialize, Deserialize)]
struct Truth {
    vehicle: Arc<str>,
    zone: u32,
    position: Option<[f64; 2]>,
}

#[derive(Serialize, Deserialize)]
struct Vehicle {
    id: Arc<str>,
    serial: u64,
    last_seen: u64,
    /// `None` for 0.
    evidence: Option<f32>,
    zone: usize,
    probability: f64,
    expected_distortion: f64,
    position: Option<Position>,
}

#[derive(Serialize, Deserialize)]
struct Position {
    point: [f64; 2],
    error: f64,
    radius_95: f64,
    velocity: Option<(f64, f64)>,
}

/// What follows the record in a row of the table of recent slots.
#[derive(Serialize, Deserialize)]
pub struct RowEnd {
    /// Each belief with its vehicle's serial number.
    checkpoint: Option<Vec<(u64, Filter)>>,
    resumption: Option<(Scheduler, Arrivals)>,
}

impl RowEnd {
    pub fn new(checkpoint: Option<&today::Checkpoint>, resumption: Option<&today::Resumption>) -> Self {
        let belief = |kept: &today::KeptBelief| (kept.serial, Filter::from(&kept.state));
        Self {
            checkpoint: checkpoint.map(|beliefs| beliefs.iter().map(belief).collect()),
            resumption: resumption.map(|latest| ((&latest.scheduler).into(), (&latest.pending).into())),
        }
    }

    pub fn into_parts(self) -> (Option<today::Checkpoint>, Option<today::Resumption>) {
        let kept = |(serial, filter): (u64, Filter)| today::KeptBelief { serial, state: filter.into() };
        let resumption = |(scheduler, pending): (Scheduler, Arrivals)| today::Resumption {
            scheduler: scheduler.into(),
            pending: pending.into(),
        };
        (
            self.checkpoint.map(|beliefs| beliefs.into_iter().map(kept).collect()),
            self.resumption.map(resumption),
        )
    }
}

impl From<&today::SlotRecord> for Record {
    fn from(record: &today::SlotRecord) -> Self {
        let numbers = |sensors: &[SensorIndex]| sensors.iter().map(|sensor| sensor.0).collect();
        let input = &record.input;
        let oddities = Oddities {
            follows_gap: input.follows_gap,
            late_sensors: numbers(&input.late_sensors),
            unknown_vehicles: input.unknown_vehicles.clone(),
            unexpected: input.unexpected.clone(),
            silent_sensors: numbers(&record.silent_sensors),
        };
        Self {
            slot: record.slot,
            at_milliseconds: record.at_milliseconds,
            policy_id: PolicyId::new(&record.policy_id),
            rules: record.rules.into(),
            source: match input.source {
                today::SlotSource::Report => Source::Report,
                today::SlotSource::Clock => Source::Clock,
                today::SlotSource::Skipped => Source::Skipped,
            },
            commanded: each(&input.commanded),
            arrivals: (&input.arrivals).into(),
            vehicles: each(&record.vehicles),
            commands: each(&record.commands),
            oddities: (oddities != Oddities::default()).then_some(oddities),
        }
    }
}

impl From<Record> for today::SlotRecord {
    fn from(record: Record) -> Self {
        let sensors = |numbers: Vec<u16>| numbers.into_iter().map(SensorIndex).collect();
        let oddities = record.oddities.unwrap_or_default();
        Self {
            slot: record.slot,
            at_milliseconds: record.at_milliseconds,
            policy_id: match record.policy_id {
                PolicyId::Uuid(bytes) => Uuid::from_bytes(bytes).to_string().into(),
                PolicyId::Text(id) => id,
            },
            rules: record.rules.into(),
            input: today::SlotInput {
                source: record.source.into(),
                follows_gap: oddities.follows_gap,
                commanded: each(record.commanded),
                arrivals: record.arrivals.into(),
                late_sensors: sensors(oddities.late_sensors),
                unknown_vehicles: oddities.unknown_vehicles,
                unexpected: oddities.unexpected,
            },
            vehicles: each(record.vehicles),
            commands: each(record.commands),
            silent_sensors: sensors(oddities.silent_sensors),
        }
    }
}

impl PolicyId {
    fn new(id: &Arc<str>) -> Self {
        match Uuid::try_parse(id) {
            Ok(uuid) if *uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()) == **id => {
                Self::Uuid(uuid.into_bytes())
            }
            _ => Self::Text(Arc::clone(id)),
        }
    }
}

impl From<Source> for today::SlotSource {
    fn from(source: Source) -> Self {
        match source {
            Source::Report => Self::Report,
            Source::Clock => Self::Clock,
            Source::Skipped => Self::Skipped,
        }
    }
}

impl From<&today::LoggedCommand> for Command {
    fn from(command: &today::LoggedCommand) -> Self {
        Self { sensor: command.sensor.0, vehicle: command.vehicle.clone() }
    }
}

impl From<Command> for today::LoggedCommand {
    fn from(Command { sensor, vehicle }: Command) -> Self {
        Self { sensor: SensorIndex(sensor), vehicle }
    }
}

impl From<&today::Arrivals> for Arrivals {
    fn from(arrivals: &today::Arrivals) -> Self {
        let truth = |(vehicle, truth): &(Arc<str>, model::Truth)| Truth {
            vehicle: Arc::clone(vehicle),
            zone: truth.zone.0,
            position: truth.position,
        };
        Self { reports: each(&arrivals.reports), truth: arrivals.truth.iter().map(truth).collect() }
    }
}

impl From<Arrivals> for today::Arrivals {
    fn from(arrivals: Arrivals) -> Self {
        let truth =
            |Truth { vehicle, zone, position }| (vehicle, model::Truth { zone: ZoneIndex(zone), position });
        Self { reports: each(arrivals.reports), truth: arrivals.truth.into_iter().map(truth).collect() }
    }
}

impl From<&today::LoggedReport> for Report {
    fn from(report: &today::LoggedReport) -> Self {
        let reading = |logged: &today::LoggedReading| {
            let reading = match logged.reading {
                model::Reading::FailedDetection => Reading::FailedDetection,
                model::Reading::FailedReception => Reading::FailedReception,
                model::Reading::State(zone) => Reading::State { zone, position: logged.position },
                model::Reading::Seen => Reading::Seen,
                model::Reading::Level(value) => Reading::Level(value),
                model::Reading::Range(value) => Reading::Range(value),
                model::Reading::Position(position) => Reading::Position(position),
            };
            (Arc::clone(&logged.vehicle), reading)
        };
        Self {
            sensor: report.sensor.map(|sensor| sensor.0),
            readings: report.readings.iter().map(reading).collect(),
        }
    }
}

impl From<Report> for today::LoggedReport {
    fn from(report: Report) -> Self {
        let logged = |(vehicle, reading)| {
            let (reading, position) = match reading {
                Reading::FailedDetection => (model::Reading::FailedDetection, None),
                Reading::FailedReception => (model::Reading::FailedReception, None),
                Reading::State { zone, position } => (model::Reading::State(zone), position),
                Reading::Seen => (model::Reading::Seen, None),
                Reading::Level(value) => (model::Reading::Level(value), None),
                Reading::Range(value) => (model::Reading::Range(value), None),
                Reading::Position(position) => (model::Reading::Position(position), Some(position)),
            };
            today::LoggedReading { vehicle, reading, position }
        };
        Self {
            sensor: report.sensor.map(SensorIndex),
            readings: report.readings.into_iter().map(logged).collect(),
        }
    }
}

impl From<&today::VehicleRecord> for Vehicle {
    fn from(vehicle: &today::VehicleRecord) -> Self {
        let (last_seen, evidence) =
            (vehicle.watch.last_seen, Some(vehicle.watch.evidence).filter(|&evidence| evidence != 0.0));
        let Estimate { zone, probability, expected_distortion } = vehicle.estimate;
        let (id, serial) = (Arc::clone(&vehicle.id), vehicle.serial);
        let position = vehicle.position.map(|model::Position { x, y, error, radius_95, vx, vy }| Position {
            point: [x, y],
            error,
            radius_95,
            velocity: vx.zip(vy),
        });
        Self { id, serial, last_seen, evidence, zone, probability, expected_distortion, position }
    }
}

impl From<Vehicle> for today::VehicleRecord {
    fn from(vehicle: Vehicle) -> Self {
        let Vehicle { id, serial, last_seen, evidence, zone, probability, expected_distortion, position } =
            vehicle;
        let position = position.map(|Position { point: [x, y], error, radius_95, velocity }| {
            let (vx, vy) = velocity.unzip();
            model::Position { x, y, error, radius_95, vx, vy }
        });
        let estimate = Estimate { zone, probability, expected_distortion };
        Self { id, serial, watch: Watch { last_seen, evidence: evidence.unwrap_or(0.0) }, estimate, position }
    }
}
