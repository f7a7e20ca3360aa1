//! Which column of a log is which.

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
const VEHICLE: [&str; 7] = ["vehicle", "vehicle_id", "agv", "agv_id", "robot", "robot_id", "tag_id"];

/// The column that `option` names, else the one with a usual name.
fn chosen(table: &Table, given: &Option<String>, usual: &[&str], option: &str) -> Result<Option<Column>> {
    let cure = format!("name the right one with {option}");
    given.as_deref().map_or_else(|| table.find(usual, &cure), |name| table.require(&[name], &cure).map(Some))
}

pub fn time(table: &Table, given: &Option<String>, option: &str) -> Result<Column> {
    chosen(table, given, &TIME, option)?
        .ok_or_else(|| table.lacks("column of times", &format!("name it with {option}")))
}

pub fn vehicle(table: &Table, given: &Option<String>) -> Result<Option<Column>> {
    chosen(table, given, &VEHICLE, "--vehicle-column")
}

/// Where a row says that the vehicle is.
pub enum Whereabouts {
    Position(Box<Position>),
    Zone(Column),
}

/// The columns of x and y, each with how many of its units make a metre.
pub struct Position(pub [(Column, f64); 2]);

impl Position {
    pub fn find(table: &Table, source: &Source) -> Result<Option<Self>> {
        let axis = |given: &Option<String>, axis: &str| -> Result<Option<(Column, f64)>> {
            let usual = [
                axis.into(),
                format!("pos_{axis}"),
                format!("position_{axis}"),
                format!("{axis}_pos"),
                format!("{axis}_m"),
                format!("{axis}_mm"),
            ];
            let column =
                chosen(table, given, &usual.each_ref().map(String::as_str), &format!("--{axis}-column"))?;
            column.map(|column| units_in_a_metre(&column, source).map(|units| (column, units))).transpose()
        };
        Ok(axis(&source.x_column, "x")?.zip(axis(&source.y_column, "y")?).map(|(x, y)| Self([x, y])))
    }

    /// In metres; none where a coordinate is missing.
    pub fn read(&self, row: &Row) -> Result<Option<[f64; 2]>> {
        let metres = |(column, units): &(Column, f64)| match row.number(column)? {
            Some(value) if value.abs() > MAX_MAGNITUDE => {
                Err(row.fault(column, "is too far away for a position; mend or empty it"))
            }
            value => Ok(value.map(|value| value / units)),
        };
        Ok(metres(&self.0[0])?.zip(metres(&self.0[1])?).map(Into::into))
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

pub fn zone(table: &Table, source: &Source) -> Result<Column> {
    let found =
        chosen(table, &source.zone_column, &["zone", "zone_id", "area", "location"], "--zone-column")?;
    found.ok_or_else(|| {
        table.lacks(
            "pair of columns x and y, nor one of zones",
            "name them with --x-column and --y-column, or --zone-column",
        )
    })
}
