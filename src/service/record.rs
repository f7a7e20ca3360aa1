//! What the service remembers of a track or a fleet: its settings, and a record of each slot.
//!
//! These are today's types, and they may change freely. The bytes on disk are the business of `store::format`.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::filter::FilterState;
use crate::domain::fleet::{Rules, Scheduler};
use crate::domain::model::{Estimate, Position, Reading, Scenario, SensorIndex, Start, Truth};
use crate::domain::watch::Watch;

/// The id of a track's one vehicle.
pub const TRACK_VEHICLE: &str = "";
/// A fleet's key in the store is this, followed by its id. A track's key is its id. No id has a slash.
pub const FLEET_KEY_PREFIX: &str = "fleet/";
/// One slot in this many has a [`Checkpoint`].
pub const CHECKPOINT_SPACING: u64 = 16;

/// Everything about a track or a fleet that is not in its slots.
#[derive(Clone)]
pub struct Settings {
    /// The request that opened it, which a repeated request is compared with.
    pub opening: serde_json::Value,
    pub schedule: Option<Schedule>,
    pub policy_id: Arc<str>,
    pub rules: Rules,
    /// For how many closed slots reports are still taken.
    pub late_slots: u64,
    /// In the order of the vehicles, and so by rising serial number.
    pub members: Vec<Member>,
    pub next_serial: u64,
}

/// The slot clock, by the wall clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    /// When slot 1 opened.
    pub start: Timestamp,
    pub slot_seconds: f64,
}

/// How a vehicle joined.
#[derive(Clone)]
pub struct Member {
    pub id: Arc<str>,
    /// Rises from one vehicle to the next. It tells a vehicle that has come back from the one that left.
    pub serial: u64,
    /// The slot in which it joined.
    pub joined: u64,
    pub start: Start,
    /// `None` if it follows the fleet's policy.
    pub policy_id: Option<String>,
}

/// One slot: what came in, and what the sink answered.
#[derive(Clone)]
pub struct SlotRecord {
    pub slot: u64,
    /// When the sink applied it, since the Unix epoch.
    pub at_milliseconds: i64,
    pub policy_id: Arc<str>,
    pub rules: Rules,
    pub input: SlotInput,
    /// By rising serial number.
    pub vehicles: Vec<VehicleRecord>,
    /// For the next slot.
    pub commands: Vec<LoggedCommand>,
    pub silent_sensors: Vec<SensorIndex>,
}

/// What came in for one slot.
#[derive(Clone, Default)]
pub struct SlotInput {
    pub source: SlotSource,
    /// Whether its report skipped the slots before it.
    pub follows_gap: bool,
    /// The commands for this slot that were sent.
    pub commanded: Vec<LoggedCommand>,
    pub arrivals: Arrivals,
    /// The sensors whose reports came after the slot had closed.
    pub late_sensors: Vec<SensorIndex>,
    /// The vehicles that a report named and that the fleet did not have.
    pub unknown_vehicles: Vec<Arc<str>>,
    /// The vehicles with a reading that the model ruled out.
    pub unexpected: Vec<Arc<str>>,
}

/// Where a slot's observation came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SlotSource {
    /// A gateway sent it.
    #[default]
    Report,
    /// The slot closed in silence.
    Clock,
    /// The slot was passed over, so its command reached nobody.
    Skipped,
}

/// What gateways have sent for one slot.
#[derive(Clone, Default)]
pub struct Arrivals {
    /// In the order of their sensors.
    pub reports: Vec<LoggedReport>,
    /// Where vehicles really were, by rising id.
    pub truth: Vec<(Arc<str>, Truth)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LoggedCommand {
    pub sensor: SensorIndex,
    /// `None` if the sensor is asked about every vehicle.
    pub vehicle: Option<Arc<str>>,
}

/// One sensor's report, checked. Two reports are the same if they are equal in this form.
#[derive(Clone, Debug, PartialEq)]
pub struct LoggedReport {
    /// `None` only on a track, if no sensor was named or commanded.
    pub sensor: Option<SensorIndex>,
    /// By rising id, whether or not the vehicle is in the fleet.
    pub readings: Vec<LoggedReading>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LoggedReading {
    pub vehicle: Arc<str>,
    pub reading: Reading,
    /// The coordinates that the sensor gave, if the reading is the zone nearest to them.
    pub position: Option<[f64; 2]>,
}

/// One vehicle after a slot.
#[derive(Clone)]
pub struct VehicleRecord {
    pub id: Arc<str>,
    pub serial: u64,
    pub watch: Watch,
    pub estimate: Estimate,
    /// `None` if the zones have no coordinates, and in a slot that was stored in format 1 or 2.
    pub position: Option<Position>,
}

/// Every vehicle's belief after one slot, by rising serial number. The beliefs of later slots are computed from it.
pub type Checkpoint = Arc<[KeptBelief]>;

#[derive(Clone)]
pub struct KeptBelief {
    pub serial: u64,
    pub state: FilterState,
}

/// What a restart needs besides the settings and the slots. It is stored with the latest slot.
#[derive(Clone, Default)]
pub struct Resumption {
    pub scheduler: Scheduler,
    /// What has arrived for the slot that is open.
    pub pending: Arrivals,
}

impl SlotRecord {
    pub fn at(&self) -> Timestamp {
        Timestamp::from_millisecond(self.at_milliseconds).unwrap_or_default()
    }

    pub fn vehicle(&self, serial: u64) -> Option<&VehicleRecord> {
        let at = self.vehicles.binary_search_by_key(&serial, |vehicle| vehicle.serial).ok()?;
        Some(&self.vehicles[at])
    }
}

impl SlotInput {
    /// What `report`, which is one of this slot's, says of `vehicle`. A vehicle that it leaves out was not detected,
    /// unless the sensor is addressed and was not asked about it.
    pub fn reading(&self, report: &LoggedReport, vehicle: &str, scenario: &Scenario) -> Reading {
        let sensor = report.sensor.map(|sensor| &scenario.sensors[sensor]);
        let measures_positions =
            || sensor.is_some_and(|sensor| matches!(sensor.example(), Reading::Position(_)));
        let was_asked = || {
            let first = self.commanded.partition_point(|command| Some(command.sensor) < report.sensor);
            let mut own =
                self.commanded[first..].iter().take_while(|command| Some(command.sensor) == report.sensor);
            own.any(|command| command.vehicle.as_deref() == Some(vehicle))
        };
        match report.about(vehicle) {
            Some(&LoggedReading { position: Some(position), .. }) if measures_positions() => {
                Reading::Position(position)
            }
            Some(logged) => logged.reading,
            None if sensor.is_some_and(|sensor| sensor.is_addressed) && !was_asked() => {
                Reading::FailedReception
            }
            None => Reading::FailedDetection,
        }
    }

    pub fn has_detected(&self, vehicle: &str) -> bool {
        self.arrivals
            .reports
            .iter()
            .filter_map(|report| report.about(vehicle))
            .any(|logged| logged.reading.is_detection())
    }

    pub fn was_commanded(&self, sensor: SensorIndex) -> bool {
        self.commanded.iter().any(|command| command.sensor == sensor)
    }
}

impl LoggedReport {
    fn about(&self, vehicle: &str) -> Option<&LoggedReading> {
        let at = self.readings.binary_search_by(|logged| (*logged.vehicle).cmp(vehicle)).ok()?;
        Some(&self.readings[at])
    }
}

impl Arrivals {
    /// Adds `more`. If both have the truth of a vehicle, the first stays.
    pub fn merge(&mut self, more: Self) {
        self.reports.extend(more.reports);
        self.reports.sort_by_key(|report| report.sensor);
        self.truth.extend(more.truth);
        self.truth.sort_by(|a, b| a.0.cmp(&b.0));
        self.truth.dedup_by(|later, earlier| later.0 == earlier.0);
    }

    pub fn truth_of(&self, vehicle: &str) -> Option<Truth> {
        let at = self.truth.binary_search_by(|(id, _)| (**id).cmp(vehicle)).ok()?;
        Some(self.truth[at].1)
    }
}
