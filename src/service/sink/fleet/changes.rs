//! Changes to a live fleet between its slots. The commands already issued stay.

use std::sync::Arc;

use super::member::{Member, lease_beside};
use super::messages::{FleetChange, FleetState, Joining, VehicleOpening};
use super::record::KeptBelief;
use super::{Fleets, LiveFleet, check_size};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::Scenario;
use crate::domain::phrase::{quote, unknown};
use crate::service::catalog::Catalog;
use crate::service::sink::register::Register;

impl Register<Fleets> {
    pub(crate) async fn change_fleet(
        self: Arc<Self>,
        id: String,
        change: FleetChange,
        with_belief: bool,
    ) -> Result<FleetState> {
        self.alter(id, with_belief, move |live, catalog| live.change(change, catalog)).await
    }

    /// The same request again changes nothing.
    pub(crate) async fn join(
        self: Arc<Self>,
        id: String,
        vehicle: String,
        joining: Joining,
        with_belief: bool,
    ) -> Result<FleetState> {
        let opening =
            VehicleOpening { id: vehicle, initial_zone: joining.initial_zone, policy_id: joining.policy_id };
        self.alter(id, with_belief, move |live, catalog| live.join(&opening, catalog)).await
    }

    pub(crate) async fn leave(
        self: Arc<Self>,
        id: String,
        vehicle: String,
        with_belief: bool,
    ) -> Result<FleetState> {
        self.alter(id, with_belief, move |live, _| live.leave(&vehicle)).await
    }
}

impl LiveFleet {
    pub(super) fn change(
        &mut self,
        FleetChange { policy_id, commands_per_slot, airtime, paused }: FleetChange,
        catalog: &Catalog,
    ) -> Result<()> {
        let was = self.subject.fleet.rules;
        let limits =
            Rules::new(commands_per_slot.or(Some(was.commands_per_slot)), airtime.unwrap_or(was.airtime))?;
        let rules = Rules { adapt: was.adapt, paused: paused.unwrap_or(was.paused), ..limits };
        if let Some(id) = policy_id.filter(|id| *id != *self.subject.policy.id) {
            let policy = lease_beside(catalog, &id, &self.subject.fleet.policy)?;
            self.carry_beliefs(policy.policy.scenario());
            let Fleets { fleet, leases, .. } = &mut self.subject;
            let followers = fleet.vehicles.iter_mut().zip(leases).filter(|(_, own)| own.is_none());
            followers.for_each(|(vehicle, _)| vehicle.change_policy(&policy.policy));
            fleet.policy = Arc::clone(&policy.policy);
            self.own_settings().policy_id = Arc::clone(&policy.id);
            self.subject.policy = policy;
            // A restart could not work these out again without the old model.
            self.window.amend(self.window.records().len() - 1).beliefs = Some(self.present_beliefs());
        }
        (self.subject.fleet.rules, self.own_settings().rules) = (rules, rules);
        Ok(())
    }

    /// Rewrites the kept beliefs of the vehicles that follow the fleet's policy, for a scenario with other states.
    fn carry_beliefs(&mut self, to: &Scenario) {
        let (from, members) = (self.subject.fleet.scenario(), &self.settings.own.members);
        let follows = |serial: u64| {
            members
                .binary_search_by_key(&serial, |member| member.serial)
                .is_ok_and(|at| members[at].policy_id.is_none())
        };
        let carry = |&KeptBelief { serial, ref belief }: &KeptBelief| KeptBelief {
            serial,
            belief: if follows(serial) { to.carried_from(from, belief).into() } else { belief.clone() },
        };
        for at in (0..self.window.records().len()).filter(|_| !to.has_same_states(from)) {
            if let Some(kept) = self.window.records()[at].beliefs.clone() {
                self.window.amend(at).beliefs = Some(kept.iter().map(carry).collect());
            }
        }
    }

    pub(super) fn join(&mut self, opening: &VehicleOpening, catalog: &Catalog) -> Result<()> {
        let (own, fleet) = (&self.settings.own, &mut self.subject.fleet);
        let member = Member::new(opening, own.next_serial, fleet.slot, fleet.scenario())?;
        if let Some(other) = own.members.iter().find(|other| other.id == member.id) {
            let detail = format!("the vehicle {} joined otherwise; delete it first", quote(&member.id));
            let is_same = (other.initial_zone, &other.policy_id) == (member.initial_zone, &member.policy_id);
            return is_same.then_some(()).ok_or(Error::new(ErrorCode::Conflict, detail));
        }
        check_size(own.members.len() + 1)?;
        let (vehicle, lease) = member.start(&fleet.policy, catalog)?;
        fleet.vehicles.push(vehicle);
        self.subject.leases.push(lease);
        let own = self.own_settings();
        own.members.push(member);
        own.next_serial += 1;
        Ok(())
    }

    pub(super) fn leave(&mut self, vehicle: &str) -> Result<()> {
        let ids = Vec::from_iter(self.settings.own.members.iter().map(|member| &*member.id));
        let missing = || Error::new(ErrorCode::NotFound, unknown("vehicle", vehicle, &ids));
        let at = ids.iter().position(|&id| id == vehicle).ok_or_else(missing)?;
        self.subject.fleet.vehicles.remove(at);
        self.subject.leases.remove(at);
        self.own_settings().members.remove(at);
        Ok(())
    }
}
