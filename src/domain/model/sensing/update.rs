//! The belief update (the paper's Corollary 1), and what follows a reading that the model rules out.

use super::says::Form;
use super::{Reading, Sensor};
use crate::domain::model::motion::Motion;
use crate::domain::numeric::tolerance::VANISHED;

impl Sensor {
    /// Turns the prediction `z` into the next belief, and says whether the model allowed the reading.
    pub fn absorb(&self, ahead: &mut [f64], reading: Reading, motion: &Motion) -> bool {
        let is_allowed = match reading {
            // b' = z.
            Reading::FailedReception => return true,
            // b' = e_n, or with memory z within that zone.
            Reading::State(zone) if self.is_always_right() => {
                believe(ahead, zone, motion) && self.notices(motion.state_in(zone)) > 0.0
            }
            // b' ∝ z ∘ (1 − p).
            Reading::FailedDetection if self.false_alarm < 1.0 && self.absorb_miss(ahead) > 0.0 => true,
            // b' ∝ z ∘ P(o | ·).
            _ => {
                let likelihood = self.likelihood(reading, motion);
                let has_a_chance = condition(ahead, likelihood.iter().copied()) > 0.0;
                if !has_a_chance {
                    self.start_afresh(ahead, reading, &likelihood, motion);
                }
                has_a_chance
            }
        };
        is_allowed && self.reliability > 0.0
    }

    /// Conditions `ahead` on the vehicle not being noticed, and returns the chance of that. At no chance
    /// `ahead` is kept.
    pub fn absorb_miss(&self, ahead: &mut [f64]) -> f64 {
        condition(ahead, self.detection.iter().map(|seen| 1.0 - seen))
    }

    /// `P(reading | state)` for each state, given that the report arrives.
    pub fn likelihood(&self, reading: Reading, motion: &Motion) -> Vec<f64> {
        let missed = |share: f64| self.detection.iter().map(|seen| (1.0 - seen) * share).collect();
        let Some(outcome) = self.says.outcome_of(reading) else {
            return missed(if reading == Reading::FailedDetection { 1.0 - self.false_alarm } else { 0.0 });
        };
        let mut noticed = vec![0.0; self.detection.len()];
        for &(state, chance) in &self.coverage {
            noticed[state as usize] = chance * self.says.chance(motion.zone_of(state as usize), outcome);
        }
        if self.false_alarm == 0.0 {
            return noticed;
        }
        // Not from `false_shares`, which lacks a blur's faint tail.
        let mut likelihood: Vec<f64> = missed(
            self.false_alarm * motion.sum_over_zones(&noticed) / motion.sum_over_zones(&self.detection),
        );
        likelihood.iter_mut().zip(noticed).for_each(|(chance, noticed)| *chance += noticed);
        likelihood
    }

    /// Replaces a belief that gave `reading` no chance. If no state could give it, the belief is kept.
    fn start_afresh(&self, ahead: &mut [f64], reading: Reading, likelihood: &[f64], motion: &Motion) {
        let mut anywhere = vec![1.0; ahead.len()];
        let fresh = match (&self.says.form, reading) {
            // A sensor that names the true zone is believed.
            (Form::TrueZone, Reading::State(zone)) => Some(motion.in_zone(zone)),
            // It had to see the vehicle and did not: all that is known is where it could miss it.
            (Form::TrueZone, _) => (self.absorb_miss(&mut anywhere) > 0.0).then_some(anywhere),
            _ => [motion.stationary().to_vec(), anywhere].into_iter().find_map(|mut prior| {
                (condition(&mut prior, likelihood.iter().copied()) > 0.0).then_some(prior)
            }),
        };
        fresh.iter().for_each(|fresh| ahead.copy_from_slice(fresh));
    }
}

/// Bayes' rule. Returns the chance of the evidence; at no chance `belief` is kept.
fn condition(belief: &mut [f64], likelihood: impl Iterator<Item = f64> + Clone) -> f64 {
    let evidence: f64 = belief.iter().zip(likelihood.clone()).map(|(chance, weight)| chance * weight).sum();
    if evidence <= VANISHED {
        return 0.0;
    }
    belief.iter_mut().zip(likelihood).for_each(|(chance, weight)| *chance = *chance * weight / evidence);
    evidence
}

/// Takes a report of `zone` as true whatever the model says, and returns whether `ahead` gave it a chance.
pub fn believe(ahead: &mut [f64], zone: usize, motion: &Motion) -> bool {
    let chance = motion.chance_of(zone, ahead);
    if chance > 0.0 {
        ahead
            .iter_mut()
            .enumerate()
            .for_each(|(state, own)| *own = if motion.zone_of(state) == zone { *own / chance } else { 0.0 });
    } else {
        ahead.copy_from_slice(&motion.in_zone(zone));
    }
    chance > 0.0
}
