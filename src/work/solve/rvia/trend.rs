//! Jumps over the slow tail of an iteration (Aitken's extrapolation). The test for convergence does not rely on it.

use crate::domain::numeric::dense::{add_scaled, dot};

/// Two steps are in one direction from this cosine.
const ALIGNED: f64 = 0.995;
/// A jump is worth at most so many steps.
const LONGEST_JUMP: f64 = 100.0;
/// After so many jumps the plain iteration is left to finish, as it is sure to.
const MOST_JUMPS: u32 = 30;

#[derive(Default)]
pub struct Trend {
    /// The values after the last steps, since the last jump.
    past: Vec<Vec<f64>>,
    jumps: u32,
}

impl Trend {
    /// Call this after each step. If the steps shrink by a steady ratio, it adds all that are to come.
    pub fn extrapolate(&mut self, values: &mut [f64]) {
        self.past.push(values.to_vec());
        let [first, second, third] = &self.past[..] else { return };
        let step = |from: &[f64], to: &[f64]| Vec::from_iter(from.iter().zip(to).map(|(from, to)| to - from));
        let (before, last) = (step(first, second), step(second, third));
        let ratio = dot(&before, &last) / dot(&before, &before);
        let cosine = ratio * (dot(&before, &before) / dot(&last, &last)).sqrt();
        if cosine > ALIGNED && ratio < 1.0 && self.jumps < MOST_JUMPS {
            add_scaled(values, (ratio / (1.0 - ratio)).min(LONGEST_JUMP), &last);
            (self.past, self.jumps) = (Vec::new(), self.jumps + 1);
        } else {
            self.past.remove(0);
        }
    }
}
