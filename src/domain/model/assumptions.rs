//! Warnings for scenarios that break what the paper assumes: one aperiodic chain, seen everywhere.

use std::collections::BTreeSet;

use super::{Scenario, StateIndex, ZoneIndex};
use crate::domain::error::{Warning, WarningCode};
use crate::domain::phrase::list;

pub fn broken(scenario: &Scenario) -> Vec<Warning> {
    let Some(kinematic) = scenario.motion.kinematic() else { return of_a_chain(scenario) };
    let (floor, mut warnings) = (kinematic.floor(), Vec::new());
    let parts = floor.finest().parts();
    if parts.len() > 1 {
        let detail = format!(
            "the floor has {} parts that no vehicle can drive between; they hold {}",
            parts.len(),
            list(parts.iter().map(|&zone| scenario.zones.id(zone)))
        );
        warnings.push(Warning::new(WarningCode::ReducibleChain, detail));
    }
    if scenario.sensors.is_empty() {
        warnings.push(Warning::new(WarningCode::NoSensors, NO_SENSORS));
    }
    let out_of_view =
        scenario.sensor_indices().filter(|&sensor| !scenario.sensors[sensor].has_in_view(floor.bounds));
    let out_of_view = list(out_of_view.map(|sensor| scenario.sensor_id(sensor)));
    if !out_of_view.is_empty() {
        let detail = format!(
            "{out_of_view} cannot reach any part of the floor; check that their positions and the floor's are in metres, from one origin"
        );
        warnings.push(Warning::new(WarningCode::UselessSensor, detail));
    }
    warnings
}

const NO_SENSORS: &str = "there are no sensors, so every policy is idle";

fn of_a_chain(scenario: &Scenario) -> Vec<Warning> {
    let (motion, long_run) = (scenario.chain(), scenario.chain().long_run());
    let mut warnings = Vec::new();
    let mut warn = |code, detail: String| warnings.push(Warning::new(code, detail));
    let zones = |indices: &[ZoneIndex]| list(indices.iter().map(|&zone| scenario.zones.id(zone)));

    let lasting = BTreeSet::from_iter(
        long_run
            .classes
            .iter()
            .flat_map(|class| &class.states)
            .map(|&state| motion.zone_of(StateIndex::new(state))),
    );
    let left = Vec::from_iter(scenario.zone_indices().filter(|zone| !lasting.contains(zone)));
    if long_run.classes.len() > 1 {
        let firsts: Vec<ZoneIndex> =
            long_run.classes.iter().map(|class| motion.zone_of(StateIndex::new(class.states[0]))).collect();
        let detail = format!(
            "the vehicle cannot get between the parts of the floor that hold {}; costs and bounds are for a \
             start in any zone alike, and the gap between them may not close",
            zones(&firsts)
        );
        warn(WarningCode::ReducibleChain, detail);
    } else if !left.is_empty() {
        let detail =
            format!("the vehicle leaves {} for good, so they do not count in a long-run cost", zones(&left));
        warn(WarningCode::ReducibleChain, detail);
    }

    let period = motion.period();
    if period > 1 {
        let detail =
            format!("the vehicle returns to a zone only at multiples of {period} slots; can it never stay?");
        warn(WarningCode::PeriodicChain, detail);
    }

    if scenario.sensors.is_empty() {
        warn(WarningCode::NoSensors, NO_SENSORS.into());
        return warnings;
    }
    let sees = |sensor: &super::Sensor, zone: ZoneIndex| {
        sensor.reliability * sensor.notices_at(&scenario.zones.place(zone), &scenario.motion) > 0.0
    };
    let all_zones = scenario.zone_indices();
    let blind: Vec<ZoneIndex> =
        all_zones.clone().filter(|&zone| !scenario.sensors.iter().any(|sensor| sees(sensor, zone))).collect();
    if !blind.is_empty() {
        let detail =
            format!("no sensor reports a vehicle in {}; there it can only be inferred", zones(&blind));
        warn(WarningCode::BlindZones, detail);
    }
    let useless = scenario.sensors.iter().zip(scenario.sensor_ids());
    let useless: Vec<&String> = useless
        .filter(|(sensor, _)| !all_zones.clone().any(|zone| sees(sensor, zone)))
        .map(|(_, id)| id)
        .collect();
    if !useless.is_empty() {
        let detail =
            format!("{} can never deliver a detection; check reliability and detection", list(useless));
        warn(WarningCode::UselessSensor, detail);
    }
    warnings
}
