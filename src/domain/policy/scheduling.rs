//! Scheduling: what each command is worth to a policy, and which it gives.

use super::{Cloud, Gain, Policy, Rule, simple};
use crate::domain::filter::Filter;
use crate::domain::model::{Belief, DoubtsAhead, SensorIndex};
use crate::domain::numeric::geometry::length;

/// A sensor whose report cannot be worth this share of its price is passed over.
const NEGLIGIBLE_GAIN: f64 = 2e-3;

/// A command, with the figure that it was chosen by.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// `None` for idle.
    pub sensor: Option<SensorIndex>,
    /// The value of the command to a look-ahead policy; 0 to any other.
    pub value: f64,
}

impl Policy {
    /// The command that is issued in `slot`, and answered in the slot after it.
    pub(crate) fn command(&self, filter: &Filter, slot: u64) -> Choice {
        let scenario = &*self.scenario;
        let sensor = match self.rule {
            _ if !scenario.is_in_metres && !matches!(self.rule, Rule::Nearest { .. }) => {
                return self.choose(filter.belief().dense(), slot);
            }
            _ if scenario.sensors.is_empty() || !self.may_command(slot) => None,
            Rule::RoundRobin | Rule::Nearest { .. } => Some(self.in_rotation(filter, slot, |_| true)),
            _ => {
                let is_priced = matches!(self.rule, Rule::CostAware);
                let worth = |Gain { sensor, value, .. }| {
                    (
                        sensor,
                        scenario.sensors[sensor].reliability * value
                            - if is_priced { self.price(sensor) } else { 0.0 },
                    )
                };
                let best = Cloud::new(filter, slot)
                    .gains()
                    .into_iter()
                    .map(worth)
                    .min_by(|a, b| b.1.total_cmp(&a.1));
                best.filter(|&(_, worth)| worth > 0.0 || !is_priced).map(|(sensor, _)| sensor)
            }
        };
        Choice { sensor, value: 0.0 }
    }

    /// How many sensors a rotation goes round.
    pub(crate) fn rotation_length(&self) -> usize {
        let sensors = self.scenario.sensors.len().max(1);
        if let Rule::Nearest { count } = self.rule { count.clamp(1, sensors) } else { sensors }
    }

    /// The sensor that a vehicle gets in its `turn` of a rotation. `nearest` prefers the sensors that are `usable`.
    pub(crate) fn in_rotation(
        &self,
        filter: &Filter,
        turn: u64,
        usable: impl Fn(SensorIndex) -> bool,
    ) -> SensorIndex {
        let place = (turn % self.rotation_length() as u64) as usize;
        let Rule::Nearest { .. } = self.rule else { return SensorIndex::new(place) };
        let estimate = filter.position().map(|position| position.point()).unwrap_or_default();
        let distance =
            |sensor: SensorIndex| length(self.scenario.sensors[sensor].site.unwrap_or_default(), estimate);
        let mut sensors = Vec::from_iter(self.scenario.sensor_indices());
        sensors.sort_by(|&a, &b| usable(b).cmp(&usable(a)).then(distance(a).total_cmp(&distance(b))));
        sensors[place]
    }

    /// [`Self::command`] for the chances of a chain's states. The solvers use this, and they fit no other belief.
    pub(crate) fn choose(&self, belief: &[f64], slot: u64) -> Choice {
        let scenario = &*self.scenario;
        let sensor = match &self.rule {
            Rule::Lookahead(policy) => {
                let outlook = &policy.outlooks(scenario, &[scenario.chain().predict(belief)])[0];
                return Choice { sensor: outlook.plan.sensor, value: outlook.value };
            }
            Rule::Idle => None,
            _ if scenario.sensors.is_empty() || !self.may_command(slot) => None,
            Rule::CostAgnostic | Rule::Periodic { .. } => Some(simple::cost_agnostic(scenario, belief)),
            Rule::CostAware => simple::cost_aware(scenario, belief),
            Rule::RoundRobin => Some(SensorIndex::new((slot % self.period()) as usize)),
            Rule::Nearest { .. } => {
                return self.command(&Filter::new(&self.scenario, Belief::Dense(belief.to_vec())), slot);
            }
            Rule::NearestBelief(table) => SensorIndex::of_action(table.action(belief)),
            Rule::ValueVectors(vectors) => SensorIndex::of_action(vectors.best(belief).0),
        };
        Choice { sensor, value: 0.0 }
    }

    /// What a command costs in the policy's eyes: the sensor's cost, or the price of the policy's budget.
    pub(crate) fn price(&self, sensor: SensorIndex) -> f64 {
        match &self.rule {
            Rule::Lookahead(policy) => policy.prices[sensor],
            _ => self.scenario.sensors[sensor].cost,
        }
    }

    /// The gains at each of some predictions, which need not sum to 1. A policy without values of its own looks
    /// one step ahead. A `certified` one weighs the slots after that step by `foresight`.
    pub(crate) fn gains(&self, predictions: &[&[f64]], foresight: f64) -> Vec<Vec<Gain>> {
        let scenario = &*self.scenario;
        let sensors = || scenario.sensor_indices().zip(&scenario.sensors);
        match &self.rule {
            Rule::Lookahead(policy) => policy.gains(scenario, predictions, NEGLIGIBLE_GAIN, foresight),
            Rule::ValueVectors(vectors) if scenario.detections_reset_belief() => {
                let certain = vectors.certain_values();
                let at = |ahead: &&[f64]| {
                    let unheard = vectors.best(ahead).1;
                    let gains = sensors().map(|(index, sensor)| {
                        let seen: f64 =
                            sensor.noticed(ahead).map(|(state, mass)| mass * certain[state as usize]).sum();
                        let heard = seen + vectors.best(&sensor.missed(ahead)).1;
                        Gain::new(index, unheard, heard, heard)
                    });
                    gains.collect()
                };
                predictions.iter().map(at).collect()
            }
            _ => {
                let at = |ahead: &&[f64]| {
                    let DoubtsAhead { unheard, heard, missed } = scenario.doubts_ahead(ahead);
                    sensors()
                        .map(|(index, _)| Gain::new(index, unheard, heard[index], missed[index]))
                        .collect()
                };
                predictions.iter().map(at).collect()
            }
        }
    }

    /// After how many slots the policy's dependence on the slot repeats.
    pub(crate) fn period(&self) -> u64 {
        match self.rule {
            Rule::RoundRobin | Rule::Nearest { .. } => self.rotation_length() as u64,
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
