//! The task that keeps one clock's time.
//!
//! A restart would close a track's slots in the same way, from the stored clock and the stored held report. So unlike
//! reports they may be shown before they are stored. A fleet's are stored first, for the airtime that they spend.

use std::sync::{Arc, Weak};

use tokio::sync::OwnedMutexGuard;
use tokio::time::Instant;

use super::register::{Holder, Locked, Register};
use crate::domain::error::Result;
use crate::service::record::Schedule;
use crate::service::tasks::uninterrupted;

/// Slots that the clock made are stored with the next report, or when there are so many.
const SILENT_SLOTS_A_COMMIT: usize = 32;
/// While the store refuses them, only so many are kept, and the history gets a gap.
const MOST_UNSAVED_SLOTS: usize = 1024;

impl Register {
    /// Runs until the holder is empty or the register is gone.
    pub(super) fn keep_time(self: &Arc<Self>, holder: &Holder) {
        let (register, holder) = (Arc::downgrade(self), Arc::clone(holder));
        tokio::spawn(async move {
            while let Some(next) = tick(&register, &holder).await {
                tokio::time::sleep_until(next).await;
            }
        });
    }

    /// Brings a clock up to `now`, and tells its listeners and its gateways.
    pub(super) async fn catch_up(self: &Arc<Self>, mut live: Locked, now: Instant) -> Result<Locked> {
        live.listeners.to_all = self.everything.receiver_count() > 0;
        let Some(open) = live.clock.map(|clock| clock.open_slot(now)) else { return Ok(live) };
        if open > live.slot() + 1 {
            let turn = self.shared.turns.take(open - live.slot() - 1, live.work_per_slot(), None).await?;
            live.close_slots_before(open);
            drop(turn);
            if !live.is_track() && !self.shared.store.is_failing() {
                let register = Arc::clone(self);
                return uninterrupted(async move {
                    // A failure is logged by the store, and the slots stay unsaved for the next try.
                    _ = register.save(&mut live, false).await;
                    register.publish(&mut live);
                    Ok(live)
                })
                .await;
            }
        }
        self.publish(&mut live);
        Ok(live)
    }

    pub(super) async fn store_silent_slots(&self) {
        let holders = self.holders();
        let saves = holders.iter().map(async |holder| {
            if let Some(live) = holder.lock().await.as_mut().filter(|live| live.log.unsaved() > 0) {
                _ = self.save(live, false).await;
            }
        });
        futures_util::future::join_all(saves).await;
    }
}

/// Returns when the open slot closes.
async fn tick(register: &Weak<Register>, holder: &Holder) -> Option<Instant> {
    let register = register.upgrade()?;
    let mut live = OwnedMutexGuard::try_map(Arc::clone(holder).lock_owned().await, Option::as_mut).ok()?;
    let (clock, schedule) = (live.clock?, live.settings.schedule?);
    let corrected = clock.corrected_start(schedule);
    if let Some(start) = corrected {
        live.settings_mut().schedule = Some(Schedule { start, ..schedule });
    }
    // After downtime every track is far behind at once, and each holds its missed slots until they are stored.
    let is_far_behind = clock.open_slot(Instant::now()) > live.slot() + SILENT_SLOTS_A_COMMIT as u64;
    let _turn = if is_far_behind { register.shared.catching_up.acquire().await.ok() } else { None };
    let now = Instant::now();
    let mut live = register.catch_up(live, now).await.ok()?;
    let is_due = live.log.unsaved() >= SILENT_SLOTS_A_COMMIT && !register.shared.store.is_failing();
    if is_due || corrected.is_some() {
        _ = register.save(&mut live, corrected.is_some()).await;
    }
    live.log.forget_unsaved_silence(MOST_UNSAVED_SLOTS);
    Some(clock.closes(clock.open_slot(now)))
}
