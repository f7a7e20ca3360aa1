//! One row's cells, as text, numbers or flags.

use super::cells::{self, Cells};
use super::column::Column;
use super::dialect::Dialect;
use crate::domain::error::{Error, Result};
use crate::domain::phrase::quote;

pub struct Row<'t> {
    pub(super) cells: &'t Cells,
    pub line: u64,
    pub(super) dialect: &'t Dialect,
}

impl<'t> Row<'t> {
    /// The cell in `column`, without the spaces around it.
    #[inline]
    pub fn text(&self, column: &Column) -> &'t str {
        self.cells.get(column.index)
    }

    /// Whether the cell is empty or holds one of the usual marks for no value.
    pub fn is_missing(&self, column: &Column) -> bool {
        const MARKS: [&str; 8] = ["nan", "na", "n/a", "#n/a", "null", "none", "-", "\\n"];
        let cell = self.text(column);
        cell.is_empty() || cell.len() <= 4 && MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
    }

    /// The number in `column`; none where the cell holds anything else.
    #[inline]
    pub fn finite(&self, column: &Column) -> Option<f64> {
        let cell = self.text(column);
        // Among decimal commas, 1.500 may be fifteen hundred.
        let is_grouped = || {
            cell.trim_start_matches('-')
                .split_once('.')
                .is_some_and(|(whole, rest)| whole.len() <= 3 && whole != "0" && rest.len() == 3)
        };
        cells::number(cell, self.dialect.decimal_comma)
            .filter(|_| !(self.dialect.has_comma_numbers && is_grouped()))
    }

    /// The number in `column`; none where the cell is missing.
    #[inline]
    pub fn number(&self, column: &Column) -> Result<Option<f64>> {
        match self.finite(column) {
            Some(value) => Ok(Some(value)),
            None if self.is_missing(column) => Ok(None),
            None => {
                Err(self.fault(column, "is not a number; write one without units or separators of thousands"))
            }
        }
    }

    /// The cell as a truth value, if it is `true` or `false` in any case.
    pub fn flag(&self, column: &Column) -> Option<bool> {
        [false, true]
            .into_iter()
            .find(|&flag| self.text(column).eq_ignore_ascii_case(if flag { "true" } else { "false" }))
    }

    /// An error that names this row's line, the column and the cell, and goes on with `what`.
    pub fn fault(&self, column: &Column, what: &str) -> Error {
        Error::invalid(format!(
            "line {}, column {}: {} {what}",
            self.line,
            quote(&column.name),
            quote(self.text(column))
        ))
    }
}
