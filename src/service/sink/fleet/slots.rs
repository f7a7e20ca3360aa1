//! How a fleet without a clock takes its reports, and how any fleet moves on.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::messages::{FleetReports, FleetState};
use super::record::Content;
use super::told::Told;
use super::{Fleets, LiveFleet};
use crate::domain::error::Result;
use crate::domain::fleet::Heard;
use crate::domain::model::Reading;
use crate::service::sink::live::{Event, Subject};
use crate::service::sink::messages::{Reply, SlotSource};
use crate::service::sink::rules::RECORDED_GAP;
use crate::service::sink::turns::considerately;
use crate::service::sink::window::{BELIEF_SPACING, RETRY_SLOTS};

/// A larger fleet shows a shorter end of a long gap in its history: so many slots × vehicles.
const RECORDED_GAP_ROWS: u64 = 16_000;

impl LiveFleet {
    pub(super) fn report(&mut self, reports: &FleetReports, with_belief: bool) -> Result<Reply<FleetState>> {
        let told = Vec::from_iter(reports.resolve(self.scenario())?.into_iter().map(|(_, told)| told));
        let slot = reports.slot.unwrap_or(self.subject.slot() + 1);
        if let Some(at) =
            self.window.find_report(slot).filter(|&at| self.window.records()[at].content.reports == told)
        {
            return Ok(Reply::Repeated(self.reply_after(at, with_belief).into()));
        }
        let gap = self.gap_before(slot)?;
        if gap > 0 {
            // The commands of the first slot that is skipped had gone out, and nothing came of them.
            let unanswered = self
                .subject
                .commands()
                .iter()
                .map(|&action| Event::Commanded { action, was_answered: Some(false) });
            self.untold.events.extend(unanswered);
            self.skip(gap);
        }
        self.untold.events.extend(told.iter().map(|_| Event::Reported));
        let content = Content::new(SlotSource::Report, self.subject.fleet.commands.clone(), told);
        self.advance(Content { follows_gap: gap > 0, ..content }, true);
        Ok(Reply::Applied(self.state(with_belief).into()))
    }

    /// The state just after the record with an index. A vehicle that has left since has no belief.
    pub(super) fn reply_after(&self, at: usize, with_belief: bool) -> FleetState {
        let (records, members) = (&self.window.records()[..=at], &self.settings.own.members);
        let mut state = Fleets::state_after(self, &records[at]);
        considerately(f64::from(with_belief) * self.subject.fleet.work_per_slot(), || {
            for (shown, vehicle) in
                state.vehicles.iter_mut().zip(&*records[at].vehicles).filter(|_| with_belief)
            {
                let place = members.binary_search_by_key(&vehicle.serial, |member| member.serial).ok();
                let replay = |place: usize| {
                    members[place].replay(
                        &self.subject.fleet.vehicles[place].policy,
                        records,
                        at + 1,
                        |_, _| {},
                    )
                };
                shown.belief = place.map(|place| replay(place).belief_by_zone().to_vec());
            }
        });
        state
    }

    /// Passes over `slots` slots whose commands reach nobody.
    pub(super) fn skip(&mut self, slots: u64) {
        self.keep_untold_state();
        let most = (RECORDED_GAP_ROWS / self.subject.fleet.vehicles.len().max(1) as u64)
            .clamp(RETRY_SLOTS, RECORDED_GAP);
        let recorded = slots.min(most.saturating_sub(self.untold.skips));
        self.untold.skips += slots;
        considerately(slots as f64 * self.subject.fleet.work_per_slot(), || {
            if slots > recorded {
                self.subject.fleet.skip(slots - recorded);
            }
            (0..recorded)
                .for_each(|_| self.advance(Content::new(SlotSource::Skipped, Vec::new(), Vec::new()), false));
        });
    }

    /// Moves on one slot, and chooses the next commands if they can go out.
    pub(super) fn advance(&mut self, mut content: Content, commands_go_out: bool) {
        self.keep_untold_state();
        considerately(self.subject.fleet.work_per_slot(), || {
            self.hear(&mut content);
            self.learn_from_settled_slot(&content);
            if commands_go_out {
                self.subject.fleet.schedule();
            }
            let mut record = self.subject.record(&self.settings.own, content);
            if record.slot.is_multiple_of(BELIEF_SPACING) || record.slot > self.window.last().slot + 1 {
                record.beliefs = Some(self.present_beliefs());
            }
            self.untold.has_moved = commands_go_out || record.content.source != SlotSource::Skipped;
            self.window.push(record);
        });
    }

    fn hear(&mut self, content: &mut Content) {
        content.strangers = self.strangers_in(&content.reports);
        let (members, fleet) = (&self.settings.own.members, &mut self.subject.fleet);
        let heard = |told: &Told| Heard {
            reporter: told.reporter,
            readings: members.iter().map(|member| told.reading_of(&member.id)).collect(),
        };
        let unexpected =
            fleet.hear(&Vec::from_iter(content.reports.iter().map(heard)), |ahead, action, reading| {
                if content.commanded.contains(&action) && reading != Reading::FailedReception {
                    self.untold.events.push(Event::Answered {
                        action,
                        reading,
                        expectation: ahead.expect(action, reading),
                    });
                }
            });
        let unexpected = unexpected.into_iter().filter(|&at| !fleet.vehicles[at].is_lost());
        content.unexpected = unexpected.map(|at| Arc::clone(&members[at].id)).collect();
    }

    pub(super) fn strangers_in(&self, reports: &[Told]) -> Vec<Arc<str>> {
        let mut named: BTreeSet<&str> = reports.iter().flat_map(Told::vehicles).collect();
        self.settings.own.members.iter().for_each(|member| _ = named.remove(&*member.id));
        named.into_iter().map(Arc::from).collect()
    }

    /// A command counts as unanswered only once its report can no longer come late. `newest` has no record yet.
    fn learn_from_settled_slot(&mut self, newest: &Content) {
        let settled = self.settings.opening.late_slots.map_or(Some(newest), |late_slots| {
            let at = self.window.find(self.subject.slot().checked_sub(late_slots)?)?;
            Some(&self.window.records()[at].content)
        });
        let Some(Content { commanded, reports, .. }) = settled else { return };
        for &action in commanded {
            let was_answered = reports.iter().any(|told| told.reporter == action);
            self.subject.fleet.learn(action, was_answered);
            self.untold.events.push(Event::Commanded { action, was_answered: Some(was_answered) });
        }
    }
}
