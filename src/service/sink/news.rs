//! Tells listeners, gateways and the counters what a track or a fleet has done.
//!
//! Every channel here is bounded and drops its oldest message, so a slow listener never slows a track.

use std::sync::Arc;

use dashmap::DashMap;
use jiff::Timestamp;
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::broadcast::{Receiver, Sender};
use tokio::time::Instant;

use super::live::{Event, Issued, Live, Subject};
use super::messages::{Owner, SensorCommand};
use crate::domain::model::Reading;

/// How far a listener to one sensor may fall behind.
pub const SENSOR_BACKLOG: usize = 8192;
/// The same for the MQTT door, which hears of every track and must outlast a burst.
pub const DOOR_BACKLOG: usize = 1 << 16;

#[derive(Clone)]
pub enum Item<T> {
    /// With the id of its track or fleet.
    State(Arc<str>, Arc<T>),
    Command(Arc<SensorCommand>),
}

#[derive(Default)]
pub struct Counters {
    /// In the order of [`Counters::KINDS`].
    pub observations: [Counter; 5],
    pub skipped_slots: Counter,
    pub late_reports: Counter,
    pub fleet_reports: Counter,
}

impl Counters {
    pub const KINDS: [&str; 5] = ["state", "FD", "FR", "seen", "level"];

    fn count(&self, reading: Reading) {
        let kind = Self::KINDS.iter().position(|&kind| kind == reading.kind());
        kind.into_iter().for_each(|kind| _ = self.observations[kind].inc());
    }
}

/// A sensor's stream, by its fleet (none for the tracks) and its id.
type Channel = (Option<Arc<str>>, Arc<str>);

#[derive(Default)]
pub struct News {
    by_sensor: DashMap<Channel, Sender<Arc<SensorCommand>>>,
    /// Locked until the command is sent, so that commands go out in the order of their ids.
    last_command_id: Mutex<u64>,
    pub counters: Counters,
}

impl News {
    pub fn listen_to_sensor(&self, fleet: Option<&str>, sensor: &str) -> Receiver<Arc<SensorCommand>> {
        self.by_sensor.retain(|_, listeners| listeners.receiver_count() > 0);
        self.by_sensor
            .entry((fleet.map(Arc::from), sensor.into()))
            .or_insert_with(|| Sender::new(SENSOR_BACKLOG))
            .subscribe()
    }

    pub(super) fn end_streams_of(&self, owner: &Owner) {
        owner
            .fleet()
            .into_iter()
            .for_each(|deleted| self.by_sensor.retain(|(fleet, _), _| fleet.as_ref() != Some(deleted)));
    }

    /// Tells what `live` has done, and its commands if their slot is open.
    pub(super) fn publish<S: Subject>(&self, live: &mut Live<S>, everything: &Sender<Item<S::State>>) {
        live.untold.events.iter().for_each(|event| self.count(live, event));
        live.untold.events.clear();
        live.untold.events.shrink_to(4);
        if live.untold.skips > 0 {
            self.counters.skipped_slots.inc_by(std::mem::take(&mut live.untold.skips));
        }
        live.note_listeners(everything.receiver_count());
        live.keep_untold_state();
        for state in std::mem::take(&mut live.untold.states) {
            if everything.receiver_count() > 0 || live.has_listeners(false) {
                let bare = Arc::new(S::without_belief(&state));
                live.listeners[0].iter().for_each(|listeners| _ = listeners.send(Arc::clone(&bare)));
                _ = everything.send(Item::State(Arc::clone(&live.id), bare));
            }
            if let Some(listeners) = &live.listeners[1] {
                _ = listeners.send(Arc::new(state));
            }
        }
        self.issue_commands(live, everything);
    }

    fn count<S: Subject>(&self, live: &Live<S>, event: &Event) {
        match *event {
            Event::Observed(reading) => self.counters.count(reading),
            Event::Reported => _ = self.counters.fleet_reports.inc(),
            Event::Commanded { action, was_answered } => live.devices[action - 1]
                .commanded(was_answered, live.scenario().sensors[action - 1].reliability),
            Event::Answered { action, reading, expectation } => {
                live.devices[action - 1].answered(reading, expectation)
            }
            Event::Late { action } => {
                self.counters.late_reports.inc();
                action.checked_sub(1).into_iter().for_each(|sensor| live.devices[sensor].reported_late());
            }
        }
    }

    fn issue_commands<S: Subject>(&self, live: &mut Live<S>, everything: &Sender<Item<S::State>>) {
        let slot = live.subject.slot() + 1;
        if live.has_issued() || live.clock.is_some_and(|clock| clock.open_slot(Instant::now()) != slot) {
            return;
        }
        // Microseconds of the wall clock, made unique, so that ids go on rising after a restart.
        let at = Timestamp::now();
        let mut last_id = self.last_command_id.lock();
        let first_id = (*last_id + 1).max(at.as_microsecond() as u64);
        *last_id = first_id + live.subject.commands().len().saturating_sub(1) as u64;
        live.issued = Some(Issued { slot, first_id, at });
        for command in live.standing_commands() {
            let listeners =
                self.by_sensor.get(&(command.owner.fleet().cloned(), Arc::clone(&command.sensor)));
            if listeners.is_some() || everything.receiver_count() > 0 {
                let command = Arc::new(command);
                listeners.iter().for_each(|listeners| _ = listeners.send(Arc::clone(&command)));
                _ = everything.send(Item::Command(command));
            }
        }
    }
}
