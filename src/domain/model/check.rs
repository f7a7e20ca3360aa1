//! Checks on single values, each with an error that names the place and the cure.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::domain::error::{Error, Result};
use crate::domain::phrase::{number, pointer, quote, unknown};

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

/// The ids of the zones or of the sensors, in their declared order.
#[derive(Clone, Debug, PartialEq)]
pub struct Ids {
    kind: &'static str,
    ids: Vec<String>,
    index: HashMap<String, usize>,
}

impl Ids {
    /// `field` gives the place of the id with an index.
    pub fn new(kind: &'static str, ids: Vec<String>, field: impl Fn(usize) -> String) -> Result<Self> {
        let mut index = HashMap::new();
        for (at, id) in ids.iter().enumerate() {
            label(id, &field(at))?;
            if let Some(first) = index.insert(id.clone(), at) {
                let detail =
                    format!("the {kind} {} is also at {}; give each its own id", quote(id), field(first));
                return Err(Error::at(field(at), detail));
            }
        }
        Ok(Self { kind, ids, index })
    }

    pub fn as_slice(&self) -> &[String] {
        &self.ids
    }

    pub fn get(&self, id: &str) -> Option<usize> {
        self.index.get(id).copied()
    }

    /// The index of `id`, or an error that names the nearest id.
    pub fn find(&self, id: &str) -> Result<usize> {
        self.get(id).ok_or_else(|| Error::invalid(unknown(self.kind, id, &self.ids)))
    }

    /// Values keyed by id, laid out in the declared order, with 0 where one is absent.
    pub fn lay_out(&self, by_id: &BTreeMap<String, f64>, field: &str) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.ids.len()];
        for (id, &value) in by_id {
            values[self.find(id).map_err(|error| error.with_field(format!("{field}{}", pointer(id))))?] =
                value;
        }
        Ok(values)
    }
}
