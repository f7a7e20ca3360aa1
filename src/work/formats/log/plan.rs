//! What each column of one log is used as.

use super::Needs;
use super::columns::{self, Position, Whereabouts};
use super::sensors::SensorColumns;
use super::time::Times;
use crate::domain::error::{Error, Result};
use crate::domain::model::source::Source;
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Table};

pub struct Plan {
    pub times: Times,
    pub whereabouts: Whereabouts,
    /// The tag's height, with how many of its units make a metre.
    pub height: Option<(Column, f64)>,
    pub vehicle: Option<Column>,
    /// Whether that column is taken only if the rows bear it out.
    pub is_vehicle_guessed: bool,
    pub sensors: Vec<SensorColumns>,
}

impl Plan {
    /// Without `can_place`, the zones have no coordinates.
    pub fn new(table: &Table, source: &Source, can_place: bool, needs: Needs) -> Result<Self> {
        let time = columns::time(table, &source.time_column, "--time-column")?;
        let whereabouts = match if can_place && source.zone_column.is_none() {
            Position::find(table, source)?
        } else {
            None
        } {
            Some(position) => Some(Whereabouts::Position(Box::new(position))),
            None => columns::zone(table, source)?.map(Whereabouts::Zone),
        };
        let (Some(time), Some(whereabouts)) = (time.clone(), whereabouts.as_ref()) else {
            let lacking = [
                time.is_none().then_some(("column of times", "name the times with --time-column")),
                whereabouts.is_none().then_some((
                    "pair of columns x and y, nor one of zones",
                    "name the position with --x-column and --y-column, or --zone-column",
                )),
                needs.sensors.filter(|_| source.sensor_columns.is_none()).map(|cure| ("sensor", cure)),
            ];
            let (what, cures): (Vec<_>, Vec<_>) = lacking.into_iter().flatten().unzip();
            return Err(table.lacks(&what.join(", and no "), &cures.join("; ")));
        };
        let matching = |patterns| SensorColumns::matching(table, patterns, source, needs.is_level);
        let mut plan = Self {
            times: Times::new(table, time),
            whereabouts: whereabouts.clone(),
            height: match whereabouts {
                Whereabouts::Position(position) if needs.in_metres => position.height(table, source)?,
                _ => None,
            },
            vehicle: columns::vehicle(table, &source.vehicle_column)?,
            is_vehicle_guessed: false,
            sensors: Vec::new(),
        };
        let sensors = source.sensor_columns.as_deref().map(matching).transpose()?.unwrap_or_default();
        if let Some(SensorColumns { id, .. }) =
            sensors.iter().find(|sensor| sensor.columns().any(|(_, column)| plan.uses(column)))
        {
            return Err(Error::invalid(format!(
                "--sensor-columns also matches {}, which is no sensor; narrow the pattern",
                quote(id)
            )));
        }
        if let Some((_, twice)) = sensors
            .iter()
            .enumerate()
            .find(|(at, sensor)| sensors[..*at].iter().any(|other| other.id == sensor.id))
        {
            return Err(Error::invalid(format!(
                "two columns are called {}; give --sensor-columns their numbers, or rename one",
                quote(&twice.id)
            )));
        }
        plan.sensors = sensors;
        if plan.vehicle.is_none() {
            (plan.vehicle, plan.is_vehicle_guessed) =
                (columns::perhaps_vehicle(table, |column| plan.uses(column)), true);
        }
        Ok(plan)
    }

    fn uses(&self, column: &Column) -> bool {
        self.roles().iter().any(|(_, other)| other.index == column.index)
    }

    /// Each column that is used, and as what.
    pub fn roles(&self) -> Vec<(String, &Column)> {
        let companion = self.times.companion().map(|(role, column)| (role.to_owned(), column));
        let mut roles =
            Vec::from_iter(companion.into_iter().chain([("time".to_owned(), &self.times.column)]));
        match &self.whereabouts {
            Whereabouts::Position(position) => {
                for (axis, (column, units)) in ["x", "y"].iter().zip(&position.axes) {
                    roles.push((
                        if *units == 1.0 {
                            format!("{axis} in metres")
                        } else {
                            format!("{axis} in 1/{units} m")
                        },
                        column,
                    ));
                }
                roles.extend(position.is_fix.iter().map(|column| ("whether there is a fix".into(), column)));
            }
            Whereabouts::Zone(column) => roles.push(("zone".into(), column)),
        }
        roles.extend(self.height.iter().map(|(column, _)| ("height".into(), column)));
        roles.extend(self.vehicle.iter().map(|column| ("vehicle".into(), column)));
        roles.extend(
            self.sensors.iter().flat_map(SensorColumns::columns).map(|(role, column)| (role.into(), column)),
        );
        roles
    }
}
