//! The Bayes filter: one vehicle's belief, predicted from slot to slot and updated with readings.
//!
//! This is the only filter. The live sink, the simulator, the replay and `fit` all run it. It chooses no commands.

use std::sync::{Arc, OnceLock};

use super::model::{Consistency, Estimate, Reading, Scenario, SensorIndex};
use super::numeric::dense::normalise;
use super::numeric::sparse;

#[derive(Clone, Debug)]
pub struct Filter {
    scenario: Arc<Scenario>,
    belief: Vec<f64>,
    /// These two are computed when they are first needed. A simulation may never need them.
    estimate: OnceLock<Estimate>,
    by_zone: OnceLock<Vec<f64>>,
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
    /// `belief` is over the scenario's states.
    pub fn new(scenario: &Arc<Scenario>, belief: Vec<f64>) -> Self {
        Self { scenario: Arc::clone(scenario), belief, estimate: OnceLock::new(), by_zone: OnceLock::new() }
    }

    /// The same belief, in another scenario with the same zones.
    pub fn under(&self, scenario: &Arc<Scenario>) -> Self {
        Self::new(scenario, scenario.carried_from(&self.scenario, &self.belief))
    }

    /// The chance of each state.
    pub fn belief(&self) -> &[f64] {
        &self.belief
    }

    pub fn belief_by_zone(&self) -> &[f64] {
        let motion = &self.scenario.motion;
        if motion.zones_tell_states() {
            &self.belief
        } else {
            self.by_zone.get_or_init(|| motion.by_zone(&self.belief).into())
        }
    }

    pub fn estimate(&self) -> Estimate {
        *self.estimate.get_or_init(|| self.scenario.estimate(&self.belief))
    }

    /// Whether further predictions would leave the belief as it is.
    pub fn is_stationary(&self) -> bool {
        self.belief == self.scenario.motion.stationary()
    }

    /// The prediction step: moves the belief on by `slots` slots.
    pub fn predict(&mut self, slots: u64) {
        (self.estimate, self.by_zone) = Default::default();
        self.belief = match slots {
            1 => self.scenario.motion.predict(&self.belief),
            _ => self.scenario.motion.predict_many(&self.belief, slots),
        };
    }

    /// The update step: conditions the belief on one reading of the present slot.
    pub fn update(&mut self, sensor: Option<SensorIndex>, reading: Reading) -> Consistency {
        (self.estimate, self.by_zone) = Default::default();
        self.scenario.update(&mut self.belief, sensor, reading)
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
        self.scenario.sensors[sensor].detection_chance(&self.belief)
    }

    /// What the present belief expects of a reading that it has not been updated with yet.
    pub fn expect(&self, sensor: SensorIndex, reading: Reading) -> Expectation {
        let sensor = &self.scenario.sensors[sensor];
        let agreement = match sensor.outcome_of(reading) {
            Some(outcome) if !sensor.leaves_no_doubt() => {
                let mut chances = sensor.outcome_chances(&self.belief, &self.scenario.motion);
                // The last outcome is FD.
                chances.pop();
                Agreement::of(outcome, chances)
            }
            _ => None,
        };
        Expectation { detection_chance: sensor.report_chance(&self.belief), agreement }
    }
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
