//! Motion: the states that a vehicle can be in, the zone of each, and the chain `P` between them.
//!
//! Beliefs are over states; users see zones. Only this module may take the one for the other. In the paper's
//! model each zone is one state.

mod forms;
mod silence;

use std::sync::OnceLock;

use super::ids::Ids;
use super::spec::TransitionSpec;
use crate::domain::error::{Result, Warning};
use crate::domain::numeric::chain::{self, LongRun};
use crate::domain::numeric::dense::{normalise, unit};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::VANISHED;

#[derive(Clone, Debug)]
pub struct Motion {
    /// `P`, row = from.
    transition: Vec<Sparse>,
    stationary: Vec<f64>,
    parts: Vec<Vec<usize>>,
    long_run: LongRun,
    /// Found at the first long silence.
    forgetting: OnceLock<Option<u64>>,
}

impl Motion {
    pub fn new(spec: &TransitionSpec, zones: &Ids, warnings: &mut Vec<Warning>) -> Result<Self> {
        let transition = forms::rows(spec, zones, warnings)?;
        let long_run = LongRun::new(&transition, &vec![1.0 / transition.len() as f64; transition.len()]);
        Ok(Self {
            stationary: long_run.distribution(),
            parts: long_run.parts(&transition),
            long_run,
            transition,
            forgetting: OnceLock::new(),
        })
    }

    pub fn state_count(&self) -> usize {
        self.transition.len()
    }

    #[inline(always)]
    pub fn zone_of(&self, state: usize) -> usize {
        state
    }

    /// A state in `zone`. Sensors and the distortion treat them all alike.
    pub fn state_in(&self, zone: usize) -> usize {
        zone
    }

    /// The sum of a value that is the same in all states of a zone, with each zone counted once.
    pub fn sum_over_zones(&self, by_state: &[f64]) -> f64 {
        by_state.iter().sum()
    }

    /// Whether each zone is one state, so that knowing the zone leaves no doubt.
    pub fn zones_tell_states(&self) -> bool {
        (0..self.state_count()).all(|state| self.zone_of(state) == state)
    }

    /// The chance of each zone under a belief over states.
    pub fn by_zone<'b>(&self, belief: &'b [f64]) -> &'b [f64] {
        belief
    }

    /// The belief over states that has these chances of each zone.
    pub fn spread(&self, by_zone: Vec<f64>) -> Vec<f64> {
        by_zone
    }

    /// The belief of a sink that knows the zone and nothing else.
    pub fn in_zone(&self, zone: usize) -> Vec<f64> {
        self.spread(unit(self.state_count(), zone))
    }

    /// The long-run share of time in each state, for a vehicle that starts in any state alike.
    pub fn stationary(&self) -> &[f64] {
        &self.stationary
    }

    /// The chain's closed classes and its transient states.
    pub fn long_run(&self) -> &LongRun {
        &self.long_run
    }

    /// The sets of states that never mix: the closed classes, each cut by the step of its period.
    pub fn parts(&self) -> &[Vec<usize>] {
        &self.parts
    }

    /// The longest period of a closed class.
    pub fn period(&self) -> usize {
        let periods =
            self.long_run.classes.iter().map(|class| chain::period(&self.transition, &class.states).0);
        periods.max().unwrap_or(1)
    }

    /// The chance of each state one slot after `state`.
    #[inline(always)]
    pub fn moves_from(&self, state: usize) -> &Sparse {
        &self.transition[state]
    }

    /// How many moves have a chance.
    pub fn move_count(&self) -> usize {
        self.transition.iter().map(Vec::len).sum()
    }

    /// The chance that a vehicle in the zone `from` is in the zone `to` one slot later.
    pub fn zone_move_chance(&self, from: usize, to: usize) -> f64 {
        let entry = self.transition.get(from).and_then(|row| row.iter().find(|entry| entry.0 as usize == to));
        entry.map_or(0.0, |entry| entry.1)
    }

    /// The zones that a vehicle in `zone` can be in one slot later.
    pub fn zones_after(&self, zone: usize) -> impl Iterator<Item = usize> {
        self.transition[zone].iter().map(|entry| entry.0 as usize)
    }

    /// `z = Pᵀ b`: where the vehicle is after its next move.
    pub fn predict(&self, belief: &[f64]) -> Vec<f64> {
        let mut ahead = vec![0.0; belief.len()];
        for (&chance, row) in belief.iter().zip(&self.transition) {
            if chance > VANISHED {
                sparse::add_scaled(&mut ahead, chance, row);
            }
        }
        normalise(&mut ahead);
        ahead
    }

    /// `P w`: for each state, the expected value of `w` after one move from it.
    pub fn expected_after_move(&self, by_state: &[f64]) -> Vec<f64> {
        self.transition.iter().map(|row| sparse::dot(row, by_state)).collect()
    }
}

impl PartialEq for Motion {
    fn eq(&self, other: &Self) -> bool {
        self.transition == other.transition
    }
}
