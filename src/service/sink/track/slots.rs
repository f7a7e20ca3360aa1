//! How a track without a clock takes a report, and how any track moves on.

use super::record::Record;
use super::{LiveTrack, Tracks};
use crate::domain::error::Result;
use crate::domain::model::{Reading, Truth};
use crate::service::sink::answer::Answer;
use crate::service::sink::live::{Event, Subject};
use crate::service::sink::messages::{Reply, Report, SlotSource, TrackState};
use crate::service::sink::rules::RECORDED_GAP;
use crate::service::sink::turns::considerately;

impl LiveTrack {
    pub(super) fn report(&mut self, report: &Report, with_belief: bool) -> Result<Reply<TrackState>> {
        let (answer, truth) = report.resolve(self.scenario())?;
        let slot = report.slot.unwrap_or(self.subject.slot() + 1);
        if let Some(first) = self.first_reply(slot, answer, with_belief) {
            return Ok(first);
        }
        let (gap, asked) = (self.gap_before(slot)?, self.subject.track.action());
        let commanded = if gap == 0 { asked } else { 0 };
        let answer = answer.or_from(commanded);
        self.scenario().check_reading(answer.reporter, answer.reading)?;
        self.skip(gap);
        self.advance(SlotSource::Report, answer, truth, commanded);
        if gap > 0 {
            self.window.last_mut().set_standing(self.subject.watch, true);
            // The command of the first slot that was skipped had gone out, and nothing came of it.
            self.untold
                .events
                .extend((asked > 0).then_some(Event::Commanded { action: asked, was_answered: Some(false) }));
        }
        Ok(Reply::Applied(self.state(with_belief).into()))
    }

    /// The reply that a past slot got, if this is the same report after defaults.
    pub(super) fn first_reply(
        &self,
        slot: u64,
        answer: Answer,
        with_belief: bool,
    ) -> Option<Reply<TrackState>> {
        let at = self.window.find_report(slot)?;
        let (record, scenario) = (&self.window.records()[at], self.scenario());
        (record.answer() == answer.or_from(record.commanded.into())).then(|| {
            let belief =
                with_belief.then(|| scenario.motion.by_zone(&self.window.belief_at(at, scenario)).to_vec());
            Reply::Repeated(TrackState { belief, ..Tracks::state_after(self, record) }.into())
        })
    }

    /// Applies `slots` slots that nobody answered as failed receptions.
    pub(super) fn skip(&mut self, slots: u64) {
        if slots == 0 {
            return;
        }
        self.keep_untold_state();
        let recorded = slots.min(RECORDED_GAP.saturating_sub(self.untold.skips));
        self.untold.skips += slots;
        considerately(slots as f64 * self.subject.work_per_slot(), || {
            if slots > recorded {
                self.subject.track.skip(slots - recorded);
            }
            if slots > recorded && recorded > 0 && self.subject.track.is_at_rest() {
                let policy = self.policy_index();
                let mut record = Record::new(
                    &self.subject.track,
                    policy,
                    SlotSource::Skipped,
                    Answer::silence(0),
                    None,
                    0,
                );
                record.set_standing(self.subject.watch, false);
                for _ in 0..recorded {
                    self.subject.track.rest();
                    record.slot += 1;
                    self.window.push(record.clone());
                }
                return;
            }
            for _ in 0..recorded {
                self.advance(SlotSource::Skipped, Answer::silence(0), None, 0);
            }
        });
    }

    /// Moves on one slot.
    pub(super) fn advance(
        &mut self,
        source: SlotSource,
        answer: Answer,
        truth: Option<Truth>,
        commanded: usize,
    ) {
        self.keep_untold_state();
        let (Answer { reporter, reading, .. }, policy) = (answer, self.policy_index());
        let Tracks { track, watch, .. } = &mut self.subject;
        let slot = track.slot() + 1;
        let (expectation, is_allowed) = track.step_watched(reporter, reading, |ahead| {
            watch.note(slot, reading, ahead.noticing(reporter));
            ahead.expect(reporter, reading)
        });
        let mut record = Record::new(track, policy, source, answer, truth, commanded);
        record.is_unexpected = !is_allowed;
        record.set_standing(*watch, false);
        self.window.push(record);
        if source == SlotSource::Skipped {
            return;
        }
        self.untold.has_moved = true;
        self.untold.events.push(Event::Observed(reading));
        if commanded > 0 {
            // Another sensor's report closes a clocked slot only if the commanded one stayed silent.
            // Without a clock it may simply have come first.
            let was_answered = match reporter == commanded {
                true => Some(reading != Reading::FailedReception),
                false => self.clock.map(|_| false),
            };
            self.untold.events.push(Event::Commanded { action: commanded, was_answered });
            self.untold.events.extend((was_answered == Some(true)).then_some(Event::Answered {
                action: commanded,
                reading,
                expectation,
            }));
        }
    }
}
