//! One vehicle's sink as a pure state machine. The service, the simulator and the replay all run this.

use std::sync::{Arc, OnceLock};

use crate::domain::error::{Error, Result};
use crate::domain::model::{Estimate, Observation, Scenario};
use crate::domain::numeric::dense::unit;
use crate::domain::policy::{Policy, Rule};

/// The most slots that a report or a recording may skip.
pub(crate) const MAX_GAP: u64 = 1_000_000;

/// A belief that follows observations, and the command that a policy gives for it.
#[derive(Clone, Debug)]
pub struct Track {
    policy: Arc<Policy>,
    slot: u64,
    belief: Vec<f64>,
    /// Made when first asked for: a simulation may never ask.
    estimate: OnceLock<Estimate>,
    action: usize,
    /// What the policy chose `action` by.
    action_value: f64,
}

/// What the model expected of one observation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expectation {
    /// Whether it had any chance.
    pub allowed: bool,
    /// The chance that the sensor would see the vehicle.
    pub detection_chance: f64,
}

impl Track {
    /// A track at slot 0 with the stationary belief.
    pub fn new(policy: &Arc<Policy>) -> Self {
        Self::at_slot(policy, 0, policy.scenario.stationary.clone())
    }

    /// A track at slot 0 with a belief of the caller's, which must sum to 1.
    pub fn with_belief(policy: &Arc<Policy>, belief: &[f64]) -> Result<Self> {
        Ok(Self::at_slot(policy, 0, policy.scenario.checked_belief(belief, "/initial_belief")?))
    }

    pub(crate) fn in_zone(policy: &Arc<Policy>, zone: usize) -> Self {
        Self::at_slot(policy, 0, unit(policy.scenario.zone_count(), zone))
    }

    pub(crate) fn at_slot(policy: &Arc<Policy>, slot: u64, belief: Vec<f64>) -> Self {
        let (action, action_value) = policy.choose(&belief, slot);
        Self { action_value, ..Self::resumed(policy, slot, belief, action) }
    }

    /// A track whose command was given out already, perhaps under another policy.
    pub(crate) fn resumed(policy: &Arc<Policy>, slot: u64, belief: Vec<f64>, action: usize) -> Self {
        Self {
            policy: Arc::clone(policy),
            slot,
            estimate: OnceLock::new(),
            belief,
            action,
            action_value: 0.0,
        }
    }

    /// The last slot observed.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The chance of each zone.
    pub fn belief(&self) -> &[f64] {
        &self.belief
    }

    /// The minimum-distortion estimate.
    pub fn estimate(&self) -> Estimate {
        *self.estimate.get_or_init(|| self.scenario().estimate(&self.belief))
    }

    /// The command for the next slot: 0 is idle, and m commands the m-th sensor.
    pub fn action(&self) -> usize {
        self.action
    }

    /// Moves on one slot with the answer to the command.
    ///
    /// Fails, and changes nothing, for a zone that does not exist or a failed detection after idling.
    pub fn observe(&mut self, observation: Observation) -> Result<()> {
        self.check(self.action, observation)?;
        self.step(self.action, observation);
        Ok(())
    }

    pub(crate) fn scenario(&self) -> &Arc<Scenario> {
        &self.policy.scenario
    }

    /// A score for this slot with the long-run mean of its cost and far less variance, where the policy
    /// has one. It holds for a run from the stationary belief in the policy's own scenario.
    pub(crate) fn steadied_cost(&self) -> Option<f64> {
        let Rule::Lookahead(policy) = &self.policy.rule else { return None };
        Some(policy.steadied_cost(self.scenario(), &self.belief, self.action, self.action_value))
    }

    /// Whether `observation` can be applied when the sensor of the action `reporter` made it.
    pub(crate) fn check(&self, reporter: usize, observation: Observation) -> Result<()> {
        match observation {
            Observation::State(zone) if zone >= self.belief.len() => Err(Error::at(
                "/zone",
                format!("there is no zone {zone}; use an index below {}", self.belief.len()),
            )),
            Observation::FailedDetection if reporter == 0 => Err(Error::at(
                "/sensor",
                "no sensor was commanded for this slot; name the sensor that saw nothing",
            )),
            _ => Ok(()),
        }
    }

    /// Moves on one slot with a checked observation, which the sensor of the action `reporter` made.
    pub(crate) fn step(&mut self, reporter: usize, observation: Observation) -> Expectation {
        let scenario = &self.policy.scenario;
        let mut belief = scenario.predict(&self.belief);
        let detection_chance =
            scenario.sensor(reporter).map_or(0.0, |sensor| sensor.detection_chance(&belief));
        let allowed = scenario.absorb(&mut belief, reporter, observation);
        self.arrive(self.slot + 1, belief);
        Expectation { allowed, detection_chance }
    }

    /// Moves on by `slots` failed receptions at once.
    pub(crate) fn skip(&mut self, slots: u64) {
        self.arrive(self.slot + slots, self.policy.scenario.predict_many(&self.belief, slots));
    }

    fn arrive(&mut self, slot: u64, belief: Vec<f64>) {
        self.estimate.take();
        (self.action, self.action_value) = self.policy.choose(&belief, slot);
        (self.slot, self.belief) = (slot, belief);
    }

    /// Takes another policy and its model. The belief and the command already issued stay.
    pub(crate) fn change_policy(&mut self, policy: &Arc<Policy>) -> Result<()> {
        if !policy.scenario.has_same_ids(self.scenario()) {
            let detail = "that policy's scenario has other zones or sensors than the track's, or another order; \
                          choose a policy with the same, or open a new track";
            return Err(Error::at("/policy_id", detail));
        }
        *self = Self::resumed(policy, self.slot, std::mem::take(&mut self.belief), self.action);
        Ok(())
    }
}
