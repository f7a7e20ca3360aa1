//! The lower envelope of a set of vectors over the simplex, and how far another vector dips below it.

use crate::domain::numeric::dense::{add_scaled, greatest, least, normalise, vectorised};
use crate::domain::numeric::packing::Packing;
use crate::domain::numeric::tolerance::WITNESS_LP;

/// `max_b min_j (v_j − u)·b`, between two bounds that were each checked against the vectors.
pub struct Advantage {
    /// Reached at `witness`.
    pub at_least: f64,
    /// Proved by a mixture of the `v_j` that is nowhere more than this above `u`.
    pub at_most: f64,
    pub witness: Vec<f64>,
}

pub struct Envelope {
    /// For each zone, that entry of every vector.
    by_zone: Vec<Vec<f64>>,
    largest: f64,
    packing: Packing,
}

impl Envelope {
    pub fn new<'v>(zones: usize, vectors: impl IntoIterator<Item = &'v [f64]>) -> Self {
        let mut envelope =
            Self { by_zone: vec![Vec::new(); zones], largest: 0.0, packing: Packing::default() };
        vectors.into_iter().for_each(|vector| envelope.push(vector));
        envelope
    }

    pub fn push(&mut self, vector: &[f64]) {
        self.by_zone.iter_mut().zip(vector).for_each(|(entries, &entry)| entries.push(entry));
        self.largest = vector.iter().fold(self.largest, |largest, entry| largest.max(entry.abs()));
    }

    /// The advantage of `vector`. Once it is known to be at most `negligible`, only that is reported.
    ///
    /// This is a matrix game. Shifted to positive entries, the mixture is a packing LP's solution and the
    /// witness its prices.
    pub fn advantage(&mut self, vector: &[f64], negligible: f64) -> Advantage {
        let count = self.by_zone[0].len();
        let scale = 2.0 * vector.iter().fold(self.largest, |largest, entry| largest.max(entry.abs()))
            + f64::MIN_POSITIVE;
        const SHIFT: f64 = 1.25;
        self.packing.begin(vector.len(), std::iter::repeat_n(1.0, count));
        for ((row, entries), own) in
            self.packing.matrix_mut().chunks_exact_mut(count).zip(&self.by_zone).zip(vector)
        {
            let inverse = scale.recip();
            row.iter_mut().zip(entries).for_each(|(cell, entry)| *cell = (entry - own) * inverse + SHIFT);
        }
        let enough = Some(SHIFT + 0.99 * negligible / scale)
            .filter(|&value| value > 0.0)
            .map_or(f64::INFINITY, f64::recip);
        self.packing.solve(WITNESS_LP, enough);

        let mut at_most = self.excess(self.packing.weights(), vector);
        if at_most <= negligible {
            return Advantage { at_least: f64::NEG_INFINITY, at_most, witness: Vec::new() };
        }
        let mut witness: Vec<f64> = self.packing.prices().iter().map(|price| price.max(0.0)).collect();
        normalise(&mut witness);
        let at_least = self.dip_at(&witness, vector);
        let is_undecided = at_least <= 0.0 && at_most - at_least > 1e3 * WITNESS_LP * scale;
        if let Some(weights) = is_undecided.then(|| self.packing.solve_by_library()).flatten() {
            at_most = at_most
                .min(self.excess(weights.into_iter().enumerate().filter(|entry| entry.1 > 0.0), vector));
        }
        Advantage { at_least, at_most, witness }
    }

    /// How far the mixture with these weights rises above `vector`, in the worst zone.
    fn excess(&self, weights: impl Iterator<Item = (usize, f64)> + Clone, vector: &[f64]) -> f64 {
        let total: f64 = weights.clone().map(|(_, weight)| weight).sum();
        let above = |(entries, own): (&Vec<f64>, &f64)| match total > 0.0 {
            true => weights.clone().map(|(at, weight)| weight * (entries[at] - own)).sum::<f64>() / total,
            false => entries[0] - own,
        };
        greatest(&self.by_zone.iter().zip(vector).map(above).collect::<Vec<_>>())
    }

    fn dip_at(&self, belief: &[f64], vector: &[f64]) -> f64 {
        let mut values = vec![-crate::domain::numeric::dense::dot(belief, vector); self.by_zone[0].len()];
        vectorised(
            #[inline(always)]
            || {
                for (entries, &chance) in self.by_zone.iter().zip(belief) {
                    add_scaled(&mut values, chance, entries);
                }
                least(&values)
            },
        )
    }
}
