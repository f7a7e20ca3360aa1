//! The minimum-distortion estimate.

use super::Scenario;
use crate::domain::numeric::dense::{add_scaled, dot, first_least, least, vectorised};

/// The zone that the sink reports.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The index of the zone with the least expected distortion.
    pub zone: usize,
    /// The belief in that zone.
    pub probability: f64,
    /// The expected distortion of that estimate, `L(b)`.
    pub expected_distortion: f64,
}

impl Scenario {
    /// `argmin_j Σ_i b[i] D[i][j]`.
    pub(crate) fn estimate(&self, belief: &[f64]) -> Estimate {
        let by_estimate = self.distortion_by_estimate(belief);
        let zone = first_least(&by_estimate);
        Estimate {
            zone,
            probability: self.motion.by_zone(belief)[zone],
            expected_distortion: by_estimate[zone],
        }
    }

    /// `Σ_i weights[i] D[i][j]`, for each estimate j.
    fn distortion_by_estimate(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.zone_count()];
        vectorised(
            #[inline(always)]
            || {
                for (&weight, row) in weights.iter().zip(self.distortion.iter()) {
                    if weight > 0.0 {
                        add_scaled(&mut sums, weight, row);
                    }
                }
            },
        );
        sums
    }

    /// What doubt adds to the next slot's distortion, over knowing the state: at the prediction `z`, and for
    /// each sensor at `z ∘ (1 − p)`. `L` is homogeneous, so the latter is already weighted by its chance.
    pub(crate) fn doubts_ahead(&self, ahead: &[f64]) -> (f64, Vec<f64>) {
        let (unheard, known) = (self.distortion_by_estimate(ahead), dot(ahead, &self.certain_distortion));
        let (mut missed, mut doubts) = (unheard.clone(), Vec::with_capacity(self.sensors.len()));
        vectorised(
            #[inline(always)]
            || {
                for sensor in &self.sensors {
                    // Only the states in view change. A detection adds no doubt.
                    assert!(sensor.leaves_no_doubt());
                    missed.copy_from_slice(&unheard);
                    let mut known = known;
                    for (state, chance) in sensor.noticed(ahead) {
                        if chance > 0.0 {
                            add_scaled(&mut missed, -chance, self.distortion.row(state as usize));
                            known -= chance * self.certain_distortion[state as usize];
                        }
                    }
                    doubts.push((least(&missed) - known).max(0.0));
                }
            },
        );
        ((least(&unheard) - known).max(0.0), doubts)
    }

    /// The long-run cost of never sensing.
    pub(crate) fn idle_cost(&self) -> f64 {
        self.estimate(self.motion.stationary()).expected_distortion
    }
}
