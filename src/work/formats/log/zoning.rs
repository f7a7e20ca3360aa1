//! From a row's position or zone name to a zone.

use rustc_hash::FxHashMap;

use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::floor::cell_id;
use crate::domain::model::ids::Ids;
use crate::domain::numeric::geometry::contains;

use crate::domain::numeric::dense::Rows;
use crate::domain::numeric::nearest::NearestIndex;
use crate::domain::numeric::tolerance::CELL_EDGE;

/// Zones that exist before the log is read.
pub struct KnownZones {
    pub ids: Ids,
    pub positions: Option<Vec<[f64; 2]>>,
    /// Empty unless the zones are polygons.
    pub polygons: Vec<Vec<[f64; 2]>>,
    /// The side of the grid whose cells the zones are, if they are.
    pub cell: Option<f64>,
    nearest: Option<Box<NearestIndex>>,
}

impl KnownZones {
    pub fn new(
        ids: Ids,
        positions: Option<Vec<[f64; 2]>>,
        polygons: Vec<Vec<[f64; 2]>>,
        cell: Option<f64>,
    ) -> Self {
        let nearest =
            positions.as_ref().map(|positions| Box::new(NearestIndex::new(&Rows::collect(2, positions))));
        Self { ids, positions, polygons, cell, nearest }
    }

    /// A scenario's zones, in the shape that its `source` records.
    pub fn of(scenario: &Scenario) -> Self {
        let source = scenario.spec.source.clone().unwrap_or_default();
        let polygons = source
            .polygons
            .iter()
            .flat_map(|all| scenario.zone_ids().iter().map(|id| all.get(id).cloned().unwrap_or_default()));
        Self::new(
            scenario.zones.ids().clone(),
            scenario.zones.positions().map(<[_]>::to_vec),
            polygons.collect(),
            source.cell,
        )
    }
}

pub enum Zoning {
    /// Square cells of this side, numbered as they are first met.
    Grid(f64, Numbering<[i64; 2]>),
    /// The log's own names, likewise.
    Names(Numbering<String>),
    Known(KnownZones),
}

#[derive(Default)]
pub struct Numbering<K> {
    numbers: FxHashMap<K, u32>,
    pub keys: Vec<K>,
}

impl<K: Clone + Eq + std::hash::Hash> Numbering<K> {
    pub fn number<Q: Eq + std::hash::Hash + ToOwned<Owned = K> + ?Sized>(&mut self, key: &Q) -> u32
    where
        K: std::borrow::Borrow<Q>,
    {
        self.numbers.get(key).copied().unwrap_or_else(|| {
            self.keys.push(key.to_owned());
            *self.numbers.entry(key.to_owned()).or_insert(self.keys.len() as u32 - 1)
        })
    }
}

/// Where a position falls.
pub enum Located {
    In(u32),
    /// In a cell that is no zone, and nearest to this one.
    Near(u32),
    Outside,
}

impl Zoning {
    /// A grid may have `most_cells`.
    pub fn place(&mut self, position: [f64; 2], most_cells: usize) -> Result<Located> {
        match self {
            Self::Grid(side, cells) => match cells.number(&cell_of(position, *side)) {
                number if number as usize >= most_cells => {
                    Err(too_many_cells(format!("over {most_cells}"), *side))
                }
                number => Ok(Located::In(number)),
            },
            Self::Known(known) if !known.polygons.is_empty() => Ok(known
                .polygons
                .iter()
                .position(|corners| contains(corners, position))
                .map_or(Located::Outside, |zone| Located::In(zone as u32))),
            Self::Known(KnownZones { nearest: Some(nearest), cell, ids, .. }) => {
                let nearest = nearest.nearest(&position) as u32;
                Ok(cell.map_or(Located::In(nearest), |side| {
                    ids.get(&cell_id(cell_of(position, side)))
                        .map_or(Located::Near(nearest), |zone| Located::In(zone as u32))
                }))
            }
            _ => Err(Error::invalid(
                "the zones have no coordinates, so a position cannot be placed; name a column of zones with \
                 --zone-column",
            )),
        }
    }

    pub fn name(&mut self, name: &str) -> Result<u32> {
        match self {
            Self::Known(known) => known.ids.find(name).map(|zone| zone as u32),
            Self::Names(names) => Some(names.number(name))
                .filter(|&number| (number as usize) < Scenario::MAX_ZONES)
                .ok_or_else(|| {
                    Error::invalid(format!(
                        "there are over {} zone names; is --zone-column the right column?",
                        Scenario::MAX_ZONES
                    ))
                }),
            Self::Grid(..) => Err(Error::internal("a grid has no names")),
        }
    }
}

pub fn too_many_cells(count: impl std::fmt::Display, side: f64) -> Error {
    Error::invalid(format!(
        "the positions fall in {count} cells of {side} m, too many to learn from this log; if they are in \
         millimetres or centimetres, give --unit mm or --unit cm or mend the unit in the header, else a \
         larger --cell"
    ))
}

fn cell_of(position: [f64; 2], side: f64) -> [i64; 2] {
    position.map(|metres| (metres / side + CELL_EDGE).floor() as i64)
}
