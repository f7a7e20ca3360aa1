//! Fits a floor of zones: a table of moves, and for each sensor a table of what it says in each zone.

use super::counts::{Counts, MOVE_PRIOR};
use super::inputs::{FitInputs, Survey};
use super::memory::{self, MemoryKind};
use super::report::FitReport;
use super::sensors::{Evidence, assumed_sensor, unmatched_sites};
use super::signal::Smoothing;
use super::zones::FittedZones;
use crate::domain::error::{Result, Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::model::spec::{ScenarioSpec, SensorSpec};
use crate::domain::phrase::list;
use crate::work::formats::log::Log;
use crate::work::formats::log::zoning::Zoning;

/// A zone with fewer slots than this has too little data.
const THIN_SLOTS: u64 = 10;
/// A sensor covers nothing if its chance of a detection is nowhere above this.
const BARELY_SEEN: f64 = 0.01;

pub fn fit(inputs: &FitInputs, survey: Survey) -> Result<(Scenario, FitReport)> {
    let Survey { log, layout, .. } = &survey;
    let floor = FittedZones::of(log).map_err(|error| log.explain(error))?;
    let [all, early, late] = count(log, &floor)?;
    let neighbours = floor.neighbours(&all, layout.as_ref());

    let mut warnings = log.warnings.clone();
    let evidence = Evidence { log, zones: &floor, counts: &all, neighbours: &neighbours };
    let (sensors, smoothing) = sensors(inputs, &survey, &evidence, &mut warnings)?;

    let prior = smoothing.map_or(MOVE_PRIOR, |chosen| chosen.move_prior);
    let rows = all.transition_rows(&neighbours, prior);
    let (motion, memory) =
        memory::learn(log, &floor, &rows, prior, inputs.memory.unwrap_or(MemoryKind::None));
    let mut spec = ScenarioSpec {
        name: inputs.name.clone(),
        slot_seconds: Some(log.source.slot_seconds()),
        source: Some(recorded_source(log)),
        ..floor.scenario(&rows, sensors)
    };
    if motion.is_some() {
        (spec.transition, spec.motion) = (None, motion);
    }
    let scenario = Scenario::from_spec(spec)?;

    let thin_zones = thin_zones(&floor, &all, &mut warnings);
    if survey.sites.is_some() {
        warnings.extend(blind_sensors(&scenario, &all));
    }
    warnings.extend_from_slice(scenario.warnings());
    let mut held_out = early.predict(&late, &floor.neighbours(&early, layout.as_ref()), prior);
    if smoothing.is_some() {
        // That figure is of counted detections, and these sensors are not made from such counts.
        (held_out.reports, held_out.report_log_likelihood) = (0, None);
    }
    if log.implausibility().is_none() {
        warnings.extend(held_out.warning());
    }
    let (zones, sensors, reading) = (floor.ids.len(), scenario.sensors.len(), survey.log.reading);
    Ok((
        scenario,
        FitReport {
            zones,
            sensors,
            reading,
            thin_zones,
            held_out,
            smoothing,
            memory,
            tuning: None,
            warnings,
        },
    ))
}

/// The counts of all slots, of the first four fifths, and of the last fifth.
fn count(log: &Log, floor: &FittedZones) -> Result<[Counts; 3]> {
    let [mut all, mut early, mut late] = [(); 3].map(|()| Counts::new(floor.ids.len(), log.sensors.len()));
    let (mut previous, mut seen) = (None::<(u64, usize)>, 0);
    log.each_slot(|slot| {
        let zone = floor.zone_of[slot.zone];
        let from = previous.filter(|&(number, _)| number + 1 == slot.slot).map(|(_, zone)| zone);
        all.add(from, zone, slot);
        let part = if 5 * seen < 4 * log.reading.slots { &mut early } else { &mut late };
        part.add(from, zone, slot);
        previous = Some((slot.slot, zone));
        seen += 1;
    });
    if all.moves.iter().all(|moves| moves.is_empty()) {
        return Err(log.has_no_moves());
    }
    Ok([all, early, late])
}

/// The sensors as the log measured them. If it has no readings, they come from the table of sensors or the layout.
fn sensors(
    inputs: &FitInputs,
    Survey { log, sites, layout }: &Survey,
    evidence: &Evidence,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<SensorSpec>, Option<Smoothing>)> {
    if !log.sensors.is_empty() {
        let sites = sites.as_deref().unwrap_or_default();
        let (sensors, smoothing) = evidence.sensors(inputs.reports, sites, inputs.cost, warnings)?;
        warnings.extend(unmatched_sites(sites, &log.sensors));
        return Ok((sensors, smoothing));
    }
    let detail = "the log has no readings, so detection and reliability are assumed, not measured";
    warnings.push(Warning::new(WarningCode::Placeholder, detail));
    let sensors = match sites {
        Some(sites) => sites.iter().map(|site| assumed_sensor(site, inputs.cost)).collect::<Result<_>>()?,
        None => {
            let priced = |sensor: &SensorSpec| SensorSpec {
                cost: inputs.cost.unwrap_or(sensor.cost),
                ..sensor.clone()
            };
            layout.iter().flat_map(|layout| &layout.spec.sensors).map(priced).collect()
        }
    };
    Ok((sensors, None))
}

fn thin_zones(floor: &FittedZones, counts: &Counts, warnings: &mut Vec<Warning>) -> Vec<String> {
    let thin = floor.ids.iter().zip(&counts.visits).filter(|(_, visits)| **visits < THIN_SLOTS);
    let thin = Vec::from_iter(thin.map(|(id, _)| id.clone()));
    if !thin.is_empty() {
        let detail = format!(
            "{} have fewer than {THIN_SLOTS} slots, so their numbers are mostly smoothing; drive there more",
            list(&thin)
        );
        warnings.push(Warning::new(WarningCode::ThinData, detail));
    }
    thin
}

/// A warning about the sensors that cover no zone where the vehicle was.
fn blind_sensors(scenario: &Scenario, counts: &Counts) -> Option<Warning> {
    let is_blind = |&sensor: &_| {
        let mut coverage = scenario.coverage_by_zone(sensor).zip(&counts.visits);
        !coverage.any(|(chance, &visits)| visits > 0 && chance > BARELY_SEEN)
    };
    let blind = list(scenario.sensor_indices().filter(is_blind).map(|sensor| scenario.sensor_id(sensor)));
    if blind.is_empty() {
        return None;
    }
    let cure = "if the file of sensors has another unit than the log, give it, as in --sensors-unit m";
    Some(Warning::new(WarningCode::UselessSensor, format!("{blind} cover nothing of the drive; {cure}")))
}

/// How the log was read, so that `replay` can read another in the same way.
fn recorded_source(log: &Log) -> Source {
    let (cell, polygons) = match &log.zoning {
        Zoning::Grid(side, _) => (Some(*side), None),
        Zoning::Names(_) => (None, None),
        Zoning::Known(known) if known.polygons.is_empty() => (known.cell, None),
        Zoning::Known(known) => {
            (known.cell, Some(known.ids.as_slice().iter().cloned().zip(known.polygons.clone()).collect()))
        }
    };
    Source { cell, polygons, slot: Some(log.source.slot_seconds()), ..log.source.clone() }
}
