//! The settings of a track or a fleet, in format 3.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::each;
use super::scheduler::Rules;
use crate::domain::error::{Error, Result};
use crate::domain::model;
use crate::service::record as today;

#[derive(Serialize, Deserialize)]
struct Settings {
    /// The format of these settings and of all their slots. Formats 1 and 2 did not have this field.
    format: u32,
    opening: serde_json::Value,
    schedule: Option<Schedule>,
    policy_id: Arc<str>,
    rules: Rules,
    late_slots: u64,
    members: Vec<Member>,
    next_serial: u64,
}

/// The same in every format.
#[derive(Serialize, Deserialize)]
pub struct Schedule {
    start: Timestamp,
    slot_seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct Member {
    id: Arc<str>,
    serial: u64,
    joined: u64,
    start: Start,
    policy_id: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Start {
    Anywhere,
    Zone(usize),
    Belief(Vec<f64>),
    Position([f64; 2]),
}

pub fn encode_settings(settings: &today::Settings) -> Result<String> {
    let today::Settings { opening, schedule, policy_id, rules, late_slots, members, next_serial } =
        settings.clone();
    let stored = Settings {
        format: 3,
        opening,
        schedule: schedule.map(|today::Schedule { start, slot_seconds }| Schedule { start, slot_seconds }),
        policy_id,
        rules: rules.into(),
        late_slots,
        members: each(members),
        next_serial,
    };
    serde_json::to_string(&stored).map_err(Error::internal)
}

pub fn decode_settings(json: &str) -> Result<today::Settings> {
    let stored: Settings = serde_json::from_str(json).map_err(Error::internal)?;
    Ok(today::Settings {
        opening: stored.opening,
        schedule: stored.schedule.map(Into::into),
        policy_id: stored.policy_id,
        rules: stored.rules.into(),
        late_slots: stored.late_slots,
        members: each(stored.members),
        next_serial: stored.next_serial,
    })
}

impl From<Schedule> for today::Schedule {
    fn from(Schedule { start, slot_seconds }: Schedule) -> Self {
        Self { start, slot_seconds }
    }
}

impl From<today::Member> for Member {
    fn from(today::Member { id, serial, joined, start, policy_id }: today::Member) -> Self {
        let start = match start {
            model::Start::Anywhere => Start::Anywhere,
            model::Start::Zone(zone) => Start::Zone(zone),
            model::Start::Position(position) => Start::Position(position),
            model::Start::Belief(belief) => Start::Belief(belief),
        };
        Self { id, serial, joined, start, policy_id }
    }
}

impl From<Member> for today::Member {
    fn from(member: Member) -> Self {
        let start = match member.start {
            Start::Anywhere => model::Start::Anywhere,
            Start::Zone(zone) => model::Start::Zone(zone),
            Start::Position(position) => model::Start::Position(position),
            Start::Belief(belief) => model::Start::Belief(belief),
        };
        Self {
            id: member.id,
            serial: member.serial,
            joined: member.joined,
            start,
            policy_id: member.policy_id,
        }
    }
}
