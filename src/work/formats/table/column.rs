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

    /// A path such as `pose.position.x` as its parent and its last step, folded.
    pub fn parent_and_leaf(&self) -> (String, String) {
        let name = fold(&self.bare_name);
        let (parent, leaf) = name.rsplit_once(['.', '/']).unwrap_or(("", &name));
        (parent.into(), leaf.into())
    }
}

pub fn fold(name: &str) -> String {
    name.trim().trim_start_matches('%').to_lowercase().replace([' ', '-'], "_")
}

impl Table<'_> {
    /// The one column called by any of `names`, if there is one. `cure` says how to choose among several.
    pub fn find(&self, names: &[&str], cure: &str) -> Result<Option<Column>> {
        let called = |column: &&Column| names.iter().any(|name| column.is_called(name));
        let mut found: Vec<&Column> = self.columns.iter().filter(called).collect();
        if found.len() > 1 && names.len() == 1 && found.iter().any(|column| column.name == names[0]) {
            found.retain(|column| column.name == names[0]);
        }

        self.only(found, names[0], cure)
    }

    /// The column with this number, counted from 1.
    pub fn numbered(&self, number: &str) -> Option<&Column> {
        self.columns.get(number.trim().parse::<usize>().ok()?.checked_sub(1)?)
    }

    /// The one of `found`, which could each be `what`.
    pub fn only(&self, found: Vec<&Column>, what: &str, cure: &str) -> Result<Option<Column>> {
        if found.len() < 2 {
            return Ok(found.first().copied().cloned());
        }
        let numbers = Vec::from_iter(found.iter().map(|column| (column.index + 1).to_string())).join(" or ");
        let found = list(found.iter().map(|column| &column.name));
        Err(Error::invalid(format!(
            "the columns {found} could each be {}; {cure} (a column's number names it too: {numbers})",
            quote(what)
        )))
    }

    /// As [`Self::find`], but the first name may be a number, and no such column is an error that lists what there is.
    pub fn require(&self, names: &[&str], cure: &str) -> Result<Column> {
        self.find(names, cure)?
            .or_else(|| self.numbered(names[0]).cloned())
            .ok_or_else(|| self.lacks(&format!("column {}", quote(names[0])), cure))
    }

    /// The error for a table that has no `what`.
    pub fn lacks(&self, what: &str, cure: &str) -> Error {
        let found = match self.reading.header_line.is_some() || self.is_json() {
            true => format!("the columns are {}", list(self.columns.iter().map(|column| &column.name))),
            false => {
                format!("the table has no header, so its columns are called 1 to {}", self.columns.len())
            }
        };
        Error::invalid(format!("there is no {what}: {found}; {cure}"))
    }
}
