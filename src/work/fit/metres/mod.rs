//! Fits a floor of cells, kinematic motion and sensors that measure a range, a signal or a position.

mod floor;
mod law;
mod patches;
mod tuning;

use super::inputs::{FitInputs, ReportKind, Survey};
use super::report::FitReport;
use super::sensors::{site_of, unmatched_sites};
use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::model::source::Source;
use crate::domain::model::spec::{
    DistortionSpec, FloorSpec, KinematicSpec, MotionSpec, ScenarioSpec, SensorSpec,
};
use crate::domain::model::{Place, Reading, Scenario, ZoneIndex, check};
use crate::domain::numeric::geometry::{Point, length};
use crate::domain::numeric::statistics::quantile;
use crate::domain::phrase::list;
use crate::work::formats::floor_files::SensorSite;
use crate::work::formats::log::{Log, Said};

/// One slot of a drive.
struct Sample {
    /// 0 begins a drive.
    slot: u64,
    position: Point,
    height: f64,
    /// One for each sensor.
    readings: Vec<Reading>,
}

/// What the tuning chooses.
#[derive(Clone, Copy)]
struct Settings {
    /// The top speed, as a multiple of the speed that the drives exceed in one slot in a hundred.
    haste: f64,
    /// The acceleration, as a multiple of the measured one. Real turns last longer than the model's do.
    agility: f64,
    /// From how far a patch learns, in patches.
    smoothing: f64,
    /// The further error of every reading, in sigmas.
    scatter: f64,
}

/// What does not depend on the tuning.
struct Draft {
    floor: FloorSpec,
    source: Source,
    motion: KinematicSpec,
    /// Each sensor with its law for the whole floor.
    sensors: Vec<SensorSpec>,
}

impl Sample {
    fn place(&self) -> Place {
        Place {
            position: self.position,
            height: self.height,
            zone: ZoneIndex(0),
            side: 0.0,
            is_coarse: false,
        }
    }
}

pub fn fit(
    inputs: &FitInputs,
    kind: ReportKind,
    Survey { log, sites, layout }: Survey,
) -> Result<(Scenario, FitReport)> {
    let sites = sites.or_else(|| layout.as_ref().map(sites_of)).unwrap_or_default();
    let plan = layout.and_then(|layout| layout.spec.floor);
    if inputs.zones.is_some() && plan.is_none() {
        return Err(Error::at(
            "/zones",
            "sensors that measure are fitted on cells; give a scenario with a \"floor\", or give --cell in place of --zones",
        ));
    }
    let samples = samples(&log, kind, plan.as_ref().and_then(|plan| plan.height).unwrap_or(0.0))?;
    let (slot_seconds, cell) =
        (log.source.slot_seconds(), plan.as_ref().map_or(log.source.cell.unwrap_or(1.0), |plan| plan.cell));
    let motion = motion(&samples, slot_seconds, cell).ok_or_else(|| log.has_no_moves())?;
    let margin =
        inputs.margin.map(|margin| check::within(margin, 0.0..=200.0 * cell, "/margin")).transpose()?;
    let floor = match plan {
        Some(plan) => plan,
        None => floor::around(&samples, cell, margin.unwrap_or(floor::usual_margin(cell, motion.top_speed)))
            .map_err(|error| log.explain(error))?,
    };

    let (mut warnings, mut sensors, mut located) = (log.warnings.clone(), Vec::new(), Vec::new());
    for (sensor, id) in log.sensors.iter().enumerate() {
        let site = site_of(id, &sites);
        located.extend(site.is_none().then_some(id));
        let cost = site.and_then(|site| site.cost).or(inputs.cost).unwrap_or(0.0);
        sensors.push(SensorSpec {
            id: id.clone(),
            reliability: 1.0,
            cost,
            ..law::learn(id, kind, site, &samples, sensor, log.has_heights())?
        });
    }
    warnings.extend(unmatched_sites(&sites, &log.sensors));
    if !located.is_empty() && kind != ReportKind::Position {
        let detail = format!(
            "the positions of {} are worked out from their readings; give them with --sensors if you know them",
            list(located)
        );
        warnings.push(Warning::new(WarningCode::Placeholder, detail));
    }

    let source = Source { cell: Some(cell), slot: Some(slot_seconds), ..log.source.clone() };
    let draft = Draft { floor, source, motion, sensors };
    let (settings, tuning) = tuning::choose(&draft, &samples).map_err(|error| log.explain(error))?;
    let scenario =
        Scenario::from_spec(ScenarioSpec { name: inputs.name.clone(), ..draft.spec(settings, &samples)? })?;
    warnings.extend_from_slice(scenario.warnings());
    let report = FitReport {
        zones: scenario.zone_count(),
        sensors: scenario.sensors.len(),
        reading: log.reading,
        thin_zones: Vec::new(),
        held_out: Default::default(),
        smoothing: None,
        memory: None,
        tuning: Some(tuning),
        warnings,
    };
    Ok((scenario, report))
}

impl Draft {
    /// The scenario with these `settings`, whose patches are learned from `samples`.
    fn spec(&self, settings: Settings, samples: &[Sample]) -> Result<ScenarioSpec> {
        let acceleration = short(settings.agility * self.motion.acceleration);
        let mut spec = ScenarioSpec {
            name: None,
            slot_seconds: self.source.slot,
            zones: Vec::new(),
            floor: Some(self.floor.clone()),
            transition: None,
            motion: Some(MotionSpec::of_a_vehicle(
                short(settings.haste * self.motion.top_speed),
                acceleration,
            )),
            sensors: self.sensors.clone(),
            distortion: DistortionSpec::Euclidean,
            source: Some(self.source.clone()),
        };
        let plain = Scenario::from_spec(spec.clone())?;
        for (sensor, spec) in plain.sensor_indices().zip(&mut spec.sensors) {
            patches::learn(&plain, sensor, samples, settings, spec);
        }
        Ok(spec)
    }
}

/// Where the sensors of a floor plan stand.
fn sites_of(plan: &Scenario) -> Vec<SensorSite> {
    let site = |sensor: &SensorSpec| {
        let (id, position, cost) =
            (sensor.id.clone(), [sensor.x?, sensor.y?], Some(sensor.cost).filter(|&cost| cost > 0.0));
        Some(SensorSite { id, position, height: sensor.z, range: None, peak: None, reliability: None, cost })
    };
    plan.spec.sensors.iter().filter_map(site).collect()
}

/// A sensor that said nothing in a slot did not answer.
fn samples(log: &Log, kind: ReportKind, usual_height: f64) -> Result<Vec<Sample>> {
    let (mut samples, mut misfit) = (Vec::new(), None);
    log.each_slot(|slot| {
        let reading = |(sensor, said): (usize, &Option<Said>)| match (*said, kind) {
            (Some(Said::Level(value)), ReportKind::Range) => Reading::Range(value),
            (Some(Said::Level(value)), ReportKind::Signal) => Reading::Level(value),
            (Some(Said::Position(position)), ReportKind::Position) => Reading::Position(position),
            (None | Some(Said::Nothing), _) => Reading::FailedDetection,
            _ => {
                misfit = Some(sensor);
                Reading::FailedDetection
            }
        };
        let (readings, height) =
            (slot.said.iter().enumerate().map(reading).collect(), slot.height.unwrap_or(usual_height));
        samples.extend(slot.position.map(|position| Sample { slot: slot.slot, position, height, readings }));
    });
    if let Some(sensor) = misfit {
        let id = &log.sensors[sensor];
        return Err(Error::at(
            "/reports",
            format!(
                "the log does not say what {id} measured; give a column of its values, or for a position the columns {id}_x and {id}_y"
            ),
        ));
    }
    if samples.is_empty() {
        return Err(Error::invalid(
            "sensors that measure are fitted to true positions, and the log has only zones; give it columns x and y",
        ));
    }
    Ok(samples)
}

/// The speeds and the changes of velocity in the drives. `None` if no two slots follow one another.
fn motion(samples: &[Sample], slot_seconds: f64, cell: f64) -> Option<KinematicSpec> {
    let (mut speeds, mut changes) = (Vec::new(), Vec::new());
    for run in samples.chunk_by(|a, b| a.slot + 1 == b.slot) {
        let velocities =
            Vec::from_iter(run.windows(2).map(|pair| {
                [0, 1].map(|axis| (pair[1].position[axis] - pair[0].position[axis]) / slot_seconds)
            }));
        speeds.extend(velocities.iter().map(|&velocity| length(velocity, [0.0; 2])));
        changes.extend(velocities.windows(2).map(|pair| length(pair[0], pair[1])));
    }
    let top_speed = quantile(&speeds, 0.99)?.max(0.25 * cell / slot_seconds);
    // A glitch of the true positions must not count as an acceleration.
    let most = quantile(&changes, 0.99).unwrap_or(0.0);
    let variance = changes.iter().map(|change| change.min(most).powi(2)).sum::<f64>()
        / (2 * changes.len().max(1)) as f64;
    Some(KinematicSpec {
        top_speed: short(top_speed),
        acceleration: (variance / slot_seconds).sqrt().max(0.05 * top_speed),
    })
}

/// Rounds to four digits, which is more than any of these figures is good for.
fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
