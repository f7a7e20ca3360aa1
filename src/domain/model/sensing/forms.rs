//! From a sensor as written to a checked one.

use super::Sensor;
use crate::domain::error::{Error, Result};
use crate::domain::model::check;
use crate::domain::model::motion::Motion;
use crate::domain::model::spec::{DetectionSpec, SensorSpec};
use crate::domain::model::zones::{Zones, distance};
use crate::domain::numeric::sparse;
use crate::domain::phrase::pointer;

pub fn sensor(floor: &Zones, motion: &Motion, spec: &SensorSpec, field: &str) -> Result<Sensor> {
    if matches!(spec.id.as_str(), "." | "..") {
        return Err(Error::at(format!("{field}/id"), "a URL cannot name this sensor; choose another id"));
    }
    let position = check::position(spec.x, spec.y, field)?;
    let reliability = check::probability(spec.reliability, format_args!("{field}/reliability"))?;
    let cost = check::non_negative(spec.cost, format_args!("{field}/cost"))?;
    let detection = detection(floor, &spec.detection, position).map_err(|error| match &error.field {
        Some(at) if at.starts_with("/zones") => error,
        _ => error.under(field),
    })?;
    let detection: Vec<f64> =
        (0..motion.state_count()).map(|state| detection[motion.zone_of(state)]).collect();
    Ok(Sensor {
        reliability,
        cost,
        coverage: sparse::from_dense(&detection),
        detection,
        leaves_no_doubt: motion.zones_tell_states(),
    })
}

fn detection(floor: &Zones, spec: &DetectionSpec, position: Option<[f64; 2]>) -> Result<Vec<f64>> {
    let count = floor.positions.len();
    match spec {
        DetectionSpec::List(chances) => {
            check::one_per_zone(chances, count, "/detection/list")?;
            let checked = |(at, &chance)| check::probability(chance, format_args!("/detection/list/{at}"));
            chances.iter().enumerate().map(checked).collect()
        }
        DetectionSpec::ByZone(chances) => {
            for (zone, &chance) in chances {
                check::probability(chance, format_args!("/detection/by_zone{}", pointer(zone)))?;
            }
            floor.ids.lay_out(chances, "/detection/by_zone")
        }
        DetectionSpec::IndexDecay { zone, peak, xi } => {
            let home = floor.ids.find(zone).map_err(|error| error.under("/detection/index_decay/zone"))?;
            let peak = check::probability(*peak, "/detection/index_decay/peak")?;
            let xi = check::non_negative(*xi, "/detection/index_decay/xi")?;
            Ok((0..count).map(|zone| peak * (-xi * zone.abs_diff(home) as f64).exp()).collect())
        }
        DetectionSpec::Radial { peak, radius } => {
            let peak = check::probability(*peak, "/detection/radial/peak")?;
            let radius = check::within(*radius, 1e-6..=check::MAX_MAGNITUDE, "/detection/radial/radius")?;
            let zones = floor.all_positions("radial detection")?;
            let sensor = position.ok_or_else(|| {
                Error::at("/x", "radial detection needs the sensor's place; give it x and y")
            })?;
            Ok(zones.iter().map(|&zone| peak * (-(distance(zone, sensor) / radius).powi(2)).exp()).collect())
        }
    }
}
