//! What a fleet sends to its sensors, and what they send back.

use crate::domain::error::{Error, Result};
use crate::domain::model::{Reading, Scenario, SensorIndex};

/// A request to one sensor, for the next slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Command {
    pub(crate) sensor: SensorIndex,
    /// `None` if the sensor is asked about every vehicle.
    pub(crate) vehicle: Option<usize>,
}

impl Command {
    /// A command whose report tells of every vehicle.
    pub(crate) fn to(sensor: SensorIndex) -> Self {
        Self { sensor, vehicle: None }
    }

    /// A command to an addressed sensor.
    pub(crate) fn about(sensor: SensorIndex, vehicle: usize) -> Self {
        Self { sensor, vehicle: Some(vehicle) }
    }

    /// The number of the vehicle that an addressed sensor is asked about. `None` for any other sensor.
    pub fn vehicle(self) -> Option<usize> {
        self.vehicle
    }

    /// The sensor, as an action: m commands the m-th sensor.
    pub fn action(self) -> usize {
        self.sensor.action()
    }
}

/// What one sensor said in one slot.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// `None` only on a track, whose gateway need not say which sensor saw the vehicle.
    pub(crate) sensor: Option<SensorIndex>,
    pub(crate) readings: Vec<Reading>,
}

impl Report {
    /// The report of the sensor of `action`, with one reading for each of the fleet's vehicles, in their order.
    /// A vehicle that an addressed sensor was not asked about has [`Reading::FailedReception`].
    pub fn new(action: usize, readings: Vec<Reading>) -> Self {
        Self { sensor: SensorIndex::of_action(action), readings }
    }

    /// The reports that answer `commands`, which are in the order of their sensors. `reading` gives what a sensor
    /// says of a vehicle. A report whose readings are all failed receptions did not arrive, and is left out.
    pub(crate) fn answering(
        commands: &[Command],
        vehicles: usize,
        reading: impl Fn(SensorIndex, usize) -> Reading,
    ) -> Vec<Self> {
        let mut reports = Vec::new();
        for to_one in commands.chunk_by(|a, b| a.sensor == b.sensor) {
            let (sensor, mut readings) = (to_one[0].sensor, vec![Reading::FailedReception; vehicles]);
            for vehicle in
                to_one.iter().flat_map(|command| command.vehicle.map_or(0..vehicles, |only| only..only + 1))
            {
                readings[vehicle] = reading(sensor, vehicle);
            }
            if readings.iter().any(|&reading| reading != Reading::FailedReception) {
                reports.push(Self { sensor: Some(sensor), readings });
            }
        }
        reports
    }

    /// Checks a library user's report. `others` are those before it in the same slot.
    pub(super) fn check(&self, scenario: &Scenario, vehicles: usize, others: &[Self]) -> Result<()> {
        let sensors = scenario.sensors.len();
        if self.sensor.is_none_or(|sensor| sensor.get() >= sensors) {
            return Err(Error::at(
                "/action",
                format!("there is no such sensor; give an action from 1 to {sensors}"),
            ));
        }
        if others.iter().any(|other| other.sensor == self.sensor) {
            return Err(Error::at(
                "/action",
                "this sensor has two reports; give one that tells of every vehicle",
            ));
        }
        if self.readings.len() != vehicles {
            let count = self.readings.len();
            let detail =
                format!("there are {count} readings for {vehicles} vehicles; give one for each vehicle");
            return Err(Error::at("/readings", detail));
        }
        for (at, &reading) in self.readings.iter().enumerate() {
            scenario
                .check_reading(self.sensor, reading)
                .map_err(|error| error.under(&format!("/readings/{at}")))?;
        }
        Ok(())
    }
}
