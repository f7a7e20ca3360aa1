//! A report's content, checked against a scenario, and the form in which the store keeps it.

use serde::{Deserialize, Serialize};

use super::messages::{Kind, Report};
use crate::domain::error::{Error, Result};
use crate::domain::model::{Reading, Scenario, Truth, check};
use crate::domain::phrase::quote;

/// What one sensor said of one vehicle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Answer {
    pub reading: Reading,
    /// Where the sensor placed the vehicle, if it gave coordinates.
    pub position: Option<[f64; 2]>,
    /// The action whose sensor it was; 0 where no sensor is known.
    pub reporter: usize,
}

impl Answer {
    pub fn silence(reporter: usize) -> Self {
        Self { reading: Reading::FailedReception, position: None, reporter }
    }

    /// With `commanded` as its sensor, unless it names one.
    pub fn or_from(self, commanded: usize) -> Self {
        Self { reporter: if self.reporter == 0 { commanded } else { self.reporter }, ..self }
    }
}

impl Report {
    /// The answer and the ground truth in this report.
    pub fn resolve(&self, scenario: &Scenario) -> Result<(Answer, Option<Truth>)> {
        let located = [(self.zone.is_some(), "zone"), (self.x.is_some(), "x"), (self.y.is_some(), "y")];
        if let Some((_, name)) = located.iter().find(|field| field.0 && self.kind != Kind::State) {
            let detail = format!("only a state has a {name}; remove it, or make the kind \"state\"");
            return Err(Error::at(format!("/{name}"), detail));
        }
        let mut position = None;
        let reading = match (self.kind, self.value) {
            (Kind::Level, Some(value)) => Reading::Level(value),
            (Kind::Level, None) => {
                return Err(Error::at("/value", "a level needs the value that was measured; add it"));
            }
            (_, Some(_)) => {
                return Err(Error::at(
                    "/value",
                    "only a level has a value; remove it, or make the kind \"level\"",
                ));
            }
            (Kind::State, None) => {
                let missing = || {
                    Error::at(
                        "/zone",
                        "a state needs the zone where the vehicle was seen, or x and y; add it",
                    )
                };
                let seen =
                    locate(scenario, "", self.zone.as_deref(), [self.x, self.y])?.ok_or_else(missing)?;
                if let Some(nearest) =
                    seen.position.and_then(|at| scenario.nearest_zone(at)).filter(|&zone| zone != seen.zone)
                {
                    let detail = format!(
                        "x and y are nearest to {}; give the zone, or x and y",
                        quote(&scenario.zone_ids()[nearest])
                    );
                    return Err(Error::at("/zone", detail));
                }
                position = seen.position;
                Reading::State(seen.zone)
            }
            (Kind::Seen, None) => Reading::Seen,
            (Kind::FailedDetection, None) => Reading::FailedDetection,
            (Kind::FailedReception, None) => Reading::FailedReception,
        };
        let truth = locate(scenario, "true_", self.true_zone.as_deref(), [self.true_x, self.true_y])?;
        let named = self
            .sensor
            .as_ref()
            .map(|id| scenario.action_of(id).map_err(|error| error.with_field("/sensor")));
        Ok((Answer { reading, position, reporter: named.transpose()?.unwrap_or(0) }, truth))
    }
}

/// The fields `zone`, `x` and `y`, whose names begin with `prefix`, as a zone and a position.
fn locate(
    scenario: &Scenario,
    prefix: &str,
    zone: Option<&str>,
    [x, y]: [Option<f64>; 2],
) -> Result<Option<Truth>> {
    let position = check::position(x, y, "").map_err(|error| {
        let axis = if x.is_none() || error.field.as_deref() == Some("/x") { "x" } else { "y" };
        error.with_field(format!("/{prefix}{axis}"))
    })?;
    let unplaced = || {
        let detail = format!(
            "the scenario's zones have no coordinates; give {prefix}zone in place of {prefix}x and {prefix}y"
        );
        Error::at(format!("/{prefix}x"), detail)
    };
    let nearest =
        position.map(|position| scenario.nearest_zone(position).ok_or_else(unplaced)).transpose()?;
    let named =
        zone.map(|id| scenario.zones.find(id).map_err(|error| error.with_field(format!("/{prefix}zone"))));
    Ok(named.transpose()?.or(nearest).map(|zone| Truth { zone, position }))
}

/// The part of an answer that every slot has. The store names a variant by its position, and a field too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Brief {
    seen: Seen,
    reporter: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Seen {
    State(u16),
    FailedDetection,
    FailedReception,
    Presence,
    Level,
}

/// The rest of it, with the ground truth. The first two variants are format 1's `Option` of a true zone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Extra {
    #[default]
    None,
    TrueZone(u16),
    /// Boxed, so that slots without any stay small.
    Numbers(Box<Numbers>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Numbers {
    value: Option<f64>,
    position: Option<[f64; 2]>,
    truth: Option<Truth>,
}

pub fn pack(answer: Answer, truth: Option<Truth>) -> (Brief, Extra) {
    let (seen, value) = match answer.reading {
        Reading::State(zone) => (Seen::State(zone as u16), None),
        Reading::Seen => (Seen::Presence, None),
        Reading::Level(value) => (Seen::Level, Some(value)),
        Reading::FailedDetection => (Seen::FailedDetection, None),
        Reading::FailedReception => (Seen::FailedReception, None),
    };
    let extra = match (value, answer.position, truth) {
        (None, None, None) => Extra::None,
        (None, None, Some(Truth { zone, position: None })) => Extra::TrueZone(zone as u16),
        (value, position, truth) => Extra::Numbers(Box::new(Numbers { value, position, truth })),
    };
    (Brief { seen, reporter: answer.reporter as u16 }, extra)
}

pub fn unpack(brief: Brief, extra: &Extra) -> (Answer, Option<Truth>) {
    let Numbers { value, position, truth } = match *extra {
        Extra::None => Numbers { value: None, position: None, truth: None },
        Extra::TrueZone(zone) => {
            Numbers { value: None, position: None, truth: Some(Truth { zone: zone.into(), position: None }) }
        }
        Extra::Numbers(ref numbers) => Numbers::clone(numbers),
    };
    let reading = match brief.seen {
        Seen::State(zone) => Reading::State(zone.into()),
        Seen::Presence => Reading::Seen,
        Seen::Level => Reading::Level(value.unwrap_or_default()),
        Seen::FailedDetection => Reading::FailedDetection,
        Seen::FailedReception => Reading::FailedReception,
    };
    (Answer { reading, position, reporter: brief.reporter.into() }, truth)
}
