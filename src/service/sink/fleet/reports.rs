//! How a fleet takes reports. Without a clock, one request is a whole slot. With a clock, a slot gathers reports
//! until its deadline, and late reports amend the past.

use tokio::time::Instant;

use super::messages::FleetReports;
use super::view::warnings;
use crate::domain::error::{ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::record::{Arrivals, LoggedReport, SlotInput};
use crate::service::sink::live::{Event, Live};
use crate::service::sink::messages::Reply;
use crate::service::sink::rules::{Submission, check_opened, refusal};

impl Submission for FleetReports {
    fn slot(&self) -> Option<u64> {
        self.slot
    }

    fn apply(&self, live: &mut Live, now: Instant, with_beliefs: bool) -> Result<Reply> {
        let arrivals = self.resolve(live.scenario())?;
        if let Some(clock) = live.clock {
            return self.apply_on_clock(live, clock.open_slot(now), arrivals, with_beliefs);
        }
        let slot = self.slot.unwrap_or(live.slot() + 1);
        if let Some(at) = live.log.find_report(slot)
            && live.log.entries()[at].record()?.input.arrivals.reports == arrivals.reports
        {
            return Ok(Reply::Repeated(live.snapshot_after(at, with_beliefs)?));
        }
        let gap = live.gap_before(slot)?;
        live.outbox.events.extend(arrivals.reports.iter().map(|_| Event::Reported));
        live.apply_after_gap(gap, arrivals);
        Ok(Reply::Applied(live.snapshot(with_beliefs)))
    }
}

impl FleetReports {
    /// Takes or refuses what arrived while the slot `open` was open. The reply is the state after the last closed slot.
    fn apply_on_clock(
        &self,
        live: &mut Live,
        open: u64,
        sent: Arrivals,
        with_beliefs: bool,
    ) -> Result<Reply> {
        let slot = live.named_slot(self.slot)?;
        // If the clock closed a slot while the reports waited for the fleet's lock, that slot counts as closed.
        let open = open.max(live.slot() + 1);
        check_opened(slot, open)?;
        let closed = live.log.find(slot).filter(|_| slot > 0);
        let before = match closed {
            Some(at) => live.log.entries()[at].record()?.input,
            None if slot == open => {
                let commanded = live.state.current.commands.clone();
                SlotInput { commanded, arrivals: live.state.pending.clone(), ..SlotInput::default() }
            }
            None => {
                return Err(live.refuse_late(
                    slot,
                    open,
                    sent.reports.first().and_then(|report| report.sensor),
                ));
            }
        };

        let mut new = sent.clone();
        new.reports.retain(|report| !before.arrivals.reports.contains(report));
        new.truth.retain(|(vehicle, _)| before.arrivals.truth_of(vehicle).is_none());
        let is_too_late = open - slot > live.settings.late_slots;
        if is_too_late && let Some(report) = new.reports.first() {
            return Err(live.refuse_late(slot, open, report.sensor));
        }
        self.check_first_of_each_sensor(live, &new.reports, &before.arrivals.reports, slot, open)?;

        let is_retry = new.reports.is_empty() && (new.truth.is_empty() || is_too_late);
        let is_late =
            |report: &LoggedReport| report.sensor.is_some_and(|sensor| before.late_sensors.contains(&sensor));
        let came_in_time = is_retry && !sent.reports.iter().any(is_late);
        if !is_retry {
            live.outbox.events.extend(new.reports.iter().map(|_| Event::Reported));
            match closed {
                Some(at) => live.apply_late(at, new)?,
                None => live.pending_mut().merge(new),
            }
        }
        let mut snapshot = match closed {
            Some(at) if came_in_time && at > 0 => live.snapshot_after(at - 1, with_beliefs)?,
            _ => live.snapshot(with_beliefs),
        };
        let unknown_vehicles = live.unknown_vehicles(&sent.reports);
        let input = SlotInput {
            commanded: before.commanded,
            arrivals: sent,
            unknown_vehicles,
            ..SlotInput::default()
        };
        snapshot.warnings = Some(warnings(slot, &input, live.scenario()));
        Ok(if is_retry { Reply::Repeated(snapshot) } else { Reply::Applied(snapshot) })
    }

    /// Refuses a `new` report from a sensor that has made another for this slot.
    fn check_first_of_each_sensor(
        &self,
        live: &Live,
        new: &[LoggedReport],
        known: &[LoggedReport],
        slot: u64,
        open: u64,
    ) -> Result<()> {
        let second = new.iter().find(|report| known.iter().any(|other| other.sensor == report.sensor));
        let Some(second) = second else { return Ok(()) };
        let mut sensors = self.reports.iter().map(|report| live.scenario().find_sensor(&report.sensor).ok());
        let at = sensors.position(|sensor| sensor == second.sensor).unwrap_or(0);
        let detail = format!(
            "{} has made another report for slot {slot} already; wait for its next command",
            quote(&self.reports[at].sensor)
        );
        Err(refusal(ErrorCode::SlotConflict, detail, open).with_field(format!("/reports/{at}/sensor")))
    }
}
