//! The belief update (the paper's Corollary 1), and what follows an observation that the model rules out.

use nalgebra::{DMatrix, RowDVector};

use super::{Scenario, Sensor, check};
use crate::domain::error::{Error, Result};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::sparse;
use crate::domain::numeric::tolerance::{SUM_REFUSED, VANISHED};
use crate::domain::phrase::number;

/// What the sink learns in one slot. The model has these three outcomes and no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Observation {
    /// The sensor saw the vehicle in the zone with this index.
    State(usize),
    /// FD: the sensor reported that it saw nothing.
    FailedDetection,
    /// FR: no report came, or no sensor was commanded.
    FailedReception,
}

impl Scenario {
    /// `z = Pᵀ b`: where the vehicle is after its next move.
    pub(crate) fn predict(&self, belief: &[f64]) -> Vec<f64> {
        let mut ahead = vec![0.0; belief.len()];
        for (&chance, row) in belief.iter().zip(&self.transition) {
            if chance > VANISHED {
                sparse::add_scaled(&mut ahead, chance, row);
            }
        }
        normalise(&mut ahead);
        ahead
    }

    /// `P w`: for each zone, the expected value of `w` after one move from it.
    pub(crate) fn expected_after_move(&self, by_zone: &[f64]) -> Vec<f64> {
        self.transition.iter().map(|row| sparse::dot(row, by_zone)).collect()
    }

    /// The belief after `slots` slots of silence. Long silences take `log(slots)` matrix products.
    pub(crate) fn predict_many(&self, belief: &[f64], slots: u64) -> Vec<f64> {
        let zones = self.zone_count();
        let step_work = zones + self.transition.iter().map(Vec::len).sum::<usize>();
        // A product of dense matrices does about eight operations in the time of one sparse operation.
        let squaring_work = (zones as f64).powi(3) * (slots as f64).log2() / 8.0;
        if slots as f64 * step_work as f64 <= squaring_work.max(1e6) {
            return (0..slots).fold(belief.to_vec(), |belief, _| self.predict(&belief));
        }
        let mut power = DMatrix::zeros(zones, zones);
        for (from, row) in self.transition.iter().enumerate() {
            row.iter().for_each(|&(to, chance)| power[(from, to as usize)] = chance);
        }
        let mut ahead = RowDVector::from_row_slice(belief);
        for bit in 0..=slots.ilog2() {
            if bit > 0 {
                power = &power * &power;
                power.apply(|chance| *chance = if *chance < VANISHED.sqrt() { 0.0 } else { *chance });
                power.row_iter_mut().for_each(|mut row| row /= row.sum());
            }
            if slots >> bit & 1 == 1 {
                ahead *= &power;
            }
        }
        normalise(ahead.as_mut_slice());
        ahead.as_slice().to_vec()
    }

    /// Turns the prediction `z` into the next belief, and says whether the model allowed the observation.
    ///
    /// `action` names the sensor that reported, or is 0 where that is not known.
    pub(crate) fn absorb(&self, ahead: &mut [f64], action: usize, observation: Observation) -> bool {
        let sensor = self.sensor(action);
        let delivers = sensor.is_none_or(|sensor| sensor.reliability > 0.0);
        match (observation, sensor) {
            // b' = e_n. The sensor is believed, whatever the model said.
            (Observation::State(zone), _) => {
                let allowed = ahead[zone] > 0.0 && sensor.is_none_or(|sensor| sensor.detection[zone] > 0.0);
                ahead.fill(0.0);
                ahead[zone] = 1.0;
                allowed && delivers
            }
            // b' ∝ z ∘ (1 − p).
            (Observation::FailedDetection, Some(sensor)) => {
                if sensor.absorb_miss(ahead) > 0.0 {
                    return delivers;
                }
                // The sensor had to see it and did not: all that is known is where it could be missed.
                let mut anywhere = vec![1.0; ahead.len()];
                if sensor.absorb_miss(&mut anywhere) > 0.0 {
                    ahead.copy_from_slice(&anywhere);
                }
                false
            }
            // b' = z.
            _ => true,
        }
    }

    /// A belief that a user gave, checked and scaled to sum to 1.
    pub(crate) fn checked_belief(&self, given: &[f64], field: &str) -> Result<Vec<f64>> {
        check::one_per_zone(given, self.zone_count(), field)?;
        for (zone, &chance) in given.iter().enumerate() {
            check::probability(chance, format_args!("{field}/{zone}"))?;
        }
        let mut belief = given.to_vec();
        let sum = normalise(&mut belief);
        if (sum - 1.0).abs() > SUM_REFUSED {
            let detail = format!("the belief sums to {}; give probabilities that sum to 1", number(sum));
            return Err(Error::at(field, detail));
        }
        Ok(belief)
    }
}

impl Sensor {
    /// The chance that this sensor sees a vehicle whose place is predicted as `ahead`.
    pub fn detection_chance(&self, ahead: &[f64]) -> f64 {
        sparse::dot(&self.coverage, ahead)
    }

    /// Conditions `ahead` on a failed detection and returns its chance. At no chance `ahead` is kept.
    pub fn absorb_miss(&self, ahead: &mut [f64]) -> f64 {
        let missed: f64 = ahead.iter().zip(&self.detection).map(|(chance, seen)| chance * (1.0 - seen)).sum();
        if missed <= VANISHED {
            return 0.0;
        }
        ahead
            .iter_mut()
            .zip(&self.detection)
            .for_each(|(chance, seen)| *chance = *chance * (1.0 - seen) / missed);
        missed
    }
}
