//! Finds a table's separator, header and decimal mark from its first lines.

use super::cells::{self, Cells, Separator, Splitter};
use super::json_lines::{Paths, object_in};
use super::malformed;
use crate::domain::error::Result;

/// How many lines are looked at.
const SAMPLE_LINES: usize = 500;

pub struct Dialect {
    pub line_end: u8,
    /// For JSON lines.
    pub paths: Option<Paths>,
    pub separator: Separator,
    /// Whether a comma in a number is its decimal mark, and whether the first lines have such a number.
    pub decimal_comma: bool,
    pub has_comma_numbers: bool,
    /// Counted from 1.
    pub header_line: Option<u64>,
    pub first_data_line: u64,
    /// The header's cells; without a header, the columns' numbers.
    pub names: Vec<String>,
    /// The header's cells as they stand, without a row of units.
    pub header: Vec<String>,
    /// Whether the header is one name short, and the first column is taken as the rows' names.
    pub has_row_names: bool,
    /// The first rows of data.
    pub sample: Vec<Cells>,
}

impl Dialect {
    pub fn sniff(head: &[u8], is_whole: bool) -> Result<Self> {
        let count = |wanted: u8| head.iter().filter(|&&byte| byte == wanted).count();
        let line_end = if count(b'\r') > 2 * count(b'\n') { b'\r' } else { b'\n' };
        if let Some((paths, names)) = Paths::sniff(head, line_end) {
            return Ok(Self::of_json(head, line_end, paths, names));
        }
        if head.trim_ascii_start().starts_with(b"{")
            || head
                .trim_ascii_start()
                .strip_prefix(b"[")
                .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"))
        {
            let first = head.trim_ascii_start().split(|&byte| byte == line_end).next().unwrap_or_default();
            let cause = serde_json::from_slice::<serde::de::IgnoredAny>(first)
                .err()
                .map(|cause| format!(" ({cause})"))
                .unwrap_or_default();
            return Err(malformed(format!(
                "this is JSON, but its first line is not one whole object{cause}; write one on each line, \
                 as `jq -c . FILE` does, or `jq -c '.[]' FILE` for a list"
            )));
        }
        let mut lines: Vec<&[u8]> = head.split(|&byte| byte == line_end).collect();
        lines.truncate((lines.len() - usize::from(!is_whole && lines.len() > 1)).min(SAMPLE_LINES));

        // Commas come late in this order: beside another separator they are decimal marks.
        let separators =
            [Separator::Tab, Separator::Semicolon, Separator::Bar, Separator::Comma, Separator::Spaces];
        let samples = separators.map(|separator| Sample::new(&lines, separator));
        let best = samples.iter().map(Sample::agreement).max().unwrap_or(0);
        let sample = samples
            .iter()
            .find(|sample| 10 * sample.agreement() >= 6 * best && !sample.splits_numbers(&samples));
        let sample = sample.unwrap_or(&samples[3]);

        // A title has other cells than a row; a spreadsheet pads it with empty ones.
        let most_filled =
            sample.rows.iter().filter(|row| row.1.len() == sample.width).map(|row| row.1.filled()).max();
        let is_table = |cells: &Cells| match has_data(cells) {
            true => cells.len() == sample.width,
            false => cells.len().abs_diff(sample.width) <= 1 && 2 * cells.filled() > most_filled.unwrap_or(0),
        };
        let first = sample.rows.iter().position(|row| is_table(&row.1));
        let mut first = first
            .ok_or_else(|| malformed("the file has no rows; give a table with a row for each reading"))?;
        // Of several rows of words above the first row of data, the last is the header.
        let is_words = |row: &&(u64, Cells)| !row.1.iter().any(is_data) && !is_units(&row.1);
        let words = sample.rows[first..].iter().take_while(is_words).count();
        if (2..4).contains(&words) && first + words < sample.rows.len() {
            first += words - 1;
        }
        let (line, cells) = &sample.rows[first];

        let header = if has_data(cells) {
            sample.commented_header(&lines, *line, &separators)
        } else {
            Some((*line, cells.clone()))
        };
        let mut names: Vec<String> = match &header {
            Some((_, cells)) => cells.iter().map(str::to_owned).collect(),
            None => (1..=sample.width).map(|column| column.to_string()).collect(),
        };
        let has_row_names = names.len() + 1 == sample.width && sample.separator == Separator::Spaces;
        let as_written = names.clone();
        if has_row_names {
            // An index column has no name, and between spaces nothing marks its place.
            names.insert(0, String::new());
        }
        let mut first_data_line = header.as_ref().map_or(*line, |header| header.0 + 1);
        let below = sample
            .rows
            .iter()
            .find(|row| row.0 >= first_data_line)
            .filter(|row| header.is_some() && is_units(&row.1) && row.1.len() == names.len());
        if let Some((line, units)) = below {
            first_data_line = line + 1;
            for (name, unit) in names
                .iter_mut()
                .zip(units.iter().map(bare_unit))
                .filter(|(_, unit)| !matches!(*unit, "" | "-"))
            {
                *name = format!("{name} [{unit}]");
            }
        }
        let cells = sample.rows[first..].iter().flat_map(|row| row.1.iter());
        let with_comma: Vec<&str> =
            cells.filter(|cell| cell.contains(',') && cells::number(cell, true).is_some()).collect();
        // In a table of commas, "1,234" in quotes may as well be a thousand.
        let decimal_comma = sample.separator != Separator::Comma
            || with_comma.iter().any(|cell| cell.rsplit(',').next().is_some_and(|digits| digits.len() != 3));
        Ok(Self {
            line_end,
            separator: sample.separator,
            decimal_comma,
            has_comma_numbers: decimal_comma && !with_comma.is_empty(),
            header_line: header.as_ref().map(|header| header.0),
            first_data_line,
            names,
            header: as_written,
            has_row_names,
            paths: None,
            sample: sample
                .rows
                .iter()
                .filter(|row| row.0 >= first_data_line)
                .map(|row| row.1.clone())
                .collect(),
        })
    }

    fn of_json(head: &[u8], line_end: u8, paths: Paths, names: Vec<String>) -> Self {
        let split = |object| {
            let mut cells = Cells::default();
            cells.reset(names.len());
            paths.split(object, &mut cells).ok().map(|()| cells)
        };
        let sample = head
            .split(|&byte| byte == line_end)
            .filter_map(object_in)
            .filter_map(split)
            .take(SAMPLE_LINES)
            .collect();
        Self {
            line_end,
            paths: Some(paths),
            separator: Separator::Comma,
            decimal_comma: false,
            has_comma_numbers: false,
            header_line: None,
            first_data_line: 1,
            names,
            header: Vec::new(),
            has_row_names: false,
            sample,
        }
    }
}

pub fn is_data(cell: &str) -> bool {
    cells::number(cell, true).is_some()
        || cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(':')
}

/// Whether a row holds numbers or dates, as a header does not. Sensors may be named by numbers, though.
fn has_data(cells: &Cells) -> bool {
    cells.iter().filter(|cell| !cell.is_empty()).take(2).any(is_data)
}

fn bare_unit(cell: &str) -> &str {
    cell.trim_matches(['[', ']', '(', ')'])
}

/// Whether a row gives the columns' units.
fn is_units(cells: &Cells) -> bool {
    const UNITS: [&str; 15] =
        ["m", "cm", "mm", "meters", "metres", "ft", "s", "sec", "ms", "us", "µs", "ns", "dbm", "deg", "rad"];
    let units = Vec::from_iter(cells.iter().map(bare_unit).filter(|unit| !matches!(*unit, "" | "-")));
    let known =
        units.iter().filter(|unit| UNITS.iter().any(|known| unit.eq_ignore_ascii_case(known))).count();
    2 * known >= units.len() && !units.iter().any(|unit| is_data(unit) && *unit != "1")
}

/// The first lines, split by one separator.
struct Sample {
    separator: Separator,
    /// The rows that are neither empty nor comments, with their line numbers.
    rows: Vec<(u64, Cells)>,
    /// The most common number of cells.
    width: usize,
}

impl Sample {
    fn new(lines: &[&[u8]], separator: Separator) -> Self {
        let mut splitter = Splitter::new(separator);
        let split = |(line, text): (u64, &&[u8])| {
            let mut cells = Cells::default();
            (!cells::is_comment(text) && splitter.split(text, &mut cells) && cells.filled() > 0)
                .then_some((line, cells))
        };
        let rows: Vec<(u64, Cells)> = (1..).zip(lines).filter_map(split).collect();
        let rows_of = |width: usize| rows.iter().filter(|row| row.1.len() == width).count();
        let width =
            rows.iter().map(|row| row.1.len()).max_by_key(|&width| (rows_of(width), width)).unwrap_or(0);
        Self { separator, rows, width }
    }

    /// How many rows this separator cuts into the same number of cells, two at least.
    fn agreement(&self) -> usize {
        self.rows.iter().filter(|row| row.1.len() == self.width && self.width > 1).count()
    }

    /// Whether these commas are the decimal marks of numbers that stand between spaces.
    fn splits_numbers(&self, samples: &[Sample]) -> bool {
        let spaced =
            samples.iter().find(|sample| sample.separator == Separator::Spaces).and_then(|s| s.rows.last());
        self.separator == Separator::Comma
            && spaced.is_some_and(|(_, cells)| {
                cells.len() > 1
                    && cells.iter().all(|cell| {
                        !cell.contains(',') || !cell.ends_with(',') && cells::number(cell, true).is_some()
                    })
            })
    }

    /// A header in the nearest comment above the first row of data that has as many names, between any separator.
    fn commented_header(
        &self,
        lines: &[&[u8]],
        first_row: u64,
        separators: &[Separator],
    ) -> Option<(u64, Cells)> {
        let header = |line: u64, separator: Separator| {
            let comment = lines[line as usize - 1].trim_ascii_start().strip_prefix(b"#")?;
            let names = comment
                .splitn(2, |&byte| byte == b':')
                .last()
                .filter(|names| names.len() > comment.len() / 3)
                .unwrap_or(comment);
            let mut cells = Cells::default();
            let fits =
                Splitter::new(separator).split(names.trim_ascii(), &mut cells) && cells.len() == self.width;
            // Further up, or between other separators, a sentence may have as many words by chance.
            let is_sure = line + 1 == first_row && separator == self.separator
                || cells.iter().any(|name| name.starts_with(['x', 'X']) || name.eq_ignore_ascii_case("zone"));
            (fits && is_sure && !has_data(&cells)).then_some((line, cells))
        };
        (1..first_row).rev().find_map(|line| {
            [self.separator].iter().chain(separators).find_map(|&separator| header(line, separator))
        })
    }
}
