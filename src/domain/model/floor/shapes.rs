//! From a floor as written (rows, an outline or lanes) to its free cells.

use rustc_hash::FxHashSet;

use super::grid::Cell;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::check::{self, MAX_MAGNITUDE};
use crate::domain::model::spec::FloorSpec;
use crate::domain::numeric::geometry::{Bounds, Point, distance_to_segment, vertical_stretches};
use crate::domain::numeric::tolerance::CELL_EDGE;
use crate::domain::phrase::number;

pub const MAX_CELLS: usize = 1_000_000;
/// The most cells along one side of the rectangle around a floor.
const MAX_SPAN: f64 = 20_000.0;
/// The furthest that a cell may be from the origin, in cells.
const MAX_INDEX: f64 = 1e9;
/// The most corners that the outline and the obstacles, or the lanes, have together.
const MAX_CORNERS: usize = 20_000;
/// The most cells that are tested while lanes are drawn.
const MAX_LANE_WORK: usize = 50_000_000;

pub struct FreeCells {
    /// The bottom left corner of the cell `[0, 0]`.
    pub corner: Point,
    /// Sorted.
    pub cells: Vec<Cell>,
    /// One for the whole floor, or one for each cell.
    pub heights: Vec<f32>,
}

pub fn free_cells(spec: &FloorSpec) -> Result<FreeCells> {
    let side = check::within(spec.cell, 0.001..=1e6, "/cell")?;
    let height = check::within(spec.height.unwrap_or(0.0), -1e6..=1e6, "/height")?;
    check_form(spec)?;
    let mut free = FreeCells { corner: [0.0; 2], cells: Vec::new(), heights: vec![height as f32] };
    if let Some(rows) = &spec.rows {
        read_rows(rows, spec, &mut free)?;
    } else if let Some(outline) = &spec.outline {
        free.cells = inside_outline(outline, spec.obstacles.as_deref().unwrap_or_default(), side)?;
    } else if let Some(lanes) = &spec.lanes {
        let width = spec.width.ok_or_else(|| Error::at("/width", "lanes need a width; add it, in metres"))?;
        free.cells = along_lanes(lanes, check::within(width, 0.001..=1e6, "/width")?, side)?;
    }
    if free.cells.is_empty() {
        let cure = match spec.rows {
            Some(_) => "mark the free cells with \".\"",
            None if spec.width.is_some_and(|width| width < spec.cell) => "give a width of at least one cell",
            None => "check that the coordinates are in metres, and give a smaller cell or a larger floor",
        };
        return Err(Error::invalid(format!("the floor has no free cell; {cure}")));
    }
    Ok(free)
}

/// Refuses a floor that has none or several of the three forms, or a field of another form.
fn check_form(spec: &FloorSpec) -> Result<()> {
    let (has_rows, has_outline, has_lanes) =
        (spec.rows.is_some(), spec.outline.is_some(), spec.lanes.is_some());
    if [has_rows, has_outline, has_lanes].into_iter().filter(|&is_given| is_given).count() != 1 {
        return Err(Error::invalid("give exactly one of \"rows\", \"outline\" and \"lanes\""));
    }
    for (field, is_given, form, has_form) in [
        ("origin", spec.origin.is_some(), "rows", has_rows),
        ("heights", spec.heights.is_some(), "rows", has_rows),
        ("obstacles", spec.obstacles.is_some(), "outline", has_outline),
        ("width", spec.width.is_some(), "lanes", has_lanes),
    ] {
        if is_given && !has_form {
            return Err(Error::at(
                format!("/{field}"),
                format!("{field} goes only with \"{form}\"; remove it"),
            ));
        }
    }
    Ok(())
}

fn too_many_cells(side: f64) -> Error {
    let detail = format!(
        "the floor has over {MAX_CELLS} free cells of {} m; give a larger cell, and check that the coordinates are in metres",
        number(side)
    );
    Error::new(ErrorCode::TooLarge, detail).with_field("/cell")
}

/// Refuses a floor within `bounds` that is too wide, or too far from the origin, for cells of this `side`.
fn check_extent(bounds: Bounds, side: f64) -> Result<()> {
    let [wide, high] = bounds.size();
    let detail = if wide.max(high) / side > MAX_SPAN {
        format!(
            "the floor is {} × {} m, which is over the limit of {MAX_SPAN} cells along a side; give a larger cell, and check that the coordinates are in metres",
            number(wide),
            number(high)
        )
    } else if bounds.distance_to([0.0; 2]) / side > MAX_INDEX {
        format!(
            "the floor is over {MAX_INDEX} cells from the origin; move the origin nearer, or give a larger cell"
        )
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorCode::TooLarge, detail).with_field("/cell"))
}

fn read_rows(rows: &[String], spec: &FloorSpec, free: &mut FreeCells) -> Result<()> {
    let (side, origin) = (spec.cell, spec.origin.unwrap_or_default());
    check::points(&[origin], "/origin").map_err(|error| error.with_field("/origin"))?;
    let width = rows.first().map_or(0, |row| row.chars().count());
    let size = [width as f64 * side, rows.len() as f64 * side];
    check_extent(Bounds { low: origin, high: [origin[0] + size[0], origin[1] + size[1]] }, side)?;
    // A cell is named after the place of its centre, also if the origin is no multiple of the side.
    let first = origin.map(|metres| (metres / side + 0.5 + CELL_EDGE).floor() as i32);
    free.corner = [0, 1].map(|axis| origin[axis] - f64::from(first[axis]) * side);

    if spec.heights.as_ref().is_some_and(|heights| heights.len() != rows.len()) {
        return Err(Error::at(
            "/heights",
            format!("give one line of heights for each of the {} rows", rows.len()),
        ));
    }
    let mut found: Vec<(Cell, f32)> = Vec::new();
    for (at, row) in rows.iter().enumerate() {
        if let Some((column, mark)) = row.chars().enumerate().find(|(_, mark)| !".#".contains(*mark)) {
            let detail = format!(
                "character {} is {mark:?}; write \".\" for a free cell and \"#\" for any other",
                column + 1
            );
            return Err(Error::at(format!("/rows/{at}"), detail));
        }
        if row.len() != width {
            let detail = format!(
                "this row has {} cells, and the first has {width}; make them equally long",
                row.len()
            );
            return Err(Error::at(format!("/rows/{at}"), detail));
        }
        let y = first[1] + (rows.len() - 1 - at) as i32;
        let cells = Vec::from_iter(row.match_indices('.').map(|(column, _)| [first[0] + column as i32, y]));
        let heights = match &spec.heights {
            Some(lines) => check::numbers(&lines[at], cells.len(), -1e6..=1e6, &format!("/heights/{at}"))?,
            None => vec![0.0; cells.len()],
        };
        found.extend(cells.into_iter().zip(heights));
        if found.len() > MAX_CELLS {
            return Err(too_many_cells(side));
        }
    }
    found.sort_unstable_by_key(|(cell, _)| *cell);
    free.cells = found.iter().map(|(cell, _)| *cell).collect();
    if spec.heights.is_some() {
        free.heights = found.iter().map(|(_, height)| *height).collect();
    }
    Ok(())
}

fn check_corner_count(count: usize, field: &str) -> Result<()> {
    if count <= MAX_CORNERS {
        return Ok(());
    }
    let detail = format!(
        "there are {count} corners, and the limit is {MAX_CORNERS}; simplify the shapes, or give rows"
    );
    Err(Error::new(ErrorCode::TooLarge, detail).with_field(field))
}

/// The indices of the cells whose centres lie from `low` up to `high` along one axis.
fn centres_between([low, high]: [f64; 2], side: f64) -> std::ops::Range<i32> {
    let first_from = |metres: f64| {
        (metres / side - 0.5 - CELL_EDGE).ceil().clamp(-2.0 * MAX_INDEX, 2.0 * MAX_INDEX) as i32
    };
    first_from(low)..first_from(high)
}

fn inside_outline(outline: &[Point], obstacles: &[Vec<Point>], side: f64) -> Result<Vec<Cell>> {
    check_corner_count(outline.len() + obstacles.iter().map(Vec::len).sum::<usize>(), "/outline")?;
    check::polygon(outline, "/outline")?;
    for (at, obstacle) in obstacles.iter().enumerate() {
        check::polygon(obstacle, &format!("/obstacles/{at}"))?;
    }
    let bounds = Bounds::around(outline.iter().copied());
    check_extent(bounds, side)?;
    let mut cells = Vec::new();
    for column in centres_between([bounds.low[0], bounds.high[0]], side) {
        let x = (f64::from(column) + 0.5) * side;
        let rows = |polygon: &[Point]| {
            vertical_stretches(polygon, x).into_iter().map(|stretch| centres_between(stretch, side))
        };
        let mut blocked = Vec::from_iter(obstacles.iter().flat_map(|obstacle| rows(obstacle)));
        blocked.sort_unstable_by_key(|rows| std::cmp::Reverse(rows.start));
        let mut blocked_until = i32::MIN;
        for row in rows(outline).flatten() {
            while let Some(obstacle) = blocked.pop_if(|obstacle| obstacle.start <= row) {
                blocked_until = blocked_until.max(obstacle.end);
            }
            if row >= blocked_until {
                cells.push([column, row]);
            }
        }
        if cells.len() > MAX_CELLS {
            return Err(too_many_cells(side));
        }
    }
    Ok(cells)
}

fn along_lanes(lanes: &[Vec<Point>], width: f64, side: f64) -> Result<Vec<Cell>> {
    check_corner_count(lanes.iter().map(Vec::len).sum(), "/lanes")?;
    for (at, lane) in lanes.iter().enumerate() {
        check::points(lane, &format!("/lanes/{at}"))?;
        if lane.is_empty() {
            return Err(Error::at(
                format!("/lanes/{at}"),
                "this lane has no point; give its points, or remove it",
            ));
        }
    }
    if lanes.is_empty() {
        return Ok(Vec::new());
    }
    let reach = width / 2.0 + CELL_EDGE * side;
    check_extent(Bounds::around(lanes.iter().flatten().copied()).widened(reach), side)?;
    let (mut cells, mut work) = (FxHashSet::default(), 0);
    for lane in lanes {
        let segments = lane.iter().zip(lane.iter().skip(usize::from(lane.len() > 1)));
        for (&from, &to) in segments {
            let bounds = Bounds::around([from, to]);
            let y_at =
                |x: f64| from[1] + (to[1] - from[1]) * ((x - from[0]) / (to[0] - from[0])).clamp(0.0, 1.0);
            for column in centres_between([bounds.low[0] - reach, bounds.high[0] + reach + side], side) {
                let x = (f64::from(column) + 0.5) * side;
                // Only the part of the segment within reach of this column matters.
                let ends =
                    if from[0] == to[0] { [from[1], to[1]] } else { [y_at(x - reach), y_at(x + reach)] };
                let rows = centres_between(
                    [ends[0].min(ends[1]) - reach, ends[0].max(ends[1]) + reach + side],
                    side,
                );
                work += rows.len();
                let is_near =
                    |&row: &i32| distance_to_segment([x, (f64::from(row) + 0.5) * side], from, to) <= reach;
                cells.extend(rows.filter(is_near).map(|row| [column, row]));
                if cells.len() > MAX_CELLS || work > MAX_LANE_WORK {
                    return Err(too_many_cells(side));
                }
            }
        }
    }
    let mut cells = Vec::from_iter(cells);
    cells.sort_unstable();
    Ok(cells)
}

/// A floor in the form `rows`, with these free cells. The cell `[0, 0]` has its corner at the origin.
pub fn drawn_as_rows(cells: &[Cell], side: f64) -> Result<FloorSpec> {
    let bounds = Bounds::around(cells.iter().map(|cell| cell.map(f64::from)));
    let ([left, bottom], [wide, high]) = (bounds.low, bounds.size().map(|cells| cells + 1.0));
    if cells.len() > MAX_CELLS || wide * high > 50.0 * MAX_CELLS as f64 || bounds.diagonal() > MAX_MAGNITUDE {
        return Err(too_many_cells(side));
    }
    let mut rows = vec![vec!['#'; wide as usize]; high as usize];
    for &[x, y] in cells {
        rows[(high - 1.0 - (f64::from(y) - bottom)) as usize][(f64::from(x) - left) as usize] = '.';
    }
    // Without rounding, −88 cells of 0.1 m would be written as −8.800000000000001.
    let origin = [left, bottom].map(|cells| (cells * side * 1e6).round() / 1e6);
    let rows = rows.into_iter().map(String::from_iter).collect();
    Ok(FloorSpec { cell: side, origin: Some(origin), rows: Some(rows), ..FloorSpec::default() })
}
