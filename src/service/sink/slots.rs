//! The rules of slots: which report is new, which a retry, and what a gap becomes.

use tokio::time::Instant;

use super::answer::Answer;
use super::live::{Applied, LiveTrack};
use super::messages::{Reply, Report, SlotSource};
use super::record::Record;
use super::window::RETRY_SLOTS;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Truth;
use crate::domain::track::MAX_GAP;

/// Of a longer gap only this many last slots are worked out one by one and shown in the history. A track's
/// reports in one batch share this limit, and [`MAX_GAP`].
const RECORDED_GAP: u64 = 1000;
/// Work past this, in the units of `Policy::work_per_slot`, leaves the threads that serve other tracks.
const HEAVY_WORK: f64 = 2e6;

impl LiveTrack {
    /// Applies a report, or repeats the reply that it got. An error changes nothing.
    pub fn report(&mut self, report: &Report, now: Instant, with_belief: bool) -> Result<Reply> {
        if let Some(clock) = self.clock {
            return self.report_on_clock(report, clock, now, with_belief);
        }
        let (answer, truth) = report.resolve(self.scenario())?;
        let next = self.track.slot() + 1;
        let slot = report.slot.unwrap_or(next);
        if slot < next {
            return self.first_reply(slot, answer, with_belief).ok_or_else(|| {
                let detail = format!(
                    "slot {slot} is past, and this is no repeat of a report in the last {RETRY_SLOTS} slots; send slot {next}"
                );
                self.refusal(ErrorCode::SlotConflict, detail)
            });
        }
        let gap = slot - next;
        if gap > MAX_GAP.saturating_sub(self.untold_skips) {
            let detail = format!(
                "slot {slot} is over the limit of {MAX_GAP} slots ahead; send slot {next}, or open a new track"
            );
            return Err(self.refusal(ErrorCode::Invalid, detail));
        }
        let asked = self.track.action();
        let commanded = if gap == 0 { asked } else { 0 };
        let answer = answer.or_from(commanded);
        self.scenario().check_reading(answer.reporter, answer.reading)?;
        self.skip(gap);
        self.advance(SlotSource::Report, answer, truth, commanded);
        if gap > 0 {
            self.window.last_mut().follows_gap = true;
            // The command of the first slot that was skipped had gone out, and nothing came of it.
            let (source, answer) = (SlotSource::Skipped, Answer::silence(asked));
            self.untold.insert(
                0,
                Applied { source, answer, commanded: asked, expectation: Default::default(), state: None },
            );
        }
        Ok(Reply::Applied(self.state(with_belief).into()))
    }

    /// The reply that a past slot got, if this is the same report after defaults.
    pub fn first_reply(&self, slot: u64, answer: Answer, with_belief: bool) -> Option<Reply> {
        let at = self.window.find_report(slot)?;
        let record = &self.window.records()[at];
        (record.answer() == answer.or_from(record.commanded.into())).then(|| {
            Reply::Repeated(
                self.reply(
                    record,
                    with_belief.then(|| {
                        self.scenario().motion.by_zone(&self.window.belief_at(at, self.scenario())).to_vec()
                    }),
                )
                .into(),
            )
        })
    }

    pub fn refusal(&self, code: ErrorCode, detail: String) -> Error {
        Error { expected_slot: Some(self.track.slot() + 1), ..Error::new(code, detail).with_field("/slot") }
    }

    /// Applies `slots` slots that nobody answered as failed receptions.
    pub fn skip(&mut self, slots: u64) {
        if slots == 0 {
            return;
        }
        self.keep_untold_state();
        let recorded = slots.min(RECORDED_GAP.saturating_sub(self.untold_skips));
        self.untold_skips += slots;
        let is_heavy = slots as f64 * self.policy.policy.work_per_slot() > HEAVY_WORK;
        let mut work = || {
            if slots > recorded {
                self.track.skip(slots - recorded);
            }
            for _ in 0..recorded {
                self.advance(SlotSource::Skipped, Answer::silence(0), None, 0);
            }
        };
        if is_heavy { tokio::task::block_in_place(work) } else { work() }
    }

    /// Listeners get every state, also one that the track leaves before it has been told.
    fn keep_untold_state(&mut self) {
        if self.is_followed && self.untold.last().is_some_and(|last| last.state.is_none()) {
            let last = self.untold.len() - 1;
            self.untold[last].state = Some(self.state(true));
        }
    }

    /// Moves on one slot.
    pub fn advance(&mut self, source: SlotSource, answer: Answer, truth: Option<Truth>, commanded: usize) {
        self.keep_untold_state();
        let Answer { reporter, reading, .. } = answer;
        let (expectation, is_allowed) =
            self.track.step_watched(reporter, reading, |ahead| ahead.expect(reporter, reading));
        let mut record = Record::new(&self.track, self.policy_index(), source, answer, truth, commanded);
        record.is_unexpected = !is_allowed;
        self.window.push(record);
        if source != SlotSource::Skipped {
            self.untold.push(Applied { source, answer, commanded, expectation, state: None });
        }
    }
}
