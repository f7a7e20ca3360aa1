//! Finds the grid beliefs that would add most to a mix, by one vectorised pass over the grid.
//!
//! A belief `b` fits into a successor `s` with a weight of at most `1 / max_i (b[i] / s[i])`, and at the
//! LP's prices `y` it pays `doubt − y·b` for each unit of weight. Their product is its score. Like
//! beliefs share a block that lists only the states where they have mass, likeliest first, so a block far
//! from the successor is left after a few states.

use rayon::prelude::*;

use super::grid::Point;
use crate::domain::numeric::dense::{Rows, vectorised};
use crate::domain::numeric::nearest::NearestIndex;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::sparse;

const LANES: usize = 16;
/// Zones between two checks on whether a block can still matter.
const STATES_A_CHECK: usize = 4;
/// Beliefs are sorted by their shadows on this many random directions.
const SKETCH: usize = 12;

type Lanes = [f32; LANES];

struct Block {
    points: [u32; LANES],
    doubts: Lanes,
    states: Vec<u32>,
    masses: Vec<Lanes>,
}

pub struct GridIndex {
    blocks: Vec<Block>,
    /// For each point, the block that it is in.
    homes: Vec<u32>,
}

/// A successor and the LP's prices, by state.
pub struct Probe {
    /// `1 / s`; huge where `s` is zero.
    pub inverse: Vec<f32>,
    pub prices: Vec<f32>,
}

impl GridIndex {
    pub fn new(points: &[Point], doubts: &[f64], states: usize) -> Self {
        let useful: Vec<u32> =
            (0..points.len() as u32).filter(|&point| doubts[point as usize] > 0.0).collect();
        let mut random = Random::new(0, Purpose::Projection, 0);
        let directions: Vec<Vec<f64>> =
            (0..SKETCH).map(|_| (0..states).map(|_| random.uniform() - 0.5).collect()).collect();
        let sketch = |&point: &u32| -> Vec<f64> {
            let belief = &points[point as usize].belief;
            let roots: sparse::Sparse =
                belief.iter().map(|&(state, chance)| (state, chance.sqrt())).collect();
            directions.iter().map(|direction| sparse::dot(&roots, direction)).collect()
        };
        let sketches = Rows::collect(SKETCH, useful.par_iter().map(sketch).collect::<Vec<_>>());
        let order: Vec<u32> = NearestIndex::order(&sketches).iter().map(|&at| useful[at as usize]).collect();
        let mut homes = vec![0; points.len()];
        order.iter().enumerate().for_each(|(at, &point)| homes[point as usize] = (at / LANES) as u32);
        Self {
            blocks: order
                .par_chunks(LANES)
                .map(|members| Block::new(members, points, doubts, states))
                .collect(),
            homes,
        }
    }

    /// Up to `wanted` points with the highest scores above `threshold`. The search begins near the point `near`.
    pub fn best(&self, probe: &Probe, near: usize, wanted: usize, threshold: f32) -> Vec<u32> {
        let (before, after) =
            self.blocks.split_at(self.homes.get(near).map_or(0, |&home| (home as usize).saturating_sub(4)));
        let (mut found, mut threshold) = (Vec::<(f32, u32)>::with_capacity(2 * wanted + LANES), threshold);
        let keep_best = |found: &mut Vec<(f32, u32)>| {
            let worst = found.select_nth_unstable_by(wanted - 1, |a, b| b.0.total_cmp(&a.0)).1.0;
            found.truncate(wanted);
            worst
        };
        vectorised(
            #[inline(always)]
            || {
                for block in after.iter().chain(before.iter().rev()) {
                    let Some(scores) = block.scores(probe, threshold) else { continue };
                    found.extend(scores.into_iter().zip(block.points).filter(|scored| scored.0 > threshold));
                    if found.len() >= 2 * wanted {
                        threshold = keep_best(&mut found);
                    }
                }
            },
        );
        if found.len() > wanted {
            keep_best(&mut found);
        }
        found.into_iter().map(|(_, point)| point).collect()
    }
}

impl Block {
    fn new(members: &[u32], points: &[Point], doubts: &[f64], states: usize) -> Self {
        let mut block =
            Self { points: [0; LANES], doubts: [0.0; LANES], states: Vec::new(), masses: Vec::new() };
        let mut by_state = vec![[0.0; LANES]; states];
        for (lane, &point) in members.iter().enumerate() {
            (block.points[lane], block.doubts[lane]) = (point, doubts[point as usize] as f32);
            points[point as usize]
                .belief
                .iter()
                .for_each(|&(state, chance)| by_state[state as usize][lane] = chance as f32);
        }
        let weight = |state: usize| by_state[state].iter().map(|mass: &f32| mass.sqrt()).sum::<f32>();
        let mut used: Vec<(f32, usize)> =
            (0..states).map(|state| (weight(state), state)).filter(|used| used.0 > 0.0).collect();
        used.sort_by(|a, b| b.0.total_cmp(&a.0));
        (block.states, block.masses) =
            used.into_iter().map(|(_, state)| (state as u32, by_state[state])).unzip();
        block
    }

    /// None once no belief here can score above `threshold`.
    #[inline(always)]
    fn scores(&self, probe: &Probe, threshold: f32) -> Option<Lanes> {
        let (mut excess, mut profit) = ([f32::MIN_POSITIVE; LANES], self.doubts);
        for (states, masses) in self.states.chunks(STATES_A_CHECK).zip(self.masses.chunks(STATES_A_CHECK)) {
            for (&state, masses) in states.iter().zip(masses) {
                let (inverse, price) = (probe.inverse[state as usize], probe.prices[state as usize]);
                for lane in 0..LANES {
                    let ratio = masses[lane] * inverse;
                    excess[lane] = if ratio > excess[lane] { ratio } else { excess[lane] };
                    profit[lane] -= masses[lane] * price;
                }
            }
            let mut may_matter = false;
            for lane in 0..LANES {
                may_matter |= profit[lane] > threshold * excess[lane];
            }
            may_matter.then_some(())?;
        }
        Some(std::array::from_fn(|lane| profit[lane] / excess[lane]))
    }
}
