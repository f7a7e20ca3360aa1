//! The one reader of tables: logs, sensor readings, zone lists and traces, as people save them.
//!
//! It streams, so a table may be larger than memory. It skips only comments, empty rows, totals, repeats of the
//! header and what stands above the header, and it counts each.

mod cells;
mod column;
mod dialect;
mod json_lines;
mod row;

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::text;
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use cells::{Cells, Splitter};
pub use column::{Column, fold};
use dialect::Dialect;
pub use row::Row;

/// How much of a table is looked at to find its encoding and dialect.
const HEAD_BYTES: u64 = 256 << 10;
/// JSON lines are long, and may name a field only now and then.
const JSON_HEAD_BYTES: u64 = 4 << 20;
const MAX_LINE_BYTES: u64 = 1 << 20;

pub const JSON_LINES: &str = "JSON lines";

/// How a table was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TableReading {
    pub encoding: String,
    /// Or `JSON lines`.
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
    /// Of its file, if it has one.
    pub name: Option<String>,
    pub columns: Vec<Column>,
    pub reading: TableReading,
}

impl<'a> Table<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path)
            .map_err(|cause| Error::io(format_args!("read {}", path.display()), cause));
        Ok(Self {
            name: Some(path.display().to_string()),
            ..Self::new(file?).map_err(|error| error.in_file(path))?
        })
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
        if head.iter().filter(|&&byte| byte == b'{').count() > 1 {
            (&mut text)
                .take(JSON_HEAD_BYTES)
                .read_to_end(&mut head)
                .map_err(|cause| Error::io("read the table", cause))?;
        }
        let dialect = Dialect::sniff(&head, is_whole)?;
        Ok(Self {
            input: Box::new(BufReader::with_capacity(1 << 16, Cursor::new(head).chain(text))),
            splitter: Splitter::new(dialect.separator),
            line: Vec::new(),
            line_number: 0,
            name: None,
            cells: Cells::default(),
            columns: dialect.names.iter().enumerate().map(|(index, name)| Column::new(index, name)).collect(),
            reading: TableReading {
                encoding: encoding.name().into(),
                separator: if dialect.paths.is_some() { JSON_LINES } else { dialect.separator.name() }.into(),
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
            if let Some(paths) = &self.dialect.paths {
                self.cells.reset(self.columns.len());
                json_lines::object_in(&self.line)
                    .map_or(Ok(()), |object| paths.split(object, &mut self.cells))
                    .map_err(|cause| {
                        let cause = cause.to_string().replace("line 1 ", "");
                        malformed(format!(
                            "line {line} is not one whole JSON object ({cause}); mend or remove that line"
                        ))
                    })?;
                if self.cells.filled() > 0 {
                    break;
                }
                self.reading.skipped_lines += 1;
                continue;
            }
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
            let is_header = self.dialect.header_line.is_some() && self.cells.iter().eq(&self.dialect.header);
            if self.cells.filled() == 0 || is_header || self.is_summary() {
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
                    "line {line} has {found} cells separated by {separator}, and the table has {wanted} \
                     columns; mend or remove that line"
                )));
            }
            break;
        }
        self.reading.rows += 1;
        Ok(Some(Row { cells: &self.cells, line: self.line_number, dialect: &self.dialect }))
    }

    pub fn is_json(&self) -> bool {
        self.dialect.paths.is_some()
    }

    /// The cells of a column in the first rows.
    pub fn sample<'t>(&'t self, column: &Column) -> impl Iterator<Item = &'t str> + use<'t> {
        let index = column.index;
        self.dialect.sample.iter().map(move |cells| cells.get(index))
    }

    pub fn warning(&self) -> Option<Warning> {
        let detail = "the header is one name short, so the first column is taken as the rows' names; if the \
                      last is the one without a name, give it one";
        self.dialect.has_row_names.then(|| Warning::new(WarningCode::Ambiguous, detail))
    }

    /// Whether the present row is a spreadsheet's total: it begins with such a word, in a column of numbers or as the last line.
    fn is_summary(&mut self) -> bool {
        const WORDS: [&str; 10] = [
            "total",
            "totals",
            "grand total",
            "sum",
            "average",
            "mean",
            "count",
            "summe",
            "gesamt",
            "ergebnis",
        ];
        let first = self.cells.iter().enumerate().find(|(_, cell)| !cell.is_empty());
        let is_word = |cell: &str| {
            cell.as_bytes()[0].is_ascii_alphabetic()
                && WORDS.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        first.filter(|(_, cell)| is_word(cell)).is_some_and(|(index, _)| {
            self.dialect.sample.first().is_some_and(|cells| dialect::is_data(cells.get(index)))
                || self.input.fill_buf().is_ok_and(|rest| rest.trim_ascii().is_empty())
        })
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
                "line {line} could be a comment or a row; put a space after its #, or its first cell in \
                 quotes"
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
