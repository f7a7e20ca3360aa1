//! A checked scenario.

use std::sync::{Arc, OnceLock};

use super::belief::{Belief, Marginal};
use super::distortion::Distortion;
use super::ids::Ids;
use super::index::{SensorIndex, ZoneIndex};
use super::motion::{Chain, Motion};
use super::sensing::{Reading, Sensor};
use super::spec::ScenarioSpec;
use super::zones::Zones;
use crate::domain::error::{Error, Result, Warning};
use crate::domain::numeric::panel::Panel;
use crate::domain::phrase::quote;

/// A floor, checked and ready to compute with.
///
/// Zones are numbered from 0 in their declared order. A sensor is named by its *action*: 0 is idle, and
/// m commands the m-th sensor.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) spec: ScenarioSpec,
    pub(crate) zones: Zones,
    pub(crate) sensor_ids: Ids,
    pub(crate) motion: Motion,
    pub(crate) sensors: Vec<Sensor>,
    pub(crate) distortion: Distortion,
    /// Built when a look-ahead policy first needs it.
    pub(super) excess_distortion: OnceLock<Arc<Panel>>,
    /// `L` of the belief that is certain of each state: zero, unless `D` has no zero in that row.
    pub(crate) certain_distortion: Vec<f64>,
    pub(crate) warnings: Vec<Warning>,
    /// Whether the motion is kinematic or a sensor measures. The solvers' tables do not exist then.
    pub(crate) is_in_metres: bool,
    /// Every zone alike. It is built if a library user asks for the stationary belief of kinematic motion.
    pub(super) evenly: OnceLock<Vec<f64>>,
}

impl Scenario {
    /// The scenario's name; `unnamed` if it has none.
    pub fn name(&self) -> &str {
        self.spec.name.as_deref().unwrap_or("unnamed")
    }

    /// The zones' ids, in order.
    pub fn zone_ids(&self) -> &[String] {
        self.zones.ids().as_slice()
    }

    /// The sensors' ids, in order: the first is action 1.
    pub fn sensor_ids(&self) -> &[String] {
        self.sensor_ids.as_slice()
    }

    /// The chance of a move between two zones in one slot; 0 for a zone that does not exist.
    pub fn transition_probability(&self, from: usize, to: usize) -> f64 {
        let Some((from, to)) = self.zone_at(from).zip(self.zone_at(to)) else { return 0.0 };
        match &self.motion {
            Motion::Chain(chain) => chain.zone_move_chance(from, to),
            Motion::Kinematic(_) => self.chance_of(to, &self.motion.predict(&self.motion.in_zone(from), 1)),
        }
    }

    /// The chance that the sensor of `action` detects a vehicle in `zone`; 0 where either does not exist.
    pub fn detection_probability(&self, action: usize, zone: usize) -> f64 {
        let Some((sensor, zone)) = self.sensor_of_action(action).zip(self.zone_at(zone)) else { return 0.0 };
        sensor.notices_at(&self.zones.place(zone), &self.motion)
    }

    /// What the sensor of `action` says of a vehicle in `zone`, if its report arrives. With `luck` drawn uniformly
    /// from 0 up to 1, readings come as often as the model says. FR where the sensor or the zone does not exist.
    pub fn sample_reading(&self, action: usize, zone: usize, luck: f64) -> Reading {
        match self.sensor_of_action(action).zip(self.zone_at(zone)) {
            Some((sensor, zone)) => sensor.sample(&self.zones.place(zone), luck, &self.motion, &self.zones),
            None => Reading::FailedReception,
        }
    }

    /// A zone's `[x, y]` in metres, if every zone has coordinates.
    pub fn zone_position(&self, zone: usize) -> Option<[f64; 2]> {
        self.zones.positions()?.get(zone).copied()
    }

    /// The zone nearest to `[x, y]`, the first of any that tie, if every zone has coordinates.
    pub fn nearest_zone(&self, position: [f64; 2]) -> Option<usize> {
        self.zones.nearest(position).map(ZoneIndex::get)
    }

    /// The long-run share of time in each zone, for a vehicle that starts in any zone alike.
    pub fn stationary_belief(&self) -> &[f64] {
        match &self.motion {
            Motion::Chain(chain) => chain.stationary_by_zone(),
            Motion::Kinematic(_) => {
                self.evenly.get_or_init(|| vec![1.0 / self.zone_count() as f64; self.zone_count()])
            }
        }
    }

    /// What was mended in the scenario, and which of the paper's assumptions it breaks.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn zone_count(&self) -> usize {
        self.zones.len()
    }

    /// The zone at a position in the list of zones that a user gave, if there is one.
    fn zone_at(&self, position: usize) -> Option<ZoneIndex> {
        (position < self.zone_count()).then(|| ZoneIndex::new(position))
    }

    pub(crate) fn zone_indices(&self) -> impl Iterator<Item = ZoneIndex> + Clone + use<> {
        ZoneIndex::all(self.zone_count())
    }

    pub(crate) fn sensor_indices(&self) -> impl Iterator<Item = SensorIndex> + Clone + use<> {
        SensorIndex::all(self.sensors.len())
    }

    /// The table of moves. Only code that has checked that the motion is not kinematic may ask for it.
    #[inline(always)]
    pub(crate) fn chain(&self) -> &Chain {
        self.motion.chain()
    }

    /// The places that `belief` holds, with their chances.
    pub(crate) fn marginal(&self, belief: &Belief) -> Marginal {
        self.motion.marginal(belief, &self.zones)
    }

    pub(crate) fn chance_of(&self, zone: ZoneIndex, belief: &Belief) -> f64 {
        match (belief, self.zones.floor()) {
            (Belief::Cells(held), Some(floor)) => held.chance_of(zone, floor),
            _ => self.chain().chance_of(zone, belief.dense()),
        }
    }

    pub(crate) fn has_measuring_sensors(&self) -> bool {
        self.spec.sensors.iter().any(|sensor| sensor.measures())
    }

    pub(crate) fn has_addressed_sensors(&self) -> bool {
        self.sensors.iter().any(|sensor| sensor.is_addressed)
    }

    pub(crate) fn state_count(&self) -> usize {
        self.motion.state_count()
    }

    /// Whether every detection resets the belief to a certain one, as the paper assumes.
    pub(crate) fn detections_reset_belief(&self) -> bool {
        self.sensors.iter().all(Sensor::leaves_no_doubt)
    }

    /// Refuses a scenario in metres, for `work` that needs a table of every state and every answer.
    pub(crate) fn require_tables(&self, work: impl std::fmt::Display) -> Result<()> {
        if !self.is_in_metres {
            return Ok(());
        }
        let cause =
            if self.motion.kinematic().is_some() { "kinematic motion" } else { "a sensor that measures" };
        Err(Error::invalid(format!(
            "{work} needs a table of all states and answers, and a scenario with {cause} has none; the methods that fit it are cost_aware, cost_agnostic, nearest, round_robin, periodic and idle"
        )))
    }

    /// Refuses a scenario in which the distance from an estimate to a sensor is not known.
    pub(crate) fn require_sites(&self) -> Result<()> {
        self.zones.all_positions("the method nearest")?;
        let Some(unplaced) = self.sensors.iter().position(|sensor| sensor.site.is_none()) else {
            return Ok(());
        };
        let sensor = quote(&self.sensor_ids()[unplaced]);
        Err(Error::invalid(format!(
            "nearest needs every sensor's position, and {sensor} has none; give it x and y, or use round_robin"
        )))
    }

    /// Refuses a scenario in which a detection can leave doubt, for `work` that counts on there being none.
    pub(crate) fn require_reset(&self, work: impl std::fmt::Display) -> Result<()> {
        self.require_tables(&work)?;
        if !self.chain().zones_tell_states() {
            return Err(Error::invalid(format!(
                "{work} needs detections that leave no doubt, and with motion they leave the state in \
                 doubt; use the method certified"
            )));
        }
        let Some(doubtful) = self.sensors.iter().position(|sensor| !sensor.leaves_no_doubt()) else {
            return Ok(());
        };
        let sensor = quote(&self.sensor_ids()[doubtful]);
        Err(Error::invalid(format!(
            "{work} needs detections that leave no doubt, and those of {sensor} leave some; use the method \
             certified"
        )))
    }

    /// [`Self::detection_probability`] in each zone.
    pub(crate) fn coverage_by_zone(&self, sensor: SensorIndex) -> impl Iterator<Item = f64> {
        (0..self.zone_count()).map(move |zone| self.detection_probability(sensor.action(), zone))
    }

    /// About how much memory its tables take.
    pub(crate) fn bytes(&self) -> usize {
        // Look-ahead policies share a table of the excess distortion. Not every scenario can have such policies.
        let can_look_ahead = !self.sensors.is_empty() && !self.is_in_metres;
        let excess = if can_look_ahead { size_of::<f32>() * self.zone_count().pow(2) } else { 0 };
        self.zones.bytes()
            + self.motion.bytes()
            + self.distortion.bytes()
            + excess
            + super::sensing::bytes(&self.sensors)
    }

    /// The sum of every sensor's [`Sensor::work`].
    pub(crate) fn sensing_work(&self) -> usize {
        self.sensors.iter().map(Sensor::work).sum()
    }

    /// The sensor that the paper's `action` commands, or `None` for idle.
    #[inline(always)]
    pub(crate) fn sensor_of_action(&self, action: usize) -> Option<&Sensor> {
        self.sensors.get(SensorIndex::of_action(action)?.get())
    }

    pub(crate) fn sensor_id(&self, sensor: SensorIndex) -> &str {
        &self.sensor_ids()[sensor]
    }

    /// The sensor with this id, or an error that names the most similar id.
    pub(crate) fn find_sensor(&self, id: &str) -> Result<SensorIndex> {
        self.sensor_ids.find(id).map(SensorIndex::new)
    }

    /// What it costs to command `sensor`. Idling is free.
    pub(crate) fn command_cost(&self, sensor: Option<SensorIndex>) -> f64 {
        sensor.map_or(0.0, |sensor| self.sensors[sensor].cost)
    }

    /// Whether both give every belief the same update and the same costs.
    pub(crate) fn has_same_model(&self, other: &Self) -> bool {
        (&self.motion, &self.sensors, &self.distortion) == (&other.motion, &other.sensors, &other.distortion)
    }

    /// Whether both have the same ids, and each sensor makes the same kind of report in both.
    pub(crate) fn has_same_answers(&self, other: &Self) -> bool {
        let kinds = |scenario: &Self| {
            scenario
                .sensors
                .iter()
                .map(|sensor| (sensor.example().kind(), sensor.is_addressed))
                .collect::<Vec<_>>()
        };
        self.has_same_ids(other) && kinds(self) == kinds(other)
    }

    /// Whether a belief over states means the same in both, given that they have the same zones.
    pub(crate) fn has_same_states(&self, other: &Self) -> bool {
        match (&self.motion, &other.motion) {
            (Motion::Chain(_), Motion::Chain(_)) => {
                self.spec.motion.as_ref().map(|motion| &motion.states)
                    == other.spec.motion.as_ref().map(|motion| &motion.states)
            }
            _ => self.motion == other.motion,
        }
    }

    /// A belief of `other`, which has the same zones. If the states differ, each zone keeps its chance.
    pub(crate) fn carried_from(&self, other: &Self, belief: &Belief) -> Belief {
        if self.has_same_states(other) {
            belief.clone()
        } else {
            self.motion.carried_from(&other.motion, belief)
        }
    }

    /// Whether a zone and an action mean the same in both scenarios.
    pub(crate) fn has_same_ids(&self, other: &Self) -> bool {
        self.zones.has_same_ids(&other.zones) && self.sensor_ids() == other.sensor_ids()
    }
}
