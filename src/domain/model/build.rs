//! From a scenario as written to a checked one.

use super::distortion::Distortion;
use super::ids::Ids;
use super::motion::Motion;
use super::spec::{DistortionSpec, ScenarioSpec, SensorSpec};
use super::zones::Zones;
use super::{Scenario, StateIndex, ZoneIndex, assumptions, check, sensing};
use crate::domain::error::{Error, ErrorCode, Result};

impl Scenario {
    /// The most zones that a scenario may list.
    pub(crate) const MAX_ZONES: usize = super::motion::MAX_ZONES;
    /// The most sensors that a scenario may have.
    pub(crate) const MAX_SENSORS: usize = 500;

    pub(crate) fn from_spec(spec: ScenarioSpec) -> Result<Self> {
        check_outline(&spec)?;
        let floor = spec.floor.as_ref().map_or_else(|| Zones::listed(&spec.zones), Zones::of_floor)?;
        let sensor_ids = spec.sensors.iter().map(|sensor| sensor.id.clone()).collect();
        let sensor_ids = Ids::new("sensor", sensor_ids, |at| format!("/sensors/{at}/id"))?;
        let mut warnings = Vec::new();
        let motion = Motion::new(&spec, &floor, &mut warnings)?;
        let sensors = sensing::sensors(&spec.sensors, &floor, &motion, &mut warnings)?;
        let distortion = Distortion::new(&spec.distortion, &floor)?;
        let is_in_metres = motion.kinematic().is_some() || spec.sensors.iter().any(SensorSpec::measures);
        if is_in_metres && spec.distortion != DistortionSpec::Euclidean {
            let detail = "with kinematic motion or with sensors that measure, errors are in metres; write \"euclidean\"";
            return Err(Error::at("/distortion", detail));
        }
        let mut certain_distortion = Vec::new();
        if let Motion::Chain(chain) = &motion {
            let by_zone =
                Vec::from_iter(ZoneIndex::all(floor.len()).map(|zone| distortion.when_certain(zone)));
            certain_distortion
                .extend(StateIndex::all(chain.state_count()).map(|state| by_zone[chain.zone_of(state)]));
        }
        let mut scenario = Self {
            is_in_metres,
            certain_distortion,
            evenly: std::sync::OnceLock::new(),
            excess_distortion: std::sync::OnceLock::new(),
            zones: floor,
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
    if spec.zones.is_empty() && spec.floor.is_none() {
        return Err(Error::at("/zones", "there are no zones; list at least one, or give \"floor\""));
    }
    if !spec.zones.is_empty() && spec.floor.is_some() {
        return Err(Error::at("/floor", "there are zones too, which floor replaces; give one of the two"));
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
