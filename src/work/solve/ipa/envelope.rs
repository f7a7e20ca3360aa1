//! The lower envelope of a set of vectors over the simplex, and how far another vector dips below it.

use crate::domain::numeric::dense::{add_scaled, greatest, least, normalise, vectorised};
use crate::domain::numeric::packing::Packing;
use crate::domain::numeric::tolerance::WITNESS_LP;

/// With more vectors than this, the LP is first tried on so many that mattered lately.
const MANY: usize = 512;
const RECENT: usize = 24;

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
    recent: Vec<usize>,
}

impl Envelope {
    pub fn new<'v>(zones: usize, vectors: impl IntoIterator<Item = &'v [f64]>) -> Self {
        let mut envelope = Self {
            by_zone: vec![Vec::new(); zones],
            largest: 0.0,
            packing: Packing::default(),
            recent: vec![0],
        };
        vectors.into_iter().for_each(|vector| envelope.push(vector));
        envelope
    }

    pub fn push(&mut self, vector: &[f64]) {
        self.by_zone.iter_mut().zip(vector).for_each(|(entries, &entry)| entries.push(entry));
        self.largest = vector.iter().fold(self.largest, |largest, entry| largest.max(entry.abs()));
    }

    /// The advantage of `vector`. Once it is known to be at most `negligible`, only that is reported.
    pub fn advantage(&mut self, vector: &[f64], negligible: f64) -> Advantage {
        let quick = (self.by_zone[0].len() > MANY).then(|| self.over_recent(vector, negligible));
        quick.flatten().unwrap_or_else(|| self.over_all(vector, negligible))
    }

    /// Column generation. A mixture of some vectors is a proof for all, and their witness holds for all once the
    /// lowest vector there is among them. Candidates come with their neighbours, so the same few often do.
    fn over_recent(&mut self, vector: &[f64], negligible: f64) -> Option<Advantage> {
        let mut few = Self::new(vector.len(), []);
        few.largest = self.largest;
        for _ in 0..RECENT {
            for (own, entries) in few.by_zone.iter_mut().zip(&self.by_zone) {
                own.clear();
                own.extend(self.recent.iter().map(|&at| entries[at]));
            }
            let found = few.over_all(vector, negligible);
            if found.at_most <= negligible {
                return Some(found);
            }
            let (dips, at_least) = self.dips_at(&found.witness, vector);
            let lowest = dips.iter().position(|&dip| dip == at_least)?;
            if self.recent.contains(&lowest) {
                return Some(Advantage { at_least, ..found });
            }
            self.recent.truncate(RECENT - 1);
            self.recent.insert(0, lowest);
        }
        None
    }

    /// This is a matrix game. Shifted to positive entries, the mixture is a packing LP's solution and the
    /// witness its prices.
    fn over_all(&mut self, vector: &[f64], negligible: f64) -> Advantage {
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
        let at_least = self.dips_at(&witness, vector).1;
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

    /// How far `vector` is below each vector at `belief`, and the least of that.
    fn dips_at(&self, belief: &[f64], vector: &[f64]) -> (Vec<f64>, f64) {
        let mut values = vec![-crate::domain::numeric::dense::dot(belief, vector); self.by_zone[0].len()];
        let lowest = vectorised(
            #[inline(always)]
            || {
                for (entries, &chance) in self.by_zone.iter().zip(belief) {
                    add_scaled(&mut values, chance, entries);
                }
                least(&values)
            },
        );
        (values, lowest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::numeric::random::{Purpose, Random};

    #[test]
    fn the_recent_vectors_give_the_advantage_that_all_do() {
        let mut random = Random::new(1, Purpose::Projection, 0);
        // Tangents of the entropy, which are all on their envelope.
        let mut tangent = |lift: f64| {
            let mut belief = [(); 3].map(|()| 0.01 + random.uniform());
            normalise(&mut belief);
            belief.map(|chance| lift - chance.ln())
        };
        let vectors = Vec::from_iter((0..2 * MANY).map(|_| tangent(0.0)));
        let (mut envelope, mut below) = (Envelope::new(3, vectors.iter().map(|vector| &vector[..])), 0);
        for _ in 0..200 {
            let vector = tangent(1e-3);
            let few = envelope.over_recent(&vector, f64::NEG_INFINITY).unwrap();
            let all = envelope.over_all(&vector, f64::NEG_INFINITY);
            assert!((few.at_most - all.at_most).abs() < 1e-8 && (few.at_least - all.at_least).abs() < 1e-8);
            below += usize::from(all.at_least > 0.0);
        }
        assert!((10..190).contains(&below), "{below}");
    }
}
