//! Checks on single values, each with an error that names the place and the cure.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::domain::error::{Error, Result};
use crate::domain::numeric::geometry::{Point, self_crossing};
use crate::domain::phrase::{number, quote};

/// The largest cost, distortion or coordinate. Sums of many such values stay finite, in `f32` too.
pub const MAX_MAGNITUDE: f64 = 1e12;
/// The shortest and the longest slot, in seconds.
pub const SLOT_SECONDS: RangeInclusive<f64> = 0.001..=86_400.0;
const MAX_ID_CHARACTERS: usize = 128;
const MAX_POLYGON_CORNERS: usize = 2000;

pub fn probability(value: f64, field: impl Display) -> Result<f64> {
    if (0.0..=1.0).contains(&value) {
        return Ok(value);
    }
    let cure = match value {
        2.0..=100.0 => format!("if it is a percentage, write {}", number(value / 100.0)),
        _ => "write a number from 0 to 1".into(),
    };
    Err(Error::at(field.to_string(), format!("{} is not a probability; {cure}", number(value))))
}

pub fn within(value: f64, range: RangeInclusive<f64>, field: impl Display) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (value, low, high) = (number(value), number(*range.start()), number(*range.end()));
    Err(Error::at(field.to_string(), format!("{value} is out of range; write a number from {low} to {high}")))
}

pub fn non_negative(value: f64, field: impl Display) -> Result<f64> {
    within(value, 0.0..=MAX_MAGNITUDE, field)
}

/// A list with one value for each zone.
pub fn one_per_zone<T>(values: &[T], zones: usize, field: impl Display) -> Result<()> {
    if values.len() == zones {
        return Ok(());
    }
    let detail = format!("there are {} entries for {zones} zones; give one for each zone", values.len());
    Err(Error::at(field.to_string(), detail))
}

pub fn square(matrix: &[Vec<f64>], zones: usize, field: &str) -> Result<()> {
    one_per_zone(matrix, zones, field)?;
    matrix.iter().enumerate().try_for_each(|(at, row)| one_per_zone(row, zones, format_args!("{field}/{at}")))
}

/// Coordinates, which come both or not at all.
pub fn position(x: Option<f64>, y: Option<f64>, field: &str) -> Result<Option<[f64; 2]>> {
    let coordinate =
        |value, axis| within(value, -MAX_MAGNITUDE..=MAX_MAGNITUDE, format_args!("{field}/{axis}"));
    match (x, y) {
        (Some(x), Some(y)) => Ok(Some([coordinate(x, "x")?, coordinate(y, "y")?])),
        (None, None) => Ok(None),
        _ => Err(Error::at(field, "one coordinate is missing; give both x and y, or neither")),
    }
}

/// A list of `[x, y]`.
pub fn points(points: &[Point], field: &str) -> Result<()> {
    for (at, point) in points.iter().enumerate() {
        for (axis, &coordinate) in point.iter().enumerate() {
            within(coordinate, -MAX_MAGNITUDE..=MAX_MAGNITUDE, format_args!("{field}/{at}/{axis}"))?;
        }
    }
    Ok(())
}

/// The corners of a polygon whose edges do not cross.
pub fn polygon(corners: &[Point], field: &str) -> Result<()> {
    if !(3..=MAX_POLYGON_CORNERS).contains(&corners.len()) {
        let detail =
            format!("there are {} corners; give 3 to {MAX_POLYGON_CORNERS}, each as [x, y]", corners.len());
        return Err(Error::at(field, detail));
    }
    points(corners, field)?;
    let Some(edges) = self_crossing(corners) else { return Ok(()) };
    let [first, second] = edges.map(|at| format!("[{}, {}]", number(corners[at][0]), number(corners[at][1])));
    let detail = format!(
        "the polygon crosses itself: the edge from {first} crosses the edge from {second}; list the corners in order around it"
    );
    Err(Error::at(field, detail))
}

/// A text of `count` numbers with spaces between them. Long lists are written so, to keep files small.
pub fn numbers(text: &str, count: usize, range: RangeInclusive<f64>, field: &str) -> Result<Vec<f32>> {
    let read = |word: &str| match word.parse() {
        Ok(value) => within(value, range.clone(), field).map(|value| value as f32),
        Err(_) => Err(Error::at(
            field,
            format!("{} is no number; write numbers with spaces between them", quote(word)),
        )),
    };
    let values = text.split_whitespace().map(read).collect::<Result<Vec<_>>>()?;
    if values.len() != count {
        return Err(Error::at(field, format!("there are {} numbers; give {count}", values.len())));
    }
    Ok(values)
}

/// A name that can be shown in a terminal, a log or a page.
pub fn label(text: &str, field: &str) -> Result<()> {
    if text.trim().is_empty() || text.chars().count() > MAX_ID_CHARACTERS || text.contains(char::is_control) {
        let cure = format!("use 1 to {MAX_ID_CHARACTERS} characters, without control characters");
        return Err(Error::at(field, format!("{} cannot be a name; {cure}", quote(text))));
    }
    Ok(())
}
