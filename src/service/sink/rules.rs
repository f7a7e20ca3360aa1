//! The rules of slots, for tracks and fleets alike: which slot a report may name, and what a gap may cost.

use super::live::{Event, Live, Subject};
use super::window::RETRY_SLOTS;
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::track::MAX_GAP;

/// Of a longer gap only this many last slots are worked out one by one and shown in the history. The
/// reports of one batch share this limit, and that on a gap.
pub const RECORDED_GAP: u64 = 1000;
impl<S: Subject> Live<S> {
    /// Without a clock: how many slots a report for `slot` skips. The caller has found that it is no retry.
    pub fn gap_before(&self, slot: u64) -> Result<u64> {
        let next = self.subject.slot() + 1;
        let Some(gap) = slot.checked_sub(next) else {
            let detail = format!(
                "slot {slot} is past, and this is no repeat of a report in the last {RETRY_SLOTS} slots; \
                 send slot {next}"
            );
            return Err(refusal(ErrorCode::SlotConflict, detail, next));
        };
        if gap > MAX_GAP.saturating_sub(self.untold.skips) {
            let detail = format!(
                "slot {slot} is over the limit of {MAX_GAP} slots ahead; send slot {next}, or open a new {}",
                S::NOUN
            );
            return Err(refusal(ErrorCode::Invalid, detail, next));
        }
        Ok(gap)
    }

    /// With a clock, a report must name its slot.
    pub fn named_slot(slot: Option<u64>) -> Result<u64> {
        slot.ok_or_else(|| {
            Error::at("/slot", format!("a clocked {} needs the slot; copy it from the command", S::NOUN))
        })
    }

    /// Counts a report of the sensor of `action` as late, and gives its refusal.
    pub fn refuse_late(&mut self, slot: u64, open: u64, action: usize) -> Error {
        self.untold.events.push(Event::Late { action });
        refusal(
            ErrorCode::SlotClosed,
            format!("slot {slot} has closed, slot {open} is open; answer sooner, or lengthen the slots"),
            open,
        )
    }
}

pub fn check_opened(slot: u64, open: u64) -> Result<()> {
    if slot <= open {
        return Ok(());
    }
    Err(refusal(
        ErrorCode::SlotNotOpen,
        format!("slot {slot} has not opened, slot {open} is open; wait for its command"),
        open,
    ))
}

pub fn refusal(code: ErrorCode, detail: String, expected_slot: u64) -> Error {
    Error { expected_slot: Some(expected_slot), ..Error::new(code, detail).with_field("/slot") }
}

pub fn gap_warning(slot: u64) -> Warning {
    Warning::new(
        WarningCode::SkippedSlots,
        format!("the slots just before {slot} had no report and were applied as FR"),
    )
}
