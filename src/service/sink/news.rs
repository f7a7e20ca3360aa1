//! Tells listeners, gateways and the counters what a track has done.
//!
//! Every channel here is bounded and drops its oldest message, so a slow listener never slows a track.

use std::sync::Arc;

use dashmap::DashMap;
use jiff::Timestamp;
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::broadcast::{self, Receiver, Sender};
use tokio::time::Instant;

use super::live::{Applied, Issued, LiveTrack};
use super::messages::{SensorCommand, SlotSource, TrackState};
use crate::domain::model::Reading;

/// How far a listener to one track may fall behind: a whole batch.
pub const TRACK_BACKLOG: usize = 1024;
/// How far a listener to one sensor, or to all tracks, may fall behind.
const SHARED_BACKLOG: usize = 8192;

#[derive(Clone)]
pub enum Item {
    State(Arc<TrackState>),
    Command(Arc<SensorCommand>),
}

#[derive(Default)]
pub struct Counters {
    /// In the order of [`Counters::KINDS`].
    pub observations: [Counter; 5],
    pub skipped_slots: Counter,
    pub late_reports: Counter,
}

impl Counters {
    pub const KINDS: [&str; 5] = ["state", "FD", "FR", "seen", "level"];

    fn count(&self, reading: Reading) {
        let kind = Self::KINDS.iter().position(|&kind| kind == reading.kind());
        kind.into_iter().for_each(|kind| _ = self.observations[kind].inc());
    }
}

pub struct News {
    everything: Sender<Item>,
    by_sensor: DashMap<String, Sender<Arc<SensorCommand>>>,
    /// Locked until the command is sent, so that commands go out in the order of their ids.
    last_command_id: Mutex<u64>,
    pub counters: Counters,
}

impl Default for News {
    fn default() -> Self {
        Self {
            everything: Sender::new(SHARED_BACKLOG),
            by_sensor: DashMap::new(),
            last_command_id: Mutex::new(0),
            counters: Counters::default(),
        }
    }
}

impl News {
    /// Every track's states, without beliefs, and every command.
    pub fn listen_to_all(&self) -> Receiver<Item> {
        self.everything.subscribe()
    }

    pub fn listen_to_sensor(&self, sensor: &str) -> Receiver<Arc<SensorCommand>> {
        self.by_sensor.retain(|_, listeners| listeners.receiver_count() > 0);
        self.by_sensor
            .entry(sensor.into())
            .or_insert_with(|| broadcast::Sender::new(SHARED_BACKLOG))
            .subscribe()
    }

    pub fn has_listeners(&self, live: &LiveTrack) -> bool {
        self.everything.receiver_count() > 0
            || live.listeners.as_ref().is_some_and(|listeners| listeners.receiver_count() > 0)
    }

    /// Tells the slots that `live` has applied, and its command if that slot is open.
    pub(super) fn publish(&self, live: &mut LiveTrack) {
        let mut applied = std::mem::take(&mut live.untold);
        let (skipped, late) = (std::mem::take(&mut live.untold_skips), std::mem::take(&mut live.untold_late));
        for (counter, count) in [(&self.counters.skipped_slots, skipped), (&self.counters.late_reports, late)]
        {
            if count > 0 {
                counter.inc_by(count);
            }
        }
        let has_moved = skipped > 0 || !applied.is_empty();
        for slot in applied.drain(..) {
            self.count(live, &slot);
            if let Some(state) = slot.state {
                self.tell_state(live, state);
            }
        }
        applied.shrink_to(4);
        live.untold = applied;
        if has_moved {
            self.publish_state(live);
        }
        self.issue_command(live);
    }

    pub(super) fn publish_state(&self, live: &LiveTrack) {
        if self.has_listeners(live) {
            self.tell_state(live, live.state(true));
        }
    }

    fn tell_state(&self, live: &LiveTrack, state: TrackState) {
        if self.everything.receiver_count() > 0 {
            _ = self.everything.send(Item::State(Arc::new(TrackState { belief: None, ..state.clone() })));
        }
        if let Some(listeners) = &live.listeners {
            _ = listeners.send(Arc::new(state));
        }
    }

    fn count(&self, live: &LiveTrack, slot: &Applied) {
        let reading = slot.answer.reading;
        if slot.source != SlotSource::Skipped {
            self.counters.count(reading);
        }
        if let Some(sensor) = live.scenario().sensor(slot.commanded) {
            // Another sensor's report closes a clocked slot only if the commanded one stayed silent.
            // Without a clock it may simply have come first.
            let is_own = slot.source != SlotSource::Report || slot.answer.reporter == slot.commanded;
            let answer = if is_own { Some(reading) } else { live.clock.map(|_| Reading::FailedReception) };
            live.devices[slot.commanded - 1].commanded(answer, sensor.reliability, slot.expectation);
        }
    }

    fn issue_command(&self, live: &mut LiveTrack) {
        let slot = live.track.slot() + 1;
        if live.issued.is_some_and(|issued| issued.slot == slot)
            || live.clock.is_some_and(|clock| clock.open_slot(Instant::now()) != slot)
        {
            return;
        }
        // Microseconds of the wall clock, made unique, so that ids go on rising after a restart.
        let at = Timestamp::now();
        let mut id = self.last_command_id.lock();
        *id = (*id + 1).max(at.as_microsecond() as u64);
        live.issued = Some(Issued { slot, id: *id, at });

        let listeners =
            live.scenario().sensor_id(live.track.action()).and_then(|sensor| self.by_sensor.get(sensor));
        let is_wanted = listeners.is_some() || self.everything.receiver_count() > 0;
        if let Some(command) = is_wanted.then(|| live.standing_command()).flatten().map(Arc::new) {
            listeners.iter().for_each(|listeners| _ = listeners.send(Arc::clone(&command)));
            _ = self.everything.send(Item::Command(command));
        }
    }
}
