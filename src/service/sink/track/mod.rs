//! A track's routes, as an adapter to the engine. A track is a fleet of one vehicle, with these rules of its own:
//!
//! - A slot has one report, whose sensor is by default the commanded one.
//! - With a clock, the commanded sensor's report is applied at once. Another sensor's report is held back, and is
//!   used only if the slot closes without the commanded one's.
//! - A new policy may have other kinds of sensors.

pub mod messages;
mod reports;
mod view;

use std::sync::Arc;

use super::clock::schedule_for;
use super::live::Live;
use super::messages::Snapshot;
use super::opening::Opening;
use super::reading;
use super::register::Register;
use crate::domain::error::{Error, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::{Scenario, Start};
use crate::service::catalog::Catalog;
use crate::service::record::{Member, Settings, TRACK_VEHICLE};
use messages::TrackOpening;

impl Opening for TrackOpening {
    fn policy_id(&self) -> &str {
        &self.policy_id
    }

    fn settings(&self, scenario: &Scenario) -> Result<Settings> {
        let start = match (
            &self.initial_belief,
            reading::start(self.initial_zone.as_deref(), self.initial_position, scenario),
        ) {
            (None, start) => start?,
            (Some(belief), Ok(Start::Anywhere)) => Start::Belief(belief.clone()),
            (Some(_), _) => {
                let other = if self.initial_zone.is_some() { "initial_zone" } else { "initial_position" };
                return Err(Error::at(
                    "/initial_belief",
                    format!("there is an {other} too; give one of the two"),
                ));
            }
        };
        let adapt = self.adapt.unwrap_or(scenario.has_measuring_sensors());
        scenario.starting_belief(&start)?;
        Ok(Settings {
            opening: serde_json::json!(self),
            schedule: schedule_for(self.clocked, self.slot_seconds, scenario, "track")?,
            policy_id: self.policy_id.as_str().into(),
            rules: Rules { adapt, ..Rules::default() },
            late_slots: 0,
            members: vec![Member { id: TRACK_VEHICLE.into(), serial: 0, joined: 0, start, policy_id: None }],
            next_serial: 1,
        })
    }
}

impl Register {
    pub(crate) async fn change_track(
        self: Arc<Self>,
        id: String,
        policy_id: String,
        with_belief: bool,
    ) -> Result<Snapshot> {
        let change = move |live: &mut Live, catalog: &Catalog| {
            let policy =
                catalog.policies.lease(&policy_id).map_err(|error| error.with_field("/policy_id"))?;
            if !policy.policy.scenario.has_same_ids(live.scenario()) {
                let detail = "that policy's scenario has other zones or sensors than the track's, or another \
                              order; choose a policy with the same, or open a new track";
                return Err(Error::at("/policy_id", detail));
            }
            live.change_policy(policy)
        };
        self.alter(id, with_belief, change).await
    }
}
