//! A simulated fleet and the vehicles that it follows.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::drive::{Drive, fleet_report};
use super::simulation::{PILOT_DETECTIONS, Simulated, WARM_UP_SLOTS};
use super::world::World;
use crate::domain::error::Result;
use crate::domain::fleet::{Fleet, MAX_VEHICLES, Rules, Vehicle};
use crate::domain::model::Scenario;
use crate::domain::model::check::within;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::policy::Policy;
use crate::work::control::Deadline;

/// Vehicles that share the sensors and the airtime.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FleetOptions {
    /// A fleet of so many vehicles (default 1)
    #[arg(long, value_name = "N")]
    pub vehicles: Option<usize>,
    /// The most commands that a fleet gives in a slot (default 1)
    #[arg(long, value_name = "N")]
    pub commands_per_slot: Option<usize>,
    /// A fleet's commands a slot on average, as a guarantee
    #[arg(long, value_name = "RATE")]
    pub airtime: Option<f64>,
    /// Whether a fleet goes by the sensors' recent delivery (default true)
    #[arg(long, value_name = "BOOL")]
    pub adapt: Option<bool>,
}

impl FleetOptions {
    pub(crate) fn count(&self) -> Result<usize> {
        within(self.vehicles.unwrap_or(1) as f64, 1.0..=MAX_VEHICLES as f64, "/vehicles")
            .map(|count| count as usize)
    }

    pub(crate) fn rules(&self) -> Result<Rules> {
        Ok(Rules { adapt: self.adapt.unwrap_or(true), ..Rules::new(self.commands_per_slot, self.airtime)? })
    }
}

pub struct FleetRun {
    world: Arc<Scenario>,
    drives: Vec<Drive>,
    fleet: Fleet,
    detections: usize,
}

impl FleetRun {
    /// The vehicles start stationary in `world`, and the beliefs stationary in the policy's scenario.
    pub fn new(
        policy: &Arc<Policy>,
        world: &Arc<Scenario>,
        vehicles: usize,
        rules: Rules,
        mut random: Random,
    ) -> Self {
        let drive = |_| {
            Drive::Simulated(World::new(
                world,
                world.motion.stationary(),
                Random::new(random.seed(), Purpose::Evaluating, 0),
            ))
        };
        let fleet = Fleet::new(policy, rules, vec![Vehicle::new(policy, None); vehicles]);
        Self { world: Arc::clone(world), drives: (0..vehicles).map(drive).collect(), fleet, detections: 0 }
    }

    /// Runs until the start has stopped showing, and returns how many slots that took.
    pub fn pilot(mut self, deadline: Deadline) -> u64 {
        let enough = PILOT_DETECTIONS as usize * self.drives.len();
        while self.detections < enough && self.fleet.slot < *WARM_UP_SLOTS.end() && !deadline.has_passed() {
            self.step();
        }
        self.fleet.slot.max(*WARM_UP_SLOTS.start())
    }
}

impl Simulated for FleetRun {
    fn step(&mut self) {
        self.drives.iter_mut().for_each(|drive| _ = drive.advance());
        let reports = Vec::from_iter(
            self.fleet.commands.iter().filter_map(|&action| fleet_report(&self.drives, action)),
        );
        self.detections += reports
            .iter()
            .flat_map(|report| &report.readings)
            .filter(|reading| reading.is_detection())
            .count();
        self.fleet.take(&reports);
        self.fleet.schedule();
    }

    fn commands(&self) -> &[usize] {
        &self.fleet.commands
    }

    fn cost(&self, is_own: bool) -> f64 {
        let distortion = |(vehicle, drive): (&Vehicle, &Drive)| {
            let (estimate, truth) = (vehicle.filter.estimate(), drive.truth().filter(|_| !is_own));
            truth.map_or(estimate.expected_distortion, |truth| {
                self.world.distortion_between(truth.zone, estimate.zone)
            })
        };
        let commands = self.fleet.commands.iter().map(|&action| self.world.command_cost(action));
        self.fleet.vehicles.iter().zip(&self.drives).map(distortion).chain(commands).sum()
    }
}
