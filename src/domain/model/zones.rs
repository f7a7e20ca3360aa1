//! The zones' ids and coordinates, whether they are listed or are the cells of a floor.

use std::sync::{Arc, OnceLock};

use super::belief::Place;
use super::check;
use super::floor::{Floor, cell_id, cell_of_id};
use super::ids::Ids;
use super::index::ZoneIndex;
use super::spec::{FloorSpec, ZoneSpec};
use crate::domain::error::{Error, Result};
use crate::domain::numeric::dense::{first_least, squared_distance};
use crate::domain::numeric::geometry::{Bounds, Point, length};
use crate::domain::phrase::quote;

/// A scenario's zones, in order.
#[derive(Clone, Debug)]
pub struct Zones {
    count: usize,
    /// A floor's ids follow from its cells, so they are listed only if something needs the list.
    ids: OnceLock<Arc<Ids>>,
    /// Each zone's coordinates in metres, or else the first zone that has none.
    positions: Result<Arc<[Point]>, ZoneIndex>,
    floor: Option<Arc<Floor>>,
    /// About how wide a zone is, in metres.
    side: OnceLock<f64>,
}

impl Zones {
    pub fn listed(zones: &[ZoneSpec]) -> Result<Self> {
        let field = |at: usize| match zones[at] {
            ZoneSpec::Named(_) => format!("/zones/{at}"),
            ZoneSpec::Placed(_) => format!("/zones/{at}/id"),
        };
        let ids = Ids::new("zone", zones.iter().map(|zone| zone.id().to_owned()).collect(), field)?;
        let mut positions = Vec::new();
        for (at, zone) in zones.iter().enumerate() {
            let position = match zone {
                ZoneSpec::Named(_) => None,
                ZoneSpec::Placed(zone) => check::position(zone.x, zone.y, &format!("/zones/{at}"))?,
            };
            positions.push(position.ok_or(ZoneIndex::new(at)));
        }
        let positions = positions.into_iter().collect();
        Ok(Self {
            count: zones.len(),
            ids: Arc::new(ids).into(),
            positions,
            floor: None,
            side: OnceLock::new(),
        })
    }

    pub fn of_floor(spec: &FloorSpec) -> Result<Self> {
        let floor = Arc::new(Floor::new(spec)?);
        let (count, positions) = (floor.finest().len(), Ok(Arc::clone(&floor.finest().centres)));
        Ok(Self { count, ids: OnceLock::new(), positions, floor: Some(floor), side: spec.cell.into() })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn floor(&self) -> Option<&Arc<Floor>> {
        self.floor.as_ref()
    }

    /// The list of all ids. On a large floor that is large, so prefer [`Self::id`] and [`Self::find`].
    pub fn ids(&self) -> &Ids {
        self.ids.get_or_init(|| {
            Arc::new(Ids::distinct("zone", ZoneIndex::all(self.count).map(|zone| self.id(zone)).collect()))
        })
    }

    pub fn id(&self, zone: ZoneIndex) -> String {
        match &self.floor {
            Some(floor) => cell_id(floor.finest().cells[zone]),
            None => self.ids().as_slice()[zone].clone(),
        }
    }

    /// The zone with this id, or an error that helps to find the right id.
    pub fn find(&self, id: &str) -> Result<ZoneIndex> {
        let Some(floor) = &self.floor else { return self.ids().find(id).map(ZoneIndex::new) };
        let found = cell_of_id(id.trim()).and_then(|cell| floor.finest().find(cell));
        found.map(ZoneIndex::new).ok_or_else(|| {
            let (id, example) = (quote(id), quote(&self.id(ZoneIndex(0))));
            Error::invalid(format!(
                "there is no free cell {id}; name one by its column and row, such as {example}"
            ))
        })
    }

    /// Whether both have the same ids in the same order.
    pub fn has_same_ids(&self, other: &Self) -> bool {
        match (&self.floor, &other.floor) {
            (Some(own), Some(others)) => own.finest().cells == others.finest().cells,
            _ => self.count == other.count && self.ids().as_slice() == other.ids().as_slice(),
        }
    }

    /// The zones' coordinates, if every zone has them.
    pub fn positions(&self) -> Option<&[Point]> {
        self.positions.as_deref().ok()
    }

    /// The zones' coordinates, or an error that says that `needed_by` needs them.
    pub fn all_positions(&self, needed_by: &str) -> Result<Arc<[Point]>> {
        self.positions.clone().map_err(|zone| {
            let id = quote(&self.id(zone));
            let detail =
                format!("{needed_by} needs coordinates, and zone {id} has none; write it as {{id, x, y}}");
            Error::at(format!("/zones/{}", zone.get()), detail)
        })
    }

    /// A zone as a place. A zone without coordinates is at the origin.
    pub fn place(&self, zone: ZoneIndex) -> Place {
        Place {
            position: self.positions().map_or([0.0; 2], |positions| positions[zone]),
            height: self.floor.as_ref().map_or(0.0, |floor| floor.height(zone)),
            zone,
            side: self.side(),
            is_coarse: false,
        }
    }

    /// The exact place of a vehicle whose `truth` is known.
    pub fn true_place(&self, truth: Truth) -> Place {
        let place = self.place(truth.zone);
        truth.position.map_or(place, |position| Place { position, side: 0.0, ..place })
    }

    /// A cell's side. For listed zones it is the median distance from a zone to its nearest neighbour.
    pub fn side(&self) -> f64 {
        *self.side.get_or_init(|| {
            let positions = self.positions().unwrap_or_default();
            let nearest = |&from: &Point| {
                positions.iter().map(|&to| length(from, to)).filter(|&apart| apart > 0.0).reduce(f64::min)
            };
            let mut spacings = Vec::from_iter(positions.iter().filter_map(nearest));
            spacings.sort_unstable_by(f64::total_cmp);
            spacings.get(spacings.len() / 2).copied().unwrap_or(1.0)
        })
    }

    /// The rectangle around the zones.
    pub fn bounds(&self) -> Bounds {
        self.floor.as_ref().map_or_else(
            || Bounds::around(self.positions().unwrap_or_default().iter().copied()),
            |floor| floor.bounds,
        )
    }

    /// The zone nearest to `position`, if every zone has coordinates.
    pub fn nearest(&self, position: Point) -> Option<ZoneIndex> {
        match &self.floor {
            Some(floor) => Some(floor.nearest_zone(position)),
            None => self.positions().map(|positions| ZoneIndex::new(nearest(positions, position))),
        }
    }

    /// About how much memory a floor's cells take.
    pub fn bytes(&self) -> usize {
        self.floor.as_ref().map_or(0, |floor| floor.bytes())
    }
}

/// In metres.
pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The index of the nearest of `positions`. If several are equally near, it is the first of them.
pub fn nearest(positions: &[Point], to: Point) -> usize {
    first_least(&positions.iter().map(|position| squared_distance(position, &to)).collect::<Vec<_>>())
}

/// Where a vehicle really is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truth {
    pub zone: ZoneIndex,
    /// In metres, if more is known than the zone.
    pub position: Option<Point>,
}
