//! Which commands a fleet gives in a slot.

use std::sync::Arc;

use super::airtime::Airtime;
use super::bidding::{Bidding, Offer};
use super::links::Links;
use super::{Command, Rules, Vehicle};
use crate::domain::model::{Scenario, SensorIndex};
use crate::domain::policy::{Method, Policy};

/// A spare command looks for lost vehicles once in this many slots.
const SEARCH_SLOTS: u64 = 25;
/// The same, if every vehicle is lost.
const LONE_SEARCH_SLOTS: u64 = 5;

/// What scheduling remembers from slot to slot.
#[derive(Clone, Debug, Default)]
pub struct Scheduler {
    /// `None` for a track that does not adapt, which has no use for them.
    pub links: Option<Links>,
    pub airtime: Airtime,
    /// The next sensor of the rotation, or the next vehicle to have its turn.
    pub turn: usize,
    /// The next sensor to look for lost vehicles.
    pub searcher: usize,
}

/// One slot's choice, while it is being made.
pub(super) struct Round<'a> {
    pub policy: &'a Arc<Policy>,
    pub rules: &'a Rules,
    pub slot: u64,
    pub fleet: &'a [Vehicle],
    /// The vehicles that may draw commands, each with its number.
    vehicles: Vec<(usize, &'a Vehicle)>,
    /// The measured links, if the fleet adapts to them.
    links: Option<&'a Links>,
    /// The most commands that the slot may have.
    allowance: usize,
    pub chosen: Vec<Command>,
}

impl Scheduler {
    pub fn new(scenario: &Scenario) -> Self {
        Self { links: Some(Links::new(scenario)), ..Self::default() }
    }

    /// The commands that are issued in `slot`, in the order of their sensors.
    pub(super) fn choose(
        &mut self,
        policy: &Arc<Policy>,
        rules: &Rules,
        vehicles: &[Vehicle],
        slot: u64,
    ) -> Vec<Command> {
        let method = policy.rule.method();
        if rules.paused || vehicles.is_empty() || policy.scenario.sensors.is_empty() {
            return Vec::new();
        }
        let (scenario, is_addressing) = (&policy.scenario, policy.scenario.has_addressed_sensors());
        let mut tracked =
            Vec::from_iter(vehicles.iter().enumerate().filter(|(_, vehicle)| !vehicle.is_lost()));
        // A filter in metres searches for its vehicle by itself, and needs commands for that.
        if tracked.is_empty() && (!rules.adapt || scenario.is_in_metres || is_addressing) {
            tracked.extend(vehicles.iter().enumerate());
        }
        let search_slots = if tracked.is_empty() { LONE_SEARCH_SLOTS } else { SEARCH_SLOTS };
        let is_searching =
            !is_addressing && tracked.len() < vehicles.len() && slot.is_multiple_of(search_slots);
        let mut round = Round {
            fleet: vehicles,
            policy,
            rules,
            slot,
            vehicles: tracked,
            links: self.links.as_ref().filter(|_| rules.adapt),
            allowance: self.airtime.allowance(rules),
            chosen: Vec::new(),
        };
        if method != Method::Idle {
            round.probe();
        }
        match method {
            Method::Certified | Method::Ipa | Method::CostAware if !round.is_a_track() => {
                if is_addressing {
                    round.look_for_overdue(&mut self.searcher);
                }
                round.choose_by_gains(&mut self.airtime);
            }
            Method::RoundRobin if !is_addressing => round.choose_in_rotation(&mut self.turn),
            Method::RoundRobin | Method::Nearest => round.rotate_vehicles(&mut self.turn),
            _ if is_addressing && vehicles.len() > 1 => {
                // These methods give every vehicle its turn, lost or not.
                round.vehicles = vehicles.iter().enumerate().collect();
                round.choose_in_turns(&mut self.turn, &mut self.searcher);
            }
            _ => round.choose_in_turns(&mut self.turn, &mut self.searcher),
        }
        if is_searching && method != Method::Idle && round.room() > 0 {
            round.rotate(&mut self.searcher, 1, 0);
        }

        let mut chosen = round.chosen;
        if let Some(links) = &mut self.links {
            for command in &chosen {
                links.note_command(command.sensor, slot);
            }
        }
        self.airtime.spend(chosen.len(), rules);
        chosen.sort_unstable();
        chosen
    }
}

impl Round<'_> {
    /// How many more commands the slot may have.
    pub fn room(&self) -> usize {
        self.allowance - self.chosen.len()
    }

    pub fn sensor_count(&self) -> usize {
        self.policy.scenario.sensors.len()
    }

    fn measured_rate(&self, sensor: SensorIndex) -> Option<f64> {
        self.links?.measured_rate(sensor)
    }

    fn is_chosen(&self, sensor: SensorIndex) -> bool {
        self.chosen.contains(&Command::to(sensor))
    }

    pub fn is_silent(&self, sensor: SensorIndex) -> bool {
        self.links.is_some_and(|links| links.is_silent(sensor))
    }

    fn may_ask(&self, sensor: SensorIndex) -> bool {
        !self.is_chosen(sensor) && !self.is_silent(sensor)
    }

    /// Asks `sensor` for the sake of `vehicle`, unless it is silent or has that command already. Says whether it did.
    pub fn ask(&mut self, sensor: SensorIndex, vehicle: usize) -> bool {
        let command =
            Command { sensor, vehicle: self.policy.scenario.sensors[sensor].is_addressed.then_some(vehicle) };
        let is_new = !self.is_silent(sensor) && !self.chosen.contains(&command);
        if is_new {
            self.chosen.push(command);
        }
        is_new
    }

    /// Whether this is exactly the problem that the policy was solved for: one vehicle, and the model as it is.
    fn is_a_track(&self) -> bool {
        matches!(self.vehicles[..], [(_, only)] if Arc::ptr_eq(&only.policy, self.policy))
            && (self.fleet.len() == 1 || !self.policy.scenario.has_addressed_sensors())
            && (self.rules.commands_per_slot, self.rules.airtime) == (1, None)
            && SensorIndex::all(self.sensor_count()).all(|sensor| self.measured_rate(sensor).is_none())
    }

    /// Asks a sensor that has stopped answering, if one is due.
    fn probe(&mut self) {
        if self.room() > 0
            && let Some(sensor) = self.links.and_then(|links| links.probe(&self.policy.scenario, self.slot))
        {
            self.chosen.push(self.probing(sensor));
        }
    }

    pub fn offers(&self) -> Vec<Offer> {
        let offer = |sensor: SensorIndex| Offer {
            reliability: self
                .measured_rate(sensor)
                .unwrap_or(self.policy.scenario.sensors[sensor].reliability),
            price: self.may_ask(sensor).then(|| self.policy.price(sensor)),
            is_addressed: self.policy.scenario.sensors[sensor].is_addressed,
        };
        SensorIndex::all(self.sensor_count()).map(offer).collect()
    }

    /// Chooses the commands whose gains most exceed their price.
    fn choose_by_gains(&mut self, airtime: &mut Airtime) {
        let offers = self.offers();
        let bidding = Bidding::new(&self.vehicles, &offers, &self.chosen, self.slot);
        let surcharge = airtime.surcharge(bidding.best_gain(), self.rules);
        self.chosen.extend(bidding.best_commands(self.room(), surcharge));
    }

    fn choose_in_rotation(&mut self, turn: &mut usize) {
        // If nothing is in its way, the rotation follows the slot's number. It then goes on through skipped slots.
        let sensors = self.sensor_count();
        if self.rules.airtime.is_none() && SensorIndex::all(sensors).all(|sensor| self.may_ask(sensor)) {
            *turn = (self.slot % sensors as u64) as usize * self.allowance.min(sensors);
        }
        self.rotate(turn, self.room(), 0);
    }

    /// Chooses up to `count` sensors, beginning with the position `next`, and moves `next` past them. An addressed
    /// sensor is asked about `vehicle`.
    fn rotate(&mut self, next: &mut usize, count: usize, vehicle: usize) {
        let (sensors, wanted) = (self.sensor_count(), self.chosen.len() + count);
        let end = *next + sensors;
        while self.chosen.len() < wanted && *next < end {
            self.ask(SensorIndex::new(*next % sensors), vehicle);
            *next += 1;
        }
        *next %= sensors;
    }

    /// Gives the vehicles turns. In its turn, a vehicle gets the command that its own policy asks for.
    fn choose_in_turns(&mut self, turn: &mut usize, searcher: &mut usize) {
        for _ in 0..self.vehicles.len() {
            if self.room() == 0 {
                return;
            }
            let (number, Vehicle { policy, filter, .. }) = self.vehicles[*turn % self.vehicles.len()];
            *turn = (*turn + 1) % self.vehicles.len();
            let Some(sensor) = policy.command(filter, self.slot).sensor else { continue };
            if !self.ask(sensor, number) && !self.is_chosen(sensor) {
                // The sensor is silent. Unless another is asked in its place, the vehicle may ask for it for ever.
                self.rotate(searcher, 1, number);
            }
        }
    }
}
