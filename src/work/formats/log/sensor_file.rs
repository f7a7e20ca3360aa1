//! Sensor readings in a table of their own, with a row for each.

use super::answers::Said;
use super::columns;
use super::sensors::{IsLevel, said};
use super::time::Times;
use super::zoning::Numbering;
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::work::formats::table::Table;

/// A row of the file of readings.
pub struct SensorRow {
    pub seconds: f64,
    pub vehicle: Option<u32>,
    pub sensor: u32,
    pub said: Option<Said>,
    pub value: Option<f64>,
}

pub fn read(
    table: &mut Table,
    source: &Source,
    is_level: IsLevel,
    sensors: &mut Numbering<String>,
    vehicles: &mut Numbering<String>,
) -> Result<Vec<SensorRow>> {
    let cure = "name the columns of time, sensor and value with --readings-columns";
    let given = |at: usize| source.readings_columns.as_ref().and_then(|names| names.split(',').nth(at));
    let column = |at: usize, usual: &[&str]| {
        given(at).map_or_else(|| table.require(usual, cure), |name| table.require(&[name], cure))
    };
    let mut times = Times::new(
        table,
        columns::time(table, &given(0).map(Into::into), "--readings-columns")?
            .ok_or_else(|| table.lacks("column of times", cure))?,
    );
    let sensor = column(1, &["sensor", "sensor_id", "anchor", "anchor_id", "camera", "gateway", "device"])?;
    let value = column(2, &["value", "reading", "rssi", "detected"])?;
    let vehicle =
        columns::vehicle(table, &source.vehicle_column).or_else(|_| columns::vehicle(table, &None))?;
    let (mut seconds, mut rest) = (Vec::new(), Vec::new());
    while let Some(row) = table.next_row()? {
        let number = sensors.number(row.text(&sensor));
        if row.text(&sensor).is_empty() || number as usize >= Scenario::MAX_SENSORS {
            return Err(row.fault(
                &sensor,
                &format!(
                    "is empty, or one sensor over the limit of {}; is it the right column?",
                    Scenario::MAX_SENSORS
                ),
            ));
        }
        seconds.push(times.read(&row)?);
        let reading = row.finite(&value);
        rest.push((
            vehicle.as_ref().map(|column| vehicles.number(row.text(column))),
            number,
            said(&row, &value, reading, source, is_level(row.text(&sensor)))?,
            reading,
        ));
    }
    times.resolve(&mut seconds, source)?;
    Ok(seconds
        .into_iter()
        .zip(rest)
        .map(|(seconds, (vehicle, sensor, said, value))| SensorRow { seconds, vehicle, sensor, said, value })
        .collect())
}
