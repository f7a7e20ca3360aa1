//! The service's figures, in the text format that Prometheus reads.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::domain::error::{Error, Result};
use crate::domain::phrase::name_of;
use crate::domain::watch::VehicleStatus;
use crate::service::Service;
use crate::service::sink::Counters;
use crate::service::sink::messages::Snapshot;

type Labels = Vec<(&'static str, String)>;
type RouteAndStatus = [(&'static str, String); 2];
type Share = Gauge<f64, std::sync::atomic::AtomicU64>;

/// What the HTTP door counts.
pub struct Requests(Family<RouteAndStatus, Histogram, fn() -> Histogram>);

impl Default for Requests {
    fn default() -> Self {
        Self(Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.000_05, 2.0, 16))))
    }
}

impl Requests {
    /// `route` is a method and a route's pattern, never a path, so that the labels stay few.
    pub fn count(&self, route: String, status: &str, seconds: f64) {
        self.0.get_or_create(&[("route", route), ("status", status.into())]).observe(seconds);
    }
}

pub(crate) async fn render(
    service: &Service,
    requests: &Requests,
    is_broker_connected: Option<bool>,
) -> Result<String> {
    let fleets = service.sink.fleets.page(None, usize::MAX).await;
    let mut registry = Registry::with_prefix("pulltrack");
    register_fleets(&mut registry, &fleets);
    registry.register(
        "http_request_duration_seconds",
        "From a request's head to its reply's",
        requests.0.clone(),
    );

    let (counters, observations) = (&service.sink.shared.news.counters, Family::<Labels, Counter>::default());
    for (kind, counter) in Counters::KINDS.into_iter().zip(&counters.observations) {
        observations.get_or_create(&vec![("kind", kind.into())]).inc_by(counter.get());
    }
    registry.register("observations", "Slots applied, by kind, without skipped ones", observations);
    registry.register(
        "skipped_slots",
        "Slots passed over, whose command reached nobody",
        counters.skipped_slots.clone(),
    );
    registry.register(
        "late_reports",
        "Reports refused because their slot had closed",
        counters.late_reports.clone(),
    );
    registry.register("fleet_reports", "Sensors' reports that fleets took", counters.fleet_reports.clone());
    register_sensors(&mut registry, service);

    let jobs = Family::<Labels, Gauge>::default();
    for (status, count) in service.jobs.count_by_status() {
        jobs.get_or_create(&vec![("status", name_of(&status))]).set(count as i64);
    }
    registry.register("jobs", "Jobs kept, by status", jobs);
    let levels = [
        ("tracks", "Open tracks", Some(service.sink.tracks.len() as i64)),
        ("fleets", "Open fleets", Some(fleets.len() as i64)),
        ("memory_bytes", "What counts against --max-memory-mb", Some(service.catalog.memory.used() as i64)),
        ("store_writable", "1 while the store takes writes", Some(i64::from(!service.store.is_failing()))),
        ("broker_connected", "1 while the MQTT broker is connected", is_broker_connected.map(i64::from)),
    ];
    for (name, help, level) in levels {
        level.into_iter().for_each(|level| {
            registry.register(name, help, prometheus_client::metrics::gauge::ConstGauge::new(level))
        });
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map_err(Error::internal)?;
    Ok(text)
}

fn register_fleets(registry: &mut Registry, fleets: &[Snapshot]) {
    let [vehicles, silent] = [(); 2].map(|()| Family::<Labels, Gauge>::default());
    for Snapshot { owner, record: state, .. } in fleets {
        let fleet = ("fleet", owner.id().to_string());
        for status in [VehicleStatus::Tracked, VehicleStatus::Lost] {
            let count = state.vehicles.iter().filter(|vehicle| vehicle.watch.status() == status).count();
            vehicles.get_or_create(&vec![fleet.clone(), ("status", name_of(&status))]).set(count as i64);
        }
        silent.get_or_create(&vec![fleet]).set(state.silent_sensors.len() as i64);
    }
    registry.register("fleet_vehicles", "A fleet's vehicles, by status", vehicles);
    registry.register("fleet_silent_sensors", "A fleet's sensors that have stopped answering", silent);
}

fn register_sensors(registry: &mut Registry, service: &Service) {
    let [commands, late] = [(); 2].map(|()| Family::<Labels, Counter>::default());
    let [observed, predicted, drifting] = [(); 3].map(|()| Family::<Labels, Share>::default());
    for health in service.sink.shared.devices.page(None, usize::MAX) {
        let sensor = ("sensor", health.sensor);
        commands.get_or_create(&vec![sensor.clone()]).inc_by(health.commands);
        late.get_or_create(&vec![sensor.clone()]).inc_by(health.late_reports);
        for (of, rates) in
            [("delivery", health.delivery), ("detection", health.detection), ("agreement", health.agreement)]
        {
            let labels = vec![sensor.clone(), ("of", of.into())];
            for (family, value) in [
                (&observed, rates.observed),
                (&predicted, rates.predicted),
                (&drifting, Some(rates.drifting.into())),
            ] {
                value.into_iter().for_each(|value| _ = family.get_or_create(&labels).set(value));
            }
        }
    }
    registry.register("commands", "Commands whose slot has ended, by sensor", commands);
    registry.register("sensor_late_reports", "Late reports, by sensor", late);
    registry.register(
        "sensor_observed_ratio",
        "A sensor's recent rate of delivery, detection or agreement",
        observed,
    );
    registry.register("sensor_predicted_ratio", "The rate that the model predicted", predicted);
    registry.register(
        "sensor_drifting",
        "1 while the two have parted by more than chance explains",
        drifting,
    );
}
