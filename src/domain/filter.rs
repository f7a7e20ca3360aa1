//! One vehicle's belief as it follows observations. A filter chooses nothing.

use std::sync::{Arc, OnceLock};

use super::model::{Estimate, Reading, Scenario};
use super::numeric::dense::normalise;
use super::numeric::sparse;

#[derive(Clone, Debug)]
pub struct Filter {
    scenario: Arc<Scenario>,
    belief: Vec<f64>,
    /// Made when first asked for: a simulation may never ask.
    estimate: OnceLock<Estimate>,
    by_zone: OnceLock<Vec<f64>>,
}

/// What the model expected of one observation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expectation {
    /// The chance that the sensor would say anything but FD.
    pub detection_chance: f64,
    /// For a detection that leaves doubt: whether it was one of the likelier ones.
    pub agreement: Option<Agreement>,
}

/// Whether a detection was among the likeliest outcomes that together have half of the chance or more.
#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    pub agrees: bool,
    /// The chance that it would be.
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

    /// Moves on `slots` slots, to the prediction.
    pub fn predict(&mut self, slots: u64) {
        (self.estimate, self.by_zone) = Default::default();
        self.belief = match slots {
            1 => self.scenario.motion.predict(&self.belief),
            _ => self.scenario.motion.predict_many(&self.belief, slots),
        };
    }

    /// Takes in what the sensor of the action `reporter` said of the present slot, and says whether the model
    /// allowed it.
    pub fn absorb(&mut self, reporter: usize, reading: Reading) -> bool {
        (self.estimate, self.by_zone) = Default::default();
        self.scenario.absorb(&mut self.belief, reporter, reading)
    }

    /// The chance that the sensor of the action `reporter` notices the vehicle.
    pub fn noticing(&self, reporter: usize) -> f64 {
        self.scenario.sensor(reporter).map_or(0.0, |sensor| sensor.detection_chance(&self.belief))
    }

    /// Takes in what several sensors said of the present slot, by rising action, and says whether the model allowed
    /// it all. `before` sees the filter ahead of each reading.
    ///
    /// The order matters only where readings contradict one another, and then a sighting should stand. So the
    /// misses go first.
    pub fn absorb_all(
        &mut self,
        heard: &[(usize, Reading)],
        mut before: impl FnMut(&Self, usize, Reading),
    ) -> bool {
        let mut is_allowed = true;
        for are_detections in [false, true] {
            for &(reporter, reading) in heard.iter().filter(|heard| heard.1.is_detection() == are_detections)
            {
                before(self, reporter, reading);
                is_allowed &= self.absorb(reporter, reading);
            }
        }
        is_allowed
    }

    /// What the present belief expects of a reading that it has not yet taken in.
    pub fn expect(&self, reporter: usize, reading: Reading) -> Expectation {
        let Some(sensor) = self.scenario.sensor(reporter) else { return Expectation::default() };
        let doubtful = sensor.outcome_of(reading).filter(|_| !sensor.leaves_no_doubt());
        let agreement = doubtful.and_then(|outcome| {
            let mut chances = sensor.outcome_chances(&self.belief, &self.scenario.motion);
            chances.pop();
            Agreement::of(outcome, chances)
        });
        Expectation { detection_chance: sensor.report_chance(&self.belief), agreement }
    }
}

impl Agreement {
    /// None where there is only one outcome, or none has a chance.
    fn of(outcome: usize, mut chances: Vec<f64>) -> Option<Self> {
        (chances.len() > 1 && normalise(&mut chances) > 0.0).then_some(())?;
        let own = chances[outcome];
        chances.sort_unstable_by(|a, b| b.total_cmp(a));
        let least_likely = chances[sparse::quantile((0..).zip(chances.iter().copied()), 0.5)?];
        Some(Self {
            agrees: own >= least_likely,
            chance: chances.iter().filter(|&&chance| chance >= least_likely).sum(),
        })
    }
}
