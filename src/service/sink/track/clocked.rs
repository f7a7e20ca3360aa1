//! The rules of clocked tracks: silence is FR, and a report counts only while its slot is open.

use std::sync::Arc;

use tokio::time::Instant;

use super::{HeldReport, LiveTrack};
use crate::domain::error::{ErrorCode, Result};
use crate::domain::model::{Reading, Truth};
use crate::service::sink::answer::{Answer, pack, unpack};
use crate::service::sink::clock::Clock;
use crate::service::sink::messages::{Held, Reply, Report, SlotSource, TrackState};
use crate::service::sink::rules::{check_opened, refusal};

/// How many held reports a track remembers, so that a retry of one gets the same reply.
const HELD_REMEMBERED: usize = 256;

impl LiveTrack {
    /// A slot closes with its held report if it has one, else as FR.
    pub(super) fn close_slots_before(&mut self, open: u64) {
        let (next, commanded) = (self.subject.track.slot() + 1, self.subject.track.action());
        let held = self.settings.own.held.as_ref().filter(|held| held.slot == next);
        if let Some((answer, truth)) = held.map(|held| unpack(held.answer, &held.extra)) {
            self.advance(SlotSource::Report, answer, truth, commanded);
        } else if self.has_issued() {
            self.advance(SlotSource::Clock, Answer::silence(commanded), None, commanded);
        }
        self.skip(open - 1 - self.subject.track.slot());
        self.untold.has_moved = true;
    }

    /// Applies, holds or refuses a report that arrived at `now`, when past slots have been closed.
    pub(super) fn report_on_clock(
        &mut self,
        report: &Report,
        clock: Clock,
        now: Instant,
        with_belief: bool,
    ) -> Result<Reply<TrackState>> {
        let (answer, truth) = report.resolve(self.scenario())?;
        let slot = Self::named_slot(report.slot)?;
        if let Some(first) = self.first_reply(slot, answer, with_belief) {
            return Ok(first);
        }
        // `now` is when the report arrived. If the clock has closed a slot while the report waited for the
        // track's lock, that slot counts as closed all the same.
        let last = self.window.last();
        let open = clock.open_slot(now).max(last.slot + u64::from(last.source != SlotSource::Report));
        check_opened(slot, open)?;
        let held = Reply::Held(Held { track: Arc::clone(&self.id), slot, held: true });
        let is_retry = self.subject.held_lately.contains(&(slot, answer));
        if slot < open && is_retry {
            return Ok(held);
        }
        if slot < open {
            let commanded = self.window.find(slot).map_or(0, |at| self.window.records()[at].commanded.into());
            return Err(self.refuse_late(slot, open, answer.or_from(commanded).reporter));
        }
        // The open slot is decided once the commanded sensor has reported, and the track has moved on to it.
        let is_decided = slot == self.subject.track.slot();
        let commanded = if is_decided { last.commanded.into() } else { self.subject.track.action() };
        let answer = answer.or_from(commanded);
        self.scenario().check_reading(answer.reporter, answer.reading)?;
        if answer.reporter != commanded {
            if !is_decided {
                self.hold(slot, answer, truth);
            }
            self.subject.held_lately.truncate(HELD_REMEMBERED - 1);
            self.subject.held_lately.push_front((slot, answer));
            return Ok(held);
        }
        if is_decided {
            return Err(refusal(
                ErrorCode::SlotConflict,
                format!("slot {slot} has another report already; wait for the next command"),
                slot + 1,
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
        if self.settings.own.held.as_ref().is_none_or(is_beaten) {
            let (answer, extra) = pack(answer, truth);
            self.own_settings().held = Some(HeldReport { slot, answer, extra });
        }
    }
}
