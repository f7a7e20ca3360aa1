//! From a scenario as written to a checked one.

use super::distortion::Distortion;
use super::ids::Ids;
use super::motion::Motion;
use super::spec::ScenarioSpec;
use super::zones::Zones;
use super::{Scenario, StateIndex, assumptions, check, sensing};
use crate::domain::error::{Error, ErrorCode, Result};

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
        let distortion = Distortion::new(&spec.distortion, &floor)?;
        let least_by_zone =
            Vec::from_iter(super::ZoneIndex::all(floor.len()).map(|zone| distortion.when_certain(zone)));
        let mut scenario = Self {
            certain_distortion: StateIndex::all(motion.state_count())
                .map(|state| least_by_zone[motion.zone_of(state)])
                .collect(),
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
