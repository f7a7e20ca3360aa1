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
//!
//! A sensor that measures a number has a [`Formula`] in place of the tables. The solvers cannot use such a sensor.

mod coverage;
pub mod errors;
mod forms;
mod formula;
mod formula_forms;
mod places;
mod reading;
mod says;
mod successors;
mod update;

use std::sync::Arc;

use super::index::StateIndex;
use super::motion::Chain;
use crate::domain::numeric::sparse::{self, Sparse};
pub use forms::sensors;
pub use formula::{Forecast, Formula, Quantity};
pub use places::Measures;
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
    /// Whether a command asks about one vehicle only.
    pub is_addressed: bool,
    /// Where it stands, if that is known.
    pub site: Option<[f64; 2]>,
    model: Model,
}

#[derive(Clone, Debug, PartialEq)]
enum Model {
    Table(Table),
    Formula(Arc<Formula>),
}

#[derive(Clone, Debug, PartialEq)]
struct Table {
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
    /// The methods that take states or a list of chances need this. Their callers have checked that there is one.
    #[inline(always)]
    fn table(&self) -> &Table {
        match &self.model {
            Model::Table(table) => table,
            Model::Formula(_) => unreachable!("a sensor with a formula has no table"),
        }
    }

    #[inline(always)]
    pub fn formula(&self) -> Option<&Formula> {
        match &self.model {
            Model::Table(_) => None,
            Model::Formula(formula) => Some(formula),
        }
    }
    /// Whether a detection resets the belief to a certain one, as the paper assumes.
    #[inline(always)]
    pub fn leaves_no_doubt(&self) -> bool {
        matches!(self.model, Model::Table(Table { leaves_no_doubt: true, .. }))
    }

    /// Whether every detection names the true zone.
    pub fn is_always_right(&self) -> bool {
        self.names_true_zone() && self.table().false_alarm == 0.0
    }

    /// Whether its reports are wrong only if they are false alarms.
    pub fn names_true_zone(&self) -> bool {
        matches!(&self.model, Model::Table(table) if table.says.form == says::Form::TrueZone)
    }

    /// The chance that this sensor notices a vehicle in `state`.
    #[inline(always)]
    pub fn notices(&self, state: StateIndex) -> f64 {
        self.table().detection[state]
    }

    /// The chance that this sensor notices a vehicle that is predicted as `ahead`.
    pub fn detection_chance(&self, ahead: &[f64]) -> f64 {
        sparse::dot(&self.table().coverage, ahead)
    }

    /// `z ∘ p`, for the states in view: the chance that the vehicle is there and is noticed.
    #[inline(always)]
    pub fn noticed(&self, ahead: &[f64]) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.table().coverage.iter().map(|&(state, chance)| (state, chance * ahead[state as usize]))
    }

    /// `z ∘ (1 − p)`: the successor of `ahead` when the vehicle is not noticed, weighted by its chance.
    pub fn missed(&self, ahead: &[f64]) -> Vec<f64> {
        ahead.iter().zip(&self.table().detection).map(|(chance, seen)| chance * (1.0 - seen)).collect()
    }

    /// About how many multiplications it takes to weigh a belief's successors, for each value wanted.
    pub fn work(&self) -> usize {
        self.table().work
    }

    /// The chance that the sensor says anything but FD of a vehicle that is predicted as `ahead`.
    pub fn report_chance(&self, ahead: &[f64]) -> f64 {
        let noticed = self.detection_chance(ahead);
        noticed + (1.0 - noticed).max(0.0) * self.table().false_alarm
    }

    /// The chance of each outcome, and last that of FD, for a vehicle that is predicted as `ahead`.
    pub fn outcome_chances(&self, ahead: &[f64], chain: &Chain) -> Vec<f64> {
        let missed = (1.0 - self.detection_chance(ahead)).max(0.0);
        let mut chances: Vec<f64> = self.table().false_shares.iter().map(|share| missed * share).collect();
        chances.resize(self.table().says.outcome_count(), 0.0);
        for (state, noticed) in self.noticed(ahead).filter(|entry| entry.1 > 0.0) {
            sparse::add_scaled(
                &mut chances,
                noticed,
                self.table().says.row(chain.zone_of(StateIndex(state))),
            );
        }
        chances.push(missed * (1.0 - self.table().false_alarm));
        chances
    }

    pub fn outcome_count(&self) -> usize {
        self.table().says.outcome_count()
    }

    /// The index of a detection among [`Self::outcome_chances`]; none for a kind that this sensor does not make.
    pub fn outcome_of(&self, reading: Reading) -> Option<usize> {
        self.table().says.outcome_of(reading)
    }

    /// What the sensor says of a vehicle in `state`, if its report arrives. `luck` is uniform on [0, 1).
    fn sample_table(&self, state: StateIndex, luck: f64, chain: &Chain) -> Reading {
        let noticed = self.table().detection[state];
        let outcome = if luck < noticed {
            let row = self.table().says.row(chain.zone_of(state));
            sparse::quantile(row.iter().copied(), luck / noticed).or(row.last().map(|entry| entry.0 as usize))
        } else {
            sparse::quantile(
                (0..).zip(self.table().false_shares.iter().copied()),
                (luck - noticed) / (1.0 - noticed),
            )
        };
        outcome.map_or(Reading::FailedDetection, |outcome| self.table().says.reading_of(outcome))
    }
}

/// About how much memory some sensors' tables take. A table that they share counts once.
pub fn bytes(sensors: &[Sensor]) -> usize {
    let of = |(at, sensor): (usize, &Sensor)| {
        let sensor = match &sensor.model {
            Model::Table(table) => table,
            Model::Formula(formula) => return formula.bytes(),
        };
        let shares = |other: &Sensor| matches!(&other.model, Model::Table(other) if Arc::ptr_eq(&other.says, &sensor.says));
        let is_shared = sensors[..at].iter().any(shares);
        let entries = sensor.coverage.len()
            + if is_shared { 0 } else { sensor.says.entry_count() + 2 * sensor.detection.len() };
        size_of::<(u32, f64)>() * entries
            + size_of::<f64>() * (sensor.detection.len() + sensor.false_shares.len())
    };
    sensors.iter().enumerate().map(of).sum()
}
