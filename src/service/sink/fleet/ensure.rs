//! Makes a fleet what an opening describes, and changes no more than that takes.

use std::sync::Arc;

use jiff::SignedDuration;

use super::messages::FleetOpening;
use crate::domain::error::{Error, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::Scenario;
use crate::service::catalog::Catalog;
use crate::service::record::{Schedule, Settings};
use crate::service::sink::clock::Clock;
use crate::service::sink::live::Live;
use crate::service::sink::members::lease_beside;
use crate::service::sink::messages::Snapshot;
use crate::service::sink::opening::Opening;
use crate::service::sink::register::Register;

impl Register {
    /// Returns the state with its beliefs, and a list of what was changed.
    pub(crate) async fn ensure(
        self: &Arc<Self>,
        id: &str,
        mut opening: FleetOpening,
    ) -> Result<(Snapshot, Vec<String>)> {
        let catalog = &self.shared.catalog;
        let scenario = Arc::clone(catalog.policies.get(&opening.policy_id)?.policy.scenario());
        let wanted = opening.settings(&scenario)?;
        let mut change = "opened";
        if let Ok(mut live) = self.lock(id).await {
            if live.scenario().has_same_answers(&scenario) {
                let schedule = live.settings.schedule;
                let changes =
                    self.change(&mut live, |live| become_like(live, &opening, wanted, catalog)).await?;
                if live.settings.schedule != schedule {
                    self.keep_time(&self.holder(id)?);
                }
                return Ok((live.snapshot(true), changes));
            }
            start_at_last_estimates(&mut opening, &live, &scenario);
            drop(live);
            Arc::clone(self).delete(id.into()).await?;
            change =
                "its zones or sensors changed, so it begins again at the last estimates, without its history";
        }
        Ok((Arc::clone(self).open(id.into(), opening, true).await?.1, vec![change.into()]))
    }
}

/// Gives each vehicle that has no start of its own the zone of `scenario` where `live` last estimated it.
fn start_at_last_estimates(opening: &mut FleetOpening, live: &Live, scenario: &Scenario) {
    for vehicle in opening
        .vehicles
        .iter_mut()
        .filter(|vehicle| vehicle.initial_zone.is_none() && vehicle.initial_position.is_none())
    {
        let Some(last) = live.state.current.vehicles.iter().find(|last| *last.id == *vehicle.id) else {
            continue;
        };
        let nearest =
            live.scenario().zone_position(last.estimate.zone).and_then(|at| scenario.zones.nearest(at));
        let same_id = scenario.zones.find(&live.scenario().zones.id(last.estimate.zone_index())).ok();
        vehicle.initial_zone = nearest.or(same_id).map(|zone| scenario.zones.id(zone));
    }
}

/// Changes `live` to the `wanted` settings of `opening`. A vehicle that joined through the API stays.
fn become_like(
    live: &mut Live,
    opening: &FleetOpening,
    wanted: Settings,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let old = Arc::clone(&live.settings);
    let slot_seconds = |settings: &Settings| settings.schedule.map(|schedule| schedule.slot_seconds);
    let has_new_clock = slot_seconds(&wanted) != slot_seconds(&old);
    let differences = [
        ("policy", wanted.policy_id != old.policy_id),
        ("commands_per_slot", wanted.rules.commands_per_slot != old.rules.commands_per_slot),
        ("airtime", wanted.rules.airtime != old.rules.airtime),
        ("adapt", wanted.rules.adapt != old.rules.adapt),
        ("late_slots", wanted.late_slots != old.late_slots),
        ("clock", has_new_clock),
    ];
    let differing = differences.iter().filter(|(_, differs)| *differs);
    let mut changes = Vec::from_iter(differing.map(|(name, _)| format!("new {name}")));

    live.change_policy(lease_beside(catalog, &opening.policy_id, &live.state.fleet.policy)?)?;
    live.set_rules(Rules { paused: old.rules.paused, ..wanted.rules });
    let was_member = |id: &str| old.members.iter().any(|member| *member.id == *id);
    let old_opening: FleetOpening = serde_json::from_value(old.opening.clone()).map_err(Error::internal)?;
    for vehicle in &old_opening.vehicles {
        if was_member(&vehicle.id) && opening.vehicles.iter().all(|new| new.id != vehicle.id) {
            live.leave(&vehicle.id)?;
            changes.push(format!("{} left", vehicle.id));
        }
    }
    for vehicle in opening.vehicles.iter().filter(|vehicle| !was_member(&vehicle.id)) {
        vehicle.join(live, catalog)?;
        changes.push(format!("{} joined", vehicle.id));
    }
    if has_new_clock {
        restart_clock(live, wanted.schedule);
    }
    let settings = live.settings_mut();
    (settings.opening, settings.late_slots) = (wanted.opening, wanted.late_slots);
    live.refresh();
    Ok(changes)
}

/// `schedule` starts now. It is moved back, so that the fleet's next slot opens now.
fn restart_clock(live: &mut Live, schedule: Option<Schedule>) {
    let schedule = schedule.map(|new| {
        let age = SignedDuration::from_secs_f64(new.slot_seconds * live.slot() as f64);
        Schedule { start: new.start.checked_sub(age).unwrap_or(new.start), ..new }
    });
    live.clock = schedule.map(|schedule| Clock::resume(schedule, live.slot() + 1));
    live.issued = None;
    live.settings_mut().schedule = schedule;
}
