//! Changes between two slots: vehicles that join or leave, and another policy or other rules. The commands that have
//! been issued stay.

use std::sync::Arc;

use super::live::Live;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::{Fleet, Rules, Vehicle};
use crate::domain::model::Start;
use crate::domain::phrase::{quote, unknown};
use crate::domain::policy::Policy;
use crate::service::catalog::{Catalog, Lease, PolicyEntry};
use crate::service::record::Member;

/// The policy `id`, if it can run in one fleet with `other`.
pub fn lease_beside(catalog: &Catalog, id: &str, other: &Policy) -> Result<Lease<PolicyEntry>> {
    let lease = catalog.policies.lease(id).map_err(|error| error.with_field("/policy_id"))?;
    if lease.policy.scenario.has_same_answers(&other.scenario) {
        return Ok(lease);
    }
    let detail = "that policy is of another floor than the fleet's; choose one with the same zones and \
                  sensors, in the same order and of the same kinds";
    Err(Error::at("/policy_id", detail))
}

/// A member's vehicle as it was when it joined, and the lease of its own policy if it has one.
pub fn vehicle_of(
    member: &Member,
    fleet_policy: &Arc<Policy>,
    catalog: &Catalog,
) -> Result<(Vehicle, Option<Lease<PolicyEntry>>)> {
    let own = member.policy_id.as_ref().map(|id| lease_beside(catalog, id, fleet_policy)).transpose()?;
    let vehicle = Vehicle::new(own.as_ref().map_or(fleet_policy, |lease| &lease.policy), &member.start)?;
    Ok((vehicle, own))
}

impl Live {
    /// Adds a vehicle. If it has joined in the same way before, nothing changes.
    pub fn join(
        &mut self,
        id: &str,
        start: Start,
        policy_id: Option<String>,
        catalog: &Catalog,
    ) -> Result<()> {
        if let Some(other) = self.settings.members.iter().find(|other| *other.id == *id) {
            if other.start == start && other.policy_id == policy_id {
                return Ok(());
            }
            let detail = format!("the vehicle {} joined otherwise; delete it first", quote(id));
            return Err(Error::new(ErrorCode::Conflict, detail));
        }
        Fleet::check_size(self.settings.members.len() + 1)?;
        let member = Member {
            id: id.into(),
            serial: self.settings.next_serial,
            joined: self.slot(),
            start,
            policy_id,
        };
        let (vehicle, own_policy) = vehicle_of(&member, &self.state.fleet.policy, catalog)?;
        self.state.fleet.vehicles.push(vehicle);
        self.state.own_policies.push(own_policy);
        let settings = self.settings_mut();
        settings.members.push(member);
        settings.next_serial += 1;
        Ok(())
    }

    pub fn leave(&mut self, id: &str) -> Result<()> {
        let ids = Vec::from_iter(self.settings.members.iter().map(|member| &*member.id));
        let Some(at) = ids.iter().position(|&other| other == id) else {
            return Err(Error::new(ErrorCode::NotFound, unknown("vehicle", id, &ids)));
        };
        self.state.fleet.vehicles.remove(at);
        self.state.own_policies.remove(at);
        self.settings_mut().members.remove(at);
        Ok(())
    }

    pub fn set_rules(&mut self, rules: Rules) {
        self.state.fleet.rules = rules;
        self.settings_mut().rules = rules;
    }

    /// Changes to `policy` and its model, which must have the same zones and sensors. The beliefs stay.
    pub fn change_policy(&mut self, policy: Lease<PolicyEntry>) -> Result<()> {
        if policy.id == self.settings.policy_id {
            return Ok(());
        }
        self.checkpoint_retryable_slots()?;
        self.carry_checkpoints(policy.policy.scenario());
        for (vehicle, own_policy) in self.state.fleet.vehicles.iter_mut().zip(&self.state.own_policies) {
            if own_policy.is_none() {
                vehicle.change_policy(&policy.policy);
            }
        }
        self.state.fleet.policy = Arc::clone(&policy.policy);
        self.settings_mut().policy_id = Arc::clone(&policy.id);
        self.state.policy = policy;
        self.log.amend(self.log.last_index()).checkpoint = Some(self.checkpoint());
        Ok(())
    }
}
