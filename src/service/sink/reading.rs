//! The fields in which a request gives a reading, a true position or a start, checked against a scenario.

use super::messages::{Kind, Point};
use crate::domain::error::{Error, Result};
use crate::domain::model::{Reading, Scenario, Start, Truth, check};
use crate::domain::phrase::quote;
use crate::service::record::LoggedReading;

/// The fields `zone`, `x` and `y` of a request.
#[derive(Clone, Copy)]
pub struct PlaceFields<'a> {
    /// What their names begin with.
    pub prefix: &'static str,
    pub zone: Option<&'a str>,
    pub x: Option<f64>,
    pub y: Option<f64>,
}

/// The fields of one reading.
pub struct ReadingFields<'a> {
    pub kind: Kind,
    pub place: PlaceFields<'a>,
    pub value: Option<f64>,
}

impl PlaceFields<'_> {
    /// The name of the first field that is given.
    pub fn first_given(self) -> Option<&'static str> {
        let fields = [(self.zone.is_some(), "zone"), (self.x.is_some(), "x"), (self.y.is_some(), "y")];
        fields.into_iter().find(|(is_given, _)| *is_given).map(|(_, name)| name)
    }

    /// The zone and the position that they give. By default the zone is the one nearest to the position.
    pub fn locate(self, scenario: &Scenario) -> Result<Option<Truth>> {
        let Self { prefix, zone, x, y } = self;
        let position = check::position(x, y, "").map_err(|error| {
            let axis = if x.is_none() || error.field.as_deref() == Some("/x") { "x" } else { "y" };
            error.with_field(format!("/{prefix}{axis}"))
        })?;
        let no_coordinates = || {
            let detail = format!(
                "the scenario's zones have no coordinates; give {prefix}zone in place of {prefix}x and {prefix}y"
            );
            Error::at(format!("/{prefix}x"), detail)
        };
        let nearest = position
            .map(|position| scenario.zones.nearest(position).ok_or_else(no_coordinates))
            .transpose()?;
        let named = zone
            .map(|id| scenario.zones.find(id).map_err(|error| error.with_field(format!("/{prefix}zone"))));
        Ok(named.transpose()?.or(nearest).map(|zone| Truth { zone, position }))
    }
}

impl ReadingFields<'_> {
    pub fn resolve(&self, vehicle: &str, scenario: &Scenario) -> Result<LoggedReading> {
        if let Some(name) = self.place.first_given().filter(|_| self.kind != Kind::State) {
            let detail = format!("only a state has a {name}; remove it, or make the kind \"state\"");
            return Err(Error::at(format!("/{name}"), detail));
        }
        let reading = match (self.kind, self.value) {
            (Kind::Level, Some(value)) => Reading::Level(value),
            (Kind::Range, Some(value)) => Reading::Range(value),
            (Kind::Range, None) => {
                return Err(Error::at(
                    "/value",
                    "a range needs the distance that was measured, in metres; add it",
                ));
            }
            (Kind::Level, None) => {
                return Err(Error::at("/value", "a level needs the value that was measured; add it"));
            }
            (_, Some(_)) => {
                return Err(Error::at(
                    "/value",
                    "only a level or a range has a value; remove it, or make the kind \"level\" or \"range\"",
                ));
            }
            (Kind::State, None) => return self.resolve_state(vehicle, scenario),
            (Kind::Seen, None) => Reading::Seen,
            (Kind::FailedDetection, None) => Reading::FailedDetection,
            (Kind::FailedReception, None) => Reading::FailedReception,
        };
        Ok(LoggedReading { vehicle: vehicle.into(), reading, position: None })
    }

    fn resolve_state(&self, vehicle: &str, scenario: &Scenario) -> Result<LoggedReading> {
        let Some(Truth { zone, position }) = self.place.locate(scenario)? else {
            return Err(Error::at(
                "/zone",
                "a state needs the zone where the vehicle was seen, or x and y; add it",
            ));
        };
        if let Some(nearest) = position.and_then(|position| scenario.zones.nearest(position))
            && nearest != zone
        {
            let detail = format!(
                "x and y are nearest to {}; give the zone, or x and y",
                quote(&scenario.zones.id(nearest))
            );
            return Err(Error::at("/zone", detail));
        }
        Ok(LoggedReading { vehicle: vehicle.into(), reading: Reading::State(zone.get()), position })
    }
}

/// The start that a request's `initial_zone` or `initial_position` gives.
pub fn start(
    initial_zone: Option<&str>,
    initial_position: Option<Point>,
    scenario: &Scenario,
) -> Result<Start> {
    if let Some(Point { x, y }) = initial_position {
        if initial_zone.is_some() {
            return Err(Error::at("/initial_position", "there is an initial_zone too; give one of the two"));
        }
        let start = Start::Position([x, y]);
        return scenario.starting_belief(&start).map(|_| start);
    }
    let Some(id) = initial_zone else { return Ok(Start::Anywhere) };
    let zone = scenario.zones.find(id).map_err(|error| error.with_field("/initial_zone"))?;
    Ok(Start::Zone(zone.get()))
}
