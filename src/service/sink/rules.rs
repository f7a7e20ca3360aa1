//! Which slot a report may name. These rules are the same for tracks and fleets.

use tokio::time::Instant;

use super::live::{Event, Live};
use super::log::RETRY_SLOTS;
use super::messages::Reply;
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::model::SensorIndex;
use crate::domain::track::MAX_GAP;

/// What a gateway sends for one slot: a track's observation, or a fleet's reports.
pub trait Submission: serde::de::DeserializeOwned + Send + Sync + 'static {
    /// The slot that it names, if any.
    fn slot(&self) -> Option<u64>;

    /// Applies it as having arrived at `now`, or repeats the reply that it got before. An error changes nothing.
    fn apply(&self, live: &mut Live, now: Instant, with_beliefs: bool) -> Result<Reply>;
}

impl Live {
    /// Without a clock: how many slots a report for `slot` skips. The caller has found that it is no retry.
    pub fn gap_before(&self, slot: u64) -> Result<u64> {
        let next = self.slot() + 1;
        let Some(gap) = slot.checked_sub(next) else {
            let detail = format!(
                "slot {slot} is past, and this is no repeat of a report in the last {RETRY_SLOTS} slots; \
                 send slot {next}"
            );
            return Err(refusal(ErrorCode::SlotConflict, detail, next));
        };
        if gap > MAX_GAP.saturating_sub(self.outbox.skipped_slots) {
            let detail = format!(
                "slot {slot} is over the limit of {MAX_GAP} slots ahead; send slot {next}, or open a new {}",
                self.owner.noun()
            );
            return Err(refusal(ErrorCode::Invalid, detail, next));
        }
        Ok(gap)
    }

    /// With a clock, a report must name its slot.
    pub fn named_slot(&self, slot: Option<u64>) -> Result<u64> {
        slot.ok_or_else(|| {
            Error::at(
                "/slot",
                format!("a clocked {} needs the slot; copy it from the command", self.owner.noun()),
            )
        })
    }

    /// Counts a report of `sensor` as late, and returns the error for it.
    pub fn refuse_late(&mut self, slot: u64, open: u64, sensor: Option<SensorIndex>) -> Error {
        self.outbox.events.push(Event::Late { sensor });
        let detail =
            format!("slot {slot} has closed, slot {open} is open; answer sooner, or lengthen the slots");
        refusal(ErrorCode::SlotClosed, detail, open)
    }
}

pub fn check_opened(slot: u64, open: u64) -> Result<()> {
    if slot <= open {
        return Ok(());
    }
    let detail = format!("slot {slot} has not opened, slot {open} is open; wait for its command");
    Err(refusal(ErrorCode::SlotNotOpen, detail, open))
}

pub fn refusal(code: ErrorCode, detail: String, expected_slot: u64) -> Error {
    Error { expected_slot: Some(expected_slot), ..Error::new(code, detail).with_field("/slot") }
}

pub fn gap_warning(slot: u64) -> Warning {
    let detail = format!("the slots just before {slot} had no report and were applied as FR");
    Warning::new(WarningCode::SkippedSlots, detail)
}
