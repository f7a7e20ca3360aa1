//! Sensing: what a sensor can say, and how likely each answer is.
//!
//! A sensor notices a vehicle in state i with probability `p[i]`, and then names its zone. Otherwise it
//! reports a failed detection. Its report arrives with probability `q`. The tables are private: others ask for
//! a likelihood, a belief's successors, a sample, or whether a report leaves no doubt.

mod forms;

use super::motion::Motion;
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::VANISHED;
pub use forms::sensor;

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

#[derive(Clone, Debug, PartialEq)]
pub struct Sensor {
    /// `q`.
    pub reliability: f64,
    /// `α`.
    pub cost: f64,
    /// `p`, for every state.
    detection: Vec<f64>,
    /// `p` again, for the states where it is not zero.
    coverage: Sparse,
    /// Whether the sink knows the state whenever this sensor notices the vehicle.
    leaves_no_doubt: bool,
}

impl Sensor {
    /// Whether a detection resets the belief to a certain one, as the paper assumes.
    #[inline(always)]
    pub fn leaves_no_doubt(&self) -> bool {
        self.leaves_no_doubt
    }

    /// The chance that this sensor notices a vehicle in `state`.
    #[inline(always)]
    pub fn notices(&self, state: usize) -> f64 {
        self.detection[state]
    }

    /// The chance that this sensor notices a vehicle that is predicted as `ahead`.
    pub fn detection_chance(&self, ahead: &[f64]) -> f64 {
        sparse::dot(&self.coverage, ahead)
    }

    /// `z ∘ p`, for the states in view: the chance that the vehicle is there and is noticed.
    #[inline(always)]
    pub fn noticed(&self, ahead: &[f64]) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.coverage.iter().map(|&(state, chance)| (state, chance * ahead[state as usize]))
    }

    /// `z ∘ (1 − p)`: the successor of `ahead` when the vehicle is not noticed, weighted by its chance.
    pub fn missed(&self, ahead: &[f64]) -> Vec<f64> {
        ahead.iter().zip(&self.detection).map(|(chance, seen)| chance * (1.0 - seen)).collect()
    }

    /// About how many multiplications it takes to weigh a belief's successors, for each value wanted.
    pub fn work(&self) -> usize {
        self.coverage.len()
    }

    /// What the sensor says of a vehicle in `state`, if its report arrives. `luck` is uniform on [0, 1).
    pub fn sample(&self, state: usize, luck: f64, motion: &Motion) -> Observation {
        match luck < self.detection[state] {
            true => Observation::State(motion.zone_of(state)),
            false => Observation::FailedDetection,
        }
    }

    /// Turns the prediction `z` into the next belief (the paper's Corollary 1), and says whether the model
    /// allowed the observation.
    pub fn absorb(&self, ahead: &mut [f64], observation: Observation, motion: &Motion) -> bool {
        let delivers = self.reliability > 0.0;
        match observation {
            // b' = e_n.
            Observation::State(zone) => {
                let is_in_view = self.notices(motion.state_in(zone)) > 0.0;
                believe(ahead, zone, motion) && is_in_view && delivers
            }
            // b' ∝ z ∘ (1 − p).
            Observation::FailedDetection => {
                if self.absorb_miss(ahead) > 0.0 {
                    return delivers;
                }
                // The sensor had to see it and did not: all that is known is where it could be missed.
                let mut anywhere = vec![1.0; ahead.len()];
                if self.absorb_miss(&mut anywhere) > 0.0 {
                    ahead.copy_from_slice(&anywhere);
                }
                false
            }
            // b' = z.
            Observation::FailedReception => true,
        }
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

/// Takes a report of `zone` as true whatever the model says, and returns whether `ahead` gave it a chance.
pub fn believe(ahead: &mut [f64], zone: usize, motion: &Motion) -> bool {
    let had_a_chance = motion.by_zone(ahead)[zone] > 0.0;
    ahead.copy_from_slice(&motion.in_zone(zone));
    had_a_chance
}
