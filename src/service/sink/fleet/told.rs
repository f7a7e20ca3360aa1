//! A sensor's report to a fleet, checked, in the form in which it is compared and stored.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::messages::{FleetReports, SensorReport, Sighting};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::MAX_VEHICLES;
use crate::domain::model::{Reading, Scenario, check};
use crate::domain::phrase::quote;
use crate::service::sink::answer::{Answer, Brief, Extra, pack, unpack};
use crate::service::sink::messages::{Kind, Report, axes};

/// The fields of both structs, and their order, are the store's format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Told {
    pub reporter: usize,
    /// By rising id, whether or not they are in the fleet.
    seen: Arc<[Mention]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Mention {
    vehicle: Box<str>,
    answer: Brief,
    extra: Extra,
}

impl FleetReports {
    /// By rising action, each with its place in the request.
    pub(super) fn resolve(&self, scenario: &Scenario) -> Result<Vec<(usize, Told)>> {
        let resolve = |(at, report)| {
            Ok((at, Told::new(report, scenario).map_err(|error| error.under(&format!("/reports/{at}")))?))
        };
        let mut all: Vec<(usize, Told)> =
            self.reports.iter().enumerate().map(resolve).collect::<Result<_>>()?;
        all.sort_by_key(|(_, told)| told.reporter);
        all.dedup_by(|a, b| a.1 == b.1);
        match all.windows(2).find(|pair| pair[0].1.reporter == pair[1].1.reporter) {
            Some([_, (at, _)]) => {
                let detail = format!(
                    "{} has two different reports here; send one that tells of every vehicle",
                    quote(&self.reports[*at].sensor)
                );
                Err(Error::at(format!("/reports/{at}/sensor"), detail))
            }
            _ => Ok(all),
        }
    }
}

impl Told {
    fn new(SensorReport { sensor, seen }: &SensorReport, scenario: &Scenario) -> Result<Self> {
        let reporter = scenario.action_of(sensor).map_err(|error| error.with_field("/sensor"))?;
        if seen.len() > MAX_VEHICLES {
            let detail = format!(
                "there are {} vehicles, and the limit is {MAX_VEHICLES}; leave out those of other fleets",
                seen.len()
            );
            return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/seen"));
        }
        let mut order: Vec<usize> = (0..seen.len()).collect();
        order.sort_by_key(|&at| &seen[at].vehicle);
        if let Some(&[_, at]) = order.windows(2).find(|pair| seen[pair[0]].vehicle == seen[pair[1]].vehicle) {
            let detail = format!(
                "{} is twice in the report of {}; give each vehicle once",
                quote(&seen[at].vehicle),
                quote(sensor)
            );
            return Err(Error::at(format!("/seen/{at}/vehicle"), detail));
        }
        let mut mentions = Vec::new();
        for at in order {
            let answer =
                seen[at].answer(reporter, scenario).map_err(|error| error.under(&format!("/seen/{at}")))?;
            let (brief, extra) = pack(answer, None);
            let mention = || Mention { vehicle: seen[at].vehicle.as_str().into(), answer: brief, extra };
            mentions.extend((answer.reading != Reading::FailedDetection).then(mention));
        }
        Ok(Self { reporter, seen: mentions.into() })
    }

    pub fn reading_of(&self, vehicle: &str) -> Reading {
        let found =
            self.seen.binary_search_by(|mention| (*mention.vehicle).cmp(vehicle)).map(|at| &self.seen[at]);
        found.map_or(Reading::FailedDetection, |mention| unpack(mention.answer, &mention.extra).0.reading)
    }

    pub fn vehicles(&self) -> impl Iterator<Item = &str> {
        self.seen.iter().map(|mention| &*mention.vehicle)
    }

    pub fn shown(&self, scenario: &Scenario) -> SensorReport {
        let sighting = |mention: &Mention| {
            let Answer { reading, position, .. } = unpack(mention.answer, &mention.extra).0;
            let [x, y] = axes(position);
            Sighting { x, y, ..Sighting::of(&mention.vehicle, reading, scenario) }
        };
        SensorReport {
            sensor: scenario.sensor_ids()[self.reporter - 1].clone(),
            seen: self.seen.iter().map(sighting).collect(),
        }
    }
}

impl Sighting {
    fn answer(&self, reporter: usize, scenario: &Scenario) -> Result<Answer> {
        let Self { vehicle, kind, zone, x, y, value } = self.clone();
        check::label(&vehicle, "/vehicle")?;
        let made = Kind::of(scenario.sensors[reporter - 1].example(), scenario).0;
        let located = zone.is_some() || x.is_some() || y.is_some();
        let kind = kind.unwrap_or(if value.is_some() {
            Kind::Level
        } else if located {
            Kind::State
        } else {
            Kind::Seen
        });
        if ![made, Kind::FailedDetection, Kind::FailedReception].contains(&kind) {
            let cure = match made {
                Kind::State => "\"state\"; give the vehicle's zone, or x and y",
                Kind::Level => "\"level\"; give the value",
                _ => "\"seen\"; give the vehicle alone",
            };
            return Err(Error::invalid(format!(
                "{} makes reports of the kind {cure}",
                quote(&scenario.sensor_ids()[reporter - 1])
            )));
        }
        let report = Report {
            slot: None,
            kind,
            zone,
            sensor: None,
            true_zone: None,
            x,
            y,
            value,
            true_x: None,
            true_y: None,
        };
        let answer = report.resolve(scenario)?.0.or_from(reporter);
        scenario.check_reading(reporter, answer.reading).map(|()| answer)
    }
}
