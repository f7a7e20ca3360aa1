//! The rules of clocked fleets: a slot gathers its reports until its deadline, and late ones amend the past.

use super::LiveFleet;
use super::messages::{FleetReports, FleetState};
use super::record::{Content, KeptBelief};
use super::told::Told;
use crate::domain::error::{ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::sink::live::{Event, Subject};
use crate::service::sink::messages::{Reply, SlotSource};
use crate::service::sink::rules::{check_opened, refusal};
use crate::service::sink::turns::considerately;

impl LiveFleet {
    pub(super) fn close_slots_before(&mut self, open: u64) {
        let reports = self.window.last().ahead.clone();
        if !reports.is_empty() || self.has_issued() {
            let source = if reports.is_empty() { SlotSource::Clock } else { SlotSource::Report };
            let content = Content::new(source, self.subject.fleet.commands.clone(), reports);
            self.advance(content, open == self.subject.slot() + 2);
        }
        if let Some(slots) = open.checked_sub(self.subject.slot() + 2) {
            self.skip(slots);
            self.untold.skips += 1;
            self.advance(Content::new(SlotSource::Skipped, Vec::new(), Vec::new()), true);
        }
    }

    /// Takes or refuses reports that arrived while the slot `open` was open. The reply is the state after the last
    /// closed slot.
    pub(super) fn report_on_clock(
        &mut self,
        reports: &FleetReports,
        open: u64,
        with_belief: bool,
    ) -> Result<Reply<FleetState>> {
        let (mut new, slot) = (reports.resolve(self.scenario())?, Self::named_slot(reports.slot)?);
        // A slot that closed while the reports waited for the lock counts as closed all the same.
        let open = open.max(self.subject.slot() + 1);
        check_opened(slot, open)?;
        let (last, closed) = (self.window.records().len() - 1, self.window.find(slot).filter(|_| slot > 0));
        let known = match closed {
            Some(at) => &self.window.records()[at].content.reports[..],
            None if slot == open => &self.window.last().ahead,
            None => &[],
        };
        let told = Vec::from_iter(new.iter().map(|(_, told)| told.clone()));
        new.retain(|(_, told)| !known.contains(told));
        let is_too_late =
            slot < open && (closed.is_none() || open - slot > self.settings.opening.late_slots.unwrap_or(0));
        if is_too_late && (closed.is_none() || !new.is_empty()) {
            return Err(self.refuse_late(slot, open, new.first().map_or(0, |(_, told)| told.reporter)));
        }
        if let Some((at, _)) =
            new.iter().find(|(_, told)| known.iter().any(|other| other.reporter == told.reporter))
        {
            let detail = format!(
                "{} has made another report for slot {slot} already; wait for its next command",
                quote(&reports.reports[*at].sensor)
            );
            return Err(
                refusal(ErrorCode::SlotConflict, detail, open).with_field(format!("/reports/{at}/sensor"))
            );
        }
        let is_retry = new.is_empty();
        self.untold.events.extend(new.iter().map(|_| Event::Reported));
        match closed {
            _ if is_retry => {}
            Some(at) => self.take_late(at, new.into_iter().map(|(_, told)| told).collect()),
            None => merge(&mut self.window.amend(last).ahead, new.into_iter().map(|(_, told)| told)),
        }
        let was_in_time = |&at: &usize| {
            at > 0 && told.iter().all(|told| !self.window.records()[at].content.late.contains(&told.reporter))
        };
        let mut state = match closed.filter(was_in_time) {
            Some(at) => self.reply_after(at - 1, with_belief),
            None => self.state(with_belief),
        };
        let commanded =
            closed.map_or(&self.subject.fleet.commands, |at| &self.window.records()[at].content.commanded);
        let content = Content {
            strangers: self.strangers_in(&told),
            ..Content::new(SlotSource::Report, commanded.clone(), told)
        };
        state.warnings = content.warnings(slot, self.scenario());
        Ok(if is_retry { Reply::Repeated(state.into()) } else { Reply::Applied(state.into()) })
    }

    /// Adds reports to the closed slot with an index, and makes every belief since what it would have been.
    fn take_late(&mut self, at: usize, reports: Vec<Told>) {
        self.keep_untold_state();
        let content = &mut self.window.amend(at).content;
        content.late.extend(reports.iter().map(|told| told.reporter));
        merge(&mut content.reports, reports.into_iter());
        let (records, fleet) = (self.window.records(), &mut self.subject.fleet);
        let mut kept: Vec<Vec<KeptBelief>> = vec![Vec::new(); records.len()];
        considerately((records.len() - at) as f64 * fleet.work_per_slot(), || {
            for (member, vehicle) in self.settings.own.members.iter().zip(&mut fleet.vehicles) {
                vehicle.filter = member.replay(&vehicle.policy, records, at, |after, filter| {
                    let belief = || KeptBelief { serial: member.serial, belief: filter.belief().into() };
                    kept[after].extend((after >= at && records[after].beliefs.is_some()).then(belief));
                });
                member.note_sightings(&records[at], vehicle);
            }
        });
        for (after, beliefs) in kept.into_iter().enumerate().filter(|(_, beliefs)| !beliefs.is_empty()) {
            self.window.amend(after).beliefs = Some(beliefs.into());
        }
        self.untold.has_moved = true;
    }
}

fn merge(reports: &mut Vec<Told>, more: impl Iterator<Item = Told>) {
    reports.extend(more);
    reports.sort_by_key(|told| told.reporter);
}
