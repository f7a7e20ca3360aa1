//! What the sink has seen of each sensor since the service started, over all tracks and fleets.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};
use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::drift::{Drift, Rates};
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::filter::{Agreement, Expectation};
use crate::domain::model::{Reading, Scenario};
use crate::domain::phrase::unknown;

#[derive(Clone, Copy, Default)]
struct Counts {
    commands: u64,
    late_reports: u64,
    delivery: Drift,
    detection: Drift,
    agreement: Drift,
}

pub struct Device {
    pub id: Arc<str>,
    counts: Mutex<Counts>,
    /// While a broker carries commands: the deliveries that wait for [`Devices::settle`], each with its chance.
    unsettled: Mutex<Option<Vec<(bool, f64)>>>,
}

/// One sensor's observed and predicted rates.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SensorHealth {
    pub sensor: String,
    /// Commands whose slot has ended.
    pub commands: u64,
    /// Reports that came after their slot had closed.
    pub late_reports: u64,
    /// Of the commands, those answered in time.
    pub delivery: Rates,
    /// Of those answers, the ones that saw the vehicle.
    pub detection: Rates,
    /// Of the detections of a sensor that errs or gives a level, those among the ones that the belief made likeliest.
    pub agreement: Rates,
    pub warnings: Vec<Warning>,
}

impl Device {
    /// Counts a command and whether it was answered, where that is known, with the model's `q`.
    pub fn commanded(&self, was_answered: Option<bool>, reliability: f64) {
        let mut delivery = was_answered.map(|was_answered| (was_answered, reliability));
        self.unsettled.lock().iter_mut().for_each(|waiting| waiting.extend(delivery.take()));
        self.count(|counts| {
            counts.commands += 1;
            delivery.is_some_and(|(was_answered, chance)| counts.delivery.observe(was_answered, chance))
        });
    }

    /// Counts what the answer to a command said of one vehicle.
    pub fn answered(&self, reading: Reading, Expectation { detection_chance, agreement }: Expectation) {
        self.count(|counts| {
            counts.detection.observe(reading.is_detection(), detection_chance)
                | agreement
                    .is_some_and(|Agreement { agrees, chance }| counts.agreement.observe(agrees, chance))
        });
    }

    /// `count` says whether it raised an alarm.
    fn count(&self, count: impl FnOnce(&mut Counts) -> bool) {
        let is_news = count(&mut self.counts.lock());
        if is_news {
            self.health()
                .warnings
                .iter()
                .for_each(|warning| tracing::warn!(detail = warning.detail, "a sensor has drifted"));
        }
    }

    pub fn reported_late(&self) {
        self.counts.lock().late_reports += 1;
    }

    pub fn health(&self) -> SensorHealth {
        let Counts { commands, late_reports, delivery, detection, agreement } = *self.counts.lock();
        let [delivery, detection, agreement] = [delivery, detection, agreement].map(|drift| drift.rates());
        let kinds = [
            (WarningCode::DeliveryDrift, "delivers", delivery),
            (WarningCode::DetectionDrift, "detects", detection),
            (WarningCode::ReportDrift, "agrees with the belief", agreement),
        ];
        let warnings = kinds.into_iter().filter(|kind| kind.2.drifting).map(|(code, verb, rates)| {
            let [observed, predicted] =
                [rates.observed, rates.predicted].map(|rate| 100.0 * rate.unwrap_or_default());
            Warning::new(code, format!("{} {verb} {observed:.0}%, the model says {predicted:.0}%", self.id))
        });
        SensorHealth {
            sensor: self.id.to_string(),
            commands,
            late_reports,
            delivery,
            detection,
            agreement,
            warnings: warnings.collect(),
        }
    }
}

/// Every sensor that a track or a fleet has had. A sensor's id names one device across the service.
#[derive(Default)]
pub struct Devices {
    all: RwLock<BTreeMap<Arc<str>, Arc<Device>>>,
    is_settled_by_calls: AtomicBool,
}

impl Devices {
    /// The devices of a scenario's sensors, in its order.
    pub fn of(&self, scenario: &Scenario) -> Vec<Arc<Device>> {
        let mut all = self.all.write();
        let device = |id: &String| {
            let new = |id: &Arc<str>| {
                Arc::new(Device {
                    id: Arc::clone(id),
                    counts: Mutex::default(),
                    unsettled: Mutex::new(self.is_settled_by_calls.load(Ordering::Relaxed).then(Vec::new)),
                })
            };
            Arc::clone(all.entry(id.as_str().into()).or_insert_with_key(new))
        };
        scenario.sensor_ids().iter().map(device).collect()
    }

    /// Counts the deliveries since the last call if the sensors `were_reachable`, else forgets them: a broker that is
    /// away says nothing about a sensor. Later deliveries wait for the next call.
    pub fn settle(&self, were_reachable: bool) {
        self.is_settled_by_calls.store(true, Ordering::Relaxed);
        for device in self.all.read().values() {
            let waiting = device.unsettled.lock().replace(Vec::new()).filter(|_| were_reachable);
            for (was_answered, chance) in waiting.into_iter().flatten() {
                device.count(|counts| counts.delivery.observe(was_answered, chance));
            }
        }
    }

    pub fn get(&self, id: &str) -> Result<SensorHealth> {
        let all = self.all.read();
        let missing = || {
            Error::new(
                ErrorCode::NotFound,
                format!(
                    "in the tracks and fleets so far {}; GET /v1/sensors lists them",
                    unknown("sensor", id, &Vec::from_iter(all.keys()))
                ),
            )
        };
        all.get(id).map(|device| device.health()).ok_or_else(missing)
    }

    /// Up to `limit` sensors by rising id, from the one after `after`.
    pub fn page(&self, after: Option<&str>, limit: usize) -> Vec<SensorHealth> {
        let all = self.all.read();
        all.values()
            .filter(|device| after.is_none_or(|after| *device.id > *after))
            .take(limit)
            .map(|device| device.health())
            .collect()
    }
}
