//! One vehicle's sink as a pure state machine: a filter, and a policy that chooses from its belief.
//! The service, the simulator and the replay all run this.

use std::sync::Arc;

use crate::domain::error::{Error, Result};
use crate::domain::filter::Filter;
use crate::domain::model::{Estimate, Observation, Reading, Scenario};
use crate::domain::policy::{Choice, Policy, Rule};

/// The most slots that a report or a recording may skip.
pub(crate) const MAX_GAP: u64 = 1_000_000;

/// A belief that follows observations, and the command that a policy gives for it.
#[derive(Clone, Debug)]
pub struct Track {
    policy: Arc<Policy>,
    slot: u64,
    filter: Filter,
    choice: Choice,
}

impl Track {
    /// A track at slot 0 with the stationary belief.
    pub fn new(policy: &Arc<Policy>) -> Self {
        Self::at_slot(policy, 0, policy.scenario.motion.stationary().to_vec())
    }

    /// A track at slot 0 with a belief of the caller's, which must sum to 1.
    pub fn with_belief(policy: &Arc<Policy>, belief: &[f64]) -> Result<Self> {
        Ok(Self::at_slot(policy, 0, policy.scenario.checked_belief(belief, "/initial_belief")?))
    }

    pub(crate) fn in_zone(policy: &Arc<Policy>, zone: usize) -> Self {
        Self::at_slot(policy, 0, policy.scenario.motion.in_zone(zone))
    }

    pub(crate) fn at_slot(policy: &Arc<Policy>, slot: u64, belief: Vec<f64>) -> Self {
        let choice = policy.choose(&belief, slot);
        Self { choice, ..Self::resumed(policy, slot, belief, choice.action) }
    }

    /// A track whose command was given out already, perhaps under another policy.
    pub(crate) fn resumed(policy: &Arc<Policy>, slot: u64, belief: Vec<f64>, action: usize) -> Self {
        let filter = Filter::new(&policy.scenario, belief);
        Self { policy: Arc::clone(policy), slot, filter, choice: Choice::given(action) }
    }

    /// The last slot observed.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The chance of each zone.
    pub fn belief(&self) -> &[f64] {
        self.filter.belief_by_zone()
    }

    /// The chance of each state, which a track is resumed from.
    pub(crate) fn belief_by_state(&self) -> &[f64] {
        self.filter.belief()
    }

    /// The minimum-distortion estimate.
    pub fn estimate(&self) -> Estimate {
        self.filter.estimate()
    }

    /// The command for the next slot: 0 is idle, and m commands the m-th sensor.
    pub fn action(&self) -> usize {
        self.choice.action
    }

    /// [`Self::action`], unless it is idle.
    pub(crate) fn commands(&self) -> &[usize] {
        if self.choice.action == 0 { &[] } else { std::slice::from_ref(&self.choice.action) }
    }

    /// Moves on one slot with the answer to the command.
    ///
    /// Fails, and changes nothing, for a zone that does not exist or a failed detection after idling.
    pub fn observe(&mut self, observation: Observation) -> Result<()> {
        self.report(observation.into())
    }

    /// As [`Self::observe`], for any kind of sensor. Also fails for a kind of reading that the commanded
    /// sensor does not make, and for a level that is no finite number.
    pub fn report(&mut self, reading: Reading) -> Result<()> {
        self.scenario().check_reading(self.choice.action, reading)?;
        self.step(self.choice.action, reading);
        Ok(())
    }

    pub(crate) fn scenario(&self) -> &Arc<Scenario> {
        &self.policy.scenario
    }

    /// A score for this slot with the long-run mean of its cost and far less variance, where the policy
    /// has one. It holds for a run from the stationary belief in the policy's own scenario.
    pub(crate) fn steadied_cost(&self) -> Option<f64> {
        let Rule::Lookahead(policy) = &self.policy.rule else { return None };
        Some(policy.steadied_cost(self.scenario(), self.filter.belief(), self.choice))
    }

    /// Moves on one slot with a checked reading, which the sensor of the action `reporter` made.
    pub(crate) fn step(&mut self, reporter: usize, reading: Reading) {
        self.step_watched(reporter, reading, |_| ());
    }

    /// As [`Self::step`], showing `watch` the prediction. Returns what that gave, and whether the model allowed
    /// the reading.
    pub(crate) fn step_watched<T>(
        &mut self,
        reporter: usize,
        reading: Reading,
        watch: impl FnOnce(&Filter) -> T,
    ) -> (T, bool) {
        self.filter.predict(1);
        let outcome = (watch(&self.filter), self.filter.absorb(reporter, reading));
        self.arrive(self.slot + 1);
        outcome
    }

    /// Moves on by `slots` failed receptions at once.
    pub(crate) fn skip(&mut self, slots: u64) {
        self.filter.predict(slots);
        self.arrive(self.slot + slots);
    }

    /// Whether more silence would change nothing but the slot.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.policy.period() == 1 && self.filter.belief() == self.scenario().motion.stationary()
    }

    /// Moves a track that [`Self::is_at_rest`] on one slot.
    pub(crate) fn rest(&mut self) {
        self.slot += 1;
    }

    /// Chooses the command of `slot`, which the filter has reached.
    fn arrive(&mut self, slot: u64) {
        (self.slot, self.choice) = (slot, self.policy.choose(self.filter.belief(), slot));
    }

    /// Takes another policy and its model. The belief and the command already issued stay.
    pub(crate) fn change_policy(&mut self, policy: &Arc<Policy>) -> Result<()> {
        if !policy.scenario.has_same_ids(self.scenario()) {
            let detail = "that policy's scenario has other zones or sensors than the track's, or another \
                          order; choose a policy with the same, or open a new track";
            return Err(Error::at("/policy_id", detail));
        }
        (self.filter, self.policy) = (self.filter.under(&policy.scenario), Arc::clone(policy));
        self.choice = Choice::given(self.choice.action);
        Ok(())
    }
}
