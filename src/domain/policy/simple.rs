//! The paper's two low-complexity policies.

use crate::domain::model::Scenario;
use crate::domain::numeric::dense::{dot, first_least};

/// `argmax_m q[m] Σ p[m][i] z[i]`: the sensor most likely to deliver a detection.
pub fn cost_agnostic(scenario: &Scenario, belief: &[f64]) -> usize {
    let ahead = scenario.motion.predict(belief);
    let failure: Vec<f64> =
        scenario.sensors.iter().map(|sensor| -sensor.reliability * sensor.detection_chance(&ahead)).collect();
    1 + first_least(&failure)
}

/// `argmin_a α[a] + E[L(b')]`: the least cost of the command and the next slot's distortion.
pub fn cost_aware(scenario: &Scenario, belief: &[f64]) -> usize {
    let ahead = scenario.motion.predict(belief);
    let (unheard, missed) = scenario.doubts_ahead(&ahead);
    let known = dot(&ahead, &scenario.certain_distortion);
    let pulls = scenario.sensors.iter().zip(missed);
    let pulls = pulls.map(|(sensor, missed)| {
        sensor.cost + (1.0 - sensor.reliability) * unheard + sensor.reliability * missed
    });
    first_least(&std::iter::once(unheard).chain(pulls).map(|doubt| known + doubt).collect::<Vec<_>>())
}
