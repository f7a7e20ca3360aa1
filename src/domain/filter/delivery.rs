//! How often each sensor has answered about one vehicle lately, beside how often the model says that it should.
//!
//! Radio conditions change from day to day. Without this, an anchor that has stopped answering would be asked for
//! ever, and each failure would push the belief away from it.

use crate::domain::model::SensorIndex;

/// With each reading of the vehicle, earlier readings count this much less.
const FADING: f32 = 0.97;
/// Before any reading, a sensor counts as having given this many answers as expected.
const PRIOR_ANSWERS: f32 = 2.0;
/// A sensor is forgotten once fewer answers than this were due.
const FORGOTTEN: f32 = 0.01;
/// A sensor is failing if it has not answered in this many readings, and has missed more than so many answers.
const RECENT: u8 = 6;
const MISSED_ANSWERS: f32 = 1.5;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Deliveries(pub Vec<Delivery>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delivery {
    pub sensor: SensorIndex,
    /// Fading sums of the answers that came, and of those that the model expected.
    pub answered: f32,
    pub due: f32,
    /// How many readings of the vehicle there have been since this sensor last answered.
    pub quiet: u8,
}

impl Deliveries {
    /// The share of its expected answers that `sensor` gives. It is at most 1.
    pub fn share(&self, sensor: SensorIndex) -> f64 {
        let share = |own: &Delivery| ((own.answered + PRIOR_ANSWERS) / (own.due + PRIOR_ANSWERS)).min(1.0);
        self.0.iter().find(|own| own.sensor == sensor).map_or(1.0, share).into()
    }

    /// Whether several sensors seem to have failed while at most one still answers. A wrong belief is then the likelier
    /// cause: one anchor's ranges fit the mirror image of the truth just as well.
    pub fn are_suspect(&self) -> bool {
        let answering = self.0.iter().filter(|own| own.quiet <= RECENT).count();
        let failing =
            self.0.iter().filter(|own| own.quiet > RECENT && own.due - own.answered > MISSED_ANSWERS).count();
        answering <= 1 && failing >= 2
    }

    /// Notes a reading of `sensor`, whose answer had this `chance`.
    pub fn note(&mut self, sensor: SensorIndex, was_answered: bool, chance: f64) {
        for delivery in &mut self.0 {
            delivery.answered *= FADING;
            delivery.due *= FADING;
            delivery.quiet = delivery.quiet.saturating_add(1);
        }
        self.0.retain(|delivery| delivery.due >= FORGOTTEN);
        let at = self.0.iter().position(|own| own.sensor == sensor).unwrap_or(self.0.len());
        if at == self.0.len() {
            self.0.push(Delivery { sensor, answered: 0.0, due: 0.0, quiet: u8::MAX });
        }
        if was_answered {
            self.0[at].quiet = 0;
        }
        self.0[at].answered += f32::from(was_answered);
        self.0[at].due += chance as f32;
    }
}
