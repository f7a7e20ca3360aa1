//! The slot clock of one track or fleet.
//!
//! Slot k is open from `k − 1` to `k` slot lengths after the start, on the monotonic clock, so errors never
//! add up. The wall clock only names those moments, and tells how long the service was down.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use tokio::time::Instant;

use crate::domain::error::{Error, Result};
use crate::domain::model::{Scenario, check};
use crate::service::record::Schedule;

/// A wall clock that is further than this from the monotonic one has been set, and is followed.
const WALL_CLOCK_STEP: SignedDuration = SignedDuration::from_millis(100);

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    length: Duration,
    base: Instant,
    /// How long the track had run at `base`.
    age: Duration,
}

/// A schedule that starts now, if the request that opens a track or a fleet asks for a clock. `noun` says which.
pub fn schedule_for(
    clocked: Option<bool>,
    slot_seconds: Option<f64>,
    scenario: &Scenario,
    noun: &str,
) -> Result<Option<Schedule>> {
    if let Some(seconds) = slot_seconds {
        check::within(seconds, check::SLOT_SECONDS, "/slot_seconds")?;
    }
    if clocked != Some(true) {
        return Ok(None);
    }
    let Some(slot_seconds) = slot_seconds.or(scenario.spec.slot_seconds) else {
        let detail = format!(
            "a clocked {noun} needs the length of a slot, and its scenario has none; add slot_seconds"
        );
        return Err(Error::at("/slot_seconds", detail));
    };
    Ok(Some(Schedule { start: Timestamp::now(), slot_seconds }))
}

impl Clock {
    /// Takes up `schedule` for a track that has observed `slot`. Time never runs back before that slot.
    pub fn resume(schedule: Schedule, slot: u64) -> Self {
        let mut clock = Self {
            length: Duration::from_secs_f64(schedule.slot_seconds),
            base: Instant::now(),
            age: Duration::ZERO,
        };
        let by_wall = Duration::try_from(Timestamp::now().duration_since(schedule.start)).unwrap_or_default();
        clock.age = by_wall.max(clock.age_at_close(slot.saturating_sub(1)));
        clock
    }

    pub fn open_slot(&self, now: Instant) -> u64 {
        ((self.age + now.saturating_duration_since(self.base)).as_nanos() / self.length.as_nanos()) as u64 + 1
    }

    pub fn closes(&self, slot: u64) -> Instant {
        self.base + self.age_at_close(slot).saturating_sub(self.age)
    }

    /// When `slot` opens and closes by the wall clock.
    pub fn span(&self, schedule: Schedule, slot: u64) -> (Timestamp, Timestamp) {
        let at = |slot: u64| schedule.start.checked_add(self.age_at_close(slot)).unwrap_or(Timestamp::MAX);
        (at(slot.saturating_sub(1)), at(slot))
    }

    /// The start by today's wall clock, if that has been set since `schedule` was made.
    pub fn corrected_start(&self, schedule: Schedule) -> Option<Timestamp> {
        let start = Timestamp::now().checked_sub(self.age + self.base.elapsed()).ok()?;
        (start.duration_since(schedule.start).abs() > WALL_CLOCK_STEP).then_some(start)
    }

    fn age_at_close(&self, slot: u64) -> Duration {
        const NANOSECONDS: u128 = 1_000_000_000;
        let nanoseconds = self.length.as_nanos() * u128::from(slot);
        Duration::new((nanoseconds / NANOSECONDS) as u64, (nanoseconds % NANOSECONDS) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn downtime_counts_and_a_wall_clock_set_back_does_not() {
        let started = |seconds: i64| Schedule {
            start: Timestamp::now() + SignedDuration::from_secs(seconds),
            slot_seconds: 1000.0,
        };
        let after_downtime = Clock::resume(started(-7500), 2);
        assert_eq!(after_downtime.open_slot(Instant::now()), 8);
        assert_eq!(
            [8, 1_000_000].map(|slot| after_downtime.open_slot(after_downtime.closes(slot))),
            [9, 1_000_001]
        );

        let set_back = Clock::resume(started(90_000), 5);
        assert_eq!(set_back.open_slot(Instant::now()), 5);
        assert!(set_back.corrected_start(started(90_000)).is_some_and(|start| start < Timestamp::now()));
    }
}
