//! Scheduling: what each command is worth to a policy, and which it gives.

use super::{Policy, Rule, simple};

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
