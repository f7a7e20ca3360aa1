//! Chooses sensors one by one, by the sum of the vehicles' gains from each.
//!
//! A second sensor on the same vehicle matters only if the first leaves doubt. So once a sensor is chosen, each
//! prediction `z` in its view becomes `z ∘ (1 − q s p)`, where `s` is the gain's sharpness, and the gains of that
//! vehicle are computed again.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Vehicle;
use crate::domain::model::{SensorIndex, StateIndex};
use crate::domain::numeric::dense::first_least;
use crate::domain::policy::{Gain, Policy};

/// If a chosen sensor locates a vehicle with less than this chance, that vehicle's gains are kept as they are.
const UNMOVED: f64 = 0.02;
/// How many predictions are in one blocked product.
const BATCH: usize = 32;
/// The best sensor need not be in the best pair. So a small fleet with few commands tries this many first sensors.
const FIRST_SENSORS: usize = 3;
const FEW_COMMANDS: RangeInclusive<usize> = 2..=3;
const SMALL_FLEET: usize = 32;

/// The terms on which a sensor can be asked in this slot.
pub struct Offer {
    /// The chance that its report arrives.
    pub reliability: f64,
    /// `None` if it may not be asked.
    pub price: Option<f64>,
}

#[derive(Clone)]
struct Bidder<'a> {
    policy: &'a Arc<Policy>,
    prediction: Vec<f64>,
    gains: Vec<Gain>,
}

#[derive(Clone)]
pub struct Bidding<'a> {
    offers: &'a [Offer],
    bidders: Vec<Bidder<'a>>,
    /// For each sensor, what its report saves the whole fleet once it has arrived.
    totals: Vec<f64>,
    foresight: f64,
}

impl<'a> Bidding<'a> {
    /// There is one offer for each sensor.
    pub fn new(vehicles: &[&'a Vehicle], offers: &'a [Offer]) -> Self {
        let bidder = |Vehicle { policy, filter, .. }: &'a Vehicle| Bidder {
            policy,
            prediction: policy.scenario.motion.predict(filter.belief()),
            gains: Vec::new(),
        };
        let mut bidding = Self {
            offers,
            bidders: vehicles.iter().copied().map(bidder).collect(),
            totals: vec![0.0; offers.len()],
            foresight: foresight(vehicles.len()),
        };
        bid(bidding.bidders.iter_mut().collect(), &mut bidding.totals, bidding.foresight);
        bidding
    }

    /// The greatest expected gain of any one command.
    pub fn best_gain(&self) -> f64 {
        SensorIndex::all(self.offers.len()).map(|sensor| self.gain(sensor)).fold(0.0, f64::max)
    }

    /// Up to `room` sensors whose gains most exceed their prices. `surcharge` is added to every price.
    pub fn best_sensors(&self, room: usize, surcharge: f64) -> Vec<SensorIndex> {
        let is_worth_searching = FEW_COMMANDS.contains(&room) && self.bidders.len() <= SMALL_FLEET;
        let tries = if is_worth_searching { FIRST_SENSORS } else { room.min(1) };
        let (mut firsts, mut best, mut least_loss) = (Vec::new(), Vec::new(), 0.0);
        for _ in 0..tries {
            let Some((first, mut loss)) = self.best_but(&firsts, surcharge) else { break };
            firsts.push(first);
            let (mut bidding, mut chosen, mut last) = (self.clone(), vec![first], first);
            while chosen.len() < room {
                bidding.assume_asked(last);
                let Some((next, next_loss)) = bidding.best_but(&chosen, surcharge) else { break };
                chosen.push(next);
                (last, loss) = (next, loss + next_loss);
            }
            if first_least(&[least_loss, loss]) == 1 {
                (best, least_loss) = (chosen, loss);
            }
        }
        best
    }

    fn gain(&self, sensor: SensorIndex) -> f64 {
        self.offers[sensor].reliability * self.totals[sensor]
    }

    /// The best sensor that is not `excluded`, with its price less its gain. `None` if no sensor is worth its price.
    fn best_but(&self, excluded: &[SensorIndex], surcharge: f64) -> Option<(SensorIndex, f64)> {
        let loss = |sensor: SensorIndex| match self.offers[sensor].price {
            Some(price) if !excluded.contains(&sensor) => price + surcharge - self.gain(sensor),
            _ => f64::MAX,
        };
        let by_action =
            Vec::from_iter(std::iter::once(0.0).chain(SensorIndex::all(self.offers.len()).map(loss)));
        let action = first_least(&by_action);
        Some((SensorIndex::of_action(action)?, by_action[action]))
    }

    /// Lowers the gains of the vehicles that `sensor` is likely to locate.
    fn assume_asked(&mut self, sensor: SensorIndex) {
        let mut moved = Vec::new();
        for bidder in &mut self.bidders {
            let gain = bidder.gains.iter().find(|gain| gain.sensor == sensor);
            let share = self.offers[sensor].reliability * gain.map_or(0.0, |gain| gain.sharpness);
            let model = &bidder.policy.scenario.sensors[sensor];
            if share * model.detection_chance(&bidder.prediction) > UNMOVED {
                for (state, chance) in bidder.prediction.iter_mut().enumerate() {
                    *chance *= 1.0 - share * model.notices(StateIndex::new(state));
                }
                moved.push(bidder);
            }
        }
        bid(moved, &mut self.totals, self.foresight);
    }
}

/// The weight of the slots after the next one. A policy was solved for a vehicle that pays for every look. In a fleet,
/// a vehicle is often seen by the commands that others pay for, so the doubt about it does not last as long.
///
/// Each vehicle's look-ahead also assumes that the later commands will suit it alone. That is far from true even for
/// two vehicles, so their weight is no more than a half.
fn foresight(vehicles: usize) -> f64 {
    if vehicles <= 1 { 1.0 } else { (vehicles as f64).sqrt().recip().min(0.5) }
}

/// Computes the gains of `bidders` again, and keeps `totals` up to date.
fn bid(mut bidders: Vec<&mut Bidder>, totals: &mut [f64], foresight: f64) {
    let same_policy = bidders.chunk_by_mut(|a, b| Arc::ptr_eq(a.policy, b.policy));
    for batch in same_policy.flat_map(|alike| alike.chunks_mut(BATCH)) {
        let predictions = Vec::from_iter(batch.iter().map(|bidder| &bidder.prediction[..]));
        let new_gains = batch[0].policy.gains(&predictions, foresight);
        for (bidder, gains) in batch.iter_mut().zip(new_gains) {
            for gain in &bidder.gains {
                totals[gain.sensor] -= gain.value;
            }
            for gain in &gains {
                totals[gain.sensor] += gain.value;
            }
            bidder.gains = gains;
        }
    }
}
