//! A yardstick for replays: the usual tracker of ranging systems, an extended Kalman filter with constant velocity.
//!
//! It gets every anchor in every slot, and the same calibration as the sink. It knows no walls. A range that is far
//! off is left out. On real ranges that does better than Huber's or Cauchy's weights.

use crate::domain::model::{Forecast, Place, Reading, Scenario};
use crate::domain::numeric::geometry::length;
use crate::domain::numeric::statistics::mean;
use crate::work::evaluate::recording::{RecordedSlot, Recording};

/// A range that is off by more than this many deviations is left out.
const GATE: f64 = 3.0;
/// The step of the numerical derivative, in metres.
const STEP: f64 = 1e-3;

/// The state is x, y, and the velocities along them.
struct Kalman {
    state: [f64; 4],
    covariance: [[f64; 4]; 4],
}

/// `None` unless the motion is kinematic and every sensor is an anchor.
pub fn mean_error(recording: &Recording) -> Option<f64> {
    let scenario = &*recording.scenario;
    let (motion, seconds) = (scenario.spec.motion.as_ref()?.kinematic?, scenario.spec.slot_seconds?);
    if !scenario.sensors.iter().all(|sensor| matches!(sensor.example(), Reading::Range(_))) {
        return None;
    }
    let (mut errors, truth) =
        (Vec::new(), |slot: &RecordedSlot| scenario.zones.true_place(slot.truth).position);
    for drive in recording.drives() {
        let ([x, y], mut covariance) = (truth(&drive[0]), [[0.0; 4]; 4]);
        for (at, row) in covariance.iter_mut().enumerate() {
            row[at] =
                if at < 2 { scenario.zones.side().powi(2) / 12.0 } else { motion.top_speed.powi(2) / 4.0 };
        }
        let mut filter = Kalman { state: [x, y, 0.0, 0.0], covariance };
        for pair in drive.windows(2) {
            filter.predict(seconds * (pair[1].slot - pair[0].slot) as f64, motion.acceleration);
            filter.update(scenario, &pair[1]);
            errors.push(length([filter.state[0], filter.state[1]], truth(&pair[1])));
        }
    }
    Some(mean(&errors))
}

impl Kalman {
    /// As in the sink, the velocity changes first and the vehicle then moves by it.
    fn predict(&mut self, seconds: f64, acceleration: f64) {
        for axis in 0..2 {
            self.covariance[axis + 2][axis + 2] += acceleration.powi(2) * seconds;
            self.state[axis] += seconds * self.state[axis + 2];
        }
        for axis in 0..2 {
            let velocity_row = self.covariance[axis + 2];
            for (entry, other) in self.covariance[axis].iter_mut().zip(velocity_row) {
                *entry += seconds * other;
            }
        }
        for row in &mut self.covariance {
            (row[0], row[1]) = (row[0] + seconds * row[2], row[1] + seconds * row[3]);
        }
    }

    fn update(&mut self, scenario: &Scenario, slot: &RecordedSlot) {
        for sensor in scenario.sensor_indices() {
            let position = [self.state[0], self.state[1]];
            let (Reading::Range(range), Some(formula), Some(zone)) = (
                slot.answer(Some(sensor)),
                scenario.sensors[sensor].formula(),
                scenario.zones.nearest(position),
            ) else {
                continue;
            };
            let place = |[dx, dy]: [f64; 2]| Place {
                position: [position[0] + dx, position[1] + dy],
                side: 0.0,
                ..scenario.zones.place(zone)
            };
            let Forecast { mean, variance, .. } = formula.forecast(&place([0.0; 2]));
            let slopes = [[STEP, 0.0], [0.0, STEP]].map(|step| {
                (formula.distance_to(&place(step)) - formula.distance_to(&place([0.0; 2]))) / STEP
            });
            let cross = self.covariance.map(|row| row[0] * slopes[0] + row[1] * slopes[1]);
            let spread = cross[0] * slopes[0] + cross[1] * slopes[1] + variance;
            if (range - mean).abs() > GATE * spread.sqrt() {
                continue;
            }
            for ((entry, row), own) in self.state.iter_mut().zip(&mut self.covariance).zip(cross) {
                *entry += own / spread * (range - mean);
                for (entry, other) in row.iter_mut().zip(cross) {
                    *entry -= own * other / spread;
                }
            }
        }
    }
}
