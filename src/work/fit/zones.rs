//! The zones of a fitted scenario, in their order, and which of them adjoin.

use std::collections::{BTreeMap, BTreeSet};

use super::counts::Counts;
use crate::domain::error::Result;
use crate::domain::model::floor::cell_id;
use crate::domain::model::spec::{DistortionSpec, ScenarioSpec, SensorSpec, TransitionSpec, ZoneSpec};
use crate::domain::model::{Scenario, ZoneIndex, distance};
use crate::work::formats::log::Log;
use crate::work::formats::log::zoning::{Zoning, too_many_cells};

/// A grid of more cells than this, with under two slots in each, is the sign of a wrong unit.
const MANY_CELLS: usize = 200;

pub struct FittedZones {
    pub ids: Vec<String>,
    pub positions: Option<Vec<[f64; 2]>>,
    /// The zone of each of the log's own numbers.
    pub zone_of: Vec<usize>,
    cells: Vec<[i64; 2]>,
}

impl FittedZones {
    /// Of cells and names, those where a slot ended, sorted so that the order of the rows does not show.
    pub fn of(log: &Log) -> Result<Self> {
        fn visited<K: Ord + Clone>(log: &Log, keys: &[K]) -> (Vec<K>, Vec<usize>) {
            let mut sorted = Vec::from_iter(log.visited_zones.iter().map(|&zone| keys[zone].clone()));
            sorted.sort();
            let zone_of = keys.iter().map(|key| sorted.binary_search(key).unwrap_or(0)).collect();
            (sorted, zone_of)
        }
        Ok(match &log.zoning {
            Zoning::Grid(side, cells) => {
                let (cells, zone_of) = visited(log, &cells.keys);
                if cells.len() > MANY_CELLS && log.reading.slots < 2 * cells.len() as u64 {
                    return Err(too_many_cells(cells.len(), *side));
                }
                let positions = cells
                    .iter()
                    .map(|cell| cell.map(|index| super::rounded((index as f64 + 0.5) * side)))
                    .collect();
                Self {
                    ids: cells.iter().map(|&cell| cell_id(cell)).collect(),
                    positions: Some(positions),
                    zone_of,
                    cells,
                }
            }
            Zoning::Names(names) => {
                // Numbers go by their value: "z2" comes before "z10".
                let natural = |name: &String| {
                    (name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(), name.len(), name.clone())
                };
                let (names, zone_of) = visited(log, &names.keys.iter().map(natural).collect::<Vec<_>>());
                Self {
                    ids: names.into_iter().map(|name| name.2).collect(),
                    positions: None,
                    zone_of,
                    cells: Vec::new(),
                }
            }
            Zoning::Known(known) => {
                let ids = known.ids.as_slice().to_vec();
                Self {
                    zone_of: (0..ids.len()).collect(),
                    ids,
                    positions: known.positions.clone(),
                    cells: Vec::new(),
                }
            }
        })
    }

    /// Numbers by zone, as a scenario writes them.
    pub fn by_id(&self, by_zone: impl IntoIterator<Item = (usize, f64)>) -> BTreeMap<String, f64> {
        by_zone.into_iter().map(|(zone, value)| (self.ids[zone].clone(), super::rounded(value))).collect()
    }

    /// A scenario on these zones, with the transition `rows`.
    pub fn scenario(&self, rows: &[BTreeMap<usize, f64>], sensors: Vec<SensorSpec>) -> ScenarioSpec {
        let position = |zone: usize| self.positions.as_ref().map(|positions| positions[zone]);
        let rows = self.ids.iter().cloned().zip(rows.iter().map(|row| self.by_id(row.clone())));
        ScenarioSpec {
            name: None,
            slot_seconds: None,
            zones: self.ids.iter().enumerate().map(|(zone, id)| ZoneSpec::new(id, position(zone))).collect(),
            transition: Some(TransitionSpec::ByZone(rows.collect())),
            motion: None,
            floor: None,
            sensors,
            distortion: if self.positions.is_some() {
                DistortionSpec::Euclidean
            } else {
                DistortionSpec::Indicator
            },
            source: None,
        }
    }

    /// The moves that smoothing may give a chance: a layout's own, else those to the eight cells around,
    /// else the reverse of each move seen. A zone that is left with no way out leads to the nearest visited one.
    pub fn neighbours(&self, counts: &Counts, layout: Option<&Scenario>) -> Vec<BTreeSet<usize>> {
        let zones = 0..self.ids.len();
        let of = |zone: usize| {
            let mut found: BTreeSet<usize> = match (layout, self.cells.get(zone)) {
                (Some(layout), _) => {
                    layout.chain().zones_after(ZoneIndex::new(zone)).map(ZoneIndex::get).collect()
                }
                (None, Some(cell)) => zones
                    .clone()
                    .filter(|&other| (0..2).all(|axis| self.cells[other][axis].abs_diff(cell[axis]) <= 1))
                    .collect(),
                (None, None) => {
                    zones.clone().filter(|&other| counts.moves[other].contains_key(&zone)).collect()
                }
            };
            if found.iter().chain(counts.moves[zone].keys()).all(|&other| other == zone) && layout.is_none() {
                let visited = zones.clone().filter(|&other| other != zone && counts.visits[other] > 0);
                let apart = |other: &usize| {
                    self.positions.as_ref().map(|positions| distance(positions[zone], positions[*other]))
                };
                found.extend(
                    visited
                        .filter_map(|other| Some((apart(&other)?, other)))
                        .min_by(|a, b| a.0.total_cmp(&b.0))
                        .map(|nearest| nearest.1),
                );
            }
            found
        };
        zones.clone().map(of).collect()
    }
}
