//! From `transition` or `motion`, as written, to a checked chain.

use std::collections::BTreeMap;

use crate::domain::error::{Error, ErrorCode, Result, Warning, WarningCode};
use crate::domain::model::ids::Ids;
use crate::domain::model::spec::{MotionSpec, ScenarioSpec, StateSpec, TransitionSpec};
use crate::domain::model::zones::Zones;
use crate::domain::model::{ZoneIndex, check};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{SUM_REFUSED, SUM_SILENT, VANISHED};
use crate::domain::phrase::{list, number, pointer, quote};

/// The most states that `motion` may have.
pub const MAX_STATES: usize = 20_000;
/// The most zones that a table of moves may have.
pub const MAX_ZONES: usize = 2000;

/// A chain as it was written, checked.
pub struct Table {
    /// `P`, each row summing to 1.
    pub rows: Vec<Sparse>,
    pub zone_of: Vec<ZoneIndex>,
}

pub fn chain(spec: &ScenarioSpec, zones: &Zones, warnings: &mut Vec<Warning>) -> Result<Table> {
    if zones.len() > MAX_ZONES {
        let detail = format!(
            "the floor has {} free cells, and a table of moves may have {MAX_ZONES}; give motion: {{kinematic: {{top_speed, acceleration}}}}",
            zones.len()
        );
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/motion"));
    }
    let zones = zones.ids();
    let (mut rows, zone_of) = match (&spec.transition, &spec.motion) {
        (Some(transition), None) => {
            (on_zones(transition, zones, warnings)?, (0..zones.as_slice().len()).collect())
        }
        (None, Some(motion)) => {
            let (states, zone_of) = states(motion, zones)?;
            let missing = || Error::at("/motion/transition", "the field \"transition\" is missing; add it");
            (
                by_id(
                    &motion.transition.as_ref().ok_or_else(missing)?.by_state,
                    &states,
                    "/motion/transition/by_state",
                    warnings,
                )?,
                zone_of,
            )
        }
        (None, None) => {
            return Err(Error::at(
                "/transition",
                "the field \"transition\" is missing; add it, or \"motion\"",
            ));
        }
        _ => {
            return Err(Error::at(
                "/motion",
                "there is a transition too, which motion replaces; give one of the two",
            ));
        }
    };
    for row in &mut rows {
        row.retain(|entry| entry.1 >= VANISHED);
        let sum: f64 = row.iter().map(|entry| entry.1).sum();
        row.iter_mut().for_each(|entry| entry.1 /= sum);
        row.shrink_to_fit();
    }
    Ok(Table { rows, zone_of: zone_of.into_iter().map(ZoneIndex::new).collect() })
}

fn states(MotionSpec { states, .. }: &MotionSpec, zones: &Ids) -> Result<(Ids, Vec<usize>)> {
    if states.len() > MAX_STATES {
        let detail = format!("there are {} states, and the limit is {MAX_STATES}; merge some", states.len());
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/motion/states"));
    }
    let ids = Ids::new("state", states.iter().map(|state| state.id.clone()).collect(), |at| {
        format!("/motion/states/{at}/id")
    })?;
    let zone = |(at, state): (usize, &StateSpec)| {
        zones.find(&state.zone).map_err(|error| error.with_field(format!("/motion/states/{at}/zone")))
    };
    let zone_of = states.iter().enumerate().map(zone).collect::<Result<Vec<_>>>()?;
    if let Some(zone) = (0..zones.as_slice().len()).find(|zone| !zone_of.contains(zone)) {
        return Err(Error::at(
            "/motion/states",
            format!(
                "the zone {} has no state; give it one, or remove the zone",
                quote(&zones.as_slice()[zone])
            ),
        ));
    }
    Ok((ids, zone_of))
}

fn on_zones(spec: &TransitionSpec, zones: &Ids, warnings: &mut Vec<Warning>) -> Result<Vec<Sparse>> {
    let count = zones.as_slice().len();
    match spec {
        TransitionSpec::Matrix(matrix) => {
            check::square(matrix, count, "/transition/matrix")?;
            let rows = Vec::from_iter(matrix.iter().map(|row| sparse::from_dense(row)));
            check_rows(&rows, zones, "/transition/matrix", &|zone| format!("/{zone}"), warnings)
                .map(|()| rows)
        }
        TransitionSpec::ByZone(rows) => by_id(rows, zones, "/transition/by_zone", warnings),
        TransitionSpec::IndexDecay { stay, beta } => Ok(index_decay(
            count,
            check::probability(*stay, "/transition/index_decay/stay")?,
            check::non_negative(*beta, "/transition/index_decay/beta")?,
        )),
    }
}

fn by_id(
    written: &BTreeMap<String, BTreeMap<String, f64>>,
    ids: &Ids,
    field: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Sparse>> {
    let mut rows = vec![Vec::new(); ids.as_slice().len()];
    for (from, row) in written {
        let field = format!("{field}{}", pointer(from));
        let from = ids.find(from).map_err(|error| error.with_field(&field))?;
        let entry = |(to, &chance): (&String, _)| {
            Ok((
                ids.find(to).map_err(|error| error.with_field(format!("{field}{}", pointer(to))))? as u32,
                chance,
            ))
        };
        rows[from] = row.iter().map(entry).collect::<Result<BTreeMap<_, _>>>()?.into_iter().collect();
    }
    check_rows(&rows, ids, field, &|at| pointer(&ids.as_slice()[at]), warnings).map(|()| rows)
}

/// `P[i][j] = (1 − stay) · exp(−β |i − j|) / Σ_{k≠i} exp(−β |i − k|)`.
fn index_decay(zones: usize, stay: f64, beta: f64) -> Vec<Sparse> {
    let row = |from: usize| {
        // Measured from the nearest neighbour, so that a large β cannot round every weight to zero.
        let weight =
            |to: usize| if to == from { 0.0 } else { (-beta * (from.abs_diff(to) - 1) as f64).exp() };
        let mut row: Vec<f64> = (0..zones).map(weight).collect();
        normalise(&mut row);
        row.iter_mut().for_each(|chance| *chance *= 1.0 - stay);
        row[from] = if zones == 1 { 1.0 } else { stay };
        sparse::from_dense(&row)
    };
    (0..zones).map(row).collect()
}

fn check_rows(
    rows: &[Sparse],
    ids: &Ids,
    field: &str,
    step: &dyn Fn(usize) -> String,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let (kind, ids, mut columns) = (ids.kind, ids.as_slice(), vec![0.0; rows.len()]);
    for (from, row) in rows.iter().enumerate() {
        if let Some(&(to, chance)) = row.iter().find(|entry| !(0.0..=1.0).contains(&entry.1)) {
            let detail = format!(
                "the row of {kind} {} has the entry {}; write probabilities from 0 to 1",
                quote(&ids[from]),
                number(chance)
            );
            return Err(Error::at(format!("{field}{}{}", step(from), step(to as usize)), detail));
        }
        sparse::add_scaled(&mut columns, 1.0, row);
    }
    let sums: Vec<f64> = rows.iter().map(|row| row.iter().fold(0.0, |sum, entry| sum + entry.1)).collect();
    let is_off = |sum: &f64| (sum - 1.0).abs() > SUM_REFUSED;
    if let Some(from) = sums.iter().position(is_off) {
        let cure = match columns.iter().any(is_off) {
            false => format!(
                "the columns sum to 1, so the matrix looks transposed: write a row for each {kind} that is \
                 left"
            ),
            true => format!("the chances of leaving a {kind} and of staying in it must sum to 1"),
        };
        let detail =
            format!("the row of {kind} {} sums to {}; {cure}", quote(&ids[from]), number(sums[from]));
        return Err(Error::at(format!("{field}{}", step(from)), detail));
    }
    let scaled: Vec<&String> =
        ids.iter().zip(&sums).filter(|(_, sum)| (*sum - 1.0).abs() > SUM_SILENT).map(|(id, _)| id).collect();
    if !scaled.is_empty() {
        let detail =
            format!("the transition rows of {} nearly summed to 1 and were scaled to do so", list(scaled));
        warnings.push(Warning::new(WarningCode::Renormalised, detail));
    }
    Ok(())
}
