//! Motion as a table: a Markov chain `P` on states, each of which lies in one zone. In the paper each zone is one state.

mod silence;

use std::borrow::Cow;
use std::sync::OnceLock;

use super::forms;
use crate::domain::error::{Result, Warning};
use crate::domain::model::index::{StateIndex, ZoneIndex};
use crate::domain::model::spec::ScenarioSpec;
use crate::domain::model::zones::Zones;
use crate::domain::numeric::chain::{self, LongRun};
use crate::domain::numeric::dense::{normalise, unit};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::VANISHED;

#[derive(Clone, Debug)]
pub struct Chain {
    /// `P`, row = from.
    transition: Vec<Sparse>,
    zone_of: Vec<ZoneIndex>,
    /// For each zone, its states with their shares of its stationary chance.
    members: Vec<Sparse>,
    /// Whether each state is the zone with its index.
    is_plain: bool,
    stationary: Vec<f64>,
    stationary_by_zone: Vec<f64>,
    parts: Vec<Vec<usize>>,
    long_run: LongRun,
    /// Found at the first long silence.
    forgetting: OnceLock<Option<u64>>,
}

impl Chain {
    pub fn new(spec: &ScenarioSpec, zones: &Zones, warnings: &mut Vec<Warning>) -> Result<Self> {
        let forms::Table { rows: transition, zone_of } = forms::chain(spec, zones, warnings)?;
        let long_run = LongRun::new(&transition, &vec![1.0 / transition.len() as f64; transition.len()]);
        let (stationary, mut members) = (long_run.distribution(), vec![Sparse::new(); zones.len()]);
        (0..)
            .zip(&zone_of)
            .for_each(|(state, &zone)| members[zone].push((state, stationary[state as usize])));
        let shares = |states: &mut Sparse| {
            let (sum, count) = (states.iter().map(|entry| entry.1).sum::<f64>(), states.len() as f64);
            states.iter_mut().for_each(|entry| entry.1 = if sum > 0.0 { entry.1 / sum } else { 1.0 / count });
            sum
        };
        Ok(Self {
            stationary_by_zone: members.iter_mut().map(shares).collect(),
            is_plain: zone_of.iter().copied().eq(ZoneIndex::all(members.len())),
            parts: long_run.parts(&transition),
            stationary,
            members,
            zone_of,
            long_run,
            transition,
            forgetting: OnceLock::new(),
        })
    }

    pub fn state_count(&self) -> usize {
        self.transition.len()
    }

    #[inline(always)]
    pub fn zone_of(&self, state: StateIndex) -> ZoneIndex {
        self.zone_of[state]
    }

    /// A state in `zone`. Sensors and the distortion treat them all alike.
    pub fn state_in(&self, zone: ZoneIndex) -> StateIndex {
        StateIndex(self.members[zone][0].0)
    }

    /// The sum of a value that is the same in all states of a zone, with each zone counted once.
    pub fn sum_over_zones(&self, by_state: &[f64]) -> f64 {
        ZoneIndex::all(self.members.len()).map(|zone| by_state[self.state_in(zone)]).sum()
    }

    /// Whether each zone is one state, so that knowing the zone leaves no doubt.
    pub fn zones_tell_states(&self) -> bool {
        self.is_plain
    }

    /// The chance of each zone under a belief over states.
    pub fn by_zone<'b>(&self, belief: &'b [f64]) -> Cow<'b, [f64]> {
        if self.is_plain {
            belief.into()
        } else {
            ZoneIndex::all(self.members.len()).map(|zone| self.chance_of(zone, belief)).collect()
        }
    }

    pub fn chance_of(&self, zone: ZoneIndex, belief: &[f64]) -> f64 {
        self.members[zone].iter().map(|entry| belief[entry.0 as usize]).sum()
    }

    /// The belief over states that has these chances of each zone, and within each is as the stationary one.
    pub fn spread(&self, by_zone: &[f64]) -> Vec<f64> {
        let mut belief = vec![0.0; self.state_count()];
        by_zone
            .iter()
            .zip(&self.members)
            .for_each(|(&chance, states)| sparse::add_scaled(&mut belief, chance, states));
        belief
    }

    /// The belief of a sink that knows the zone and nothing else.
    pub fn in_zone(&self, zone: ZoneIndex) -> Vec<f64> {
        self.spread(&unit(self.members.len(), zone.get()))
    }

    pub fn stationary_by_zone(&self) -> &[f64] {
        &self.stationary_by_zone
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
    pub fn moves_from(&self, state: StateIndex) -> &Sparse {
        &self.transition[state]
    }

    /// How many moves have a chance.
    pub fn move_count(&self) -> usize {
        self.transition.iter().map(Vec::len).sum()
    }

    /// The chance that a vehicle in the zone `from` is in the zone `to` one slot later, in the long run.
    pub fn zone_move_chance(&self, from: ZoneIndex, to: ZoneIndex) -> f64 {
        let moves = |&(state, share): &(u32, f64)| {
            self.transition[state as usize].iter().map(move |&(next, chance)| (next, share * chance))
        };
        let all = self.members[from].iter().flat_map(moves);
        all.filter(|entry| self.zone_of(StateIndex(entry.0)) == to).fold(0.0, |sum, entry| sum + entry.1)
    }

    /// The zones that a vehicle in `zone` can be in one slot later.
    pub fn zones_after(&self, zone: ZoneIndex) -> impl Iterator<Item = ZoneIndex> {
        self.members[zone]
            .iter()
            .flat_map(|entry| &self.transition[entry.0 as usize])
            .map(|entry| self.zone_of(StateIndex(entry.0)))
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

impl PartialEq for Chain {
    fn eq(&self, other: &Self) -> bool {
        (&self.transition, &self.zone_of) == (&other.transition, &other.zone_of)
    }
}
