//! Which sensors a fleet asks in a slot.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::airtime::Airtime;
use super::bidding::Bidding;
use super::links::Links;
use super::{Rules, Vehicle};
use crate::domain::model::Scenario;
use crate::domain::numeric::dense::first_least;
use crate::domain::policy::{Method, Policy};

/// A spare command looks for lost vehicles once in so many slots, and more often where all are lost.
const SEARCH_SLOTS: u64 = 25;
const LONE_SEARCH_SLOTS: u64 = 5;

/// The best sensor need not be in the best pair. So a small fleet with few commands chooses from each of its best few.
const STARTS: usize = 3;
const SEARCHED_ROOM: std::ops::RangeInclusive<usize> = 2..=3;
const SEARCHED_VEHICLES: usize = 32;

/// What scheduling remembers. The fields and their order are the store's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scheduler {
    pub links: Links,
    airtime: Airtime,
    /// The next sensor of the rotation, or the next vehicle to have its turn.
    turn: usize,
    /// The next sensor to look for lost vehicles.
    searcher: usize,
}

/// One slot's choice, while it is made.
struct Round<'a> {
    policy: &'a Arc<Policy>,
    rules: &'a Rules,
    slot: u64,
    vehicles: Vec<&'a Vehicle>,
    allowance: usize,
    chosen: Vec<usize>,
}

impl Round<'_> {
    fn has_room(&self) -> bool {
        self.chosen.len() < self.allowance
    }

    fn actions(&self) -> std::ops::RangeInclusive<usize> {
        1..=self.policy.scenario.sensors.len()
    }
}

impl Scheduler {
    pub fn new(scenario: &Scenario) -> Self {
        Self { links: Links::new(scenario), airtime: Airtime::default(), turn: 0, searcher: 0 }
    }

    pub(super) fn pass(&mut self, slots: u64, rules: &Rules) {
        self.airtime.earn(slots, rules);
    }

    /// The commands issued in `slot`, rising.
    pub(super) fn choose(
        &mut self,
        policy: &Arc<Policy>,
        rules: &Rules,
        vehicles: &[Vehicle],
        slot: u64,
    ) -> Vec<usize> {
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
            allowance: self.airtime.allowance(rules),
            chosen: Vec::new(),
        };
        let may_add = method != Method::Idle;
        if rules.adapt && may_add && round.has_room() {
            round.chosen.extend(self.links.probe(&policy.scenario, slot));
        }
        match method {
            Method::Certified | Method::Ipa | Method::CostAware if !self.is_as_a_track(&round) => {
                self.by_gains(&mut round)
            }
            Method::RoundRobin => self.in_rotation(&mut round),
            _ => self.in_turns(&mut round),
        }
        if is_searching && may_add && round.has_room() {
            self.searcher = self.rotate(self.searcher, 1, &mut round);
        }
        round.chosen.iter().for_each(|&action| self.links.asked(action, slot));
        self.airtime.spend(round.chosen.len(), rules);
        round.chosen.sort_unstable();
        round.chosen
    }

    /// The chance of an answer, where the fleet goes by another than the model's.
    fn parted_rate(&self, round: &Round, action: usize) -> Option<f64> {
        round.rules.adapt.then(|| self.links.parted_rate(action)).flatten()
    }

    fn may_ask(&self, round: &Round, action: usize) -> bool {
        !(round.chosen.contains(&action) || round.rules.adapt && self.links.is_silent(action))
    }

    /// Whether this is the very problem that the policy was solved for.
    fn is_as_a_track(&self, round: &Round) -> bool {
        matches!(round.vehicles[..], [only] if Arc::ptr_eq(&only.policy, round.policy))
            && (round.rules.commands_per_slot, round.rules.airtime) == (1, None)
            && round.actions().all(|action| self.parted_rate(round, action).is_none())
    }

    /// The sensors whose gains, summed over the vehicles, most exceed their price.
    fn by_gains(&mut self, round: &mut Round) {
        let sensors = &round.policy.scenario.sensors;
        let reliabilities: Vec<f64> = round
            .actions()
            .map(|action| self.parted_rate(round, action).unwrap_or(sensors[action - 1].reliability))
            .collect();
        let bidding = Bidding::new(&round.vehicles, sensors.len());
        let gain = |bidding: &Bidding, action: usize| reliabilities[action - 1] * bidding.total(action);
        let best_gain = round.actions().map(|action| gain(&bidding, action)).fold(0.0, f64::max);
        let (surcharge, room) =
            (self.airtime.surcharge(best_gain, round.rules), round.allowance - round.chosen.len());
        // The action with the least loss but those `taken`, and that loss; 0 where none gains.
        let next = |bidding: &Bidding, taken: &[usize]| {
            let loss = |action| match self.may_ask(round, action) && !taken.contains(&action) {
                true => round.policy.price(action) + surcharge - gain(bidding, action),
                false => f64::MAX,
            };
            let losses = Vec::from_iter(std::iter::once(0.0).chain(round.actions().map(loss)));
            Some(first_least(&losses)).filter(|&action| action > 0).map(|action| (action, losses[action]))
        };
        let starts = if SEARCHED_ROOM.contains(&room) && round.vehicles.len() <= SEARCHED_VEHICLES {
            STARTS
        } else {
            room.min(1)
        };
        let (mut firsts, mut best, mut least_loss) = (Vec::new(), Vec::new(), 0.0);
        while let Some((first, mut loss)) = (firsts.len() < starts).then(|| next(&bidding, &firsts)).flatten()
        {
            firsts.push(first);
            let (mut bidding, mut taken) = (bidding.clone(), vec![first]);
            while let Some(&last) = taken.last().filter(|_| taken.len() < room) {
                bidding.take(last, reliabilities[last - 1]);
                let Some((action, more)) = next(&bidding, &taken) else { break };
                taken.push(action);
                loss += more;
            }
            if first_least(&[least_loss, loss]) == 1 {
                (best, least_loss) = (taken, loss);
            }
        }
        round.chosen.extend(best);
    }

    fn in_rotation(&mut self, round: &mut Round) {
        // With nothing in its way the rotation goes by the slot, as a track's does, and so through skipped slots.
        if round.rules.airtime.is_none() && round.actions().all(|action| self.may_ask(round, action)) {
            let sensors = *round.actions().end();
            self.turn = (round.slot % sensors as u64) as usize * round.allowance.min(sensors);
        }
        self.turn = self.rotate(self.turn, round.allowance - round.chosen.len(), round);
    }

    /// Adds up to `count` sensors from the index `first` on, and returns the index after them.
    fn rotate(&self, first: usize, count: usize, round: &mut Round) -> usize {
        let (sensors, wanted) = (*round.actions().end(), round.chosen.len() + count);
        let mut next = first;
        while round.chosen.len() < wanted && next < first + sensors {
            let action = 1 + next % sensors;
            round.chosen.extend(self.may_ask(round, action).then_some(action));
            next += 1;
        }
        next % sensors
    }

    /// What each vehicle's own policy asks, from the vehicle after the last that was heard.
    fn in_turns(&mut self, round: &mut Round) {
        for _ in 0..round.vehicles.len() {
            if !round.has_room() {
                return;
            }
            let Vehicle { policy, filter, .. } = round.vehicles[self.turn % round.vehicles.len()];
            let action = policy.action(filter.belief(), round.slot);
            self.turn = (self.turn + 1) % round.vehicles.len();
            if action > 0 && self.may_ask(round, action) {
                round.chosen.push(action);
            } else if action > 0 && !round.chosen.contains(&action) {
                // Its sensor is silent. Without a stand-in, a vehicle might ask for that one for ever.
                self.searcher = self.rotate(self.searcher, 1, round);
            }
        }
    }
}
