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
struct Round<'a> {
    policy: &'a Arc<Policy>,
    rules: &'a Rules,
    slot: u64,
    /// The vehicles that may draw commands.
    vehicles: Vec<&'a Vehicle>,
    /// The measured links, if the fleet adapts to them.
    links: Option<&'a Links>,
    /// The most commands that the slot may have.
    allowance: usize,
    chosen: Vec<Command>,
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
        let mut tracked: Vec<&Vehicle> = vehicles.iter().filter(|vehicle| !vehicle.is_lost()).collect();
        if tracked.is_empty() && !rules.adapt {
            tracked.extend(vehicles);
        }
        let search_slots = if tracked.is_empty() { LONE_SEARCH_SLOTS } else { SEARCH_SLOTS };
        let is_searching = tracked.len() < vehicles.len() && slot.is_multiple_of(search_slots);
        let mut round = Round {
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
                round.choose_by_gains(&mut self.airtime);
            }
            Method::RoundRobin => round.choose_in_rotation(&mut self.turn),
            _ => round.choose_in_turns(&mut self.turn, &mut self.searcher),
        }
        if is_searching && method != Method::Idle && round.room() > 0 {
            round.rotate(&mut self.searcher, 1);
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
    fn room(&self) -> usize {
        self.allowance - self.chosen.len()
    }

    fn sensor_count(&self) -> usize {
        self.policy.scenario.sensors.len()
    }

    fn measured_rate(&self, sensor: SensorIndex) -> Option<f64> {
        self.links?.measured_rate(sensor)
    }

    fn is_chosen(&self, sensor: SensorIndex) -> bool {
        self.chosen.contains(&Command::to(sensor))
    }

    fn may_ask(&self, sensor: SensorIndex) -> bool {
        !self.is_chosen(sensor) && !self.links.is_some_and(|links| links.is_silent(sensor))
    }

    /// Whether this is exactly the problem that the policy was solved for: one vehicle, and the model as it is.
    fn is_a_track(&self) -> bool {
        matches!(self.vehicles[..], [only] if Arc::ptr_eq(&only.policy, self.policy))
            && (self.rules.commands_per_slot, self.rules.airtime) == (1, None)
            && SensorIndex::all(self.sensor_count()).all(|sensor| self.measured_rate(sensor).is_none())
    }

    /// Asks a sensor that has stopped answering, if one is due.
    fn probe(&mut self) {
        if self.room() > 0
            && let Some(sensor) = self.links.and_then(|links| links.probe(&self.policy.scenario, self.slot))
        {
            self.chosen.push(Command::to(sensor));
        }
    }

    /// Chooses the sensors whose gains, summed over the vehicles, most exceed their price.
    fn choose_by_gains(&mut self, airtime: &mut Airtime) {
        let offer = |sensor: SensorIndex| Offer {
            reliability: self
                .measured_rate(sensor)
                .unwrap_or(self.policy.scenario.sensors[sensor].reliability),
            price: self.may_ask(sensor).then(|| self.policy.price(sensor)),
        };
        let offers = Vec::from_iter(SensorIndex::all(self.sensor_count()).map(offer));
        let bidding = Bidding::new(&self.vehicles, &offers);
        let surcharge = airtime.surcharge(bidding.best_gain(), self.rules);
        let sensors = bidding.best_sensors(self.room(), surcharge);
        self.chosen.extend(sensors.into_iter().map(Command::to));
    }

    fn choose_in_rotation(&mut self, turn: &mut usize) {
        // If nothing is in its way, the rotation follows the slot's number. It then goes on through skipped slots.
        let sensors = self.sensor_count();
        if self.rules.airtime.is_none() && SensorIndex::all(sensors).all(|sensor| self.may_ask(sensor)) {
            *turn = (self.slot % sensors as u64) as usize * self.allowance.min(sensors);
        }
        self.rotate(turn, self.room());
    }

    /// Chooses up to `count` sensors, beginning with the position `next`, and moves `next` past them.
    fn rotate(&mut self, next: &mut usize, count: usize) {
        let (sensors, wanted) = (self.sensor_count(), self.chosen.len() + count);
        let end = *next + sensors;
        while self.chosen.len() < wanted && *next < end {
            let sensor = SensorIndex::new(*next % sensors);
            if self.may_ask(sensor) {
                self.chosen.push(Command::to(sensor));
            }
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
            let Vehicle { policy, filter, .. } = self.vehicles[*turn % self.vehicles.len()];
            *turn = (*turn + 1) % self.vehicles.len();
            let Some(sensor) = policy.choose(filter.belief(), self.slot).sensor else { continue };
            if self.may_ask(sensor) {
                self.chosen.push(Command::to(sensor));
            } else if !self.is_chosen(sensor) {
                // The sensor is silent. Unless another is asked in its place, the vehicle may ask for it for ever.
                self.rotate(searcher, 1);
            }
        }
    }
}
