//! How a level falls with the distance from its source, which says what to expect where the log has few readings.

use crate::domain::numeric::dense::{dot, greatest, least, squared_distance};

/// The source is sought on a grid with so many steps a side, which reaches this share beyond the floor.
const STEPS: u32 = 24;
const MARGIN: f64 = 0.1;
/// A source is this share of the floor's side above the vehicle.
const HEIGHT: f64 = 0.1;

/// For each zone, the `a + b · ln(distance from a source)` that fits `means` best by weighted least squares.
/// Without coordinates it is flat. The weights must be positive.
pub fn trend(means: &[f64], weights: &[f64], positions: Option<&[[f64; 2]]>) -> Vec<f64> {
    let centred = |mut values: Vec<f64>| {
        let mean = dot(&values, weights) / weights.iter().sum::<f64>();
        values.iter_mut().for_each(|value| *value -= mean);
        (mean, values)
    };
    let (overall, deviations) = centred(means.to_vec());
    let (mut best, mut most_explained) = (vec![overall; means.len()], 0.0);
    let Some(positions) = positions else { return best };
    let [xs, ys] = [0, 1].map(|axis| Vec::from_iter(positions.iter().map(|position| position[axis])));
    let side = (greatest(&xs) - least(&xs)).max(greatest(&ys) - least(&ys));
    let along = |values: &[f64]| {
        let (low, length) =
            (least(values) - MARGIN * side, greatest(values) - least(values) + 2.0 * MARGIN * side);
        (0..=STEPS).map(move |step| low + length * f64::from(step) / f64::from(STEPS))
    };
    for source in along(&xs).flat_map(|x| along(&ys).map(move |y| [x, y])) {
        let far = |position: &[f64; 2]| (squared_distance(position, &source) + (HEIGHT * side).powi(2)).ln();
        let (_, distances) = centred(positions.iter().map(far).collect());
        let weighted =
            Vec::from_iter(distances.iter().zip(weights).map(|(distance, weight)| distance * weight));
        let covariance = dot(&weighted, &deviations);
        let slope = covariance / dot(&weighted, &distances);
        if slope.is_finite() && slope * covariance > most_explained {
            most_explained = slope * covariance;
            best = distances.iter().map(|distance| overall + slope * distance).collect();
        }
    }
    best
}
