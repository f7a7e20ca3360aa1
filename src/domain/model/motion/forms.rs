//! From the forms of `transition` to a checked matrix.

use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::model::check;
use crate::domain::model::ids::Ids;
use crate::domain::model::spec::TransitionSpec;
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{SUM_REFUSED, SUM_SILENT, VANISHED};
use crate::domain::phrase::{list, number, pointer, quote};

/// The rows of `P`, each summing to 1.
pub fn rows(spec: &TransitionSpec, zones: &Ids, warnings: &mut Vec<Warning>) -> Result<Vec<Sparse>> {
    let ids = zones.as_slice();
    let by_id = |zone: usize| pointer(&ids[zone]);
    let mut matrix = match spec {
        TransitionSpec::Matrix(matrix) => {
            check::square(matrix, ids.len(), "/transition/matrix")?;
            check_rows(matrix, ids, "/transition/matrix", &|zone| format!("/{zone}"), warnings)?;
            matrix.clone()
        }
        TransitionSpec::ByZone(rows) => {
            let mut matrix = vec![vec![0.0; ids.len()]; ids.len()];
            for (from, row) in rows {
                let field = format!("/transition/by_zone{}", pointer(from));
                matrix[zones.find(from).map_err(|error| error.with_field(&field))?] =
                    zones.lay_out(row, &field)?;
            }
            check_rows(&matrix, ids, "/transition/by_zone", &by_id, warnings)?;
            matrix
        }
        TransitionSpec::IndexDecay { stay, beta } => index_decay(
            ids.len(),
            check::probability(*stay, "/transition/index_decay/stay")?,
            check::non_negative(*beta, "/transition/index_decay/beta")?,
        ),
    };
    for row in &mut matrix {
        row.iter_mut().filter(|chance| **chance < VANISHED).for_each(|chance| *chance = 0.0);
        normalise(row);
    }
    Ok(matrix.iter().map(|row| sparse::from_dense(row)).collect())
}

/// `P[i][j] = (1 − stay) · exp(−β |i − j|) / Σ_{k≠i} exp(−β |i − k|)`.
fn index_decay(zones: usize, stay: f64, beta: f64) -> Vec<Vec<f64>> {
    let row = |from: usize| {
        // Measured from the nearest neighbour, so that a large β cannot round every weight to zero.
        let weight =
            |to: usize| if to == from { 0.0 } else { (-beta * (from.abs_diff(to) - 1) as f64).exp() };
        let mut row: Vec<f64> = (0..zones).map(weight).collect();
        normalise(&mut row);
        row.iter_mut().for_each(|chance| *chance *= 1.0 - stay);
        row[from] = if zones == 1 { 1.0 } else { stay };
        row
    };
    (0..zones).map(row).collect()
}

fn check_rows(
    matrix: &[Vec<f64>],
    ids: &[String],
    field: &str,
    step: &dyn Fn(usize) -> String,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    for (from, row) in matrix.iter().enumerate() {
        if let Some(to) = row.iter().position(|chance| !(0.0..=1.0).contains(chance)) {
            let (zone, entry) = (quote(&ids[from]), number(row[to]));
            let detail =
                format!("the row of zone {zone} has the entry {entry}; write probabilities from 0 to 1");
            return Err(Error::at(format!("{field}{}{}", step(from), step(to)), detail));
        }
    }
    let sums: Vec<f64> = matrix.iter().map(|row| row.iter().sum()).collect();
    let is_off = |sum: f64| (sum - 1.0).abs() > SUM_REFUSED;
    if let Some(from) = sums.iter().position(|&sum| is_off(sum)) {
        let transposed = (0..ids.len()).all(|to| !is_off(matrix.iter().map(|row| row[to]).sum()));
        let cure = match transposed {
            true => {
                "the columns sum to 1, so the matrix looks transposed: write a row for each zone that is left"
            }
            false => "the chances of leaving a zone and of staying in it must sum to 1",
        };
        let detail = format!("the row of zone {} sums to {}; {cure}", quote(&ids[from]), number(sums[from]));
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
