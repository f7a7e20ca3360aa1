//! From a sensor as written to a checked one.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::coverage::Coverage;
use super::formula::Formula;
use super::says::{Form, Says};
use super::{Model, Sensor, Table};
use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::model::check::{self, MAX_MAGNITUDE};
use crate::domain::model::index::{StateIndex, ZoneIndex};
use crate::domain::model::motion::Motion;
use crate::domain::model::spec::{ReportsSpec, SensorSpec};
use crate::domain::model::zones::Zones;
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{REPORTS_SUM_SILENT, SUM_REFUSED};
use crate::domain::phrase::{list, number, pointer, quote};

/// The most edges of a level sensor.
const MAX_EDGES: usize = 255;
/// The most entries in all of a scenario's different blurs, at 16 bytes each.
const MAX_BLUR_ENTRIES: usize = 16_000_000;

struct Builder<'a> {
    floor: &'a Zones,
    motion: &'a Motion,
    /// The tables that have been made from a few numbers, so that other sensors can share them.
    shared: Vec<(&'a ReportsSpec, Arc<Says>)>,
    /// Whether the present sensor has a row that nearly summed to 1.
    was_scaled: bool,
}

pub fn sensors(
    specs: &[SensorSpec],
    floor: &Zones,
    motion: &Motion,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Sensor>> {
    let mut builder = Builder { floor, motion, shared: Vec::new(), was_scaled: false };
    let (mut sensors, mut scaled) = (Vec::new(), Vec::new());
    for (at, spec) in specs.iter().enumerate() {
        sensors.push(builder.sensor(spec).map_err(|error| match &error.field {
            Some(field) if field.starts_with("/zones") => error,
            _ => error.under(&format!("/sensors/{at}")),
        })?);
        if std::mem::take(&mut builder.was_scaled) {
            scaled.push(&spec.id);
        }
    }
    if !scaled.is_empty() {
        let detail = format!(
            "some rows in the reports of {} nearly summed to 1 and were scaled to do so",
            list(scaled)
        );
        warnings.push(Warning::new(WarningCode::Renormalised, detail));
    }
    Ok(sensors)
}

impl<'a> Builder<'a> {
    fn sensor(&mut self, spec: &'a SensorSpec) -> Result<Sensor> {
        if matches!(spec.id.as_str(), "." | "..") {
            return Err(Error::at("/id", "a URL cannot name this sensor; choose another id"));
        }
        let position = check::position(spec.x, spec.y, "")?;
        let reliability = check::probability(spec.reliability, "/reliability")?;
        let cost = check::non_negative(spec.cost, "/cost")?;
        if spec.calibration.is_some() && !spec.measures() {
            return Err(Error::at(
                "/calibration",
                "only a range, a signal or a position has a calibration; remove it",
            ));
        }
        let model = if spec.measures() || self.motion.kinematic().is_some() {
            Model::Formula(Arc::new(Formula::new(spec, self.floor)?))
        } else {
            Model::Table(self.table(spec, position)?)
        };
        Ok(Sensor { reliability, cost, is_addressed: spec.is_addressed(), site: position, model })
    }

    fn table(&mut self, spec: &'a SensorSpec, position: Option<[f64; 2]>) -> Result<Table> {
        let reports = spec.reports.as_ref().unwrap_or(&ReportsSpec::Zone);
        let by_zone = match (&spec.detection, reports) {
            (Some(form), _) => {
                let coverage = Coverage::new(form, self.floor, position)?;
                ZoneIndex::all(self.floor.len()).map(|zone| coverage.at(&self.floor.place(zone))).collect()
            }
            (None, ReportsSpec::Level { .. }) => vec![1.0; self.floor.len()],
            (None, _) => return Err(Error::at("/detection", "the field \"detection\" is missing; add it")),
        };
        let false_alarm = check::probability(spec.false_alarm.unwrap_or(0.0), "/false_alarm")?;
        let says = self.says(reports)?;

        // A sensor that never notices anything has no true reports for a false one to look like.
        let noticing: f64 = by_zone.iter().sum();
        let false_alarm = if noticing > 0.0 { false_alarm } else { 0.0 };
        let mut false_shares = Vec::new();
        if false_alarm > 0.0 {
            false_shares.resize(says.outcome_count(), 0.0);
            for (zone, chance) in by_zone.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                sparse::add_scaled(
                    &mut false_shares,
                    false_alarm * (chance / noticing),
                    says.row(ZoneIndex::new(zone)),
                );
            }
        }
        let motion = self.motion.chain();
        let detection: Vec<f64> =
            StateIndex::all(motion.state_count()).map(|state| by_zone[motion.zone_of(state)]).collect();
        let coverage = sparse::from_dense(&detection);
        Ok(Table {
            leaves_no_doubt: says.form == Form::TrueZone && false_alarm == 0.0 && motion.zones_tell_states(),
            work: coverage.iter().map(|entry| says.row(motion.zone_of(StateIndex(entry.0))).len()).sum(),
            detection,
            coverage,
            says,
            false_alarm,
            false_shares,
        })
    }

    fn says(&mut self, spec: &'a ReportsSpec) -> Result<Arc<Says>> {
        if let Some((_, says)) = self.shared.iter().find(|(other, _)| *other == spec) {
            return Ok(Arc::clone(says));
        }
        let zones = 0..self.floor.len() as u32;
        let says = match spec {
            ReportsSpec::Zone => Says::new(Form::TrueZone, zones.map(|zone| vec![(zone, 1.0)]).collect()),
            ReportsSpec::Presence => Says::new(Form::Presence, zones.map(|_| vec![(0, 1.0)]).collect()),
            ReportsSpec::Blurred { sigma } => self.blurred(*sigma)?,
            ReportsSpec::Range { .. } | ReportsSpec::Signal { .. } | ReportsSpec::Position { .. } => {
                return Err(Error::internal("a sensor that measures has no table"));
            }
            ReportsSpec::Confused { by_zone } => {
                return self.confused(by_zone).map_err(|error| error.under("/reports/confused/by_zone"));
            }
            ReportsSpec::Level { edges, by_zone } => {
                return self.level(edges, by_zone).map_err(|error| error.under("/reports/level"));
            }
        };
        self.shared.push((spec, Arc::clone(&says)));
        Ok(says)
    }

    fn blurred(&self, sigma: f64) -> Result<Arc<Says>> {
        let field = "/reports/blurred/sigma";
        let sigma = check::within(sigma, 1e-6..=MAX_MAGNITUDE, field)?;
        let positions = self.floor.all_positions("a blur").map_err(|error| error.with_field(field))?;
        let says = Says::blurred(sigma, positions.to_vec());
        if self.shared.iter().map(|(_, other)| other.entry_count()).sum::<usize>() + says.entry_count()
            > MAX_BLUR_ENTRIES
        {
            let detail = format!(
                "the different blurs are over the limit of {MAX_BLUR_ENTRIES} pairs of zones; give sensors \
                 the same sigma, or merge zones"
            );
            return Err(Error::new(ErrorCode::TooLarge, detail).with_field(field));
        }
        Ok(says)
    }

    fn confused(&mut self, by_zone: &BTreeMap<String, BTreeMap<String, f64>>) -> Result<Arc<Says>> {
        let ids = self.floor.ids();
        let mut rows: Vec<Sparse> = (0..ids.as_slice().len() as u32).map(|zone| vec![(zone, 1.0)]).collect();
        for (id, row) in by_zone {
            let field = pointer(id);
            let zone = ids.find(id).map_err(|error| error.with_field(&field))?;
            for (named, &chance) in row {
                check::probability(chance, format_args!("{field}{}", pointer(named)))?;
            }
            rows[zone] = self.distribution(ids.lay_out(row, &field)?, id, &field)?;
        }
        Ok(Says::new(Form::Confused, rows))
    }

    fn level(&mut self, edges: &[f64], by_zone: &BTreeMap<String, Vec<f64>>) -> Result<Arc<Says>> {
        check_edges(edges)?;
        let ids = self.floor.ids();
        for id in by_zone.keys() {
            ids.find(id).map_err(|error| error.with_field(format!("/by_zone{}", pointer(id))))?;
        }
        let row = |id: &String| {
            let (field, levels) = (format!("/by_zone{}", pointer(id)), edges.len() + 1);
            let row = by_zone.get(id).map_or(&[][..], Vec::as_slice);
            if row.len() != levels {
                let detail = format!(
                    "zone {} has {} entries for {levels} levels; give every zone one more entry than there \
                     are edges",
                    quote(id),
                    row.len()
                );
                return Err(Error::at(field, detail));
            }
            for (level, &chance) in row.iter().enumerate() {
                check::probability(chance, format_args!("{field}/{level}"))?;
            }
            self.distribution(row.to_vec(), id, &field)
        };
        let rows = ids.as_slice().iter().map(row).collect::<Result<_>>()?;
        Ok(Says::new(Form::Level { edges: edges.to_vec() }, rows))
    }

    fn distribution(&mut self, mut row: Vec<f64>, zone: &str, field: &str) -> Result<Sparse> {
        let sum = normalise(&mut row);
        if (sum - 1.0).abs() > SUM_REFUSED {
            let detail = format!(
                "the row of zone {} sums to {}; it is of a vehicle that has been noticed, so it must sum to \
                 1",
                quote(zone),
                number(sum)
            );
            return Err(Error::at(field, detail));
        }
        self.was_scaled |= (sum - 1.0).abs() > REPORTS_SUM_SILENT;
        Ok(sparse::from_dense(&row))
    }
}

fn check_edges(edges: &[f64]) -> Result<()> {
    if edges.len() > MAX_EDGES {
        let detail =
            format!("there are {} edges, and the limit is {MAX_EDGES}; merge some levels", edges.len());
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/edges"));
    }
    for (at, &edge) in edges.iter().enumerate() {
        check::within(edge, -MAX_MAGNITUDE..=MAX_MAGNITUDE, format_args!("/edges/{at}"))?;
        if at > 0 && edge <= edges[at - 1] {
            let detail = format!(
                "{} is not above the edge before it; sort the edges from low to high, each once",
                number(edge)
            );
            return Err(Error::at(format!("/edges/{at}"), detail));
        }
    }
    Ok(())
}
