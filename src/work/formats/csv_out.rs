//! CSV that a spreadsheet opens without running any of it.

/// A table being written.
pub struct CsvOut(csv::Writer<Vec<u8>>);

impl CsvOut {
    pub fn new<S: AsRef<str>>(header: impl IntoIterator<Item = S>) -> Self {
        let mut table = Self(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()));
        table.row(header.into_iter().map(|name| text(name.as_ref())));
        table
    }

    /// Adds a row. Pass users' text through [`text`] first.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        // A flexible writer into memory has no way to fail.
        _ = self.0.write_record(cells);
    }

    pub fn finish(self) -> String {
        String::from_utf8_lossy(&self.0.into_inner().unwrap_or_default()).into_owned()
    }
}

/// A cell of text. One that a spreadsheet would take for a formula gets an apostrophe in front.
pub fn text(cell: &str) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{cell}", if is_formula { "'" } else { "" })
}

/// A cell that is empty where there is no value.
pub fn optional(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
