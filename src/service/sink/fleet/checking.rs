//! Checks a request to a fleet against its scenario, and turns it into the form that the log keeps.

use std::sync::Arc;

use super::messages::{FleetReports, SensorReport, VehicleReading, VehicleTruth};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::MAX_VEHICLES;
use crate::domain::model::{Reading, Scenario, SensorIndex, Truth, check};
use crate::domain::phrase::quote;
use crate::service::record::{Arrivals, LoggedReading, LoggedReport};
use crate::service::sink::messages::{Kind, Spelt};
use crate::service::sink::reading::{PlaceFields, ReadingFields};

impl FleetReports {
    pub(super) fn resolve(&self, scenario: &Scenario) -> Result<Arrivals> {
        let mut reports = Vec::new();
        for (at, report) in self.reports.iter().enumerate() {
            reports.push((
                at,
                report.resolve(scenario).map_err(|error| error.under(&format!("/reports/{at}")))?,
            ));
        }
        reports.sort_by_key(|(_, report)| report.sensor);
        reports.dedup_by(|later, earlier| later.1 == earlier.1);
        if let Some([_, (at, _)]) = reports.windows(2).find(|pair| pair[0].1.sensor == pair[1].1.sensor) {
            let sensor = quote(&self.reports[*at].sensor);
            let detail =
                format!("{sensor} has two different reports here; send one that tells of every vehicle");
            return Err(Error::at(format!("/reports/{at}/sensor"), detail));
        }
        let mut truth = Vec::new();
        for at in order_by_vehicle(self.truth.iter().map(|truth| &*truth.vehicle), "/truth", "the truth")? {
            truth.push(
                self.truth[at].resolve(scenario).map_err(|error| error.under(&format!("/truth/{at}")))?,
            );
        }
        Ok(Arrivals { reports: reports.into_iter().map(|(_, report)| report).collect(), truth })
    }
}

/// The indices of the list at the JSON pointer `field`, by rising vehicle id. Refuses a list that is too long or
/// that has a vehicle twice. `what` names the list in errors.
fn order_by_vehicle<'a>(
    vehicles: impl Iterator<Item = &'a str>,
    field: &str,
    what: impl std::fmt::Display,
) -> Result<Vec<usize>> {
    let mut sorted = Vec::from_iter(vehicles.zip(0..));
    if sorted.len() > MAX_VEHICLES {
        let detail = format!(
            "there are {} vehicles, and the limit is {MAX_VEHICLES}; leave out those of other fleets",
            sorted.len()
        );
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field(field));
    }
    sorted.sort_unstable();
    if let Some(&[_, (vehicle, at)]) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let detail = format!("{} is twice in {what}; give each vehicle once", quote(vehicle));
        return Err(Error::at(format!("{field}/{at}/vehicle"), detail));
    }
    Ok(sorted.into_iter().map(|(_, at)| at).collect())
}

impl SensorReport {
    fn resolve(&self, scenario: &Scenario) -> Result<LoggedReport> {
        let sensor = scenario.find_sensor(&self.sensor).map_err(|error| error.with_field("/sensor"))?;
        let (vehicles, mut readings) = (self.seen.iter().map(|seen| &*seen.vehicle), Vec::new());
        for at in order_by_vehicle(vehicles, "/seen", format!("the report of {}", quote(&self.sensor)))? {
            let logged = self.seen[at]
                .resolve(sensor, scenario)
                .map_err(|error| error.under(&format!("/seen/{at}")))?;
            // To list a vehicle as FD is the same as to leave it out, unless an addressed sensor was not asked about it.
            if logged.reading != Reading::FailedDetection || scenario.sensors[sensor].is_addressed {
                readings.push(logged);
            }
        }
        Ok(LoggedReport { sensor: Some(sensor), readings })
    }
}

impl VehicleReading {
    fn resolve(&self, sensor: SensorIndex, scenario: &Scenario) -> Result<LoggedReading> {
        check::label(&self.vehicle, "/vehicle")?;
        let place = PlaceFields { prefix: "", zone: self.zone.as_deref(), x: self.x, y: self.y };
        let sensors_kind = Spelt::of(scenario.sensors[sensor].example(), scenario).kind;
        let kind = match self.kind {
            Some(kind) => kind,
            None if self.value.is_some() && sensors_kind == Kind::Range => Kind::Range,
            None if self.value.is_some() => Kind::Level,
            None if place.first_given().is_some() => Kind::State,
            None => Kind::Seen,
        };
        if ![sensors_kind, Kind::FailedDetection, Kind::FailedReception].contains(&kind) {
            let cure = match sensors_kind {
                Kind::State => "\"state\"; give the vehicle's zone, or x and y",
                Kind::Level => "\"level\"; give the value",
                Kind::Range => "\"range\"; give the value, in metres",
                _ => "\"seen\"; give the vehicle alone",
            };
            let id = quote(scenario.sensor_id(sensor));
            return Err(Error::invalid(format!("{id} makes reports of the kind {cure}")));
        }
        let logged = ReadingFields { kind, place, value: self.value }.resolve(&self.vehicle, scenario)?;
        scenario.check_reading(Some(sensor), logged.reading)?;
        Ok(logged)
    }
}

impl VehicleTruth {
    fn resolve(&self, scenario: &Scenario) -> Result<(Arc<str>, Truth)> {
        check::label(&self.vehicle, "/vehicle")?;
        let place = PlaceFields { prefix: "", zone: self.zone.as_deref(), x: self.x, y: self.y };
        match place.locate(scenario)? {
            Some(truth) => Ok((self.vehicle.as_str().into(), truth)),
            None => Err(Error::at("/x", "the truth needs the vehicle's x and y, or its zone; add them")),
        }
    }
}
