//! A scenario learned from a log, or begun from a layout.

mod confusion;
mod counts;
pub mod import;
mod memory;
mod sensors;
mod signal;
mod zones;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::model::source::Source;
use crate::domain::model::spec::{DistortionSpec, ScenarioSpec, SensorSpec, TransitionSpec, ZoneSpec};
use crate::domain::model::{Scenario, check};
use crate::domain::phrase::list;
use crate::work::formats::floor_files::{self, SensorSite};
use crate::work::formats::log::zoning::Zoning;
use crate::work::formats::log::{Log, LogReading, Needs};
use crate::work::formats::table::Table;
use counts::{Counts, HeldOut, MOVE_PRIOR};
use sensors::{Evidence, assumed_sensor};
use signal::Smoothing;
use zones::FittedZones;

pub use memory::MemoryKind;

pub const DEFAULT_COST: f64 = 0.5;
/// The peak detection and the reliability of a sensor of which nothing is known.
const PLACEHOLDER_CHANCE: f64 = 0.9;
/// A zone with fewer slots than this has too little data.
const THIN_SLOTS: u64 = 10;
/// A sensor with no better chance of a detection than this, anywhere, covers nothing.
const BARELY_SEEN: f64 = 0.01;

/// What a log's sensors say.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum ReportKind {
    /// The zone: the true one, or the one in the columns SENSOR_x and SENSOR_y, or SENSOR_zone
    Zone,
    /// Only that the vehicle is there
    Presence,
    /// A signal level, such as an RSSI or a range
    Level,
}

/// A log, and all that says how to learn from it.
pub struct Inputs<'a> {
    pub name: String,
    /// One at least.
    pub logs: Vec<Table<'a>>,
    pub readings: Option<Table<'a>>,
    /// A scenario or a table of zones.
    pub zones: Option<&'a [u8]>,
    /// A table of sensors.
    pub sensors: Option<&'a [u8]>,
    pub source: Source,
    pub cost: Option<f64>,
    pub reports: Option<ReportKind>,
    pub memory: Option<MemoryKind>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct FitReport {
    pub zones: usize,
    pub sensors: usize,
    pub reading: LogReading,
    /// The zones with fewer than 10 slots.
    pub thin_zones: Vec<String>,
    pub held_out: HeldOut,
    /// For levels and presence; else null.
    pub smoothing: Option<Smoothing>,
    /// Null where the log is too short to tell.
    pub memory: Option<memory::MemoryReport>,
    pub warnings: Vec<Warning>,
}

pub fn fit(
    Inputs { name, mut logs, mut readings, zones, sensors, source, cost, reports, memory }: Inputs,
) -> Result<(Scenario, FitReport)> {
    cost.map(|cost| check::non_negative(cost, "/cost")).transpose()?;
    let sites = sensors
        .map(|bytes| floor_files::sensors(bytes, &source))
        .transpose()
        .map_err(|error| error.about("the file of sensors"))?;
    let zones = zones
        .map(|bytes| floor_files::zones(bytes, &source))
        .transpose()
        .map_err(|error| error.about("the file of zones"))?;
    let (zones, layout) = zones.map_or((None, None), |(zones, layout)| (Some(zones), layout));
    if logs.is_empty() {
        return Err(Error::at("/log", "there is no log; give one"));
    }
    let cure = "name the sensors' columns with --sensor-columns, or give a file with --readings or --sensors";
    let has_sensors = readings.is_some() || sites.is_some() || layout.is_some();
    let needs = Needs {
        is_level: &|_| reports == Some(ReportKind::Level),
        positions: false,
        sensors: (!has_sensors).then_some(cure),
    };
    let log = Log::read(&mut logs, readings.as_mut(), source, zones, needs)?;
    let table = &logs[0];
    if log.sensors.is_empty() && matches!(reports, Some(ReportKind::Level | ReportKind::Presence)) {
        return Err(table.lacks(
            "sensor whose reports could be learned",
            "name their columns with --sensor-columns, or give a file with --readings",
        ));
    }
    if log.sensors.is_empty() && sites.is_none() && layout.is_none() {
        return Err(table.lacks("sensor", cure));
    }

    // A log that cannot be a drive explains any later failure best.
    let explained =
        |error: Error| match log.warnings.iter().find(|warning| warning.code == WarningCode::Implausible) {
            Some(warning) => Error { detail: format!("{}. Also, {}", error.detail, warning.detail), ..error },
            None => error,
        };
    let floor = FittedZones::of(&log).map_err(explained)?;
    let [all, early, late] = count(&log, &floor);
    if all.moves.iter().all(|moves| moves.is_empty()) {
        let detail = format!(
            "no two slots of {} s in a row have a position; {}; and check that no spreadsheet has rounded \
             the times",
            log.source.slot_seconds(),
            log.cure_for_empty_slots()
        );
        return Err(Error::invalid(detail));
    }
    let neighbours = floor.neighbours(&all, layout.as_ref());
    let (mut warnings, mut smoothing) = (log.warnings.clone(), None);
    let sensors: Vec<SensorSpec> = match (&sites, &layout) {
        _ if !log.sensors.is_empty() => {
            let evidence = Evidence { log: &log, zones: &floor, counts: &all, neighbours: &neighbours };
            let measured;
            (measured, smoothing) =
                evidence.sensors(reports, sites.as_deref().unwrap_or_default(), cost, &mut warnings)?;
            measured
        }
        (Some(sites), _) => sites.iter().map(|site| assumed_sensor(site, cost)).collect::<Result<_>>()?,
        (None, layout) => layout
            .iter()
            .flat_map(|layout| &layout.spec.sensors)
            .map(|sensor| SensorSpec { cost: cost.unwrap_or(sensor.cost), ..sensor.clone() })
            .collect(),
    };
    let is_placed = |site: &&SensorSite| {
        sensors.iter().any(|sensor: &SensorSpec| sensor.x.zip(sensor.y) == Some(site.position.into()))
    };
    let unmatched: Vec<&String> =
        sites.iter().flatten().filter(|site| !is_placed(site)).map(|site| &site.id).collect();
    if !unmatched.is_empty() {
        let detail = format!(
            "the file of sensors has {}, but the readings are of {}; rename them",
            list(unmatched),
            list(&log.sensors)
        );
        warnings.push(Warning::new(WarningCode::UnusedRows, detail));
    }
    if log.sensors.is_empty() {
        warnings.push(Warning::new(
            WarningCode::Placeholder,
            "the log has no readings, so detection and reliability are assumed, not measured",
        ));
    }
    let prior = smoothing.map_or(MOVE_PRIOR, |chosen| chosen.move_prior);
    let rows = Vec::from_iter(
        neighbours.iter().enumerate().map(|(from, near)| all.transition_row(from, near, prior)),
    );
    let (motion, memory) = memory::learn(&log, &floor, &rows, prior, memory.unwrap_or(MemoryKind::None));
    let row = |from: usize| {
        rows[from].iter().map(|(&to, &chance)| (floor.ids[to].clone(), rounded(chance))).collect()
    };
    let scenario = Scenario::from_spec(ScenarioSpec {
        name: Some(name),
        slot_seconds: Some(log.source.slot_seconds()),
        zones: floor
            .ids
            .iter()
            .enumerate()
            .map(|(zone, id)| ZoneSpec::new(id, floor.positions.as_ref().map(|positions| positions[zone])))
            .collect(),
        transition: motion.is_none().then(|| {
            TransitionSpec::ByZone(
                floor.ids.iter().enumerate().map(|(from, id)| (id.clone(), row(from))).collect(),
            )
        }),
        motion,
        sensors,
        distortion: if floor.positions.is_some() {
            DistortionSpec::Euclidean
        } else {
            DistortionSpec::Indicator
        },
        source: Some(recorded_source(&log)),
    })?;

    let thin_zones: Vec<String> = floor
        .ids
        .iter()
        .zip(&all.visits)
        .filter(|(_, visits)| **visits < THIN_SLOTS)
        .map(|(id, _)| id.clone())
        .collect();
    if !thin_zones.is_empty() {
        let detail = format!(
            "{} have fewer than {THIN_SLOTS} slots, so their numbers are mostly smoothing; drive there more",
            list(&thin_zones)
        );
        warnings.push(Warning::new(WarningCode::ThinData, detail));
    }
    warnings.extend(sites.as_ref().and_then(|_| blind_sensors(&scenario, &all)));
    warnings.extend_from_slice(scenario.warnings());
    let mut held_out = early.predict(&late, &floor.neighbours(&early, layout.as_ref()), prior);
    if smoothing.is_some() {
        // That figure is of counted detections, which these sensors are not made from.
        (held_out.reports, held_out.report_log_likelihood) = (0, None);
    }
    warnings.extend(
        held_out
            .warning()
            .filter(|_| log.warnings.iter().all(|warning| warning.code != WarningCode::Implausible)),
    );
    let report = FitReport {
        zones: floor.ids.len(),
        sensors: scenario.sensors.len(),
        reading: log.reading,
        thin_zones,
        held_out,
        smoothing,
        memory,
        warnings,
    };
    Ok((scenario, report))
}

/// Names the sensors that cover no zone where the vehicle was.
fn blind_sensors(scenario: &Scenario, counts: &Counts) -> Option<Warning> {
    let sees = |action: usize| {
        scenario
            .coverage_by_zone(action)
            .zip(&counts.visits)
            .any(|(chance, &visits)| visits > 0 && chance > BARELY_SEEN)
    };
    let blind = Vec::from_iter(
        (1..).zip(scenario.sensor_ids()).filter(|&(action, _)| !sees(action)).map(|(_, id)| id),
    );
    let cure = "if the file of sensors has another unit than the log, give it, as in --sensors-unit m";
    (!blind.is_empty()).then(|| {
        Warning::new(
            WarningCode::UselessSensor,
            format!("{} cover nothing of the drive; {cure}", list(blind)),
        )
    })
}

/// The counts of all slots, of the first four fifths, and of the last fifth.
fn count(log: &Log, floor: &FittedZones) -> [Counts; 3] {
    let mut counts = [(); 3].map(|()| Counts::new(floor.ids.len(), log.sensors.len()));
    let (mut before, mut seen) = (None::<(u64, usize)>, 0);
    log.each_slot(|slot| {
        let (zone, from) = (
            floor.zone_of[slot.zone],
            before.filter(|before| before.0 + 1 == slot.slot).map(|before| before.1),
        );
        for part in [0, if 5 * seen < 4 * log.reading.slots { 1 } else { 2 }] {
            counts[part].add(from, zone, slot);
        }
        (before, seen) = (Some((slot.slot, zone)), seen + 1);
    });
    counts
}

fn recorded_source(log: &Log) -> Source {
    let (cell, polygons) = match &log.zoning {
        Zoning::Grid(side, _) => (Some(*side), None),
        Zoning::Names(_) => (None, None),
        Zoning::Known(known) => (
            known.cell,
            (!known.polygons.is_empty())
                .then(|| known.ids.as_slice().iter().cloned().zip(known.polygons.clone()).collect()),
        ),
    };
    Source { cell, polygons, slot: Some(log.source.slot_seconds()), ..log.source.clone() }
}

/// To nine digits, which keeps a file readable and its rows' sums well within what is taken as 1.
fn rounded(value: f64) -> f64 {
    format!("{value:.8e}").parse().unwrap_or(value)
}
