//! The beliefs that a sensor's reports can lead to, for solvers.
//!
//! With the prediction `z` and `m = z ∘ (1 − p)`, the successor of outcome o, weighted by its chance, is
//! `z ∘ p ∘ R[·][o] + f F[o] m`: a few entries from the vehicle being noticed, and a share of `m` from false alarms.
//! FD has the rest of `m`.

use std::ops::Range;

use super::Sensor;
use crate::domain::model::index::StateIndex;
use crate::domain::model::motion::Chain;
use crate::domain::numeric::sparse;

/// The successors that leave doubt, apart from FD's. What is too light to be listed is left out of the noticed
/// entries, and stays with FD if it is a false alarm.
#[derive(Default)]
pub struct Successors {
    entries: Vec<(u32, f64)>,
    heads: Vec<Head>,
}

struct Head {
    outcome: u32,
    entries: Range<usize>,
    false_share: f64,
}

/// `noticed + false_share · m`.
#[derive(Clone, Copy)]
pub struct Successor<'s> {
    pub outcome: u32,
    pub noticed: &'s [(u32, f64)],
    pub false_share: f64,
}

impl Successor<'_> {
    /// The chance that the vehicle is noticed with this outcome.
    pub fn noticed_mass(&self) -> f64 {
        self.noticed.iter().map(|entry| entry.1).sum()
    }

    /// Its weight in every state, given `m`.
    pub fn weights(&self, missed: &[f64]) -> Vec<f64> {
        let mut weights: Vec<f64> = missed.iter().map(|chance| self.false_share * chance).collect();
        sparse::add_scaled(&mut weights, 1.0, self.noticed);
        weights
    }
}

impl Successors {
    /// By rising outcome.
    pub fn iter(&self) -> impl Iterator<Item = Successor<'_>> + Clone {
        self.heads.iter().map(|head| Successor {
            outcome: head.outcome,
            noticed: &self.entries[head.entries.clone()],
            false_share: head.false_share,
        })
    }

    /// The share of `m` that none of them has.
    pub fn missed_share(&self) -> f64 {
        1.0 - self.heads.iter().map(|head| head.false_share).sum::<f64>()
    }
}

impl Sensor {
    /// The successors of the prediction `ahead`, without entries of up to `least_mass`. There are none where a
    /// detection leaves no doubt.
    pub fn successors(&self, ahead: &[f64], least_mass: f64, chain: &Chain) -> Successors {
        if self.leaves_no_doubt() {
            return Successors::default();
        }
        let each_entry = |take: &mut dyn FnMut(usize, (u32, f64))| {
            for (state, noticed) in self.noticed(ahead).filter(|entry| entry.1 > least_mass) {
                for &(outcome, chance) in self.table().says.row(chain.zone_of(StateIndex(state))) {
                    if noticed * chance > least_mass {
                        take(outcome as usize, (state, noticed * chance));
                    }
                }
            }
        };
        // A counting sort by outcome: `next` is first each outcome's count, and then its next free entry.
        let (mut next, mut heads, mut total) = (vec![0; self.table().says.outcome_count()], Vec::new(), 0);
        each_entry(&mut |outcome, _| next[outcome] += 1);
        for (outcome, next) in (0..).zip(&mut next).filter(|(_, count)| **count > 0) {
            let entries = total..total + *next;
            (*next, total) = (entries.start, entries.end);
            heads.push(Head { outcome, entries, false_share: self.false_share(outcome) });
        }
        let mut entries = vec![(0, 0.0); total];
        each_entry(&mut |outcome, entry| {
            entries[next[outcome]] = entry;
            next[outcome] += 1;
        });
        Successors { entries, heads }
    }

    /// `f F[o]`.
    fn false_share(&self, outcome: u32) -> f64 {
        self.table().false_shares.get(outcome as usize).copied().unwrap_or(0.0)
    }

    /// For each state, what the reports add to a value that is `missed[state]` when the vehicle is not noticed
    /// and 0 when it is. `after` has the values of some outcomes, by rising outcome. Any other has `missed` if
    /// false alarms can give it, else `otherwise`.
    pub fn value_of_reports(
        &self,
        after: &[(u32, Vec<f64>)],
        missed: &[f64],
        otherwise: &[f64],
        chain: &Chain,
    ) -> Vec<f64> {
        let mut added = vec![0.0; missed.len()];
        if self.leaves_no_doubt() {
            return added;
        }
        let mut values = vec![
            if self.table().false_alarm > 0.0 { missed } else { otherwise };
            self.table().says.outcome_count()
        ];
        for (outcome, value) in after {
            values[*outcome as usize] = value;
            let false_share = self.false_share(*outcome);
            if false_share > 0.0 {
                for (state, added) in added.iter_mut().enumerate() {
                    *added +=
                        (1.0 - self.table().detection[state]) * false_share * (value[state] - missed[state]);
                }
            }
        }
        for &(state, chance) in &self.table().coverage {
            let (state, row) = (state as usize, self.table().says.row(chain.zone_of(StateIndex(state))));
            added[state] += chance
                * row.iter().map(|&(outcome, share)| share * values[outcome as usize][state]).sum::<f64>();
        }
        added
    }
}
