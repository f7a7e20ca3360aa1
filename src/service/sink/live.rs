//! The engine's state: one live track or fleet. A track is a fleet of one vehicle.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use tokio::sync::broadcast;

use super::clock::Clock;
use super::health::{Device, Devices};
use super::log::{Entry, Log, MOST_CHECKPOINTS, MOST_ENTRIES};
use super::messages::{ClockState, Owner, SensorCommand, Snapshot};
use crate::domain::filter::Expectation;
use crate::domain::fleet::{Command, Fleet, Links};
use crate::domain::model::{Reading, Scenario, SensorIndex};
use crate::service::catalog::{Lease, PolicyEntry};
use crate::service::memory::Claim;
use crate::service::record::{
    Arrivals, Checkpoint, KeptBelief, LoggedCommand, LoggedReport, Member, Resumption, Settings, SlotInput,
    SlotRecord, VehicleRecord,
};

/// About how many bytes a slot's encoded record takes: in all, and for each vehicle with its readings.
const RECORD_BYTES: usize = 64;
const VEHICLE_BYTES: usize = 80;

pub struct Live {
    pub owner: Owner,
    /// Its id in the store.
    pub key: Arc<str>,
    /// A change keeps the old settings to roll back to, so they are copied when they are changed.
    pub settings: Arc<Settings>,
    pub state: State,
    pub log: Log,
    pub clock: Option<Clock>,
    pub issued: Option<Issued>,
    /// The health of each of the scenario's sensors.
    pub devices: Vec<Arc<Device>>,
    pub listeners: Listeners,
    pub outbox: Outbox,
    pub claim: Claim,
}

/// What changes from slot to slot. A change keeps a clone of it, and rolls back to that if the store refuses.
#[derive(Clone)]
pub struct State {
    pub fleet: Fleet,
    /// Keeps the fleet's policy from being deleted.
    pub policy: Lease<PolicyEntry>,
    /// The same for each vehicle that has a policy of its own.
    pub own_policies: Vec<Option<Lease<PolicyEntry>>>,
    /// The last slot's record, with the vehicles, the policy and the rules as they are now.
    pub current: Arc<SlotRecord>,
    /// What has arrived for the open slot of a clock.
    pub pending: Arrivals,
    /// The latest reports that a track has held back, with their slots. A retry of one of these is not late.
    pub held_lately: VecDeque<(u64, LoggedReport)>,
}

/// The commands of a slot that have been sent to their gateways. Their ids count up from `first_id`.
#[derive(Clone, Copy)]
pub struct Issued {
    pub slot: u64,
    pub first_id: u64,
    pub at: Timestamp,
}

#[derive(Default)]
pub struct Listeners {
    pub without_beliefs: Option<broadcast::Sender<Arc<Snapshot>>>,
    pub with_beliefs: Option<broadcast::Sender<Arc<Snapshot>>>,
    /// Whether anybody listened to all tracks, or to all fleets, when this one was last locked.
    pub to_all: bool,
}

/// What has happened and has not been published yet.
#[derive(Default)]
pub struct Outbox {
    pub events: Vec<Event>,
    pub skipped_slots: u64,
    /// The states that have passed, if anybody listens.
    pub states: Vec<Snapshot>,
    /// Whether the present state has yet to be published.
    pub has_new_state: bool,
}

/// Something for the counters, or for a sensor's health.
pub enum Event {
    /// A track applied a slot.
    Observed(Reading),
    /// A fleet took a report.
    Reported,
    /// A command's slot ended. `was_answered` is `None` if that is not known.
    Commanded { sensor: SensorIndex, was_answered: Option<bool> },
    /// What the answer to a command said of one vehicle.
    Answered { sensor: SensorIndex, reading: Reading, expectation: Expectation },
    /// A report was refused because it was late.
    Late { sensor: Option<SensorIndex> },
}

impl Listeners {
    pub fn want_beliefs(&self) -> bool {
        self.with_beliefs.as_ref().is_some_and(|sender| sender.receiver_count() > 0)
    }

    pub fn want_bare_states(&self) -> bool {
        self.to_all || self.without_beliefs.as_ref().is_some_and(|sender| sender.receiver_count() > 0)
    }
}

impl State {
    /// About how much memory it takes together with a full log.
    pub fn bytes(&self) -> usize {
        let beliefs: usize =
            self.fleet.vehicles.iter().map(|vehicle| vehicle.policy.scenario.motion.belief_bytes()).sum();
        let entry = size_of::<Entry>() + RECORD_BYTES + self.fleet.vehicles.len() * VEHICLE_BYTES;
        let links = self.fleet.scheduler.links.as_ref().map_or(0, |links| size_of_val(&links.by_sensor[..]));
        MOST_ENTRIES * entry + MOST_CHECKPOINTS * beliefs + links
    }

    pub fn resumption(&self) -> Resumption {
        Resumption { scheduler: self.fleet.scheduler.clone(), pending: self.pending.clone() }
    }
}

/// The record of the slot that `fleet` has just reached.
pub fn record_of(fleet: &Fleet, settings: &Settings, input: SlotInput) -> SlotRecord {
    let logged = |command: &Command| LoggedCommand {
        sensor: command.sensor,
        vehicle: command.vehicle.map(|vehicle| Arc::clone(&settings.members[vehicle].id)),
    };
    SlotRecord {
        slot: fleet.slot,
        at_milliseconds: Timestamp::now().as_millisecond(),
        policy_id: Arc::clone(&settings.policy_id),
        rules: settings.rules,
        input,
        vehicles: vehicle_records(fleet, &settings.members),
        commands: fleet.commands.iter().map(logged).collect(),
        silent_sensors: fleet.scheduler.links.iter().flat_map(Links::silent_sensors).collect(),
    }
}

fn vehicle_records(fleet: &Fleet, members: &[Member]) -> Vec<VehicleRecord> {
    let records = members.iter().zip(&fleet.vehicles).map(|(member, vehicle)| VehicleRecord {
        id: Arc::clone(&member.id),
        serial: member.serial,
        watch: vehicle.watch,
        estimate: vehicle.filter.estimate(),
        position: vehicle.filter.position(),
    });
    records.collect()
}

impl Live {
    pub fn new(
        owner: Owner,
        settings: Settings,
        state: State,
        log: Log,
        devices: &Devices,
        claim: Claim,
    ) -> Self {
        Self {
            key: owner.key(),
            clock: settings.schedule.map(|schedule| Clock::resume(schedule, state.fleet.slot)),
            devices: devices.of(state.fleet.scenario()),
            settings: Arc::new(settings),
            issued: None,
            listeners: Listeners::default(),
            outbox: Outbox::default(),
            owner,
            state,
            log,
            claim,
        }
    }

    pub fn is_track(&self) -> bool {
        matches!(self.owner, Owner::Track(_))
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        self.state.fleet.scenario()
    }

    /// The last slot observed.
    pub fn slot(&self) -> u64 {
        self.state.fleet.slot
    }

    /// In the units of `Policy::work_per_slot`.
    pub fn work_per_slot(&self) -> f64 {
        self.state.fleet.work_per_slot()
    }

    pub fn settings_mut(&mut self) -> &mut Settings {
        Arc::make_mut(&mut self.settings)
    }

    /// What has arrived for the open slot, to be changed. It is stored with the last slot.
    pub fn pending_mut(&mut self) -> &mut Arrivals {
        self.log.amend(self.log.last_index());
        &mut self.state.pending
    }

    /// Brings [`State::current`] up to date after a change between two slots.
    pub fn refresh(&mut self) {
        let current = Arc::make_mut(&mut self.state.current);
        current.vehicles = vehicle_records(&self.state.fleet, &self.settings.members);
        current.policy_id = Arc::clone(&self.settings.policy_id);
        current.rules = self.settings.rules;
        self.outbox.has_new_state = true;
    }

    /// The present beliefs.
    pub fn checkpoint(&self) -> Checkpoint {
        let vehicles = self.settings.members.iter().zip(&self.state.fleet.vehicles);
        vehicles
            .map(|(member, vehicle)| KeptBelief {
                serial: member.serial,
                state: vehicle.filter.state().clone(),
            })
            .collect()
    }

    /// The state as it is now.
    pub fn snapshot(&self, with_beliefs: bool) -> Snapshot {
        let mut snapshot = self.snapshot_of(Arc::clone(&self.state.current));
        if with_beliefs {
            snapshot.filters =
                self.state.fleet.vehicles.iter().map(|vehicle| Some(vehicle.filter.clone())).collect();
        }
        snapshot
    }

    /// The state as it was just after the slot of `record`, without beliefs.
    pub fn snapshot_of(&self, record: Arc<SlotRecord>) -> Snapshot {
        Snapshot {
            owner: self.owner.clone(),
            scenario: Arc::clone(self.scenario()),
            clock: self.clock_state(record.slot + 1),
            record,
            filters: Vec::new(),
            warnings: None,
        }
    }

    /// Listeners get every state. So call this before moving on, in case the present state is not published yet.
    pub fn queue_new_state(&mut self) {
        let with_beliefs = self.listeners.want_beliefs();
        if self.outbox.has_new_state && (with_beliefs || self.listeners.want_bare_states()) {
            self.outbox.states.push(self.snapshot(with_beliefs));
        }
        self.outbox.has_new_state = false;
    }

    /// When `slot` is open, if there is a clock.
    fn clock_state(&self, slot: u64) -> Option<ClockState> {
        let (clock, schedule) = self.clock.zip(self.settings.schedule)?;
        let (opens_at, deadline) = clock.span(schedule, slot);
        Some(ClockState { slot_seconds: schedule.slot_seconds, opens_at, deadline })
    }

    /// Whether the commands for the next slot have been sent.
    pub fn has_issued(&self) -> bool {
        self.issued.is_some_and(|issued| issued.slot == self.slot() + 1)
    }

    /// The commands that have been sent and await their answers.
    pub fn standing_commands(&self) -> Vec<SensorCommand> {
        let Some(Issued { slot, first_id, at }) = self.issued.filter(|_| self.has_issued()) else {
            return Vec::new();
        };
        let span = self.clock_state(slot);
        let commands = &self.state.current.commands;
        let command = |(index, command): (usize, &LoggedCommand)| SensorCommand {
            vehicle: command.vehicle.clone().filter(|_| !self.is_track()),
            remaining: commands[index + 1..].partition_point(|later| later.sensor == command.sensor),
            owner: self.owner.clone(),
            sensor: Arc::clone(&self.devices[command.sensor].id),
            opens_at: span.as_ref().map_or(at, |span| span.opens_at),
            deadline: span.as_ref().map(|span| span.deadline),
            closes: self.clock.map(|clock| clock.closes(slot)),
            slot,
            action: command.sensor.action(),
            id: first_id + index as u64,
        };
        commands.iter().enumerate().map(command).collect()
    }
}
