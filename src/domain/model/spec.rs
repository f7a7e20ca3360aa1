//! A scenario as users write it.

use std::collections::BTreeMap;

use serde::de::value::MapAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize};

use utoipa::ToSchema;

use super::ids::Id;
use super::source::Source;

/// A floor: its zones, how the vehicle moves, its sensors, and what an error costs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Scenario, examples(json!({
    "name": "dock-area",
    "zones": ["dock", "aisle", "charger"],
    "transition": {"matrix": [[0.7, 0.3, 0], [0.15, 0.7, 0.15], [0, 0.3, 0.7]]},
    "sensors": [{"id": "cam-1", "reliability": 0.8, "cost": 0.1, "detection": {"list": [0.8, 0.3, 0.1]}}],
    "distortion": "absolute"
})))]
pub struct ScenarioSpec {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Id>)]
    pub name: Option<String>,
    /// How long one step of `transition` is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slot_seconds: Option<f64>,
    /// Give this or `floor`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub zones: Vec<ZoneSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor: Option<FloorSpec>,
    /// How the vehicle moves among the zones. Give this or `motion`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transition: Option<TransitionSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub motion: Option<MotionSpec>,
    pub sensors: Vec<SensorSpec>,
    pub distortion: DistortionSpec,
    /// How `fit` read its log, so that `replay` reads another the same way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<Source>,
}

/// A floor of square cells, in place of `zones`. Give one of `rows`, `outline` and `lanes`. Lengths are in metres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Floor)]
pub struct FloorSpec {
    /// The side of a cell.
    pub cell: f64,
    /// The tag's height; 0 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    /// With `rows`: their bottom left corner; [0, 0] by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<[f64; 2]>,
    /// The top row first. "." is a free cell, and "#" is any other.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<Vec<String>>,
    /// With `rows`, in place of `height`: for each row, the tag's height in each of its free cells, with spaces between them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heights: Option<Vec<String>>,
    /// A polygon. A cell is free if its centre is inside this and outside every obstacle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outline: Option<Vec<[f64; 2]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub obstacles: Option<Vec<Vec<[f64; 2]>>>,
    /// Lines. A cell is free if its centre is within half of `width` of one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lanes: Option<Vec<Vec<[f64; 2]>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
}

/// A zone: its id alone, or with its place.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
#[schema(as = Zone)]
pub enum ZoneSpec {
    #[schema(value_type = Id)]
    Named(String),
    Placed(PlacedZone),
}

/// A zone with coordinates, in metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlacedZone {
    #[schema(value_type = Id)]
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
}

/// How the vehicle moves in one slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schema(as = Transition)]
pub enum TransitionSpec {
    /// Row = from, column = to.
    Matrix(Vec<Vec<f64>>),
    /// `{from: {to: probability}}`; what is absent is 0.
    ByZone(BTreeMap<String, BTreeMap<String, f64>>),
    /// Stays with probability `stay`, else moves to zone j with a weight of exp(−beta · |i − j|).
    IndexDecay { stay: f64, beta: f64 },
}

/// Motion with memory: `kinematic`, or a chain on `states`, each of which lies in one zone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Motion)]
pub struct MotionSpec {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<StateSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transition: Option<StateTransitionSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kinematic: Option<KinematicSpec>,
}

impl MotionSpec {
    pub fn of_a_vehicle(top_speed: f64, acceleration: f64) -> Self {
        Self { kinematic: Some(KinematicSpec { top_speed, acceleration }), ..Self::default() }
    }

    pub fn has_table(&self) -> bool {
        !self.states.is_empty() || self.transition.is_some()
    }
}

/// A vehicle with a velocity, on a floor of cells.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Kinematic)]
pub struct KinematicSpec {
    /// In metres a second.
    pub top_speed: f64,
    /// The standard deviation of the change of each component of the velocity in one second.
    pub acceleration: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = MotionState)]
pub struct StateSpec {
    #[schema(value_type = Id)]
    pub id: String,
    #[schema(value_type = Id)]
    pub zone: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = MotionTransition)]
pub struct StateTransitionSpec {
    /// `{from: {to: probability}}`; what is absent is 0.
    pub by_state: BTreeMap<String, BTreeMap<String, f64>>,
}

/// A fixed sensor and its uplink.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Sensor)]
pub struct SensorSpec {
    #[schema(value_type = Id)]
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    /// The sensor's height; by default the tag's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z: Option<f64>,
    /// The chance that a report arrives.
    #[schema(minimum = 0, maximum = 1)]
    pub reliability: f64,
    /// The cost of one command, in the units of the distortion.
    #[schema(minimum = 0)]
    pub cost: f64,
    /// Needed unless `reports` is `level`, `range`, `signal` or `position`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detection: Option<DetectionSpec>,
    /// `zone` by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reports: Option<ReportsSpec>,
    /// The chance of a report although the sensor did not notice the vehicle; 0 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(minimum = 0, maximum = 1)]
    pub false_alarm: Option<f64>,
    /// Whether a command asks about one vehicle only; by default true for a range, and false for any other sensor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub addressed: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibration: Option<CalibrationSpec>,
}

impl SensorSpec {
    pub fn measures(&self) -> bool {
        matches!(
            self.reports,
            Some(ReportsSpec::Range { .. } | ReportsSpec::Signal { .. } | ReportsSpec::Position { .. })
        )
    }

    pub fn is_addressed(&self) -> bool {
        self.addressed.unwrap_or(matches!(self.reports, Some(ReportsSpec::Range { .. })))
    }
}

/// What `fit` has learned about a sensor that measures a range, a signal or a position.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Calibration)]
pub struct CalibrationSpec {
    /// A range is `scale` times the distance, plus `bias` metres.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bias: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<f64>,
    /// A position is the true one plus this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<[f64; 2]>,
    /// A further normal error. It allows for errors that are alike from slot to slot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scatter: Option<f64>,
    /// The chance of an answer, where no patch says otherwise. For a range it falls with the distance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answers: Option<f64>,
    /// The weights of the error's 12 components where no patch says otherwise, with spaces between them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub errors: Option<String>,
    /// The side of a square patch of the floor, in metres.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub patch: Option<f64>,
    /// For each patch, named as a cell is: the chance of an answer there, and then the 12 weights.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub by_patch: BTreeMap<String, String>,
}

/// What a sensor says when it notices the vehicle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schema(as = Reports)]
pub enum ReportsSpec {
    /// The true zone.
    Zone,
    /// A zone, with a weight of exp(−distance² / 2 sigma²) from the true one. `sigma` is in metres.
    Blurred { sigma: f64 },
    /// A zone, by `{true zone: {named zone: probability}}`. A zone without a row is named rightly.
    Confused { by_zone: BTreeMap<String, BTreeMap<String, f64>> },
    /// Only that the vehicle is there.
    Presence,
    /// A value, such as an RSSI. `edges` rise and cut the values into levels, and `by_zone` has the chance of
    /// each level: one more than there are edges. A value on an edge is in the level above it.
    Level { edges: Vec<f64>, by_zone: BTreeMap<String, Vec<f64>> },
    /// The distance in metres, with an error that is mostly normal, often long and sometimes wild. Answers thin out
    /// around `reach` metres.
    Range { sigma: f64, reach: f64 },
    /// A level in dBm that is normal around at_one_metre − 10 · exponent · log₁₀ distance.
    Signal { at_one_metre: f64, exponent: f64, sigma: f64 },
    /// A position that is normal around the true one. `sigma` is in metres, along each axis.
    Position { sigma: f64 },
}

/// The chance that a sensor notices the vehicle, in each zone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schema(as = Detection)]
pub enum DetectionSpec {
    /// In the order of `zones`.
    List(Vec<f64>),
    /// `{zone: probability}`; what is absent is 0.
    ByZone(BTreeMap<String, f64>),
    /// peak · exp(−xi · the index distance from `zone`).
    IndexDecay {
        #[schema(value_type = Id)]
        zone: String,
        peak: f64,
        xi: f64,
    },
    /// peak · exp(−(distance / radius)²).
    Radial { peak: f64, radius: f64 },
    /// `peak` inside a field of view, and 0 outside.
    Polygon { corners: Vec<[f64; 2]>, peak: f64 },
}

/// What it costs to estimate one zone when the vehicle is in another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schema(as = Distortion)]
pub enum DistortionSpec {
    /// 1 for any wrong zone.
    Indicator,
    /// The distance between the zones' indices.
    Absolute,
    /// That distance, squared.
    Squared,
    /// The distance between the zones' coordinates.
    Euclidean,
    /// Row = true zone, column = estimate.
    Matrix(Vec<Vec<f64>>),
    /// `inside` for an error while the vehicle is in one of `zones`, else `outside`.
    CriticalRegion {
        #[schema(value_type = Vec<Id>)]
        zones: Vec<String>,
        inside: f64,
        outside: f64,
    },
}

impl ZoneSpec {
    pub fn new(id: &str, position: Option<[f64; 2]>) -> Self {
        position.map_or(Self::Named(id.into()), |[x, y]| {
            Self::Placed(PlacedZone { id: id.into(), x: Some(x), y: Some(y) })
        })
    }

    pub fn id(&self) -> &str {
        match self {
            Self::Named(id) | Self::Placed(PlacedZone { id, .. }) => id,
        }
    }
}

/// By hand, because serde's `untagged` would hide which field of a placed zone is wrong.
impl<'de> Deserialize<'de> for ZoneSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> serde::de::Visitor<'de> for Visitor {
            type Value = ZoneSpec;

            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("a zone's id, or {id, x, y}")
            }

            fn visit_str<E>(self, id: &str) -> Result<ZoneSpec, E> {
                Ok(ZoneSpec::Named(id.into()))
            }

            fn visit_map<A: serde::de::MapAccess<'de>>(self, map: A) -> Result<ZoneSpec, A::Error> {
                PlacedZone::deserialize(MapAccessDeserializer::new(map)).map(ZoneSpec::Placed)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
