//! One live track: what it holds, how it is stored, and how it is shown.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::broadcast;

use super::answer::{Answer, Brief, Extra};
use super::clock::{Clock, Schedule};
use super::health::{Device, Devices};
use super::messages::{ClockState, Opening, PastSlot, SensorCommand, SlotSource, TrackState, ZoneEstimate};
use super::record::Record;
use super::window::Window;
use crate::domain::error::{Error, Result};
use crate::domain::filter::Expectation;
use crate::domain::model::{Scenario, check};
use crate::domain::track::Track;
use crate::service::catalog::{Catalog, Lease, PolicyEntry};
use crate::service::store::{self, Change, SlotRow, damaged};

/// All of a track that is not in its slots.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub opening: Opening,
    /// Every policy that the track has run; the last is the current one.
    pub policies: Vec<Arc<str>>,
    pub schedule: Option<Schedule>,
    /// The report that is used if its slot closes in silence.
    pub held: Option<HeldReport>,
}

/// Format 1 wrote this as a list of the first two fields.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct HeldReport {
    pub slot: u64,
    pub answer: Brief,
    #[serde(default)]
    pub extra: Extra,
}

/// A command that has gone out to its gateway.
#[derive(Clone, Copy)]
pub struct Issued {
    pub slot: u64,
    pub id: u64,
    pub at: Timestamp,
}

/// A slot that has been applied and not yet told.
pub struct Applied {
    pub source: SlotSource,
    pub answer: Answer,
    pub commanded: usize,
    pub expectation: Expectation,
    /// The state just after it, where that is not the track's present state and somebody listens.
    pub state: Option<TrackState>,
}

pub struct LiveTrack {
    pub id: Arc<str>,
    /// Shared with the copy that a change keeps for going back, and copied when it is changed.
    pub settings: Arc<Settings>,
    pub policy: Lease<PolicyEntry>,
    pub track: Track,
    pub window: Window,
    pub clock: Option<Clock>,
    pub issued: Option<Issued>,
    /// The latest reports that were held, so that a retry of one is not taken for a late report.
    pub held_lately: VecDeque<(u64, Answer)>,
    /// The health of each of the scenario's sensors.
    pub devices: Vec<Arc<Device>>,
    pub listeners: Option<broadcast::Sender<Arc<TrackState>>>,
    /// Whether anybody listened when the track was last locked.
    pub is_followed: bool,
    /// What has happened since the last news went out.
    pub untold: Vec<Applied>,
    pub untold_skips: u64,
    pub untold_late: u64,
}

impl LiveTrack {
    fn new(
        id: Arc<str>,
        settings: Settings,
        policy: Lease<PolicyEntry>,
        track: Track,
        records: Vec<Record>,
        devices: &Devices,
    ) -> Self {
        Self {
            clock: settings.schedule.map(|schedule| Clock::resume(schedule, track.slot())),
            devices: devices.of(track.scenario()),
            settings: Arc::new(settings),
            window: Window::new(records),
            issued: None,
            held_lately: VecDeque::new(),
            listeners: None,
            is_followed: false,
            untold: Vec::new(),
            untold_skips: 0,
            untold_late: 0,
            id,
            policy,
            track,
        }
    }

    pub fn open(id: Arc<str>, opening: Opening, catalog: &Catalog, devices: &Devices) -> Result<Self> {
        let policy =
            catalog.policies.lease(&opening.policy_id).map_err(|error| error.with_field("/policy_id"))?;
        let track = match (&opening.initial_zone, &opening.initial_belief) {
            (None, None) => Track::new(&policy.policy),
            (None, Some(belief)) => Track::with_belief(&policy.policy, belief)?,
            (Some(zone), None) => {
                let zone = policy
                    .policy
                    .scenario
                    .zones
                    .find(zone)
                    .map_err(|error| error.with_field("/initial_zone"))?;
                Track::in_zone(&policy.policy, zone)
            }
            _ => {
                return Err(Error::at(
                    "/initial_belief",
                    "there is an initial_zone too; give one of the two",
                ));
            }
        };
        let start = Record::new(&track, 0, SlotSource::Report, Answer::silence(0), None, 0);
        let schedule = schedule(&opening, track.scenario())?;
        let settings = Settings { opening, policies: vec![Arc::clone(&policy.id)], schedule, held: None };
        Ok(Self::new(id, settings, policy, track, vec![start], devices))
    }

    pub fn restore(
        id: &str,
        document: &str,
        rows: Vec<SlotRow>,
        catalog: &Catalog,
        devices: &Devices,
    ) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| damaged(format_args!("the track {id}"), cause);
        let settings: Settings = serde_json::from_str(document).map_err(|cause| damaged(&cause))?;
        let policy = catalog
            .policies
            .lease(settings.policies.last().map_or("", |id| id))
            .map_err(|cause| damaged(&cause))?;
        let records = rows.into_iter().map(|SlotRow { row, record }| {
            postcard::from_bytes(&record).map(|record: Record| record.in_row(row))
        });
        let records: Vec<Record> = records.collect::<Result<_, _>>().map_err(|cause| damaged(&cause))?;
        let Some(Record { slot, action, belief: Some(belief), .. }) = records.last() else {
            return Err(damaged(&"its last slot is missing"));
        };
        let track = Track::resumed(&policy.policy, *slot, belief.to_vec(), (*action).into());
        let mut live = Self::new(id.into(), settings, policy, track, records, devices);
        live.window.thin(live.policy_index());
        Ok(live)
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        self.track.scenario()
    }

    pub fn policy_index(&self) -> u32 {
        self.settings.policies.len() as u32 - 1
    }

    pub fn settings_change(&self) -> Result<Change> {
        Ok(Change::PutTrack { id: Arc::clone(&self.id), document: store::to_json(&self.settings)? })
    }

    pub fn change_policy(&mut self, policy: Lease<PolicyEntry>) -> Result<()> {
        if policy.id != self.policy.id {
            self.window.keep_beliefs(self.track.scenario());
            self.window.keep_last_belief(self.track.belief_by_state());
            self.track.change_policy(&policy.policy)?;
            Arc::make_mut(&mut self.settings).policies.push(Arc::clone(&policy.id));
            self.policy = policy;
        }
        Ok(())
    }

    /// The track as it is now.
    pub fn state(&self, with_belief: bool) -> TrackState {
        let mut state = self.reply(self.window.last(), with_belief.then(|| self.track.belief().to_vec()));
        if self.window.last().policy != self.policy_index() {
            state.policy_id = Arc::clone(&self.policy.id);
            state.estimate = ZoneEstimate::new(self.track.estimate(), self.scenario());
        }
        state
    }

    /// The track as it was just after the slot of `record`.
    pub fn reply(&self, record: &Record, belief: Option<Vec<f64>>) -> TrackState {
        let scenario = self.scenario();
        TrackState {
            track: Arc::clone(&self.id),
            policy_id: Arc::clone(&self.settings.policies[record.policy as usize]),
            slot: record.slot,
            observation: (record.slot > 0).then(|| record.observed(scenario)),
            estimate: record.estimate(scenario),
            command: record.command(scenario),
            warnings: record.warnings(scenario),
            belief,
            clock: self.clock.zip(self.settings.schedule).map(|(clock, schedule)| {
                let (opens_at, deadline) = clock.span(schedule, record.slot + 1);
                ClockState { slot_seconds: schedule.slot_seconds, opens_at, deadline }
            }),
        }
    }

    /// The command that has gone out and awaits its answer; none while idle.
    pub fn standing_command(&self) -> Option<SensorCommand> {
        let Issued { slot, id, at } = self.issued.filter(|issued| issued.slot > self.track.slot())?;
        let action = self.track.action();
        let span = self.clock.zip(self.settings.schedule).map(|(clock, schedule)| clock.span(schedule, slot));
        Some(SensorCommand {
            track: Arc::clone(&self.id),
            sensor: Arc::clone(&self.devices[action.checked_sub(1)?].id),
            opens_at: span.map_or(at, |span| span.0),
            deadline: span.map(|span| span.1),
            closes: self.clock.map(|clock| clock.closes(slot)),
            slot,
            action,
            id,
        })
    }

    /// Counts a late report from the sensor of `action`, which is 0 where that is not known.
    pub fn count_late(&mut self, action: usize) {
        self.untold_late += 1;
        action.checked_sub(1).into_iter().for_each(|sensor| self.devices[sensor].reported_late());
    }

    pub fn past_slot(&self, record: &Record) -> PastSlot {
        let TrackState { policy_id, slot, estimate, command, warnings, .. } = self.reply(record, None);
        PastSlot {
            slot,
            at: record.at(),
            policy_id,
            observation: record.observed(self.scenario()),
            estimate,
            command,
            warnings,
        }
    }
}

/// A clock that starts now, if `opening` asks for one.
fn schedule(opening: &Opening, scenario: &Scenario) -> Result<Option<Schedule>> {
    let given = opening
        .slot_seconds
        .map(|seconds| check::within(seconds, check::SLOT_SECONDS, "/slot_seconds"))
        .transpose()?;
    if opening.clocked != Some(true) {
        return Ok(None);
    }
    let missing = || {
        Error::at(
            "/slot_seconds",
            "a clocked track needs the length of a slot, and its scenario has none; add slot_seconds",
        )
    };
    Ok(Some(Schedule {
        start: Timestamp::now(),
        slot_seconds: given.or(scenario.spec.slot_seconds).ok_or_else(missing)?,
    }))
}
