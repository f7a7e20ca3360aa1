//! A snapshot of the engine, as a track shows it.

use std::sync::Arc;

use super::messages::{Observed, PastSlot, TrackState};
use super::reports::sensor_of;
use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::{Reading, Scenario, SensorIndex};
use crate::domain::phrase::quote;
use crate::service::record::{SlotInput, SlotRecord, TRACK_VEHICLE};
use crate::service::sink::messages::{Command, Snapshot, Spelt, ZoneEstimate, axes};
use crate::service::sink::rules::gap_warning;

impl From<&Snapshot> for TrackState {
    fn from(snapshot: &Snapshot) -> Self {
        let Snapshot { owner, scenario, record, clock, .. } = snapshot;
        let vehicle = &record.vehicles[0];
        Self {
            track: Arc::clone(owner.id()),
            policy_id: Arc::clone(&record.policy_id),
            slot: record.slot,
            observation: (record.slot > 0).then(|| observed(&record.input, scenario)),
            estimate: ZoneEstimate::new(vehicle.estimate, vehicle.position, scenario),
            command: Command::issued(record.slot, sensor_of(&record.commands), scenario),
            warnings: warnings(record, scenario),
            status: vehicle.watch.status(),
            last_seen_slot: vehicle.watch.last_seen_slot(),
            belief: snapshot.belief(0),
            heat: snapshot.heat(0),
            clock: clock.clone(),
        }
    }
}

impl From<&Snapshot> for PastSlot {
    fn from(snapshot: &Snapshot) -> Self {
        let TrackState { policy_id, slot, estimate, command, warnings, .. } = snapshot.into();
        let observation = observed(&snapshot.record.input, &snapshot.scenario);
        Self { slot, at: snapshot.record.at(), policy_id, observation, estimate, command, warnings }
    }
}

/// The slot's reading and its sensor. A slot without a report is a failed reception from the commanded sensor.
fn reading(input: &SlotInput) -> (Option<SensorIndex>, Reading) {
    match input.arrivals.reports.first() {
        Some(report) => (report.sensor, report.readings[0].reading),
        None => (sensor_of(&input.commanded), Reading::FailedReception),
    }
}

fn observed(input: &SlotInput, scenario: &Scenario) -> Observed {
    let (sensor, reading) = reading(input);
    let Spelt { kind, zone, value, .. } = Spelt::of(reading, scenario);
    let id = |sensor: SensorIndex| scenario.sensor_id(sensor).to_owned();
    let truth = input.arrivals.truth_of(TRACK_VEHICLE);
    let [x, y] = axes(input.arrivals.reports.first().and_then(|report| report.readings[0].position));
    let [true_x, true_y] = axes(truth.and_then(|truth| truth.position));
    Observed {
        kind,
        zone,
        sensor: sensor.map(id),
        commanded: sensor_of(&input.commanded).map(id),
        source: input.source,
        true_zone: truth.map(|truth| scenario.zones.id(truth.zone)),
        x,
        y,
        value,
        true_x,
        true_y,
    }
}

fn warnings(SlotRecord { slot, input, .. }: &SlotRecord, scenario: &Scenario) -> Vec<Warning> {
    let ((sensor, reading), commanded) = (reading(input), sensor_of(&input.commanded));
    let mut warnings = Vec::new();
    if input.follows_gap {
        warnings.push(gap_warning(*slot));
    } else if sensor != commanded || commanded.is_none() && reading != Reading::FailedReception {
        let commanded = commanded.map_or("no sensor".into(), |sensor| quote(scenario.sensor_id(sensor)));
        let detail = format!("{commanded} was commanded for this slot; the report was used all the same");
        warnings.push(Warning::new(WarningCode::UncommandedSensor, detail));
    }
    if !input.unexpected.is_empty() {
        warnings.push(scenario.unexpected(sensor, reading));
    }
    warnings
}
