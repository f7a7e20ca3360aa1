//! The zones' ids and coordinates.

use std::sync::Arc;

use super::check;
use super::ids::Ids;
use super::index::ZoneIndex;
use super::spec::ZoneSpec;
use crate::domain::error::{Error, Result};
use crate::domain::numeric::dense::{first_least, squared_distance};
use crate::domain::phrase::quote;

/// A scenario's zones, in their declared order.
#[derive(Clone, Debug)]
pub struct Zones {
    pub ids: Ids,
    /// Each zone's coordinates in metres, or else the first zone that has none.
    positions: Result<Arc<[[f64; 2]]>, ZoneIndex>,
}

impl Zones {
    pub fn new(zones: &[ZoneSpec]) -> Result<Self> {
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
        Ok(Self { ids, positions: positions.into_iter().collect() })
    }

    pub fn len(&self) -> usize {
        self.ids.as_slice().len()
    }

    pub fn id(&self, zone: ZoneIndex) -> String {
        self.ids.as_slice()[zone].clone()
    }

    /// The zone with this id, or an error that names the most similar id.
    pub fn find(&self, id: &str) -> Result<ZoneIndex> {
        self.ids.find(id).map(ZoneIndex::new)
    }

    /// The zones' coordinates, if every zone has them.
    pub fn positions(&self) -> Option<&[[f64; 2]]> {
        self.positions.as_deref().ok()
    }

    /// The zones' coordinates, or an error that says that `needed_by` needs them.
    pub fn all_positions(&self, needed_by: &str) -> Result<Arc<[[f64; 2]]>> {
        self.positions.clone().map_err(|zone| {
            let id = quote(&self.id(zone));
            let detail =
                format!("{needed_by} needs coordinates, and zone {id} has none; write it as {{id, x, y}}");
            Error::at(format!("/zones/{}", zone.get()), detail)
        })
    }

    /// The zone nearest to `position`, if every zone has coordinates.
    pub fn nearest(&self, position: [f64; 2]) -> Option<ZoneIndex> {
        self.positions().map(|positions| ZoneIndex::new(nearest(positions, position)))
    }
}

/// In metres.
pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The index of the nearest of `positions`. If several are equally near, it is the first of them.
pub fn nearest(positions: &[[f64; 2]], to: [f64; 2]) -> usize {
    first_least(&positions.iter().map(|position| squared_distance(position, &to)).collect::<Vec<_>>())
}

/// Where a vehicle really is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truth {
    pub zone: ZoneIndex,
    /// In metres, if more is known than the zone.
    pub position: Option<[f64; 2]>,
}
