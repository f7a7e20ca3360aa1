//! A scenario to start from, out of a floor layout. The zones and the moves are the layout's; every
//! probability and every sensor is a placeholder.

mod cells;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::sensors::assumed_sensor;
use super::{DEFAULT_COST, PLACEHOLDER_CHANCE, rounded};
use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::model::check::{SLOT_SECONDS, non_negative, within};
use crate::domain::model::spec::{DistortionSpec, ScenarioSpec, TransitionSpec, ZoneSpec};
use crate::domain::model::{Scenario, distance};
use crate::domain::phrase::list;
use crate::work::formats::document::Node;
use crate::work::formats::floor_files::{self, SensorSite};
use crate::work::formats::layout::{self, Layout};
use crate::work::formats::ros_map::RosMap;
use crate::work::formats::text;

const ZONES_A_CAMERA: usize = 5;
const MOST_CAMERAS: usize = 100;
/// The default side of a map's cells, which is small enough for a door, and the default width of a lane. In metres.
const MAP_CELL: f64 = 0.25;
const LANE_WIDTH: f64 = 2.0;
/// The least and the greatest chance of leaving a zone in a slot.
const LEAVING: (f64, f64) = (0.02, 0.8);

#[derive(Clone, Debug, Deserialize, IntoParams, clap::Args)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ImportOptions {
    /// The one to take of a LIF file's layouts, or of a building's levels (default: all, as one floor)
    #[arg(long, value_name = "ID", id = "layout_id")]
    layout: Option<String>,
    /// Take only what is open to this vehicle type of a LIF file, or the lanes of this graph of a building
    #[arg(long, value_name = "ID")]
    vehicle_type: Option<String>,
    /// The length of a slot, in seconds (default 1)
    #[arg(long, value_name = "SECONDS")]
    slot: Option<f64>,
    /// The vehicle's speed, in metres a second (default 1)
    #[arg(long)]
    speed: Option<f64>,
    /// The cost of a command, in metres of error (default 0.5, and for anchors 0)
    #[arg(long, value_name = "ALPHA")]
    cost: Option<f64>,
    /// Make a floor of cells with this side, in metres (default for a ROS map: 0.25)
    #[arg(long, value_name = "METRES")]
    cell: Option<f64>,
    /// With --cell: the width of a layout's lanes, in metres (default 2, or two cells if that is more)
    #[arg(long, value_name = "METRES")]
    width: Option<f64>,
}

/// The files of an import.
pub struct ImportFiles<'a> {
    pub layout: &'a [u8],
    /// Reads the image that a ROS map names.
    pub image: &'a dyn Fn(&str) -> Result<Vec<u8>>,
    /// A table of anchors.
    pub sensors: Option<&'a [u8]>,
}

/// What a layout does not say.
struct Placeholders {
    pub slot: f64,
    pub speed: f64,
    pub cost: Option<f64>,
    pub sites: Option<Vec<SensorSite>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ImportReport {
    /// What the file was read as.
    pub format: String,
    pub zones: usize,
    /// Moves between two zones, each direction by itself.
    pub moves: usize,
    pub sensors: usize,
    /// Which numbers are placeholders, and what of the layout needs a look.
    pub warnings: Vec<Warning>,
}

pub fn import(files: &ImportFiles, options: &ImportOptions) -> Result<(Scenario, ImportReport)> {
    let sites = files.sensors.map(|bytes| floor_files::sensors(bytes, &Default::default()));
    let placeholders = Placeholders {
        slot: within(options.slot.unwrap_or(1.0), SLOT_SECONDS, "/slot")?,
        speed: within(options.speed.unwrap_or(1.0), 0.001..=1000.0, "/speed")?,
        cost: options.cost.map(|cost| non_negative(cost, "/cost")).transpose()?,
        sites: sites.transpose().map_err(|error| error.about("the file of sensors"))?,
    };
    let cell = options.cell.map(|cell| within(cell, 0.001..=1e6, "/cell")).transpose()?;
    // Whatever is no ROS map is left to the readers of layouts, and so are its errors.
    let text = text::decode(files.layout).unwrap_or_default();
    let document = Node::from_json_or_yaml(&text).unwrap_or(Node::Null);
    if let Some(map) = RosMap::read(&document)? {
        if options.width.is_some() || options.layout.is_some() || options.vehicle_type.is_some() {
            return Err(Error::invalid(
                "a ROS map has no lanes, layouts or vehicle types; remove --width, --layout and --vehicle-type",
            ));
        }
        let (floor, notes) =
            map.floor(&(files.image)(&map.image)?, cell.unwrap_or(map.resolution.max(MAP_CELL)))?;
        return cells::scenario(
            floor,
            Layout { format: "ROS map".into(), notes, ..Layout::default() },
            placeholders,
        );
    }
    let selection =
        layout::Selection { level: options.layout.as_deref(), vehicle_type: options.vehicle_type.as_deref() };
    let layout = layout::read(files.layout, selection)?;
    match (cell, options.width) {
        (Some(cell), width) => {
            let floor = cells::lanes(&layout, cell, width.unwrap_or(LANE_WIDTH.max(2.0 * cell)));
            cells::scenario(floor, layout, placeholders)
        }
        (None, Some(_)) => {
            Err(Error::at("/width", "only lanes of cells have a width; add --cell, or remove this"))
        }
        (None, None) => on_nodes(layout, placeholders),
    }
}

/// The scenario whose zones are the layout's nodes.
fn on_nodes(
    layout: Layout,
    Placeholders { slot, speed, cost: given_cost, sites }: Placeholders,
) -> Result<(Scenario, ImportReport)> {
    let (Layout { format, name, nodes, edges, notes }, cost) = (layout, given_cost.unwrap_or(DEFAULT_COST));
    let positions: Vec<[f64; 2]> = nodes.iter().map(|node| node.1).collect();
    let mut exits = vec![BTreeSet::new(); nodes.len()];
    edges.iter().filter(|(from, to)| from != to).for_each(|&(from, to)| _ = exits[from].insert(to));

    let row = |(from, exits): (usize, &BTreeSet<usize>)| {
        let length = exits.iter().map(|&to| distance(positions[from], positions[to])).sum::<f64>()
            / exits.len().max(1) as f64;
        let leaving =
            if exits.is_empty() { 0.0 } else { (speed * slot / length).clamp(LEAVING.0, LEAVING.1) };
        let moves = exits.iter().map(|&to| (to, leaving / exits.len() as f64)).chain([(from, 1.0 - leaving)]);
        (
            nodes[from].0.clone(),
            moves.map(|(to, chance)| (nodes[to].0.clone(), rounded(chance))).collect::<BTreeMap<_, _>>(),
        )
    };
    let scenario = Scenario::from_spec(ScenarioSpec {
        name,
        slot_seconds: Some(slot),
        zones: nodes.iter().map(|(id, position)| ZoneSpec::new(id, Some(*position))).collect(),
        transition: Some(TransitionSpec::ByZone(exits.iter().enumerate().map(row).collect())),
        motion: None,
        floor: None,
        sensors: match &sites {
            Some(sites) => sites.iter().map(|site| cells::anchor(site, given_cost)).collect(),
            None => {
                let cameras =
                    spread_out(&positions, positions.len().div_ceil(ZONES_A_CAMERA).min(MOST_CAMERAS), "cam");
                cameras.iter().map(|site| assumed_sensor(site, Some(cost))).collect::<Result<_>>()?
            }
        },
        distortion: DistortionSpec::Euclidean,
        source: None,
    })?;

    let placeholders = [
        format!(
            "transition is a placeholder: a vehicle at {speed} m/s in slots of {slot} s that takes each way \
             out alike; `pulltrack fit --zones` learns it from a log"
        ),
        match sites {
            Some(_) => "the anchors' errors and reach are placeholders".into(),
            None => format!(
                "the sensors are placeholders: their number, places and range, their peak and reliability of {PLACEHOLDER_CHANCE}, and their cost of {cost}"
            ),
        },
    ];
    let mut warnings: Vec<Warning> =
        placeholders.map(|detail| Warning::new(WarningCode::Placeholder, detail)).into();
    let dead_ends: Vec<&String> =
        nodes.iter().zip(&exits).filter(|(_, exits)| exits.is_empty()).map(|(node, _)| &node.0).collect();
    let dead_ends = (!dead_ends.is_empty())
        .then(|| format!("no edge leaves {}, so a vehicle that gets there stays", list(dead_ends)));
    warnings
        .extend(notes.into_iter().chain(dead_ends).map(|detail| Warning::new(WarningCode::Layout, detail)));
    warnings.extend_from_slice(scenario.warnings());
    let moves = exits.iter().map(BTreeSet::len).sum();
    let report =
        ImportReport { format, zones: nodes.len(), moves, sensors: scenario.sensors.len(), warnings };
    Ok((scenario, report))
}

/// Each as far from the others as can be, with a range that reaches the zone furthest from them all.
fn spread_out(positions: &[[f64; 2]], count: usize, name: &str) -> Vec<SensorSite> {
    let (mut places, mut room) = (Vec::new(), vec![f64::MAX; positions.len()]);
    let loneliest =
        |room: &[f64]| (0..room.len()).rev().max_by(|&a, &b| room[a].total_cmp(&room[b])).unwrap_or(0);
    for _ in 0..count {
        let place = positions[loneliest(&room)];
        room.iter_mut()
            .zip(positions)
            .for_each(|(room, &position)| *room = room.min(distance(position, place)));
        places.push(place);
    }
    let range = Some(room[loneliest(&room)].ceil().max(1.0));
    let site = |(number, position)| SensorSite {
        id: format!("{name}-{number}"),
        height: None,
        position,
        range,
        peak: None,
        reliability: None,
        cost: None,
    };
    (1..).zip(places).map(site).collect()
}
