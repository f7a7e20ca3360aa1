//! Beliefs: how an observation updates one, and which a user may give.

use super::sensing::{self, Observation};
use super::{Scenario, check};
use crate::domain::error::{Error, Result};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::tolerance::SUM_REFUSED;
use crate::domain::phrase::number;

impl Scenario {
    /// Turns the prediction `z` into the next belief, and says whether the model allowed the observation.
    ///
    /// `action` names the sensor that reported, or is 0 where that is not known.
    pub(crate) fn absorb(&self, ahead: &mut [f64], action: usize, observation: Observation) -> bool {
        match (observation, self.sensor(action)) {
            (_, Some(sensor)) => sensor.absorb(ahead, observation, &self.motion),
            (Observation::State(zone), None) => sensing::believe(ahead, zone, &self.motion),
            (_, None) => true,
        }
    }

    /// A belief by zone that a user gave: checked, scaled to sum to 1, and spread over the states.
    pub(crate) fn checked_belief(&self, given: &[f64], field: &str) -> Result<Vec<f64>> {
        check::one_per_zone(given, self.zone_count(), field)?;
        for (zone, &chance) in given.iter().enumerate() {
            check::probability(chance, format_args!("{field}/{zone}"))?;
        }
        let mut belief = given.to_vec();
        let sum = normalise(&mut belief);
        if (sum - 1.0).abs() > SUM_REFUSED {
            let detail = format!("the belief sums to {}; give probabilities that sum to 1", number(sum));
            return Err(Error::at(field, detail));
        }
        Ok(self.motion.spread(belief))
    }
}
