//! The vehicles' gains from each sensor, summed, as sensors are chosen one by one.
//!
//! A second sensor on the same vehicle matters only if the first leaves doubt. So once a sensor is chosen, each
//! prediction `z` in its view becomes `z ∘ (1 − q s p)`, where `s` is the gain's sharpness, and bids again.

use std::sync::Arc;

use super::Vehicle;
use crate::domain::policy::{Gain, Policy};

/// A vehicle that a chosen sensor settles with less than this chance keeps its bids.
const UNMOVED: f64 = 0.02;
/// Predictions in one blocked product.
const BATCH: usize = 32;

#[derive(Clone)]
struct Bidder<'a> {
    policy: &'a Arc<Policy>,
    ahead: Vec<f64>,
    gains: Vec<Gain>,
}

#[derive(Clone)]
pub struct Bidding<'a> {
    bidders: Vec<Bidder<'a>>,
    /// By action.
    totals: Vec<f64>,
    foresight: f64,
}

impl<'a> Bidding<'a> {
    pub fn new(vehicles: &[&'a Vehicle], sensors: usize) -> Self {
        let bidder = |Vehicle { policy, filter, .. }: &'a Vehicle| Bidder {
            policy,
            ahead: policy.scenario.motion.predict(filter.belief()),
            gains: Vec::new(),
        };
        let mut bidding = Self {
            bidders: vehicles.iter().copied().map(bidder).collect(),
            totals: vec![0.0; sensors + 1],
            foresight: foresight(vehicles.len()),
        };
        bid(bidding.bidders.iter_mut().collect(), &mut bidding.totals, bidding.foresight);
        bidding
    }

    /// What the report of the sensor of `action` saves the whole fleet, once it has arrived.
    pub fn total(&self, action: usize) -> f64 {
        self.totals[action]
    }

    /// Takes it that the sensor of `action` is asked, and answers with the chance `reliability`.
    pub fn take(&mut self, action: usize, reliability: f64) {
        let is_moved = |bidder: &mut Bidder| {
            let gain = bidder.gains.iter().find(|gain| gain.action == action);
            let (share, sensor) = (
                reliability * gain.map_or(0.0, |gain| gain.sharpness),
                &bidder.policy.scenario.sensors[action - 1],
            );
            let is_moved = share * sensor.detection_chance(&bidder.ahead) > UNMOVED;
            if is_moved {
                bidder
                    .ahead
                    .iter_mut()
                    .enumerate()
                    .for_each(|(state, chance)| *chance *= 1.0 - share * sensor.notices(state));
            }
            is_moved
        };
        bid(
            self.bidders.iter_mut().filter_map(|bidder| is_moved(bidder).then_some(bidder)).collect(),
            &mut self.totals,
            self.foresight,
        );
    }
}

/// The weight of the slots after the next. A policy was solved for a vehicle that pays for every look. In a fleet it is
/// often seen by the others' commands, so its doubt does not last as long.
fn foresight(vehicles: usize) -> f64 {
    (vehicles as f64).sqrt().recip()
}

/// Replaces these bidders' gains, in `totals` too.
fn bid(mut bidders: Vec<&mut Bidder>, totals: &mut [f64], foresight: f64) {
    for batch in
        bidders.chunk_by_mut(|a, b| Arc::ptr_eq(a.policy, b.policy)).flat_map(|alike| alike.chunks_mut(BATCH))
    {
        let gains =
            batch[0].policy.gains(&Vec::from_iter(batch.iter().map(|bidder| &bidder.ahead[..])), foresight);
        for (bidder, gains) in batch.iter_mut().zip(gains) {
            bidder.gains.iter().for_each(|gain| totals[gain.action] -= gain.value);
            gains.iter().for_each(|gain| totals[gain.action] += gain.value);
            bidder.gains = gains;
        }
    }
}
