//! A floor of square cells. Each free cell is a zone.
//!
//! The floor also has ever coarser grids. A belief that would need too many cells is held on one of those, so a slot
//! has a bounded cost however little is known about a vehicle.

mod grid;
mod shapes;

pub use grid::{BLOCKED, Cell, Grid, STEPS, parent};
pub use shapes::{MAX_CELLS, drawn_as_rows};

use super::index::ZoneIndex;
use super::spec::FloorSpec;
use crate::domain::error::Result;
use crate::domain::numeric::geometry::{Bounds, Point, length};
use crate::domain::numeric::tolerance::CELL_EDGE;

/// The most cells that a belief holds. The coarsest grid has no more than this.
pub const MOST_HELD_CELLS: usize = 768;

#[derive(Debug)]
pub struct Floor {
    /// The first has the zones as its cells. Each later one has cells twice as wide.
    pub grids: Vec<Grid>,
    /// The bottom left corner of the cell `[0, 0]`.
    corner: Point,
    /// The tag's height: one for the whole floor, or one for each zone.
    heights: Vec<f32>,
    pub bounds: Bounds,
}

impl Floor {
    pub fn new(spec: &FloorSpec) -> Result<Self> {
        let shapes::FreeCells { corner, cells, heights } =
            shapes::free_cells(spec).map_err(|error| error.under("/floor"))?;
        let mut grids = vec![Grid::finest(spec.cell, corner, cells)];
        while let Some(last) = grids.last().filter(|last| last.len() > MOST_HELD_CELLS) {
            grids.push(last.coarser());
        }
        let bounds = Bounds::around(grids[0].centres.iter().copied()).widened(spec.cell / 2.0);
        Ok(Self { grids, corner, heights, bounds })
    }

    /// The grid whose cells are the zones.
    pub fn finest(&self) -> &Grid {
        &self.grids[0]
    }

    #[inline(always)]
    pub fn height(&self, zone: ZoneIndex) -> f64 {
        f64::from(*self.heights.get(zone.get()).unwrap_or(&self.heights[0]))
    }

    /// The cell that holds `position`, whether or not it is free.
    pub fn cell_at(&self, position: Point) -> Cell {
        cell_at([position[0] - self.corner[0], position[1] - self.corner[1]], self.finest().side)
    }

    /// The zone that holds `position`, if its cell is free.
    pub fn zone_at(&self, position: Point) -> Option<ZoneIndex> {
        self.finest().find(self.cell_at(position)).map(ZoneIndex::new)
    }

    /// The zone that holds `position`, or else the one whose centre is nearest to it.
    pub fn nearest_zone(&self, position: Point) -> ZoneIndex {
        if let Some(zone) = self.zone_at(position) {
            return zone;
        }
        let (grid, [x, y]) = (self.finest(), self.cell_at(position));
        let (first, last) = (grid.cells[0][0], grid.cells[grid.len() - 1][0]);
        let (start, mut nearest, mut least) = (x.clamp(first, last), 0, f64::INFINITY);
        // The columns are searched outwards, until they are further away than the nearest cell so far.
        for away in 0..=last - first {
            if f64::from(away - 1) * grid.side > least {
                break;
            }
            for column in [start - away, start + away] {
                let above = grid.cells.partition_point(|&cell| cell < [column, y]);
                for candidate in above.saturating_sub(1)..grid.len().min(above + 1) {
                    let distance = length(grid.centres[candidate], position);
                    if distance < least {
                        (nearest, least) = (candidate, distance);
                    }
                }
            }
        }
        ZoneIndex::new(nearest)
    }

    /// Whether a vehicle can drive straight from one position to another.
    pub fn is_open(&self, from: Point, to: Point) -> bool {
        let grid = self.finest();
        let Some(mut here) = self.zone_at(from).map(ZoneIndex::get) else { return false };
        let steps = (2.0 * length(from, to) / grid.side).ceil().max(1.0);
        for step in 1..=steps as u32 {
            let point = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(step) / steps);
            match self.zone_at(point) {
                Some(next) if next.get() == here || grid.neighbours[here].contains(&next.0) => {
                    here = next.get()
                }
                _ => return false,
            }
        }
        true
    }

    /// The free cells in the form `rows`. Fails if they lie so far apart that the rows would be huge.
    pub fn as_rows(&self) -> Result<FloorSpec> {
        let drawn = drawn_as_rows(&self.finest().cells, self.finest().side)?;
        let origin = drawn.origin.map(|[x, y]| [x + self.corner[0], y + self.corner[1]]);
        Ok(FloorSpec { origin, ..drawn })
    }

    pub fn bytes(&self) -> usize {
        self.grids.iter().map(Grid::bytes).sum::<usize>() + size_of_val(&self.heights[..])
    }
}

/// The cell of a grid with this `side` that holds `position`. The grid has a corner at the origin.
pub fn cell_at(position: Point, side: f64) -> Cell {
    position.map(|metres| (metres / side + CELL_EDGE).floor() as i32)
}

/// The id of a cell, such as `x3y-2`.
pub fn cell_id<N: std::fmt::Display>([x, y]: [N; 2]) -> String {
    format!("x{x}y{y}")
}

/// The cell that an id names.
pub fn cell_of_id(id: &str) -> Option<Cell> {
    let (x, y) = id.strip_prefix('x')?.split_once('y')?;
    Some([x.parse().ok()?, y.parse().ok()?])
}
