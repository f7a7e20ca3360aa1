//! What a sensor's report is worth where errors are in metres: how much it shrinks the belief, and for how long.
//!
//! The prediction is summed up as a cloud of weighted points. A reading shrinks the cloud as the best linear estimate
//! would, using the covariance of the position with the expected reading. Whether an answer comes at all counts too.
//!
//! An answer stays useful until the motion has added back the variance that it removed. Its benefit falls from the
//! full drop of the error to nothing over that time. So a command is worth the drop times half of that time. That is
//! the price at which asking now and asking one slot later cost the same in the long run.

use super::Gain;
use crate::domain::filter::Filter;
use crate::domain::model::{Forecast, Marginal, Measures, Place, Scenario, SensorIndex};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::geometry::{Bounds, Point};

/// A larger prediction is thinned to about this many points.
const MOST_POINTS: usize = 96;
/// The mean distance from the centre of a round normal cloud, as a share of the root of its variance.
const MEAN_DISTANCE: f64 = 0.886;
/// An answer is never taken to be useful for more slots than this.
const LONGEST_USE: f64 = 60.0;

#[derive(Clone)]
pub struct Cloud<'a> {
    filter: &'a Filter,
    places: Vec<Place>,
    weights: Vec<f64>,
    /// How much the variance of the position grows in a slot.
    growth: f64,
    /// Whether this is the cloud of a search. It ignores the deliveries, which were judged by the belief in doubt.
    is_search: bool,
}

/// Weighted sums over the cloud's points, with positions taken from the cloud's first point.
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    x: f64,
    y: f64,
    squares: f64,
}

/// What one sensor's answer is expected to do to the cloud.
struct Effect {
    /// The points from which an answer comes, and those from which a telling one comes, weighted by that chance.
    answering: Moments,
    informing: Moments,
    /// How much of the variance of the position a telling answer removes.
    removed: f64,
    /// Of a sensor that measures one number: that number's mean, and its covariance with the position divided by its variance.
    mean: f64,
    slopes: [f64; 2],
    /// The share of that number's variance that comes from the position, and not from its error.
    signal_share: f64,
}

impl Moments {
    #[inline(always)]
    fn add(&mut self, weight: f64, [x, y]: Point) {
        self.weight += weight;
        self.x += weight * x;
        self.y += weight * y;
        self.squares += weight * (x * x + y * y);
    }

    /// `self + factor · other`.
    fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            weight: self.weight + factor * other.weight,
            x: self.x + factor * other.x,
            y: self.y + factor * other.y,
            squares: self.squares + factor * other.squares,
        }
    }

    fn mean(self) -> Point {
        [self.x / self.weight, self.y / self.weight]
    }

    /// The sum of the variances along both axes.
    fn variance(self) -> f64 {
        if self.weight < 1e-12 {
            return 0.0;
        }
        ((self.squares - (self.x * self.x + self.y * self.y) / self.weight) / self.weight).max(0.0)
    }

    fn of(places: &[Place], weights: &[f64]) -> Self {
        let mut moments = Self::default();
        for (place, &weight) in places.iter().zip(weights) {
            moments.add(weight, offset(place, &places[0]));
        }
        moments
    }
}

#[inline(always)]
fn offset(place: &Place, from: &Place) -> Point {
    [place.position[0] - from.position[0], place.position[1] - from.position[1]]
}

impl<'a> Cloud<'a> {
    /// The cloud of the filter's prediction for the next slot. While the filter searches for a vehicle that it may
    /// have lost, every odd `turn` gets the cloud of that search.
    pub fn new(filter: &'a Filter, turn: u64) -> Self {
        let [now, next] =
            [filter.belief(), filter.prediction()].map(|belief| filter.scenario().marginal(belief));
        let variance = |marginal: &Marginal| Moments::of(&marginal.places, &marginal.chances).variance();
        let growth = variance(&next) - variance(&now);
        let search = filter.state().recovery.search.as_ref().filter(|_| turn % 2 == 1);
        let next = search.map_or(next, |(belief, _)| filter.scenario().marginal(belief));

        // A point that is heavy enough stays. Lighter ones are merged into the one that fills their share.
        let (mut places, mut weights, mut gathered) = (Vec::new(), Vec::new(), 0.0);
        let share = 1.0 / MOST_POINTS as f64;
        for (&place, &chance) in next.places.iter().zip(&next.chances) {
            if chance >= share {
                places.push(place);
                weights.push(chance);
                continue;
            }
            gathered += chance;
            if gathered >= share / 2.0 {
                places.push(place);
                weights.push(share);
                gathered -= share;
            }
        }
        normalise(&mut weights);
        Self { filter, places, weights, growth, is_search: search.is_some() }
    }

    fn delivery(&self, sensor: SensorIndex) -> f64 {
        if self.is_search { 1.0 } else { self.filter.delivery(sensor) }
    }

    fn scenario(&self) -> &'a Scenario {
        self.filter.scenario()
    }

    /// The gain of each sensor that can say something about this vehicle, once its report has arrived.
    pub fn gains(&self) -> Vec<Gain> {
        let whole = Moments::of(&self.places, &self.weights);
        let side = self.places[0].side;
        let bounds = Bounds::around(self.places.iter().map(|place| place.position)).widened(side);
        // Even a belief in one cell errs by part of that cell's width.
        let error = |variance: f64| MEAN_DISTANCE * (variance.max(0.0) + side * side / 6.0).sqrt();
        let mut gains = Vec::new();
        for sensor in self
            .scenario()
            .sensor_indices()
            .filter(|&sensor| self.scenario().sensors[sensor].has_in_view(bounds))
        {
            let (effect, delivery) = (self.effect(sensor), self.delivery(sensor));
            let none = Moments::default();
            let outcomes = [
                (none.plus(delivery, effect.informing), effect.removed),
                (none.plus(delivery, effect.answering).plus(-delivery, effect.informing), 0.0),
                (whole.plus(-delivery, effect.answering), 0.0),
            ];
            let drop = error(whole.variance())
                - outcomes
                    .iter()
                    .map(|(moments, removed)| moments.weight * error(moments.variance() - removed))
                    .sum::<f64>();
            let removed = whole.variance() - (effect.informing.variance() - effect.removed);
            let slots = (removed.max(0.0) / self.growth.max(1e-12)).min(LONGEST_USE);

            gains.push(Gain { sensor, value: drop.max(0.0) * (1.0 + slots / 2.0), sharpness: 1.0 });
        }
        gains
    }

    /// Shrinks the cloud as a command to `sensor` is expected to. Its report arrives with the chance `reliability`.
    pub fn assume_asked(&mut self, sensor: SensorIndex, reliability: f64) {
        let (effect, whole, first) =
            (self.effect(sensor), Moments::of(&self.places, &self.weights), self.places[0]);
        let chance = reliability * self.delivery(sensor) * effect.informing.weight;
        let (scenario, centre) = (self.scenario(), whole.mean());
        let model = &scenario.sensors[sensor];
        for place in &mut self.places {
            let shift = if model.measures() == Measures::Number {
                // This is the update of an ensemble square-root filter.
                let pull = 1.0 - (1.0 - chance * effect.signal_share).max(0.0).sqrt();
                let innovation = model.forecast(place, &scenario.motion).mean - effect.mean;
                effect.slopes.map(|slope| pull * slope * innovation)
            } else {
                let pull =
                    1.0 - (1.0 - chance * effect.removed / whole.variance().max(1e-12)).max(0.0).sqrt();
                [0, 1].map(|axis| pull * (offset(place, &first)[axis] - centre[axis]))
            };
            place.position = [place.position[0] - shift[0], place.position[1] - shift[1]];
        }
    }

    fn effect(&self, sensor: SensorIndex) -> Effect {
        let (motion, model) = (&self.scenario().motion, &self.scenario().sensors[sensor]);
        let (mut answering, mut informing) = (Moments::default(), Moments::default());
        // Sums over the informing points: of the expected value h, of h², of h times the position, and of the precision.
        let (mut h, mut hh, mut hx, mut hy, mut precision) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (place, &weight) in self.places.iter().zip(&self.weights) {
            let Forecast { answers, informs, mean, variance } = model.forecast(place, motion);
            let (position, telling) = (offset(place, &self.places[0]), weight * informs);
            answering.add(weight * answers, position);
            informing.add(telling, position);
            h += telling * mean;
            hh += telling * mean * mean;
            hx += telling * mean * position[0];
            hy += telling * mean * position[1];
            precision += telling / variance.max(1e-12);
        }
        let mut effect =
            Effect { answering, informing, removed: 0.0, mean: 0.0, slopes: [0.0; 2], signal_share: 0.0 };
        let total = informing.weight;
        if total < 1e-9 {
            return effect;
        }
        let (noise, variance) = (total / precision, informing.variance());
        match model.measures() {
            Measures::Nothing => {}
            Measures::Position => effect.removed = variance * variance / (variance + 2.0 * noise),
            Measures::Number => {
                let (mean, centre) = (h / total, informing.mean());
                let signal = (hh / total - mean * mean).max(1e-12);
                let covariance = [hx / total - mean * centre[0], hy / total - mean * centre[1]];
                effect.removed =
                    ((covariance[0].powi(2) + covariance[1].powi(2)) / (signal + noise)).min(variance);
                (effect.mean, effect.signal_share) = (mean, signal / (signal + noise));
                effect.slopes = covariance.map(|covariance| covariance / signal);
            }
        }
        effect
    }
}
