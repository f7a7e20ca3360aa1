//! The same replay at several airtimes, and what that says each policy needs.

use super::evidence::errors;
use super::figures::{AirtimeCurves, AirtimePoint, Difference};
use super::{Candidate, Player, kalman};
use crate::domain::error::{Error, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::check::within;
use crate::work::control::Deadline;

const MOST_AIRTIMES: usize = 16;

/// Checks a user's airtimes, and sorts them.
pub(super) fn checked(given: &[f64]) -> Result<Vec<f64>> {
    if given.len() > MOST_AIRTIMES {
        return Err(Error::at(
            "/airtimes",
            format!("there are {} airtimes; give up to {MOST_AIRTIMES}", given.len()),
        ));
    }
    let mut airtimes =
        given.iter().map(|&airtime| within(airtime, 1e-3..=1e6, "/airtimes")).collect::<Result<Vec<_>>>()?;
    airtimes.sort_by(f64::total_cmp);
    airtimes.dedup();
    Ok(airtimes)
}

impl Player {
    /// `baseline` is an index into `candidates`.
    pub(super) fn play_airtimes(
        &self,
        candidates: &[Candidate],
        baseline: usize,
        deadline: Deadline,
    ) -> Result<AirtimeCurves> {
        let mut curves = Vec::from_iter(candidates.iter().map(|_| Vec::new()));
        for &airtime in &self.airtimes {
            let rules = Rules::new(
                Some(airtime.ceil() as usize),
                Some(airtime).filter(|airtime| airtime.fract() > 0.0),
            )?;
            let runs =
                candidates.iter().map(|candidate| candidate.run(&self.recording, Some(rules), deadline));
            let runs = runs.collect::<Result<Vec<_>>>()?;
            for (at, run) in runs.iter().enumerate() {
                let too_short =
                    || Error::at("/airtimes", "the drives are too short for an interval; replay longer ones");
                curves[at].push(AirtimePoint {
                    method: candidates[at].report.method,
                    airtime,
                    activation_rate: run.score.activation_rate(),
                    error: Difference::of(&errors(&run.slots), &run.slots).ok_or_else(too_short)?,
                    against_baseline: Difference::between(&run.slots, &runs[baseline].slots)
                        .filter(|_| at != baseline),
                });
            }
        }
        let target = curves[baseline].iter().min_by(|a, b| a.error.mean.total_cmp(&b.error.mean));
        let others = curves.iter().enumerate().filter(|&(at, _)| at != baseline);
        let savings = others.filter_map(|(_, curve)| Some(saving(curve, target?))).collect();
        Ok(AirtimeCurves {
            points: curves.into_iter().flatten().collect(),
            savings,
            kalman_error_metres: kalman::mean_error(&self.recording),
        })
    }
}

/// Says how much airtime the policy of `curve` needs for the error of `target`. Between two points the curve is
/// taken to be straight, which errs against the policy, since such curves sag.
fn saving(curve: &[AirtimePoint], target: &AirtimePoint) -> String {
    let goal = format!(
        "the error of {:.3} that {} has with {:.2} commands a slot",
        target.error.mean, target.method, target.activation_rate
    );
    let method = curve[0].method;
    match curve.iter().position(|point| point.error.mean <= target.error.mean) {
        None => format!("{method} does not reach {goal}, at any of these airtimes."),
        Some(0) => format!("{method} needs at most {:.2} for {goal}.", curve[0].activation_rate),
        Some(at) => {
            let (before, after) = (&curve[at - 1], &curve[at]);
            let share = (before.error.mean - target.error.mean) / (before.error.mean - after.error.mean);
            let needed = before.activation_rate + share * (after.activation_rate - before.activation_rate);
            format!("{method} needs about {needed:.2} for {goal}.")
        }
    }
}
