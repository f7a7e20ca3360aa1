//! What gateways send to the sink and get back, through any door.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Result, Warning};
use crate::domain::model::ids::Id;
use crate::domain::model::{Estimate, Reading, Scenario, Truth};
use crate::domain::watch::VehicleStatus;

/// Opens a track. Its belief starts stationary unless a zone or a belief is given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"policy_id": "0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26", "initial_zone": "dock"})))]
pub struct Opening {
    pub policy_id: String,
    #[schema(value_type = Option<Id>)]
    pub initial_zone: Option<String>,
    /// A probability for each zone, in order.
    pub initial_belief: Option<Vec<f64>>,
    /// Whether the sink keeps the slot clock, so that silence becomes FR.
    pub clocked: Option<bool>,
    /// The length of a clocked track's slot; by default the scenario's.
    pub slot_seconds: Option<f64>,
}

impl Opening {
    /// In the form in which two openings are compared.
    pub fn normalised(self) -> Self {
        Self { clocked: self.clocked.filter(|&clocked| clocked), ..self }
    }
}

/// The kind of an observation. Any case is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum Kind {
    /// The sensor saw the vehicle in `zone`, or at `x` and `y`.
    #[serde(rename = "state", alias = "State", alias = "STATE")]
    State,
    /// The sensor saw nothing.
    #[serde(rename = "FD", alias = "fd", alias = "Fd", alias = "fD")]
    FailedDetection,
    /// No report arrived.
    #[serde(rename = "FR", alias = "fr", alias = "Fr", alias = "fR")]
    FailedReception,
    /// A presence sensor saw the vehicle.
    #[serde(rename = "seen", alias = "Seen", alias = "SEEN")]
    Seen,
    /// A level sensor measured `value`.
    #[serde(rename = "level", alias = "Level", alias = "LEVEL")]
    Level,
}

impl Kind {
    /// A reading's kind, the id of its zone, and its value.
    pub fn of(reading: Reading, scenario: &Scenario) -> (Self, Option<String>, Option<f64>) {
        match reading {
            Reading::State(zone) => (Self::State, Some(scenario.zone_ids()[zone].clone()), None),
            Reading::Seen => (Self::Seen, None, None),
            Reading::Level(value) => (Self::Level, None, Some(value)),
            Reading::FailedDetection => (Self::FailedDetection, None, None),
            Reading::FailedReception => (Self::FailedReception, None, None),
        }
    }
}

/// One slot's observation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Observation, examples(json!({"slot": 1, "kind": "FD", "sensor": "cam-1"})))]
pub struct Report {
    /// By default the next, but then a retry cannot be told from a new report.
    pub slot: Option<u64>,
    pub kind: Kind,
    /// Where the vehicle was seen; with `state` only.
    #[schema(value_type = Option<Id>)]
    pub zone: Option<String>,
    /// By default the sensor that was commanded.
    #[schema(value_type = Option<Id>)]
    pub sensor: Option<String>,
    /// Where the vehicle really is, if the testbed knows. It is shown and kept, and never moves the belief.
    #[schema(value_type = Option<Id>)]
    pub true_zone: Option<String>,
    /// With `state`, in place of `zone`: where the vehicle was seen, in metres. The nearest zone counts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    /// With `level`: what the sensor measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Where the vehicle really is, in metres. As `true_zone`, which is by default the nearest zone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_y: Option<f64>,
}

impl Report {
    /// What a gateway sends for `reading`.
    pub fn of(
        slot: u64,
        sensor: Option<String>,
        reading: Reading,
        truth: Option<Truth>,
        scenario: &Scenario,
    ) -> Self {
        let ((kind, zone, value), [true_x, true_y]) =
            (Kind::of(reading, scenario), axes(truth.and_then(|truth| truth.position)));
        let true_zone = truth.map(|truth| scenario.zone_ids()[truth.zone].clone());
        Self { slot: Some(slot), kind, zone, sensor, true_zone, x: None, y: None, value, true_x, true_y }
    }
}

/// `x` and `y`, as two optional fields.
pub fn axes(position: Option<[f64; 2]>) -> [Option<f64>; 2] {
    [0, 1].map(|axis| position.map(|position| position[axis]))
}

/// A track after one of its slots.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({
    "track": "agv-7", "policy_id": "0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26", "slot": 1,
    "observation": {"kind": "FD", "zone": null, "sensor": "cam-1", "commanded": "cam-1", "source": "report"},
    "estimate": {"zone": "aisle", "probability": 0.6, "expected_distortion": 0.4},
    "command": {"slot": 2, "action": 1, "sensor": "cam-1"}, "warnings": [], "status": "tracked", "last_seen_slot": null
})))]
pub struct TrackState {
    #[schema(value_type = String)]
    pub track: Arc<str>,
    #[schema(value_type = String)]
    pub policy_id: Arc<str>,
    pub slot: u64,
    /// What this slot brought; null at slot 0.
    pub observation: Option<Observed>,
    pub estimate: ZoneEstimate,
    pub command: Command,
    pub warnings: Vec<Warning>,
    #[serde(default)]
    #[schema(required)]
    pub status: VehicleStatus,
    /// The last slot with a detection; null before the first.
    pub last_seen_slot: Option<u64>,
    /// A probability for each zone, in order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub belief: Option<Vec<f64>>,
    /// On a clocked track only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<ClockState>,
}

/// When the slot of a state's command is open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ClockState {
    pub slot_seconds: f64,
    #[schema(value_type = String, format = DateTime)]
    pub opens_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub deadline: Timestamp,
}

/// What the sink made of a report.
#[derive(Clone, Debug)]
pub enum Reply<T> {
    Applied(Box<T>),
    /// The report came before, and this was its reply.
    Repeated(Box<T>),
    Held(Held),
}

/// A report from a sensor that was not commanded. It is used only if its slot closes without that one's.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Held {
    #[schema(value_type = String)]
    pub track: Arc<str>,
    pub slot: u64,
    /// Always true.
    pub held: bool,
}

/// Whose a command is: a field `track` or `fleet`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Owner {
    Track(Arc<str>),
    Fleet(Arc<str>),
}

impl Owner {
    pub fn noun(&self) -> &'static str {
        if self.fleet().is_some() { "fleet" } else { "track" }
    }

    pub fn id(&self) -> &str {
        let (Self::Track(id) | Self::Fleet(id)) = self;
        id
    }

    pub fn fleet(&self) -> Option<&Arc<str>> {
        if let Self::Fleet(id) = self { Some(id) } else { None }
    }
}

/// A command on its way to a sensor's gateway.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SensorCommand {
    #[serde(flatten)]
    pub owner: Owner,
    pub slot: u64,
    pub action: usize,
    pub sensor: Arc<str>,
    pub opens_at: Timestamp,
    /// When the slot closes; none without a clock.
    pub deadline: Option<Timestamp>,
    /// Rises from one command to the next, over all tracks.
    #[serde(skip)]
    pub id: u64,
    /// `deadline` on the monotonic clock.
    #[serde(skip)]
    pub closes: Option<tokio::time::Instant>,
}

impl SensorCommand {
    pub fn is_stale(&self) -> bool {
        self.closes.is_some_and(|closes| tokio::time::Instant::now() >= closes)
    }
}

/// An observation as the sink applied it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Observed {
    pub kind: Kind,
    pub zone: Option<String>,
    /// The sensor that it counts for.
    pub sensor: Option<String>,
    /// The sensor that was commanded; null after an idle command.
    pub commanded: Option<String>,
    pub source: SlotSource,
    /// This and the fields below are as the report gave them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_zone: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_y: Option<f64>,
}

/// Where a slot's observation came from. The store names a variant by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SlotSource {
    /// A gateway sent it.
    Report,
    /// The slot closed in silence.
    Clock,
    /// The slot was passed over, so its command reached nobody.
    Skipped,
}

/// The minimum-distortion estimate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Estimate)]
pub struct ZoneEstimate {
    pub zone: String,
    /// The belief in that zone.
    pub probability: f64,
    pub expected_distortion: f64,
    /// The zone's coordinates, where zones have them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
}

impl ZoneEstimate {
    pub fn new(estimate: Estimate, scenario: &Scenario) -> Self {
        let Estimate { zone, probability, expected_distortion } = estimate;
        let [x, y] = axes(scenario.zone_position(zone));
        Self { zone: scenario.zone_ids()[zone].clone(), probability, expected_distortion, x, y }
    }

    pub fn by_index(&self, scenario: &Scenario) -> Result<Estimate> {
        let Self { probability, expected_distortion, .. } = *self;
        Ok(Estimate { zone: scenario.zones.find(&self.zone)?, probability, expected_distortion })
    }
}

/// Which sensor is to report in `slot`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Command {
    pub slot: u64,
    /// 0 is idle, and m the m-th sensor.
    pub action: usize,
    /// Null when idle.
    pub sensor: Option<String>,
}

impl Command {
    /// The command issued in `slot`.
    pub fn issued(slot: u64, action: usize, scenario: &Scenario) -> Self {
        Self { slot: slot.saturating_add(1), action, sensor: scenario.sensor_id(action).map(str::to_owned) }
    }
}

/// One slot of a track's history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PastSlot {
    pub slot: u64,
    /// When the sink applied it.
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    #[schema(value_type = String)]
    pub policy_id: Arc<str>,
    #[serde(flatten)]
    pub observation: Observed,
    pub estimate: ZoneEstimate,
    pub command: Command,
    pub warnings: Vec<Warning>,
}
