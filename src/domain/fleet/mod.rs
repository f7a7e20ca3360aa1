//! Vehicles that share sensors and airtime, as a pure state machine: a filter for each, and one scheduler.
//! The service, the simulator and the replay all run this.
//!
//! A command is paid once, and its one report tells of every vehicle.

mod airtime;
mod bidding;
mod links;
mod rules;
mod scheduler;
mod vehicle;

use std::sync::Arc;

pub use rules::Rules;
pub use scheduler::Scheduler;
pub use vehicle::Vehicle;

use super::filter::Filter;
use super::model::{Reading, Scenario};
use super::policy::Policy;

/// The most vehicles in a fleet.
pub const MAX_VEHICLES: usize = 2000;

/// A report that has arrived.
pub struct Heard {
    /// The action of its sensor.
    pub reporter: usize,
    /// For each vehicle, in order.
    pub readings: Vec<Reading>,
}

impl Heard {
    /// None where no vehicle has a reading.
    pub fn unless_silent(reporter: usize, readings: Vec<Reading>) -> Option<Self> {
        readings
            .iter()
            .any(|&reading| reading != Reading::FailedReception)
            .then_some(Self { reporter, readings })
    }
}

#[derive(Clone, Debug)]
pub struct Fleet {
    /// Gives the way of choosing, and the sensors' costs and reliabilities.
    pub policy: Arc<Policy>,
    pub rules: Rules,
    /// The last slot observed.
    pub slot: u64,
    pub vehicles: Vec<Vehicle>,
    pub scheduler: Scheduler,
    /// The actions for the next slot, rising.
    pub commands: Vec<usize>,
}

impl Fleet {
    /// A fleet at slot 0, with its first commands.
    pub fn new(policy: &Arc<Policy>, rules: Rules, vehicles: Vec<Vehicle>) -> Self {
        let scheduler = Scheduler::new(&policy.scenario);
        let mut fleet =
            Self { policy: Arc::clone(policy), rules, slot: 0, vehicles, scheduler, commands: Vec::new() };
        fleet.schedule();
        fleet
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.policy.scenario
    }

    /// [`Self::learn`] and [`Self::hear`], where no report comes late.
    pub fn take(&mut self, reports: &[Heard]) {
        for action in std::mem::take(&mut self.commands) {
            self.learn(action, reports.iter().any(|report| report.reporter == action));
        }
        self.hear(reports, |_, _, _| {});
    }

    /// Moves every belief on one slot with its checked reports, by rising action. Returns the vehicles of which the
    /// model ruled a reading out. `expect` sees each tracked vehicle's prediction with each reading.
    pub fn hear(&mut self, reports: &[Heard], mut expect: impl FnMut(&Filter, usize, Reading)) -> Vec<usize> {
        self.skip(1);
        let (mut unexpected, mut heard) = (Vec::new(), Vec::new());
        for (at, vehicle) in self.vehicles.iter_mut().enumerate() {
            heard.clear();
            heard.extend(reports.iter().map(|report| (report.reporter, report.readings[at])));
            if !vehicle.is_lost() {
                heard.iter().for_each(|&(reporter, reading)| expect(&vehicle.filter, reporter, reading));
            }
            let Vehicle { filter, watch, .. } = vehicle;
            let note = |filter: &Filter, reporter, reading| {
                watch.note(self.slot, reading, filter.noticing(reporter))
            };
            unexpected.extend((!filter.absorb_all(&heard, note)).then_some(at));
        }
        unexpected
    }

    /// Moves on `slots` slots without a report, and leaves no command standing.
    pub fn skip(&mut self, slots: u64) {
        self.vehicles.iter_mut().for_each(|vehicle| vehicle.filter.predict(slots));
        self.scheduler.pass(slots, &self.rules);
        self.slot += slots;
        self.commands.clear();
    }

    /// Takes in whether a command was answered.
    pub fn learn(&mut self, action: usize, was_answered: bool) {
        self.scheduler.links.learn(&self.policy.scenario, action, was_answered);
    }

    /// Chooses the commands for the next slot, and spends their airtime.
    pub fn schedule(&mut self) {
        self.commands = self.scheduler.choose(&self.policy, &self.rules, &self.vehicles, self.slot);
    }

    /// About how much work a slot is, in the units of `Policy::work_per_slot`.
    pub fn work_per_slot(&self) -> f64 {
        self.vehicles.len() as f64 * self.policy.work_per_slot()
    }
}
