//! Vehicles that share sensors and airtime, as a pure state machine: a filter for each vehicle, and one scheduler.
//! The service, the simulator and the replay all run this.

mod addressing;
mod airtime;
mod bidding;
mod links;
mod messages;
mod rules;
mod scheduler;
mod vehicle;

use std::sync::Arc;

pub(crate) use airtime::Airtime;
pub(crate) use links::{Link, Links};
pub use messages::{Command, Report};
pub use rules::Rules;
pub(crate) use scheduler::Scheduler;
pub(crate) use vehicle::Vehicle;

use super::error::{Error, ErrorCode, Result};
use super::filter::SensorReading;
use super::model::{Consistency, Estimate, Position, Reading, Scenario, SensorIndex, Start};
use super::numeric::threads;
use super::policy::{Method, Policy};
use super::watch::VehicleStatus;

/// The most vehicles in a fleet.
pub(crate) const MAX_VEHICLES: usize = 2000;

/// Vehicles that share the sensors and the airtime. Each has its own belief, and the fleet chooses the commands
/// for all of them together.
///
/// Vehicles are numbered from 0, in the order in which they were given.
///
/// ```
/// use std::sync::Arc;
///
/// use pulltrack::{Control, Fleet, FleetRules, Method, Reading, Report, Scenario, SolveOptions, Start};
///
/// let scenario = Arc::new(Scenario::parse(
///     "zones: [dock, aisle]\n\
///      transition: {matrix: [[0.7, 0.3], [0.4, 0.6]]}\n\
///      sensors: [{id: cam, reliability: 0.9, cost: 0.05, detection: {list: [0.9, 0.1]}}]\n\
///      distortion: indicator",
/// )?);
/// let solution = pulltrack::solve(&scenario, Method::CostAware, &SolveOptions::default(), &Control::default())?;
/// let mut fleet = Fleet::new(&solution.policy, FleetRules::default(), &[Start::Zone(0), Start::Anywhere])?;
///
/// // The camera is asked. It sees the second vehicle at the dock, and does not see the first.
/// let command = fleet.commands()[0];
/// fleet.step(&[Report::new(command.action(), vec![Reading::FailedDetection, Reading::State(0)])])?;
/// let zones: Vec<usize> = fleet.estimates().map(|estimate| estimate.zone).collect();
/// assert_eq!(zones, [1, 0]);
/// # Ok::<(), pulltrack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fleet {
    /// Gives the method of scheduling, and the sensors' costs and reliabilities.
    pub(crate) policy: Arc<Policy>,
    pub(crate) rules: Rules,
    pub(crate) slot: u64,
    pub(crate) vehicles: Vec<Vehicle>,
    pub(crate) scheduler: Scheduler,
    pub(crate) commands: Vec<Command>,
}

impl Fleet {
    /// A fleet at slot 0, with its first commands. There is one vehicle for each of `starts`.
    pub fn new(policy: &Arc<Policy>, rules: Rules, starts: &[Start]) -> Result<Self> {
        rules.check()?;
        Self::check_size(starts.len())?;
        let mut vehicles = Vec::new();
        for (at, start) in starts.iter().enumerate() {
            vehicles
                .push(Vehicle::new(policy, start).map_err(|error| error.under(&format!("/vehicles/{at}")))?);
        }
        Ok(Self::of(policy, rules, vehicles, Scheduler::new(&policy.scenario)))
    }

    /// The last slot observed.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The commands for the next slot, in the order of their sensors.
    pub fn commands(&self) -> &[Command] {
        &self.commands
    }

    /// Each vehicle's minimum-distortion estimate.
    pub fn estimates(&self) -> impl Iterator<Item = Estimate> {
        self.vehicles.iter().map(|vehicle| vehicle.filter.estimate())
    }

    /// Each vehicle's estimate in metres. `None` if the zones have no coordinates.
    pub fn positions(&self) -> impl Iterator<Item = Option<Position>> {
        self.vehicles.iter().map(|vehicle| vehicle.filter.position())
    }

    /// Each vehicle's belief: the chance of each zone.
    pub fn beliefs(&self) -> impl Iterator<Item = &[f64]> {
        self.vehicles.iter().map(|vehicle| vehicle.filter.belief_by_zone())
    }

    /// Whether each vehicle is tracked or lost.
    pub fn statuses(&self) -> impl Iterator<Item = VehicleStatus> {
        self.vehicles.iter().map(|vehicle| vehicle.watch.status())
    }

    /// Moves on one slot with the reports that arrived in it, and chooses the next commands. A commanded sensor
    /// without a report counts as a failed reception. The order of the reports does not matter.
    ///
    /// Fails, and changes nothing, if a report does not fit its sensor or does not have one reading for each
    /// vehicle, or if a sensor has two reports.
    pub fn step(&mut self, reports: &[Report]) -> Result<()> {
        for (at, report) in reports.iter().enumerate() {
            let checked = report.check(self.scenario(), self.vehicles.len(), &reports[..at]);
            checked.map_err(|error| error.under(&format!("/reports/{at}")))?;
        }
        let mut reports = reports.to_vec();
        reports.sort_by_key(|report| report.sensor);
        self.take_reports(&reports);
        self.schedule();
        Ok(())
    }

    pub(crate) fn check_size(vehicles: usize) -> Result<()> {
        if vehicles <= MAX_VEHICLES {
            return Ok(());
        }
        let detail =
            format!("that makes {vehicles} vehicles, and the limit is {MAX_VEHICLES}; split the fleet");
        Err(Error::new(ErrorCode::TooLarge, detail))
    }

    /// As [`Self::new`], from parts that have been checked.
    pub(crate) fn of(
        policy: &Arc<Policy>,
        rules: Rules,
        vehicles: Vec<Vehicle>,
        scheduler: Scheduler,
    ) -> Self {
        let mut fleet =
            Self { policy: Arc::clone(policy), rules, slot: 0, vehicles, scheduler, commands: Vec::new() };
        fleet.schedule();
        fleet
    }

    pub(crate) fn scenario(&self) -> &Arc<Scenario> {
        &self.policy.scenario
    }

    /// The first half of a step, for checked reports in the order of their sensors.
    pub(crate) fn take_reports(&mut self, reports: &[Report]) {
        let mut commanded = Vec::from_iter(self.commands.iter().map(|command| command.sensor));
        commanded.dedup();
        for sensor in commanded {
            self.note_delivery(sensor, reports.iter().any(|report| report.sensor == Some(sensor)));
        }
        self.filter(reports, |_, _| {});
    }

    /// Predicts every belief by one slot, and updates it with the reports. `inspect` is called with each vehicle's
    /// prediction and each of its readings. Returns the vehicles with a reading that the model rules out.
    pub(crate) fn filter(
        &mut self,
        reports: &[Report],
        mut inspect: impl FnMut(&Vehicle, SensorReading),
    ) -> Vec<usize> {
        self.skip(1);
        let readings_of = |vehicle: usize| {
            let readings = reports.iter().map(move |report| (report.sensor, report.readings[vehicle]));
            readings.filter(|&(_, reading)| reading != Reading::FailedReception)
        };
        for (at, vehicle) in self.vehicles.iter().enumerate() {
            readings_of(at).for_each(|reading| inspect(vehicle, reading));
        }
        let (slot, adapts, is_in_metres) = (self.slot, self.rules.adapt, self.policy.scenario.is_in_metres);
        let outcomes = threads::map(&mut self.vehicles, is_in_metres, |at, vehicle| {
            vehicle.filter.adapts = adapts;
            let consistency = vehicle.update(slot, &Vec::from_iter(readings_of(at)));
            if is_in_metres {
                // The filter keeps it. Computing it here puts that work on every core.
                vehicle.filter.position();
            }
            consistency
        });
        (0..outcomes.len()).filter(|&at| outcomes[at] == Consistency::RuledOut).collect()
    }

    /// Moves on by `slots` slots without reports. No command is left standing.
    pub(crate) fn skip(&mut self, slots: u64) {
        // A scheduler that weighs gains has computed the next slot's predictions already.
        let is_heavy = self.policy.scenario.is_in_metres
            && (slots > 1 || self.policy.rule.method() != Method::CostAware);
        threads::map(&mut self.vehicles, is_heavy, |_, vehicle| vehicle.filter.predict(slots));
        self.pass_time(slots);
    }

    /// Whether more slots without reports would change no belief and no choice of the policy.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.policy.period() == 1 && self.vehicles.iter().all(|vehicle| vehicle.filter.is_stationary())
    }

    /// As [`Self::skip`], but leaves the beliefs as they are.
    pub(crate) fn pass_time(&mut self, slots: u64) {
        self.scheduler.airtime.earn(slots, &self.rules);
        self.slot += slots;
        self.commands.clear();
    }

    /// Tells the scheduler whether a command to `sensor` was answered.
    pub(crate) fn note_delivery(&mut self, sensor: SensorIndex, was_answered: bool) {
        if let Some(links) = &mut self.scheduler.links {
            links.note_delivery(&self.policy.scenario, sensor, was_answered);
        }
    }

    /// Chooses the commands for the next slot, and spends their airtime.
    pub(crate) fn schedule(&mut self) {
        self.commands = self.scheduler.choose(&self.policy, &self.rules, &self.vehicles, self.slot);
    }

    /// About how much work a slot takes, in the units of `Policy::work_per_slot`.
    pub(crate) fn work_per_slot(&self) -> f64 {
        self.vehicles.len() as f64 * self.policy.work_per_slot()
    }
}
