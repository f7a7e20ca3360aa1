//! How a track takes an observation, without a clock and with one.

use tokio::time::Instant;

use super::messages::TrackReport;
use crate::domain::error::{ErrorCode, Result};
use crate::domain::model::{Reading, Scenario, SensorIndex};
use crate::service::record::{Arrivals, LoggedCommand, LoggedReport, SlotSource, TRACK_VEHICLE};
use crate::service::sink::live::Live;
use crate::service::sink::messages::Reply;
use crate::service::sink::reading::{PlaceFields, ReadingFields};
use crate::service::sink::rules::{Submission, check_opened, refusal};

/// How many held reports a track remembers, so that a retry of one gets the same reply.
const HELD_REMEMBERED: usize = 256;

impl Submission for TrackReport {
    fn slot(&self) -> Option<u64> {
        self.slot
    }

    fn apply(&self, live: &mut Live, now: Instant, with_beliefs: bool) -> Result<Reply> {
        let mut arrivals = self.resolve(live.scenario())?;
        let slot = if live.clock.is_some() {
            live.named_slot(self.slot)?
        } else {
            self.slot.unwrap_or(live.slot() + 1)
        };
        if let Some(at) = live.log.find_report(slot) {
            let first = live.log.entries()[at].record()?.input;
            if first.arrivals.reports == [with_default_sensor(&arrivals.reports[0], &first.commanded)] {
                return Ok(Reply::Repeated(live.snapshot_after(at, with_beliefs)?));
            }
        }
        if let Some(clock) = live.clock {
            return apply_on_clock(live, slot, clock.open_slot(now), arrivals, with_beliefs);
        }
        let gap = live.gap_before(slot)?;
        if gap == 0 {
            arrivals.reports[0] = with_default_sensor(&arrivals.reports[0], &live.state.current.commands);
        }
        check(&arrivals.reports[0], live.scenario())?;
        live.apply_after_gap(gap, arrivals);
        Ok(Reply::Applied(live.snapshot(with_beliefs)))
    }
}

impl TrackReport {
    /// Its one report and its ground truth.
    fn resolve(&self, scenario: &Scenario) -> Result<Arrivals> {
        let place = PlaceFields { prefix: "", zone: self.zone.as_deref(), x: self.x, y: self.y };
        let reading =
            ReadingFields { kind: self.kind, place, value: self.value }.resolve(TRACK_VEHICLE, scenario)?;
        let true_place =
            PlaceFields { prefix: "true_", zone: self.true_zone.as_deref(), x: self.true_x, y: self.true_y };
        let truth = true_place.locate(scenario)?;
        let sensor = self
            .sensor
            .as_ref()
            .map(|id| scenario.find_sensor(id).map_err(|error| error.with_field("/sensor")));
        Ok(Arrivals {
            reports: vec![LoggedReport { sensor: sensor.transpose()?, readings: vec![reading] }],
            truth: Vec::from_iter(truth.map(|truth| (TRACK_VEHICLE.into(), truth))),
        })
    }
}

/// Applies, holds or refuses a report for `slot` that arrived while `open` was open. It is no retry of an applied one.
fn apply_on_clock(
    live: &mut Live,
    slot: u64,
    open: u64,
    mut arrivals: Arrivals,
    with_beliefs: bool,
) -> Result<Reply> {
    // If the clock closed a slot while the report waited for the track's lock, that slot counts as closed.
    let last = &live.state.current;
    let open = open.max(last.slot + u64::from(last.input.source != SlotSource::Report));
    check_opened(slot, open)?;
    if slot < open {
        let report = &arrivals.reports[0];
        if live.state.held_lately.contains(&(slot, report.clone())) {
            return Ok(Reply::Held { owner: live.owner.clone(), slot });
        }
        let closed = live.log.find(slot).map(|at| live.log.entries()[at].record()).transpose()?;
        let commanded = closed.and_then(|record| sensor_of(&record.input.commanded));
        return Err(live.refuse_late(slot, open, report.sensor.or(commanded)));
    }

    // Once the commanded sensor has reported, the track has moved on to the open slot.
    let is_decided = slot == live.slot();
    let commands = if is_decided { &last.input.commanded } else { &last.commands };
    let report = with_default_sensor(&arrivals.reports[0], commands);
    check(&report, live.scenario())?;
    if report.sensor != sensor_of(commands) {
        if !is_decided {
            hold(live, arrivals);
        }
        live.state.held_lately.truncate(HELD_REMEMBERED - 1);
        live.state.held_lately.push_front((slot, report));
        return Ok(Reply::Held { owner: live.owner.clone(), slot });
    }
    if is_decided {
        let detail = format!("slot {slot} has another report already; wait for the next command");
        return Err(refusal(ErrorCode::SlotConflict, detail, slot + 1));
    }
    arrivals.reports[0] = report;
    live.state.pending = Arrivals::default();
    live.apply_after_gap(0, arrivals);
    Ok(Reply::Applied(live.snapshot(with_beliefs)))
}

/// Holds one report of a sensor that was not commanded: the first detection, or else the first FD.
fn hold(live: &mut Live, arrivals: Arrivals) {
    let rank = |arrivals: &Arrivals| {
        let reading = arrivals.reports.first()?.readings[0].reading;
        Some((reading.is_detection(), reading == Reading::FailedDetection))
    };
    if rank(&arrivals) > rank(&live.state.pending) {
        *live.pending_mut() = arrivals;
    }
}

pub(super) fn sensor_of(commands: &[LoggedCommand]) -> Option<SensorIndex> {
    commands.first().map(|command| command.sensor)
}

fn with_default_sensor(report: &LoggedReport, commands: &[LoggedCommand]) -> LoggedReport {
    LoggedReport { sensor: report.sensor.or(sensor_of(commands)), readings: report.readings.clone() }
}

fn check(report: &LoggedReport, scenario: &Scenario) -> Result<()> {
    scenario.check_reading(report.sensor, report.readings[0].reading)
}
