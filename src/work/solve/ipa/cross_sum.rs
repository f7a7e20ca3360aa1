//! The pruned cross-sum of two sets of vectors.
//!
//! `a + b` is on the envelope only where `a` and `b` are both on theirs. With few zones the simplex is
//! halved again and again, each half drops the vectors that are beaten at all its corners, and only pairs
//! that survive together in some piece reach the LP. That leaves a few for each useful pair, of |A|·|B|.

use super::prune::{Pruner, VectorSet};
use crate::domain::numeric::dense::{Rows, squared_distance};
use crate::work::control::StopReason;

/// With more zones, halving takes too many steps to shrink a piece.
const MOST_ZONES_TO_HALVE: usize = 6;
const MOST_HALVINGS: u32 = 22;
/// A set this small is checked for beaten vectors pair by pair.
const FEW: usize = 12;

/// Each sum takes the action of its part from `first`.
pub fn cross_sum(first: &VectorSet, second: &VectorSet, pruner: &Pruner) -> Result<VectorSet, StopReason> {
    let zones = first.vectors.width();
    let mut pairs = Vec::new();
    let corners = Rows::from_fn(zones, zones, |corner, zone| f64::from(corner == zone));
    let halvings = if zones <= MOST_ZONES_TO_HALVE { MOST_HALVINGS } else { 0 };
    Piece { corners, sets: [first, second].map(Survivors::all) }
        .collect_pairs(halvings, pruner, &mut pairs)?;
    pairs.sort_unstable();
    pairs.dedup();

    let mut sums = VectorSet::new(zones, first.slack + second.slack);
    for (a, b) in pairs {
        let (a, b) = (a as usize, b as usize);
        let sum: Vec<f64> =
            first.vectors.row(a).iter().zip(second.vectors.row(b)).map(|(a, b)| a + b).collect();
        sums.push(&sum, first.actions[a]);
    }
    pruner.prune(&sums)
}

/// The vectors that may be lowest somewhere in a piece, by their values at its corners.
#[derive(Clone)]
struct Survivors {
    indices: Vec<u32>,
    values: Rows,
}

impl Survivors {
    fn all(set: &VectorSet) -> Self {
        Self { indices: (0..set.actions.len() as u32).collect(), values: set.vectors.clone() }
    }

    /// The survivors in the half whose corner `moved` goes to the middle of its edge with `other`.
    fn in_half(&self, moved: usize, other: usize) -> Self {
        let (mut values, count) = (self.values.clone(), self.indices.len());
        for at in 0..count {
            let row = values.row_mut(at);
            row[moved] = (row[moved] + row[other]) / 2.0;
        }
        let lowest = |height: &dyn Fn(&[f64]) -> f64| {
            (0..count).min_by(|&a, &b| height(values.row(a)).total_cmp(&height(values.row(b))))
        };
        let rivals: Vec<usize> = match count {
            0..=FEW => (0..count).collect(),
            _ => lowest(&|row| row.iter().sum())
                .into_iter()
                .chain((0..values.width()).filter_map(|corner| lowest(&|row| row[corner])))
                .collect(),
        };
        let beats = |rival: usize, at: usize| {
            let (low, high) = (values.row(rival), values.row(at));
            low.iter().zip(high).all(|(low, high)| low <= high) && (rival < at || low != high)
        };
        let alive: Vec<usize> =
            (0..count).filter(|&at| !rivals.iter().any(|&rival| beats(rival, at))).collect();
        Self {
            indices: alive.iter().map(|&at| self.indices[at]).collect(),
            values: Rows::collect(values.width(), alive.iter().map(|&at| values.row(at))),
        }
    }
}

struct Piece {
    corners: Rows,
    sets: [Survivors; 2],
}

impl Piece {
    fn collect_pairs(
        &self,
        halvings: u32,
        pruner: &Pruner,
        pairs: &mut Vec<(u32, u32)>,
    ) -> Result<(), StopReason> {
        let [first, second] = [&self.sets[0].indices, &self.sets[1].indices];
        let count = first.len() * second.len();
        let zones = self.corners.len();
        let edges = (0..zones).flat_map(|a| (0..a).map(move |b| (a, b)));
        let length = |&(a, b): &(usize, usize)| squared_distance(self.corners.row(a), self.corners.row(b));
        let is_worth_halving = halvings > 0 && count > 3 * (first.len() + second.len());
        let Some((a, b)) =
            is_worth_halving.then(|| edges.max_by(|a, b| length(a).total_cmp(&length(b)))).flatten()
        else {
            if pairs.len() + count > pruner.most_vectors {
                return Err(StopReason::MemoryLimit);
            }
            pairs.extend(first.iter().flat_map(|&a| second.iter().map(move |&b| (a, b))));
            return Ok(());
        };
        if pruner.deadline.has_passed() {
            return Err(StopReason::TimeLimit);
        }
        for (moved, other) in [(a, b), (b, a)] {
            let mut corners = self.corners.clone();
            corners
                .row_mut(moved)
                .iter_mut()
                .zip(self.corners.row(other))
                .for_each(|(own, other)| *own = (*own + other) / 2.0);
            let sets = [0, 1].map(|set| self.sets[set].in_half(moved, other));
            Self { corners, sets }.collect_pairs(halvings - 1, pruner, pairs)?;
        }
        Ok(())
    }
}
