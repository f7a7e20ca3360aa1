//! The free cells of a floor at one size, and which of them adjoin.

use std::sync::Arc;

use crate::domain::model::index::ZoneIndex;
use crate::domain::numeric::geometry::{Point, length};

/// A cell's column and row. They count from the cell at the origin of the coordinates.
pub type Cell = [i32; 2];
/// Stands for a neighbour that cannot be reached.
pub const BLOCKED: u32 = u32::MAX;
/// The directions of [`Grid::neighbours`]. Each diagonal is between the two straight steps that it consists of.
pub const STEPS: [Cell; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

/// Every list has one item for each free cell.
#[derive(Debug)]
pub struct Grid {
    /// The side of a cell, in metres.
    pub side: f64,
    /// Sorted.
    pub cells: Vec<Cell>,
    /// The index of the free cell in each direction, or [`BLOCKED`].
    pub neighbours: Vec<[u32; 8]>,
    /// The centre of the free part of each cell.
    pub centres: Arc<[Point]>,
    /// The zone that stands for each cell. In a coarse grid it is one near the cell's centre.
    pub zones: Vec<ZoneIndex>,
    /// How many zones each cell holds.
    pub sizes: Vec<u32>,
}

impl Grid {
    /// The grid whose cells are the zones. `corner` is the bottom left corner of the cell `[0, 0]`.
    pub fn finest(side: f64, corner: Point, cells: Vec<Cell>) -> Self {
        let centre = |cell: &Cell| [0, 1].map(|axis| corner[axis] + (f64::from(cell[axis]) + 0.5) * side);
        Self {
            side,
            neighbours: neighbours(&cells),
            centres: cells.iter().map(centre).collect(),
            zones: ZoneIndex::all(cells.len()).collect(),
            sizes: vec![1; cells.len()],
            cells,
        }
    }

    /// The grid whose cells each cover 2 × 2 of this one's. A cell is free if any of those four is.
    pub fn coarser(&self) -> Self {
        let mut cells = Vec::from_iter(self.cells.iter().map(|&cell| parent(cell)));
        cells.sort_unstable();
        cells.dedup();
        let (mut centres, mut zones, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        for &cell in &cells {
            let children = Vec::from_iter(self.children(cell));
            let size: u32 = children.iter().map(|&child| self.sizes[child]).sum();
            let weighted =
                |child: usize, axis: usize| f64::from(self.sizes[child]) * self.centres[child][axis];
            let centre = [0, 1].map(|axis| {
                children.iter().map(|&child| weighted(child, axis)).sum::<f64>() / f64::from(size)
            });
            let distance = |child: usize| length(self.centres[child], centre);
            let nearest = children.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            zones.push(self.zones[nearest.unwrap_or(0)]);
            centres.push(centre);
            sizes.push(size);
        }
        Self {
            side: 2.0 * self.side,
            neighbours: neighbours(&cells),
            centres: centres.into(),
            zones,
            sizes,
            cells,
        }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The index of `cell`, if it is free.
    pub fn find(&self, cell: Cell) -> Option<usize> {
        self.cells.binary_search(&cell).ok()
    }

    /// The indices of the free cells within `parent`, which is a cell of the next coarser grid.
    pub fn children(&self, [x, y]: Cell) -> impl Iterator<Item = usize> {
        [[0, 0], [0, 1], [1, 0], [1, 1]]
            .into_iter()
            .filter_map(move |[dx, dy]| self.find([2 * x + dx, 2 * y + dy]))
    }

    /// One zone of each set of cells that are connected with one another and with no others.
    pub fn parts(&self) -> Vec<ZoneIndex> {
        let (mut is_reached, mut firsts) = (vec![false; self.len()], Vec::new());
        for first in 0..self.len() {
            if is_reached[first] {
                continue;
            }
            firsts.push(self.zones[first]);
            let mut waiting = vec![first];
            while let Some(cell) = waiting.pop() {
                for next in self.neighbours[cell].into_iter().filter(|&next| next != BLOCKED) {
                    if !std::mem::replace(&mut is_reached[next as usize], true) {
                        waiting.push(next as usize);
                    }
                }
            }
        }
        firsts
    }

    pub fn bytes(&self) -> usize {
        self.len() * size_of::<(Cell, [u32; 8], Point, ZoneIndex, u32)>()
    }
}

/// The cell of the next coarser grid that holds `cell`.
pub fn parent(cell: Cell) -> Cell {
    cell.map(|index| index >> 1)
}

fn neighbours(cells: &[Cell]) -> Vec<[u32; 8]> {
    // The cells are sorted, so the neighbours in one direction are too. Each direction keeps its place in the list.
    let mut places = [0; 8];
    let of = |&[x, y]: &Cell| {
        let mut found = [BLOCKED; 8];
        for (direction, [dx, dy]) in STEPS.into_iter().enumerate() {
            let (wanted, place) = ([x + dx, y + dy], &mut places[direction]);
            while cells.get(*place).is_some_and(|cell| *cell < wanted) {
                *place += 1;
            }
            if cells.get(*place) == Some(&wanted) {
                found[direction] = *place as u32;
            }
        }
        // A diagonal step must not squeeze between two cells of a wall that touch at their corners.
        for diagonal in [1, 3, 5, 7] {
            if found[diagonal - 1] == BLOCKED && found[(diagonal + 1) % 8] == BLOCKED {
                found[diagonal] = BLOCKED;
            }
        }
        found
    };
    cells.iter().map(of).collect()
}
