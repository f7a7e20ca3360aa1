//! A scenario to start from, out of a floor layout. The zones and the moves are the layout's; every
//! probability and every sensor is a placeholder.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::sensors::assumed_sensor;
use super::{DEFAULT_COST, PLACEHOLDER_CHANCE, rounded};
use crate::domain::error::{Result, Warning, WarningCode};
use crate::domain::model::check::{SLOT_SECONDS, non_negative, within};
use crate::domain::model::spec::{DistortionSpec, ScenarioSpec, TransitionSpec, ZoneSpec};
use crate::domain::model::{Scenario, distance};
use crate::domain::phrase::list;
use crate::work::formats::floor_files::SensorSite;
use crate::work::formats::layout::{self, Layout};

const ZONES_A_CAMERA: usize = 5;
const MOST_CAMERAS: usize = 100;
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
    /// The cost of a command, in metres of error (default 0.5)
    #[arg(long, value_name = "ALPHA")]
    cost: Option<f64>,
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

pub fn import(bytes: &[u8], options: &ImportOptions) -> Result<(Scenario, ImportReport)> {
    let slot = within(options.slot.unwrap_or(1.0), SLOT_SECONDS, "/slot")?;
    let speed = within(options.speed.unwrap_or(1.0), 0.001..=1000.0, "/speed")?;
    let cost = non_negative(options.cost.unwrap_or(DEFAULT_COST), "/cost")?;
    let Layout { format, name, nodes, edges, notes } = layout::read(
        bytes,
        layout::Selection { level: options.layout.as_deref(), vehicle_type: options.vehicle_type.as_deref() },
    )?;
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
        sensors: cameras(&positions)
            .iter()
            .map(|site| assumed_sensor(site, Some(cost)))
            .collect::<Result<_>>()?,
        distortion: DistortionSpec::Euclidean,
        source: None,
    })?;

    let placeholders = [
        format!(
            "transition is a placeholder: a vehicle at {speed} m/s in slots of {slot} s that takes each way \
             out alike; `pulltrack fit --zones` learns it from a log"
        ),
        format!(
            "the sensors are placeholders: their number, places and range, their peak and reliability of \
             {PLACEHOLDER_CHANCE}, and their cost of {cost}"
        ),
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
fn cameras(positions: &[[f64; 2]]) -> Vec<SensorSite> {
    let (mut places, mut room) = (Vec::new(), vec![f64::MAX; positions.len()]);
    let loneliest =
        |room: &[f64]| (0..room.len()).rev().max_by(|&a, &b| room[a].total_cmp(&room[b])).unwrap_or(0);
    for _ in 0..positions.len().div_ceil(ZONES_A_CAMERA).min(MOST_CAMERAS) {
        let place = positions[loneliest(&room)];
        room.iter_mut()
            .zip(positions)
            .for_each(|(room, &position)| *room = room.min(distance(position, place)));
        places.push(place);
    }
    let range = Some(room[loneliest(&room)].ceil().max(1.0));
    let site = |(number, position)| SensorSite {
        id: format!("cam-{number}"),
        position,
        range,
        peak: None,
        reliability: None,
        cost: None,
    };
    (1..).zip(places).map(site).collect()
}
