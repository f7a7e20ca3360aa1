//! What a live track and a live fleet have in common, and what each must say for itself.

use std::sync::Arc;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::sync::broadcast;
use tokio::time::Instant;

use super::clock::{Clock, Schedule};
use super::health::{Device, Devices};
use super::messages::{ClockState, Owner, Reply, SensorCommand};
use super::window::{Entry, Window};
use crate::domain::error::Result;
use crate::domain::filter::Expectation;
use crate::domain::model::{Reading, Scenario};
use crate::service::catalog::Catalog;
use crate::service::memory::Claim;
use crate::service::store::{Change, Table};

/// The beliefs and policies of a track or a fleet. A change keeps a clone, to go back to if the store refuses.
pub trait Subject: Clone + Send + Sync + 'static {
    /// Its name in routes, topics and errors.
    const NOUN: &str;
    /// What its id follows in the store. No id has a slash.
    const KEY_PREFIX: &str;
    /// How many states a listener may fall behind.
    const BACKLOG: usize;
    /// Whether a slot that its clock closes is stored before its commands go out.
    const STORES_EVERY_SLOT: bool;

    type Opening: Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync;
    /// What it keeps besides its opening, its clock and its slots.
    type Own: Clone + Serialize + DeserializeOwned + Send + Sync;
    type Record: Entry;
    type Report: DeserializeOwned + Send + Sync;
    type State: Clone + Serialize + Send + Sync;

    fn owner(id: Arc<str>) -> Owner;
    /// With its settings and the record of slot 0.
    fn open(opening: Self::Opening, catalog: &Catalog) -> Result<(Self, Settings<Self>, Self::Record)>;
    fn restore(
        settings: &Settings<Self>,
        window: &mut Window<Self::Record>,
        catalog: &Catalog,
    ) -> Result<Self>;
    fn scenario(&self) -> &Arc<Scenario>;
    /// The last slot observed.
    fn slot(&self) -> u64;
    /// In the units of `Policy::work_per_slot`.
    fn work_per_slot(&self) -> f64;
    /// About how much memory it takes with a full window.
    fn bytes(&self) -> usize;
    fn slot_of(report: &Self::Report) -> Option<u64>;
    /// The actions for the next slot.
    fn commands(&self) -> &[usize];

    /// Applies a report that arrived at `now`, or repeats the reply that it got. An error changes nothing.
    fn report(
        live: &mut Live<Self>,
        report: &Self::Report,
        now: Instant,
        with_belief: bool,
    ) -> Result<Reply<Self::State>>;
    /// Closes every slot before `open`, with the reports that it holds.
    fn close_slots_before(live: &mut Live<Self>, open: u64);
    /// As it is now.
    fn state(live: &Live<Self>, with_belief: bool) -> Self::State;
    /// As it was just after the slot of `record`, without beliefs.
    fn state_after(live: &Live<Self>, record: &Self::Record) -> Self::State;
    fn without_belief(state: &Self::State) -> Self::State;
    fn before_save(_: &mut Live<Self>) {}
    /// The last `saved` records are new to the store.
    fn after_save(_: &mut Live<Self>, _saved: usize) {}
}

/// All of a track or a fleet that is not in its slots.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Settings<S: Subject> {
    pub opening: S::Opening,
    pub schedule: Option<Schedule>,
    #[serde(flatten)]
    pub own: S::Own,
}

/// The commands of a slot, which have gone out to their gateways. Their ids count up from `first_id`.
#[derive(Clone, Copy)]
pub struct Issued {
    pub slot: u64,
    pub first_id: u64,
    pub at: Timestamp,
}

/// Something for the counters or for a sensor's health.
pub enum Event {
    /// A track applied a slot.
    Observed(Reading),
    /// A fleet took a report.
    Reported,
    /// A command's slot ended; whether it was answered, where that is known.
    Commanded { action: usize, was_answered: Option<bool> },
    /// What that answer said of one vehicle.
    Answered { action: usize, reading: Reading, expectation: Expectation },
    /// A report was refused as late. The action is 0 where the sensor is not known.
    Late { action: usize },
}

/// What has happened since the last news went out.
pub struct Untold<T> {
    pub events: Vec<Event>,
    pub skips: u64,
    /// The states that were left before they were told, where somebody listens.
    pub states: Vec<T>,
    /// Whether listeners are owed the present state.
    pub has_moved: bool,
}

impl<T> Default for Untold<T> {
    fn default() -> Self {
        Self { events: Vec::new(), skips: 0, states: Vec::new(), has_moved: false }
    }
}

pub struct Live<S: Subject> {
    pub id: Arc<str>,
    /// Its id in the store.
    pub key: Arc<str>,
    pub subject: S,
    /// Shared with the copy that a change keeps for going back, and copied when it is changed.
    pub settings: Arc<Settings<S>>,
    pub window: Window<S::Record>,
    pub clock: Option<Clock>,
    pub issued: Option<Issued>,
    /// The health of each of the scenario's sensors.
    pub devices: Vec<Arc<Device>>,
    /// Those who do not want beliefs, and those who do.
    pub listeners: [Option<broadcast::Sender<Arc<S::State>>>; 2],
    /// Whether anybody listened when it was last locked.
    is_followed: bool,
    pub untold: Untold<S::State>,
    pub claim: Claim,
}

impl<S: Subject> Live<S> {
    pub fn new(
        id: Arc<str>,
        subject: S,
        settings: Settings<S>,
        window: Window<S::Record>,
        devices: &Devices,
        claim: Claim,
    ) -> Self {
        Self {
            key: format!("{}{id}", S::KEY_PREFIX).into(),
            clock: settings.schedule.map(|schedule| Clock::resume(schedule, subject.slot())),
            devices: devices.of(subject.scenario()),
            settings: Arc::new(settings),
            issued: None,
            listeners: [None, None],
            is_followed: false,
            untold: Untold::default(),
            id,
            subject,
            window,
            claim,
        }
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        self.subject.scenario()
    }

    pub fn state(&self, with_belief: bool) -> S::State {
        S::state(self, with_belief)
    }

    pub fn own_settings(&mut self) -> &mut S::Own {
        &mut Arc::make_mut(&mut self.settings).own
    }

    pub fn settings_change(&self) -> Result<Change> {
        Change::put(Table::Tracks, &self.key, &self.settings)
    }

    pub fn has_listeners(&self, with_belief: bool) -> bool {
        self.listeners[usize::from(with_belief)]
            .as_ref()
            .is_some_and(|listeners| listeners.receiver_count() > 0)
    }

    /// `to_all` counts those who listen to every track, or to every fleet.
    pub fn note_listeners(&mut self, to_all: usize) {
        self.is_followed = to_all > 0 || self.has_listeners(true) || self.has_listeners(false);
    }

    /// Listeners get every state, also one that is left before it has been told. Call this before moving on.
    pub fn keep_untold_state(&mut self) {
        if std::mem::take(&mut self.untold.has_moved) && self.is_followed {
            self.untold.states.push(self.state(self.has_listeners(true)));
        }
    }

    /// When `slot` is open, where there is a clock.
    pub fn clock_state(&self, slot: u64) -> Option<ClockState> {
        let (clock, schedule) = self.clock.zip(self.settings.schedule)?;
        let (opens_at, deadline) = clock.span(schedule, slot);
        Some(ClockState { slot_seconds: schedule.slot_seconds, opens_at, deadline })
    }

    /// Whether the commands for the next slot have gone out.
    pub fn has_issued(&self) -> bool {
        self.issued.is_some_and(|issued| issued.slot == self.subject.slot() + 1)
    }

    /// The commands that have gone out and await their answers.
    pub fn standing_commands(&self) -> impl Iterator<Item = SensorCommand> {
        let command = move |Issued { slot, first_id, at }, id: u64, action: usize| {
            let span = self.clock_state(slot);
            SensorCommand {
                owner: S::owner(Arc::clone(&self.id)),
                sensor: Arc::clone(&self.devices[action - 1].id),
                opens_at: span.as_ref().map_or(at, |span| span.opens_at),
                deadline: span.map(|span| span.deadline),
                closes: self.clock.map(|clock| clock.closes(slot)),
                slot,
                action,
                id: first_id + id,
            }
        };
        let issued = self.issued.filter(|_| self.has_issued());
        (0..).zip(self.subject.commands()).filter_map(move |(id, &action)| Some(command(issued?, id, action)))
    }
}
