//! Plots as SVG, each with its numbers as CSV.

mod draw;
pub mod floor;
mod replay;
pub mod results;

use crate::work::formats::csv_out::{CsvOut, text};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    /// A line with a marker at each point.
    Marked,
    Plain,
    /// For a bound or a baseline.
    Dashed,
    /// Markers alone.
    Dots,
    /// Intervals: each two points are the ends of one. It has no entry in the legend.
    Bars,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    /// Which colour and marker. Series differ in both, so that colour alone never tells them apart.
    pub look: usize,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        look: usize,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.into(), look, stroke, points: points.into_iter().collect() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub has_log_x: bool,
    pub has_log_y: bool,
    pub series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x_label: &str, y_label: &str, series: Vec<Series>) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            series,
            ..Self::default()
        }
    }

    /// A row for each point.
    pub fn to_csv(&self) -> String {
        let mut table = CsvOut::new(["series", &self.x_label, &self.y_label]);
        for series in &self.series {
            series
                .points
                .iter()
                .for_each(|(x, y)| table.row([text(&series.name), x.to_string(), y.to_string()]));
        }
        table.finish()
    }
}
