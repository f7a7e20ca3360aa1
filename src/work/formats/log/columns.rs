//! Which column of a log is which.

use std::collections::BTreeSet;

use crate::domain::error::{Error, Result};
use crate::domain::model::check::MAX_MAGNITUDE;
use crate::domain::model::source::{LengthUnit, Source};
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Row, Table, fold};

const TIME: [&str; 14] = [
    "time",
    "time_ms",
    "timestamp_ms",
    "ts",
    "t",
    "timestamp",
    "time_stamp",
    "stamp",
    "datetime",
    "date_time",
    "time_s",
    "seconds",
    "unix_time",
    "epoch",
];
const VEHICLE: [&str; 12] = [
    "vehicle",
    "vehicle_id",
    "vehicleid",
    "agv",
    "agv_id",
    "robot",
    "robot_id",
    "robot_name",
    "tag_id",
    "tagid",
    "serialnumber",
    "serial_number",
];
/// These may tell vehicles apart, or anything else. The rows decide.
const PERHAPS_VEHICLE: [&str; 10] =
    ["name", "tag", "id", "serial", "entity_id", "device", "device_id", "uid", "mac", "child_frame_id"];
/// What `x` and `y` are under in the messages of ROS and VDA 5050.
const POSITION: [&str; 6] = ["position", "pos", "translation", "location", "pose", "coordinates"];
/// VDA 5050's flag beside a position: in versions 1 and 2, and in 3.
const IS_FIX: [&str; 2] = ["positioninitialized", "localized"];

/// The column that `option` names, else the one with a usual name, else the one whose path `is_usual`.
fn chosen(
    table: &Table,
    given: &Option<String>,
    usual: &[&str],
    option: &str,
    is_usual: impl Fn(&str, &str) -> bool,
) -> Result<Option<Column>> {
    let cure = format!("name the right one with {option}");
    if let Some(name) = given {
        return table.require(&[name], &cure).map(Some);
    }
    let by_path = |column: &&Column| {
        let (parent, leaf) = column.parent_and_leaf();
        is_usual(&parent, &leaf)
    };
    match table.find(usual, &cure)? {
        None => table.only(table.columns.iter().filter(by_path).collect(), usual[0], &cure),
        found => Ok(found),
    }
}

/// The column under the same parent as `column` with one of these last steps.
pub fn sibling(table: &Table, column: &Column, leaves: &[&str]) -> Option<Column> {
    let parent = column.parent_and_leaf().0;
    table
        .columns
        .iter()
        .find(|other| leaves.iter().any(|&leaf| other.parent_and_leaf() == (parent.clone(), leaf.into())))
        .cloned()
}

pub fn time(table: &Table, given: &Option<String>, option: &str) -> Result<Option<Column>> {
    let is_stamp = |parent: &str, leaf: &str| match leaf {
        "sec" | "secs" => parent.is_empty() || parent.ends_with("stamp"),
        _ => {
            ["timestamp", "stamp", "stamp_sec", "header_stamp_sec", "last_changed", "__time"].contains(&leaf)
        }
    };
    chosen(table, given, &TIME, option, is_stamp)
}

pub fn vehicle(table: &Table, given: &Option<String>) -> Result<Option<Column>> {
    chosen(table, given, &VEHICLE, "--vehicle-column", |_, leaf| VEHICLE.contains(&leaf))
}

/// A column that may tell vehicles apart: one whose values repeat, and that is not `is_used` otherwise.
pub fn perhaps_vehicle(table: &Table, is_used: impl Fn(&Column) -> bool) -> Option<Column> {
    let repeats =
        |column: &&Column| BTreeSet::from_iter(table.sample(column)).len() < table.sample(column).count();
    let called =
        |name: &'static str| table.columns.iter().filter(move |column| column.parent_and_leaf().1 == name);
    PERHAPS_VEHICLE.into_iter().flat_map(called).filter(|column| !is_used(column)).find(repeats).cloned()
}

/// Where a row says that the vehicle is.
#[derive(Clone)]
pub enum Whereabouts {
    Position(Box<Position>),
    Zone(Column),
}

#[derive(Clone)]
pub struct Position {
    /// The columns of x and y, each with how many of its units make a metre.
    pub axes: [(Column, f64); 2],
    /// Says whether the row has a fix.
    pub is_fix: Option<Column>,
    /// What a row has that has none.
    no_fix: Option<[f64; 2]>,
}

impl Position {
    pub fn new([x, y]: [Column; 2], table: &Table, source: &Source) -> Result<Self> {
        let (is_fix, units) =
            (sibling(table, &x, &IS_FIX), [units_in_a_metre(&x, source)?, units_in_a_metre(&y, source)?]);
        Ok(Self { axes: [(x, units[0]), (y, units[1])], is_fix, no_fix: source.no_fix_position()? })
    }

    pub fn find(table: &Table, source: &Source) -> Result<Option<Self>> {
        let axis = |given: &Option<String>, axis: &str, index: &str| {
            let usual = ["#", "pos_#", "position_#", "#_pos", "#_m", "#_cm", "#_mm", "pos#", "pose_#"]
                .map(|name| name.replace('#', axis));
            let is_usual = |parent: &str, leaf: &str| {
                [axis, index].contains(&leaf) && POSITION.iter().any(|name| parent.ends_with(name))
            };
            chosen(table, given, &usual.each_ref().map(String::as_str), &format!("--{axis}-column"), is_usual)
        };
        match (axis(&source.x_column, "x", "0"), axis(&source.y_column, "y", "1")) {
            (Err(x), Err(y)) => Err(Error::invalid(format!("{x}; and {y}"))),
            (x, y) => x?.zip(y?).map(|axes| Self::new(axes.into(), table, source)).transpose(),
        }
    }

    /// The column of z beside these two, with how many of its units make a metre. By default that is as for x.
    pub fn height(&self, table: &Table, source: &Source) -> Result<Option<(Column, f64)>> {
        let (x, x_units) = &self.axes[0];
        let twin = fold(&x.bare_name).replacen('x', "z", 1);
        let is_height =
            |column: &&Column| column.index != x.index && (column.is_called(&twin) || column.is_called("z"));
        let Some(column) = table.columns.iter().find(is_height) else { return Ok(None) };
        let units = if column.unit.is_some() { units_in_a_metre(column, source)? } else { *x_units };
        Ok(Some((column.clone(), units)))
    }

    /// In metres; none where a coordinate is missing, or there is no fix.
    pub fn read(&self, row: &Row) -> Result<Option<[f64; 2]>> {
        if self
            .is_fix
            .as_ref()
            .is_some_and(|column| row.flag(column) == Some(false) || row.text(column) == "0")
        {
            return Ok(None);
        }
        let number = |(column, _): &(Column, f64)| match row.number(column)? {
            Some(value) if value.abs() > MAX_MAGNITUDE => {
                Err(row.fault(column, "is too far away for a position; mend or empty it"))
            }
            value => Ok(value),
        };
        let written = number(&self.axes[0])?
            .zip(number(&self.axes[1])?)
            .filter(|&written| Some(written.into()) != self.no_fix);
        Ok(written.map(|(x, y)| [x / self.axes[0].1, y / self.axes[1].1]))
    }
}

/// A unit in the header comes before the option, which may have been recorded for another file.
pub fn units_in_a_metre(column: &Column, source: &Source) -> Result<f64> {
    let suffix = fold(&column.bare_name)
        .rsplit_once('_')
        .map(|(_, suffix)| suffix.to_owned())
        .filter(|suffix| ["m", "cm", "mm"].contains(&suffix.as_str()));
    let unit = match (column.unit.as_ref().or(suffix.as_ref()).map(String::as_str), source.unit) {
        (Some("m" | "meter" | "meters" | "metre" | "metres"), _) | (None, None) => LengthUnit::M,
        (Some("cm"), _) => LengthUnit::Cm,
        (Some("mm"), _) => LengthUnit::Mm,
        (_, Some(given)) => given,
        (Some(_), None) => {
            return Err(Error::invalid(format!(
                "the unit of the column {} is not m, cm or mm; convert it, or give --unit",
                quote(&column.name)
            )));
        }
    };
    Ok(unit.in_a_metre())
}

pub fn zone(table: &Table, source: &Source) -> Result<Option<Column>> {
    chosen(
        table,
        &source.zone_column,
        &["zone", "zone_id", "area", "location"],
        "--zone-column",
        |_, leaf| leaf == "zone",
    )
}
