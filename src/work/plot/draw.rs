//! A chart as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::series::DashedLineSeries;

use super::{Chart, Series, Stroke};
use crate::domain::error::{Error, Result};
use crate::domain::phrase::number;

/// The palette of Okabe and Ito, which readers with any common colour blindness can tell apart. Its
/// yellow is too pale on white, so a grey stands in for it.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
    RGBColor(130, 130, 130),
];
const SIZE: (u32, u32) = (860, 470);
const LEGEND_WIDTH: u32 = 235;
pub const FONT: &str = "sans-serif";

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The SVG that `draw` makes on a white page.
pub fn page(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE).and_then(|()| draw(&area)).and_then(|()| area.present()).map_err(Error::internal)?;
    drop(area);
    Ok(svg)
}

impl Chart {
    pub fn to_svg(&self) -> Result<String> {
        page(SIZE, |area| {
            area.draw_text(&self.title, &(FONT, 21).into_text_style(area), (16, 12))?;
            let (plot, legend) = area.margin(38, 0, 0, 0).split_horizontally(SIZE.0 - LEGEND_WIDTH);
            self.draw_plot(&plot)?;
            let named = self.series.iter().filter(|series| series.stroke != Stroke::Bars);
            (0..).zip(named).try_for_each(|(row, series)| draw_key(&legend, series, 24 + 24 * row))
        })
    }

    fn draw_plot(&self, area: &Area) -> Drawn {
        let scaled = |value: f64, is_log: bool| if is_log { value.log10() } else { value };
        let placed = |series: &Series| -> Vec<(f64, f64)> {
            let points =
                series.points.iter().map(|&(x, y)| (scaled(x, self.has_log_x), scaled(y, self.has_log_y)));
            points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let all: Vec<(f64, f64)> = self.series.iter().flat_map(placed).collect();
        let (xs, ys) = (extent(all.iter().map(|point| point.0)), extent(all.iter().map(|point| point.1)));
        // No more ticks than whole numbers, where only those make sense.
        let ticks = |range: &Range<f64>, is_whole: bool| {
            if is_whole { ((range.end - range.start) as usize + 1).clamp(2, 11) } else { 9 }
        };
        let x_ticks = ticks(&xs, self.has_log_x || all.iter().all(|point| point.0.fract() == 0.0));
        let y_ticks = ticks(&ys, self.has_log_y);
        let label =
            |is_log: bool| move |value: &f64| number(if is_log { 10f64.powf(*value) } else { *value + 0.0 });

        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .x_label_area_size(46)
            .y_label_area_size(76)
            .build_cartesian_2d(xs, ys)?;
        chart
            .configure_mesh()
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_labels(x_ticks)
            .y_labels(y_ticks)
            .x_label_formatter(&label(self.has_log_x))
            .y_label_formatter(&label(self.has_log_y))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .draw()?;
        for series in &self.series {
            let (points, pen) = (placed(series), colour(series.look).stroke_width(2));
            match series.stroke {
                Stroke::Marked | Stroke::Plain => {
                    _ = chart.draw_series(LineSeries::new(points.clone(), pen))?
                }
                Stroke::Dashed => {
                    _ = chart.draw_series(DashedLineSeries::new(points.clone(), dash(series.look), 5, pen))?
                }
                Stroke::Dots => {}
                Stroke::Bars => {
                    _ = chart.draw_series(
                        points.chunks(2).map(|ends| PathElement::new(ends, colour(series.look))),
                    )?
                }
            }
            let marked = match series.stroke {
                Stroke::Marked | Stroke::Dots => 1,
                Stroke::Plain => points.len().div_ceil(7).max(1),
                Stroke::Dashed | Stroke::Bars => continue,
            };
            chart.draw_series(
                points.iter().step_by(marked).map(|&point| EmptyElement::at(point) + marker(series, (0, 0))),
            )?;
        }
        Ok(())
    }
}

fn draw_key(area: &Area, series: &Series, y: i32) -> Drawn {
    let pen = colour(series.look).stroke_width(2);
    let piece = if series.stroke == Stroke::Dashed { dash(series.look) } else { 36 };
    for start in (0..36).step_by(piece as usize + 5).filter(|_| series.stroke != Stroke::Dots) {
        area.draw(&PathElement::new([(start, y), ((start + piece).min(36), y)], pen))?;
    }
    if series.stroke != Stroke::Dashed {
        area.draw(&marker(series, (18, y)))?;
    }
    area.draw_text(&series.name, &(FONT, 16).into_text_style(area), (44, y - 6))
}

pub fn colour(look: usize) -> RGBColor {
    COLOURS[look % COLOURS.len()]
}

fn dash(look: usize) -> i32 {
    [12, 7, 2, 17][look % 4]
}

/// A hollow shape, so that one series that lies on another still shows.
fn marker(series: &Series, (x, y): (i32, i32)) -> PathElement<(i32, i32)> {
    let corners: &[(i32, i32)] = match series.look % 7 {
        0 => &[(2, 5), (5, 2), (5, -2), (2, -5), (-2, -5), (-5, -2), (-5, 2), (-2, 5)],
        1 => &[(-4, -4), (4, 4), (0, 0), (4, -4), (-4, 4), (0, 0)],
        2 => &[(0, -5), (5, 4), (-5, 4)],
        3 => &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        4 => &[(0, -6), (5, 0), (0, 6), (-5, 0)],
        5 => &[(-5, 0), (5, 0), (0, 0), (0, -5), (0, 5), (0, 0)],
        _ => &[(0, 5), (5, -4), (-5, -4)],
    };
    let size = if series.stroke == Stroke::Dots { 7 } else { 10 };
    let outline =
        corners.iter().chain(&corners[..2]).map(|(dx, dy)| (x + dx * size / 10, y + dy * size / 10));
    PathElement::new(outline.collect::<Vec<_>>(), colour(series.look).stroke_width(2))
}

/// A range that holds the values with a little room, and is never empty.
pub fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    if low > high {
        return 0.0..1.0;
    }
    let room = Some(0.04 * (high - low))
        .filter(|&room| room > 1e-6 * high.abs().max(1e-6))
        .unwrap_or(0.05 * high.abs().max(0.1));
    low - room..high + room
}
