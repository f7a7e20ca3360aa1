//! A ROS occupancy map: a YAML file, and the PGM or PNG image that it names. Pixels are read as `map_server` does.

use std::io::Cursor;

use serde::Deserialize;

use super::document::Node;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::check::{MAX_MAGNITUDE, probability, within};
use crate::domain::model::floor::{Cell, MAX_CELLS, cell_at, drawn_as_rows};
use crate::domain::model::spec::FloorSpec;
use crate::domain::numeric::geometry::{Bounds, Point};

/// The grey that ROS writes for a pixel that was never seen.
const UNSEEN_GREY: u8 = 205;
/// The most points of the image that are looked at.
const MOST_SAMPLES: f64 = 4e8;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mode {
    #[default]
    Trinary,
    Scale,
    Raw,
}

#[derive(Clone, Copy, PartialEq)]
enum Pixel {
    Free,
    Occupied,
    Unknown,
}

pub struct RosMap {
    /// The image's path, relative to the YAML file.
    pub image: String,
    /// The side of a pixel, in metres.
    pub resolution: f64,
    /// The x, y and yaw of the image's bottom left corner.
    origin: [f64; 3],
    negate: bool,
    occupied_thresh: f64,
    free_thresh: f64,
    mode: Mode,
}

impl RosMap {
    /// `None` if `document` is no such map.
    pub fn read(document: &Node) -> Result<Option<Self>> {
        if ["image", "resolution", "origin"].iter().any(|key| document.at(key).is_null()) {
            return Ok(None);
        }
        let origin: [f64; 3] = document.read_at("/origin")?;
        for (at, &value) in origin.iter().enumerate() {
            within(value, -MAX_MAGNITUDE..=MAX_MAGNITUDE, format!("/origin/{at}"))?;
        }
        let negate =
            match document.read_at::<Option<String>>("/negate")?.map(|text| text.to_lowercase()).as_deref() {
                None | Some("0" | "false") => false,
                Some("1" | "true") => true,
                Some(_) => {
                    return Err(Error::at(
                        "/negate",
                        "this is neither 0 nor 1; give 1 if white pixels are occupied",
                    ));
                }
            };
        let threshold = |field: &str, usual: f64| {
            probability(document.read_at::<Option<f64>>(field)?.unwrap_or(usual), field)
        };
        Ok(Some(Self {
            image: document.read_at("/image")?,
            resolution: within(document.read_at("/resolution")?, 1e-4..=1e4, "/resolution")?,
            origin,
            negate,
            occupied_thresh: threshold("/occupied_thresh", 0.65)?,
            free_thresh: threshold("/free_thresh", 0.196)?,
            mode: document.read_at::<Option<Mode>>("/mode")?.unwrap_or_default(),
        }))
    }

    /// The floor with cells of this `side`, and what needs a look. A cell is free if most of its pixels are and none is
    /// occupied, so a thin wall stays a wall.
    pub fn floor(&self, image: &[u8], side: f64) -> Result<(FloorSpec, Vec<String>)> {
        let unread = |cause: &dyn std::fmt::Display| {
            Error::new(
                ErrorCode::Malformed,
                format!("the map's image cannot be read ({cause}); give a PGM or a PNG"),
            )
            .with_field("/image")
        };
        let reader = image::ImageReader::new(Cursor::new(image))
            .with_guessed_format()
            .map_err(|cause| unread(&cause))?;
        let image = reader.decode().map_err(|cause| unread(&cause))?.into_rgba8();
        let size = [image.width(), image.height()].map(f64::from);
        let ([left, bottom, yaw], resolution) = (self.origin, self.resolution);
        let (sin, cos) = (libm::sin(yaw), libm::cos(yaw));
        let in_world = |[u, v]: Point| {
            [left + resolution * (cos * u - sin * v), bottom + resolution * (sin * u + cos * v)]
        };
        let pixel_at = |[x, y]: Point| {
            let (x, y) = ((x - left) / resolution, (y - bottom) / resolution);
            let [u, v] = [cos * x + sin * y, cos * y - sin * x];
            let is_inside = (0.0..size[0]).contains(&u) && (0.0..size[1]).contains(&v);
            // An image's first row is its top one.
            if is_inside {
                self.classify(image[(u as u32, image.height() - 1 - v as u32)].0)
            } else {
                Pixel::Unknown
            }
        };

        let bounds = Bounds::around([[0.0, 0.0], [size[0], 0.0], [0.0, size[1]], size].map(in_world));
        // The samples are closer than the pixels, so that they miss none.
        let across = (1.5 * side / resolution).ceil();
        let cells = bounds.size().map(|metres| metres / side + 1.0);
        if cells[0] * cells[1] > 50.0 * MAX_CELLS as f64
            || cells[0] * cells[1] * across * across > MOST_SAMPLES
        {
            let [wide, high] = bounds.size();
            return Err(Error::at(
                "/cell",
                format!(
                    "a map of {wide:.0} by {high:.0} m does not go into cells of {side} m; give another --cell, or crop the map"
                ),
            ));
        }
        let is_free = |cell: &Cell| {
            let (mut free, count) = (0, across as u32);
            for sample in 0..count * count {
                let steps = [sample % count, sample / count];
                match pixel_at(
                    [0, 1]
                        .map(|axis| (f64::from(cell[axis]) + (f64::from(steps[axis]) + 0.5) / across) * side),
                ) {
                    Pixel::Free => free += 1,
                    Pixel::Occupied => return false,
                    Pixel::Unknown => {}
                }
            }
            2 * free > count * count
        };
        let (low, high) = (cell_at(bounds.low, side), cell_at(bounds.high, side));
        let free = Vec::from_iter(
            (low[0]..=high[0]).flat_map(|x| (low[1]..=high[1]).map(move |y| [x, y])).filter(is_free),
        );
        if free.is_empty() {
            return Err(Error::invalid(format!(
                "the map has no free cell of {side} m; give a smaller --cell, and check negate and free_thresh"
            )));
        }
        let unseen = [UNSEEN_GREY, UNSEEN_GREY, UNSEEN_GREY, u8::MAX];
        let note = (self.classify(unseen) == Pixel::Free && image.pixels().any(|pixel| pixel.0 == unseen)).then(|| {
            format!("free_thresh is {}, so the grey of pixels that were never seen counts as free; give 0.196 to leave them out", self.free_thresh)
        });
        Ok((drawn_as_rows(&free, side)?, Vec::from_iter(note)))
    }

    fn classify(&self, [red, green, blue, alpha]: [u8; 4]) -> Pixel {
        let grey = (f64::from(red) + f64::from(green) + f64::from(blue)) / 3.0;
        let occupancy = match self.mode {
            Mode::Raw if grey > 100.0 => return Pixel::Unknown,
            Mode::Raw => grey / 100.0,
            Mode::Scale if alpha < u8::MAX => return Pixel::Unknown,
            _ if self.negate => grey / 255.0,
            _ => 1.0 - grey / 255.0,
        };
        if occupancy > self.occupied_thresh {
            Pixel::Occupied
        } else if occupancy < self.free_thresh {
            Pixel::Free
        } else {
            Pixel::Unknown
        }
    }
}
