//! How a track or a fleet moves from slot to slot.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::live::{Event, Live, record_of};
use super::log::{Entry, RETRY_SLOTS};
use super::turns::run_blocking_if_heavy;
use crate::domain::fleet::{Report, Vehicle};
use crate::domain::model::{Reading, SensorIndex};
use crate::service::record::{
    Arrivals, CHECKPOINT_SPACING, LoggedCommand, LoggedReport, SlotInput, SlotSource,
};

/// Of a longer gap, only this many last slots are computed one by one and shown in the history. The reports of one
/// batch share this limit.
const RECORDED_GAP: u64 = 1000;
/// A large fleet records fewer of them: at most this many slots × vehicles.
const RECORDED_GAP_ROWS: u64 = 16_000;

impl Live {
    /// Without a clock: applies the slot that `arrivals` are for, after the `gap` slots that they skip.
    pub fn apply_after_gap(&mut self, gap: u64, arrivals: Arrivals) {
        let mut commanded = self.state.current.commands.clone();
        if gap > 0 {
            // The commands for the first skipped slot were sent, and nothing came back.
            for sensor in distinct_sensors(&commanded) {
                self.outbox.events.push(Event::Commanded { sensor, was_answered: Some(false) });
            }
            commanded.clear();
            self.skip(gap);
        }
        self.advance(SlotInput { follows_gap: gap > 0, commanded, arrivals, ..SlotInput::default() }, true);
    }

    /// With a clock: closes every slot before `open`. The first of them gets what has arrived for it.
    pub fn close_slots_before(&mut self, open: u64) {
        let arrivals = std::mem::take(&mut self.state.pending);
        if !arrivals.reports.is_empty() || !arrivals.truth.is_empty() || self.has_issued() {
            let source = if arrivals.reports.is_empty() { SlotSource::Clock } else { SlotSource::Report };
            let commanded = self.state.current.commands.clone();
            let is_next_open = open == self.slot() + 2;
            self.advance(SlotInput { source, commanded, arrivals, ..SlotInput::default() }, is_next_open);
        }
        if let Some(slots) = open.checked_sub(self.slot() + 2) {
            self.skip(slots);
            self.outbox.skipped_slots += 1;
            self.advance(skipped_slot(), true);
        }
    }

    /// Passes over `slots` slots whose commands reach nobody.
    fn skip(&mut self, slots: u64) {
        self.queue_new_state();
        let most =
            (RECORDED_GAP_ROWS / self.settings.members.len().max(1) as u64).clamp(RETRY_SLOTS, RECORDED_GAP);
        let recorded = slots.min(most.saturating_sub(self.outbox.skipped_slots));
        self.outbox.skipped_slots += slots;
        run_blocking_if_heavy(slots as f64 * self.work_per_slot(), || {
            if slots > recorded {
                self.state.fleet.skip(slots - recorded);
            }
            if slots > recorded && recorded > 0 && self.state.fleet.is_at_rest() {
                return self.skip_at_rest(recorded);
            }
            for _ in 0..recorded {
                self.advance(skipped_slot(), false);
            }
        });
    }

    /// A shortcut for beliefs that no longer change: all `slots` skipped slots get the same record.
    fn skip_at_rest(&mut self, slots: u64) {
        let (first, checkpoint) = (self.slot() + 1, self.checkpoint());
        self.state.fleet.pass_time(slots);
        if self.is_track() {
            self.state.fleet.schedule();
        }
        let mut record = record_of(&self.state.fleet, &self.settings, skipped_slot());
        for slot in first..first + slots {
            record.slot = slot;
            let is_due = slot == first || slot.is_multiple_of(CHECKPOINT_SPACING);
            self.log.push(Entry::new(&record, is_due.then(|| Arc::clone(&checkpoint)), None));
        }
        self.state.current = Arc::new(record);
    }

    /// Moves on one slot. `commands_go_out` says whether the next commands can still be sent to their gateways.
    pub fn advance(&mut self, mut input: SlotInput, commands_go_out: bool) {
        self.queue_new_state();
        run_blocking_if_heavy(self.work_per_slot(), || {
            self.filter(&mut input);
            self.count_deliveries(&input);
            // A fleet must not spend airtime on commands that are not sent. A track's history shows them all.
            if commands_go_out || self.is_track() {
                self.state.fleet.schedule();
            }
            let record = record_of(&self.state.fleet, &self.settings, input);
            let follows_unlogged_slots = record.slot > self.state.current.slot + 1;
            let is_due = record.slot.is_multiple_of(CHECKPOINT_SPACING) || follows_unlogged_slots;
            self.log.push(Entry::new(&record, is_due.then(|| self.checkpoint()), None));
            self.outbox.has_new_state = commands_go_out || record.input.source != SlotSource::Skipped;
            self.state.current = Arc::new(record);
        });
    }

    /// Runs every vehicle's filter for one slot, and notes in `input` what was odd about its reports.
    fn filter(&mut self, input: &mut SlotInput) {
        input.unknown_vehicles = self.unknown_vehicles(&input.arrivals.reports);
        let (members, is_track) = (&self.settings.members, self.is_track());
        let report = |logged: &LoggedReport| Report {
            sensor: logged.sensor,
            readings: members
                .iter()
                .map(|member| input.reading(logged, &member.id, self.scenario()))
                .collect(),
        };
        let reports = Vec::from_iter(input.arrivals.reports.iter().map(report));
        if is_track && input.source != SlotSource::Skipped {
            let reading = reports.first().map_or(Reading::FailedReception, |report| report.readings[0]);
            self.outbox.events.push(Event::Observed(reading));
        }
        // A fleet expects that reports miss a lost vehicle, so they are no sign of a faulty sensor or model.
        let is_telling = |vehicle: &Vehicle| is_track || !vehicle.is_lost();
        let unexpected = self.state.fleet.filter(&reports, |vehicle, (sensor, reading)| {
            if let Some(sensor) = sensor
                && input.was_commanded(sensor)
                && reading != Reading::FailedReception
                && is_telling(vehicle)
            {
                let expectation = vehicle.filter.expect(sensor, reading);
                self.outbox.events.push(Event::Answered { sensor, reading, expectation });
            }
        });
        let unexpected = unexpected.into_iter().filter(|&at| is_telling(&self.state.fleet.vehicles[at]));
        input.unexpected = unexpected.map(|at| Arc::clone(&members[at].id)).collect();
    }

    /// The vehicles that `reports` name and that are not members.
    pub fn unknown_vehicles(&self, reports: &[LoggedReport]) -> Vec<Arc<str>> {
        if self.is_track() {
            return Vec::new();
        }
        let readings = reports.iter().flat_map(|report| &report.readings);
        let mut named: BTreeSet<&str> = readings.map(|logged| &*logged.vehicle).collect();
        for member in &self.settings.members {
            named.remove(&*member.id);
        }
        named.into_iter().map(Arc::from).collect()
    }

    /// Counts which commands were answered, in the slot whose reports can no longer come late. `newest` is the slot
    /// that is being applied, which is not in the log yet.
    fn count_deliveries(&mut self, newest: &SlotInput) {
        let earlier;
        let settled = if self.settings.late_slots == 0 {
            newest
        } else {
            let at = self.slot().checked_sub(self.settings.late_slots).and_then(|slot| self.log.find(slot));
            let Some(Ok(record)) = at.map(|at| self.log.entries()[at].record()) else { return };
            earlier = record;
            &earlier.input
        };
        for sensor in distinct_sensors(&settled.commanded) {
            let was_answered = self.was_answered(sensor, &settled.arrivals.reports);
            if let Some(was_answered) = was_answered {
                self.state.fleet.note_delivery(sensor, was_answered);
            }
            self.outbox.events.push(Event::Commanded { sensor, was_answered });
        }
    }

    /// Whether the commanded `sensor` answered, or `None` if that cannot be known.
    fn was_answered(&self, sensor: SensorIndex, reports: &[LoggedReport]) -> Option<bool> {
        let answer = reports.iter().find(|report| report.sensor == Some(sensor));
        match answer {
            // A track's gateway reports a failed reception itself.
            Some(report) if self.is_track() => Some(report.readings[0].reading != Reading::FailedReception),
            // Without a clock a track's first report ends the slot, so another sensor may just have been quicker.
            None if self.is_track() && self.clock.is_none() => None,
            _ => Some(answer.is_some()),
        }
    }
}

fn skipped_slot() -> SlotInput {
    SlotInput { source: SlotSource::Skipped, ..SlotInput::default() }
}

fn distinct_sensors(commands: &[LoggedCommand]) -> Vec<SensorIndex> {
    let mut sensors = Vec::from_iter(commands.iter().map(|command| command.sensor));
    sensors.dedup();
    sensors
}
