//! Scheduling: what each command is worth to a policy, and which it gives.

use super::{Gain, Policy, Rule, simple};
use crate::domain::model::DoubtsAhead;

/// A sensor whose report cannot be worth this share of its price is passed over.
const NEGLIGIBLE_GAIN: f64 = 2e-3;

/// A command, with the figure that it was chosen by.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub action: usize,
    /// The value of the action to a look-ahead policy; 0 to any other.
    pub value: f64,
}

impl Choice {
    /// A command without a value.
    pub fn given(action: usize) -> Self {
        Self { action, value: 0.0 }
    }
}

impl Policy {
    /// The command issued in `slot`, which is answered in the slot after it.
    pub(crate) fn action(&self, belief: &[f64], slot: u64) -> usize {
        self.choose(belief, slot).action
    }

    /// As [`Self::action`], with its value.
    pub(crate) fn choose(&self, belief: &[f64], slot: u64) -> Choice {
        let scenario = &*self.scenario;
        let action = match &self.rule {
            Rule::Lookahead(policy) => {
                let outlook = &policy.outlooks(scenario, &[scenario.motion.predict(belief)])[0];
                return Choice { action: outlook.plan.action, value: outlook.value };
            }
            Rule::Idle => 0,
            _ if scenario.sensors.is_empty() || !self.may_command(slot) => 0,
            Rule::CostAgnostic | Rule::Periodic { .. } => simple::cost_agnostic(scenario, belief),
            Rule::CostAware => simple::cost_aware(scenario, belief),
            Rule::RoundRobin => 1 + (slot % self.period()) as usize,
            Rule::NearestBelief(table) => table.action(belief),
            Rule::ValueVectors(vectors) => vectors.best(belief).0,
        };
        Choice::given(action)
    }

    /// What the policy weighs a command at: the sensor's cost, or the price of its budget.
    pub(crate) fn price(&self, action: usize) -> f64 {
        match &self.rule {
            Rule::Lookahead(policy) => policy.prices[action - 1],
            _ => self.scenario.command_cost(action),
        }
    }

    /// The gains at each of some predictions, which need not sum to 1. A policy without values of its own looks
    /// one step ahead. A `certified` one weighs the slots after that step by `foresight`.
    pub(crate) fn gains(&self, predictions: &[&[f64]], foresight: f64) -> Vec<Vec<Gain>> {
        let scenario = &*self.scenario;
        let sensors = || (1..).zip(&scenario.sensors);
        match &self.rule {
            Rule::Lookahead(policy) => policy.gains(scenario, predictions, NEGLIGIBLE_GAIN, foresight),
            Rule::ValueVectors(vectors) if scenario.detections_reset_belief() => {
                let certain = vectors.certain_values();
                let at = |ahead: &&[f64]| {
                    let unheard = vectors.best(ahead).1;
                    let gains = sensors().map(|(action, sensor)| {
                        let seen: f64 =
                            sensor.noticed(ahead).map(|(state, mass)| mass * certain[state as usize]).sum();
                        let heard = seen + vectors.best(&sensor.missed(ahead)).1;
                        Gain::new(action, unheard, heard, heard)
                    });
                    gains.collect()
                };
                predictions.iter().map(at).collect()
            }
            _ => {
                let at = |ahead: &&[f64]| {
                    let DoubtsAhead { unheard, heard, missed } = scenario.doubts_ahead(ahead);
                    sensors()
                        .map(|(action, _)| Gain::new(action, unheard, heard[action - 1], missed[action - 1]))
                        .collect()
                };
                predictions.iter().map(at).collect()
            }
        }
    }

    /// After how many slots the policy's dependence on the slot repeats.
    pub(crate) fn period(&self) -> u64 {
        match self.rule {
            Rule::RoundRobin => self.scenario.sensors.len().max(1) as u64,
            Rule::Periodic { period } => period,
            _ => 1,
        }
    }

    /// Whether any belief gets a command in `slot`.
    pub(crate) fn may_command(&self, slot: u64) -> bool {
        match self.rule {
            Rule::Idle => false,
            Rule::Periodic { period } => slot.is_multiple_of(period),
            _ => true,
        }
    }
}
