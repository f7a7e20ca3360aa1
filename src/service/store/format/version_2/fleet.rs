//! A fleet in format 2.

use std::sync::Arc;

use serde::Deserialize;

use super::{Answer, Extra, commands, reading_and_truth, sensors};
use crate::domain::error::{Error, Result};
use crate::domain::model::{Belief, Estimate, SensorIndex, Start};
use crate::domain::watch::Watch;
use crate::service::record::{self as today, SlotRecord};
use crate::service::store::format::scheduler::{Links, Rules, Scheduler};
use crate::service::store::format::settings::Schedule;
use crate::service::store::format::slot::Source;
use crate::service::store::format::{RecentSlot, decode, each};

#[derive(Deserialize)]
struct Settings {
    opening: serde_json::Value,
    schedule: Option<Schedule>,
    policy_id: Arc<str>,
    rules: Rules,
    members: Vec<Member>,
    next_serial: u64,
}

#[derive(Deserialize)]
struct Member {
    id: Arc<str>,
    serial: u64,
    joined: u64,
    initial_zone: Option<usize>,
    policy_id: Option<String>,
}

#[derive(Deserialize)]
struct Record {
    slot: u64,
    at_milliseconds: i64,
    policy_id: Arc<str>,
    rules: Rules,
    source: Source,
    follows_gap: bool,
    commanded: Vec<usize>,
    reports: Vec<Report>,
    late: Vec<usize>,
    strangers: Vec<Arc<str>>,
    unexpected: Vec<Arc<str>>,
    vehicles: Vec<Vehicle>,
    commands: Vec<usize>,
    silent: Vec<usize>,
    /// The reports that had come for the open slot.
    ahead: Vec<Report>,
    scheduler: Option<Scheduler<Links>>,
    /// Each belief with its vehicle's serial number.
    beliefs: Option<Vec<(u64, Vec<f64>)>>,
}

#[derive(Deserialize)]
struct Report {
    reporter: usize,
    seen: Vec<(Arc<str>, Answer, Extra)>,
}

#[derive(Deserialize)]
struct Vehicle {
    id: Arc<str>,
    serial: u64,
    last_seen: u64,
    evidence: f32,
    zone: u16,
    probability: f64,
    expected_distortion: f64,
}

/// Converts a fleet's settings, the rows of its recent slots, and its packs of history.
pub fn convert(
    json: &str,
    rows: &[&[u8]],
    packs: &[Vec<u8>],
) -> Result<(today::Settings, Vec<RecentSlot>, Vec<Vec<SlotRecord>>)> {
    let old: Settings = serde_json::from_str(json).map_err(Error::internal)?;
    let settings = today::Settings {
        late_slots: old.opening["late_slots"].as_u64().unwrap_or(0),
        opening: old.opening,
        schedule: old.schedule.map(Into::into),
        policy_id: old.policy_id,
        rules: old.rules.into(),
        members: each(old.members),
        next_serial: old.next_serial,
    };
    let recent = rows.iter().map(|row| Ok(decode::<Record>(row)?.0.convert()));
    let history = packs.iter().map(|pack| {
        Ok(decode::<Vec<Record>>(pack)?.0.into_iter().map(|record| record.convert().record).collect())
    });
    Ok((settings, recent.collect::<Result<_>>()?, history.collect::<Result<_>>()?))
}

impl Record {
    fn convert(self) -> RecentSlot {
        let arrivals = |reports| today::Arrivals { reports: each::<Report, _>(reports), truth: Vec::new() };
        let input = today::SlotInput {
            source: self.source.into(),
            follows_gap: self.follows_gap,
            commanded: commands(&self.commanded),
            arrivals: arrivals(self.reports),
            late_sensors: sensors(&self.late),
            unknown_vehicles: self.strangers,
            unexpected: self.unexpected,
        };
        let kept = |(serial, belief): (u64, Vec<f64>)| today::KeptBelief {
            serial,
            state: Belief::Dense(belief).into(),
        };
        let pending = arrivals(self.ahead);
        RecentSlot {
            record: SlotRecord {
                slot: self.slot,
                at_milliseconds: self.at_milliseconds,
                policy_id: self.policy_id,
                rules: self.rules.into(),
                input,
                vehicles: each(self.vehicles),
                commands: commands(&self.commands),
                silent_sensors: sensors(&self.silent),
            },
            checkpoint: self.beliefs.map(|beliefs| beliefs.into_iter().map(kept).collect()),
            resumption: self
                .scheduler
                .map(|scheduler| today::Resumption { scheduler: scheduler.into(), pending }),
        }
    }
}

impl From<Member> for today::Member {
    fn from(Member { id, serial, joined, initial_zone, policy_id }: Member) -> Self {
        Self { id, serial, joined, start: initial_zone.map_or(Start::Anywhere, Start::Zone), policy_id }
    }
}

impl From<Report> for today::LoggedReport {
    fn from(Report { reporter, seen }: Report) -> Self {
        let readings =
            seen.into_iter().map(|(vehicle, answer, extra)| reading_and_truth(vehicle, &answer, extra).0);
        Self { sensor: SensorIndex::of_action(reporter), readings: readings.collect() }
    }
}

impl From<Vehicle> for today::VehicleRecord {
    fn from(
        Vehicle { id, serial, last_seen, evidence, zone, probability, expected_distortion }: Vehicle,
    ) -> Self {
        let estimate = Estimate { zone: zone.into(), probability, expected_distortion };
        Self { id, serial, watch: Watch { last_seen, evidence }, estimate, position: None }
    }
}
