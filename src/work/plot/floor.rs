//! A floor, drawn once for each sensor with that sensor's coverage.

use plotters::prelude::*;

use super::draw::{Area, Drawn, FONT, colour, page};
use crate::domain::error::Result;
use crate::domain::model::Scenario;

const PANEL: i32 = 300;
const MARGIN: i32 = 22;
const HEAD: i32 = 70;
const MOST_PANELS: usize = 24;
const MOST_SQUARES: usize = 2500;

/// From white at 0 to dark blue at 1: lightness alone tells the chance.
fn shade(chance: f64) -> RGBColor {
    let mix = |dark: f64| (250.0 + (dark - 250.0) * chance) as u8;
    RGBColor(mix(8.0), mix(60.0), mix(130.0))
}

pub fn coverage(scenario: &Scenario) -> Result<String> {
    let zones = scenario.zone_count();
    let across = (zones as f64).sqrt().ceil() as usize;
    let in_rows = || (0..zones).map(|zone| [(zone % across) as f64, -((zone / across) as f64)]).collect();
    // A large floor is drawn with coarser cells.
    let grid =
        scenario.zones.floor().and_then(|floor| floor.grids.iter().find(|grid| grid.len() <= MOST_SQUARES));
    let places: Vec<[f64; 2]> =
        grid.map(|grid| &*grid.centres).or(scenario.zones.positions()).map_or_else(in_rows, <[_]>::to_vec);
    let site = |at: usize| {
        scenario.spec.sensors[at]
            .x
            .zip(scenario.spec.sensors[at].y)
            .filter(|_| scenario.zones.positions().is_some())
            .map(<[f64; 2]>::from)
    };
    let all = || places.iter().copied().chain((0..scenario.sensors.len()).filter_map(site));
    let [low, high] = [(f64::min as fn(f64, f64) -> f64, f64::MAX), (f64::max, f64::MIN)]
        .map(|(pick, start)| [0, 1].map(|axis| all().map(|place| place[axis]).fold(start, pick)));
    let spacing = grid.map(|grid| grid.side).or(scenario.spec.source.as_ref().and_then(|source| source.cell));
    let scale = f64::from(PANEL - 3 * MARGIN) / (high[0] - low[0]).max(high[1] - low[1]).max(1e-9);
    let half =
        spacing.map_or(70.0 / (zones as f64).sqrt(), |side| side * scale / 2.0).clamp(1.5, 20.0) as i32;
    let height = ((high[1] - low[1]) * scale) as i32 + 4 * MARGIN;
    let pixel = |[x, y]: [f64; 2]| {
        (MARGIN + 8 + ((x - low[0]) * scale) as i32, 2 * MARGIN + 6 + ((high[1] - y) * scale) as i32)
    };

    let panels = scenario.sensors.len().clamp(1, MOST_PANELS);
    let columns = if panels > 9 { 4 } else { 3 };
    let panel = |area: &Area, at: usize| -> Drawn {
        let sensor = scenario.sensors.get(at);
        let title = sensor.map_or("no sensors".into(), |sensor| {
            format!("{}, delivers {:.0}%", scenario.sensor_ids()[at], 100.0 * sensor.reliability)
        });
        area.draw_text(&title, &(FONT, 16).into_text_style(area), (10, 6))?;
        for (square, (x, y)) in places.iter().map(|&place| pixel(place)).enumerate() {
            let chance =
                scenario.detection_probability(at + 1, grid.map_or(square, |grid| grid.zones[square].get()));
            if grid.is_some() {
                // Cells are too small for outlines. A tint shows the floor where the sensor does not reach.
                let corners = [(x - half - 1, y - half - 1), (x + half + 1, y + half + 1)];
                area.draw(&Rectangle::new(corners, shade(chance.max(0.06)).filled()))?;
                continue;
            }
            let corners = [(x - half, y - half), (x + half, y + half)];
            area.draw(&Rectangle::new(corners, shade(chance).filled()))?;
            area.draw(&Rectangle::new(corners, RGBColor(170, 170, 170)))?;
        }
        sensor
            .and_then(|_| site(at))
            .iter()
            .try_for_each(|&site| area.draw(&TriangleMarker::new(pixel(site), 8, colour(1).filled())))
    };
    page(
        ((columns * PANEL) as u32, (HEAD + height * panels.div_ceil(columns as usize) as i32) as u32),
        |area| {
            let size = if scenario.zones.positions().is_some() {
                format!(", {:.1} by {:.1} m, x to the right", high[0] - low[0], high[1] - low[1])
            } else {
                ", without coordinates".into()
            };
            let shown = if panels < scenario.sensors.len() {
                format!(", the first {panels} sensors")
            } else {
                String::new()
            };
            area.draw_text(
                &format!("{}: {zones} zones{size}{shown}", scenario.name()),
                &(FONT, 20).into_text_style(area),
                (10, 10),
            )?;
            area.draw_text("chance of a detection:", &(FONT, 16).into_text_style(area), (10, 42))?;
            for step in 0..=4 {
                let (x, chance) = (180 + 76 * step, f64::from(step) / 4.0);
                area.draw(&Rectangle::new([(x, 38), (x + 18, 56)], shade(chance).filled()))?;
                area.draw_text(
                    &format!("{:.0}%", 100.0 * chance),
                    &(FONT, 16).into_text_style(area),
                    (x + 24, 42),
                )?;
            }
            (0..panels as i32).try_for_each(|at| {
                panel(
                    &area
                        .clone()
                        .shrink((at % columns * PANEL, HEAD + at / columns * height), (PANEL, height)),
                    at as usize,
                )
            })
        },
    )
}
