//! IPA's policy: the action of the lowest α-vector.

use serde::{Deserialize, Serialize};

use crate::domain::numeric::dense::{Rows, dot, first_least};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ValueVectors {
    /// By rising action, so that a tie goes to the lowest.
    pub vectors: Rows,
    pub actions: Vec<u16>,
}

impl ValueVectors {
    /// `V` of the belief that is certain of each state.
    pub fn certain_values(&self) -> Vec<f64> {
        let least = |state: usize| self.vectors.iter().map(|vector| vector[state]).fold(f64::MAX, f64::min);
        (0..self.vectors.width()).map(least).collect()
    }

    /// The action at `belief`, and `V(belief)`.
    pub fn best(&self, belief: &[f64]) -> (usize, f64) {
        let values: Vec<f64> = self.vectors.iter().map(|vector| dot(vector, belief)).collect();
        let best = first_least(&values);
        (self.actions[best].into(), values[best])
    }
}
