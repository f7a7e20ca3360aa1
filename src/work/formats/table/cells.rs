//! One line into cells, and one cell into a number.

use csv_core::ReadRecordResult;
use encoding_rs::WINDOWS_1252;

use crate::domain::model::ids::tidy;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Tab,
    Semicolon,
    Bar,
    Comma,
    /// Any run of spaces.
    Spaces,
}

impl Separator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Bar => "bars",
            Self::Comma => "commas",
            Self::Spaces => "spaces",
        }
    }

    fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Spaces => b' ',
        }
    }
}

/// The cells of one row, as ranges of one text.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    text: String,
    ranges: Vec<(usize, usize)>,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.ranges.iter().filter(|(start, end)| start < end).count()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        self.ranges.get(index).map_or("", |&(start, end)| &self.text[start..end])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Makes it so many empty cells.
    pub fn reset(&mut self, width: usize) {
        self.text.clear();
        self.ranges.clear();
        self.ranges.resize(width, (0, 0));
    }

    pub fn set(&mut self, index: usize, text: &str) {
        let start = self.text.len();
        self.text.push_str(&tidy(text));
        self.ranges[index] = (start, self.text.len());
    }

    /// Adds a cell. One that is not UTF-8 is Windows-1252.
    fn push(&mut self, bytes: &[u8]) {
        let start = self.text.len();
        // The splitter takes quotes only right after a separator, and people type a space there.
        let bytes = bytes
            .strip_prefix(b" ")
            .and_then(|rest| rest.trim_ascii().strip_prefix(b"\"")?.strip_suffix(b"\""))
            .unwrap_or(bytes);
        match std::str::from_utf8(bytes) {
            Ok(text) => self.text.push_str(&tidy(text)),
            Err(_) => self.text.push_str(&tidy(&WINDOWS_1252.decode_without_bom_handling(bytes).0)),
        }
        self.ranges.push((start, self.text.len()));
    }

    /// Adds the cells of a line without quotes. Nearly all lines are such, and need only trimming.
    fn push_ascii(&mut self, line: &str, separator: u8) {
        let (mut start, is_text) = (self.text.len(), |byte: &u8| !char::from(*byte).is_whitespace());
        self.text.push_str(line);
        for cell in line.as_bytes().split(|&byte| byte == separator) {
            let end = cell.iter().rposition(is_text).map_or(0, |last| last + 1);
            self.ranges.push((start + cell.iter().position(is_text).unwrap_or(0), start + end));
            start += cell.len() + 1;
        }
    }

    /// Drops the empty cells between spaces, and keeps a unit such as `[m]` with the name before it.
    fn close_up(&mut self) {
        let text = &self.text;
        self.ranges.retain(|(start, end)| start < end);
        self.ranges.dedup_by(|unit, name| {
            let is_unit = text[unit.0..].starts_with(['[', '(']);
            name.1 = if is_unit { unit.1 } else { name.1 };
            is_unit
        });
    }
}

pub struct Splitter {
    separator: Separator,
    reader: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        let reader = csv_core::ReaderBuilder::new().delimiter(separator.byte()).build();
        Self { separator, reader, bytes: Vec::new(), ends: Vec::new() }
    }

    /// How many cells `line` has if quotes mean nothing; 0 between spaces, where any sentence has several.
    pub fn width_without_quotes(&self, line: &[u8]) -> usize {
        if self.separator == Separator::Spaces {
            0
        } else {
            line.split(|&byte| byte == self.separator.byte()).count()
        }
    }

    /// Splits `line` into `cells`; false if it ends inside quotes.
    pub fn split(&mut self, line: &[u8], cells: &mut Cells) -> bool {
        cells.reset(0);
        if line.contains(&b'"') {
            self.reader.reset();
            self.bytes.resize(line.len() + 2, 0);
            self.ends.resize(line.len() + 2, 0);
            let (mut state, _, written, mut count) =
                self.reader.read_record(line, &mut self.bytes, &mut self.ends);
            if state != ReadRecordResult::Record {
                let end = self.reader.read_record(b"\n", &mut self.bytes[written..], &mut self.ends[count..]);
                (state, count) = (end.0, count + end.3);
            }
            if state != ReadRecordResult::Record {
                return false;
            }
            let mut start = 0;
            for &end in &self.ends[..count] {
                cells.push(&self.bytes[start..end]);
                start = end;
            }
        } else if let Some(text) = std::str::from_utf8(line).ok().filter(|text| text.is_ascii()) {
            cells.push_ascii(text, self.separator.byte());
        } else {
            let separator = self.separator.byte();
            line.split(|&byte| byte == separator).for_each(|cell| cells.push(cell));
        }
        if self.separator == Separator::Spaces {
            cells.close_up();
        }
        true
    }
}

pub fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"#") && !line.starts_with(b"#N/A")
}

/// A finite number, perhaps with a typographic minus and, where the table has them, a decimal comma.
#[inline]
pub fn number(cell: &str, decimal_comma: bool) -> Option<f64> {
    short_decimal(cell).or_else(|| any_number(cell, decimal_comma))
}

/// Up to 15 digits, perhaps with a minus and a point. They and the power of ten are exact, so one division rounds rightly.
#[inline]
fn short_decimal(cell: &str) -> Option<f64> {
    let (sign, digits) = cell.strip_prefix('-').map_or((1.0, cell), |digits| (-1.0, digits));
    if digits.len() > 15 || !digits.as_bytes().last()?.is_ascii_digit() {
        return None;
    }
    let (mut whole, mut scale) = (0i64, 0i64);
    for byte in digits.bytes() {
        match byte {
            b'0'..=b'9' => (whole, scale) = (10 * whole + i64::from(byte - b'0'), 10 * scale),
            b'.' if scale == 0 => scale = 1,
            _ => return None,
        }
    }
    Some(sign * whole as f64 / scale.max(1) as f64)
}

fn any_number(cell: &str, decimal_comma: bool) -> Option<f64> {
    let respelt = || {
        let cell = cell.replace('\u{2212}', "-");
        if decimal_comma { cell.replacen(',', ".", 1) } else { cell }.parse().ok()
    };
    cell.parse().ok().or_else(respelt).filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::numeric::random::{Purpose, Random};

    #[test]
    fn the_quick_ways_read_what_the_general_ones_do() {
        let (mut random, mut numbers) = (Random::new(1, Purpose::Projection, 0), 0);
        let mut text = |letters: &[u8]| {
            let length = (18.0 * random.uniform()) as usize;
            let letter = |_| char::from(letters[(letters.len() as f64 * random.uniform()) as usize]);
            String::from_iter((0..length).map(letter))
        };
        for _ in 0..20_000 {
            let cell = text(b"01234567890123456789.-");
            assert_eq!(number(&cell, false).map(f64::to_bits), cell.parse().ok().map(f64::to_bits), "{cell}");
            numbers += usize::from(short_decimal(&cell).is_some());

            let (line, mut quick, mut general) = (text(b"a1,, \t\r\x0B"), Cells::default(), Cells::default());
            quick.push_ascii(&line, b',');
            line.split(',').for_each(|cell| general.push(cell.as_bytes()));
            assert!(quick.iter().eq(general.iter()), "{line:?}");
        }
        assert!(numbers > 5000, "{numbers}");
    }
}
