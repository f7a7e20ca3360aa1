//! What is sent to a fleet and comes back, through any door.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::domain::error::Warning;
use crate::domain::model::ids::Id;
use crate::domain::model::{Reading, Scenario, Truth};
use crate::domain::watch::VehicleStatus;
use crate::service::record::SlotSource;
use crate::service::sink::messages::{ClockState, Command, Kind, Point, Spelt, ZoneEstimate, axes};

/// Opens a fleet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "policy_id": "0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26", "commands_per_slot": 2,
    "vehicles": [{"id": "agv-1", "initial_zone": "dock"}, {"id": "agv-2"}]
})))]
pub struct FleetOpening {
    pub policy_id: String,
    /// Up to 2,000. More can join later.
    #[serde(default)]
    pub vehicles: Vec<VehicleOpening>,
    /// No slot has more; 1 by default.
    #[schema(minimum = 1)]
    pub commands_per_slot: Option<usize>,
    /// Commands a slot on average. Any n slots in a row have at most airtime × (n + 20) + commands_per_slot.
    pub airtime: Option<f64>,
    /// Whether to use a sensor's measured delivery rate when it differs from its `reliability`; true by default.
    pub adapt: Option<bool>,
    /// Whether the sink keeps the slot clock, so that each gateway can post its own report.
    pub clocked: Option<bool>,
    /// The length of a clocked fleet's slot; by default the scenario's.
    pub slot_seconds: Option<f64>,
    /// For how many closed slots a clocked fleet still takes reports; 0 by default.
    #[schema(maximum = 64)]
    pub late_slots: Option<u64>,
}

impl FleetOpening {
    /// In the form in which two openings are compared.
    pub fn normalised(self) -> Self {
        Self {
            commands_per_slot: self.commands_per_slot.filter(|&most| most != 1),
            adapt: self.adapt.filter(|&adapt| !adapt),
            clocked: self.clocked.filter(|&clocked| clocked),
            late_slots: self.late_slots.filter(|&slots| slots > 0),
            ..self
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VehicleOpening {
    #[schema(value_type = Id)]
    pub id: String,
    #[schema(value_type = Option<Id>)]
    pub initial_zone: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial_position: Option<Point>,
    pub policy_id: Option<String>,
}

/// Adds a vehicle to a fleet.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Joining {
    /// By default its belief starts stationary.
    #[schema(value_type = Option<Id>)]
    pub initial_zone: Option<String>,
    pub initial_position: Option<Point>,
    /// Gives it another motion on the same zones and sensors; by default it follows the fleet's policy.
    pub policy_id: Option<String>,
}

/// What is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FleetChange {
    /// A policy of any scenario with the same zones and sensors, in the same order.
    pub policy_id: Option<String>,
    #[schema(minimum = 1)]
    pub commands_per_slot: Option<usize>,
    /// Null lifts the limit.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<f64>)]
    pub airtime: Option<Option<f64>>,
    /// A paused fleet takes reports and gives no new commands.
    pub paused: Option<bool>,
}

fn given<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Option<f64>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

/// Without a clock, all that arrived in one slot. With one, any part of it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"slot": 1, "reports": [{"sensor": "cam-1", "seen": [{"vehicle": "agv-1", "zone": "dock"}]}]})))]
pub struct FleetReports {
    /// By default the next, but then a retry cannot be told from a new slot.
    pub slot: Option<u64>,
    /// A commanded sensor without one is FR.
    pub reports: Vec<SensorReport>,
    /// Where vehicles really are, if the testbed knows. It is shown and kept, and never moves a belief.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub truth: Vec<VehicleTruth>,
}

/// Where one vehicle really is: `x` and `y` in metres, or `zone`, or both.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VehicleTruth {
    #[schema(value_type = Id)]
    pub vehicle: String,
    /// By default the zone nearest to `x` and `y`.
    #[schema(value_type = Option<Id>)]
    pub zone: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
}

impl VehicleTruth {
    pub fn of(vehicle: &str, truth: Truth, scenario: &Scenario) -> Self {
        let [x, y] = axes(truth.position);
        Self { vehicle: vehicle.into(), zone: Some(scenario.zones.id(truth.zone)), x, y }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SensorReport {
    #[schema(value_type = Id)]
    pub sensor: String,
    /// A vehicle that is left out is FD. From an addressed sensor, it is FD if it was commanded, and else FR.
    #[serde(default)]
    pub seen: Vec<VehicleReading>,
}

/// Has `zone`, or `x` and `y`, or `value`, or for a presence sensor nothing more.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Sighting)]
pub struct VehicleReading {
    #[schema(value_type = Id)]
    pub vehicle: String,
    /// Needed only as `FR`, where the sensor has no word on this one vehicle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Id>)]
    pub zone: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
}

impl VehicleReading {
    /// What a gateway sends for `reading`.
    pub fn of(vehicle: &str, reading: Reading, scenario: &Scenario) -> Self {
        let Spelt { kind, zone, position, value } = Spelt::of(reading, scenario);
        let [x, y] = axes(position);
        Self { vehicle: vehicle.into(), kind: (!reading.is_detection()).then_some(kind), zone, x, y, value }
    }
}

/// A fleet after one of its slots.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FleetState {
    #[schema(value_type = String)]
    pub fleet: Arc<str>,
    #[schema(value_type = String)]
    pub policy_id: Arc<str>,
    pub slot: u64,
    /// The sensors that were commanded for this slot. An addressed sensor is listed once for each command.
    pub commanded: Vec<String>,
    /// The sensors whose reports it had.
    #[serde(default)]
    #[schema(required)]
    pub reported: Vec<String>,
    /// For the next slot.
    pub commands: Vec<Command>,
    pub warnings: Vec<Warning>,
    pub vehicles: Vec<VehicleState>,
    /// The ground truth that came with this slot's reports.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub truth: Vec<VehicleTruth>,
    /// The sensors whose gateways have stopped answering.
    pub silent_sensors: Vec<String>,
    pub commands_per_slot: usize,
    pub airtime: Option<f64>,
    pub adapt: bool,
    pub paused: bool,
    /// On a clocked fleet only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<ClockState>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct VehicleState {
    #[schema(value_type = String)]
    pub id: Arc<str>,
    pub status: VehicleStatus,
    /// The last slot with a detection; null before the first.
    pub last_seen_slot: Option<u64>,
    pub estimate: ZoneEstimate,
    /// A probability for each zone, in order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub belief: Option<Vec<f64>>,
    /// On a floor of cells, in place of `belief`: `[x, y, chance]` for the likeliest cells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heat: Option<Vec<[f64; 3]>>,
}

/// One slot of a fleet's history: its state as it was given, and its reports.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PastFleetSlot {
    /// When the sink applied it.
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub source: SlotSource,
    pub reports: Vec<SensorReport>,
    /// The sensors whose reports came after the slot had closed.
    pub late_sensors: Vec<String>,
    #[serde(flatten)]
    pub state: FleetState,
}
