//! From a scenario as written to a checked one.

use super::ids::Ids;
use super::motion::Motion;
use super::spec::{DistortionSpec, ScenarioSpec};
use super::zones::{Zones, distance};
use super::{Scenario, assumptions, check, sensing};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::numeric::dense::{Rows, least};

impl Scenario {
    /// The most zones that a scenario may have.
    pub(crate) const MAX_ZONES: usize = 2000;
    /// The most sensors that a scenario may have.
    pub(crate) const MAX_SENSORS: usize = 500;

    pub(crate) fn from_spec(spec: ScenarioSpec) -> Result<Self> {
        check_outline(&spec)?;
        let floor = Zones::new(&spec.zones)?;
        let sensor_ids = spec.sensors.iter().map(|sensor| sensor.id.clone()).collect();
        let sensor_ids = Ids::new("sensor", sensor_ids, |at| format!("/sensors/{at}/id"))?;
        let mut warnings = Vec::new();
        let motion = Motion::new(&spec, &floor.ids, &mut warnings)?;
        let sensors = sensing::sensors(&spec.sensors, &floor, &motion, &mut warnings)?;
        let distortion = distortion(&floor, &spec.distortion)?;
        let least_by_zone = Vec::from_iter(distortion.iter().map(least));
        let mut scenario = Self {
            certain_distortion: (0..motion.state_count())
                .map(|state| least_by_zone[motion.zone_of(state)])
                .collect(),

            positions: floor.positions.into_iter().collect(),
            zones: floor.ids,
            spec,
            sensor_ids,
            motion,
            sensors,
            distortion,
            warnings,
        };
        scenario.warnings.extend(assumptions::broken(&scenario));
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

fn distortion(floor: &Zones, spec: &DistortionSpec) -> Result<Rows> {
    let count = floor.positions.len();
    let by_index = |of_gap: fn(f64) -> f64| Rows::from_fn(count, count, |i, j| of_gap(i.abs_diff(j) as f64));
    Ok(match spec {
        DistortionSpec::Indicator => by_index(|gap| gap.min(1.0)),
        DistortionSpec::Absolute => by_index(|gap| gap),
        DistortionSpec::Squared => by_index(|gap| gap * gap),
        DistortionSpec::Euclidean => {
            let zones = floor.all_positions("euclidean distortion")?;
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
            let mut penalty = vec![check::non_negative(*outside, format_args!("{field}/outside"))?; count];
            for (at, zone) in zones.iter().enumerate() {
                penalty
                    [floor.ids.find(zone).map_err(|error| error.under(&format!("{field}/zones/{at}")))?] =
                    inside;
            }
            Rows::from_fn(count, count, |i, j| if i == j { 0.0 } else { penalty[i] })
        }
    })
}
