//! A live fleet: how it is opened, restored and shown.
//!
//! The store has every slot's reports, and the beliefs of one slot in 16. A restart, a retry that asks for beliefs
//! and a late report all work the others out again.

mod changes;
mod clocked;
mod ensure;
mod member;
pub mod messages;
mod record;
mod slots;
mod told;

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::clock::Schedule;
use super::live::{Live, Settings, Subject};
use super::messages::{Command, Owner, Reply, SlotSource};
use super::register::Register;
use super::turns::considerately;
use super::window::{MOST_BELIEFS, MOST_RECORDS, RETRY_SLOTS, Window};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::{Fleet, MAX_VEHICLES, Rules, Vehicle};
use crate::domain::model::ids::Ids;
use crate::domain::model::{Scenario, check};
use crate::service::catalog::{Catalog, Lease, PolicyEntry};
use member::Member;
use messages::{FleetOpening, FleetReports, FleetState, PastFleetSlot, VehicleState};
use record::{Content, KeptBelief, Record, VehicleRecord};

/// A page of history has at most so many slots × vehicles.
const MOST_ROWS_A_PAGE: usize = 100_000;

#[derive(Clone)]
pub struct Fleets {
    policy: Lease<PolicyEntry>,
    fleet: Fleet,
    /// Of each vehicle's own policy.
    leases: Vec<Option<Lease<PolicyEntry>>>,
}

type LiveFleet = Live<Fleets>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Own {
    policy_id: Arc<str>,
    rules: Rules,
    /// In the order of the fleet's vehicles.
    members: Vec<Member>,
    next_serial: u64,
}

impl Subject for Fleets {
    const NOUN: &str = "fleet";
    const KEY_PREFIX: &str = "fleet/";
    const BACKLOG: usize = 256;
    const STORES_EVERY_SLOT: bool = true;

    type Opening = FleetOpening;
    type Own = Own;
    type Record = Record;
    type Report = FleetReports;
    type State = FleetState;

    fn owner(id: Arc<str>) -> Owner {
        Owner::Fleet(id)
    }

    fn open(opening: FleetOpening, catalog: &Catalog) -> Result<(Self, Settings<Self>, Record)> {
        let policy =
            catalog.policies.lease(&opening.policy_id).map_err(|error| error.with_field("/policy_id"))?;
        let rules = opening.check(policy.policy.scenario())?;
        let join = |(serial, vehicle)| {
            let joined = Member::new(vehicle, serial, 0, policy.policy.scenario())
                .and_then(|member| Ok((member.start(&policy.policy, catalog)?, member)));
            joined.map_err(|error| error.under(&format!("/vehicles/{serial}")))
        };
        let ((vehicles, leases), members): ((Vec<_>, _), Vec<_>) =
            (0..).zip(&opening.vehicles).map(join).collect::<Result<_>>()?;
        let work = vehicles.len() as f64 * policy.policy.work_per_slot();
        let own =
            Own { policy_id: Arc::clone(&policy.id), rules, next_serial: members.len() as u64, members };
        let subject = Self {
            fleet: considerately(work, || Fleet::new(&policy.policy, rules, vehicles)),
            policy,
            leases,
        };
        let start = subject.record(&own, Content::new(SlotSource::Report, Vec::new(), Vec::new()));
        let schedule =
            Schedule::asked_for(opening.clocked, opening.slot_seconds, subject.scenario(), Self::NOUN)?;
        Ok((subject, Settings { opening, schedule, own }, start))
    }

    fn restore(
        Settings { own, .. }: &Settings<Self>,
        window: &mut Window<Record>,
        catalog: &Catalog,
    ) -> Result<Self> {
        let (policy, records, last) =
            (catalog.policies.lease(&own.policy_id)?, window.records(), window.last());
        let resume = |member: &Member| {
            let (mut vehicle, lease) = member.start(&policy.policy, catalog)?;
            vehicle.filter = member.replay(&vehicle.policy, records, records.len(), |_, _| {});
            let at = last.vehicles.binary_search_by_key(&member.serial, |vehicle| vehicle.serial);
            vehicle.watch = at.map(|at| last.vehicles[at].watch).unwrap_or_default();
            records
                .iter()
                .filter(|record| !record.content.late.is_empty())
                .for_each(|record| member.note_sightings(record, &mut vehicle));
            Ok((vehicle, lease))
        };
        let (vehicles, leases) = own.members.iter().map(resume).collect::<Result<_>>()?;
        let scheduler =
            last.scheduler.as_deref().cloned().ok_or_else(|| Error::invalid("its last slot is missing"))?;
        let fleet = Fleet {
            policy: Arc::clone(&policy.policy),
            rules: own.rules,
            slot: last.slot,
            vehicles,
            scheduler,
            commands: last.commands.clone(),
        };
        Ok(Self { policy, fleet, leases })
    }

    fn scenario(&self) -> &Arc<Scenario> {
        self.fleet.scenario()
    }

    fn slot(&self) -> u64 {
        self.fleet.slot
    }

    fn work_per_slot(&self) -> f64 {
        self.fleet.work_per_slot()
    }

    fn bytes(&self) -> usize {
        let of = |vehicle: &Vehicle| {
            MOST_RECORDS * size_of::<VehicleRecord>() + MOST_BELIEFS * size_of_val(vehicle.filter.belief())
        };
        let a_record = size_of::<Record>() + 128 * self.scenario().sensors.len();
        MOST_RECORDS * a_record + self.fleet.vehicles.iter().map(of).sum::<usize>()
    }

    fn slot_of(reports: &FleetReports) -> Option<u64> {
        reports.slot
    }

    fn commands(&self) -> &[usize] {
        &self.fleet.commands
    }

    fn report(
        live: &mut LiveFleet,
        reports: &FleetReports,
        now: Instant,
        with_belief: bool,
    ) -> Result<Reply<FleetState>> {
        match live.clock {
            Some(clock) => live.report_on_clock(reports, clock.open_slot(now), with_belief),
            None => live.report(reports, with_belief),
        }
    }

    fn close_slots_before(live: &mut LiveFleet, open: u64) {
        live.close_slots_before(open);
    }

    fn state(live: &LiveFleet, with_belief: bool) -> FleetState {
        let (own, fleet) = (&live.settings.own, &live.subject.fleet);
        let vehicles = own.members.iter().zip(&fleet.vehicles).map(|(member, vehicle)| VehicleState {
            belief: with_belief.then(|| vehicle.filter.belief_by_zone().to_vec()),
            ..VehicleRecord::new(&member.id, member.serial, vehicle).state(fleet.scenario())
        });
        live.shown(live.window.last(), &own.policy_id, own.rules, vehicles.collect())
    }

    fn state_after(live: &LiveFleet, record: &Record) -> FleetState {
        let vehicles = record.vehicles.iter().map(|vehicle| vehicle.state(live.scenario()));
        live.shown(record, &record.policy_id, record.rules, vehicles.collect())
    }

    fn without_belief(state: &FleetState) -> FleetState {
        let mut state = state.clone();
        state.vehicles.iter_mut().for_each(|vehicle| vehicle.belief = None);
        state
    }
}

impl FleetOpening {
    /// Refuses all that is wrong on this floor, whatever the policies are.
    pub fn check(&self, scenario: &Scenario) -> Result<Rules> {
        let rules =
            Rules { adapt: self.adapt.unwrap_or(true), ..Rules::new(self.commands_per_slot, self.airtime)? };
        let late_slots =
            check::within(self.late_slots.unwrap_or(0) as f64, 0.0..=RETRY_SLOTS as f64, "/late_slots")?;
        if late_slots > 0.0 && self.clocked != Some(true) {
            return Err(Error::at(
                "/late_slots",
                "only a clocked fleet has late reports; add \"clocked\": true, or remove this",
            ));
        }
        check_size(self.vehicles.len()).map_err(|error| error.with_field("/vehicles"))?;
        Ids::new("vehicle", self.vehicles.iter().map(|vehicle| vehicle.id.clone()).collect(), |at| {
            format!("/vehicles/{at}/id")
        })?;

        for (at, vehicle) in self.vehicles.iter().enumerate() {
            Member::new(vehicle, 0, 0, scenario).map_err(|error| error.under(&format!("/vehicles/{at}")))?;
        }
        Schedule::asked_for(self.clocked, self.slot_seconds, scenario, Fleets::NOUN).map(|_| rules)
    }
}

fn check_size(vehicles: usize) -> Result<()> {
    if vehicles <= MAX_VEHICLES {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::TooLarge,
        format!("that makes {vehicles} vehicles, and the limit is {MAX_VEHICLES}; split the fleet"),
    ))
}

impl Fleets {
    /// The record of the slot that the fleet has just reached.
    fn record(&self, own: &Own, content: Content) -> Record {
        let Fleet { slot, rules, ref vehicles, ref scheduler, ref commands, .. } = self.fleet;
        let vehicles = own
            .members
            .iter()
            .zip(vehicles)
            .map(|(member, vehicle)| VehicleRecord::new(&member.id, member.serial, vehicle));
        Record {
            slot,
            at_milliseconds: Timestamp::now().as_millisecond(),
            policy_id: Arc::clone(&own.policy_id),
            rules,
            content,
            vehicles: vehicles.collect(),
            commands: commands.clone(),
            silent: (1..=self.scenario().sensors.len())
                .filter(|&action| scheduler.links.is_silent(action))
                .collect(),
            ahead: Vec::new(),
            scheduler: Some(Arc::new(scheduler.clone())),
            beliefs: None,
            row: 0,
        }
    }
}

impl LiveFleet {
    fn present_beliefs(&self) -> Arc<[KeptBelief]> {
        let vehicles = self.settings.own.members.iter().zip(&self.subject.fleet.vehicles);
        vehicles
            .map(|(member, vehicle)| KeptBelief {
                serial: member.serial,
                belief: vehicle.filter.belief().into(),
            })
            .collect()
    }

    fn sensor_ids(&self, actions: &[usize]) -> Vec<String> {
        actions.iter().map(|action| self.scenario().sensor_ids()[action - 1].clone()).collect()
    }

    fn shown(
        &self,
        record: &Record,
        policy_id: &Arc<str>,
        rules: Rules,
        vehicles: Vec<VehicleState>,
    ) -> FleetState {
        let Rules { commands_per_slot, airtime, adapt, paused } = rules;
        FleetState {
            fleet: Arc::clone(&self.id),
            policy_id: Arc::clone(policy_id),
            slot: record.slot,
            commanded: self.sensor_ids(&record.content.commanded),
            reported: self
                .sensor_ids(&Vec::from_iter(record.content.reports.iter().map(|told| told.reporter))),
            commands: record
                .commands
                .iter()
                .map(|&action| Command::issued(record.slot, action, self.scenario()))
                .collect(),
            warnings: record.content.warnings(record.slot, self.scenario()),
            vehicles,
            silent_sensors: self.sensor_ids(&record.silent),
            commands_per_slot,
            airtime,
            adapt,
            paused,
            clock: self.clock_state(record.slot + 1),
        }
    }
}

impl Register<Fleets> {
    /// Up to `limit` past slots, and the limit that a fleet of this size lowered that to.
    pub(crate) async fn history(
        self: &Arc<Self>,
        id: &str,
        after: u64,
        limit: usize,
    ) -> Result<(Vec<PastFleetSlot>, usize)> {
        let limit = limit.min(MOST_ROWS_A_PAGE / self.lock(id).await?.subject.fleet.vehicles.len().max(1));
        let show = |live: &LiveFleet, record: &Record| PastFleetSlot {
            at: Timestamp::from_millisecond(record.at_milliseconds).unwrap_or_default(),
            source: record.content.source,
            reports: record.content.reports.iter().map(|told| told.shown(live.scenario())).collect(),
            late_sensors: live.sensor_ids(&record.content.late),
            state: FleetState { clock: None, ..Fleets::state_after(live, record) },
        };
        Ok((self.past(id, after, limit, show).await?, limit))
    }
}
