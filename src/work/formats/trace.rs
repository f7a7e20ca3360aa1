//! Traces: a recorded drive with a row for each slot.
//!
//! The columns are `slot`, `zone` (the truth) and one for each sensor, which holds what the sensor would
//! have answered: `1` for a detection, `0` for a failed one, or a level; nothing for a failed reception.

use super::log::TraceSlot;
use super::log::sensors::{IsLevel, SensorColumns};
use super::log::zoning::Numbering;
use super::table::Table;
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::phrase::quote;
use crate::domain::track::MAX_GAP;

/// The latest slot that a trace may name.
const MAX_SLOT: f64 = 1e15;

/// The slots of a trace in order, counted from its first. There are at least two.
pub fn read(
    table: &mut Table,
    scenario: &Scenario,
    is_level: IsLevel,
    named_zones: &mut Numbering<String>,
) -> Result<Vec<TraceSlot>> {
    let cure = "a trace has the columns slot, zone and one named after each sensor";
    let (slot, zone) = (table.require(&["slot"], cure)?, table.require(&["zone"], cure)?);
    let columns_of = |id: &String| {
        let found = SensorColumns::named(table, id, &Source::default(), is_level)?;
        found.ok_or_else(|| table.lacks(&format!("column {}", quote(id)), cure))
    };
    let sensors = scenario.sensor_ids().iter().map(columns_of).collect::<Result<Vec<_>>>()?;
    let (mut slots, source) = (Vec::new(), Source::default());
    while let Some(row) = table.next_row()? {
        let number =
            row.number(&slot)?.filter(|number| number.fract() == 0.0 && (0.0..=MAX_SLOT).contains(number));
        let said = sensors.iter().map(|sensor| sensor.read(&row, sensor.number(&row), &source, named_zones));
        let read = TraceSlot {
            slot: number.ok_or_else(|| row.fault(&slot, "is no slot; write a whole number from 0"))? as u64,
            zone: scenario
                .zones
                .find(row.text(&zone))
                .map_err(|error| error.about(format_args!("line {}", row.line)))?
                .get(),
            vehicle: 0,
            began: 0.0,
            height: None,
            position: None,
            said: said.collect::<Result<_>>()?,
        };
        slots.push((row.line, read));
    }
    slots.sort_by_key(|(_, read)| read.slot);
    slots.dedup_by(|later, earlier| later.1 == earlier.1);
    if let Some(pair) = slots.windows(2).find(|pair| pair[0].1.slot == pair[1].1.slot) {
        let (first, second, slot) = (pair[0].0, pair[1].0, pair[0].1.slot);
        return Err(Error::invalid(format!("lines {first} and {second} differ about slot {slot}; keep one")));
    }
    if let Some(pair) = slots.windows(2).find(|pair| pair[1].1.slot - pair[0].1.slot > MAX_GAP) {
        return Err(Error::invalid(format!(
            "line {} is over the limit of {MAX_GAP} slots after the slot before it; split the trace there",
            pair[1].0
        )));
    }
    if slots.len() < 2 {
        return Err(Error::invalid(
            "the trace has fewer than two slots; give a starting slot and one to track",
        ));
    }
    let first = slots[0].1.slot;
    Ok(slots.into_iter().map(|(_, read)| TraceSlot { slot: read.slot - first, ..read }).collect())
}
