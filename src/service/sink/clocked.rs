//! The rules of clocked tracks: silence is FR, and a report counts only while its slot is open.

use std::sync::Arc;

use tokio::time::Instant;

use super::answer::{Answer, pack, unpack};
use super::clock::Clock;
use super::live::{HeldReport, LiveTrack};
use super::messages::{Held, Reply, Report, SlotSource};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::{Reading, Truth};

/// How many held reports a track remembers, so that a retry of one gets the same reply.
const HELD_REMEMBERED: usize = 256;

impl LiveTrack {
    /// Closes every slot that ended before `now`: with its held report if it has one, else as FR.
    ///
    /// A restart would close them in the same way, from the stored clock and the stored held report. So
    /// unlike reports they may be shown before they are stored.
    pub fn close_past_slots(&mut self, now: Instant) {
        let (Some(clock), next) = (self.clock, self.track.slot() + 1) else { return };
        let open = clock.open_slot(now);
        if open > next {
            let commanded = self.track.action();
            let held = self.settings.held.as_ref().filter(|held| held.slot == next);
            if let Some((answer, truth)) = held.map(|held| unpack(held.answer, &held.extra)) {
                self.advance(SlotSource::Report, answer, truth, commanded);
            } else if self.issued.is_some_and(|issued| issued.slot == next) {
                self.advance(SlotSource::Clock, Answer::silence(commanded), None, commanded);
            }
            self.skip(open - 1 - self.track.slot());
        }
    }

    /// Applies, holds or refuses a report that arrived at `now`, when past slots have been closed.
    pub fn report_on_clock(
        &mut self,
        report: &Report,
        clock: Clock,
        now: Instant,
        with_belief: bool,
    ) -> Result<Reply> {
        let (answer, truth) = report.resolve(self.scenario())?;
        let slot = report
            .slot
            .ok_or_else(|| Error::at("/slot", "a clocked track needs the slot; copy it from the command"))?;
        if let Some(first) = self.first_reply(slot, answer, with_belief) {
            return Ok(first);
        }
        // `now` is when the report arrived. If the clock has closed a slot while the report waited for the
        // track's lock, that slot counts as closed all the same.
        let last = self.window.last();
        let open = clock.open_slot(now).max(last.slot + u64::from(last.source != SlotSource::Report));
        let refusal = |code, detail| Error { expected_slot: Some(open), ..self.refusal(code, detail) };
        if slot > open {
            return Err(refusal(
                ErrorCode::SlotNotOpen,
                format!("slot {slot} has not opened, slot {open} is open; wait for its command"),
            ));
        }
        let held = Reply::Held(Held { track: Arc::clone(&self.id), slot, held: true });
        let is_retry = self.held_lately.contains(&(slot, answer));
        if slot < open && is_retry {
            return Ok(held);
        }
        if slot < open {
            let refusal = refusal(
                ErrorCode::SlotClosed,
                format!("slot {slot} has closed, slot {open} is open; answer sooner, or lengthen the slots"),
            );
            let commanded = self
                .window
                .records()
                .iter()
                .rfind(|record| record.slot == slot)
                .map(|record| record.commanded.into());
            self.count_late(answer.or_from(commanded.unwrap_or(0)).reporter);
            return Err(refusal);
        }

        // The open slot is decided once the commanded sensor has reported, and the track has moved on to it.
        let is_decided = slot == self.track.slot();
        let commanded = if is_decided { last.commanded.into() } else { self.track.action() };
        let answer = answer.or_from(commanded);
        self.scenario().check_reading(answer.reporter, answer.reading)?;
        if answer.reporter != commanded {
            if !is_decided {
                self.hold(slot, answer, truth);
            }
            self.held_lately.truncate(HELD_REMEMBERED - 1);
            self.held_lately.push_front((slot, answer));
            return Ok(held);
        }
        if is_decided {
            return Err(self.refusal(
                ErrorCode::SlotConflict,
                format!("slot {slot} has another report already; wait for the next command"),
            ));
        }
        self.advance(SlotSource::Report, answer, truth, commanded);
        Ok(Reply::Applied(self.state(with_belief).into()))
    }

    /// Keeps one report of a sensor that was not commanded: the first detection, else the first FD.
    fn hold(&mut self, slot: u64, answer: Answer, truth: Option<Truth>) {
        let worth = |Answer { reading, .. }| (reading.is_detection(), reading == Reading::FailedDetection);
        let is_beaten = |held: &HeldReport| {
            held.slot != slot || worth(answer) > worth(unpack(held.answer, &held.extra).0)
        };
        if self.settings.held.as_ref().is_none_or(is_beaten) {
            let (answer, extra) = pack(answer, truth);
            Arc::make_mut(&mut self.settings).held = Some(HeldReport { slot, answer, extra });
        }
    }
}
