//! The zones' ids and coordinates.

use super::check;
use super::ids::Ids;
use super::spec::ZoneSpec;
use crate::domain::error::{Error, Result};
use crate::domain::numeric::dense::{first_least, squared_distance};
use crate::domain::phrase::quote;

/// The zones, against which the rest of a scenario is read.
pub struct Zones {
    pub ids: Ids,
    pub positions: Vec<Option<[f64; 2]>>,
}

impl Zones {
    pub fn new(zones: &[ZoneSpec]) -> Result<Self> {
        let field = |at: usize| match zones[at] {
            ZoneSpec::Named(_) => format!("/zones/{at}"),
            ZoneSpec::Placed(_) => format!("/zones/{at}/id"),
        };
        let positions = zones.iter().enumerate().map(|(at, zone)| match zone {
            ZoneSpec::Named(_) => Ok(None),
            ZoneSpec::Placed(zone) => check::position(zone.x, zone.y, &format!("/zones/{at}")),
        });
        Ok(Self {
            ids: Ids::new("zone", zones.iter().map(|zone| zone.id().to_owned()).collect(), field)?,
            positions: positions.collect::<Result<_>>()?,
        })
    }

    pub fn all_positions(&self, needed_by: &str) -> Result<Vec<[f64; 2]>> {
        let missing = |at: usize| {
            let zone = quote(&self.ids.as_slice()[at]);
            let detail =
                format!("{needed_by} needs coordinates, and zone {zone} has none; write it as {{id, x, y}}");
            Error::at(format!("/zones/{at}"), detail)
        };
        self.positions.iter().enumerate().map(|(at, position)| position.ok_or_else(|| missing(at))).collect()
    }
}

/// In metres.
pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The index of the nearest of `positions`, the first of any that tie.
pub fn nearest(positions: &[[f64; 2]], to: [f64; 2]) -> usize {
    first_least(&positions.iter().map(|position| squared_distance(position, &to)).collect::<Vec<_>>())
}

/// Where a vehicle really is.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Truth {
    pub zone: usize,
    /// In metres, where more is known than the zone.
    pub position: Option<[f64; 2]>,
}
