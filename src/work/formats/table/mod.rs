//! The one reader of tables: logs, sensor readings, zone lists and traces, as people save them.
//!
//! It streams, so a table may be larger than memory. It skips only comments, empty rows, repeats of the
//! header and what stands above the header, and it counts each.

mod cells;
mod column;
mod dialect;

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::text;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use cells::{Cells, Splitter};
pub use column::{Column, fold};
use dialect::Dialect;

/// How much of a table is looked at to find its encoding and dialect.
const HEAD_BYTES: u64 = 256 << 10;
const MAX_LINE_BYTES: u64 = 1 << 20;

/// How a table was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TableReading {
    pub encoding: String,
    pub separator: String,
    pub decimal_comma: bool,
    /// The line of the header; none where the table has no header.
    pub header_line: Option<u64>,
    pub rows: u64,
    /// Titles, comments, empty rows and repeats of the header.
    pub skipped_lines: u64,
}

pub struct Table<'a> {
    input: Box<dyn BufRead + 'a>,
    dialect: Dialect,
    splitter: Splitter,
    line: Vec<u8>,
    line_number: u64,
    cells: Cells,
    pub columns: Vec<Column>,
    pub reading: TableReading,
}

impl<'a> Table<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path)
            .map_err(|cause| Error::io(format_args!("read {}", path.display()), cause));
        Self::new(file?).map_err(|error| error.in_file(path))
    }

    pub fn new(mut source: impl Read + 'a) -> Result<Self> {
        let head = read_head(&mut source)?;
        let encoding = text::encoding_of(&head, (head.len() as u64) < HEAD_BYTES)?;
        let mut text: Box<dyn Read> = Box::new(Cursor::new(head).chain(source));
        if encoding == UTF_16LE || encoding == UTF_16BE {
            text = Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(text),
            );
        }
        let mut head = read_head(&mut text)?;
        let is_whole = (head.len() as u64) < HEAD_BYTES;
        if head.starts_with("\u{FEFF}".as_bytes()) {
            head.drain(..3);
        }
        let dialect = Dialect::sniff(&head, is_whole)?;
        Ok(Self {
            input: Box::new(BufReader::with_capacity(1 << 16, Cursor::new(head).chain(text))),
            splitter: Splitter::new(dialect.separator),
            line: Vec::new(),
            line_number: 0,
            cells: Cells::default(),
            columns: dialect.names.iter().enumerate().map(|(index, name)| Column::new(index, name)).collect(),
            reading: TableReading {
                encoding: encoding.name().into(),
                separator: dialect.separator.name().into(),
                decimal_comma: dialect.has_comma_numbers,
                header_line: dialect.header_line,
                rows: 0,
                skipped_lines: 0,
            },
            dialect,
        })
    }

    /// The next row of data; none at the end.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        loop {
            self.line.clear();
            if !self.read_line()? {
                return Ok(None);
            }
            let line = self.line_number;
            if line < self.dialect.first_data_line || self.is_comment()? {
                self.reading.skipped_lines += u64::from(Some(line) != self.dialect.header_line);
                continue;
            }
            while !self.splitter.split(&self.line, &mut self.cells) {
                let end = self.line.len();
                // A cell may hold a line break, but not what looks like the next row.
                if !self.read_line()?
                    || self.splitter.width_without_quotes(&self.line[end..]) == self.columns.len()
                {
                    return Err(malformed(format!(
                        "line {line} opens a quote that it does not close; close it"
                    )));
                }
            }
            let is_header = self.dialect.header_line.is_some() && self.cells.iter().eq(&self.dialect.names);
            if self.cells.filled() == 0 || is_header {
                self.reading.skipped_lines += 1;
                continue;
            }
            let (found, wanted) = (self.cells.len(), self.columns.len());
            let has_extra = self.cells.iter().skip(wanted).any(|cell| !cell.is_empty());
            let named =
                self.dialect.names.iter().rposition(|name| !name.is_empty()).map_or(wanted, |last| last + 1);
            if has_extra || found < named {
                let separator = self.dialect.separator.name();
                return Err(malformed(format!(
                    "line {line} has {found} cells separated by {separator}, and the table has {wanted} columns; \
                     mend or remove that line"
                )));
            }
            self.reading.rows += 1;
            return Ok(Some(Row {
                cells: &self.cells,
                line,
                decimal_comma: self.dialect.decimal_comma,
                has_comma_numbers: self.dialect.has_comma_numbers,
            }));
        }
    }

    /// Whether the present line is a comment. One that could as well be a row is an error.
    fn is_comment(&self) -> Result<bool> {
        let is_glued = self
            .line
            .trim_ascii_start()
            .get(1)
            .is_some_and(|next| !next.is_ascii_whitespace() && *next != b'#');
        let is_comment = cells::is_comment(&self.line);
        if is_comment && is_glued && self.splitter.width_without_quotes(&self.line) == self.columns.len() {
            let line = self.line_number;
            return Err(malformed(format!(
                "line {line} could be a comment or a row; put a space after its #, or its first cell in quotes"
            )));
        }
        Ok(is_comment)
    }

    /// Appends a line to `self.line`; false at the end of the input.
    fn read_line(&mut self) -> Result<bool> {
        let mut input = (&mut self.input).take(MAX_LINE_BYTES);
        let read = input.read_until(self.dialect.line_end, &mut self.line);
        let read = read.map_err(|cause| Error::io("read the table", cause))?;
        self.line_number += 1;
        if self.line.len() as u64 >= MAX_LINE_BYTES {
            let line = self.line_number;
            return Err(malformed(format!(
                "the row at line {line} is over the limit of 1 MiB; is a quote left open?"
            )));
        }
        Ok(read > 0)
    }
}

fn read_head(source: &mut impl Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(HEAD_BYTES).read_to_end(&mut head).map_err(|cause| Error::io("read the table", cause))?;
    Ok(head)
}

fn malformed(detail: impl Into<String>) -> Error {
    Error::new(ErrorCode::Malformed, detail)
}

pub struct Row<'t> {
    cells: &'t Cells,
    pub line: u64,
    decimal_comma: bool,
    has_comma_numbers: bool,
}

impl<'t> Row<'t> {
    /// The cell in `column`, without the spaces around it.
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
    pub fn finite(&self, column: &Column) -> Option<f64> {
        let cell = self.text(column);
        // Among decimal commas, 1.500 may be fifteen hundred.
        let is_grouped = || {
            cell.trim_start_matches('-')
                .split_once('.')
                .is_some_and(|(whole, rest)| whole.len() <= 3 && whole != "0" && rest.len() == 3)
        };
        cells::number(cell, self.decimal_comma).filter(|_| !(self.has_comma_numbers && is_grouped()))
    }

    /// The number in `column`; none where the cell is missing.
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
