//! A fleet's routes, as an adapter to the engine.

mod checking;
mod ensure;
pub mod messages;
mod reports;
mod view;

use std::sync::Arc;

use super::clock::schedule_for;
use super::live::Live;
use super::log::RETRY_SLOTS;
use super::members::lease_beside;
use super::messages::Snapshot;
use super::opening::Opening;
use super::reading;
use super::register::Register;
use crate::domain::error::{Error, Result};
use crate::domain::fleet::{Fleet, Rules};
use crate::domain::model::ids::Ids;
use crate::domain::model::{Scenario, Start, check};
use crate::service::catalog::Catalog;
use crate::service::record::{Member, Settings};
use messages::{FleetChange, FleetOpening, Joining, VehicleOpening};

impl Opening for FleetOpening {
    fn policy_id(&self) -> &str {
        &self.policy_id
    }

    fn settings(&self, scenario: &Scenario) -> Result<Settings> {
        let rules =
            Rules { adapt: self.adapt.unwrap_or(true), ..Rules::new(self.commands_per_slot, self.airtime)? };
        let late_slots = self.late_slots.unwrap_or(0);
        check::within(late_slots as f64, 0.0..=RETRY_SLOTS as f64, "/late_slots")?;
        if late_slots > 0 && self.clocked != Some(true) {
            let detail = "only a clocked fleet has late reports; add \"clocked\": true, or remove this";
            return Err(Error::at("/late_slots", detail));
        }
        Fleet::check_size(self.vehicles.len()).map_err(|error| error.with_field("/vehicles"))?;
        let ids = self.vehicles.iter().map(|vehicle| vehicle.id.clone()).collect();
        Ids::new("vehicle", ids, |at| format!("/vehicles/{at}/id"))?;
        let mut members = Vec::new();
        for (serial, vehicle) in (0..).zip(&self.vehicles) {
            let start =
                vehicle.start(scenario).map_err(|error| error.under(&format!("/vehicles/{serial}")))?;
            let policy_id = vehicle.policy_id.clone();
            members.push(Member { id: vehicle.id.as_str().into(), serial, joined: 0, start, policy_id });
        }
        Ok(Settings {
            opening: serde_json::json!(self),
            schedule: schedule_for(self.clocked, self.slot_seconds, scenario, "fleet")?,
            policy_id: self.policy_id.as_str().into(),
            rules,
            late_slots,
            next_serial: members.len() as u64,
            members,
        })
    }
}

impl VehicleOpening {
    /// Checks the id, and returns where the vehicle starts.
    fn start(&self, scenario: &Scenario) -> Result<Start> {
        check::label(&self.id, "/id")?;
        if matches!(self.id.as_str(), "." | "..") {
            return Err(Error::at("/id", "a URL cannot name this vehicle; choose another id"));
        }
        reading::start(self.initial_zone.as_deref(), self.initial_position, scenario)
    }

    fn join(&self, live: &mut Live, catalog: &Catalog) -> Result<()> {
        live.join(&self.id, self.start(live.scenario())?, self.policy_id.clone(), catalog)
    }
}

impl FleetChange {
    fn apply(self, live: &mut Live, catalog: &Catalog) -> Result<()> {
        let old = live.settings.rules;
        let rules = Rules {
            commands_per_slot: self.commands_per_slot.unwrap_or(old.commands_per_slot),
            airtime: self.airtime.unwrap_or(old.airtime),
            paused: self.paused.unwrap_or(old.paused),
            ..old
        };
        rules.check()?;
        if let Some(id) = self.policy_id {
            live.change_policy(lease_beside(catalog, &id, &live.state.fleet.policy)?)?;
        }
        live.set_rules(rules);
        Ok(())
    }
}

impl Register {
    pub(crate) async fn change_fleet(
        self: Arc<Self>,
        id: String,
        change: FleetChange,
        with_beliefs: bool,
    ) -> Result<Snapshot> {
        self.alter(id, with_beliefs, move |live, catalog| change.apply(live, catalog)).await
    }

    pub(crate) async fn join(
        self: Arc<Self>,
        id: String,
        vehicle: String,
        joining: Joining,
        with_beliefs: bool,
    ) -> Result<Snapshot> {
        let Joining { initial_zone, initial_position, policy_id } = joining;
        let opening = VehicleOpening { id: vehicle, initial_zone, initial_position, policy_id };
        self.alter(id, with_beliefs, move |live, catalog| opening.join(live, catalog)).await
    }

    pub(crate) async fn leave(
        self: Arc<Self>,
        id: String,
        vehicle: String,
        with_beliefs: bool,
    ) -> Result<Snapshot> {
        self.alter(id, with_beliefs, move |live, _| live.leave(&vehicle)).await
    }
}
