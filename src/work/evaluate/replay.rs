//! Policies run on a recording.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::score::DriveScore;
use super::world::World;
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::model::source::Source;
use crate::domain::model::{Observation, Scenario};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::phrase::{list, quote};
use crate::domain::policy::{Method, Policy};
use crate::domain::track::Track;
use crate::work::control::Deadline;
use crate::work::formats::log::zoning::KnownZones;
use crate::work::formats::log::{Log, LogReading, TraceSlot};
use crate::work::formats::table::Table;
use crate::work::formats::trace;

/// About how many points the running average has.
const CURVE_POINTS: usize = 300;

/// Drives in a scenario's zones, with its sensors' answers. Slot 0 begins a drive.
pub struct Recording {
    scenario: Arc<Scenario>,
    slots: Vec<TraceSlot>,
    /// None for a trace.
    reading: Option<LogReading>,
    warnings: Vec<Warning>,
}

/// A policy to replay, with what is known of it.
pub struct Candidate {
    pub policy: Arc<Policy>,
    pub policy_id: Option<String>,
    pub method: Method,
    pub predicted: Prediction,
}

#[derive(Serialize, ToSchema)]
pub struct Replay {
    pub policies: Vec<ReplayedPolicy>,
    /// How a raw log was read; null for a trace.
    pub reading: Option<LogReading>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
pub struct ReplayedPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy_id: Option<String>,
    pub method: Method,
    #[serde(flatten)]
    pub score: DriveScore,
    pub activation_rate: f64,
    /// What the model expects of this policy in the long run.
    pub predicted: Prediction,
    /// Scored slots so far, and their mean cost.
    #[serde(skip)]
    pub running_average: Vec<(f64, f64)>,
}

#[derive(Serialize, ToSchema)]
pub struct Prediction {
    pub distortion: f64,
    pub activation_rate: f64,
    pub cost: f64,
}

impl Recording {
    /// Reads a trace, or a raw log as the scenario's `source` and then `given` say.
    pub fn read(
        table: &mut Table,
        readings: Option<&mut Table>,
        given: Source,
        scenario: &Arc<Scenario>,
    ) -> Result<Self> {
        let has = |name: &str| table.columns.iter().any(|column| column.is_called(name));
        if has("slot") && has("zone") && given.time_column.is_none() {
            return Ok(Self {
                scenario: Arc::clone(scenario),
                slots: trace::read(table, scenario)?,
                reading: None,
                warnings: Vec::new(),
            });
        }
        let mut recorded = scenario.spec.source.clone().unwrap_or_default();
        recorded.time_column.take_if(|name| !has(name));
        recorded.sensor_columns.take_if(|_| readings.is_some());
        recorded.slot = recorded.slot.or(scenario.spec.slot_seconds);
        let mut source = given.or(recorded);
        if source.sensor_columns.is_none()
            && readings.is_none()
            && scenario.sensor_ids().iter().any(|id| has(id))
        {
            source.sensor_columns = Some(scenario.sensor_ids().join(","));
        }
        let log = Log::read(table, readings, source, Some(KnownZones::of(scenario)))?;

        let column = |id: &String| {
            let missing = || {
                Error::invalid(format!(
                    "the sensor {} has no readings; those found are of {}; rename them",
                    quote(id),
                    list(&log.sensors)
                ))
            };
            log.sensors.iter().position(|other| other == id).ok_or_else(missing)
        };
        let columns = if log.sensors.is_empty() {
            Vec::new()
        } else {
            scenario.sensor_ids().iter().map(column).collect::<Result<_>>()?
        };
        let mut world =
            World::new(scenario, scenario.motion.stationary(), Random::new(0, Purpose::Gateway, 0));
        let mut slots = Vec::new();
        log.each_slot(|slot| {
            let detections = match log.sensors.is_empty() {
                true => world.every_answer_in(slot.zone),
                false => columns.iter().map(|&column| slot.detections[column]).collect(),
            };
            slots.push(TraceSlot { detections, ..*slot });
        });
        if slots.iter().all(|slot| slot.slot == 0) {
            return Err(Error::invalid(format!(
                "no drive lasts two slots, with the times read as {}; check --slot and --time-unit",
                log.reading.time
            )));
        }
        let simulated = "the log has no readings, so the sensors are simulated from the model; name their columns with --sensor-columns";
        let simulated = log.sensors.is_empty().then(|| Warning::new(WarningCode::Placeholder, simulated));
        Ok(Self {
            scenario: Arc::clone(scenario),
            slots,
            warnings: log.reading.warnings().chain(simulated).collect(),
            reading: Some(log.reading),
        })
    }

    /// Runs each policy from the zone where each drive starts. A slot that the recording lacks is a failed
    /// reception and is not scored. The recording's scenario gives every policy's distortion and costs.
    pub fn replay(self, policies: impl IntoIterator<Item = Candidate>, deadline: Deadline) -> Result<Replay> {
        let replay = |Candidate { policy, policy_id, method, predicted }| {
            let policy = &policy;
            if !policy.scenario.has_same_ids(&self.scenario) {
                return Err(Error::at(
                    "/policy_ids",
                    "the policies differ in their zones or sensors; replay them apart",
                ));
            }
            let (mut track, mut score, mut running_average) =
                (Track::new(policy), DriveScore::default(), Vec::new());
            for slot in &self.slots {
                if deadline.has_passed() {
                    return Err(Error::new(
                        ErrorCode::TooLarge,
                        "the replay is over its time limit; send a shorter log, or use `pulltrack replay`",
                    ));
                }
                if slot.slot == 0 {
                    track = Track::in_zone(policy, slot.zone);
                    continue;
                }
                if slot.slot > track.slot() + 1 {
                    track.skip(slot.slot - track.slot() - 1);
                }
                let (answered, observation): (usize, Observation) =
                    (track.action(), slot.answer(track.action()));
                track.step(answered, observation);
                score.add(&self.scenario, slot.zone, track.estimate().zone, answered);
                if (score.slots as usize).is_multiple_of(self.slots.len().div_ceil(CURVE_POINTS)) {
                    running_average.push((score.slots as f64, score.cost));
                }
            }
            Ok(ReplayedPolicy {
                policy_id,
                method,
                activation_rate: score.activation_rate(),
                score,
                predicted,
                running_average,
            })
        };
        Ok(Replay {
            policies: policies.into_iter().map(replay).collect::<Result<_>>()?,
            reading: self.reading,
            warnings: self.warnings,
        })
    }
}
