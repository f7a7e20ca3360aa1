//! From a scenario as written to a checked one.

use super::ids::Ids;
use super::spec::{DetectionSpec, DistortionSpec, ScenarioSpec, SensorSpec, ZoneSpec};
use super::{Scenario, Sensor, assumptions, check, transition};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::numeric::chain::LongRun;
use crate::domain::numeric::dense::{Rows, least};
use crate::domain::numeric::sparse;
use crate::domain::phrase::{pointer, quote};

impl Scenario {
    /// The most zones that a scenario may have.
    pub(crate) const MAX_ZONES: usize = 2000;
    /// The most sensors that a scenario may have.
    pub(crate) const MAX_SENSORS: usize = 500;

    pub(crate) fn from_spec(spec: ScenarioSpec) -> Result<Self> {
        check_outline(&spec)?;
        let floor = Floor::new(&spec.zones)?;
        let sensor_ids = spec.sensors.iter().map(|sensor| sensor.id.clone()).collect();
        let sensor_ids = Ids::new("sensor", sensor_ids, |at| format!("/sensors/{at}/id"))?;
        let mut warnings = Vec::new();
        let transition = transition::rows(&spec.transition, &floor.zones, &mut warnings)?;
        let sensors = spec.sensors.iter().enumerate();
        let sensors = sensors.map(|(at, sensor)| floor.sensor(sensor, &format!("/sensors/{at}")));
        let sensors = sensors.collect::<Result<_>>()?;
        let distortion = floor.distortion(&spec.distortion)?;
        let long_run = LongRun::new(&transition, &vec![1.0 / transition.len() as f64; transition.len()]);
        let mut scenario = Self {
            certain_distortion: distortion.iter().map(least).collect(),
            stationary: long_run.distribution(),
            parts: long_run.parts(&transition),
            positions: floor.positions.into_iter().collect(),
            zones: floor.zones,
            spec,
            sensor_ids,
            transition,
            sensors,
            distortion,
            warnings,
        };
        scenario.warnings.extend(assumptions::broken(&scenario, &long_run));
        Ok(scenario)
    }
}

fn check_outline(spec: &ScenarioSpec) -> Result<()> {
    if let Some(name) = &spec.name {
        check::label(name, "/name")?;
    }
    if let Some(seconds) = spec.slot_seconds {
        check::within(seconds, check::SLOT_SECONDS, "/slot_seconds")?;
    }
    if let Some(source) = &spec.source {
        source.check().map_err(|error| error.under("/source"))?;
    }
    if spec.zones.is_empty() {
        return Err(Error::at("/zones", "there are no zones; list at least one"));
    }
    for (what, count, limit) in [
        ("zones", spec.zones.len(), Scenario::MAX_ZONES),
        ("sensors", spec.sensors.len(), Scenario::MAX_SENSORS),
    ] {
        if count > limit {
            let detail =
                format!("there are {count} {what}, and the limit is {limit}; merge some or split the floor");
            return Err(Error::new(ErrorCode::TooLarge, detail).with_field(format!("/{what}")));
        }
    }
    Ok(())
}

/// The zones, against which the rest of a scenario is read.
struct Floor {
    zones: Ids,
    positions: Vec<Option<[f64; 2]>>,
}

impl Floor {
    fn new(zones: &[ZoneSpec]) -> Result<Self> {
        let field = |at: usize| match zones[at] {
            ZoneSpec::Named(_) => format!("/zones/{at}"),
            ZoneSpec::Placed(_) => format!("/zones/{at}/id"),
        };
        let positions = zones.iter().enumerate().map(|(at, zone)| match zone {
            ZoneSpec::Named(_) => Ok(None),
            ZoneSpec::Placed(zone) => check::position(zone.x, zone.y, &format!("/zones/{at}")),
        });
        Ok(Self {
            zones: Ids::new("zone", zones.iter().map(|zone| zone.id().to_owned()).collect(), field)?,
            positions: positions.collect::<Result<_>>()?,
        })
    }

    fn all_positions(&self, needed_by: &str) -> Result<Vec<[f64; 2]>> {
        let missing = |at: usize| {
            let zone = quote(&self.zones.as_slice()[at]);
            let detail =
                format!("{needed_by} needs coordinates, and zone {zone} has none; write it as {{id, x, y}}");
            Error::at(format!("/zones/{at}"), detail)
        };
        self.positions.iter().enumerate().map(|(at, position)| position.ok_or_else(|| missing(at))).collect()
    }

    fn sensor(&self, spec: &SensorSpec, field: &str) -> Result<Sensor> {
        if matches!(spec.id.as_str(), "." | "..") {
            return Err(Error::at(format!("{field}/id"), "a URL cannot name this sensor; choose another id"));
        }
        let position = check::position(spec.x, spec.y, field)?;
        let reliability = check::probability(spec.reliability, format_args!("{field}/reliability"))?;
        let cost = check::non_negative(spec.cost, format_args!("{field}/cost"))?;
        let detection = self.detection(&spec.detection, position).map_err(|error| match &error.field {
            Some(at) if at.starts_with("/zones") => error,
            _ => error.under(field),
        })?;
        Ok(Sensor { reliability, cost, coverage: sparse::from_dense(&detection), detection })
    }

    fn detection(&self, spec: &DetectionSpec, position: Option<[f64; 2]>) -> Result<Vec<f64>> {
        let count = self.positions.len();
        match spec {
            DetectionSpec::List(chances) => {
                check::one_per_zone(chances, count, "/detection/list")?;
                let checked =
                    |(at, &chance)| check::probability(chance, format_args!("/detection/list/{at}"));
                chances.iter().enumerate().map(checked).collect()
            }
            DetectionSpec::ByZone(chances) => {
                for (zone, &chance) in chances {
                    check::probability(chance, format_args!("/detection/by_zone{}", pointer(zone)))?;
                }
                self.zones.lay_out(chances, "/detection/by_zone")
            }
            DetectionSpec::IndexDecay { zone, peak, xi } => {
                let home =
                    self.zones.find(zone).map_err(|error| error.under("/detection/index_decay/zone"))?;
                let peak = check::probability(*peak, "/detection/index_decay/peak")?;
                let xi = check::non_negative(*xi, "/detection/index_decay/xi")?;
                Ok((0..count).map(|zone| peak * (-xi * zone.abs_diff(home) as f64).exp()).collect())
            }
            DetectionSpec::Radial { peak, radius } => {
                let peak = check::probability(*peak, "/detection/radial/peak")?;
                let radius = check::within(*radius, 1e-6..=check::MAX_MAGNITUDE, "/detection/radial/radius")?;
                let zones = self.all_positions("radial detection")?;
                let sensor = position.ok_or_else(|| {
                    Error::at("/x", "radial detection needs the sensor's place; give it x and y")
                })?;
                Ok(zones
                    .iter()
                    .map(|&zone| peak * (-(distance(zone, sensor) / radius).powi(2)).exp())
                    .collect())
            }
        }
    }

    fn distortion(&self, spec: &DistortionSpec) -> Result<Rows> {
        let count = self.positions.len();
        let by_index =
            |of_gap: fn(f64) -> f64| Rows::from_fn(count, count, |i, j| of_gap(i.abs_diff(j) as f64));
        Ok(match spec {
            DistortionSpec::Indicator => by_index(|gap| gap.min(1.0)),
            DistortionSpec::Absolute => by_index(|gap| gap),
            DistortionSpec::Squared => by_index(|gap| gap * gap),
            DistortionSpec::Euclidean => {
                let zones = self.all_positions("euclidean distortion")?;
                Rows::from_fn(count, count, |i, j| distance(zones[i], zones[j]))
            }
            DistortionSpec::Matrix(matrix) => {
                check::square(matrix, count, "/distortion/matrix")?;
                for (i, row) in matrix.iter().enumerate() {
                    for (j, &value) in row.iter().enumerate() {
                        check::non_negative(value, format_args!("/distortion/matrix/{i}/{j}"))?;
                    }
                }
                Rows::collect(count, matrix)
            }
            DistortionSpec::CriticalRegion { zones, inside, outside } => {
                let field = "/distortion/critical_region";
                let inside = check::non_negative(*inside, format_args!("{field}/inside"))?;
                let mut penalty =
                    vec![check::non_negative(*outside, format_args!("{field}/outside"))?; count];
                for (at, zone) in zones.iter().enumerate() {
                    penalty[self
                        .zones
                        .find(zone)
                        .map_err(|error| error.under(&format!("{field}/zones/{at}")))?] = inside;
                }
                Rows::from_fn(count, count, |i, j| if i == j { 0.0 } else { penalty[i] })
            }
        })
    }
}

pub(crate) fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
