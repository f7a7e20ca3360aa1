//! Chooses mixes: `max Σ w_k doubt_k` with `Σ w_k b_k ≤ successor`, by column generation over the grid.
//!
//! Any mix that fits gives a true bound, so the LP may be rough. [`Mix::fitted`] checks that it fits.

use super::grid::{ActionTerms, Mix, Point, ReportMix, ReportWeights, Successor, Terms};
use super::index::{GridIndex, Probe};
use super::pace::Pace;
use crate::domain::numeric::dense::higher;
use crate::domain::numeric::packing::Packing;
use crate::domain::numeric::tolerance::MIX_MASS;

/// The beliefs that a pass over the grid brings in.
const COLUMNS_A_SEARCH: usize = 32;
/// However unlikely a report, its mix may give up this share of the precision.
const LEAST_SHARE: f64 = 0.1;

pub struct Mixer<'a> {
    pub terms: Terms<'a>,
    pub points: &'a [Point],
    pub doubts: &'a [f64],
    pub index: &'a GridIndex,
    /// A column that would add less than this to a mix is left out. Cost.
    pub precision: f64,
    /// The average cost, roughly.
    pub scale: f64,
    pub pace: Pace,
}

/// What the search for a point's mixes starts from.
struct Search<'s> {
    ahead: &'s [f64],
    /// The mix of FR.
    unheard: &'s Mix,
    /// Points that other mixes use.
    hints: &'s [u32],
    near: usize,
}

impl Mixer<'_> {
    /// The successors of `point` with better mixes: for FR, for the best action, and for each other action
    /// until it is not the best. `near` is a point of the index that is like it.
    pub fn remix(&self, point: &Point, near: usize, packing: &mut Packing) -> Vec<Successor> {
        let (terms, doubts) = (self.terms, self.doubts);
        let (ahead, mut successors) = (point.ahead(terms.scenario), point.successors.clone());
        self.improve(&mut successors[0].mix, &ahead, &[], near, f64::INFINITY, packing);
        let idle = terms.idle_value(&successors, doubts);
        let mut shared: Vec<u32> = successors[0].mix.0.iter().map(|entry| entry.0).collect();

        // Likeliest first: by this slot's distortion alone, scaled up to all of the doubt.
        let stretch = idle / successors[0].distortion.max(f64::MIN_POSITIVE);
        let promise = |successor: &Successor| {
            let ActionTerms { price, reliability } = terms.of(successor.action);
            price + reliability * (stretch * successor.distortion - idle)
        };
        let mut order: Vec<usize> = (1..successors.len()).collect();
        order.sort_by(|&a, &b| promise(&successors[a]).total_cmp(&promise(&successors[b])));
        let mut best = idle;
        for at in order {
            let bar = best + self.pace.safety * self.scale;
            let mut value = terms.action_value(&successors[at], idle, doubts);
            if value < bar {
                let wanted = (bar - value) / terms.of(successors[at].action).reliability;
                let ([unheard, ..], [successor, ..]) = successors.split_at_mut(at) else { continue };
                let search = Search { ahead: &ahead, unheard: &unheard.mix, hints: &shared, near };
                self.raise(successor, wanted, &search, packing);
                value = terms.action_value(&successors[at], idle, doubts);
            }
            if value < best {
                best = value;
                shared.truncate(successors[0].mix.0.len());
                shared.extend(successors[at].mix.0.iter().map(|entry| entry.0));
            }
        }
        successors
    }

    /// Improves the mixes of a sensor's successor, until their value has risen by `wanted`.
    fn raise(&self, successor: &mut Successor, wanted: f64, search: &Search, packing: &mut Packing) {
        let Search { ahead, unheard, hints, near } = *search;
        let enough = successor.mixed_value(self.doubts) + wanted;
        let mut raise_one =
            |successor: &mut Successor, report: Option<usize>, target: &[f64], precision: f64| {
                let (mixer, others) = (Mixer { precision, ..*self }, successor.mixed_value(self.doubts));
                let mix = successor.mix_of_mut(report);
                let enough = enough - (others - mix.value(self.doubts));
                mixer.keep_better(mix, self.thinned(unheard, ahead, target));
                if mix.value(self.doubts) < enough {
                    mixer.improve(mix, target, hints, near, enough, packing);
                }
            };
        raise_one(successor, None, &self.terms.successor(ahead, successor.action), self.precision);

        // A point's likely reports never change, so their order is that of the mixes that it has.
        let reports = self.terms.reports(ahead, successor.action);
        if successor.reports.is_empty() {
            let share_of_missed = |&ReportWeights { false_share, ref weights }: &ReportWeights| {
                let scaled =
                    successor.mix.0.iter().map(|&(point, weight)| (point, f64::from(weight) * false_share));
                ReportMix { false_share, mix: Mix::fitted(scaled.collect(), self.points, weights) }
            };
            successor.reports = reports.iter().map(share_of_missed).collect();
        }
        for (at, ReportWeights { weights, .. }) in reports.iter().enumerate() {
            if successor.mixed_value(self.doubts) < enough {
                // Together the reports may give up as much as one mix does.
                raise_one(
                    successor,
                    Some(at),
                    weights,
                    self.precision * weights.iter().sum::<f64>().max(LEAST_SHARE),
                );
            }
        }
    }

    fn keep_better(&self, mix: &mut Mix, other: Mix) {
        if other.value(self.doubts) > mix.value(self.doubts) + self.precision / 4.0 {
            *mix = other;
        }
    }

    /// FR's mix made to fit a sensor's answer, with no LP: each belief shrinks as much as the state of its that shrinks most.
    fn thinned(&self, unheard: &Mix, ahead: &[f64], target: &[f64]) -> Mix {
        let kept = |point: u32| {
            self.points[point as usize]
                .belief
                .iter()
                .map(|&(state, _)| target[state as usize] / ahead[state as usize])
                .fold(1.0, f64::min)
        };
        Mix::fitted(
            unheard.0.iter().map(|&(point, weight)| (point, f64::from(weight) * kept(point))).collect(),
            self.points,
            target,
        )
    }

    /// Replaces `mix` if the LP finds a better one, starting from its own beliefs and `hints`.
    fn improve(
        &self,
        mix: &mut Mix,
        target: &[f64],
        hints: &[u32],
        near: usize,
        enough: f64,
        packing: &mut Packing,
    ) {
        let states: Vec<usize> = (0..target.len()).filter(|&state| target[state] > MIX_MASS).collect();
        if states.len() < 2 {
            return;
        }
        let mut rows = vec![0; target.len()];
        let mut probe = Probe { inverse: vec![1e30; target.len()], prices: vec![0.0; target.len()] };
        for (row, &state) in states.iter().enumerate() {
            (rows[state], probe.inverse[state]) = (row, target[state].recip() as f32);
        }
        let mut fresh: Vec<u32> = mix.0.iter().map(|entry| entry.0).chain(hints.iter().copied()).collect();
        packing.begin(
            states.len(),
            std::iter::repeat_n(0.0, fresh.len() + self.pace.searches * COLUMNS_A_SEARCH),
        );
        // Each column's point, and the weight of that point at which the column is 1.
        let mut columns: Vec<(u32, f64)> = Vec::new();
        for search in 0..=self.pace.searches {
            for point in fresh.drain(..) {
                let belief = &self.points[point as usize].belief;
                let ratios = belief.iter().map(|&(state, chance)| {
                    (rows[state as usize], chance * f64::from(probe.inverse[state as usize]))
                });
                let fit = ratios.clone().fold(0.0, |most, (_, ratio)| higher(most, ratio)).recip();
                if fit > MIX_MASS && columns.iter().all(|column| column.0 != point) {
                    packing.set_column(
                        columns.len(),
                        fit * self.doubts[point as usize],
                        ratios.map(|(row, ratio)| (row, ratio * fit)),
                    );
                    columns.push((point, fit));
                }
            }
            if packing.solve(self.precision, enough) >= enough || search == self.pace.searches {
                break;
            }
            states
                .iter()
                .zip(packing.prices())
                .for_each(|(&state, price)| probe.prices[state] = (price.max(0.0) / target[state]) as f32);
            fresh = self.index.best(&probe, near, COLUMNS_A_SEARCH, 2.0 * self.precision as f32);
            if fresh.is_empty() {
                break;
            }
        }
        let weights = packing.weights().map(|(column, level)| (columns[column].0, level * columns[column].1));
        self.keep_better(mix, Mix::fitted(weights.collect(), self.points, target));
    }
}
