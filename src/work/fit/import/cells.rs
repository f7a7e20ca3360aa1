//! A scenario to start from, on a floor of cells: a ROS map, or a layout's edges as lanes.

use super::{ImportReport, Placeholders, spread_out};
use crate::domain::error::{Result, Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::model::spec::{
    DistortionSpec, FloorSpec, MotionSpec, ReportsSpec, ScenarioSpec, SensorSpec,
};
use crate::work::fit::rounded;
use crate::work::formats::floor_files::SensorSite;
use crate::work::formats::layout::Layout;

/// What is assumed of an anchor, in metres.
const SIGMA: f64 = 0.3;
const REACH: f64 = 30.0;
/// Without a table of sensors, there is an anchor for each so many square metres of floor, within these limits.
const AREA_AN_ANCHOR: f64 = 200.0;
const ANCHORS: (usize, usize) = (4, 100);
/// The acceleration that is assumed, as a share of the top speed.
const AGILITY: f64 = 0.35;

/// Each edge as a lane. A node without an edge is a lane of no length.
pub(super) fn lanes(layout: &Layout, cell: f64, width: f64) -> FloorSpec {
    let mut ends = Vec::from_iter(layout.edges.iter().map(|&(from, to)| [from.min(to), from.max(to)]));
    let alone = (0..layout.nodes.len())
        .filter(|node| !layout.edges.iter().any(|&(from, to)| from == *node || to == *node));
    ends.extend(alone.map(|node| [node, node]));
    ends.sort_unstable();
    ends.dedup();
    let lanes = ends.iter().map(|ends| ends.map(|node| layout.nodes[node].1).to_vec()).collect();
    FloorSpec { cell, lanes: Some(lanes), width: Some(width), ..FloorSpec::default() }
}

/// An anchor that has not been calibrated.
pub(super) fn anchor(site: &SensorSite, cost: Option<f64>) -> SensorSpec {
    SensorSpec {
        id: site.id.clone(),
        x: Some(site.position[0]),
        y: Some(site.position[1]),
        z: site.height,
        reliability: site.reliability.unwrap_or(1.0),
        cost: site.cost.or(cost).unwrap_or(0.0),
        reports: Some(ReportsSpec::Range { sigma: SIGMA, reach: site.range.unwrap_or(REACH) }),
        ..SensorSpec::default()
    }
}

/// The scenario on `floor`. Of `layout`, only the format, the name and the notes are used.
pub(super) fn scenario(
    floor: FloorSpec,
    layout: Layout,
    Placeholders { slot, speed, cost, sites }: Placeholders,
) -> Result<(Scenario, ImportReport)> {
    let mut spec = ScenarioSpec {
        name: layout.name,
        slot_seconds: Some(slot),
        zones: Vec::new(),
        floor: Some(floor),
        transition: None,
        motion: Some(MotionSpec::of_a_vehicle(speed, rounded(AGILITY * speed))),
        sensors: Vec::new(),
        distortion: DistortionSpec::Euclidean,
        source: None,
    };
    let places = if sites.is_some() { "" } else { "number, places, " };
    let sites = match sites {
        Some(sites) => sites,
        None => {
            let zones = Scenario::from_spec(spec.clone())?.zones;
            let count = ((zones.len() as f64 * zones.side().powi(2) / AREA_AN_ANCHOR) as usize)
                .clamp(ANCHORS.0, ANCHORS.1);
            let sites = spread_out(zones.positions().unwrap_or_default(), count, "anchor");
            sites
                .into_iter()
                .map(|site| SensorSite { range: None, position: site.position.map(rounded), ..site })
                .collect()
        }
    };
    spec.sensors = sites.iter().map(|site| anchor(site, cost)).collect();
    let scenario = Scenario::from_spec(spec)?;
    let placeholders = [
        format!(
            "the motion is a placeholder: a top speed of {speed} m/s in slots of {slot} s; `pulltrack fit --reports range --zones` learns it from a log"
        ),
        format!(
            "the anchors' {places}errors and reach are placeholders; that fit learns the anchors of its log"
        ),
    ];
    let mut warnings = Vec::from(placeholders.map(|detail| Warning::new(WarningCode::Placeholder, detail)));
    warnings.extend(layout.notes.into_iter().map(|detail| Warning::new(WarningCode::Layout, detail)));
    warnings.extend_from_slice(scenario.warnings());
    let report = ImportReport {
        format: layout.format,
        zones: scenario.zone_count(),
        moves: layout.edges.len(),
        sensors: scenario.sensors.len(),
        warnings,
    };
    Ok((scenario, report))
}
