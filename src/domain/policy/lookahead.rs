//! The `certified` policy: one step of look-ahead on α-vectors.
//!
//! The relative value of a belief is a linear part plus the *price of doubt* `R(b) ≥ 0`, which is zero
//! where the state is certain. No command changes how the vehicle moves, so the linear part is the same for
//! every command and only `R` is kept. `R(b) = min_j b·d_j + min_k b·u_k`: the `d_j` are the columns of
//! `D` less each row's least, for this slot, and the `u_k` are the vectors, for all slots after it.
//! With `z = Pᵀ b`, the policy takes the least of
//!
//! `R(z)` for idling, and `α[m] + (1 − q[m]) R(z) + q[m] R(z ∘ (1 − p[m]))` for sensor m.
//!
//! A sensor whose detection leaves doubt has `Σ_o R(z ∘ P(o | ·))` in place of the last `R`. That sum is never
//! less, since `R` is concave. So the cheap formula ranks the sensors, and only those that may still be the best
//! are weighed outcome by outcome.

use serde::{Deserialize, Serialize};

use super::{Choice, Gain};
use crate::domain::model::{Scenario, Sensor, SensorIndex, Successor};
use crate::domain::numeric::dense::{dot, first_least};

use crate::domain::numeric::panel::{Batch, Least, Panel};
use crate::domain::numeric::tolerance::LOOKAHEAD_MASS;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "LookaheadLists", into = "LookaheadLists")]
pub struct Lookahead {
    /// The `u_k`, as columns.
    pub vectors: Panel,
    /// The `α` that the policy weighs: the scenario's costs, or the price of a budget.
    pub prices: Vec<f64>,
    /// The least look-ahead value of each certain belief, for [`Self::steadied_cost`].
    pub certain_values: Vec<f64>,
}

/// A [`Lookahead`] as plain lists, which is how a downloaded policy has it.
#[derive(Serialize, Deserialize)]
pub struct LookaheadLists {
    pub vectors: Vec<Vec<f32>>,
    pub prices: Vec<f64>,
    pub certain_values: Vec<f64>,
}

/// The estimate and the vector that give `R` at one successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Branch {
    pub estimate: u32,
    pub vector: u32,
}

/// An action, and the branch to follow after each answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Plan {
    pub unheard: Branch,
    /// `None` for idle.
    pub sensor: Option<SensorIndex>,
    /// After FD; the same as `unheard` when idle.
    pub missed: Branch,
    /// After each likely outcome that leaves doubt, by rising outcome.
    pub reported: Vec<(u32, Branch)>,
}

/// The best action at one belief.
#[derive(Clone, Debug)]
pub struct Outlook {
    pub plan: Plan,
    /// The action's price plus the expected `R` of the next belief.
    pub value: f64,
}

/// `R` at one successor.
#[derive(Clone, Copy)]
struct Doubt {
    price: f64,
    branch: Branch,
}

/// What a sensor's reports leave of the doubt, on average, and the branch after each.
struct Weighed {
    doubt: f64,
    reported: Vec<(u32, Branch)>,
}

impl Lookahead {
    /// With one vector of zeros, which is the cost-aware rule.
    pub fn myopic(states: usize, prices: Vec<f64>) -> Self {
        Self { vectors: Panel::new(states, 1, |_, _| 0.0), prices, certain_values: vec![0.0; states] }
    }

    pub fn with_vectors(&self, vectors: Panel, certain_values: Vec<f64>) -> Self {
        Self { vectors, certain_values, prices: self.prices.clone() }
    }

    /// `R` for each row of a batch, with its later slots weighted by `foresight`.
    fn doubts(&self, scenario: &Scenario, batch: &Batch, foresight: f64) -> Vec<Doubt> {
        let (now, later) =
            (scenario.excess_distortion().least_products(batch), self.vectors.least_products(batch));
        let doubt = |(now, later): (&Least, &Least)| Doubt {
            price: (f64::from(now.value) + foresight * f64::from(later.value)).max(0.0),
            branch: Branch { estimate: now.column, vector: later.column },
        };
        now.iter().zip(&later).map(doubt).collect()
    }

    /// Adds the row of `z` to `batch`, and that of `z ∘ (1 − p)` for each sensor that may gain more than its
    /// entry in `prices`. `commands` gets the command of each row.
    fn push_rows(
        &self,
        scenario: &Scenario,
        ahead: &[f64],
        prices: &[f64],
        batch: &mut Batch,
        commands: &mut Vec<Option<SensorIndex>>,
    ) {
        let estimates = scenario.excess_distortion();
        batch.push_base(weighty(ahead));
        commands.push(None);
        for ((index, sensor), &price) in scenario.sensor_indices().zip(&scenario.sensors).zip(prices) {
            let seen = sensor.noticed(ahead).filter(|entry| entry.1 > LOOKAHEAD_MASS);
            // Seeing some mass lowers `R` by no more than the greatest entries in its states.
            let stake = |(state, mass): (u32, f64)| {
                mass * f64::from(estimates.maximum(state as usize) + self.vectors.maximum(state as usize))
            };
            if sensor.reliability * seen.clone().map(stake).sum::<f64>() > price {
                batch.push_variant(seen.map(|(state, mass)| (state, -mass as f32)));
                commands.push(Some(index));
            }
        }
    }

    /// The outlook from each of some predictions `z`, as one blocked product.
    pub fn outlooks<Z: AsRef<[f64]>>(&self, scenario: &Scenario, predictions: &[Z]) -> Vec<Outlook> {
        self.each_with_doubts(scenario, predictions, &self.prices, 1.0, |ahead, commands, doubts| {
            self.best(scenario, ahead, commands, doubts)
        })
    }

    /// At each of some predictions, the gain of each sensor that may gain over `least_share` of its price.
    pub fn gains(
        &self,
        scenario: &Scenario,
        predictions: &[&[f64]],
        least_share: f64,
        foresight: f64,
    ) -> Vec<Vec<Gain>> {
        let least: Vec<f64> = self.prices.iter().map(|price| least_share * price).collect();
        self.each_with_doubts(scenario, predictions, &least, foresight, |ahead, commands, doubts| {
            let gain = |(&command, missed): (&Option<SensorIndex>, &Doubt)| {
                let index = command?;
                let sensor = &scenario.sensors[index];
                let weighed = (!sensor.leaves_no_doubt())
                    .then(|| self.weigh(scenario, sensor, ahead, missed.price, foresight));
                Some(Gain::new(
                    index,
                    doubts[0].price,
                    weighed.map_or(missed.price, |weighed| weighed.doubt),
                    missed.price,
                ))
            };
            commands.iter().zip(doubts).filter_map(gain).collect()
        })
    }

    /// Shows `each` every prediction with the commands of its rows, and their doubts.
    fn each_with_doubts<Z: AsRef<[f64]>, T>(
        &self,
        scenario: &Scenario,
        predictions: &[Z],
        prices: &[f64],
        foresight: f64,
        each: impl Fn(&[f64], &[Option<SensorIndex>], &[Doubt]) -> T,
    ) -> Vec<T> {
        let (mut batch, mut commands) = (Batch::default(), Vec::new());
        for ahead in predictions {
            self.push_rows(scenario, ahead.as_ref(), prices, &mut batch, &mut commands);
        }
        let doubts = self.doubts(scenario, &batch, foresight);
        let mut rest = &doubts[..];
        let one = |(commands, ahead): (&[Option<SensorIndex>], &Z)| {
            each(ahead.as_ref(), commands, rest.split_off(..commands.len()).unwrap_or_default())
        };
        commands.chunk_by(|_, next| next.is_some()).zip(predictions).map(one).collect()
    }

    /// The best of `commands`, which begin with idling, given the doubt of each one's row.
    fn best(
        &self,
        scenario: &Scenario,
        ahead: &[f64],
        commands: &[Option<SensorIndex>],
        doubts: &[Doubt],
    ) -> Outlook {
        let unheard = doubts[0];
        let value = |command: Option<SensorIndex>, heard: f64| match command {
            Some(sensor) => {
                self.prices[sensor]
                    + unheard.price
                    + scenario.sensors[sensor].reliability * (heard - unheard.price)
            }
            None => unheard.price,
        };
        let mut values: Vec<f64> =
            commands.iter().zip(doubts).map(|(&command, doubt)| value(command, doubt.price)).collect();
        // The branches of the sensors that have been weighed, each with its index in `commands`.
        let mut weighed: Vec<(usize, Vec<(u32, Branch)>)> = Vec::new();
        loop {
            let best = first_least(&values);
            let done = weighed.iter().position(|(other, _)| *other == best);
            let sensor = commands[best].map(|sensor| &scenario.sensors[sensor]);
            match sensor.filter(|sensor| done.is_none() && !sensor.leaves_no_doubt()) {
                Some(sensor) => {
                    let Weighed { doubt, reported } =
                        self.weigh(scenario, sensor, ahead, doubts[best].price, 1.0);
                    values[best] = value(commands[best], doubt);
                    weighed.push((best, reported));
                }
                None => {
                    let reported = done.map(|at| weighed.swap_remove(at).1).unwrap_or_default();
                    let plan = Plan {
                        unheard: unheard.branch,
                        sensor: commands[best],
                        missed: doubts[best].branch,
                        reported,
                    };
                    return Outlook { plan, value: values[best] };
                }
            }
        }
    }

    /// Weighs a sensor's reports one by one. `missed_doubt` is `R(z ∘ (1 − p))`.
    fn weigh(
        &self,
        scenario: &Scenario,
        sensor: &Sensor,
        ahead: &[f64],
        missed_doubt: f64,
        foresight: f64,
    ) -> Weighed {
        let successors = sensor.successors(ahead, LOOKAHEAD_MASS, scenario.chain());
        // An outcome that false alarms also give is a multiple of a variant of `m`, and shares its product.
        let is_variant = |successor: &Successor| successor.false_share > LOOKAHEAD_MASS;
        let (variants, bases): (Vec<_>, Vec<_>) = successors.iter().partition(is_variant);
        let scale = |successor: &Successor| if is_variant(successor) { successor.false_share } else { 1.0 };
        let mut batch = Batch::default();
        batch.push_base(weighty(&if variants.is_empty() { Vec::new() } else { sensor.missed(ahead) }));
        for successor in variants.iter().chain(&bases) {
            let entries =
                successor.noticed.iter().map(|&(state, mass)| (state, (mass / scale(successor)) as f32));
            if is_variant(successor) { batch.push_variant(entries) } else { batch.push_base(entries) }
        }
        let mut weighed = Weighed { doubt: missed_doubt, reported: Vec::new() };
        for (successor, doubt) in
            variants.iter().chain(&bases).zip(&self.doubts(scenario, &batch, foresight)[1..])
        {
            weighed.doubt += scale(successor) * doubt.price - successor.false_share * missed_doubt;
            weighed.reported.push((successor.outcome, doubt.branch));
        }
        weighed.reported.sort_unstable();
        weighed
    }

    /// `min_k w·u_k` for each of some weights `w`: what doubt costs after the present slot.
    pub fn later_doubts<W: IntoIterator<Item = (u32, f32)>>(
        &self,
        weights: impl IntoIterator<Item = W>,
    ) -> Vec<f64> {
        let mut batch = Batch::default();
        weights.into_iter().for_each(|weights| batch.push_base(weights));
        self.vectors.least_products(&batch).iter().map(|&Least { value, .. }| value.into()).collect()
    }

    /// A slot's cost plus two terms whose long-run mean is zero, which take most of its variance away.
    ///
    /// One is `E[R(b')] − R(b)`. The other is `(π − b)·c` for a fixed vector `c`: from a stationary start
    /// the mean belief stays `π` under every policy. The choice is that of the outlook from
    /// `belief`, and the first term is only as right as its value.
    pub fn steadied_cost(
        &self,
        scenario: &Scenario,
        belief: &[f64],
        Choice { sensor, value }: Choice,
    ) -> f64 {
        let repriced = sensor.map_or(0.0, |sensor| scenario.sensors[sensor].cost - self.prices[sensor]);
        value + repriced - self.later_doubts([weighty(belief)])[0] - dot(belief, &self.certain_values)
            + self.expected_cost(scenario)
    }

    /// The average cost that the vectors promise, at the policy's own prices. It is no measurement.
    pub fn expected_cost(&self, scenario: &Scenario) -> f64 {
        dot(scenario.chain().stationary(), &self.certain_values)
            + dot(scenario.chain().stationary(), &scenario.certain_distortion)
    }
}

/// The entries of a belief that are large enough to sway a decision.
pub fn weighty(belief: &[f64]) -> impl Iterator<Item = (u32, f32)> {
    (0..).zip(belief).filter(|entry| *entry.1 > LOOKAHEAD_MASS).map(|(state, &chance)| (state, chance as f32))
}

impl From<LookaheadLists> for Lookahead {
    fn from(LookaheadLists { vectors, prices, certain_values }: LookaheadLists) -> Self {
        let vectors = Panel::new(certain_values.len(), vectors.len(), |state, vector| vectors[vector][state]);
        Self { vectors, prices, certain_values }
    }
}

impl From<Lookahead> for LookaheadLists {
    fn from(Lookahead { vectors, prices, certain_values, .. }: Lookahead) -> Self {
        Self {
            vectors: (0..vectors.columns()).map(|vector| vectors.column(vector).collect()).collect(),
            prices,
            certain_values,
        }
    }
}
