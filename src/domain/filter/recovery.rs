//! Finds a vehicle again when the belief has lost it.
//!
//! A belief drops the states that no longer matter, and a vehicle can be carried off. So the filter sums how badly the
//! readings fit. When they fit badly, a second belief starts from nothing and gets the same readings. It replaces the
//! first if it explains them far better, and is dropped if the first fits again.

use crate::domain::model::{Belief, Motion};

/// All of these are in nats. One reading changes the misfit by no more than this, so one wild value does little.
const MOST_A_READING: f64 = 4.0;
/// The misfit at which the second belief starts.
const SEARCHING: f32 = 5.0;
/// The misfit is capped, so that a few good readings end the status `lost`. This is above the limit for that status.
const MOST_MISFIT: f32 = 16.0;
/// The odds that the second belief starts with, and those at which it is given up.
const FIRST_ODDS: f64 = -6.0;
const HOPELESS_ODDS: f64 = -14.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recovery {
    /// A CUSUM of how much likelier the readings would be if the vehicle were not where the belief has it.
    pub misfit: f32,
    /// The second belief, with the logarithm of its odds against the first.
    pub search: Option<(Belief, f64)>,
}

impl Recovery {
    pub fn predict(&mut self, motion: &Motion, slots: u64) {
        if let Some((belief, _)) = &mut self.search {
            *belief = motion.predict(belief, slots);
        }
    }

    /// Takes in a reading that had the likelihood `fit` under the first belief, and `fit_if_lost` otherwise. `update`
    /// applies the reading to a belief and returns its likelihood there. While the first belief `is_suspect`, the
    /// second is kept however well the readings fit. Returns the second belief if it has won.
    pub fn note(
        &mut self,
        fit: f64,
        fit_if_lost: f64,
        is_suspect: bool,
        motion: &Motion,
        update: impl FnOnce(&mut Belief) -> f64,
    ) -> Option<Belief> {
        let surprise = libm::log(fit_if_lost / fit).clamp(-MOST_A_READING, MOST_A_READING);
        self.misfit = (self.misfit + surprise as f32).clamp(0.0, MOST_MISFIT);
        let (mut belief, odds) = match self.search.take() {
            Some(search) if self.misfit > 0.0 || is_suspect => search,
            None if (self.misfit >= SEARCHING || is_suspect) && surprise > 0.0 => {
                (motion.anywhere(), FIRST_ODDS)
            }
            _ => return None,
        };
        let odds = odds + libm::log(update(&mut belief) / fit).min(MOST_A_READING);
        if odds > 0.0 {
            self.misfit = MOST_MISFIT;
            return Some(belief);
        }
        self.search = (odds > HOPELESS_ODDS).then_some((belief, odds));
        None
    }
}
