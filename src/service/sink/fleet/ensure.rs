//! Makes a fleet what an opening describes, and changes no more than that takes.

use std::sync::Arc;

use jiff::SignedDuration;

use super::messages::{FleetChange, FleetOpening, FleetState};
use super::{Fleets, LiveFleet};
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::service::catalog::Catalog;
use crate::service::sink::clock::{Clock, Schedule};
use crate::service::sink::live::Subject;
use crate::service::sink::register::Register;

impl Register<Fleets> {
    /// Returns the state with its beliefs, and what was done.
    pub(crate) async fn ensure(
        self: &Arc<Self>,
        id: &str,
        mut opening: FleetOpening,
    ) -> Result<(FleetState, Vec<String>)> {
        let (policy, mut changes) =
            (self.shared.catalog.policies.get(&opening.policy_id)?, vec!["opened".to_owned()]);
        let scenario = policy.policy.scenario();
        opening.check(scenario)?;
        if let Ok(mut live) = self.lock(id).await {
            if live.scenario().has_same_answers(scenario) {
                let schedule = live.settings.schedule;
                let changes = self
                    .change(&mut live, |live| live.become_like(opening, scenario, &self.shared.catalog))
                    .await?;
                if live.settings.schedule != schedule {
                    self.keep_time(&self.holder(id)?);
                }
                return Ok((live.state(true), changes));
            }
            let before = live.state(false);
            for vehicle in opening.vehicles.iter_mut().filter(|vehicle| vehicle.initial_zone.is_none()) {
                let last = before
                    .vehicles
                    .iter()
                    .find(|other| *other.id == *vehicle.id)
                    .map(|other| &other.estimate);
                let zone = last.and_then(|last| {
                    last.x
                        .zip(last.y)
                        .and_then(|at| scenario.nearest_zone(at.into()))
                        .or(scenario.zones.get(&last.zone))
                });
                vehicle.initial_zone = zone.map(|zone| scenario.zone_ids()[zone].clone());
            }
            drop(live);
            Arc::clone(self).delete(id.into()).await?;
            changes = vec![
                "its zones or sensors changed, so it begins again at the last estimates, without its history"
                    .into(),
            ];
        }
        Ok((Arc::clone(self).open(id.into(), opening, true).await?.1, changes))
    }
}

impl LiveFleet {
    /// A vehicle that joined through the API stays.
    fn become_like(
        &mut self,
        opening: FleetOpening,
        scenario: &Scenario,
        catalog: &Catalog,
    ) -> Result<Vec<String>> {
        let (was, mut changes) = (Arc::clone(&self.settings), Vec::new());
        let (rules, is_member) =
            (opening.check(scenario)?, |id: &str| was.own.members.iter().any(|member| *member.id == *id));
        let schedule = Schedule::asked_for(opening.clocked, opening.slot_seconds, scenario, Fleets::NOUN)?;
        let has_new_clock = schedule.map(|new| new.slot_seconds) != was.schedule.map(|old| old.slot_seconds);
        let differences = [
            ("policy", *opening.policy_id != *was.own.policy_id),
            ("commands_per_slot", rules.commands_per_slot != was.own.rules.commands_per_slot),
            ("airtime", rules.airtime != was.own.rules.airtime),
            ("adapt", rules.adapt != was.own.rules.adapt),
            ("late_slots", opening.late_slots != was.opening.late_slots),
            ("clock", has_new_clock),
        ];
        changes.extend(
            differences.iter().filter(|difference| difference.1).map(|(name, _)| format!("new {name}")),
        );
        self.subject.fleet.rules.adapt = rules.adapt;
        let policy_id = Some(opening.policy_id.clone());
        self.change(
            FleetChange {
                policy_id,
                commands_per_slot: Some(rules.commands_per_slot),
                airtime: Some(rules.airtime),
                paused: None,
            },
            catalog,
        )?;
        for gone in was
            .opening
            .vehicles
            .iter()
            .filter(|old| is_member(&old.id) && opening.vehicles.iter().all(|new| new.id != old.id))
        {
            changes.push(self.leave(&gone.id).map(|()| format!("{} left", gone.id))?);
        }
        for new in opening.vehicles.iter().filter(|new| !is_member(&new.id)) {
            changes.push(self.join(new, catalog).map(|()| format!("{} joined", new.id))?);
        }
        if has_new_clock {
            // The next slot opens now.
            let age =
                |new: &Schedule| SignedDuration::from_secs_f64(new.slot_seconds * self.subject.slot() as f64);
            let schedule = schedule
                .map(|new| Schedule { start: new.start.checked_sub(age(&new)).unwrap_or(new.start), ..new });
            (self.clock, self.issued) =
                (schedule.map(|schedule| Clock::resume(schedule, self.subject.slot() + 1)), None);
            Arc::make_mut(&mut self.settings).schedule = schedule;
        }
        (Arc::make_mut(&mut self.settings).opening, self.untold.has_moved) = (opening, true);
        Ok(changes)
    }
}
