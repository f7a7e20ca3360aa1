//! What tracks and fleets alike give to the doors.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Result, Warning};
use crate::domain::filter::Filter;
use crate::domain::model::{Estimate, Position, Reading, Scenario, SensorIndex, ZoneIndex, action_of};
use crate::service::record::{FLEET_KEY_PREFIX, SlotRecord};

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
    /// An anchor measured the distance `value`, in metres.
    #[serde(rename = "range", alias = "Range", alias = "RANGE")]
    Range,
}

/// A reading in the fields that a report has for it.
pub struct Spelt {
    pub kind: Kind,
    pub zone: Option<String>,
    pub position: Option<[f64; 2]>,
    pub value: Option<f64>,
}

impl Spelt {
    pub fn of(reading: Reading, scenario: &Scenario) -> Self {
        let bare = |kind| Self { kind, zone: None, position: None, value: None };
        match reading {
            Reading::State(zone) => {
                Self { zone: Some(scenario.zones.id(ZoneIndex::new(zone))), ..bare(Kind::State) }
            }
            Reading::Position(position) => Self { position: Some(position), ..bare(Kind::State) },
            Reading::Seen => bare(Kind::Seen),
            Reading::Level(value) => Self { value: Some(value), ..bare(Kind::Level) },
            Reading::Range(value) => Self { value: Some(value), ..bare(Kind::Range) },
            Reading::FailedDetection => bare(Kind::FailedDetection),
            Reading::FailedReception => bare(Kind::FailedReception),
        }
    }
}

/// A point on the floor, in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// `x` and `y`, as two optional fields.
pub fn axes(position: Option<[f64; 2]>) -> [Option<f64>; 2] {
    [0, 1].map(|axis| position.map(|position| position[axis]))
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

/// A track or a fleet after one of its slots. A door shows it as a `TrackState` or a `FleetState`.
#[derive(Clone)]
pub struct Snapshot {
    pub owner: Owner,
    pub scenario: Arc<Scenario>,
    pub record: Arc<SlotRecord>,
    /// The filter of each of the record's vehicles. Empty unless beliefs were asked for.
    pub filters: Vec<Option<Filter>>,
    pub clock: Option<ClockState>,
    /// Warnings about the request that this answers, in place of those about the slot.
    pub warnings: Option<Vec<Warning>>,
}

impl Snapshot {
    pub fn without_beliefs(&self) -> Self {
        Self {
            owner: self.owner.clone(),
            scenario: Arc::clone(&self.scenario),
            record: Arc::clone(&self.record),
            filters: Vec::new(),
            clock: self.clock.clone(),
            warnings: self.warnings.clone(),
        }
    }

    /// The chance of each zone, for the record's vehicle with the index `at`. A floor of cells has [`Self::heat`].
    pub fn belief(&self, at: usize) -> Option<Vec<f64>> {
        let filter = self.filters.get(at)?.as_ref()?;
        self.scenario.zones.floor().is_none().then(|| filter.belief_by_zone().to_vec())
    }

    pub fn heat(&self, at: usize) -> Option<Vec<[f64; 3]>> {
        let filter = self.filters.get(at)?.as_ref()?;
        self.scenario.zones.floor().map(|_| filter.heat())
    }
}

/// What the sink made of a report.
#[derive(Clone)]
pub enum Reply {
    Applied(Snapshot),
    /// The report came before, and this was its reply.
    Repeated(Snapshot),
    /// A clocked track has held it back, since its sensor was not commanded.
    Held {
        owner: Owner,
        slot: u64,
    },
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

    /// Its id in the store.
    pub fn key(&self) -> Arc<str> {
        match self {
            Self::Track(id) => Arc::clone(id),
            Self::Fleet(id) => format!("{FLEET_KEY_PREFIX}{id}").into(),
        }
    }

    pub fn id(&self) -> &Arc<str> {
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
    /// The vehicle that a fleet asks an addressed sensor about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vehicle: Option<Arc<str>>,
    /// How many more commands this sensor gets in this slot. One report answers them all.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub remaining: usize,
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

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl SensorCommand {
    pub fn is_stale(&self) -> bool {
        self.closes.is_some_and(|closes| tokio::time::Instant::now() >= closes)
    }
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
    /// The estimate in metres, where zones have coordinates. It need not be at a zone's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
}

impl ZoneEstimate {
    pub fn new(estimate: Estimate, position: Option<Position>, scenario: &Scenario) -> Self {
        let Estimate { zone, probability, expected_distortion } = estimate;
        let [x, y] = axes(scenario.zone_position(zone));
        Self {
            zone: scenario.zones.id(estimate.zone_index()),
            probability,
            expected_distortion,
            x,
            y,
            position,
        }
    }

    pub fn by_index(&self, scenario: &Scenario) -> Result<Estimate> {
        let Self { probability, expected_distortion, .. } = *self;
        Ok(Estimate { zone: scenario.zones.find(&self.zone)?.get(), probability, expected_distortion })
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
    /// The vehicle that a fleet asks an addressed sensor about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vehicle: Option<String>,
}

impl Command {
    /// The command issued in `slot`.
    pub fn issued(slot: u64, sensor: Option<SensorIndex>, scenario: &Scenario) -> Self {
        let id = sensor.map(|sensor| scenario.sensor_id(sensor).into());
        Self { slot: slot.saturating_add(1), action: action_of(sensor), sensor: id, vehicle: None }
    }
}
