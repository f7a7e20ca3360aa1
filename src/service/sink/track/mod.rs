//! A live track: how it is opened, restored and shown.

mod beliefs;
mod clocked;
mod record;
mod slots;

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::answer::{Answer, Brief, Extra};
use super::clock::Schedule;
use super::live::{Live, Settings, Subject};
use super::messages::{Opening, Owner, PastSlot, Reply, Report, SlotSource, TrackState, ZoneEstimate};
use super::register::Register;
use super::window::{BELIEF_SPACING, MOST_BELIEFS, MOST_RECORDS, Window};
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::track::Track;
use crate::domain::watch::Watch;
use crate::service::catalog::{Catalog, Lease, PolicyEntry};
use record::Record;

#[derive(Clone)]
pub struct Tracks {
    policy: Lease<PolicyEntry>,
    track: Track,
    watch: Watch,
    /// The latest reports that were held, so that a retry of one is not taken for a late report.
    held_lately: VecDeque<(u64, Answer)>,
}

type LiveTrack = Live<Tracks>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Own {
    /// Every policy that the track has run; the last is the current one.
    policies: Vec<Arc<str>>,
    /// The report that is used if its slot closes in silence.
    held: Option<HeldReport>,
}

/// Format 1 wrote this as a list of the first two fields.
#[derive(Clone, Serialize, Deserialize)]
struct HeldReport {
    slot: u64,
    answer: Brief,
    #[serde(default)]
    extra: Extra,
}

impl Subject for Tracks {
    const NOUN: &str = "track";
    const KEY_PREFIX: &str = "";
    /// A whole batch.
    const BACKLOG: usize = 1024;
    const STORES_EVERY_SLOT: bool = false;

    type Opening = Opening;
    type Own = Own;
    type Record = Record;
    type Report = Report;
    type State = TrackState;

    fn owner(id: Arc<str>) -> Owner {
        Owner::Track(id)
    }

    fn open(opening: Opening, catalog: &Catalog) -> Result<(Self, Settings<Self>, Record)> {
        let policy =
            catalog.policies.lease(&opening.policy_id).map_err(|error| error.with_field("/policy_id"))?;
        let track = match (&opening.initial_zone, &opening.initial_belief) {
            (None, None) => Track::new(&policy.policy),
            (None, Some(belief)) => Track::with_belief(&policy.policy, belief)?,
            (Some(zone), None) => {
                let zone = policy
                    .policy
                    .scenario
                    .zones
                    .find(zone)
                    .map_err(|error| error.with_field("/initial_zone"))?;
                Track::in_zone(&policy.policy, zone)
            }
            _ => {
                return Err(Error::at(
                    "/initial_belief",
                    "there is an initial_zone too; give one of the two",
                ));
            }
        };
        let start = Record::new(&track, 0, SlotSource::Report, Answer::silence(0), None, 0);
        let schedule =
            Schedule::asked_for(opening.clocked, opening.slot_seconds, track.scenario(), Self::NOUN)?;
        let settings =
            Settings { opening, schedule, own: Own { policies: vec![Arc::clone(&policy.id)], held: None } };
        Ok((Self { policy, track, watch: Watch::default(), held_lately: VecDeque::new() }, settings, start))
    }

    fn restore(settings: &Settings<Self>, window: &mut Window<Record>, catalog: &Catalog) -> Result<Self> {
        let policies = &settings.own.policies;
        let policy = catalog.policies.lease(policies.last().map_or("", |id| id))?;
        let last @ Record { slot, action, belief: Some(belief), .. } = window.last() else {
            return Err(Error::invalid("its last slot is missing"));
        };
        let track = Track::resumed(&policy.policy, *slot, belief.to_vec(), (*action).into());
        let watch = last.watch().unwrap_or_else(|| {
            let sighting = window.records().iter().rfind(|record| record.answer().reading.is_detection());
            Watch { last_seen: sighting.map_or(0, |record| record.slot), evidence: 0.0 }
        });
        window.thin(policies.len() as u32 - 1);
        Ok(Self { policy, track, watch, held_lately: VecDeque::new() })
    }

    fn scenario(&self) -> &Arc<Scenario> {
        self.track.scenario()
    }

    fn slot(&self) -> u64 {
        self.track.slot()
    }

    fn work_per_slot(&self) -> f64 {
        self.policy.policy.work_per_slot()
    }

    fn bytes(&self) -> usize {
        MOST_RECORDS * size_of::<Record>() + MOST_BELIEFS * size_of_val(self.track.belief_by_state())
    }

    fn slot_of(report: &Report) -> Option<u64> {
        report.slot
    }

    fn commands(&self) -> &[usize] {
        self.track.commands()
    }

    fn report(
        live: &mut LiveTrack,
        report: &Report,
        now: Instant,
        with_belief: bool,
    ) -> Result<Reply<TrackState>> {
        match live.clock {
            Some(clock) => live.report_on_clock(report, clock, now, with_belief),
            None => live.report(report, with_belief),
        }
    }

    fn close_slots_before(live: &mut LiveTrack, open: u64) {
        live.close_slots_before(open);
    }

    fn state(live: &LiveTrack, with_belief: bool) -> TrackState {
        let (Self { policy, track, watch, .. }, last) = (&live.subject, live.window.last());
        let mut state = Self::state_after(live, last);
        (state.belief, state.last_seen_slot) =
            (with_belief.then(|| track.belief().to_vec()), watch.last_seen_slot());
        if last.policy != live.policy_index() {
            state.policy_id = Arc::clone(&policy.id);
            state.estimate = ZoneEstimate::new(track.estimate(), track.scenario());
        }
        state
    }

    fn state_after(live: &LiveTrack, record: &Record) -> TrackState {
        let (scenario, watch) = (live.scenario(), record.watch().unwrap_or_default());
        TrackState {
            track: Arc::clone(&live.id),
            policy_id: Arc::clone(&live.settings.own.policies[record.policy as usize]),
            slot: record.slot,
            observation: (record.slot > 0).then(|| record.observed(scenario)),
            estimate: record.estimate(scenario),
            command: record.command(scenario),
            warnings: record.warnings(scenario),
            status: watch.status(),
            last_seen_slot: watch.last_seen_slot(),
            belief: None,
            clock: live.clock_state(record.slot + 1),
        }
    }

    fn without_belief(state: &TrackState) -> TrackState {
        TrackState { belief: None, ..state.clone() }
    }

    /// A restart goes on from the last record's belief.
    fn before_save(live: &mut LiveTrack) {
        if live.window.unsaved() > 0 {
            live.window.keep_last_belief(live.subject.track.belief_by_state());
        }
    }

    fn after_save(live: &mut LiveTrack, saved: usize) {
        if live
            .window
            .records()
            .iter()
            .rev()
            .take(saved)
            .any(|record| record.slot.is_multiple_of(BELIEF_SPACING / 2))
        {
            live.window.thin(live.policy_index());
        }
    }
}

impl LiveTrack {
    fn policy_index(&self) -> u32 {
        self.settings.own.policies.len() as u32 - 1
    }
}

impl Register<Tracks> {
    pub(crate) async fn change_policy(
        self: Arc<Self>,
        id: String,
        policy_id: String,
        with_belief: bool,
    ) -> Result<TrackState> {
        let change = move |live: &mut LiveTrack, catalog: &Catalog| {
            let policy =
                catalog.policies.lease(&policy_id).map_err(|error| error.with_field("/policy_id"))?;
            if policy.id != live.subject.policy.id {
                live.window.keep_beliefs(live.subject.track.scenario());
                live.window.keep_last_belief(live.subject.track.belief_by_state());
                let before = Arc::clone(live.scenario());
                live.subject.track.change_policy(&policy.policy)?;
                live.window.carry_beliefs(&before, policy.policy.scenario());
                live.own_settings().policies.push(Arc::clone(&policy.id));
                live.subject.policy = policy;
            }
            Ok(())
        };
        self.alter(id, with_belief, change).await
    }

    pub(crate) async fn history(
        self: &Arc<Self>,
        id: &str,
        after: u64,
        limit: usize,
    ) -> Result<Vec<PastSlot>> {
        let show = |live: &LiveTrack, record: &Record| {
            let TrackState { policy_id, slot, estimate, command, warnings, .. } =
                Tracks::state_after(live, record);
            PastSlot {
                slot,
                at: record.at(),
                policy_id,
                observation: record.observed(live.scenario()),
                estimate,
                command,
                warnings,
            }
        };
        self.past(id, after, limit, show).await
    }
}
