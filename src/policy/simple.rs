//! The paper's two low-complexity policies.

use crate::model::Scenario;
use crate::numeric::dense::{add_scaled, first_least, least, vectorised};

/// `argmax_m q[m] Σ p[m][i] z[i]`: the sensor most likely to deliver a detection.
pub fn cost_agnostic(scenario: &Scenario, belief: &[f64]) -> usize {
    let ahead = scenario.predict(belief);
    let failure: Vec<f64> =
        scenario.sensors.iter().map(|sensor| -sensor.reliability * sensor.detection_chance(&ahead)).collect();
    1 + first_least(&failure)
}

/// `argmin_a α[a] + E[L(b')]`: the least cost of the command and the next slot's distortion.
pub fn cost_aware(scenario: &Scenario, belief: &[f64]) -> usize {
    let ahead = scenario.predict(belief);
    let unheard = scenario.distortion_by_estimate(&ahead);
    let idle = least(&unheard);
    let mut costs = vec![idle];
    let mut missed = unheard.clone();
    vectorised(
        #[inline(always)]
        || {
            for sensor in &scenario.sensors {
                // L is homogeneous, so P(FD) · L(b') = L(z − z ∘ p): only the zones in view change.
                missed.copy_from_slice(&unheard);
                let mut detected = 0.0;
                for &(zone, seen) in &sensor.coverage {
                    let chance = ahead[zone as usize] * seen;
                    if chance > 0.0 {
                        add_scaled(&mut missed, -chance, scenario.distortion.row(zone as usize));
                        detected += chance * scenario.certain_distortion[zone as usize];
                    }
                }
                let heard = detected + least(&missed).max(0.0);
                costs.push(sensor.cost + (1.0 - sensor.reliability) * idle + sensor.reliability * heard);
            }
        },
    );
    first_least(&costs)
}
