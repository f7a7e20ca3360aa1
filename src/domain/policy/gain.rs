//! What one sensor's report is worth for one vehicle.

use crate::domain::model::SensorIndex;

#[derive(Clone, Copy, Debug)]
pub struct Gain {
    pub sensor: SensorIndex,
    /// The cost that the report saves, once it has arrived.
    pub value: f64,
    /// That as a share of what it would save if its detections left no doubt.
    pub sharpness: f64,
}

impl Gain {
    /// From the doubt without the report, with it, and with it if its detections left none.
    pub(super) fn new(sensor: SensorIndex, unheard: f64, heard: f64, sharp: f64) -> Self {
        let (value, most) = ((unheard - heard).max(0.0), unheard - sharp);
        Self { sensor, value, sharpness: if value < most { value / most } else { 1.0 } }
    }
}
