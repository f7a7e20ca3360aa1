//! The model written out from its definition, sharing no code with the product, on random scenarios.

use pulltrack::Observation;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Value, json};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.unit() * limit as f64) as usize
    }

    pub fn distribution(&mut self, size: usize) -> Vec<f64> {
        normalised((0..size).map(|_| 0.01 + self.unit().powi(3)).collect())
    }

    pub fn pick(&mut self, chances: &[f64]) -> usize {
        let mut left = self.unit();
        let chosen = chances.iter().position(|chance| {
            left -= chance;
            left < 0.0
        });
        chosen.unwrap_or(chances.len() - 1)
    }
}

pub fn normalised(weights: Vec<f64>) -> Vec<f64> {
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / sum).collect()
}

#[derive(Clone, Debug)]
pub struct Plain {
    pub transition: Vec<Vec<f64>>,
    pub detection: Vec<Vec<f64>>,
    pub reliability: Vec<f64>,
    pub cost: Vec<f64>,
    pub distortion: Vec<Vec<f64>>,
}

impl Plain {
    /// Nothing in it is symmetric, and every sensor has its own numbers.
    pub fn random(seed: u64, zones: usize, sensors: usize) -> Self {
        let dice = &mut Dice::new(seed);
        let sticky = |dice: &mut Dice, from: usize| {
            let mut row = dice.distribution(zones);
            row[from] += 3.0 * dice.unit();
            normalised(row)
        };
        Self {
            transition: (0..zones).map(|from| sticky(dice, from)).collect(),
            detection: (0..sensors).map(|_| (0..zones).map(|_| 0.05 + 0.9 * dice.unit()).collect()).collect(),
            reliability: (0..sensors).map(|_| 0.5 + 0.5 * dice.unit()).collect(),
            cost: (0..sensors).map(|_| 0.4 * dice.unit()).collect(),
            distortion: (0..zones)
                .map(|i| (0..zones).map(|j| if i == j { 0.1 } else { 3.0 } * dice.unit()).collect())
                .collect(),
        }
    }

    pub fn document(&self) -> Value {
        let sensor = |m: usize| json!({"id": format!("s{m}"), "reliability": self.reliability[m], "cost": self.cost[m], "detection": {"list": self.detection[m]}});
        json!({
            "zones": (0..self.transition.len()).map(|zone| format!("z{zone}")).collect::<Vec<_>>(),
            "transition": {"matrix": self.transition},
            "sensors": (0..self.cost.len()).map(sensor).collect::<Vec<_>>(),
            "distortion": {"matrix": self.distortion},
        })
    }

    pub fn observations(&self) -> impl Iterator<Item = Observation> + use<> {
        (0..self.transition.len())
            .map(Observation::State)
            .chain([Observation::FailedDetection, Observation::FailedReception])
    }

    /// The paper's observation function: P(observation | the zone after the move, action).
    pub fn likelihood(&self, observation: Observation, zone: usize, action: usize) -> f64 {
        let Some(m) = action.checked_sub(1) else {
            return f64::from(observation == Observation::FailedReception);
        };
        match observation {
            Observation::State(seen) => {
                f64::from(seen == zone) * self.reliability[m] * self.detection[m][zone]
            }
            Observation::FailedDetection => self.reliability[m] * (1.0 - self.detection[m][zone]),
            Observation::FailedReception => 1.0 - self.reliability[m],
        }
    }

    /// Bayes' rule: the observation's probability, and the posterior.
    pub fn posterior(&self, belief: &[f64], action: usize, observation: Observation) -> (f64, Vec<f64>) {
        let joint = |to: usize| -> f64 {
            (0..belief.len())
                .map(|from| {
                    belief[from] * self.transition[from][to] * self.likelihood(observation, to, action)
                })
                .sum()
        };
        let joint: Vec<f64> = (0..belief.len()).map(joint).collect();
        (joint.iter().sum(), normalised(joint))
    }

    /// The best estimate and its expected distortion.
    pub fn estimate(&self, belief: &[f64]) -> (usize, f64) {
        let loss = |j: usize| (j, (0..belief.len()).map(|i| belief[i] * self.distortion[i][j]).sum::<f64>());
        (0..belief.len()).map(loss).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    }

    /// The command's cost plus `discount` times the expected `value` of the next belief.
    pub fn action_value(
        &self,
        belief: &[f64],
        action: usize,
        discount: f64,
        value: impl Fn(&[f64]) -> f64,
    ) -> f64 {
        let outcomes = self.observations().map(|observation| self.posterior(belief, action, observation));
        let ahead: f64 =
            outcomes.filter(|(chance, _)| *chance > 0.0).map(|(chance, next)| chance * value(&next)).sum();
        action.checked_sub(1).map_or(0.0, |m| self.cost[m]) + discount * ahead
    }

    pub fn draw(&self, dice: &mut Dice, zone: usize, action: usize) -> Observation {
        let chances: Vec<f64> =
            self.observations().map(|observation| self.likelihood(observation, zone, action)).collect();
        self.observations().nth(dice.pick(&chances)).unwrap()
    }
}
