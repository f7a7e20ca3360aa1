//! An estimate in metres.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::belief::Marginal;
use crate::domain::numeric::geometry::{Point, length};
use crate::domain::numeric::tolerance::{POSITION_MASS, POSITION_STEP};

/// In a square cell, the mean distance from the centre, and the radius that holds 95% of it, in sides.
const MEAN_IN_A_CELL: f64 = 0.383;
const RADIUS_IN_A_CELL: f64 = 0.6;
const MOST_ITERATIONS: usize = 200;

/// Where the vehicle is estimated to be, in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Position {
    /// With `y`, the point of least expected distance from the vehicle.
    pub x: f64,
    /// See `x`.
    pub y: f64,
    /// That expected distance.
    pub error: f64,
    /// The radius around the point that holds 95% of the belief.
    pub radius_95: f64,
    /// With `vy`, the mean velocity in metres a second. Only kinematic motion has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vx: Option<f64>,
    /// See `vx`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vy: Option<f64>,
}

impl Position {
    /// `side` is that of the cells if the vehicle may be anywhere within one, and 0 if it is at a zone's coordinates.
    pub(super) fn of(marginal: &Marginal, side: f64, velocity: Option<[f64; 2]>) -> Self {
        let weighted =
            marginal.places.iter().map(|place| place.position).zip(marginal.chances.iter().copied());
        let points = Vec::from_iter(weighted.filter(|&(_, chance)| chance > POSITION_MASS));
        let [x, y] = geometric_median(&points, MEAN_IN_A_CELL * side);

        let mut by_distance =
            Vec::from_iter(points.iter().map(|&(point, chance)| (length(point, [x, y]), chance)));
        let widened = |distance: f64, sides: f64| length([distance, sides * side], [0.0; 2]);
        let error =
            by_distance.iter().map(|&(distance, chance)| chance * widened(distance, MEAN_IN_A_CELL)).sum();
        by_distance.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut radius, mut held) = (0.0, 0.0);
        for (distance, chance) in by_distance {
            (radius, held) = (distance, held + chance);
            if held >= 0.95 - POSITION_MASS {
                break;
            }
        }
        let (vx, vy) = velocity.map(|[vx, vy]| (vx, vy)).unzip();
        Self { x, y, error, radius_95: widened(radius, RADIUS_IN_A_CELL), vx, vy }
    }

    pub(crate) fn point(&self) -> Point {
        [self.x, self.y]
    }
}

/// The point with the least `Σ chance · √(distance² + blur²)`, by Weiszfeld's iteration.
fn geometric_median(points: &[(Point, f64)], blur: f64) -> Point {
    let total: f64 = points.iter().map(|(_, chance)| chance).sum();
    let mut median =
        [0, 1].map(|axis| points.iter().map(|(point, chance)| chance * point[axis]).sum::<f64>() / total);
    let scale = points.iter().map(|&(point, chance)| chance * length(point, median)).sum::<f64>() + blur;
    // A cell's width makes the cost smooth, and makes more digits pointless.
    let enough = if blur > 0.0 { 1e3 * POSITION_STEP * scale } else { POSITION_STEP * scale };
    for iteration in 0..MOST_ITERATIONS {
        // Without blur the best point is often one of the points, which the iteration only creeps towards.
        if blur == 0.0 && iteration % 8 == 0 {
            let nearest = points.iter().min_by(|a, b| length(a.0, median).total_cmp(&length(b.0, median)));
            if let Some(&(point, _)) = nearest.filter(|(point, _)| is_median(points, *point)) {
                return point;
            }
        }
        let (mut pull, mut weight) = ([0.0; 2], 0.0);
        for &([x, y], chance) in points {
            let (dx, dy) = (x - median[0], y - median[1]);
            let own = chance / (dx * dx + dy * dy + blur * blur).sqrt().max(POSITION_STEP * scale);
            (pull, weight) = ([pull[0] + own * dx, pull[1] + own * dy], weight + own);
        }
        // A step that is longer by up to a factor of 2 still converges, and does so sooner.
        let step = pull.map(|pull| 1.6 * pull / weight);
        if !weight.is_finite() || length(step, [0.0; 2]) <= enough {
            break;
        }
        median = [median[0] + step[0], median[1] + step[1]];
    }
    median
}

/// Whether the chance at `candidate` outweighs the pull of all other points.
fn is_median(points: &[(Point, f64)], candidate: Point) -> bool {
    let (mut pull, mut own) = ([0.0; 2], 0.0);
    for &(point, chance) in points {
        let distance = length(point, candidate);
        if distance == 0.0 {
            own += chance;
        } else {
            pull = [0, 1].map(|axis| pull[axis] + chance * (point[axis] - candidate[axis]) / distance);
        }
    }
    length(pull, [0.0; 2]) <= own
}
