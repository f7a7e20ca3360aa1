//! One slot of a fleet, as it is kept in memory and in the store. The structs' fields and their order are the
//! store's format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::messages::VehicleState;
use super::told::Told;
use crate::domain::error::{Warning, WarningCode};
use crate::domain::fleet::{Rules, Scheduler, Vehicle};
use crate::domain::model::{Estimate, Scenario};
use crate::domain::phrase::list;
use crate::domain::watch::Watch;
use crate::service::sink::messages::{SlotSource, ZoneEstimate};
use crate::service::sink::rules::gap_warning;
use crate::service::sink::window::Entry;

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub slot: u64,
    pub at_milliseconds: i64,
    pub policy_id: Arc<str>,
    pub rules: Rules,
    pub content: Content,
    /// By rising serial number.
    pub vehicles: Arc<[VehicleRecord]>,
    pub commands: Vec<usize>,
    pub silent: Vec<usize>,
    /// The reports that have come for the slot after this one, while that is open.
    pub ahead: Vec<Told>,
    /// This and the beliefs are dropped from the history.
    pub scheduler: Option<Arc<Scheduler>>,
    /// Each vehicle's, by its serial number. Few records have them, and the others are worked out from those.
    pub beliefs: Option<Arc<[KeptBelief]>>,
    #[serde(skip)]
    pub row: i64,
}

/// What a slot brought.
#[derive(Clone, Serialize, Deserialize)]
pub struct Content {
    pub source: SlotSource,
    pub follows_gap: bool,
    /// The commands for it that went out.
    pub commanded: Vec<usize>,
    /// By rising action.
    pub reports: Vec<Told>,
    /// The actions of those that came late.
    pub late: Vec<usize>,
    /// The vehicles that reports named and the fleet did not have; and those whose readings the model ruled out.
    pub strangers: Vec<Arc<str>>,
    pub unexpected: Vec<Arc<str>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct VehicleRecord {
    pub id: Arc<str>,
    pub serial: u64,
    pub watch: Watch,
    zone: u16,
    probability: f64,
    expected_distortion: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct KeptBelief {
    pub serial: u64,
    pub belief: Box<[f64]>,
}

impl Entry for Record {
    fn slot(&self) -> u64 {
        self.slot
    }

    fn source(&self) -> SlotSource {
        self.content.source
    }

    fn row(&self) -> i64 {
        self.row
    }

    fn set_row(&mut self, row: i64) {
        self.row = row;
    }

    fn for_history(&self) -> Self {
        Self { ahead: Vec::new(), scheduler: None, beliefs: None, ..self.clone() }
    }
}

impl Content {
    pub fn new(source: SlotSource, commanded: Vec<usize>, reports: Vec<Told>) -> Self {
        Self {
            source,
            follows_gap: false,
            commanded,
            reports,
            late: Vec::new(),
            strangers: Vec::new(),
            unexpected: Vec::new(),
        }
    }

    pub fn warnings(&self, slot: u64, scenario: &Scenario) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(self.follows_gap.then(|| gap_warning(slot)));
        let reporters = self.reports.iter().map(|told| told.reporter);
        let unasked = reporters.filter(|action| {
            !(self.follows_gap || self.commanded.contains(action) || self.late.contains(action))
        });
        let kinds = [
            (
                WarningCode::UncommandedSensor,
                list(unasked.filter_map(|action| scenario.sensor_id(action))),
                "reported without a command, and counted all the same",
            ),
            (WarningCode::UnknownVehicle, list(&self.strangers), "not in the fleet, and passed over"),
            (
                WarningCode::UnexpectedObservation,
                list(&self.unexpected),
                "reported in a way that the model rules out",
            ),
        ];
        let found = kinds.into_iter().filter(|(_, names, _)| !names.is_empty());
        warnings.extend(
            found.map(|(code, names, what)| Warning::new(code, format!("{what} in slot {slot}: {names}"))),
        );
        warnings
    }
}

impl VehicleRecord {
    pub fn new(id: &Arc<str>, serial: u64, vehicle: &Vehicle) -> Self {
        let Estimate { zone, probability, expected_distortion } = vehicle.filter.estimate();
        Self {
            id: Arc::clone(id),
            serial,
            watch: vehicle.watch,
            zone: zone as u16,
            probability,
            expected_distortion,
        }
    }

    pub fn state(&self, scenario: &Scenario) -> VehicleState {
        let Self { watch, probability, expected_distortion, .. } = *self;
        VehicleState {
            id: Arc::clone(&self.id),
            status: watch.status(),
            last_seen_slot: watch.last_seen_slot(),
            estimate: ZoneEstimate::new(
                Estimate { zone: self.zone.into(), probability, expected_distortion },
                scenario,
            ),
            belief: None,
        }
    }
}
