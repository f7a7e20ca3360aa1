//! The beliefs of a track's recent slots. Few are kept, and the rest are worked out again when a retry asks.

use super::record::Record;
use crate::domain::model::Scenario;
use crate::service::sink::window::{BELIEF_SPACING, Window};

impl Window<Record> {
    /// The belief after the report at an index that [`Self::find_report`] gave.
    pub fn belief_at(&self, at: usize, scenario: &Scenario) -> Vec<f64> {
        let kept = self.records()[..=at]
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, record)| Some((at, record.belief.as_ref()?)));
        let Some((base, belief)) = kept else { return scenario.motion.stationary().to_vec() };
        self.records()[base + 1..=at].iter().fold(belief.to_vec(), |belief, record| {
            let mut next = scenario.motion.predict(&belief);
            let answer = record.answer();
            scenario.absorb(&mut next, answer.reporter, answer.reading);
            next
        })
    }

    /// Keeps the belief of every report that may be retried, for `scenario` is about to go.
    pub fn keep_beliefs(&mut self, scenario: &Scenario) {
        for at in 0..self.records().len() {
            if self.find_report(self.records()[at].slot).is_some() {
                self.records_mut()[at].belief = Some(self.belief_at(at, scenario).into());
            }
        }
    }

    /// Rewrites every belief for a scenario with other states, in the store too, which has more of them.
    pub fn carry_beliefs(&mut self, from: &Scenario, to: &Scenario) {
        for at in (0..self.records().len()).filter(|_| !to.has_same_states(from)) {
            self.amend(at)
                .belief
                .iter_mut()
                .for_each(|belief| *belief = to.carried_from(from, belief).into());
        }
    }

    pub fn keep_last_belief(&mut self, belief: &[f64]) {
        self.last_mut().belief.get_or_insert_with(|| belief.into());
    }

    /// Drops each belief that can be replayed, under the current `policy`, from one shortly before it.
    pub fn thin(&mut self, policy: u32) {
        let (mut base, mut previous) = (None, 0);
        for record in self.records_mut().iter_mut().take_while(|record| record.row != 0) {
            base = base.filter(|base| {
                record.policy == policy && record.slot == previous + 1 && record.slot - base < BELIEF_SPACING
            });
            if base.is_some() {
                record.belief = None;
            } else if record.belief.is_some() {
                base = Some(record.slot);
            }
            previous = record.slot;
        }
    }
}
