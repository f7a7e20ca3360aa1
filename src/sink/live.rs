//! One live track: what it holds, how it is stored, and how it is shown.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::messages::{Opening, PastSlot, Source, TrackState, ZoneEstimate};
use super::record::{Reading, Record};
use super::window::Window;
use crate::catalog::{Catalog, Lease, PolicyEntry};
use crate::error::{Error, Result};
use crate::model::{Observation, Scenario};
use crate::store::{self, Change, damaged};
use crate::track::Track;

/// All of a track that is not in its slots.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub opening: Opening,
    /// Every policy that the track has run; the last is the current one.
    pub policies: Vec<Arc<str>>,
}

pub struct LiveTrack {
    pub id: Arc<str>,
    /// Shared with the copy that a change keeps for going back, and copied when it is changed.
    pub settings: Arc<Settings>,
    pub policy: Lease<PolicyEntry>,
    pub track: Track,
    pub window: Window,
}

impl LiveTrack {
    pub fn open(id: Arc<str>, opening: Opening, catalog: &Catalog) -> Result<Self> {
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
        let start = Record::new(&track, 0, Source::Report, Reading::new(Observation::FailedReception, 0), 0);
        let settings = Arc::new(Settings { opening, policies: vec![Arc::clone(&policy.id)] });
        Ok(Self { id, settings, policy, track, window: Window::new(vec![start]) })
    }

    pub fn restore(id: &str, document: &str, rows: Vec<(i64, Vec<u8>)>, catalog: &Catalog) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| damaged(format_args!("the track {id}"), cause);
        let settings: Settings = serde_json::from_str(document).map_err(|cause| damaged(&cause))?;
        let policy = catalog
            .policies
            .lease(settings.policies.last().map_or("", |id| id))
            .map_err(|cause| damaged(&cause))?;
        let records = rows
            .into_iter()
            .map(|(row, bytes)| postcard::from_bytes(&bytes).map(|record: Record| record.in_row(row)));
        let records: Vec<Record> = records.collect::<Result<_, _>>().map_err(|cause| damaged(&cause))?;
        let Some(Record { slot, action, belief: Some(belief), .. }) = records.last() else {
            return Err(damaged(&"its last slot is missing"));
        };
        let track = Track::resumed(&policy.policy, *slot, belief.to_vec(), (*action).into());
        let mut live =
            Self { id: id.into(), settings: Arc::new(settings), policy, track, window: Window::new(records) };
        live.window.thin(live.policy_index());
        Ok(live)
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        self.track.scenario()
    }

    pub fn policy_index(&self) -> u32 {
        self.settings.policies.len() as u32 - 1
    }

    pub fn settings_change(&self) -> Result<Change> {
        Ok(Change::PutTrack { id: Arc::clone(&self.id), document: store::to_json(&self.settings)? })
    }

    pub fn change_policy(&mut self, policy: Lease<PolicyEntry>) -> Result<()> {
        if policy.id != self.policy.id {
            self.window.keep_beliefs(self.track.scenario());
            self.window.keep_last_belief(self.track.belief());
            self.track.change_policy(&policy.policy)?;
            Arc::make_mut(&mut self.settings).policies.push(Arc::clone(&policy.id));
            self.policy = policy;
        }
        Ok(())
    }

    /// The track as it is now.
    pub fn state(&self, with_belief: bool) -> TrackState {
        let mut state = self.reply(self.window.last(), with_belief.then(|| self.track.belief().to_vec()));
        if self.window.last().policy != self.policy_index() {
            state.policy_id = Arc::clone(&self.policy.id);
            state.estimate = ZoneEstimate::new(self.track.estimate(), self.scenario());
        }
        state
    }

    /// The track as it was just after the slot of `record`.
    pub fn reply(&self, record: &Record, belief: Option<Vec<f64>>) -> TrackState {
        let scenario = self.scenario();
        TrackState {
            track: Arc::clone(&self.id),
            policy_id: Arc::clone(&self.settings.policies[record.policy as usize]),
            slot: record.slot,
            observation: (record.slot > 0).then(|| record.observed(scenario)),
            estimate: record.estimate(scenario),
            command: record.command(scenario),
            warnings: record.warnings(scenario),
            belief,
        }
    }

    pub fn past_slot(&self, record: &Record) -> PastSlot {
        let TrackState { policy_id, slot, estimate, command, warnings, .. } = self.reply(record, None);
        PastSlot {
            slot,
            at: record.at(),
            policy_id,
            observation: record.observed(self.scenario()),
            estimate,
            command,
            warnings,
        }
    }
}
