//! Checks on single values, each with an error that names the place and the cure.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::domain::error::{Error, Result};
use crate::domain::phrase::{number, quote};

/// The largest cost, distortion or coordinate. Sums of many such values stay finite, in `f32` too.
pub const MAX_MAGNITUDE: f64 = 1e12;
/// The shortest and the longest slot, in seconds.
pub const SLOT_SECONDS: RangeInclusive<f64> = 0.001..=86_400.0;
const MAX_ID_CHARACTERS: usize = 128;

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

/// A name that can be shown in a terminal, a log or a page.
pub fn label(text: &str, field: &str) -> Result<()> {
    if text.trim().is_empty() || text.chars().count() > MAX_ID_CHARACTERS || text.contains(char::is_control) {
        let cure = format!("use 1 to {MAX_ID_CHARACTERS} characters, without control characters");
        return Err(Error::at(field, format!("{} cannot be a name; {cure}", quote(text))));
    }
    Ok(())
}
