//! The few velocities that kinematic motion tells apart: how they change, and which cells they lead to.

use rustc_hash::FxHashMap;

use crate::domain::model::floor::{Cell, STEPS};
use crate::domain::numeric::lanes::{self, Lanes, ZEROS};

/// How many speeds there are along an axis between 0 and the top speed.
const SPEEDS: std::ops::RangeInclusive<f64> = 2.0..=6.0;
/// Velocities that differ by less than this, in cells a slot, would lead to the same cells.
const FINEST_STEP: f64 = 0.5;
/// Real vehicles sometimes turn or brake abruptly. So this share of the changes is this many times as large.
const ABRUPT_SHARE: f64 = 0.01;
const ABRUPT_FACTOR: f64 = 3.0;
/// No change is ruled out altogether. This also keeps slow subnormal numbers out of the beliefs.
const LEAST_CHANGE: f64 = 1e-7;

/// Velocities on a square lattice, up to the top speed.
#[derive(Clone, Debug)]
pub struct Velocities {
    /// Each velocity, in steps of the lattice.
    lattice: Vec<[i32; 2]>,
    /// In metres a second.
    step: f64,
    /// For each velocity, the chance of each velocity one slot later.
    pub changes: Vec<Vec<Lanes>>,
}

/// One cell that a vehicle can reach in a slot, relative to where it starts.
#[derive(Clone, Debug)]
pub struct Move {
    /// The ways to get there: each is an earlier move and the direction of one more step. The move is open if either
    /// way is. The first move is to stay, and needs no way.
    pub ways: [(u32, u8); 2],
    /// For each velocity, the chance that it ends in this cell. Only the lanes that are not all zero are listed, each
    /// with its index.
    pub shares: Vec<(usize, Lanes)>,
}

impl Velocities {
    /// `change` is the standard deviation of the change of each component in one slot, and `cell_a_slot` is the speed
    /// that crosses one cell in a slot. All three are in metres a second.
    pub fn new(top_speed: f64, change: f64, cell_a_slot: f64) -> Self {
        let speeds =
            (top_speed / change.max(FINEST_STEP * cell_a_slot)).ceil().clamp(*SPEEDS.start(), *SPEEDS.end());
        let (step, range) = (top_speed / speeds, -(speeds as i32)..=speeds as i32);
        let all = range.clone().flat_map(|x| range.clone().map(move |y| [x, y]));
        // The edge of the disc is rounded outwards, so that the top speed is reached in every direction.
        let lattice = Vec::from_iter(all.filter(|[x, y]| f64::from(x * x + y * y).sqrt() <= speeds + 0.25));

        let [usual, abrupt] = [1.0, ABRUPT_FACTOR].map(|factor| lattice_normal(factor * change / step));
        let changes_from = |&from: &[i32; 2]| {
            let weight = |&to: &[i32; 2]| {
                let both_axes = |normal: &[f64]| {
                    normal[from[0].abs_diff(to[0]) as usize] * normal[from[1].abs_diff(to[1]) as usize]
                };
                (1.0 - ABRUPT_SHARE) * both_axes(&usual) + ABRUPT_SHARE * both_axes(&abrupt) + LEAST_CHANGE
            };
            let total: f64 = lattice.iter().map(weight).sum();
            lanes::padded(&Vec::from_iter(lattice.iter().map(|to| (weight(to) / total) as f32)))
        };
        Self { changes: lattice.iter().map(changes_from).collect(), lattice, step }
    }

    pub fn len(&self) -> usize {
        self.lattice.len()
    }

    /// One component of every velocity, in metres a second.
    pub fn components(&self, axis: usize) -> Vec<Lanes> {
        lanes::padded(&Vec::from_iter(
            self.lattice.iter().map(|steps| (f64::from(steps[axis]) * self.step) as f32),
        ))
    }

    /// The moves of one slot, on a grid where the speed `cell_a_slot` crosses one cell in a slot.
    pub fn moves(&self, cell_a_slot: f64) -> Vec<Move> {
        let mut shares: FxHashMap<Cell, Vec<f32>> = FxHashMap::default();
        for (velocity, steps) in self.lattice.iter().enumerate() {
            let [xs, ys] = steps.map(|steps| ends_along_an_axis(steps, self.step / cell_a_slot));
            for (&(x, x_share), &(y, y_share)) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
                shares.entry([x, y]).or_insert_with(|| vec![0.0; self.len()])[velocity] =
                    (x_share * y_share) as f32;
            }
        }
        // Every cell within the furthest one is a move, since others may pass through it.
        let squared = |[x, y]: Cell| x * x + y * y;
        let furthest = shares.keys().map(|&cell| squared(cell)).max().unwrap_or(0);
        let range = -furthest.isqrt()..=furthest.isqrt();
        let mut ends = Vec::from_iter(range.clone().flat_map(|x| range.clone().map(move |y| [x, y])));
        ends.retain(|&end| squared(end) <= furthest);
        ends.sort_unstable_by_key(|&end| (squared(end), end));
        let index: FxHashMap<Cell, u32> = ends.iter().copied().zip(0..).collect();

        let to_move = |&[x, y]: &Cell| {
            let diagonal = [x.signum(), y.signum()];
            let straight =
                [x.signum() * i32::from(x.abs() >= y.abs()), y.signum() * i32::from(y.abs() >= x.abs())];
            let way = |step: Cell| {
                let direction = STEPS.iter().position(|&other| other == step).unwrap_or(0);
                (index[&[x - step[0], y - step[1]]], direction as u8)
            };
            let row = shares.get(&[x, y]).map_or(Vec::new(), |row| lanes::padded(row));
            let shares = row.into_iter().enumerate().filter(|(_, lanes)| *lanes != ZEROS).collect();
            Move { ways: [straight, diagonal].map(way), shares }
        };
        ends.iter().map(to_move).collect()
    }
}

/// The cells along one axis where a velocity of `steps` ends, with the share of each. One step covers `step_cells`
/// cells in a slot. A move that ends between two cells is shared between them. If a step covers several cells, the
/// move is spread over those, so that every cell can be reached.
fn ends_along_an_axis(steps: i32, step_cells: f64) -> Vec<(i32, f64)> {
    let (centre, reach) = (f64::from(steps) * step_cells, step_cells.max(1.0));
    let cells = (centre - reach).floor() as i32..=(centre + reach).ceil() as i32;
    let mut ends = Vec::from_iter(cells.map(|cell| (cell, 1.0 - (f64::from(cell) - centre).abs() / reach)));
    ends.retain(|&(_, weight)| weight > 1e-6);
    let total: f64 = ends.iter().map(|(_, weight)| weight).sum();
    ends.into_iter().map(|(cell, weight)| (cell, weight / total)).collect()
}

/// The chance of a change by 0, 1, 2, … steps in one direction. It has the shape of a normal curve, and its width is
/// chosen so that its standard deviation is `deviation` steps, even if that is much less than one.
fn lattice_normal(deviation: f64) -> Vec<f64> {
    const REACH: i32 = 30;
    let curve = |width: f64| {
        let weights =
            Vec::from_iter((0..=REACH).map(|steps| libm::exp(-(f64::from(steps) / width).powi(2) / 2.0)));
        let total = 2.0 * weights.iter().sum::<f64>() - 1.0;
        Vec::from_iter(weights.into_iter().map(|weight| weight / total))
    };
    let (mut narrow, mut wide) = (0.05, deviation + 1.0);
    for _ in 0..40 {
        let middle = (narrow + wide) / 2.0;
        let variance: f64 =
            (0..).zip(curve(middle)).map(|(steps, chance)| 2.0 * chance * f64::from(steps * steps)).sum();
        if variance < deviation * deviation { narrow = middle } else { wide = middle }
    }
    curve(wide)
}
