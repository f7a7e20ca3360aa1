//! A pruned tree as a Markov chain. A state is a context and the slots spent in it, or a stop that has outlasted the count.

use rustc_hash::FxHashMap;

use super::tree::{BACK_OFF, FEWEST_STEPS, LONGEST_COUNT, Tree};
use super::visits::Visit;
use crate::domain::numeric::sparse::Sparse;

/// Every state keeps this share of its zone's own row. So it can be left wherever its zone can, and no move is ruled out
/// that the chain without memory allows.
const LEAK: f64 = 1e-3;
/// A long stop that the log says nothing about goes on with this chance.
const STANDING: f64 = 0.8;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    pub context: usize,
    /// None in a long stop, whose context is the zone's own.
    pub spent: Option<usize>,
}

pub struct Chain<'t> {
    tree: &'t Tree<'t>,
    is_kept: Vec<bool>,
    /// For each context, how many slots it counts.
    counted: Vec<usize>,
    /// Each zone's are side by side.
    pub states: Vec<State>,
    pub rows: Vec<Sparse>,
    index: FxHashMap<State, usize>,
}

impl<'t> Chain<'t> {
    pub fn new(tree: &'t Tree, price: f64, visits: &[Visit]) -> Self {
        let (states, rows, index) = Default::default();
        let mut chain = Self {
            tree,
            is_kept: tree.prune(price),
            counted: vec![LONGEST_COUNT; tree.contexts.len()],
            states,
            rows,
            index,
        };
        let counts = chain.count(visits);
        let steps = |context, spent| {
            counts.get(&State { context, spent: Some(spent) }).map_or(0.0, |row| row.iter().sum())
        };
        chain.counted = Vec::from_iter((0..tree.contexts.len()).map(|context| {
            1 + (1..LONGEST_COUNT).take_while(|&spent| steps(context, spent) >= FEWEST_STEPS).count()
        }));
        let counts = chain.count(visits);
        // Each zone's long stop can be reached from all of its states, and leads to all that matter.
        let mut open = Vec::from_iter((0..tree.plain.len()).map(|zone| State { context: zone, spent: None }));
        let mut moves = FxHashMap::default();
        while let Some(state) = open.pop() {
            moves.entry(state).or_insert_with(|| {
                let row = chain.moves_from(state, counts.get(&state));
                open.extend(row.iter().map(|entry| entry.0));
                row
            });
        }
        let mut states = Vec::from_iter(moves.keys().copied());
        states.sort_unstable_by_key(|&state| (chain.zone(state), state));
        chain.index = states.iter().copied().zip(0..).collect();
        chain.rows = states
            .iter()
            .map(|state| moves[state].iter().map(|(to, chance)| (chain.index[to] as u32, *chance)).collect())
            .collect();
        Self { states, ..chain }
    }

    pub fn zone(&self, state: State) -> usize {
        self.route(state)[0]
    }

    /// The present zone first.
    pub fn route(&self, state: State) -> &[usize] {
        &self.tree.contexts[state.context].zones
    }

    fn next(&self, state @ State { context, spent }: State, zone: usize) -> State {
        match spent.map(|spent| spent + 1).filter(|&spent| spent < self.counted[context]) {
            _ if zone != self.zone(state) => {
                State { context: self.tree.after(context, zone, &self.is_kept), spent: Some(0) }
            }
            None => State { context: zone, spent: None },
            spent => State { context, spent },
        }
    }

    /// Shows `each` every slot whose next is known: its visit, the slots before it there, its state, and the exit taken.
    /// The first visit of a drive is passed over.
    fn walk(&self, visits: &[Visit], mut each: impl FnMut(usize, usize, State, usize)) {
        let mut state = State { context: 0, spent: None };
        for (at, visit) in visits.iter().enumerate() {
            let is_known = at > 0 && visit.follows;
            state = if is_known { state } else { State { context: visit.zone, spent: None } };
            for (spent, exit) in self.tree.exits.steps(visits, at) {
                if is_known {
                    each(at, spent, state, exit);
                }
                state = self.next(state, self.tree.exits.0[visit.zone][exit]);
            }
        }
    }

    fn count(&self, visits: &[Visit]) -> FxHashMap<State, Vec<f64>> {
        let mut counts = FxHashMap::<State, Vec<f64>>::default();
        self.walk(visits, |at, _, state, exit| {
            counts.entry(state).or_insert_with(|| vec![0.0; self.tree.exits.0[visits[at].zone].len()])
                [exit] += 1.0
        });
        counts
    }

    /// Each slot's visit, the slots before it there, and the index of its state.
    pub fn follow(&self, visits: &[Visit]) -> Vec<[usize; 3]> {
        let mut slots = Vec::new();
        self.walk(visits, |at, spent, state, _| {
            slots.extend(self.index.get(&state).map(|&index| [at, spent, index]))
        });
        slots
    }

    fn moves_from(&self, state: State, counts: Option<&Vec<f64>>) -> Vec<(State, f64)> {
        let (zone, tree) = (self.zone(state), self.tree);
        let (exits, plain, stay) = (&tree.exits.0[zone], &tree.plain[zone], tree.exits.index(zone, zone));
        let steps = counts.map_or(0.0, |counts| counts.iter().sum());
        let shorter = if steps > 0.0 { tree.contexts[state.context].parent } else { Some(state.context) };
        let expected = |exit: usize| match state.spent {
            Some(spent) => tree.row(shorter, zone, spent)[exit],
            None if exits.len() == 1 => 1.0,
            None if exit == stay => STANDING,
            None => (1.0 - STANDING) * plain[exit] / (1.0 - plain[stay]),
        };
        let chance = |exit: usize| {
            (counts.map_or(0.0, |counts| counts[exit]) + BACK_OFF * expected(exit)) / (steps + BACK_OFF)
        };
        exits
            .iter()
            .enumerate()
            .map(|(exit, &to)| (self.next(state, to), (1.0 - LEAK) * chance(exit) + LEAK * plain[exit]))
            .collect()
    }
}
