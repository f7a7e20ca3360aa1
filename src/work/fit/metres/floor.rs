//! The floor that some drives show: the cells near their paths, each with the tag's height there.

use std::collections::BTreeMap;

use super::Sample;
use crate::domain::error::Result;
use crate::domain::model::floor::{Cell, MAX_CELLS, cell_at, drawn_as_rows};
use crate::domain::model::spec::FloorSpec;
use crate::domain::numeric::geometry::length;
use crate::domain::numeric::statistics::quantile;
use crate::work::formats::log::zoning::too_many_cells;

/// In metres. A wider floor lets a belief stray into walls that the drives never showed.
const LEAST_MARGIN: f64 = 0.75;
/// Heights that differ by less than this, in metres, are one flat floor.
const FLAT: f64 = 0.3;
/// Across a gap of more slots than this, the way between two positions is not known.
const LONGEST_GAP: u64 = 3;
/// A longer step than this many cells is a glitch of the true positions.
const LONGEST_STEP: f64 = 200.0;

/// A faster vehicle keeps less closely to its way.
pub fn usual_margin(cell: f64, top_speed: f64) -> f64 {
    cell.max(LEAST_MARGIN).max(0.5 * top_speed).min(20.0 * cell)
}

/// The cells of this `side` within `margin` of the drives.
pub fn around(samples: &[Sample], side: f64, margin: f64) -> Result<FloorSpec> {
    let mut driven: BTreeMap<Cell, f64> =
        samples.iter().map(|sample| (cell_at(sample.position, side), sample.height)).collect();
    for pair in samples
        .windows(2)
        .filter(|pair| (1..=LONGEST_GAP).contains(&pair[1].slot.saturating_sub(pair[0].slot)))
    {
        let cells = length(pair[0].position, pair[1].position) / side;
        let steps = if cells <= LONGEST_STEP { (2.0 * cells).ceil() } else { 0.0 };
        for share in (1..steps as u32).map(|step| f64::from(step) / steps) {
            let between = |from: f64, to: f64| from + share * (to - from);
            let position = [0, 1].map(|axis| between(pair[0].position[axis], pair[1].position[axis]));
            driven.entry(cell_at(position, side)).or_insert(between(pair[0].height, pair[1].height));
        }
    }
    // Each free cell has the squared distance to the nearest driven one, and that one's height.
    let (mut free, radius) = (BTreeMap::<Cell, (i32, f64)>::new(), (margin / side).max(1.0));
    let reach = radius as i32;
    for (&[x, y], &height) in &driven {
        for (dx, dy) in (-reach..=reach).flat_map(|dx| (-reach..=reach).map(move |dy| (dx, dy))) {
            let squared = dx * dx + dy * dy;
            if f64::from(squared) <= radius * radius + 1.0 {
                let nearest =
                    free.entry([x.saturating_add(dx), y.saturating_add(dy)]).or_insert((squared, height));
                if squared < nearest.0 {
                    *nearest = (squared, height);
                }
            }
        }
        if free.len() > MAX_CELLS {
            return Err(too_many_cells(format!("over {MAX_CELLS}"), side));
        }
    }

    let mut floor = drawn_as_rows(&Vec::from_iter(free.keys().copied()), side)?;
    let heights = Vec::from_iter(driven.values().copied());
    let [low, middle, high] = [0.01, 0.5, 0.99].map(|share| quantile(&heights, share).unwrap_or(0.0));
    if high - low < FLAT {
        floor.height = Some((100.0 * middle).round() / 100.0);
        return Ok(floor);
    }
    let top = free.keys().map(|cell| cell[1]).max().unwrap_or(0);
    let mut lines = vec![Vec::new(); floor.rows.as_ref().map_or(0, Vec::len)];
    for (&[_, y], (_, height)) in &free {
        lines[(top - y) as usize].push(format!("{height:.2}"));
    }
    floor.heights = Some(lines.iter().map(|line| line.join(" ")).collect());
    Ok(floor)
}
