//! RVIA's policy: the action of the nearest belief in a table.

use serde::{Deserialize, Serialize};

use crate::domain::numeric::nearest::NearestIndex;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BeliefTable {
    pub beliefs: NearestIndex,
    pub actions: Vec<u16>,
}

impl BeliefTable {
    pub fn action(&self, belief: &[f64]) -> usize {
        self.actions[self.beliefs.nearest(belief)].into()
    }

    pub fn len(&self) -> usize {
        self.actions.len()
    }
}
