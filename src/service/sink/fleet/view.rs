//! A snapshot of the engine, as a fleet shows it.

use std::sync::Arc;

use super::messages::{FleetState, PastFleetSlot, SensorReport, VehicleReading, VehicleState, VehicleTruth};
use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::{Scenario, SensorIndex};
use crate::domain::phrase::list;
use crate::service::record::{LoggedCommand, LoggedReading, LoggedReport, SlotInput, VehicleRecord};
use crate::service::sink::messages::{Command, Snapshot, ZoneEstimate, axes};
use crate::service::sink::rules::gap_warning;

impl From<&Snapshot> for FleetState {
    fn from(snapshot: &Snapshot) -> Self {
        let Snapshot { owner, scenario, record, clock, .. } = snapshot;
        let input = &record.input;
        let vehicle = |(at, vehicle): (usize, &VehicleRecord)| VehicleState {
            id: Arc::clone(&vehicle.id),
            status: vehicle.watch.status(),
            last_seen_slot: vehicle.watch.last_seen_slot(),
            estimate: ZoneEstimate::new(vehicle.estimate, vehicle.position, scenario),
            heat: snapshot.heat(at),
            belief: snapshot.belief(at),
        };
        let command = |command: &LoggedCommand| Command {
            vehicle: command.vehicle.as_deref().map(Into::into),
            ..Command::issued(record.slot, Some(command.sensor), scenario)
        };
        let truth =
            input.arrivals.truth.iter().map(|(vehicle, truth)| VehicleTruth::of(vehicle, *truth, scenario));
        Self {
            fleet: Arc::clone(owner.id()),
            policy_id: Arc::clone(&record.policy_id),
            slot: record.slot,
            commanded: ids(input.commanded.iter().map(|command| command.sensor), scenario),
            reported: ids(reporters(input), scenario),
            commands: record.commands.iter().map(command).collect(),
            warnings: snapshot.warnings.clone().unwrap_or_else(|| warnings(record.slot, input, scenario)),
            vehicles: record.vehicles.iter().enumerate().map(vehicle).collect(),
            truth: truth.collect(),
            silent_sensors: ids(record.silent_sensors.iter().copied(), scenario),
            commands_per_slot: record.rules.commands_per_slot,
            airtime: record.rules.airtime,
            adapt: record.rules.adapt,
            paused: record.rules.paused,
            clock: clock.clone(),
        }
    }
}

impl From<&Snapshot> for PastFleetSlot {
    fn from(snapshot: &Snapshot) -> Self {
        let Snapshot { scenario, record, .. } = snapshot;
        let reading = |logged: &LoggedReading| {
            let [x, y] = axes(logged.position);
            VehicleReading { x, y, ..VehicleReading::of(&logged.vehicle, logged.reading, scenario) }
        };
        let report = |report: &LoggedReport| {
            let sensor = scenario.sensor_id(report.sensor?).into();
            Some(SensorReport { sensor, seen: report.readings.iter().map(reading).collect() })
        };
        Self {
            at: record.at(),
            source: record.input.source,
            reports: record.input.arrivals.reports.iter().filter_map(report).collect(),
            late_sensors: ids(record.input.late_sensors.iter().copied(), scenario),
            state: FleetState { clock: None, ..snapshot.into() },
        }
    }
}

fn reporters(input: &SlotInput) -> impl Iterator<Item = SensorIndex> {
    input.arrivals.reports.iter().filter_map(|report| report.sensor)
}

fn ids(sensors: impl Iterator<Item = SensorIndex>, scenario: &Scenario) -> Vec<String> {
    sensors.map(|sensor| scenario.sensor_id(sensor).into()).collect()
}

pub(super) fn warnings(slot: u64, input: &SlotInput, scenario: &Scenario) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if input.follows_gap {
        warnings.push(gap_warning(slot));
    }
    let mut warn = |code, what: &str, names: String| {
        if !names.is_empty() {
            warnings.push(Warning::new(code, format!("{what} in slot {slot}: {names}")));
        }
    };
    let is_excused =
        |sensor| input.follows_gap || input.was_commanded(sensor) || input.late_sensors.contains(&sensor);
    let uncommanded = list(ids(reporters(input).filter(|&sensor| !is_excused(sensor)), scenario));
    warn(WarningCode::UncommandedSensor, "reported without a command, and counted all the same", uncommanded);
    warn(WarningCode::UnknownVehicle, "not in the fleet, and passed over", list(&input.unknown_vehicles));
    warn(
        WarningCode::UnexpectedObservation,
        "reported in a way that the model rules out",
        list(&input.unexpected),
    );
    warnings
}
