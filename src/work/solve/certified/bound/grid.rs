//! The grid's beliefs, and each successor of theirs written as a mix of grid beliefs.

use crate::domain::model::{DoubtsAhead, Scenario, SensorIndex, StateIndex};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::{MIX_MASS, MIX_ROUNDING, MIXED_REPORT};

/// Weights `w` on grid beliefs with `Σ w_k b_k ≤ successor`. Certain beliefs take the rest.
#[derive(Clone, Default)]
pub struct Mix(pub Box<[(u32, f32)]>);

impl Mix {
    /// The weights, scaled down until they fit in `target` by a check in `f64`. Every mix is made here.
    pub fn fitted(weights: Vec<(u32, f64)>, points: &[Point], target: &[f64]) -> Mix {
        let mut used = vec![0.0; target.len()];
        weights.iter().for_each(|&(point, weight)| {
            sparse::add_scaled(&mut used, weight, &points[point as usize].belief)
        });
        let room = used
            .iter()
            .zip(target)
            .filter(|(used, target)| used > target)
            .map(|(used, target)| target / used)
            .fold(1.0, f64::min);
        let rounded_down = |weight: f64| {
            Some(weight as f32)
                .filter(|&rounded| f64::from(rounded) <= weight)
                .unwrap_or((weight as f32).next_down())
        };
        let scaled = weights
            .into_iter()
            .map(|(point, weight)| (point, rounded_down(weight * room * (1.0 - MIX_ROUNDING))));
        Mix(scaled.filter(|entry| entry.1.is_normal() && entry.1 > 0.0).collect())
    }

    #[inline(always)]
    pub fn value(&self, doubts: &[f64]) -> f64 {
        self.0.iter().map(|&(point, weight)| f64::from(weight) * doubts[point as usize]).sum()
    }
}

/// What follows one action once its answer has come, not normalised: `z` after FR, or all that a sensor can say.
#[derive(Clone)]
pub struct Successor {
    /// 0 for FR.
    pub action: u32,
    /// Its exact expected distortion, less that of knowing the state.
    pub distortion: f64,
    /// Of `z`, or for a sensor of `m = z ∘ (1 − p)`.
    pub mix: Mix,
    /// The reports that have a mix of their own. Any other counts as a share of `m` and a certain belief.
    pub reports: Box<[ReportMix]>,
}

#[derive(Clone)]
pub struct ReportMix {
    /// The share of `m` that is in this report, and so not in FD.
    pub false_share: f64,
    pub mix: Mix,
}

impl Successor {
    /// The share of `mix` that no report takes over.
    #[inline(always)]
    pub fn own_share(&self) -> f64 {
        self.reports.iter().fold(1.0, |share, report| share - report.false_share)
    }

    /// The doubt of all its mixes.
    #[inline(always)]
    pub fn mixed_value(&self, doubts: &[f64]) -> f64 {
        let own = self.own_share() * self.mix.value(doubts);
        self.reports.iter().fold(own, |value, report| value + report.mix.value(doubts))
    }

    /// The mix of the report with an index, or its own.
    pub fn mix_of(&self, report: Option<usize>) -> &Mix {
        report.map_or(&self.mix, |at| &self.reports[at].mix)
    }

    pub fn mix_of_mut(&mut self, report: Option<usize>) -> &mut Mix {
        report.map_or(&mut self.mix, |at| &mut self.reports[at].mix)
    }
}

pub struct Point {
    pub belief: Sparse,
    /// FR first, then each sensor that sees some of the prediction. Any other is no better than idling.
    pub successors: Vec<Successor>,
    /// Which of them belongs to the best action.
    pub greedy: usize,
    /// The size of the grid when the mixes were chosen.
    pub mixed_at: usize,
}

impl Point {
    /// A point whose successors all go to the certain beliefs.
    pub fn new(scenario: &Scenario, belief: Sparse) -> Self {
        let mut point = Self { belief, successors: Vec::new(), greedy: 0, mixed_at: 0 };
        let ahead = point.ahead(scenario);
        let DoubtsAhead { unheard, heard, .. } = scenario.doubts_ahead(&ahead);
        let seeing = (1..)
            .zip(&scenario.sensors)
            .zip(heard)
            .filter(|((_, sensor), _)| sensor.detection_chance(&ahead) > 0.0);
        let all = std::iter::once((0, unheard)).chain(seeing.map(|((action, _), heard)| (action, heard)));
        point.successors = all
            .map(|(action, distortion)| Successor {
                action,
                distortion,
                mix: Mix::default(),
                reports: Box::default(),
            })
            .collect();
        point
    }

    /// `z`.
    pub fn ahead(&self, scenario: &Scenario) -> Vec<f64> {
        let mut ahead = vec![0.0; scenario.state_count()];
        for &(state, chance) in &self.belief {
            sparse::add_scaled(&mut ahead, chance, scenario.chain().moves_from(StateIndex(state)));
        }
        ahead
    }

    pub fn bytes(&self) -> usize {
        let of_mix = |mix: &Mix| 48 + 8 * mix.0.len();
        let of_reports =
            |successor: &Successor| successor.reports.iter().map(|report| of_mix(&report.mix)).sum::<usize>();
        let mixes: usize =
            self.successors.iter().map(|successor| of_mix(&successor.mix) + of_reports(successor)).sum();
        // The belief is here, and again in the index and while the index is built.
        200 + 40 * self.belief.len() + mixes
    }
}

/// The prices and the reliabilities that turn successors into values.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub scenario: &'a Scenario,
    pub prices: &'a [f64],
}

pub struct ReportWeights {
    pub false_share: f64,
    pub weights: Vec<f64>,
}

#[derive(Default)]
pub struct ActionTerms {
    pub price: f64,
    /// `q`, the weight of the sensor's successor.
    pub reliability: f64,
}

impl Terms<'_> {
    /// Zeros for idling.
    #[inline(always)]
    pub fn of(&self, action: u32) -> ActionTerms {
        SensorIndex::of_action(action as usize).map_or(ActionTerms::default(), |sensor| ActionTerms {
            price: self.prices[sensor],
            reliability: self.scenario.sensors[sensor].reliability,
        })
    }

    /// The value of the action that `successor` belongs to, given that of idling.
    #[inline(always)]
    pub fn action_value(&self, successor: &Successor, idle: f64, doubts: &[f64]) -> f64 {
        if successor.action == 0 {
            return idle;
        }
        let ActionTerms { price, reliability } = self.of(successor.action);
        price
            + (1.0 - reliability) * idle
            + reliability * (successor.distortion + successor.mixed_value(doubts))
    }

    #[inline(always)]
    pub fn idle_value(&self, successors: &[Successor], doubts: &[f64]) -> f64 {
        successors[0].distortion + successors[0].mix.value(doubts)
    }

    /// The index of the best action among `successors`, and its value.
    pub fn best(&self, successors: &[Successor], doubts: &[f64]) -> (usize, f64) {
        let idle = self.idle_value(successors, doubts);
        let values =
            successors.iter().map(|successor| self.action_value(successor, idle, doubts)).enumerate();
        values.fold((0, idle), |best, other| if other.1 < best.1 { other } else { best })
    }

    /// The weights of each likely report of the sensor of `action` that leaves doubt, the likeliest first.
    pub fn reports(&self, ahead: &[f64], action: u32) -> Vec<ReportWeights> {
        let doubtful =
            self.scenario.sensor_of_action(action as usize).filter(|sensor| !sensor.leaves_no_doubt());
        let Some(sensor) = doubtful else { return Vec::new() };
        let (successors, missed) =
            (sensor.successors(ahead, MIX_MASS, self.scenario.chain()), sensor.missed(ahead));
        let mut likely: Vec<_> =
            successors.iter().filter(|successor| successor.noticed_mass() > MIXED_REPORT).collect();
        likely.sort_by(|a, b| b.noticed_mass().total_cmp(&a.noticed_mass()));
        likely
            .iter()
            .map(|one| ReportWeights { false_share: one.false_share, weights: one.weights(&missed) })
            .collect()
    }

    /// The weights that the mix of the successor of `action` must fit, from the prediction.
    pub fn successor(&self, ahead: &[f64], action: u32) -> Vec<f64> {
        self.scenario
            .sensor_of_action(action as usize)
            .map_or_else(|| ahead.to_vec(), |sensor| sensor.missed(ahead))
    }
}
