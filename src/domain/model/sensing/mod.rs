//! Sensing: what a sensor can say, and how likely each answer is.
//!
//! A sensor notices a vehicle in state i with probability `p[i]`, and then gives outcome o with probability
//! `R[i][o]`. If it does not, it raises a false alarm with probability `f`, which looks like its true reports:
//! `F[o] = Σ p[i] R[i][o] / Σ p[i]`, over zones. Whatever it says arrives with probability `q`.
//!
//! `P(o | i) = p[i] R[i][o] + (1 − p[i]) f F[o]` and `P(FD | i) = (1 − p[i]) (1 − f)`
//!
//! In the paper `R` is the identity and `f` is 0. The tables are private: others ask for a likelihood, a belief's
//! successors, a sample, or whether a detection leaves no doubt.

mod forms;
mod reading;
mod says;
mod successors;
mod update;

use std::sync::Arc;

use super::index::StateIndex;
use super::motion::Motion;
use crate::domain::numeric::sparse::{self, Sparse};
pub use forms::sensors;
pub use reading::{Observation, Reading};
use says::Says;
pub use successors::Successor;
pub use update::{Consistency, believe};

#[derive(Clone, Debug, PartialEq)]
pub struct Sensor {
    /// `q`.
    pub reliability: f64,
    /// `α`.
    pub cost: f64,
    /// `p`, for every state.
    detection: Vec<f64>,
    /// `p` again, for the states where it is not zero.
    coverage: Sparse,
    /// Whether the sink knows the state whenever this sensor notices the vehicle.
    leaves_no_doubt: bool,
    /// `R`.
    says: Arc<Says>,
    /// `f`.
    false_alarm: f64,
    /// `f F`, by outcome; empty without false alarms.
    false_shares: Vec<f64>,
    work: usize,
}

impl Sensor {
    /// Whether a detection resets the belief to a certain one, as the paper assumes.
    #[inline(always)]
    pub fn leaves_no_doubt(&self) -> bool {
        self.leaves_no_doubt
    }

    /// Whether every detection names the true zone.
    pub fn is_always_right(&self) -> bool {
        self.names_true_zone() && self.false_alarm == 0.0
    }

    /// Whether its reports are wrong only if they are false alarms.
    pub fn names_true_zone(&self) -> bool {
        self.says.form == says::Form::TrueZone
    }

    /// The chance that this sensor notices a vehicle in `state`.
    #[inline(always)]
    pub fn notices(&self, state: StateIndex) -> f64 {
        self.detection[state]
    }

    /// The chance that this sensor notices a vehicle that is predicted as `ahead`.
    pub fn detection_chance(&self, ahead: &[f64]) -> f64 {
        sparse::dot(&self.coverage, ahead)
    }

    /// `z ∘ p`, for the states in view: the chance that the vehicle is there and is noticed.
    #[inline(always)]
    pub fn noticed(&self, ahead: &[f64]) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.coverage.iter().map(|&(state, chance)| (state, chance * ahead[state as usize]))
    }

    /// `z ∘ (1 − p)`: the successor of `ahead` when the vehicle is not noticed, weighted by its chance.
    pub fn missed(&self, ahead: &[f64]) -> Vec<f64> {
        ahead.iter().zip(&self.detection).map(|(chance, seen)| chance * (1.0 - seen)).collect()
    }

    /// About how many multiplications it takes to weigh a belief's successors, for each value wanted.
    pub fn work(&self) -> usize {
        self.work
    }

    /// The chance that the sensor says anything but FD of a vehicle that is predicted as `ahead`.
    pub fn report_chance(&self, ahead: &[f64]) -> f64 {
        let noticed = self.detection_chance(ahead);
        noticed + (1.0 - noticed).max(0.0) * self.false_alarm
    }

    /// The chance of each outcome, and last that of FD, for a vehicle that is predicted as `ahead`.
    pub fn outcome_chances(&self, ahead: &[f64], motion: &Motion) -> Vec<f64> {
        let missed = (1.0 - self.detection_chance(ahead)).max(0.0);
        let mut chances: Vec<f64> = self.false_shares.iter().map(|share| missed * share).collect();
        chances.resize(self.says.outcome_count(), 0.0);
        for (state, noticed) in self.noticed(ahead).filter(|entry| entry.1 > 0.0) {
            sparse::add_scaled(&mut chances, noticed, self.says.row(motion.zone_of(StateIndex(state))));
        }
        chances.push(missed * (1.0 - self.false_alarm));
        chances
    }

    pub fn outcome_count(&self) -> usize {
        self.says.outcome_count()
    }

    /// The index of a detection among [`Self::outcome_chances`]; none for a kind that this sensor does not make.
    pub fn outcome_of(&self, reading: Reading) -> Option<usize> {
        self.says.outcome_of(reading)
    }

    /// A detection of the kind that this sensor makes.
    pub fn example(&self) -> Reading {
        self.says.reading_of(0)
    }

    /// What the sensor says of a vehicle in `state`, if its report arrives. `luck` is uniform on [0, 1).
    pub fn sample(&self, state: StateIndex, luck: f64, motion: &Motion) -> Reading {
        let noticed = self.detection[state];
        let outcome = if luck < noticed {
            let row = self.says.row(motion.zone_of(state));
            sparse::quantile(row.iter().copied(), luck / noticed).or(row.last().map(|entry| entry.0 as usize))
        } else {
            sparse::quantile((0..).zip(self.false_shares.iter().copied()), (luck - noticed) / (1.0 - noticed))
        };
        outcome.map_or(Reading::FailedDetection, |outcome| self.says.reading_of(outcome))
    }
}

/// About how much memory some sensors' tables take. A table that they share counts once.
pub fn bytes(sensors: &[Sensor]) -> usize {
    let of = |(at, sensor): (usize, &Sensor)| {
        let is_shared = sensors[..at].iter().any(|other| Arc::ptr_eq(&other.says, &sensor.says));
        let entries = sensor.coverage.len()
            + if is_shared { 0 } else { sensor.says.entry_count() + 2 * sensor.detection.len() };
        size_of::<(u32, f64)>() * entries
            + size_of::<f64>() * (sensor.detection.len() + sensor.false_shares.len())
    };
    sensors.iter().enumerate().map(of).sum()
}
