//! The minimum-distortion estimate.

use super::Scenario;
use crate::numeric::dense::{add_scaled, first_least, vectorised};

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
        Estimate { zone, probability: belief[zone], expected_distortion: by_estimate[zone] }
    }

    /// `Σ_i weights[i] D[i][j]`, for each estimate j.
    pub(crate) fn distortion_by_estimate(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; weights.len()];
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

    /// The long-run cost of never sensing.
    pub(crate) fn idle_cost(&self) -> f64 {
        self.estimate(&self.stationary).expected_distortion
    }
}
