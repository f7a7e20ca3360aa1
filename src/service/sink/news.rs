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

use super::live::{Event, Issued, Live};
use super::messages::{Owner, SensorCommand, Snapshot};
use crate::domain::model::Reading;

/// How far a listener to one sensor may fall behind.
pub const SENSOR_BACKLOG: usize = 8192;
/// The same for the MQTT door, which hears of every track and must outlast a burst.
pub const DOOR_BACKLOG: usize = 1 << 16;

#[derive(Clone)]
pub enum Item {
    State(Arc<Snapshot>),
    Command(Arc<SensorCommand>),
}

#[derive(Default)]
pub struct Counters {
    /// In the order of [`Counters::KINDS`].
    pub observations: [Counter; 6],
    pub skipped_slots: Counter,
    pub late_reports: Counter,
    pub fleet_reports: Counter,
}

impl Counters {
    pub const KINDS: [&str; 6] = ["state", "FD", "FR", "seen", "level", "range"];

    fn count(&self, reading: Reading) {
        if let Some(kind) = Self::KINDS.iter().position(|&kind| kind == reading.kind()) {
            self.observations[kind].inc();
        }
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
        if let Some(deleted) = owner.fleet() {
            self.by_sensor.retain(|(fleet, _), _| fleet.as_ref() != Some(deleted));
        }
    }

    /// Empties the outbox of `live`, and sends its commands if their slot is open. `everything` reaches those who
    /// listen to all tracks, or to all fleets.
    pub(super) fn publish(&self, live: &mut Live, everything: &Sender<Item>) {
        for event in &live.outbox.events {
            self.count(live, event);
        }
        live.outbox.events.clear();
        live.outbox.events.shrink_to(4);
        if live.outbox.skipped_slots > 0 {
            self.counters.skipped_slots.inc_by(std::mem::take(&mut live.outbox.skipped_slots));
        }
        live.listeners.to_all = everything.receiver_count() > 0;
        live.queue_new_state();
        // A send fails only if nobody listens.
        for state in std::mem::take(&mut live.outbox.states) {
            if live.listeners.want_bare_states() {
                let bare = Arc::new(state.without_beliefs());
                if let Some(listeners) = &live.listeners.without_beliefs {
                    _ = listeners.send(Arc::clone(&bare));
                }
                _ = everything.send(Item::State(bare));
            }
            if let Some(listeners) = &live.listeners.with_beliefs {
                _ = listeners.send(Arc::new(state));
            }
        }
        self.issue_commands(live, everything);
    }

    fn count(&self, live: &Live, event: &Event) {
        match *event {
            Event::Observed(reading) => self.counters.count(reading),
            Event::Reported => _ = self.counters.fleet_reports.inc(),
            Event::Commanded { sensor, was_answered } => {
                live.devices[sensor].commanded(was_answered, live.scenario().sensors[sensor].reliability);
            }
            Event::Answered { sensor, reading, expectation } => {
                live.devices[sensor].answered(reading, expectation)
            }
            Event::Late { sensor } => {
                self.counters.late_reports.inc();
                if let Some(sensor) = sensor {
                    live.devices[sensor].reported_late();
                }
            }
        }
    }

    fn issue_commands(&self, live: &mut Live, everything: &Sender<Item>) {
        let slot = live.slot() + 1;
        if live.has_issued() || live.clock.is_some_and(|clock| clock.open_slot(Instant::now()) != slot) {
            return;
        }
        // An id is the wall clock in microseconds, made unique, so that ids go on rising after a restart.
        let at = Timestamp::now();
        let mut last_id = self.last_command_id.lock();
        let first_id = (*last_id + 1).max(at.as_microsecond() as u64);
        *last_id = first_id + live.state.current.commands.len().saturating_sub(1) as u64;
        live.issued = Some(Issued { slot, first_id, at });
        for command in live.standing_commands() {
            let command = Arc::new(command);
            if let Some(listeners) =
                self.by_sensor.get(&(command.owner.fleet().cloned(), Arc::clone(&command.sensor)))
            {
                _ = listeners.send(Arc::clone(&command));
            }
            if live.listeners.to_all {
                _ = everything.send(Item::Command(command));
            }
        }
    }
}
