//! How a live track or fleet begins: newly opened, or restored from the store.

use std::sync::Arc;

use super::health::Devices;
use super::live::{Live, State, record_of};
use super::log::{Entry, Log};
use super::members::vehicle_of;
use super::messages::Owner;
use super::turns::run_blocking_if_heavy;
use crate::domain::error::{Error, Result};
use crate::domain::fleet::{Fleet, Scheduler, Vehicle};
use crate::domain::model::Scenario;
use crate::service::catalog::{Catalog, Lease, PolicyEntry};
use crate::service::record::{Resumption, Settings, SlotInput, SlotRecord};
use crate::service::store::SlotRow;
use crate::service::store::format::{decode_row, decode_settings};

/// For each vehicle, the lease of its own policy if it has one.
type OwnPolicies = Vec<Option<Lease<PolicyEntry>>>;

/// A request that opens a track or a fleet.
pub trait Opening: serde::Serialize + Send + Sync + 'static {
    fn policy_id(&self) -> &str;

    /// The settings that it asks for. Fails if it does not fit `scenario`.
    fn settings(&self, scenario: &Scenario) -> Result<Settings>;
}

impl Live {
    pub fn open(
        owner: Owner,
        settings: Settings,
        policy: Lease<PolicyEntry>,
        catalog: &Catalog,
        devices: &Devices,
    ) -> Result<Self> {
        let scenario = policy.policy.scenario();

        let (vehicles, own_policies) = start_vehicles(&settings, &policy, catalog)?;
        let needs_links = owner.fleet().is_some() || settings.rules.adapt;
        let scheduler = if needs_links { Scheduler::new(scenario) } else { Scheduler::default() };
        let work = vehicles.len() as f64 * policy.policy.work_per_slot();
        let (fleet, first) = run_blocking_if_heavy(work, || {
            let fleet = Fleet::of(&policy.policy, settings.rules, vehicles, scheduler);
            let first = record_of(&fleet, &settings, SlotInput::default());
            (fleet, first)
        });
        let log = Log::new(vec![Entry::new(&first, None, None)]);
        let state = State::new(fleet, policy, own_policies, first);
        let claim = catalog.memory.claim(state.bytes(), owner.noun())?;
        Ok(Self::new(owner, settings, state, log, devices, claim))
    }

    pub fn restore(
        owner: Owner,
        settings: &str,
        rows: Vec<SlotRow>,
        catalog: &Catalog,
        devices: &Devices,
    ) -> Result<Self> {
        let settings = decode_settings(settings)?;
        let (mut entries, mut amended_late, mut latest) = (Vec::new(), Vec::new(), None);
        for SlotRow { row, record } in rows {
            let slot = decode_row(&record)?;
            entries.push(Entry::new(&slot.record, slot.checkpoint, Some(row)));
            if !slot.record.input.late_sensors.is_empty() {
                amended_late.push(slot.record.clone());
            }
            latest = slot.resumption.map(|resumption| (slot.record, resumption));
        }
        let (last, Resumption { scheduler, pending }) =
            latest.ok_or_else(|| Error::invalid("its last slot is missing"))?;

        let policy = catalog.policies.lease(&settings.policy_id)?;
        let (mut vehicles, own_policies) = start_vehicles(&settings, &policy, catalog)?;
        for (member, vehicle) in settings.members.iter().zip(&mut vehicles) {
            vehicle.watch = last.vehicle(member.serial).map(|vehicle| vehicle.watch).unwrap_or_default();
        }
        let (rules, slot) = (settings.rules, last.slot);
        let fleet = Fleet {
            policy: Arc::clone(&policy.policy),
            rules,
            slot,
            vehicles,
            scheduler,
            commands: Vec::new(),
        };
        let state = State { pending, ..State::new(fleet, policy, own_policies, last) };
        let claim = catalog.memory.take(state.bytes());
        let mut live = Self::new(owner, settings, state, Log::new(entries), devices, claim);
        live.recompute_present_beliefs()?;
        for record in &amended_late {
            live.note_late_sightings(record);
        }
        live.refresh();
        live.outbox.has_new_state = false;
        Ok(live)
    }
}

impl State {
    fn new(fleet: Fleet, policy: Lease<PolicyEntry>, own_policies: OwnPolicies, last: SlotRecord) -> Self {
        Self {
            fleet,
            policy,
            own_policies,
            current: Arc::new(last),
            pending: Default::default(),
            held_lately: Default::default(),
        }
    }
}

/// Each member's vehicle as it was when it joined, and the lease of its own policy.
fn start_vehicles(
    settings: &Settings,
    policy: &PolicyEntry,
    catalog: &Catalog,
) -> Result<(Vec<Vehicle>, OwnPolicies)> {
    let start = |(at, member)| {
        vehicle_of(member, &policy.policy, catalog).map_err(|error| error.under(&format!("/vehicles/{at}")))
    };
    settings.members.iter().enumerate().map(start).collect()
}
