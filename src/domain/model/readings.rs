//! Which readings and which beliefs a scenario takes, and how a table's reading updates a belief.

use std::collections::BTreeSet;

use super::belief::Belief;
use super::sensing::{self, Consistency, Reading, Sensor};
use super::{Scenario, SensorIndex, ZoneIndex, check};
use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::numeric::dense::normalise;
use crate::domain::numeric::tolerance::SUM_REFUSED;
use crate::domain::phrase::{list, number, quote};

impl Scenario {
    /// Turns the prediction `z` into the next belief. `sensor` is the one that reported, if that is known.
    pub(crate) fn update(
        &self,
        ahead: &mut [f64],
        sensor: Option<SensorIndex>,
        reading: Reading,
    ) -> Consistency {
        match (sensor, reading) {
            (Some(sensor), _) => self.sensors[sensor].update(ahead, reading, self.chain()),
            (None, Reading::State(zone)) => sensing::believe(ahead, ZoneIndex::new(zone), self.chain()),
            (None, _) => Consistency::Consistent,
        }
    }

    /// The warning for a reading that the model rules out.
    pub(crate) fn unexpected(&self, sensor: Option<SensorIndex>, reading: Reading) -> Warning {
        if sensor.is_some_and(|sensor| self.sensors[sensor].formula().is_some()) {
            let detail = "the latest readings do not fit the belief; it starts again from where they do fit";
            return Warning::new(WarningCode::UnexpectedObservation, detail);
        }
        let names_true_zone = sensor.is_none_or(|sensor| self.sensors[sensor].names_true_zone());
        let detail = match (names_true_zone, reading) {
            (true, Reading::State(_)) => {
                "the model rules out a detection in that zone now; the sensor was believed"
            }
            (true, _) => {
                "the model rules out a failed detection now; the belief is where that sensor can miss the \
                 vehicle"
            }
            (false, _) => {
                "the model rules out this report now; the belief starts again from where the sensor could \
                 make it"
            }
        };
        Warning::new(WarningCode::UnexpectedObservation, detail)
    }

    /// Refuses a reading that `sensor` cannot have made. `None` stands for no sensor in particular.
    pub(crate) fn check_reading(&self, sensor: Option<SensorIndex>, reading: Reading) -> Result<()> {
        match (reading, sensor) {
            (Reading::FailedReception, _) => Ok(()),
            (Reading::State(zone), _) if zone >= self.zone_count() => Err(self.no_such_zone(zone, "/zone")),
            (Reading::Level(value), _) if !value.is_finite() => {
                Err(Error::at("/value", format!("{value} is no level; give a finite number")))
            }
            (Reading::Range(value), _) if !value.is_finite() => {
                Err(Error::at("/value", format!("{value} is no range; give a finite number")))
            }
            (Reading::Position([x, y]), _) if !(x + y).is_finite() => {
                Err(Error::at("/x", "give a finite x and y"))
            }
            (Reading::FailedDetection, Some(_)) => Ok(()),
            (Reading::FailedDetection, None) => Err(Error::at(
                "/sensor",
                "no sensor was commanded for this slot; name the sensor that saw nothing",
            )),
            // Where every sensor is right, it does not matter which one saw the vehicle.
            (Reading::State(_), None)
                if !self.is_in_metres && self.sensors.iter().all(Sensor::is_always_right) =>
            {
                Ok(())
            }
            (_, None) if self.sensors.iter().all(|sensor| !sensor.makes(reading)) => {
                let made = BTreeSet::from_iter(
                    self.sensors.iter().map(|sensor| sensor.example().kind()).chain(["FD", "FR"]),
                );
                Err(Error::at(
                    "/kind",
                    format!(
                        "no sensor makes reports of the kind {:?}; send one of {}",
                        reading.kind(),
                        list(made)
                    ),
                ))
            }
            (_, None) => Err(Error::at(
                "/sensor",
                "no sensor was commanded for this slot; name the sensor that made this report",
            )),
            (_, Some(sensor)) if self.sensors[sensor].makes(reading) => Ok(()),
            (_, Some(sensor)) => {
                let (id, made) = (quote(self.sensor_id(sensor)), self.sensors[sensor].example().kind());
                let detail = format!(
                    "{id} makes reports of the kind {made:?}, not {:?}; send that kind, or FD",
                    reading.kind()
                );
                Err(Error::at("/kind", detail))
            }
        }
    }

    /// A belief by zone that a user gave: checked, scaled to sum to 1, and spread over the states.
    pub(crate) fn checked_belief(&self, given: &[f64], field: &str) -> Result<Belief> {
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
        Ok(self.motion.spread(&belief))
    }
}
