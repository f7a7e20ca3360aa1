//! From a sensor as written to its [`Formula`].

use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::errors::{self, COMPONENTS, Components, Shape};
use super::formula::{Formula, Patch, Quantity, WILD_SPAN};
use crate::domain::error::{Error, Result};
use crate::domain::model::check::{self, within};
use crate::domain::model::floor::cell_of_id;
use crate::domain::model::spec::{CalibrationSpec, ReportsSpec, SensorSpec};
use crate::domain::model::zones::Zones;
use crate::domain::numeric::geometry::Point;
use crate::domain::phrase::{pointer, quote};

/// The chance that an anchor which has not been calibrated answers a tag near it.
const RANGE_ANSWERS: f64 = 0.9;
/// Real signal levels span about this many dB.
const SIGNAL_SPAN: f64 = 40.0;
/// A sensor that names the true zone is given an error of this many cells, which leaves the neighbours almost no chance.
const ZONE_SIGMA: f64 = 0.12;
const SIGMA: std::ops::RangeInclusive<f64> = 1e-4..=1e4;

impl Formula {
    pub fn new(spec: &SensorSpec, zones: &Zones) -> Result<Self> {
        zones.all_positions("a sensor that measures")?;
        let site = check::position(spec.x, spec.y, "")?;
        let no_calibration = CalibrationSpec::default();
        let calibration = spec.calibration.as_ref().unwrap_or(&no_calibration);
        let (quantity, shape, sigma) = quantity(spec, calibration, zones)?;
        let (extent, is_range) =
            (zones.bounds().diagonal().max(1.0), matches!(quantity, Quantity::Range { .. }));
        let span = match quantity {
            Quantity::Range { reach, .. } => reach.min(extent).max(20.0 * sigma),
            Quantity::Signal { .. } => SIGNAL_SPAN.max(6.0 * sigma),
            _ => (extent / 2.0).max(10.0 * sigma).powi(2),
        };
        let scatter = within(calibration.scatter.unwrap_or(0.0), 0.0..=1e4, "/calibration/scatter")?;
        let components = Components::new(shape, sigma, scatter, 1.0 / (WILD_SPAN * span));

        let answers = calibration.answers.unwrap_or(if is_range { RANGE_ANSWERS } else { 1.0 });
        let weights = match &calibration.errors {
            Some(text) => check::numbers(text, COMPONENTS, 0.0..=1.0, "/calibration/errors")?,
            None => shape.usual.to_vec(),
        };
        let usual = Patch {
            answers: check::probability(answers, "/calibration/answers")?,
            errors: components.mixture(&weights),
        };
        let mut formula = Self {
            quantity,
            site: site_of(spec, site, quantity)?,
            height: spec.z.map(|z| within(z, -1e6..=1e6, "/z")).transpose()?,
            coverage: match (&spec.detection, quantity) {
                (Some(detection), _) => Coverage::new(detection, zones, site)?,
                (None, Quantity::Zone | Quantity::Presence) => {
                    return Err(Error::at("/detection", "the field \"detection\" is missing; add it"));
                }
                (None, _) => Coverage::EVERYWHERE,
            },
            false_alarm: check::probability(spec.false_alarm.unwrap_or(0.0), "/false_alarm")?,
            patches: patches(calibration, &components)?,
            patch_side: within(calibration.patch.unwrap_or(1.0), 0.001..=1e6, "/calibration/patch")?,
            components,
            usual,
            view: None,
        };
        formula.view = formula.find_view();
        Ok(formula)
    }
}

/// What the sensor measures, the shape of its errors, and its `sigma`.
fn quantity(
    spec: &SensorSpec,
    calibration: &CalibrationSpec,
    zones: &Zones,
) -> Result<(Quantity, &'static Shape, f64)> {
    let reports = spec.reports.as_ref().unwrap_or(&ReportsSpec::Zone);
    let is_range = matches!(reports, ReportsSpec::Range { .. });
    for (field, is_given, fits, kind) in [
        ("bias", calibration.bias.is_some(), is_range, "range"),
        ("scale", calibration.scale.is_some(), is_range, "range"),
        ("offset", calibration.offset.is_some(), matches!(reports, ReportsSpec::Position { .. }), "position"),
    ] {
        if is_given && !fits {
            return Err(Error::at(
                format!("/calibration/{field}"),
                format!("only a {kind} has a {field}; remove it"),
            ));
        }
    }
    Ok(match *reports {
        ReportsSpec::Range { sigma, reach } => {
            let range = Quantity::Range {
                reach: within(reach, 0.001..=1e9, "/reports/range/reach")?,
                scale: within(calibration.scale.unwrap_or(1.0), 0.01..=100.0, "/calibration/scale")?,
                bias: within(calibration.bias.unwrap_or(0.0), -1e6..=1e6, "/calibration/bias")?,
            };
            (range, &errors::RANGE, within(sigma, SIGMA, "/reports/range/sigma")?)
        }
        ReportsSpec::Signal { at_one_metre, exponent, sigma } => {
            let signal = Quantity::Signal {
                at_one_metre: within(at_one_metre, -1e4..=1e4, "/reports/signal/at_one_metre")?,
                exponent: within(exponent, 0.0..=100.0, "/reports/signal/exponent")?,
            };
            (signal, &errors::SIGNAL, within(sigma, SIGMA, "/reports/signal/sigma")?)
        }
        ReportsSpec::Position { sigma } => {
            let offset = calibration.offset.unwrap_or_default();
            check::points(&[offset], "").map_err(|error| error.with_field("/calibration/offset"))?;
            (
                Quantity::Position { offset },
                &errors::POSITION,
                within(sigma, SIGMA, "/reports/position/sigma")?,
            )
        }
        ReportsSpec::Zone => (Quantity::Zone, &errors::POSITION, ZONE_SIGMA * zones.side()),
        ReportsSpec::Blurred { sigma } => {
            let sigma = within(sigma, 1e-6..=1e4, "/reports/blurred/sigma")?;
            (Quantity::Zone, &errors::POSITION, sigma.max(ZONE_SIGMA * zones.side()))
        }
        ReportsSpec::Presence => (Quantity::Presence, &errors::POSITION, 1.0),
        ReportsSpec::Level { .. } | ReportsSpec::Confused { .. } => {
            let detail = "a table for each zone does not go with kinematic motion; give \"signal\" in place of \"level\", and \"position\" in place of \"confused\"";
            return Err(Error::at("/reports", detail));
        }
    })
}

/// A range and a signal depend on where the sensor stands. Other readings do not.
fn site_of(spec: &SensorSpec, given: Option<Point>, quantity: Quantity) -> Result<Point> {
    match (given, quantity) {
        (None, Quantity::Range { .. } | Quantity::Signal { .. } | Quantity::Position { .. }) => {
            let detail = format!(
                "the sensor {} measures, so it needs a position; give it x and y, in metres",
                quote(&spec.id)
            );
            Err(Error::at("/x", detail))
        }
        _ => Ok(given.unwrap_or_default()),
    }
}

fn patches(calibration: &CalibrationSpec, components: &Components) -> Result<FxHashMap<[i32; 2], Patch>> {
    if !calibration.by_patch.is_empty() && calibration.patch.is_none() {
        return Err(Error::at("/calibration/patch", "by_patch needs the side of a patch; add it, in metres"));
    }
    let mut patches = FxHashMap::default();
    for (id, text) in &calibration.by_patch {
        let field = format!("/calibration/by_patch{}", pointer(id));
        let cell = cell_of_id(id).ok_or_else(|| {
            Error::at(&field, "this is no patch; name it by its column and row, as in x3y-2")
        })?;
        let numbers = check::numbers(text, 1 + COMPONENTS, 0.0..=1.0, &field)?;
        patches.insert(cell, Patch { answers: numbers[0].into(), errors: components.mixture(&numbers[1..]) });
    }
    Ok(patches)
}
