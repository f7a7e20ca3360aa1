//! Sensors that err, written out from their definition, and the optimum of a tiny floor by brute force.

use std::collections::HashMap;

use pulltrack::Reading;

use super::plain::{Dice, Plain, normalised};
use super::{Value, json};

pub struct Erring {
    pub plain: Plain,
    pub document: Value,
    /// For each sensor: what it can say, and the chance of each in each zone. FD is last.
    pub readings: Vec<Vec<Reading>>,
    pub chances: Vec<Vec<Vec<f64>>>,
}

impl Erring {
    /// Its sensors are of each kind in turn, from the one that `seed` picks.
    pub fn random(seed: u64, zones: usize, sensors: usize) -> Self {
        let (plain, mut dice) = (Plain::random(seed, zones, sensors), Dice::new(seed + 1000));
        let (mut document, ids) =
            (plain.document(), Vec::from_iter((0..zones).map(|zone| format!("z{zone}"))));
        let xs: Vec<f64> = (0..zones).map(|zone| zone as f64 + 0.8 * dice.unit()).collect();
        document["zones"] = ids.iter().zip(&xs).map(|(id, x)| json!({"id": id, "x": x, "y": 0})).collect();
        let by_zone = |values: Vec<Value>| Value::Object(ids.iter().cloned().zip(values).collect());
        let (mut readings, mut chances) = (Vec::new(), Vec::new());
        for (sensor, p) in plain.detection.iter().enumerate() {
            let named = (0..zones).map(Reading::State).collect();
            let mut peaked = |size: usize, at: usize| {
                let mut row = dice.distribution(size);
                row[at % size] += 3.0;
                normalised(row)
            };
            let (form, says, rows): (Value, Vec<Reading>, Vec<Vec<f64>>) = match (seed as usize + sensor) % 5
            {
                0 => (
                    json!("zone"),
                    named,
                    (0..zones).map(|i| (0..zones).map(|o| f64::from(i == o)).collect()).collect(),
                ),
                1 => {
                    let row =
                        |x: &f64| normalised(xs.iter().map(|to| (-(x - to).powi(2) / 0.5).exp()).collect());
                    (json!({"blurred": {"sigma": 0.5}}), named, xs.iter().map(row).collect())
                }
                2 => {
                    let rows: Vec<_> = (0..zones).map(|zone| peaked(zones, zone)).collect();
                    let written =
                        rows.iter().map(|row| by_zone(row.iter().map(|&chance| chance.into()).collect()));
                    (json!({"confused": {"by_zone": by_zone(written.collect())}}), named, rows)
                }
                3 => (json!("presence"), vec![Reading::Seen], vec![vec![1.0]; zones]),
                _ => {
                    let rows: Vec<_> = (0..zones).map(|zone| peaked(3, zone)).collect();
                    let written = by_zone(rows.iter().map(|row| json!(row)).collect());
                    let says = [-80.0, -65.0, -50.0].map(Reading::Level).into();
                    (json!({"level": {"edges": [-70, -60], "by_zone": written}}), says, rows)
                }
            };
            let f = if dice.unit() < 0.3 { 0.0 } else { 0.2 * dice.unit() };
            let looks =
                normalised((0..says.len()).map(|o| (0..zones).map(|i| p[i] * rows[i][o]).sum()).collect());
            let in_zone = |i: usize| {
                let detections =
                    rows[i].iter().zip(&looks).map(|(r, look)| p[i] * r + (1.0 - p[i]) * f * look);
                detections.chain([(1.0 - p[i]) * (1.0 - f)]).collect()
            };
            chances.push((0..zones).map(in_zone).collect());
            readings.push([says, vec![Reading::FailedDetection]].concat());
            document["sensors"][sensor]["reports"] = form;
            document["sensors"][sensor]["false_alarm"] = f.into();
            document["sensors"][sensor]["cost"] = (plain.cost[sensor] / 4.0).into();
        }
        let cost = plain.cost.iter().map(|cost| cost / 4.0).collect();
        Self { plain: Plain { cost, ..plain }, document, readings, chances }
    }

    pub fn draw(&self, dice: &mut Dice, zone: usize, action: usize) -> Reading {
        match action.checked_sub(1).filter(|&sensor| dice.unit() < self.plain.reliability[sensor]) {
            Some(sensor) => self.readings[sensor][dice.pick(&self.chances[sensor][zone])],
            None => Reading::FailedReception,
        }
    }

    /// The least average cost, by relative value iteration on every belief in multiples of `1 / steps`.
    pub fn optimum(&self, steps: usize) -> f64 {
        let (plain, zones) = (&self.plain, self.plain.transition.len());
        let grid = Simplex::new(zones, steps);
        // For each point and action: the cost, and the weight of each next point.
        let choices = |belief: &Vec<f64>| {
            let ahead: Vec<f64> =
                (0..zones).map(|to| (0..zones).map(|i| belief[i] * plain.transition[i][to]).sum()).collect();
            let after = |sensor: Option<usize>| {
                let q = sensor.map_or(0.0, |sensor| plain.reliability[sensor]);
                let mut successors = vec![ahead.iter().map(|chance| (1.0 - q) * chance).collect::<Vec<_>>()];
                for table in sensor.map(|sensor| &self.chances[sensor]).iter() {
                    successors.extend(
                        (0..table[0].len()).map(|o| (0..zones).map(|i| q * ahead[i] * table[i][o]).collect()),
                    );
                }
                let distortion: f64 = successors.iter().map(|weights| plain.estimate(weights).1).sum();
                let next: Vec<_> = successors.iter().flat_map(|weights| grid.corners(weights)).collect();
                (sensor.map_or(0.0, |sensor| plain.cost[sensor]) + distortion, next)
            };
            [None].into_iter().chain((0..plain.cost.len()).map(Some)).map(after).collect::<Vec<_>>()
        };
        relative_value_iteration(&grid.beliefs.iter().map(choices).collect::<Vec<_>>())
    }
}

/// A choice's cost, and the chance of each next state.
pub type Choice = (f64, Vec<(usize, f64)>);

/// The least average cost of a finite problem with these choices in each state.
pub fn relative_value_iteration(states: &[Vec<Choice>]) -> f64 {
    let mut values = vec![0.0; states.len()];
    for _ in 0..10_000 {
        let value =
            |(cost, next): &Choice| cost + next.iter().map(|&(to, chance)| chance * values[to]).sum::<f64>();
        let gain =
            |(choices, own): (&Vec<Choice>, &f64)| choices.iter().map(value).fold(f64::MAX, f64::min) - own;
        let gains: Vec<f64> = states.iter().zip(&values).map(gain).collect();
        if gains.iter().all(|gain| (gain - gains[0]).abs() < 1e-8) {
            return gains[0];
        }
        values.iter_mut().zip(&gains).for_each(|(value, gain)| *value += 0.9 * (gain - gains[0]));
    }
    panic!("the iteration did not settle")
}

/// The beliefs in multiples of `1 / steps`, with Freudenthal's triangulation between them.
pub struct Simplex {
    pub beliefs: Vec<Vec<f64>>,
    steps: usize,
    /// By the sums of a belief's tails, in steps.
    index: HashMap<Vec<usize>, usize>,
}

impl Simplex {
    pub fn new(zones: usize, steps: usize) -> Self {
        let longer =
            |tails: Vec<usize>| (0..=tails[tails.len() - 1]).map(move |next| [&tails[..], &[next]].concat());
        let all = (1..zones).fold(vec![vec![steps]], |all, _| all.into_iter().flat_map(longer).collect());
        let belief = |tails: &Vec<usize>| {
            (0..zones).map(|i| (tails[i] - tails.get(i + 1).unwrap_or(&0)) as f64 / steps as f64).collect()
        };
        Self { beliefs: all.iter().map(belief).collect(), steps, index: all.into_iter().zip(0..).collect() }
    }

    /// The points whose weighted sum is `weights`.
    pub fn corners(&self, weights: &[f64]) -> Vec<(usize, f64)> {
        let mass: f64 = weights.iter().sum();
        if mass <= 0.0 {
            return Vec::new();
        }
        let tail =
            |i: usize| (self.steps as f64 * (weights[i..].iter().sum::<f64>() / mass)).min(self.steps as f64);
        let mut corner: Vec<usize> = (0..weights.len()).map(|i| tail(i) as usize).collect();
        let mut order: Vec<usize> = (1..weights.len()).collect();
        order.sort_by(|&a, &b| tail(b).fract().total_cmp(&tail(a).fract()));
        let (mut corners, mut left) = (Vec::new(), 1.0);
        for i in order {
            corners.extend(
                (left > tail(i).fract()).then(|| (self.index[&corner], mass * (left - tail(i).fract()))),
            );
            left = tail(i).fract();
            corner[i] += 1;
        }
        corners.extend((left > 0.0).then(|| (self.index[&corner], mass * left)));
        corners
    }
}
