//! One sensor's law for the whole floor: where it stands, what it measures at a distance, and how far it reaches.
//!
//! Many readings are far off, so every estimate here is a robust one.

use super::{Sample, short};
use crate::domain::error::{Error, Result};
use crate::domain::model::spec::{CalibrationSpec, ReportsSpec, SensorSpec};
use crate::domain::model::{Quantity, Reading};
use crate::domain::numeric::geometry::{Bounds, Point, length};
use crate::domain::numeric::statistics::quantile;
use crate::domain::phrase::quote;
use crate::work::fit::ReportKind;
use crate::work::formats::floor_files::SensorSite;

/// A normal curve's deviation, in median absolute deviations.
const DEVIATIONS_A_MAD: f64 = 1.4826;
/// Of a normal curve, 5% and 30% lie this many deviations below its mean.
const AT_5_PERCENT: f64 = 1.645;
const AT_30_PERCENT: f64 = 0.524;
/// The longest usual error of a range must be within this many sigmas, or no component could hold it.
const LONGEST_IN_SIGMAS: f64 = 35.0;
/// A range's `sigma` is this share of its deviation, since the errors at one place are narrower than all together.
const RANGE_SIGMA_SHARE: f64 = 0.85;
/// No `sigma` is less than this, in metres or in dB.
const LEAST_SIGMA: f64 = 0.01;
/// A sensor's position is searched with about this many of its readings, and needs at least so many.
const LOCATING_READINGS: usize = 400;
const FEWEST_READINGS: usize = 8;
/// For a sensor that never answered.
const UNKNOWN_SIGMA: f64 = 1.0;

/// One number that a sensor measured, with the vehicle's true position and height.
struct Measured {
    position: Point,
    height: f64,
    value: f64,
}

/// The fields of a sensor that say where it is and what it measures. `sensor` is its index in the `samples`.
pub fn learn(
    id: &str,
    kind: ReportKind,
    site: Option<&SensorSite>,
    samples: &[Sample],
    sensor: usize,
    has_heights: bool,
) -> Result<SensorSpec> {
    if kind == ReportKind::Position {
        return Ok(position(site, samples, sensor));
    }
    let measured = Vec::from_iter(samples.iter().filter_map(|sample| match sample.readings[sensor] {
        Reading::Range(value) | Reading::Level(value) => {
            Some(Measured { position: sample.position, height: sample.height, value })
        }
        _ => None,
    }));
    // Without the tag's height, an anchor's own is of no use for a signal, and a range's bias takes it up.
    let z = site.and_then(|site| site.height).filter(|_| has_heights || samples[0].height != 0.0);
    let at = match site {
        Some(site) => site.position,
        None if measured.len() >= FEWEST_READINGS => {
            locate(kind, &measured).map(|metres| (100.0 * metres).round() / 100.0)
        }
        None => {
            let (id, count) = (quote(id), measured.len());
            return Err(Error::at(
                "/sensors",
                format!(
                    "{id} has {count} readings, too few to work out where it stands; give its position with --sensors"
                ),
            ));
        }
    };
    let distance = |position: Point, height: f64| length(position, at).hypot(z.map_or(0.0, |z| z - height));
    let pairs = Vec::from_iter(
        measured.iter().map(|one| (regressor(kind, distance(one.position, one.height)), one.value)),
    );
    let (intercept, slope, deviation) = line(kind, &pairs);
    let (reports, calibration) = if kind == ReportKind::Range {
        let asked = samples
            .iter()
            .map(|sample| (distance(sample.position, sample.height), sample.readings[sensor].is_detection()));
        let (answers, reach) = reach(&Vec::from_iter(asked));
        let calibration = CalibrationSpec {
            bias: Some(short(intercept)),
            scale: Some(short(slope)),
            answers: Some(short(answers)),
            ..CalibrationSpec::default()
        };
        (ReportsSpec::Range { sigma: sigma(RANGE_SIGMA_SHARE * deviation), reach: short(reach) }, calibration)
    } else {
        let calibration = CalibrationSpec {
            answers: Some(short(measured.len() as f64 / samples.len() as f64)),
            ..CalibrationSpec::default()
        };
        (
            ReportsSpec::Signal {
                at_one_metre: short(intercept),
                exponent: short(slope),
                sigma: sigma(deviation),
            },
            calibration,
        )
    };
    Ok(SensorSpec {
        x: Some(at[0]),
        y: Some(at[1]),
        z,
        reports: Some(reports),
        calibration: Some(calibration),
        ..SensorSpec::default()
    })
}

fn sigma(deviation: f64) -> f64 {
    short(deviation.clamp(LEAST_SIGMA, 1e4))
}

/// What a sensor's value is linear in.
fn regressor(kind: ReportKind, distance: f64) -> f64 {
    let unit = if kind == ReportKind::Range {
        Quantity::Range { reach: 1.0, scale: 1.0, bias: 0.0 }
    } else {
        Quantity::Signal { at_one_metre: 0.0, exponent: 1.0 }
    };
    unit.at_distance(distance).0
}

/// The median of `values`, and their robust deviation from it.
fn centre_and_deviation(values: &[f64]) -> (f64, f64) {
    let centre = quantile(values, 0.5).unwrap_or(0.0);
    let offs = Vec::from_iter(values.iter().map(|value| (value - centre).abs()));
    (centre, quantile(&offs, 0.5).map_or(UNKNOWN_SIGMA, |mad| DEVIATIONS_A_MAD * mad))
}

/// The centre and the deviation of the normal part of some `errors`. A blocked line of sight makes a range long and
/// never short, and it may do so most of the time. So a range's normal part is judged from its shortest errors.
fn core(kind: ReportKind, errors: &[f64]) -> (f64, f64) {
    let [Some(shortest), Some(short), Some(long)] = [0.05, 0.3, 0.9].map(|share| quantile(errors, share))
    else {
        return (0.0, UNKNOWN_SIGMA);
    };
    let (median, usual) = centre_and_deviation(errors);
    // Wild values can be short, and must not widen it.
    let deviation = ((short - shortest) / (AT_5_PERCENT - AT_30_PERCENT))
        .max((long - short) / LONGEST_IN_SIGMAS)
        .min(usual);
    if kind == ReportKind::Range { (short + AT_30_PERCENT * deviation, deviation) } else { (median, usual) }
}

/// The intercept and the slope of the line through `pairs`, and the robust deviation from it. This is least squares,
/// reweighted with Cauchy's weights.
fn line(kind: ReportKind, pairs: &[(f64, f64)]) -> (f64, f64, f64) {
    let (usual_slope, slopes) =
        if kind == ReportKind::Range { (1.0, 0.85..=1.15) } else { (2.0, 0.0..=10.0) };
    let residuals = |slope: f64| Vec::from_iter(pairs.iter().map(|(x, y)| y - slope * x));
    let mut slope: f64 = usual_slope;
    for _ in 0..10 {
        let (intercept, deviation) = core(kind, &residuals(slope));
        let width = 2.0 * deviation.max(LEAST_SIGMA);
        let weights = Vec::from_iter(
            pairs.iter().map(|(x, y)| 1.0 / (1.0 + ((y - intercept - slope * x) / width).powi(2))),
        );
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().zip(&weights).map(|(&(x, y), weight)| weight * term(x, y)).sum::<f64>()
        };
        let total = sum(&|_, _| 1.0).max(1e-9);
        let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
        // A vehicle that stays at one distance says nothing about the slope, which then stays the usual one.
        let prior = 25.0 * width * width;
        let found = (sum(&|x, y| (x - mean_x) * (y - mean_y)) + prior * usual_slope)
            / (sum(&|x, _| (x - mean_x).powi(2)) + prior);
        slope = found.clamp(*slopes.start(), *slopes.end());
    }
    let (intercept, deviation) = core(kind, &residuals(slope));
    (intercept.clamp(-1e4, 1e4), slope, deviation)
}

/// The likeliest chance of an answer nearby, and reach. `asked` has each slot's distance and whether an answer came.
fn reach(asked: &[(f64, bool)]) -> (f64, f64) {
    let furthest = asked.iter().map(|one| one.0).fold(1.0, f64::max);
    let answered = asked.iter().filter(|one| one.1).count() as f64;
    let candidate = |step: i32| {
        let reach = 4.0 * furthest * 0.9f64.powi(step);
        let share = |distance| Quantity::Range { reach, scale: 1.0, bias: 0.0 }.share_in_reach(distance);
        let answers = (answered / asked.iter().map(|one| share(one.0)).sum::<f64>().max(1e-9)).min(1.0);
        let log_chance = |&(distance, did): &(f64, bool)| {
            let chance = (answers * share(distance)).clamp(0.005, 0.995);
            libm::log(if did { chance } else { 1.0 - chance })
        };
        (asked.iter().map(log_chance).sum::<f64>(), answers, reach)
    };
    let best = (0..50).map(candidate).min_by(|a, b| b.0.total_cmp(&a.0));
    best.map_or((0.0, furthest), |(_, answers, reach)| (answers, reach))
}

/// The position that the readings fit best: the best of a grid, then of ever finer grids around that.
fn locate(kind: ReportKind, measured: &[Measured]) -> Point {
    let some = Vec::from_iter(measured.iter().step_by(measured.len().div_ceil(LOCATING_READINGS)));
    let misfit = |site: Point| {
        let pairs =
            Vec::from_iter(some.iter().map(|one| (regressor(kind, length(one.position, site)), one.value)));
        // With a free slope and bias, a range would fit an anchor at any distance.
        let (slope, bias_weight) =
            if kind == ReportKind::Range { (1.0, 0.05) } else { (line(kind, &pairs).1, 0.0) };
        let residuals = Vec::from_iter(pairs.iter().map(|(x, y)| y - slope * x));
        let (centre, deviation) = centre_and_deviation(&residuals);
        let capped = residuals.iter().map(|residual| (residual - centre).abs().min(3.0 * deviation));
        capped.sum::<f64>() / residuals.len() as f64 + bias_weight * centre.abs()
    };
    let seen = Bounds::around(some.iter().map(|one| one.position));
    let usual_range = if kind == ReportKind::Range {
        centre_and_deviation(&Vec::from_iter(some.iter().map(|one| one.value))).0
    } else {
        0.0
    };
    let mut best = [0, 1].map(|axis| (seen.low[axis] + seen.high[axis]) / 2.0);
    let (mut steps, mut spacing) = (12, (seen.diagonal() / 2.0 + usual_range.abs().min(1e4) + 1.0) / 12.0);
    for _ in 0..12 {
        let grid = (-steps..=steps).flat_map(|x| {
            (-steps..=steps)
                .map(move |y| [best[0] + f64::from(x) * spacing, best[1] + f64::from(y) * spacing])
        });
        best = grid
            .map(|site| (misfit(site), site))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(best, |(_, site)| site);
        (steps, spacing) = (2, spacing / 2.0);
    }
    best
}

/// A sensor that measures positions. If its own is not given, it stands in the middle of what it sees.
fn position(site: Option<&SensorSite>, samples: &[Sample], sensor: usize) -> SensorSpec {
    let seen = Vec::from_iter(samples.iter().filter_map(|sample| match sample.readings[sensor] {
        Reading::Position(said) => Some((sample.position, said)),
        _ => None,
    }));
    let errors = [0, 1].map(|axis| {
        centre_and_deviation(&Vec::from_iter(seen.iter().map(|(truth, said)| said[axis] - truth[axis])))
    });
    let middle =
        [0, 1].map(|axis| centre_and_deviation(&Vec::from_iter(seen.iter().map(|(truth, _)| truth[axis]))).0);
    let [x, y] = site.map_or(middle, |site| site.position);
    let calibration = CalibrationSpec {
        offset: Some(errors.map(|(centre, _)| short(centre))),
        answers: Some(short(seen.len() as f64 / samples.len() as f64)),
        ..CalibrationSpec::default()
    };
    let reports = ReportsSpec::Position { sigma: sigma((errors[0].1 + errors[1].1) / 2.0) };
    SensorSpec {
        x: Some(x),
        y: Some(y),
        reports: Some(reports),
        calibration: Some(calibration),
        ..SensorSpec::default()
    }
}
