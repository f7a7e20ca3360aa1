//! The small files beside a log: the user's own zones, and where the sensors stand.

use super::log::columns::{Position, units_in_a_metre};
use super::log::zoning::{KnownZones, Numbering};
use super::table::{Column, Row, Table, fold};
use super::text;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::model::ids::Ids;
use crate::domain::model::source::Source;
use crate::domain::phrase::{quote, unknown};

/// A row of the file of sensors.
pub struct SensorSite {
    pub id: String,
    pub position: [f64; 2],
    pub height: Option<f64>,
    /// The distance at which detection has fallen to 37% of its peak, in metres.
    pub range: Option<f64>,
    pub peak: Option<f64>,
    pub reliability: Option<f64>,
    pub cost: Option<f64>,
}

/// The columns of ids and positions that both files have.
struct SiteColumns {
    id: Column,
    position: Position,
}

impl SiteColumns {
    fn find(table: &Table, kind: &str, source: &Source) -> Result<Self> {
        let cure = "give it the columns id, x and y";
        let position = Position::find(table, source)?;
        Ok(Self {
            id: table.require(&["id", kind, "name"], cure)?,
            position: position.ok_or_else(|| table.lacks("pair of columns x and y", cure))?,
        })
    }

    fn position(&self, row: &Row) -> Result<[f64; 2]> {
        self.position.read(row)?.ok_or_else(|| row.fault(&self.id, "has no position; give its x and y"))
    }
}

pub fn sensors(bytes: &[u8], source: &Source) -> Result<Vec<SensorSite>> {
    let mut table = Table::new(bytes)?;
    let source = &Source { unit: source.sensors_unit.or(source.unit), ..Source::default() };
    let site_columns = SiteColumns::find(&table, "sensor", source)?;
    let optional = |names: &[&str]| table.find(names, "keep one");
    let [range, peak, reliability, cost] = [
        optional(&["range", "radius"])?,
        optional(&["peak"])?,
        optional(&["reliability"])?,
        optional(&["cost"])?,
    ];
    let known = ["range", "radius", "peak", "reliability", "cost"];
    let is_misspelt = |column: &&Column| {
        known.iter().map(|name| strsim::osa_distance(name, &fold(&column.bare_name))).min() == Some(1)
    };
    if let Some(column) = table.columns.iter().find(is_misspelt) {
        return Err(Error::invalid(unknown("column", &column.bare_name, &known)));
    }
    // A range without a unit of its own has that of x.
    let units = range
        .as_ref()
        .filter(|column| column.unit.is_some())
        .map_or(Ok(site_columns.position.axes[0].1), |column| units_in_a_metre(column, source))?;
    let (mut sites, height) = (Vec::new(), site_columns.position.height(&table, source)?);
    while let Some(row) = table.next_row()? {
        let number = |column: &Option<Column>| column.as_ref().map_or(Ok(None), |column| row.number(column));
        sites.push(SensorSite {
            id: row.text(&site_columns.id).into(),
            position: site_columns.position(&row)?,
            height: match &height {
                Some((column, units)) => row.number(column)?.map(|height| height / units),
                None => None,
            },
            range: number(&range)?.map(|range| range / units),
            peak: number(&peak)?,
            reliability: number(&reliability)?,
            cost: number(&cost)?,
        });
    }
    Ok(sites)
}

/// The zones of a scenario, with that scenario; or those of a table with a row for each zone's point or
/// for each corner of its polygon.
pub fn zones(bytes: &[u8], source: &Source) -> Result<(KnownZones, Option<Scenario>)> {
    if text::decode(bytes).is_ok_and(|text| {
        text.trim_start().starts_with('{')
            || text.lines().any(|line| line.starts_with("zones:") || line.starts_with("floor:"))
    }) {
        return Scenario::parse(bytes).map(|scenario| (KnownZones::of(&scenario), Some(scenario)));
    }
    let mut table = Table::new(bytes)?;
    let site_columns = SiteColumns::find(
        &table,
        "zone",
        &Source { unit: source.zones_unit.or(source.unit), ..Source::default() },
    )?;
    let (mut ids, mut corners) = (Numbering::<String>::default(), Vec::<Vec<[f64; 2]>>::new());
    while let Some(row) = table.next_row()? {
        let zone = ids.number(row.text(&site_columns.id)) as usize;
        corners.resize(ids.keys.len(), Vec::new());
        corners[zone].push(site_columns.position(&row)?);
    }
    if !(1..=Scenario::MAX_ZONES).contains(&corners.len()) {
        return Err(Error::new(
            ErrorCode::Invalid,
            format!("there are {} zones; give 1 to {}", corners.len(), Scenario::MAX_ZONES),
        ));
    }
    let are_points = corners.iter().all(|corners| corners.len() == 1);
    if let Some(zone) = corners.iter().position(|corners| corners.len() < 3).filter(|_| !are_points) {
        let detail = format!(
            "the zone {} has {} rows; give every zone one point, or every zone three corners or more",
            quote(&ids.keys[zone]),
            corners[zone].len()
        );
        return Err(Error::invalid(detail));
    }
    let centre = |corners: &Vec<[f64; 2]>| {
        let open = &corners[usize::from(corners.len() > 1 && corners.first() == corners.last())..];
        [0, 1].map(|axis| open.iter().map(|corner| corner[axis]).sum::<f64>() / open.len() as f64)
    };
    let (positions, ids) =
        (corners.iter().map(centre).collect(), Ids::new("zone", ids.keys, |at| format!("/zones/{at}"))?);
    Ok((KnownZones::new(ids, Some(positions), if are_points { Vec::new() } else { corners }, None), None))
}
