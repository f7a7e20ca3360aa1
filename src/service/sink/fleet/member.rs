//! A vehicle's place in a live fleet: how it joined, and how its belief is worked out again from the recent slots.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::messages::VehicleOpening;
use super::record::Record;
use crate::domain::error::{Error, Result};
use crate::domain::filter::Filter;
use crate::domain::fleet::Vehicle;
use crate::domain::model::{Scenario, check};
use crate::domain::policy::Policy;
use crate::service::catalog::{Catalog, Lease, PolicyEntry};

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub id: Arc<str>,
    /// Rises from one vehicle to the next, and tells a vehicle that comes back from the one that left.
    pub serial: u64,
    /// The fleet's slot when it joined.
    pub joined: u64,
    pub initial_zone: Option<usize>,
    /// None where it follows the fleet's.
    pub policy_id: Option<String>,
}

/// The policy `id`, if it can run beside `other`.
pub fn lease_beside(catalog: &Catalog, id: &str, other: &Policy) -> Result<Lease<PolicyEntry>> {
    let lease = catalog.policies.lease(id).map_err(|error| error.with_field("/policy_id"))?;
    if lease.policy.scenario.has_same_answers(&other.scenario) {
        return Ok(lease);
    }
    let detail = "that policy is of another floor than the fleet's; choose one with the same zones and \
                  sensors, in the same order and of the same kinds";
    Err(Error::at("/policy_id", detail))
}

impl Member {
    pub fn new(opening: &VehicleOpening, serial: u64, joined: u64, scenario: &Scenario) -> Result<Self> {
        check::label(&opening.id, "/id")?;
        if matches!(opening.id.as_str(), "." | "..") {
            return Err(Error::at("/id", "a URL cannot name this vehicle; choose another id"));
        }
        let zone = opening.initial_zone.as_ref().map(|zone| scenario.zones.find(zone));
        let initial_zone = zone.transpose().map_err(|error| error.with_field("/initial_zone"))?;
        Ok(Self {
            id: opening.id.as_str().into(),
            serial,
            joined,
            initial_zone,
            policy_id: opening.policy_id.clone(),
        })
    }

    /// The vehicle as it joined, and the lease of its own policy.
    pub fn start(
        &self,
        fleets: &Arc<Policy>,
        catalog: &Catalog,
    ) -> Result<(Vehicle, Option<Lease<PolicyEntry>>)> {
        let lease = self.policy_id.as_ref().map(|id| lease_beside(catalog, id, fleets)).transpose()?;
        Ok((Vehicle::new(lease.as_ref().map_or(fleets, |lease| &lease.policy), self.initial_zone), lease))
    }

    /// Its filter after the last of `records`, under `policy`'s model. It starts from the latest belief that the first
    /// `trusted` records keep, and shows `each` the filter after every later record, with that one's index.
    pub fn replay(
        &self,
        policy: &Arc<Policy>,
        records: &[Record],
        trusted: usize,
        mut each: impl FnMut(usize, &Filter),
    ) -> Filter {
        let kept = records[..trusted].iter().rev().find_map(|record| {
            let beliefs = record.beliefs.as_ref()?;
            let at = beliefs.binary_search_by_key(&self.serial, |kept| kept.serial).ok()?;
            Some((record.slot, Filter::new(&policy.scenario, beliefs[at].belief.to_vec())))
        });
        let (mut slot, mut filter) =
            kept.unwrap_or_else(|| (self.joined, Vehicle::new(policy, self.initial_zone).filter));
        for (at, record) in records.iter().enumerate() {
            if record.slot > slot {
                filter.predict(record.slot - slot);
                let heard =
                    record.content.reports.iter().map(|told| (told.reporter, told.reading_of(&self.id)));
                filter.absorb_all(&Vec::from_iter(heard), |_, _, _| {});
                slot = record.slot;
                each(at, &filter);
            }
        }
        filter
    }

    /// Takes in the sightings of a slot that has closed.
    pub fn note_sightings(&self, record: &Record, vehicle: &mut Vehicle) {
        if record.slot > self.joined
            && record.content.reports.iter().any(|told| told.reading_of(&self.id).is_detection())
        {
            vehicle.watch.saw(record.slot);
        }
    }
}
