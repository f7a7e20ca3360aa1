//! How a belief is held: a chance for every state, or only the cells that matter.

use std::sync::Arc;

use super::floor::{Floor, MOST_HELD_CELLS, parent};
use super::index::ZoneIndex;
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::geometry::Point;
use crate::domain::numeric::lanes::{self, Lanes, ZEROS};
use crate::domain::numeric::tolerance::{DROPPED_CELL, DROPPED_TAIL};

#[derive(Clone, Debug, PartialEq)]
pub enum Belief {
    /// The chance of every state of a chain.
    Dense(Vec<f64>),
    /// Under kinematic motion.
    Cells(CellBelief),
}

/// The cells that matter, each with its chance and with the chances of the velocities there.
#[derive(Clone, Debug, PartialEq)]
pub struct CellBelief {
    /// Which of the floor's grids the cells are in.
    pub grid: usize,
    /// Indices into that grid, rising. There are at most [`MOST_HELD_CELLS`].
    pub cells: Arc<[u32]>,
    pub chances: Vec<f64>,
    /// For each cell, the chance of each velocity given that the vehicle is there. No sensor measures a velocity, so
    /// an update leaves these as they are.
    pub velocities: Arc<[Lanes]>,
}

/// A place where a vehicle may be: a zone, or a cell of any size.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub position: Point,
    /// The tag's height there.
    pub height: f64,
    pub zone: ZoneIndex,
    /// About how wide the place is, in metres; 0 for an exact point.
    pub side: f64,
    /// Whether it holds several zones, of which `zone` is only one.
    pub is_coarse: bool,
}

/// A belief without velocities or other memory: places, and the chance of each.
pub struct Marginal {
    pub places: Vec<Place>,
    pub chances: Vec<f64>,
}

/// Weights on cells and velocities, on their way to becoming a [`CellBelief`].
pub struct CellWeights {
    pub grid: usize,
    /// In any order, each once.
    pub cells: Vec<u32>,
    /// For each cell, the weight of each velocity there.
    pub rows: Vec<Lanes>,
}

impl Belief {
    /// The chance of each state. Only code for a scenario with a chain may ask for this.
    #[inline(always)]
    pub fn dense(&self) -> &[f64] {
        match self {
            Self::Dense(chances) => chances,
            Self::Cells(_) => unreachable!("kinematic motion has no list of all states"),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Dense(chances) => size_of_val(&chances[..]),
            Self::Cells(held) => held.cells.len() * size_of::<(u32, f64)>() + size_of_val(&*held.velocities),
        }
    }
}

impl CellBelief {
    /// Each cell with its chance, and the chances of the velocities there.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64, &[Lanes])> {
        let rows = self.velocities.chunks_exact(self.velocities.len() / self.cells.len());
        self.cells
            .iter()
            .zip(&self.chances)
            .zip(rows)
            .map(|((&cell, &chance), row)| (cell as usize, chance, row))
    }

    pub fn marginal(&self, floor: &Floor) -> Marginal {
        let grid = &floor.grids[self.grid];
        let place = |&cell: &u32| {
            let zone = grid.zones[cell as usize];
            Place {
                position: grid.centres[cell as usize],
                height: floor.height(zone),
                zone,
                side: grid.side,
                is_coarse: self.grid > 0,
            }
        };
        Marginal { places: self.cells.iter().map(place).collect(), chances: self.chances.clone() }
    }

    /// The chance of one zone. A coarse cell's chance is shared evenly among its zones.
    pub fn chance_of(&self, zone: ZoneIndex, floor: &Floor) -> f64 {
        let grid = &floor.grids[self.grid];
        let cell = grid.find((0..self.grid).fold(floor.finest().cells[zone], |cell, _| parent(cell)));
        let held = cell.and_then(|cell| Some((cell, self.cells.binary_search(&(cell as u32)).ok()?)));
        held.map_or(0.0, |(cell, at)| self.chances[at] / f64::from(grid.sizes[cell]))
    }
}

impl CellWeights {
    /// The belief with these weights, on the finest grid where it fits. `None` if every weight is zero.
    pub fn into_belief(mut self, floor: &Floor) -> Option<CellBelief> {
        let mut may_refine = true;
        loop {
            let (sums, total) = self.sums();
            if total <= 0.0 {
                return None;
            }
            let mut kept = Vec::from_iter((0..sums.len()).filter(|&at| sums[at] > DROPPED_CELL * total));
            // A belief that is spread evenly over very many cells has none that is large enough.
            let is_thin = kept.iter().map(|&at| sums[at]).sum::<f64>() < (1.0 - 10.0 * DROPPED_TAIL) * total;
            let fits_in =
                |kept: &mut Vec<usize>, count: usize| keep_heaviest(kept, &sums, count, DROPPED_TAIL * total);
            if self.grid + 1 < floor.grids.len()
                && (is_thin && sums.len() > MOST_HELD_CELLS || !fits_in(&mut kept, MOST_HELD_CELLS))
            {
                (self, may_refine) = (self.coarsened(floor), false);
            } else if self.grid > 0 && may_refine && fits_in(&mut kept, MOST_HELD_CELLS / 5) {
                self = self.refined(&kept, floor);
            } else {
                return Some(self.normalised(kept, &sums));
            }
        }
    }

    fn width(&self) -> usize {
        self.rows.len() / self.cells.len().max(1)
    }

    fn row(&self, at: usize) -> &[Lanes] {
        &self.rows[at * self.width()..][..self.width()]
    }

    /// The weight of each cell, and their sum.
    fn sums(&self) -> (Vec<f64>, f64) {
        let sum = |row: &[Lanes]| f64::from(row.iter().map(lanes::sum).sum::<f32>());
        let sums = Vec::from_iter(self.rows.chunks_exact(self.width().max(1)).map(sum));
        let total = sums.iter().sum();
        (sums, total)
    }

    fn coarsened(&self, floor: &Floor) -> Self {
        let (fine, coarse) = (&floor.grids[self.grid], &floor.grids[self.grid + 1]);
        let parent_of = |&cell: &u32| coarse.find(parent(fine.cells[cell as usize])).unwrap_or(0) as u32;
        let mut by_parent = Vec::from_iter(self.cells.iter().map(parent_of).zip(0..));
        by_parent.sort_unstable();
        let (mut cells, mut rows) = (Vec::new(), Vec::new());
        for children in by_parent.chunk_by(|a, b| a.0 == b.0) {
            let first = rows.len();
            cells.push(children[0].0);
            rows.resize(first + self.width(), ZEROS);
            for &(_, child) in children {
                for (sum, term) in rows[first..].iter_mut().zip(self.row(child)) {
                    lanes::add_scaled(sum, 1.0, term);
                }
            }
        }
        Self { grid: self.grid + 1, cells, rows }
    }

    /// Shares the weights of the `kept` cells among their children.
    fn refined(&self, kept: &[usize], floor: &Floor) -> Self {
        let (fine, coarse) = (&floor.grids[self.grid - 1], &floor.grids[self.grid]);
        let (mut cells, mut rows) = (Vec::new(), Vec::new());
        for &at in kept {
            let cell = self.cells[at] as usize;
            for child in fine.children(coarse.cells[cell]) {
                let share = fine.sizes[child] as f32 / coarse.sizes[cell] as f32;
                cells.push(child as u32);
                rows.extend(self.row(at).iter().map(|lanes| lanes.map(|weight| share * weight)));
            }
        }
        Self { grid: self.grid - 1, cells, rows }
    }

    fn normalised(&self, mut kept: Vec<usize>, sums: &[f64]) -> CellBelief {
        kept.sort_unstable_by_key(|&at| self.cells[at]);
        let mut chances = Vec::from_iter(kept.iter().map(|&at| sums[at]));
        normalise(&mut chances);
        let mut velocities = Vec::with_capacity(kept.len() * self.width());
        for &at in &kept {
            let scale = sums[at].recip() as f32;
            velocities.extend(self.row(at).iter().map(|lanes| lanes.map(|weight| scale * weight)));
        }
        let cells = kept.iter().map(|&at| self.cells[at]).collect();
        CellBelief { grid: self.grid, cells, chances, velocities: velocities.into() }
    }
}

/// Cuts `kept` down to the `count` heaviest, unless that would drop more than `most_dropped` of the weight.
/// Returns whether it now has no more than `count`.
fn keep_heaviest(kept: &mut Vec<usize>, weights: &[f64], count: usize, most_dropped: f64) -> bool {
    if kept.len() > count {
        kept.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]).then(a.cmp(&b)));
        if kept[count..].iter().map(|&at| weights[at]).sum::<f64>() <= most_dropped {
            kept.truncate(count);
        }
    }
    kept.len() <= count
}
