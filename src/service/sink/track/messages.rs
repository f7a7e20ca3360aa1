//! What is sent to a track and what comes back, through any door.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::Warning;
use crate::domain::model::ids::Id;
use crate::domain::model::{Reading, Scenario, Truth};
use crate::domain::watch::VehicleStatus;
use crate::service::record::SlotSource;
use crate::service::sink::messages::{ClockState, Command, Kind, Point, Spelt, ZoneEstimate, axes};

/// Opens a track. Its belief starts stationary unless a zone, a position or a belief is given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Opening, examples(json!({"policy_id": "0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26", "initial_zone": "dock"})))]
pub struct TrackOpening {
    pub policy_id: String,
    #[schema(value_type = Option<Id>)]
    pub initial_zone: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial_position: Option<Point>,
    /// Whether to stop asking a sensor that has stopped answering. By default true if a sensor measures a range, a
    /// signal or a position, and false otherwise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adapt: Option<bool>,
    /// A probability for each zone, in order.
    pub initial_belief: Option<Vec<f64>>,
    /// Whether the sink keeps the slot clock, so that silence becomes FR.
    pub clocked: Option<bool>,
    /// The length of a clocked track's slot; by default the scenario's.
    pub slot_seconds: Option<f64>,
}

impl TrackOpening {
    /// In the form in which two openings are compared.
    pub fn normalised(self) -> Self {
        Self { clocked: self.clocked.filter(|&clocked| clocked), ..self }
    }
}

/// One slot's observation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Observation, examples(json!({"slot": 1, "kind": "FD", "sensor": "cam-1"})))]
pub struct TrackReport {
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
    /// With `state`, in place of `zone`: where the vehicle was seen, in metres. The nearest zone counts,
    /// unless the sensor measures positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    /// With `level` or `range`: what the sensor measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Where the vehicle really is, in metres. As `true_zone`, which is by default the nearest zone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_y: Option<f64>,
}

impl TrackReport {
    /// What a gateway sends for `reading`.
    pub fn of(
        slot: u64,
        sensor: Option<String>,
        reading: Reading,
        truth: Option<Truth>,
        scenario: &Scenario,
    ) -> Self {
        let Spelt { kind, zone, position, value } = Spelt::of(reading, scenario);
        let ([x, y], [true_x, true_y]) = (axes(position), axes(truth.and_then(|truth| truth.position)));
        let true_zone = truth.map(|truth| scenario.zones.id(truth.zone));
        Self { slot: Some(slot), kind, zone, sensor, true_zone, x, y, value, true_x, true_y }
    }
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
    /// On a floor of cells, in place of `belief`: `[x, y, chance]` for the likeliest cells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heat: Option<Vec<[f64; 3]>>,
    /// On a clocked track only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<ClockState>,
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
