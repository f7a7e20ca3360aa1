//! Columns, found by name whatever the case and whatever unit follows.

use super::Table;
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{list, quote};

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub index: usize,
    /// As in the header.
    pub name: String,
    /// The name without its unit.
    pub bare_name: String,
    /// What stands in brackets after the name, in lower case.
    pub unit: Option<String>,
}

impl Column {
    pub(super) fn new(index: usize, name: &str) -> Self {
        let bracketed = name.strip_suffix([']', ')']).and_then(|open| open.rsplit_once(['[', '(']));
        let (bare_name, unit) =
            bracketed.map_or((name, None), |(bare, unit)| (bare, Some(unit.trim().to_lowercase())));
        Self { index, name: name.into(), bare_name: bare_name.trim().into(), unit }
    }

    /// Whether `name` names this column. Case, and the choice among space, `-` and `_`, do not matter.
    pub fn is_called(&self, name: &str) -> bool {
        let name = fold(name);
        fold(&self.name) == name || fold(&self.bare_name) == name
    }
}

pub fn fold(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_")
}

impl Table<'_> {
    /// The one column called by any of `names`, if there is one. `cure` says how to choose among several.
    pub fn find(&self, names: &[&str], cure: &str) -> Result<Option<Column>> {
        let called = |column: &&Column| names.iter().any(|name| column.is_called(name));
        let mut found: Vec<&Column> = self.columns.iter().filter(called).collect();
        if found.len() > 1 && names.len() == 1 && found.iter().any(|column| column.name == names[0]) {
            found.retain(|column| column.name == names[0]);
        }
        match found[..] {
            [] => Ok(None),
            [column] => Ok(Some(column.clone())),
            _ => {
                let found = list(found.iter().map(|column| &column.name));
                Err(Error::invalid(format!("the columns {found} could each be {}; {cure}", quote(names[0]))))
            }
        }
    }

    /// As [`Self::find`], but no such column is an error that lists what there is.
    pub fn require(&self, names: &[&str], cure: &str) -> Result<Column> {
        self.find(names, cure)?.ok_or_else(|| self.lacks(&format!("column {}", quote(names[0])), cure))
    }

    /// The error for a table that has no `what`.
    pub fn lacks(&self, what: &str, cure: &str) -> Error {
        let found = match self.reading.header_line {
            Some(_) => format!("the columns are {}", list(self.columns.iter().map(|column| &column.name))),
            None => format!("the table has no header, so its columns are called 1 to {}", self.columns.len()),
        };
        Error::invalid(format!("there is no {what}: {found}; {cure}"))
    }
}
