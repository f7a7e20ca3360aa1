//! One vehicle's sink as a pure state machine: a filter, and a policy that chooses from its belief.
//! The simulator and the replay run this. In the service, a track is a fleet of one vehicle, which chooses alike.

use std::sync::Arc;

use crate::domain::error::Result;
use crate::domain::filter::Filter;
use crate::domain::model::{
    Belief, Estimate, Observation, Position, Reading, Scenario, SensorIndex, Start, action_of,
};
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
        Self::from_belief(policy, policy.scenario.motion.anywhere())
    }

    /// A track at slot 0 with a belief of the caller's, which must sum to 1.
    pub fn with_belief(policy: &Arc<Policy>, belief: &[f64]) -> Result<Self> {
        Self::starting(policy, &Start::Belief(belief.to_vec()))
    }

    /// A track at slot 0 that knows `start`. Fails if that does not fit the policy's scenario.
    pub fn starting(policy: &Arc<Policy>, start: &Start) -> Result<Self> {
        Ok(Self::from_belief(policy, policy.scenario.starting_belief(start)?))
    }

    pub(crate) fn from_belief(policy: &Arc<Policy>, belief: Belief) -> Self {
        let filter = Filter::new(&policy.scenario, belief);
        Self { policy: Arc::clone(policy), slot: 0, choice: policy.command(&filter, 0), filter }
    }

    /// The last slot observed.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The chance of each zone.
    pub fn belief(&self) -> &[f64] {
        self.filter.belief_by_zone()
    }

    pub(crate) fn filter(&self) -> &Filter {
        &self.filter
    }

    /// The minimum-distortion estimate.
    pub fn estimate(&self) -> Estimate {
        self.filter.estimate()
    }

    /// The estimate in metres. `None` if the zones have no coordinates.
    pub fn position(&self) -> Option<Position> {
        self.filter.position()
    }

    /// The command for the next slot: 0 is idle, and m commands the m-th sensor.
    pub fn action(&self) -> usize {
        action_of(self.choice.sensor)
    }

    /// The sensor that is commanded for the next slot, if any.
    pub(crate) fn commanded(&self) -> Option<SensorIndex> {
        self.choice.sensor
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
        self.scenario().check_reading(self.commanded(), reading)?;
        self.step(reading);
        Ok(())
    }

    pub(crate) fn scenario(&self) -> &Arc<Scenario> {
        &self.policy.scenario
    }

    /// A score for this slot with the long-run mean of its cost and far less variance, where the policy
    /// has one. It holds for a run from the stationary belief in the policy's own scenario.
    pub(crate) fn steadied_cost(&self) -> Option<f64> {
        let Rule::Lookahead(policy) = &self.policy.rule else { return None };
        Some(policy.steadied_cost(self.scenario(), self.filter.belief().dense(), self.choice))
    }

    /// Moves on one slot with the commanded sensor's reading, which has been checked.
    pub(crate) fn step(&mut self, reading: Reading) {
        self.filter.predict(1);
        self.filter.update(self.commanded(), reading);
        self.arrive(self.slot + 1);
    }

    /// Moves on by `slots` failed receptions at once.
    pub(crate) fn skip(&mut self, slots: u64) {
        self.filter.predict(slots);
        self.arrive(self.slot + slots);
    }

    /// Chooses the command of `slot`, which the filter has reached.
    fn arrive(&mut self, slot: u64) {
        (self.slot, self.choice) = (slot, self.policy.command(&self.filter, slot));
    }
}
