//! An input table or document, wherever it comes from.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::file;
use super::table::Table;
use crate::domain::error::Result;

/// One input of [`fit`](crate::fit()) or [`replay`](crate::replay()): a file, its text, or values in memory.
///
/// All three are checked in the same way. For values in memory, "line n" in an error is the (n − 1)-th value.
#[derive(Clone, Debug)]
pub struct Data(Origin);

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Memory(Vec<u8>),
}

impl Data {
    /// A file, which is read when it is needed.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self(Origin::File(path.as_ref().into()))
    }

    /// What such a file would hold.
    pub fn text(text: impl Into<Vec<u8>>) -> Self {
        Self(Origin::Memory(text.into()))
    }

    /// A log of one vehicle: each time in seconds, with the true `[x, y]` in metres.
    pub fn positions(rows: impl IntoIterator<Item = (f64, [f64; 2])>) -> Self {
        Self::table("time_s,x,y", rows.into_iter().map(|(time, [x, y])| format!("{time},{x},{y}")))
    }

    /// A table of readings: each time in seconds, with the sensor's id and the value that it gave.
    pub fn readings<S: AsRef<str>>(rows: impl IntoIterator<Item = (f64, S, f64)>) -> Self {
        let row =
            |(time, sensor, value): (f64, S, f64)| format!("{time},{},{value}", quoted(sensor.as_ref()));
        Self::table("time_s,sensor,value", rows.into_iter().map(row))
    }

    /// A table of sensors: each id, with the sensor's `[x, y, z]` in metres.
    pub fn sensors<S: AsRef<str>>(rows: impl IntoIterator<Item = (S, [f64; 3])>) -> Self {
        let row = |(id, [x, y, z]): (S, [f64; 3])| format!("{},{x},{y},{z}", quoted(id.as_ref()));
        Self::table("id,x,y,z", rows.into_iter().map(row))
    }

    fn table(header: &str, rows: impl Iterator<Item = String>) -> Self {
        let lines = std::iter::once(header.to_owned()).chain(rows);
        Self::text(String::from_iter(lines.map(|line| line + "\n")))
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.0 {
            Origin::File(path) => Some(path),
            Origin::Memory(_) => None,
        }
    }

    /// As a table that is read row by row.
    pub(crate) fn open(&self) -> Result<Table<'_>> {
        match &self.0 {
            Origin::File(path) => Table::open(path),
            Origin::Memory(bytes) => Table::new(&bytes[..]),
        }
    }

    pub(crate) fn open_each(all: &[Self]) -> Result<Vec<Table<'_>>> {
        all.iter().map(Self::open).collect()
    }

    pub(crate) fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.0 {
            Origin::File(path) => file::read(path).map(Cow::Owned),
            Origin::Memory(bytes) => Ok(Cow::Borrowed(bytes)),
        }
    }
}

/// A cell of CSV.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
