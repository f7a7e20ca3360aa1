//! The belief after many slots without a report, in bounded time and memory.

use ndarray::{Array1, Array2};

use super::Chain;
use crate::domain::numeric::chain::LongRun;
use crate::domain::numeric::dense::{greatest, least, normalise};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::tolerance::{SAME_BELIEF, VANISHED};

/// A product of dense matrices does about so many operations in the time of one sparse operation.
const DENSE_SPEED: f64 = 8.0;
/// So many operations are not worth saving.
const TRIVIAL_WORK: f64 = 1e6;
/// The most operations that are spent on finding when the chain has forgotten its start.
const SEARCH_WORK: f64 = 1e9;
/// A larger chain is never squared. A silence that would take it over [`MOST_WORK`] operations counts as endless.
const MOST_DENSE_STATES: usize = 2000;
const MOST_WORK: f64 = 2e10;

impl Chain {
    /// The belief after `slots` slots of silence.
    pub fn predict_many(&self, belief: &[f64], slots: u64) -> Vec<f64> {
        let (states, stepping) = (self.state_count(), slots as f64 * self.step_work());
        if stepping > TRIVIAL_WORK
            && self.forgetting.get_or_init(|| self.slots_to_forget()).is_some_and(|enough| slots >= enough)
        {
            return self.stationary.clone();
        }
        let squaring = (states as f64).powi(3) * (slots as f64).log2() / DENSE_SPEED;
        match states <= MOST_DENSE_STATES {
            true if stepping > squaring.max(TRIVIAL_WORK) => self.by_squaring(belief, slots),
            false if stepping > MOST_WORK => LongRun::new(&self.transition, belief).distribution(),
            _ => (0..slots).fold(belief.to_vec(), |belief, _| self.predict(&belief)),
        }
    }

    fn step_work(&self) -> f64 {
        (self.state_count() + self.move_count()) as f64
    }

    /// After how many slots every belief is the stationary one, if that is soon. By then a random value of the state
    /// has the same expectation from every start.
    fn slots_to_forget(&self) -> Option<u64> {
        (self.parts.len() == 1).then_some(())?;
        let mut random = Random::new(0, Purpose::Forgetting, 0);
        let mut values = Vec::from_iter(self.transition.iter().map(|_| random.uniform() - 0.5));
        (1..=(SEARCH_WORK / (self.step_work() + 100.0)) as u64).find(|_| {
            values = self.expected_after_move(&values);
            let (low, high) = (least(&values), greatest(&values));
            // Centred, so that rounding shrinks with the spread.
            values.iter_mut().for_each(|value| *value -= low);
            high - low < SAME_BELIEF / 1000.0
        })
    }

    fn by_squaring(&self, belief: &[f64], slots: u64) -> Vec<f64> {
        let mut power = Array2::<f64>::zeros((belief.len(), belief.len()));
        for (from, row) in self.transition.iter().enumerate() {
            row.iter().for_each(|&(to, chance)| power[(from, to as usize)] = chance);
        }
        let mut ahead = Array1::from_vec(belief.to_vec());
        for bit in 0..=slots.ilog2() {
            if bit > 0 {
                power = power.dot(&power);
                power.mapv_inplace(|chance| if chance < VANISHED.sqrt() { 0.0 } else { chance });
                power.rows_mut().into_iter().for_each(|mut row| row /= row.sum());
            }
            if slots >> bit & 1 == 1 {
                ahead = ahead.dot(&power);
            }
        }
        let mut ahead = ahead.to_vec();
        normalise(&mut ahead);
        ahead
    }
}
