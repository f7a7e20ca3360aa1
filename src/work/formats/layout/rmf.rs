//! Open-RMF's building, as its traffic editor saves it, and the navigation graphs that are made from one.
//!
//! A building's vertex is `[x, y, z, name, parameters]`, and each parameter `[type, value]`. It is in the pixels of a
//! drawing, with y downwards, unless `coordinate_system` says otherwise. Measurements give the reference level its scale,
//! and fiducials lay the other levels on it. A navigation graph's vertex is `[x, y, parameters]`, in metres.

use std::collections::{BTreeMap, HashSet};

use num_complex::Complex;

use super::{Layout, Selection, each, position};
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{pointer, quote};
use crate::work::formats::document::Node;

/// Of WGS 84: the equator's radius in metres, and the eccentricity squared.
const EARTH: (f64, f64) = (6_378_137.0, 0.006_694_379_990_14);

type Point = Complex<f64>;

struct Level {
    name: String,
    vertices: Vec<Vertex>,
    lanes: Vec<Lane>,
    /// Two vertices, and the metres between them.
    measurements: Vec<([usize; 2], f64)>,
    fiducials: BTreeMap<String, Point>,
}

struct Vertex {
    name: Option<String>,
    point: Point,
    lift: Option<String>,
}

struct Lane {
    ends: [usize; 2],
    is_two_way: bool,
    /// None in a navigation graph, else one.
    graphs: Vec<String>,
}

pub fn read(file: &Node, selection: Selection) -> Result<Layout> {
    let is_building =
        file.at("levels").entries().iter().any(|(_, level)| level.at("vertices").at("0").items().len() > 3);
    let level = |(name, level): &(std::borrow::Cow<str>, Node)| {
        Level::read(name, level, is_building)
            .map_err(|error| error.under(&format!("/levels{}", pointer(name))))
    };
    let mut levels = file.at("levels").entries().iter().map(level).collect::<Result<Vec<_>>>()?;
    let format = if is_building { "Open-RMF building" } else { "Open-RMF navigation graph" };
    let name = file.read_at::<Option<String>>("/building_name")?.or(file.read_at("/name")?);
    let mut layout = Layout { format: format.into(), name, ..Layout::default() };
    let names =
        Vec::from_iter(levels.iter().filter(|level| !level.lanes.is_empty()).map(|level| &*level.name));
    selection.check(
        &names,
        levels.iter().flat_map(|level| &level.lanes).map(|lane| &lane.graphs[..]),
        &mut layout.notes,
    )?;
    match file.read_at::<Option<String>>("/coordinate_system")?.as_deref() {
        _ if !is_building => {}
        Some("cartesian_meters") => {}
        None | Some("reference_image") => {
            from_pixels(&mut levels, file.read_at("/reference_level_name")?, selection, &mut layout.notes)?
        }
        Some("wgs84") => layout.notes.push(from_degrees(&mut levels)),
        Some(other) => {
            return Err(Error::at(
                "/coordinate_system",
                format!("{} is not read; import one of the building's navigation graphs", quote(other)),
            ));
        }
    }
    let (mut taken, mut lifts) = (HashSet::new(), BTreeMap::<&str, usize>::new());
    for level in levels.iter().filter(|level| selection.takes_level(&level.name)) {
        let lanes = || level.lanes.iter().filter(|lane| selection.is_open(&lane.graphs));
        let mut places = BTreeMap::from_iter(lanes().flat_map(|lane| lane.ends).map(|vertex| (vertex, 0)));
        for (&index, place) in &mut places {
            let Vertex { name, point, lift } = &level.vertices[index];
            let name = name.clone().filter(|name| !name.trim().is_empty() && taken.insert(name.clone()));
            *place = layout.nodes.len();
            layout.nodes.push((
                name.unwrap_or(format!("{}-{index}", level.name)),
                [point.re, point.im].map(|metres| (1e4 * metres).round() / 1e4 + 0.0),
            ));
            if let Some(below) =
                lift.as_deref().filter(|lift| !lift.is_empty()).and_then(|lift| lifts.insert(lift, *place))
            {
                layout.edges.extend([(below, *place), (*place, below)]);
            }
        }
        for Lane { ends, is_two_way, .. } in lanes() {
            let [from, to] = ends.map(|vertex| places[&vertex]);
            layout.edges.extend([(from, to)].into_iter().chain(is_two_way.then_some((to, from))));
        }
    }
    Ok(layout)
}

impl Level {
    fn read(name: &str, level: &Node, is_building: bool) -> Result<Self> {
        let point = |node: &Node| position(node, ["/0", "/1"]).map(|[x, y]| Point::new(x, y));
        let [named, lift, two_way] = if is_building {
            ["/3", "/4/lift_cabin/1", "/2/bidirectional/1"]
        } else {
            ["/2/name", "/2/lift", "/2/is_bidirectional"]
        };
        let vertices = each(level, "vertices", |vertex| {
            Ok(Vertex { name: vertex.read_at(named)?, point: point(vertex)?, lift: vertex.read_at(lift)? })
        })?;
        let end = |edge: &Node, place: &str| match edge.read_at::<usize>(place)? {
            index if index < vertices.len() => Ok(index),
            index => Err(Error::at(
                place,
                format!("there is no vertex {index}; use an index below {}", vertices.len()),
            )),
        };
        let ends = |edge: &Node| Ok::<_, Error>([end(edge, "/0")?, end(edge, "/1")?]);
        let lane = |lane: &Node| {
            let graph = lane.read_at::<Option<String>>("/2/graph_idx/1")?.or(is_building.then(|| "0".into()));
            Ok(Lane {
                ends: ends(lane)?,
                is_two_way: lane.read_at::<Option<bool>>(two_way)? == Some(true),
                graphs: Vec::from_iter(graph),
            })
        };
        Ok(Self {
            name: name.into(),
            lanes: each(level, "lanes", lane)?,
            measurements: each(level, "measurements", |line| {
                Ok((ends(line)?, line.read_at("/2/distance/1")?))
            })?,
            fiducials: each(level, "fiducials", |mark| Ok((mark.read_at("/2")?, point(mark)?)))?
                .into_iter()
                .collect(),
            vertices,
        })
    }

    /// Metres a pixel: the mean over the measurements.
    fn scale(&self) -> Result<f64> {
        let scale = |([from, to], metres): &([usize; 2], f64)| {
            metres / (self.vertices[*from].point - self.vertices[*to].point).norm_sqr().sqrt()
        };
        let scale = self.measurements.iter().map(scale).sum::<f64>() / self.measurements.len() as f64;
        let cure =
            "the level has no usable measurement, so its pixels have no scale; add one in the traffic editor";
        (scale.is_normal() && scale > 0.0)
            .then_some(scale)
            .ok_or_else(|| Error::at(format!("/levels{}/measurements", pointer(&self.name)), cure))
    }

    /// The `a` and `b` with which `a p + b` takes this level's fiducials nearest to those of `reference`.
    fn laid_on(&self, reference: &Self) -> Option<[Point; 2]> {
        let (own, other): (Vec<Point>, Vec<Point>) = self
            .fiducials
            .iter()
            .filter_map(|(name, own)| Some((*own, *reference.fiducials.get(name)?)))
            .unzip();
        let [own_centre, other_centre] =
            [&own, &other].map(|points| points.iter().sum::<Point>() / points.len() as f64);
        let spread: f64 = own.iter().map(|point| (point - own_centre).norm_sqr()).sum();
        let turn = own
            .iter()
            .zip(&other)
            .map(|(own, other)| (other - other_centre) * (own - own_centre).conj())
            .sum::<Point>()
            / spread;
        (spread > 0.0).then_some([turn, other_centre - turn * own_centre])
    }
}

fn from_pixels(
    levels: &mut [Level],
    reference: Option<String>,
    selection: Selection,
    notes: &mut Vec<String>,
) -> Result<()> {
    let reference = levels.iter().position(|level| Some(&level.name) == reference.as_ref()).unwrap_or(0);
    let is_needed = |level: &Level| selection.takes_level(&level.name) && !level.lanes.is_empty();
    let mut map = |at: usize| match levels[at].laid_on(&levels[reference]) {
        _ if !is_needed(&levels[at]) => Ok([Point::default(); 2]),
        Some(map) => levels[reference].scale().map(|scale| map.map(|part| part * scale)),
        None => {
            notes.extend((at != reference).then(|| {
                format!(
                    "the level {} shares no two fiducials with the reference level, so it keeps its own \
                     origin",
                    quote(&levels[at].name)
                )
            }));
            levels[at].scale().map(|scale| [scale.into(), Point::default()])
        }
    };
    let maps = (0..levels.len()).map(&mut map).collect::<Result<Vec<_>>>()?;
    for (level, [turn, shift]) in levels.iter_mut().zip(maps) {
        level.vertices.iter_mut().for_each(|vertex| vertex.point = (turn * vertex.point + shift).conj());
    }
    Ok(())
}

/// To the plane that touches the earth at the first vertex. Returns a note that says so.
fn from_degrees(levels: &mut [Level]) -> String {
    let origin = levels
        .iter()
        .flat_map(|level| &level.vertices)
        .next()
        .map_or(Point::default(), |vertex| vertex.point);
    let (sine, cosine) = origin.im.to_radians().sin_cos();
    let flattening = 1.0 - EARTH.1 * sine * sine;
    let [east, north] = [cosine, (1.0 - EARTH.1) / flattening]
        .map(|factor| (factor * EARTH.0 / flattening.sqrt()).to_radians());
    for Vertex { point, .. } in levels.iter_mut().flat_map(|level| &mut level.vertices) {
        *point = Point::new(east * (point.re - origin.re), north * (point.im - origin.im));
    }
    format!(
        "positions are metres east and north of longitude {}, latitude {}; for the robots' own frame, \
         import a navigation graph",
        origin.re, origin.im
    )
}
