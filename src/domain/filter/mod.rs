//! The Bayes filter: one vehicle's belief, predicted from slot to slot and updated with readings.
//!
//! This is the only filter. The live sink, the simulator, the replay and `fit` all run it. It chooses no commands.

#[cfg(test)]
mod brute_force;
mod delivery;
mod recovery;

use std::sync::{Arc, OnceLock};

pub use delivery::{Deliveries, Delivery};
pub use recovery::Recovery;

use super::model::{
    Belief, Consistency, Estimate, Formula, Marginal, Position, Reading, Scenario, SensorIndex,
};
use super::numeric::dense::normalise;
use super::numeric::sparse;

/// The most cells in [`Filter::heat`], and the share of the belief that is enough for it.
const MOST_HEAT_CELLS: usize = 256;
const HEAT_SHARE: f64 = 0.999;

#[derive(Clone, Debug)]
pub struct Filter {
    scenario: Arc<Scenario>,
    state: FilterState,
    /// Whether it goes by how often each sensor has answered lately.
    pub adapts: bool,
    derived: Derived,
}

/// All that a filter remembers.
#[derive(Clone, Debug, PartialEq)]
pub struct FilterState {
    pub belief: Belief,
    /// These two are used only for sensors with a formula.
    pub recovery: Recovery,
    pub deliveries: Deliveries,
}

/// What follows from the belief. Each is computed when it is first needed, since a simulation may never need it.
#[derive(Clone, Debug, Default)]
struct Derived {
    estimate: OnceLock<Estimate>,
    position: OnceLock<Option<Position>>,
    by_zone: OnceLock<Vec<f64>>,
    prediction: OnceLock<Belief>,
}

impl From<Belief> for FilterState {
    fn from(belief: Belief) -> Self {
        Self { belief, recovery: Recovery::default(), deliveries: Deliveries::default() }
    }
}

impl FilterState {
    /// The same knowledge under the scenario `to`, which has the same zones and sensors as `from`.
    pub fn carried(&self, from: &Scenario, to: &Scenario) -> Self {
        let search =
            self.recovery.search.as_ref().map(|(belief, odds)| (to.carried_from(from, belief), *odds));
        Self {
            belief: to.carried_from(from, &self.belief),
            recovery: Recovery { search, ..self.recovery },
            deliveries: self.deliveries.clone(),
        }
    }
}

/// A reading with the sensor that made it, if that is known.
pub type SensorReading = (Option<SensorIndex>, Reading);

/// What the model expected of one reading.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expectation {
    /// The chance that the sensor would report anything other than FD.
    pub detection_chance: f64,
    /// Given for a detection by a sensor that errs or gives a level.
    pub agreement: Option<Agreement>,
}

/// Whether a detection was one of the likeliest outcomes, which together have at least half of the chance.
#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    pub agrees: bool,
    /// The chance that a detection is one of those outcomes.
    pub chance: f64,
}

impl Filter {
    pub fn new(scenario: &Arc<Scenario>, state: impl Into<FilterState>) -> Self {
        Self {
            scenario: Arc::clone(scenario),
            state: state.into(),
            adapts: true,
            derived: Derived::default(),
        }
    }

    /// The same belief, in another scenario with the same zones.
    pub fn under(&self, scenario: &Arc<Scenario>) -> Self {
        Self { adapts: self.adapts, ..Self::new(scenario, self.state.carried(&self.scenario, scenario)) }
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub fn state(&self) -> &FilterState {
        &self.state
    }

    pub fn belief(&self) -> &Belief {
        &self.state.belief
    }

    /// The chance of every zone.
    pub fn belief_by_zone(&self) -> &[f64] {
        match self.belief() {
            Belief::Dense(chances) if self.scenario.chain().zones_tell_states() => chances,
            belief => self.derived.by_zone.get_or_init(|| self.scenario.motion.by_zone(belief).into()),
        }
    }

    /// `[x, y, chance]` for the likeliest cells, the likeliest first.
    pub fn heat(&self) -> Vec<[f64; 3]> {
        let Marginal { places, chances } = self.scenario.marginal(self.belief());
        let mut heat = Vec::from_iter(
            places.iter().zip(chances).map(|(place, chance)| [place.position[0], place.position[1], chance]),
        );
        heat.sort_by(|a, b| b[2].total_cmp(&a[2]));
        let enough = sparse::quantile((0..).zip(heat.iter().map(|cell| cell[2])), HEAT_SHARE);
        heat.truncate(enough.map_or(MOST_HEAT_CELLS, |last| MOST_HEAT_CELLS.min(last + 1)));
        heat
    }

    pub fn estimate(&self) -> Estimate {
        *self.derived.estimate.get_or_init(|| match self.belief() {
            Belief::Dense(chances) => self.scenario.estimate(chances),
            held => self.scenario.estimate_at(&self.position().expect("cells have coordinates"), held),
        })
    }

    /// The estimate in metres, if the zones have coordinates.
    pub fn position(&self) -> Option<Position> {
        *self.derived.position.get_or_init(|| self.scenario.position(self.belief()))
    }

    /// The belief one slot later, if no reading comes.
    pub fn prediction(&self) -> &Belief {
        self.derived.prediction.get_or_init(|| self.scenario.motion.predict(self.belief(), 1))
    }

    /// The share of its expected answers that `sensor` has given lately.
    pub fn delivery(&self, sensor: SensorIndex) -> f64 {
        self.state.deliveries.share(sensor)
    }

    /// Whether further predictions would tell nothing new.
    pub fn is_stationary(&self) -> bool {
        self.state.belief == self.scenario.motion.anywhere()
    }

    /// The prediction step: moves the belief on by `slots` slots.
    pub fn predict(&mut self, slots: u64) {
        let known = std::mem::take(&mut self.derived).prediction.into_inner().filter(|_| slots == 1);
        self.state.belief = known.unwrap_or_else(|| self.scenario.motion.predict(self.belief(), slots));
        self.state.recovery.predict(&self.scenario.motion, slots);
    }

    /// The update step: conditions the belief on one reading of the present slot.
    pub fn update(&mut self, sensor: Option<SensorIndex>, reading: Reading) -> Consistency {
        if reading == Reading::FailedReception {
            return Consistency::Consistent;
        }
        self.derived = Derived::default();
        let Self { scenario, state, adapts, .. } = self;
        match (
            sensor.and_then(|sensor| Some((sensor, scenario.sensors[sensor].formula()?))),
            &mut state.belief,
        ) {
            (Some((sensor, formula)), _) => {
                state.update_by_formula(scenario, sensor, formula, reading, *adapts)
            }
            (None, Belief::Dense(chances)) => {
                if reading.is_detection() {
                    state.recovery = Recovery::default();
                }
                scenario.update(chances, sensor, reading)
            }
            // A reading without a sensor has no likelihood on cells.
            (None, Belief::Cells(_)) => Consistency::Consistent,
        }
    }

    /// Updates with all the readings of the present slot, which are in the order of their sensors. `before` is
    /// called with the filter just before each update.
    ///
    /// The order matters only if readings contradict one another. A detection should then win, so the failed
    /// detections are applied first.
    pub fn update_all(
        &mut self,
        readings: &[SensorReading],
        mut before: impl FnMut(&Self, SensorReading),
    ) -> Consistency {
        let failures = readings.iter().filter(|(_, reading)| !reading.is_detection());
        let detections = readings.iter().filter(|(_, reading)| reading.is_detection());
        let mut consistency = Consistency::Consistent;
        for &(sensor, reading) in failures.chain(detections) {
            before(self, (sensor, reading));
            if self.update(sensor, reading) == Consistency::RuledOut {
                consistency = Consistency::RuledOut;
            }
        }
        consistency
    }

    /// The chance that `sensor` notices the vehicle.
    pub fn detection_chance(&self, sensor: SensorIndex) -> f64 {
        let sensor = &self.scenario.sensors[sensor];
        match sensor.formula() {
            Some(formula) => answer_chance(formula, &self.scenario.marginal(self.belief())),
            None => sensor.detection_chance(self.belief().dense()),
        }
    }

    /// What the present belief expects of a reading that it has not been updated with yet.
    pub fn expect(&self, sensor: SensorIndex, reading: Reading) -> Expectation {
        if self.scenario.sensors[sensor].formula().is_some() {
            return Expectation { detection_chance: self.detection_chance(sensor), agreement: None };
        }
        let (sensor, belief) = (&self.scenario.sensors[sensor], self.belief().dense());
        let agreement = match sensor.outcome_of(reading) {
            Some(outcome) if !sensor.leaves_no_doubt() => {
                let mut chances = sensor.outcome_chances(belief, self.scenario.chain());
                // The last outcome is FD.
                chances.pop();
                Agreement::of(outcome, chances)
            }
            _ => None,
        };
        Expectation { detection_chance: sensor.report_chance(belief), agreement }
    }
}

impl FilterState {
    fn update_by_formula(
        &mut self,
        scenario: &Scenario,
        sensor: SensorIndex,
        formula: &Formula,
        reading: Reading,
        adapts: bool,
    ) -> Consistency {
        let (motion, delivery) = (&scenario.motion, self.deliveries.share(sensor));
        let update = |belief: &mut Belief| {
            let places = scenario.marginal(belief).places;
            motion.condition(belief, &formula.likelihoods(reading, &places, delivery, &scenario.zones))
        };
        if adapts {
            self.deliveries.note(
                sensor,
                reading.is_detection(),
                answer_chance(formula, &scenario.marginal(&self.belief)),
            );
        } else {
            self.deliveries = Deliveries::default();
        }
        let fit = update(&mut self.belief);
        match self.recovery.note(
            fit,
            formula.likelihood_if_lost(reading),
            self.deliveries.are_suspect(),
            motion,
            update,
        ) {
            Some(found) => {
                // The failures were judged by the wrong belief.
                self.deliveries = Deliveries::default();
                self.belief = found;
                Consistency::RuledOut
            }
            None => Consistency::Consistent,
        }
    }
}

fn answer_chance(formula: &Formula, marginal: &Marginal) -> f64 {
    marginal.places.iter().zip(&marginal.chances).map(|(place, chance)| chance * formula.notices(place)).sum()
}

impl Agreement {
    /// `None` if there is only one outcome, or if no outcome has a chance.
    fn of(outcome: usize, mut chances: Vec<f64>) -> Option<Self> {
        let total = normalise(&mut chances);
        if chances.len() < 2 || total <= 0.0 {
            return None;
        }
        let own = chances[outcome];
        chances.sort_unstable_by(|a, b| b.total_cmp(a));
        let least_likely = chances[sparse::quantile((0..).zip(chances.iter().copied()), 0.5)?];
        Some(Self {
            agrees: own >= least_likely,
            chance: chances.iter().filter(|&&chance| chance >= least_likely).sum(),
        })
    }
}
