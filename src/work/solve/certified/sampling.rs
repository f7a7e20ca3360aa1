//! The beliefs to back up: those that the current policy meets, with a little exploration.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::backup::BATCH;
use crate::domain::model::{Scenario, SensorIndex};
use crate::domain::numeric::dense::{cell, normalise};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::sparse;
use crate::domain::numeric::tolerance::{SAME_SAMPLE, SAMPLE_TAIL};
use crate::domain::policy::{Lookahead, Outlook};
use crate::work::control::Deadline;
use crate::work::evaluate::world::World;

const WALKERS: usize = 4 * BATCH;
/// One walker in so many is replaced in a round, and one new walker in so many starts at the stationary belief.
const TURNOVER: usize = 8;
/// The chance that a step ignores the policy.
const EXPLORATION: f64 = 0.04;
/// The walks end after this many steps for each belief wanted, if they keep meeting the same ones.
const STEPS_A_BELIEF: usize = 6;

struct Walker {
    world: World,
    dice: Random,
    /// The prediction from the present belief.
    ahead: Vec<f64>,
}

pub struct Sampler {
    scenario: Arc<Scenario>,
    seed: u64,
    started: u64,
    walkers: VecDeque<Walker>,
    /// The beliefs' predictions, newest first.
    pub predictions: Vec<Vec<f64>>,
    /// The beliefs that the last walks met.
    pub fresh_beliefs: Vec<Vec<f64>>,
}

impl Sampler {
    pub fn new(scenario: &Arc<Scenario>, seed: u64) -> Self {
        Self {
            scenario: Arc::clone(scenario),
            seed,
            started: 0,
            walkers: VecDeque::new(),
            predictions: Vec::new(),
            fresh_beliefs: Vec::new(),
        }
    }

    /// Walks under `policy` until half of `wanted` beliefs are new, and keeps older ones for the rest.
    pub fn refresh(&mut self, policy: &Lookahead, wanted: usize, deadline: Deadline) {
        self.replace_oldest_walkers();
        let scenario = &*self.scenario;
        let mut known = FxHashSet::from_iter([cell(scenario.chain().stationary(), 0, SAME_SAMPLE)]);
        // The stationary belief is always among them: a policy that idles there never wakes.
        let mut predictions = vec![scenario.chain().stationary().to_vec()];
        self.fresh_beliefs.clear();
        for _ in 0..(STEPS_A_BELIEF * wanted).div_ceil(WALKERS) {
            if 2 * predictions.len() >= wanted || deadline.has_passed() {
                break;
            }
            let groups = self.walkers.make_contiguous().par_chunks_mut(BATCH);
            let beliefs: Vec<Vec<f64>> =
                groups.flat_map_iter(|group| step(scenario, policy, group)).collect();
            for (belief, walker) in beliefs.into_iter().zip(&self.walkers) {
                if !belief.contains(&1.0) && known.insert(cell(&walker.ahead, 0, SAME_SAMPLE)) {
                    let trim = |&chance: &f64| if chance < SAMPLE_TAIL { 0.0 } else { chance };
                    predictions.push(walker.ahead.iter().map(trim).collect());
                    self.fresh_beliefs.push(belief);
                }
            }
        }
        let room = wanted.saturating_sub(predictions.len());
        predictions.extend(
            self.predictions.drain(..).filter(|old| known.insert(cell(old, 0, SAME_SAMPLE))).take(room),
        );
        self.predictions = predictions;
    }

    /// New walkers start sure of their zone, or now and then at the stationary belief. Without them a
    /// policy that falls silent would show the solver nothing else.
    fn replace_oldest_walkers(&mut self) {
        self.walkers.truncate(WALKERS - WALKERS / TURNOVER);
        while self.walkers.len() < WALKERS {
            let [truth, dice] =
                [0, 1].map(|stream| Random::new(self.seed, Purpose::Training, 2 * self.started + stream));
            let world = World::new(&self.scenario, truth);
            let belief = match self.started % TURNOVER as u64 {
                0 => self.scenario.chain().stationary().to_vec(),
                _ => self.scenario.chain().in_zone(world.truth().zone),
            };
            self.walkers.push_front(Walker { world, dice, ahead: self.scenario.chain().predict(&belief) });
            self.started += 1;
        }
    }
}

/// Moves each walker on one slot, and returns their new beliefs.
fn step(scenario: &Scenario, policy: &Lookahead, walkers: &mut [Walker]) -> Vec<Vec<f64>> {
    let outlooks = policy.outlooks(scenario, &walkers.iter().map(|walker| &walker.ahead).collect::<Vec<_>>());
    let advance = |(walker, outlook): (&mut Walker, &Outlook)| {
        let sensor =
            if walker.dice.uniform() < EXPLORATION { explore(scenario, walker) } else { outlook.plan.sensor };
        walker.world.advance();
        let observation = walker.world.answer(sensor);
        let mut belief = std::mem::take(&mut walker.ahead);
        scenario.update(&mut belief, sensor, observation);
        walker.ahead = scenario.chain().predict(&belief);
        belief
    };
    walkers.iter_mut().zip(&outlooks).map(advance).collect()
}

/// Idle one time in three, else a sensor in proportion to its chance of a detection.
fn explore(scenario: &Scenario, walker: &mut Walker) -> Option<SensorIndex> {
    let chances = scenario.sensors.iter().map(|sensor| sensor.detection_chance(&walker.ahead));
    let mut weights: Vec<f64> = std::iter::once(0.0).chain(chances).collect();
    weights[0] = weights.iter().sum::<f64>() / 2.0;
    normalise(&mut weights);
    SensorIndex::of_action(walker.dice.pick(&sparse::from_dense(&weights)))
}
