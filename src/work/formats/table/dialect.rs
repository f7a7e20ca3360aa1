//! Finds a table's separator, header and decimal mark from its first lines.

use super::cells::{self, Cells, Separator, Splitter};
use super::malformed;
use crate::domain::error::Result;

/// How many lines are looked at.
const SAMPLE_LINES: usize = 500;

pub struct Dialect {
    pub line_end: u8,
    pub separator: Separator,
    /// Whether a comma in a number is its decimal mark, and whether the first lines have such a number.
    pub decimal_comma: bool,
    pub has_comma_numbers: bool,
    /// Counted from 1.
    pub header_line: Option<u64>,
    pub first_data_line: u64,
    /// The header's cells; without a header, the columns' numbers.
    pub names: Vec<String>,
}

impl Dialect {
    pub fn sniff(head: &[u8], is_whole: bool) -> Result<Self> {
        let count = |wanted: u8| head.iter().filter(|&&byte| byte == wanted).count();
        let line_end = if count(b'\r') > 2 * count(b'\n') { b'\r' } else { b'\n' };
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
            sample.commented_header(&lines, *line)
        } else {
            Some((*line, cells.clone()))
        };
        let mut names: Vec<String> = match &header {
            Some((_, cells)) => cells.iter().map(str::to_owned).collect(),
            None => (1..=sample.width).map(|column| column.to_string()).collect(),
        };
        if names.len() + 1 == sample.width && sample.separator == Separator::Spaces {
            // An index column has no name, and between spaces nothing marks its place.
            names.insert(0, String::new());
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
            first_data_line: header.map_or(*line, |header| header.0 + 1),
            names,
        })
    }
}

fn is_data(cell: &str) -> bool {
    cells::number(cell, true).is_some()
        || cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(':')
}

/// Whether a row holds numbers or dates, as a header does not. Sensors may be named by numbers, though.
fn has_data(cells: &Cells) -> bool {
    cells.iter().filter(|cell| !cell.is_empty()).take(2).any(is_data)
}

/// Whether a row gives units. It is no header, and is refused as data, since skipping it could misread them.
fn is_units(cells: &Cells) -> bool {
    cells.iter().any(|cell| ["m", "cm", "mm", "ms", "dBm"].contains(&cell.trim_matches(['[', ']', '(', ')'])))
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

    /// A header in the comment just above the first row of data, as NumPy writes it.
    fn commented_header(&self, lines: &[&[u8]], first_row: u64) -> Option<(u64, Cells)> {
        let comment =
            lines.get((first_row as usize).checked_sub(2)?)?.trim_ascii_start().strip_prefix(b"#")?;
        let mut cells = Cells::default();
        let fits = Splitter::new(self.separator).split(comment, &mut cells) && cells.len() == self.width;
        (fits && !has_data(&cells)).then_some((first_row - 1, cells))
    }
}
