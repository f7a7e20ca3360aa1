//! The task that keeps one clocked track's time.

use std::sync::{Arc, Weak};

use tokio::time::Instant;

use super::live::LiveTrack;
use super::{Holder, Sink};

/// Slots that the clock made are stored with the next report, or when there are so many.
const SILENT_SLOTS_A_COMMIT: usize = 32;
/// While the store refuses them, only so many are kept, and the history gets a gap.
const MOST_UNSAVED_SLOTS: usize = 1024;
/// How many tracks catch up on downtime at once.
pub const CATCHING_UP: usize = 32;

impl Sink {
    /// Runs until the track is deleted or the sink is gone.
    pub(super) fn keep_time(self: &Arc<Self>, holder: &Holder) {
        let (sink, holder) = (Arc::downgrade(self), Arc::clone(holder));
        tokio::spawn(async move {
            while let Some(next) = tick(&sink, &holder).await {
                tokio::time::sleep_until(next).await;
            }
        });
    }

    /// Brings a clocked track up to `now`, and tells its listeners and its gateways.
    pub(super) fn catch_up(&self, live: &mut LiveTrack, now: Instant) {
        live.is_followed = self.news.has_listeners(live);
        if live.clock.is_some() {
            live.close_past_slots(now);
            self.news.publish(live);
        }
    }

    /// Stores the slots that the clocks have made, so that a clean stop leaves the history as it was shown.
    pub(crate) async fn store_silent_slots(self: &Arc<Self>) {
        let holders = self.holders();
        let saves = holders.iter().map(async |holder| {
            if let Some(live) = holder.lock().await.as_mut().filter(|live| live.window.unsaved() > 0) {
                _ = self.save(live, false).await;
            }
        });
        futures_util::future::join_all(saves).await;
    }
}

/// Returns when the open slot closes.
async fn tick(sink: &Weak<Sink>, holder: &Holder) -> Option<Instant> {
    let (sink, mut holder) = (sink.upgrade()?, holder.lock().await);
    let live = holder.as_mut()?;
    let (clock, schedule, now) = (live.clock?, live.settings.schedule?, Instant::now());
    let corrected = clock.corrected_start(schedule);
    if let Some(start) = corrected {
        Arc::make_mut(&mut live.settings).schedule = Some(super::clock::Schedule { start, ..schedule });
    }
    // After downtime every track is far behind at once, and each holds its missed slots until they are stored.
    let is_far_behind = clock.open_slot(now) > live.track.slot() + SILENT_SLOTS_A_COMMIT as u64;
    let _turn = if is_far_behind { sink.catching_up.acquire().await.ok() } else { None };
    let now = Instant::now();
    sink.catch_up(live, now);
    let is_due = live.window.unsaved() >= SILENT_SLOTS_A_COMMIT && !sink.store.is_failing();
    if is_due || corrected.is_some() {
        // A failure is logged by the store, and the slots stay unsaved for the next try.
        _ = sink.save(live, corrected.is_some()).await;
    }
    live.window.forget_unsaved_silence(MOST_UNSAVED_SLOTS);
    Some(clock.closes(clock.open_slot(now)))
}
