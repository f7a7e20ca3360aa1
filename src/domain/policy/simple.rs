//! The paper's two low-complexity policies.

use crate::domain::model::{DoubtsAhead, Scenario, Sensor, SensorIndex};
use crate::domain::numeric::dense::{dot, first_least};

/// `argmax_m q[m] Σ p[m][i] z[i]`: the sensor most likely to deliver a detection. Where a detection can
/// leave doubt, that says little, so it is `argmin_m E[L(b')]`: the best one-step gain.
pub fn cost_agnostic(scenario: &Scenario, belief: &[f64]) -> SensorIndex {
    let ahead = scenario.chain().predict(belief);
    if !scenario.detections_reset_belief() {
        return SensorIndex::new(first_least(&one_step_costs(scenario, &ahead, |_| 0.0)[1..]));
    }
    let failure: Vec<f64> =
        scenario.sensors.iter().map(|sensor| -sensor.reliability * sensor.detection_chance(&ahead)).collect();
    SensorIndex::new(first_least(&failure))
}

/// `argmin_a α[a] + E[L(b')]`: the least cost of the command and the next slot's distortion.
pub fn cost_aware(scenario: &Scenario, belief: &[f64]) -> Option<SensorIndex> {
    let by_action = one_step_costs(scenario, &scenario.chain().predict(belief), |sensor| sensor.cost);
    SensorIndex::of_action(first_least(&by_action))
}

/// `price + E[L(b')]` for each action, from the prediction `ahead`.
fn one_step_costs(scenario: &Scenario, ahead: &[f64], price: fn(&Sensor) -> f64) -> Vec<f64> {
    let DoubtsAhead { unheard, heard, .. } = scenario.doubts_ahead(ahead);
    let known = dot(ahead, &scenario.certain_distortion);
    let pulls = scenario.sensors.iter().zip(heard);
    let pulls = pulls.map(|(sensor, heard)| {
        price(sensor) + (1.0 - sensor.reliability) * unheard + sensor.reliability * heard
    });
    std::iter::once(unheard).chain(pulls).map(|doubt| known + doubt).collect()
}
