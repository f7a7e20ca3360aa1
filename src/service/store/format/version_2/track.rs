//! A track in formats 1 and 2, converted to a fleet of one vehicle.

use std::sync::Arc;

use serde::Deserialize;

use super::{Answer, Extra, commands, reading_and_truth};
use crate::domain::error::{Error, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::{Belief, Estimate, SensorIndex, Start};
use crate::domain::watch::Watch;
use crate::service::record::{self as today, CHECKPOINT_SPACING, SlotRecord, TRACK_VEHICLE};
use crate::service::store::format::settings::Schedule;
use crate::service::store::format::slot::Source;
use crate::service::store::format::{RecentSlot, decode};

#[derive(Deserialize)]
struct Settings {
    opening: serde_json::Value,
    schedule: Option<Schedule>,
    /// Every policy that the track has run. The last is the present one.
    policies: Vec<Arc<str>>,
    held: Option<HeldReport>,
}

/// Format 1 wrote this as a list of the first two fields.
#[derive(Deserialize)]
struct HeldReport {
    slot: u64,
    answer: Answer,
    #[serde(default)]
    extra: Extra,
}

#[derive(Deserialize)]
struct Record {
    slot: u64,
    at_milliseconds: i64,
    /// An index into [`Settings::policies`].
    policy: u32,
    source: Source,
    answer: Answer,
    commanded: u16,
    standing: Standing,
    is_unexpected: bool,
    extra: Extra,
    estimate: u16,
    probability: f64,
    expected_distortion: f64,
    action: u16,
    belief: Option<Vec<f64>>,
}

/// The first two variants are format 1's flag of whether the slot follows a gap.
#[derive(Deserialize)]
enum Standing {
    Plain,
    AfterGap,
    Watched { follows_gap: bool, evidence: f32, last_seen: u64 },
}

/// Converts a track's settings, the rows of its recent slots, and its packs of history.
pub fn convert(
    json: &str,
    rows: &[&[u8]],
    packs: &[Vec<u8>],
) -> Result<(today::Settings, Vec<RecentSlot>, Vec<Vec<SlotRecord>>)> {
    let Settings { opening, schedule, policies, held } =
        serde_json::from_str(json).map_err(Error::internal)?;
    let policy_id = policies.last().cloned().ok_or_else(|| Error::invalid("it has no policy"))?;

    let mut recent = Vec::new();
    for row in rows {
        recent.push(decode::<Record>(row)?.0.convert(&policies)?);
    }
    let last_seen = recent
        .iter()
        .rfind(|slot| slot.record.input.has_detected(TRACK_VEHICLE))
        .map(|slot| slot.record.slot);
    drop_needless_checkpoints(&mut recent, &policy_id);
    if let Some(last) = recent.last_mut() {
        // Format 1 did not keep the last sighting.
        last.record.vehicles[0].watch.saw(last_seen.unwrap_or(0));
        let held = held.filter(|held| held.slot == last.record.slot + 1);
        let pending = held.map(|held| arrivals(&held.answer, held.extra)).unwrap_or_default();
        last.resumption = Some(today::Resumption { pending, ..Default::default() });
    }

    let mut history = Vec::new();
    for pack in packs {
        let records = decode::<Vec<Record>>(pack)?.0.into_iter();
        history.push(records.map(|record| Ok(record.convert(&policies)?.record)).collect::<Result<_>>()?);
    }

    // The start is never read again, since the track has a checkpoint.
    let member = today::Member {
        id: TRACK_VEHICLE.into(),
        serial: 0,
        joined: 0,
        start: Start::Anywhere,
        policy_id: None,
    };
    let settings = today::Settings {
        opening,
        schedule: schedule.map(Into::into),
        policy_id,
        rules: rules(),
        late_slots: 0,
        members: vec![member],
        next_serial: 1,
    };
    Ok((settings, recent, history))
}

fn rules() -> Rules {
    Rules { adapt: false, ..Rules::default() }
}

fn arrivals(answer: &Answer, extra: Extra) -> today::Arrivals {
    let (reading, truth) = reading_and_truth(TRACK_VEHICLE.into(), answer, extra);
    let sensor = SensorIndex::of_action(answer.reporter.into());
    today::Arrivals {
        reports: vec![today::LoggedReport { sensor, readings: vec![reading] }],
        truth: Vec::from_iter(truth.map(|truth| (TRACK_VEHICLE.into(), truth))),
    }
}

/// These formats kept a belief with every report. One is not needed if it can be computed, under the present policy,
/// from a checkpoint shortly before it. The last slot keeps its own.
fn drop_needless_checkpoints(recent: &mut [RecentSlot], present_policy: &str) {
    let Some((_, earlier)) = recent.split_last_mut() else { return };
    let (mut kept_at, mut previous) = (None, 0);
    for RecentSlot { record, checkpoint, .. } in earlier {
        let follows_on = *record.policy_id == *present_policy && record.slot == previous + 1;
        kept_at = kept_at.filter(|kept_at| follows_on && record.slot - kept_at < CHECKPOINT_SPACING);
        if kept_at.is_some() {
            *checkpoint = None;
        } else if checkpoint.is_some() {
            kept_at = Some(record.slot);
        }
        previous = record.slot;
    }
}

impl Record {
    fn convert(self, policies: &[Arc<str>]) -> Result<RecentSlot> {
        let (follows_gap, watch) = match self.standing {
            Standing::Plain => (false, Watch::default()),
            Standing::AfterGap => (true, Watch::default()),
            Standing::Watched { follows_gap, evidence, last_seen } => {
                (follows_gap, Watch { last_seen, evidence })
            }
        };
        let policy_id =
            policies.get(self.policy as usize).ok_or_else(|| Error::invalid("a slot has no policy"))?;
        let has_report = self.slot > 0 && matches!(self.source, Source::Report);
        let input = today::SlotInput {
            source: self.source.into(),
            follows_gap,
            commanded: commands(&[self.commanded.into()]),
            arrivals: if has_report { arrivals(&self.answer, self.extra) } else { Default::default() },
            unexpected: if self.is_unexpected { vec![TRACK_VEHICLE.into()] } else { Vec::new() },
            ..Default::default()
        };
        let Self { probability, expected_distortion, .. } = self;
        let estimate = Estimate { zone: self.estimate.into(), probability, expected_distortion };
        let record = SlotRecord {
            slot: self.slot,
            at_milliseconds: self.at_milliseconds,
            policy_id: Arc::clone(policy_id),
            rules: rules(),
            input,
            vehicles: vec![today::VehicleRecord {
                id: TRACK_VEHICLE.into(),
                serial: 0,
                watch,
                estimate,
                position: None,
            }],
            commands: commands(&[self.action.into()]),
            silent_sensors: Vec::new(),
        };
        let checkpoint = self
            .belief
            .map(|belief| Arc::from([today::KeptBelief { serial: 0, state: Belief::Dense(belief).into() }]));
        Ok(RecentSlot { record, checkpoint, resumption: None })
    }
}
