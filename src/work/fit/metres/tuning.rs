//! Chooses what the drives do not show directly, by running the real filter on slots that its patches have not seen.
//!
//! Each half of the slots is tracked with the patches of the other half. The score is the logarithm of the belief's
//! density at the true position. It is best for a belief that is both narrow and honest.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Draft, Sample, Settings, patches, short};
use crate::domain::error::Result;
use crate::domain::model::spec::ReportsSpec;
use crate::domain::model::{Marginal, Reading, Scenario, Start};
use crate::domain::numeric::geometry::{Point, length};
use crate::domain::numeric::statistics::{half_width_of_series, mean};
use crate::domain::policy::{Policy, Rule};
use crate::domain::track::Track;
use crate::work::fit::report::Tuning;

/// Each half is tracked for at most this many slots.
const MOST_SLOTS: usize = 1200;
/// A belief that has lost the vehicle scores this density, for each cell.
const LEAST_DENSITY: f64 = 1e-4;

/// Changes one of the settings.
type Knob = fn(Settings, f64) -> Settings;

/// A value for each tracked slot.
#[derive(Default)]
struct Trial {
    log_densities: Vec<f64>,
    errors: Vec<f64>,
    claimed: Vec<f64>,
}

impl Trial {
    /// How much better it scores than `other`, less what chance could explain. A few slots in which the vehicle was
    /// lost would otherwise decide.
    fn lead_over(&self, other: &Self) -> f64 {
        let leads = Vec::from_iter(
            self.log_densities.iter().zip(&other.log_densities).map(|(own, other)| own - other),
        );
        half_width_of_series(&leads).map_or(0.0, |margin| mean(&leads) - margin)
    }
}

/// Begins with settings that suit most sites. Each is changed in turn, but only if the drives clearly ask for that.
pub fn choose(draft: &Draft, samples: &[Sample]) -> Result<(Settings, Tuning)> {
    // A signal fades for seconds at a time, so its errors are more alike from slot to slot than others are.
    let is_signal =
        draft.sensors.iter().any(|sensor| matches!(sensor.reports, Some(ReportsSpec::Signal { .. })));
    let scatter = if is_signal { 0.5 } else { 0.0 };
    let mut best = Settings { haste: 1.15, agility: 1.4, smoothing: 1.0, scatter };
    let plain = Scenario::from_spec(draft.spec(best, &[])?)?;
    let mut best_trial = trial(draft, best, samples)?;
    let knobs: [(Knob, &[f64]); 4] = [
        (|settings, haste| Settings { haste, ..settings }, &[1.0]),
        (|settings, agility| Settings { agility, ..settings }, &[0.5, 0.7, 1.0, 2.0]),
        (|settings, scatter| Settings { scatter, ..settings }, &[0.0, 0.5, 1.0, 1.5]),
        (|settings, smoothing| Settings { smoothing, ..settings }, &[0.5, 2.0, 4.0]),
    ];
    for (turn, values) in knobs {
        let tried = values
            .par_iter()
            .map(|&value| Ok((turn(best, value), trial(draft, turn(best, value), samples)?)));
        // A narrower belief is of no use if its estimates are worse.
        let is_as_accurate = |(_, trial): &(Settings, Trial)| mean(&trial.errors) <= mean(&best_trial.errors);
        let tried = tried.collect::<Result<Vec<_>>>()?.into_iter().filter(is_as_accurate);
        let leader =
            tried.max_by(|(_, a), (_, b)| a.lead_over(&best_trial).total_cmp(&b.lead_over(&best_trial)));
        if let Some(better) = leader.filter(|(_, trial)| trial.lead_over(&best_trial) > 0.0) {
            (best, best_trial) = better;
        }
    }
    let tuning = Tuning {
        top_speed: short(best.haste * draft.motion.top_speed),
        acceleration: short(best.agility * draft.motion.acceleration),
        smoothing: best.smoothing * patches::layout(&plain).0,
        scatter: best.scatter,
        error_metres: mean(&best_trial.errors),
        claimed_error: mean(&best_trial.claimed),
    };
    Ok((best, tuning))
}

fn trial(draft: &Draft, settings: Settings, samples: &[Sample]) -> Result<Trial> {
    let (early, late) = samples.split_at(samples.len() / 2);
    let mut trial = Trial::default();
    for (learned, tracked) in [(early, late), (late, early)] {
        let mut spec = draft.spec(settings, learned)?;
        for sensor in &mut spec.sensors {
            sensor.cost = 0.0;
        }
        let scenario = Arc::new(Scenario::from_spec(spec)?);
        let policy = Arc::new(Policy::new(&scenario, Rule::CostAware));
        for run in tracked[..tracked.len().min(MOST_SLOTS)].chunk_by(|a, b| a.slot + 1 == b.slot) {
            let start = scenario.nearest_zone(run[0].position).map_or(Start::Anywhere, Start::Zone);
            let mut track = Track::starting(&policy, &start)?;
            for sample in &run[1..] {
                track.step(
                    track.commanded().map_or(Reading::FailedReception, |sensor| sample.readings[sensor]),
                );
                let position = track.position().expect("cells have coordinates");
                let belief = scenario.marginal(track.filter().belief());
                trial.log_densities.push(log_density(&belief, sample.position, draft.floor.cell));
                trial.errors.push(length(position.point(), sample.position));
                trial.claimed.push(position.error);
            }
        }
    }
    Ok(trial)
}

/// At `truth`, for each cell of this `side`. Each place is spread as a normal curve of half its width.
fn log_density(Marginal { places, chances }: &Marginal, truth: Point, side: f64) -> f64 {
    let terms = places.iter().zip(chances).map(|(place, chance)| {
        let deviation = place.side / 2.0;
        let peak = (side / deviation).powi(2) / std::f64::consts::TAU;
        chance * peak * libm::exp(-0.5 * (length(place.position, truth) / deviation).powi(2))
    });
    libm::log(terms.sum::<f64>() + LEAST_DENSITY)
}
