//! The truth behind a track or a fleet: what its sensors report, and how well it is tracked.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::domain::error::Result;
use crate::domain::fleet;
use crate::domain::model::{Reading, Scenario};
use crate::service::sink::fleet::messages::{
    FleetReports, FleetState, SensorReport, VehicleReading, VehicleTruth,
};
use crate::service::sink::messages::{Command, Owner, ZoneEstimate};
use crate::service::sink::track::messages::{TrackReport, TrackState};
use crate::work::evaluate::drive::{Drive, fleet_reports};
use crate::work::evaluate::score::{DriveScore, Outcome};

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum State {
    Track(Box<TrackState>),
    Fleet(Box<FleetState>),
}

/// What a gateway needs of a [`State`].
pub struct View<'a> {
    pub policy_id: &'a str,
    pub slot: u64,
    pub is_clocked: bool,
    pub commanded: &'a [String],
    pub commands: &'a [Command],
    pub vehicles: Vec<VehicleView<'a>>,
}

pub struct VehicleView<'a> {
    pub id: &'a str,
    pub estimate: &'a ZoneEstimate,
    pub belief: Option<&'a [f64]>,
}

impl State {
    pub fn view(&self) -> View<'_> {
        match self {
            Self::Track(state) => View {
                policy_id: &state.policy_id,
                slot: state.slot,
                is_clocked: state.clock.is_some(),
                commanded: state.observation.as_ref().map_or(&[], |observed| observed.commanded.as_slice()),
                commands: std::slice::from_ref(&state.command),
                vehicles: vec![VehicleView {
                    id: &state.track,
                    estimate: &state.estimate,
                    belief: state.belief.as_deref(),
                }],
            },
            Self::Fleet(state) => View {
                policy_id: &state.policy_id,
                slot: state.slot,
                is_clocked: state.clock.is_some(),
                commanded: &state.commanded,
                commands: &state.commands,
                vehicles: Vec::from_iter(state.vehicles.iter().map(|vehicle| VehicleView {
                    id: &vehicle.id,
                    estimate: &vehicle.estimate,
                    belief: vehicle.belief.as_deref(),
                })),
            },
        }
    }
}

/// Drives that keep up with the slots. Every copy sees the same vehicles.
#[derive(Clone)]
pub struct Witness {
    pub owner: Owner,
    pub scenario: Arc<Scenario>,
    /// The id of each drive's vehicle; for a track, the track's.
    pub vehicles: Vec<String>,
    pub drives: Vec<Drive>,
    /// The slot that the drives are at.
    pub slot: u64,
}

impl Witness {
    pub fn path(&self) -> String {
        format!("/v1/{}s/{}", self.owner.noun(), self.owner.id())
    }

    /// The end of the topic for reports. That of the route has an s more.
    pub fn ending(&self) -> &'static str {
        if self.owner.fleet().is_some() { "report" } else { "observation" }
    }

    pub fn report_path(&self) -> String {
        format!("{}/{}s", self.path(), self.ending())
    }

    /// Moves the drives up to `slot`; false where a recording is over.
    pub fn reach(&mut self, slot: u64) -> bool {
        let is_running =
            (self.slot..slot).all(|_| self.drives.iter_mut().fold(false, |any, drive| drive.advance() | any));
        self.slot = slot;
        is_running
    }

    /// The body that answers `commands` in this slot, and whether any report in it arrives.
    pub fn report(&self, commands: &[Command]) -> Result<(Value, bool)> {
        let (scenario, mut asked) = (&self.scenario, Vec::new());
        for Command { sensor, vehicle, .. } in commands {
            let Some(sensor) = sensor else { continue };
            let played = vehicle.as_ref().and_then(|id| self.vehicles.iter().position(|other| other == id));
            if played.is_some() == vehicle.is_some() {
                asked.push(fleet::Command { sensor: scenario.find_sensor(sensor)?, vehicle: played });
            }
        }
        if self.owner.fleet().is_none() {
            let (drive, sensor) = (&self.drives[0], asked.first().map(|command| command.sensor));
            let (reading, id) =
                (drive.answer(sensor), sensor.map(|sensor| scenario.sensor_id(sensor).into()));
            let report = TrackReport::of(self.slot, id, reading, drive.truth(), scenario);
            return Ok((json!(report), reading != Reading::FailedReception));
        }
        let mut reports = Vec::new();
        for fleet::Report { sensor, readings } in fleet_reports(&self.drives, &asked) {
            let Some(sensor) = sensor else { continue };
            // These are the readings that the sink assumes of a vehicle that is left out.
            let goes_without_saying = |vehicle: usize, reading| {
                let was_asked = !scenario.sensors[sensor].is_addressed
                    || asked.contains(&fleet::Command::about(sensor, vehicle));
                reading == if was_asked { Reading::FailedDetection } else { Reading::FailedReception }
            };
            let seen = self
                .vehicles
                .iter()
                .zip(readings)
                .enumerate()
                .filter(|&(at, (_, reading))| !goes_without_saying(at, reading));
            let seen = seen.map(|(_, (id, reading))| VehicleReading::of(id, reading, scenario)).collect();
            reports.push(SensorReport { sensor: scenario.sensor_id(sensor).into(), seen });
        }
        let truth = self.vehicles.iter().zip(&self.drives);
        let truth =
            truth.filter_map(|(id, drive)| Some(VehicleTruth::of(id, drive.truth()?, scenario))).collect();
        let arrives = !reports.is_empty();
        Ok((json!(FleetReports { slot: Some(self.slot), reports, truth }), arrives))
    }

    /// Scores the state of this slot.
    pub fn score(&self, state: &View, score: &mut DriveScore) -> Result<()> {
        let mut scored = Vec::new();
        for (at, (id, drive)) in self.vehicles.iter().zip(&self.drives).enumerate() {
            let shown =
                state.vehicles.get(at).into_iter().chain(&state.vehicles).find(|vehicle| vehicle.id == id);
            if let Some((truth, shown)) = drive.truth().zip(shown) {
                let position = shown.estimate.position.filter(|_| self.scenario.is_in_metres);
                scored.push(Outcome { truth, estimate: shown.estimate.by_index(&self.scenario)?, position });
            }
        }
        let commanded = state.commanded.iter().map(|sensor| self.scenario.find_sensor(sensor));
        score.add(&self.scenario, &scored, &commanded.collect::<Result<Vec<_>>>()?);
        Ok(())
    }
}
