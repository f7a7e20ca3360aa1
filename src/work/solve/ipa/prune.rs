//! Sets of α-vectors, and pruning them to those that shape their lower envelope.

use super::envelope::Envelope;
use crate::domain::numeric::dense::{Rows, dot};
use crate::work::control::{Deadline, StopReason};

#[derive(Clone)]
pub struct VectorSet {
    pub vectors: Rows,
    /// The first action of each vector's plan.
    pub actions: Vec<u16>,
    /// How far, at most, pruning has lifted this set's envelope above the unpruned one.
    pub slack: f64,
}

impl VectorSet {
    pub fn new(zones: usize, slack: f64) -> Self {
        Self { vectors: Rows::new(zones), actions: Vec::new(), slack }
    }

    pub fn of(vectors: Rows, action: usize) -> Self {
        Self { actions: vec![action as u16; vectors.len()], vectors, slack: 0.0 }
    }

    pub fn push(&mut self, vector: &[f64], action: u16) {
        self.vectors.push(vector);
        self.actions.push(action);
    }
}

/// What bounds one backup.
#[derive(Clone, Copy)]
pub struct Pruner<'c> {
    /// A vector that is nowhere more than this below the others is dropped.
    pub tolerance: f64,
    pub most_vectors: usize,
    pub deadline: Deadline<'c>,
}

impl Pruner<'_> {
    /// Lark's filter: each candidate is tested against the vectors kept so far, and where it beats them,
    /// the best candidate at that belief is kept. Of equal vectors the first is kept, once.
    pub fn prune(&self, set: &VectorSet) -> Result<VectorSet, StopReason> {
        let (vectors, zones) = (&set.vectors, set.vectors.width());
        let mut kept: Vec<usize> =
            (0..zones).filter_map(|zone| best(vectors, 0..vectors.len(), |vector| vector[zone])).collect();
        kept.sort_unstable();
        kept.dedup();
        let mut waiting: Vec<usize> =
            (0..vectors.len()).filter(|at| kept.binary_search(at).is_err()).collect();
        let mut envelope = Envelope::new(zones, kept.iter().map(|&at| vectors.row(at)));
        let mut slack = 0.0f64;
        while let Some(&candidate) = waiting.last() {
            if self.deadline.has_passed() {
                return Err(StopReason::TimeLimit);
            }
            let advantage = envelope.advantage(vectors.row(candidate), self.tolerance);
            if advantage.at_most <= self.tolerance || advantage.at_least <= 0.0 {
                slack = slack.max(advantage.at_most);
                waiting.pop();
                continue;
            }
            let winner = best(vectors, waiting.iter().copied(), |vector| dot(vector, &advantage.witness))
                .unwrap_or(candidate);
            waiting.retain(|&other| other != winner);
            envelope.push(vectors.row(winner));
            kept.push(winner);
        }
        kept.sort_unstable_by_key(|&at| (set.actions[at], at));
        let mut pruned = VectorSet::new(zones, set.slack + slack);
        kept.iter().for_each(|&at| pruned.push(vectors.row(at), set.actions[at]));
        Ok(pruned)
    }
}

/// The vector of the least `value`. Ties go to the lexicographically least, which is on the envelope.
fn best(vectors: &Rows, among: impl Iterator<Item = usize>, value: impl Fn(&[f64]) -> f64) -> Option<usize> {
    let ranked = among.map(|at| (value(vectors.row(at)), vectors.row(at), at));
    ranked
        .reduce(|best, other| if other.0 <= best.0 && other < best { other } else { best })
        .map(|best| best.2)
}
