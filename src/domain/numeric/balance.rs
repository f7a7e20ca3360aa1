//! The stationary distribution of a Markov chain.
//!
//! This is the elimination of Grassmann, Taksar and Heyman. It never subtracts, so it stays exact
//! where the chain crosses between its parts once in 10¹⁵ steps.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::dense::{add_scaled, normalise, vectorised};
use super::sparse::{self, Sparse};
use super::tolerance::{SAME_BELIEF, VANISHED};

/// Up to so many states are eliminated in a dense matrix. Of more, those with few moves go first, by themselves.
const DENSE_STATES: usize = 2048;
/// A state goes by itself if that makes no more than so many new moves.
const MOST_FILL: usize = 400;
/// If more states than this are left then, the chain is well connected, and is iterated for up to so many operations.
const MOST_DENSE_STATES: usize = 3500;
const ITERATING_WORK: usize = 2_000_000_000;

/// Every state must reach state 0. A row may have its entries in any order, and several for one state.
pub fn balance(rows: Vec<Sparse>) -> Vec<f64> {
    if rows.len() <= DENSE_STATES {
        return by_elimination(&rows);
    }
    let mut chain = Shrinking::new(&rows);
    let fill = |chain: &Shrinking, state: usize| {
        Reverse((chain.entries[state].len() * chain.exits[state].len(), state))
    };
    let mut queue = BinaryHeap::from_iter((1..rows.len()).map(|state| fill(&chain, state)));
    let (mut gone, mut is_left) = (Vec::new(), vec![true; rows.len()]);
    while let Some(cheapest @ Reverse((moves, state))) = queue.pop() {
        if fill(&chain, state) != cheapest {
            queue.push(fill(&chain, state));
        } else if moves <= MOST_FILL {
            gone.push((state, chain.remove(state)));
            is_left[state] = false;
        }
    }
    let left = Vec::from_iter((0..rows.len()).filter(|&state| is_left[state]));
    let renumbered =
        |(&to, &chance): (&usize, &f64)| (left.partition_point(|&other| other < to) as u32, chance);
    let rest: Vec<Sparse> =
        left.iter().map(|&state| chain.exits[state].iter().map(renumbered).collect()).collect();
    let mut shares = vec![0.0; rows.len()];
    let found = if left.len() <= MOST_DENSE_STATES { by_elimination(&rest) } else { by_iteration(&rest) };
    left.iter().zip(found).for_each(|(&state, share)| shares[state] = share);
    for (state, inflow) in gone.into_iter().rev() {
        shares[state] = sparse::dot(&inflow, &shares);
        if shares[state] > 1.0 {
            normalise(&mut shares);
        }
    }
    normalise(&mut shares);
    shares
}

/// A chain without its moves from a state to itself, which do not matter here.
struct Shrinking {
    exits: Vec<BTreeMap<usize, f64>>,
    entries: Vec<BTreeSet<usize>>,
}

impl Shrinking {
    fn new(rows: &[Sparse]) -> Self {
        let mut chain =
            Self { exits: vec![BTreeMap::new(); rows.len()], entries: vec![BTreeSet::new(); rows.len()] };
        for (from, row) in rows.iter().enumerate() {
            row.iter().for_each(|&(to, chance)| chain.add(from, to as usize, chance));
        }
        chain
    }

    fn add(&mut self, from: usize, to: usize, chance: f64) {
        if from != to && chance > 0.0 {
            *self.exits[from].entry(to).or_default() += chance;
            self.entries[to].insert(from);
        }
    }

    /// Returns the weights with which the other states' shares give this one's.
    fn remove(&mut self, state: usize) -> Sparse {
        let exits = std::mem::take(&mut self.exits[state]);
        let leaving = exits.values().sum::<f64>().max(VANISHED);
        exits.keys().for_each(|&to| _ = self.entries[to].remove(&state));
        let entries = std::mem::take(&mut self.entries[state]);
        let bypass = |from: usize| {
            let weight = self.exits[from].remove(&state).unwrap_or(0.0) / leaving;
            exits.iter().for_each(|(&to, chance)| self.add(from, to, weight * chance));
            (from as u32, weight)
        };

        entries.into_iter().map(bypass).collect()
    }
}

/// The rows lack the chance of staying, which makes up the rest. Half of each step stays too, so that no period shows.
fn by_iteration(rows: &[Sparse]) -> Vec<f64> {
    let mut shares = vec![1.0 / rows.len() as f64; rows.len()];
    for _ in 0..ITERATING_WORK / rows.iter().map(|row| 1 + row.len()).sum::<usize>() {
        let mut change = vec![0.0; rows.len()];
        for (from, row) in rows.iter().enumerate() {
            sparse::add_scaled(&mut change, shares[from], row);
            change[from] -= shares[from] * row.iter().map(|entry| entry.1).sum::<f64>();
        }
        add_scaled(&mut shares, 0.5, &change);
        if change.iter().map(|change| change.abs()).sum::<f64>() < SAME_BELIEF / 100.0 {
            break;
        }
    }
    shares
}

fn by_elimination(rows: &[Sparse]) -> Vec<f64> {
    const BLOCK: usize = 16;
    let size = rows.len();
    let mut entries = vec![0.0; size * size];
    entries.chunks_exact_mut(size).zip(rows).for_each(|(dense, row)| sparse::add_scaled(dense, 1.0, row));
    let mut leaving = vec![1.0; size];
    // A block of states goes at a time, so that a large matrix passes through the cache once for all of them.
    for end in (2..=size).rev().step_by(BLOCK) {
        let start = end.saturating_sub(BLOCK).max(1);
        let (earlier, block) = entries[..end * size].split_at_mut(start * size);
        for last in (start..end).rev() {
            let (others, rest) = block.split_at_mut((last - start) * size);
            leaving[last] = normalise(&mut rest[..last]).max(VANISHED);
            others.chunks_exact_mut(size).for_each(|from| bypass(from, &rest[..last]));
        }
        for from in earlier.chunks_exact_mut(size) {
            (start..end).rev().for_each(|last| bypass(from, &block[(last - start) * size..][..last]));
        }
    }
    let mut shares = vec![1.0];
    for state in 1..size {
        let arriving: f64 =
            shares.iter().enumerate().map(|(from, share)| share * entries[from * size + state]).sum();
        shares.push(arriving / leaving[state]);
        normalise(&mut shares);
    }
    shares
}

/// Sends what goes `from` one state into the state after those of `exits` on along them.
fn bypass(from: &mut [f64], exits: &[f64]) {
    let through = from[exits.len()];
    if through > 0.0 {
        vectorised(
            #[inline(always)]
            || add_scaled(from, through, exits),
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::domain::numeric::random::{Purpose, Random};
    use crate::domain::numeric::sparse;

    #[test]
    fn large_chains_with_few_moves_or_many_are_in_balance() {
        let mut random = Random::new(1, Purpose::Training, 0);
        for (size, jumps) in [(3000, 0), (3000, 1), (5000, 25)] {
            let row = |from: u32| {
                let share = 0.2 * random.uniform() / f64::from(jumps.max(1));
                let far =
                    Vec::from_iter((0..jumps).map(|_| ((random.uniform() * f64::from(size)) as u32, share)));
                let onward = 0.1 + 0.5 * random.uniform();
                [vec![((from + 1) % size, onward), (from, 1.0 - onward - share * f64::from(jumps))], far]
                    .concat()
            };
            let rows = Vec::from_iter((0..size).map(row));
            let (shares, mut next) = (super::balance(rows.clone()), vec![0.0; size as usize]);
            rows.iter().zip(&shares).for_each(|(row, &share)| sparse::add_scaled(&mut next, share, row));
            assert!(
                shares.iter().zip(&next).all(|(share, next)| (share / next - 1.0).abs() < 1e-9),
                "{size} {jumps}"
            );
        }
    }
}
