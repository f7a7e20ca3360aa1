//! A simulated fleet and the vehicles that it follows.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::drive::{Drive, fleet_reports};
use super::simulation::{PILOT_DETECTIONS, Simulated, WARM_UP_IN_METRES, WARM_UP_SLOTS, distortion};
use super::world::World;
use crate::domain::error::Result;
use crate::domain::fleet::{Fleet, MAX_VEHICLES, Rules, Scheduler, Vehicle};
use crate::domain::model::check::within;
use crate::domain::model::{Scenario, SensorIndex};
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
        let worlds = Vec::from_iter(
            (0..vehicles).map(|_| World::new(world, Random::new(random.seed(), Purpose::Evaluating, 0))),
        );
        let vehicles =
            worlds.iter().map(|world| Vehicle::believing(policy, world.first_belief(&policy.scenario)));
        let fleet = Fleet::of(policy, rules, vehicles.collect(), Scheduler::new(&policy.scenario));
        Self {
            world: Arc::clone(world),
            drives: worlds.into_iter().map(Drive::Simulated).collect(),
            fleet,
            detections: 0,
        }
    }

    /// Runs until the start has stopped showing, and returns how many slots that took.
    pub fn pilot(mut self, deadline: Deadline) -> u64 {
        if self.world.is_in_metres {
            return WARM_UP_IN_METRES;
        }
        let enough = PILOT_DETECTIONS as usize * self.drives.len();
        while self.detections < enough && self.fleet.slot < *WARM_UP_SLOTS.end() && !deadline.has_passed() {
            self.step();
        }
        self.fleet.slot.max(*WARM_UP_SLOTS.start())
    }
}

impl Simulated for FleetRun {
    fn step(&mut self) {
        for drive in &mut self.drives {
            drive.advance();
        }
        let reports = fleet_reports(&self.drives, &self.fleet.commands);
        self.detections += reports
            .iter()
            .flat_map(|report| &report.readings)
            .filter(|reading| reading.is_detection())
            .count();
        self.fleet.take_reports(&reports);
        self.fleet.schedule();
    }

    fn commanded(&self) -> impl Iterator<Item = SensorIndex> {
        self.fleet.commands.iter().map(|command| command.sensor)
    }

    fn cost(&self, is_own: bool) -> f64 {
        let distortion = |(vehicle, drive): (&Vehicle, &Drive)| {
            drive.truth().map_or(0.0, |truth| distortion(&vehicle.filter, &self.world, truth, is_own))
        };
        let commands = self.commanded().map(|sensor| self.world.sensors[sensor].cost);
        self.fleet.vehicles.iter().zip(&self.drives).map(distortion).chain(commands).sum()
    }
}
