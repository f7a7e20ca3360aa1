//! The belief update (the paper's Corollary 1), and what follows a reading that the model rules out.

use super::says::Form;
use super::{Reading, Sensor};
use crate::domain::model::index::{StateIndex, ZoneIndex};
use crate::domain::model::motion::Chain;
use crate::domain::numeric::tolerance::VANISHED;

/// How a reading fitted the prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consistency {
    /// The model gave the reading a chance, and the belief is the posterior.
    Consistent,
    /// The model gave it no chance, so the belief has started again from the reading.
    RuledOut,
}

impl Sensor {
    /// Turns the prediction `z` into the next belief.
    pub fn update(&self, ahead: &mut [f64], reading: Reading, chain: &Chain) -> Consistency {
        let had_a_chance = match reading {
            // b' = z.
            Reading::FailedReception => return Consistency::Consistent,
            // b' = e_n. If the motion has memory, b' is z cut to that zone.
            Reading::State(zone) if self.is_always_right() => {
                let zone = ZoneIndex::new(zone);
                let consistency = believe(ahead, zone, chain);
                consistency == Consistency::Consistent && self.notices(chain.state_in(zone)) > 0.0
            }
            _ => self.update_by_likelihood(ahead, reading, chain),
        };
        if had_a_chance && self.reliability > 0.0 { Consistency::Consistent } else { Consistency::RuledOut }
    }

    /// Bayes' rule: `b' ∝ z ∘ P(reading | ·)`. Returns whether the reading had a chance.
    fn update_by_likelihood(&self, ahead: &mut [f64], reading: Reading, chain: &Chain) -> bool {
        // For FD the likelihood is proportional to 1 − p, so it need not be built.
        if reading == Reading::FailedDetection && self.table().false_alarm < 1.0 {
            let chance = self.condition_on_miss(ahead);
            if chance > 0.0 {
                return true;
            }
        }
        let likelihood = self.likelihood(reading, chain);
        let chance = condition(ahead, likelihood.iter().copied());
        if chance == 0.0 {
            self.start_afresh(ahead, reading, &likelihood, chain);
        }
        chance > 0.0
    }

    /// Conditions `ahead` on the vehicle not being noticed, and returns the chance of that. At no chance
    /// `ahead` is kept.
    pub fn condition_on_miss(&self, ahead: &mut [f64]) -> f64 {
        condition(ahead, self.table().detection.iter().map(|seen| 1.0 - seen))
    }

    /// `P(reading | state)` for each state, given that the report arrives.
    pub fn likelihood(&self, reading: Reading, chain: &Chain) -> Vec<f64> {
        let missed = |share: f64| self.table().detection.iter().map(|seen| (1.0 - seen) * share).collect();
        let Some(outcome) = self.table().says.outcome_of(reading) else {
            return missed(if reading == Reading::FailedDetection {
                1.0 - self.table().false_alarm
            } else {
                0.0
            });
        };
        let mut noticed = vec![0.0; self.table().detection.len()];
        for &(state, chance) in &self.table().coverage {
            noticed[state as usize] =
                chance * self.table().says.chance(chain.zone_of(StateIndex(state)), outcome);
        }
        if self.table().false_alarm == 0.0 {
            return noticed;
        }
        // Not from `false_shares`, which lacks a blur's faint tail.
        let mut likelihood: Vec<f64> = missed(
            self.table().false_alarm * chain.sum_over_zones(&noticed)
                / chain.sum_over_zones(&self.table().detection),
        );
        likelihood.iter_mut().zip(noticed).for_each(|(chance, noticed)| *chance += noticed);
        likelihood
    }

    /// Replaces a belief that gave `reading` no chance. If no state could give it, the belief is kept.
    fn start_afresh(&self, ahead: &mut [f64], reading: Reading, likelihood: &[f64], chain: &Chain) {
        let mut anywhere = vec![1.0; ahead.len()];
        let fresh = match (&self.table().says.form, reading) {
            // A sensor that names the true zone is believed.
            (Form::TrueZone, Reading::State(zone)) => Some(chain.in_zone(ZoneIndex::new(zone))),
            // It had to see the vehicle and did not: all that is known is where it could miss it.
            (Form::TrueZone, _) => (self.condition_on_miss(&mut anywhere) > 0.0).then_some(anywhere),
            _ => [chain.stationary().to_vec(), anywhere].into_iter().find_map(|mut prior| {
                (condition(&mut prior, likelihood.iter().copied()) > 0.0).then_some(prior)
            }),
        };
        if let Some(fresh) = fresh {
            ahead.copy_from_slice(&fresh);
        }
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

/// Takes a report of `zone` as true, whatever the model says.
pub fn believe(ahead: &mut [f64], zone: ZoneIndex, chain: &Chain) -> Consistency {
    let chance = chain.chance_of(zone, ahead);
    if chance <= 0.0 {
        ahead.copy_from_slice(&chain.in_zone(zone));
        return Consistency::RuledOut;
    }
    for (state, own) in ahead.iter_mut().enumerate() {
        *own = if chain.zone_of(StateIndex::new(state)) == zone { *own / chance } else { 0.0 };
    }
    Consistency::Consistent
}
