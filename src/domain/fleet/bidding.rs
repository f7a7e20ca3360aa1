//! Chooses commands one by one, by the vehicles' gains from each. A command to an addressed sensor gains for one
//! vehicle, and any other for all of them.
//!
//! A second sensor on the same vehicle matters only if the first leaves doubt. So once a sensor is chosen, each
//! prediction `z` in its view becomes `z ∘ (1 − q s p)`, where `s` is the gain's sharpness, and the gains of that
//! vehicle are computed again. In metres, the vehicle's cloud shrinks as the answer is expected to shrink it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Command, Vehicle};
use crate::domain::model::{SensorIndex, StateIndex};
use crate::domain::numeric::dense::first_least;
use crate::domain::numeric::threads;
use crate::domain::policy::{Cloud, Gain, Policy};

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
    pub is_addressed: bool,
}

/// Where a vehicle is expected to be in the next slot.
#[derive(Clone)]
enum Prediction<'a> {
    Chances(Vec<f64>),
    Cloud(Cloud<'a>),
}

#[derive(Clone)]
struct Bidder<'a> {
    /// The vehicle's number in the fleet.
    vehicle: usize,
    policy: &'a Arc<Policy>,
    prediction: Prediction<'a>,
    gains: Vec<Gain>,
    /// The addressed sensors that are asked about this vehicle already.
    asked: Vec<SensorIndex>,
    /// The best other addressed sensor, with its price less its gain.
    best_addressed: Option<(SensorIndex, f64)>,
    /// Whether the gains still have to allow for the last of `asked`. That can only lower them, so it waits until
    /// the vehicle is about to win again.
    is_stale: bool,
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
    /// Each vehicle comes with its number. There is one offer for each sensor. `given` are commands that the slot has
    /// already. `turn` is as for [`Cloud::new`].
    pub fn new(vehicles: &[(usize, &'a Vehicle)], offers: &'a [Offer], given: &[Command], turn: u64) -> Self {
        let bidder = |_, &mut (vehicle, Vehicle { policy, filter, .. }): &mut (usize, &'a Vehicle)| {
            let (prediction, gains) = if policy.scenario.is_in_metres {
                let cloud = Cloud::new(filter, turn);
                let gains = cloud.gains();
                (Prediction::Cloud(cloud), gains)
            } else {
                (Prediction::Chances(policy.scenario.chain().predict(filter.belief().dense())), Vec::new())
            };
            let asked =
                given.iter().filter(|command| command.vehicle == Some(vehicle)).map(|command| command.sensor);
            Bidder {
                vehicle,
                policy,
                prediction,
                gains,
                asked: asked.collect(),
                best_addressed: None,
                is_stale: false,
            }
        };
        let is_in_metres = vehicles.iter().any(|(_, vehicle)| vehicle.policy.scenario.is_in_metres);
        let mut bidders = threads::map(&mut vehicles.to_vec(), is_in_metres, bidder);
        let (mut totals, foresight) = (vec![0.0; offers.len()], foresight(vehicles.len()));
        for bidder in &mut bidders {
            let gains = std::mem::take(&mut bidder.gains);
            bidder.set_gains(gains, &mut totals, offers);
        }
        bid_on_chances(bidders.iter_mut().collect(), &mut totals, offers, foresight);
        Self { offers, bidders, totals, foresight }
    }

    /// The greatest expected gain of any one command.
    pub fn best_gain(&self) -> f64 {
        let for_all = self.unaddressed().map(|sensor| self.gain(sensor));
        let gains = self.bidders.iter().flat_map(|bidder| &bidder.gains);
        let for_one = gains.filter(|gain| self.offers[gain.sensor].is_addressed);
        for_all
            .chain(for_one.map(|gain| self.offers[gain.sensor].reliability * gain.value))
            .fold(0.0, f64::max)
    }

    /// Up to `room` commands whose gains most exceed their prices. `surcharge` is added to every price.
    pub fn best_commands(mut self, room: usize, surcharge: f64) -> Vec<Command> {
        let is_worth_searching = FEW_COMMANDS.contains(&room)
            && self.bidders.len() <= SMALL_FLEET
            && self.unaddressed().count() == self.offers.len();
        let tries = if is_worth_searching { FIRST_SENSORS } else { room.min(1) };
        let (mut firsts, mut best, mut least_loss) = (Vec::new(), Vec::new(), 0.0);
        for _ in 0..tries {
            let Some((first, mut loss)) = self.best_but(&firsts, surcharge) else { break };
            firsts.push(first);
            let mut copy = is_worth_searching.then(|| self.clone());
            let (bidding, mut chosen, mut last) = (copy.as_mut().unwrap_or(&mut self), vec![first], first);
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

    fn unaddressed(&self) -> impl Iterator<Item = SensorIndex> {
        SensorIndex::all(self.offers.len()).filter(|&sensor| !self.offers[sensor].is_addressed)
    }

    fn gain(&self, sensor: SensorIndex) -> f64 {
        self.offers[sensor].reliability * self.totals[sensor]
    }

    /// The best command that is not `excluded`, with its price less its gain. `None` if none is worth its price.
    fn best_but(&mut self, excluded: &[Command], surcharge: f64) -> Option<(Command, f64)> {
        let for_one = self.best_addressed().map(|(command, loss)| (command, loss + surcharge));
        let for_all = self.unaddressed().filter(|&sensor| !excluded.contains(&Command::to(sensor)));
        let priced =
            |sensor| Some((Command::to(sensor), self.offers[sensor].price? + surcharge - self.gain(sensor)));
        let candidates = Vec::from_iter(for_all.filter_map(priced).chain(for_one));
        // Giving no command comes first, so that it wins a tie.
        let losses = Vec::from_iter(std::iter::once(0.0).chain(candidates.iter().map(|&(_, loss)| loss)));
        first_least(&losses).checked_sub(1).map(|at| candidates[at])
    }

    fn best_addressed(&mut self) -> Option<(Command, f64)> {
        loop {
            let offered = self.bidders.iter_mut().filter_map(|bidder| Some((bidder.best_addressed?, bidder)));
            let ((sensor, loss), bidder) = offered.min_by(|((_, a), _), ((_, b), _)| a.total_cmp(b))?;
            match bidder.asked.last() {
                Some(&last) if std::mem::take(&mut bidder.is_stale) => {
                    rebid(vec![bidder], last, &mut self.totals, self.offers, self.foresight);
                }
                _ => return Some((Command::about(sensor, bidder.vehicle), loss)),
            }
        }
    }

    /// Lowers the gains of the vehicles that `command` is likely to locate.
    fn assume_asked(&mut self, Command { sensor, vehicle }: Command) {
        let can_wait = self.unaddressed().next().is_none();
        let mut concerned = Vec::new();
        for bidder in
            self.bidders.iter_mut().filter(|bidder| vehicle.is_none_or(|only| only == bidder.vehicle))
        {
            if vehicle.is_some() {
                bidder.asked.push(sensor);
                bidder.find_best_addressed(self.offers);
            }
            bidder.is_stale = can_wait;
            if !can_wait {
                concerned.push(bidder);
            }
        }
        rebid(concerned, sensor, &mut self.totals, self.offers, self.foresight);
    }
}

impl Bidder<'_> {
    /// Replaces its gains, and keeps `totals` up to date.
    fn set_gains(&mut self, gains: Vec<Gain>, totals: &mut [f64], offers: &[Offer]) {
        for gain in &self.gains {
            totals[gain.sensor] -= gain.value;
        }
        for gain in &gains {
            totals[gain.sensor] += gain.value;
        }
        self.gains = gains;
        self.find_best_addressed(offers);
    }

    fn find_best_addressed(&mut self, offers: &[Offer]) {
        let loss = |&Gain { sensor, value, .. }: &Gain| {
            let offer =
                Some(&offers[sensor]).filter(|offer| offer.is_addressed && !self.asked.contains(&sensor))?;
            Some((sensor, offer.price? - offer.reliability * value))
        };
        self.best_addressed = self.gains.iter().filter_map(loss).min_by(|a, b| a.1.total_cmp(&b.1));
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

/// Computes the gains of `bidders` again, given that `sensor` is asked about them.
fn rebid(
    bidders: Vec<&mut Bidder>,
    sensor: SensorIndex,
    totals: &mut [f64],
    offers: &[Offer],
    foresight: f64,
) {
    let mut moved = Vec::new();
    for bidder in bidders {
        let Some(gain) = bidder.gains.iter().find(|gain| gain.sensor == sensor) else { continue };
        let (share, model) =
            (offers[sensor].reliability * gain.sharpness, &bidder.policy.scenario.sensors[sensor]);
        match &mut bidder.prediction {
            Prediction::Cloud(cloud) => {
                cloud.assume_asked(sensor, share);
                let gains = cloud.gains();
                bidder.set_gains(gains, totals, offers);
            }
            Prediction::Chances(chances) if share * model.detection_chance(chances) > UNMOVED => {
                for (state, chance) in chances.iter_mut().enumerate() {
                    *chance *= 1.0 - share * model.notices(StateIndex::new(state));
                }
                moved.push(bidder);
            }
            Prediction::Chances(_) => {}
        }
    }
    bid_on_chances(moved, totals, offers, foresight);
}

/// Computes the gains of those `bidders` whose predictions are lists of chances. They are computed in batches.
fn bid_on_chances(mut bidders: Vec<&mut Bidder>, totals: &mut [f64], offers: &[Offer], foresight: f64) {
    let same_policy = bidders.chunk_by_mut(|a, b| Arc::ptr_eq(a.policy, b.policy));
    for batch in same_policy.flat_map(|alike| alike.chunks_mut(BATCH)) {
        let predictions = Vec::from_iter(batch.iter().filter_map(|bidder| match &bidder.prediction {
            Prediction::Chances(chances) => Some(&chances[..]),
            Prediction::Cloud(_) => None,
        }));
        let new_gains =
            if predictions.is_empty() { Vec::new() } else { batch[0].policy.gains(&predictions, foresight) };
        for (bidder, gains) in batch.iter_mut().zip(new_gains) {
            bidder.set_gains(gains, totals, offers);
        }
    }
}
