//! Checks the filter on a floor of cells against one that holds every state, in double precision.

use std::sync::Arc;

use super::Filter;
use crate::domain::model::errors::{RANGE, WILD};
use crate::domain::model::floor::STEPS;
use crate::domain::model::{Reading, Scenario, SensorIndex, Velocities};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::random::{Purpose, Random};

/// Two rooms of different sizes. The wall is one cell thick, and the top speed crosses two and a half in a slot.
const FLOOR: &str = "
slot_seconds: 1
floor: {cell: 0.5, rows: ['.....#....', '.....#....', '.....#....', '.....#....', '######....', '######....']}
motion: {kinematic: {top_speed: 1.25, acceleration: 0.4}}
sensors:
  - {id: a, x: -1, y: 0.3, z: 2, reliability: 1, cost: 0, reports: {range: {sigma: 0.4, reach: 5}}}
  - {id: b, x: 4, y: 4, z: 2, reliability: 1, cost: 0, reports: {range: {sigma: 0.4, reach: 5}}}
distortion: euclidean";
const ANCHORS: [[f64; 2]; 2] = [[-1.0, 0.3], [4.0, 4.0]];

/// The density of a `range` from `anchor` at a cell's centre, times the chance of an answer.
fn likelihood(range: f64, anchor: [f64; 2], centre: [f64; 2]) -> f64 {
    let distance = ((centre[0] - anchor[0]).powi(2) + (centre[1] - anchor[1]).powi(2) + 4.0).sqrt();
    let normal = |at: usize| {
        let variance = (0.4 * f64::from(RANGE.deviations[at])).powi(2) + 0.25 / 12.0;
        let off = range - distance - 0.4 * f64::from(RANGE.means[at]);
        f64::from(RANGE.usual[at]) * (-0.5 * off * off / variance).exp()
            / (std::f64::consts::TAU * variance).sqrt()
    };
    ((0..WILD).map(normal).sum::<f64>() + f64::from(RANGE.usual[WILD]) / 80.0)
        / (1.0 + (distance / 5.0).powi(6))
}

#[test]
fn beliefs_on_a_floor_with_a_wall_agree_with_brute_force() {
    let scenario = Arc::new(Scenario::parse(FLOOR).unwrap());
    let centres = scenario.zones.positions().unwrap();
    let velocities = Velocities::new(1.25, 0.4, 0.5);
    let (count, moves, mut offsets) = (velocities.len(), velocities.moves(0.5), vec![[0.0; 2]]);
    for &(before, direction) in moves[1..].iter().map(|one| &one.ways[0]) {
        offsets.push([0, 1].map(|axis| {
            offsets[before as usize][axis] + 0.5 * f64::from(STEPS[usize::from(direction)][axis])
        }));
    }
    let predict = |belief: &[f64]| {
        let mut next = vec![0.0; belief.len()];
        for (from, &[x, y]) in centres.iter().enumerate() {
            let changed = |to: usize| {
                (0..count)
                    .map(|old| {
                        belief[from * count + old] * f64::from(velocities.changes[old].as_flattened()[to])
                    })
                    .sum::<f64>()
            };
            let changed = Vec::from_iter((0..count).map(changed));
            for (one, offset) in moves.iter().zip(&offsets) {
                let is_in_the_same_room = (x + offset[0] < 2.75) == (x < 2.75);
                let Some(to) = centres
                    .iter()
                    .position(|&centre| centre == [x + offset[0], y + offset[1]] && is_in_the_same_room)
                else {
                    continue;
                };
                for (part, shares) in &one.shares {
                    for (velocity, &share) in (16 * part..count).zip(shares) {
                        next[to * count + velocity] += changed[velocity] * f64::from(share);
                    }
                }
            }
        }
        next
    };

    for seed in 0..3 {
        let mut random = Random::new(seed, Purpose::Measuring, 0);
        let (mut filter, mut dense) =
            (Filter::new(&scenario, scenario.motion.anywhere()), vec![1.0; centres.len() * count]);
        for slot in 0..25 {
            let (sensor, truth) = (slot % 2, [2.2 - 0.05 * slot as f64, 1.5 + 0.04 * slot as f64]);
            let range = (truth[0] - ANCHORS[sensor][0]).hypot(truth[1] - ANCHORS[sensor][1]).hypot(2.0)
                + 0.4 * random.normal();
            filter.predict(1);
            filter.update(Some(SensorIndex::new(sensor)), Reading::Range(range));
            dense = predict(&dense);
            for (state, chance) in dense.iter_mut().enumerate() {
                *chance *= likelihood(range, ANCHORS[sensor], centres[state / count]);
            }
            normalise(&mut dense);
            let by_zone = dense.chunks(count).map(|states| states.iter().sum::<f64>());
            let apart: f64 =
                by_zone.zip(filter.belief_by_zone()).map(|(exact, held)| (exact - held).abs()).sum();
            assert!(apart < 2e-3, "seed {seed}, slot {slot}: {apart}");
        }
    }
}
