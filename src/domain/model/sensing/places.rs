//! What any sensor says of a vehicle at a place, whether its model is a table or a formula.

use super::formula::{Forecast, Quantity};
use super::says::Form;
use super::{Model, Reading, Sensor};
use crate::domain::model::belief::Place;
use crate::domain::model::motion::Motion;
use crate::domain::model::zones::Zones;
use crate::domain::numeric::geometry::Bounds;

/// What a detection tells, besides that the vehicle was noticed.
#[derive(Clone, Copy, PartialEq)]
pub enum Measures {
    Nothing,
    Number,
    Position,
}

impl Sensor {
    /// A detection of the kind that this sensor makes.
    pub fn example(&self) -> Reading {
        match &self.model {
            Model::Table(table) => table.says.reading_of(0),
            Model::Formula(formula) => match formula.quantity() {
                Quantity::Range { .. } => Reading::Range(0.0),
                Quantity::Signal { .. } => Reading::Level(0.0),
                Quantity::Position { .. } => Reading::Position([0.0; 2]),
                Quantity::Zone => Reading::State(0),
                Quantity::Presence => Reading::Seen,
            },
        }
    }

    /// Whether `detection` is of the kind that this sensor makes. One that measures a position may also name a zone.
    pub fn makes(&self, detection: Reading) -> bool {
        match (self.example(), detection) {
            (Reading::Position(_), Reading::State(_)) => true,
            (example, _) => std::mem::discriminant(&example) == std::mem::discriminant(&detection),
        }
    }

    pub fn measures(&self) -> Measures {
        match self.example() {
            Reading::State(_) | Reading::Position(_) => Measures::Position,
            Reading::Range(_) | Reading::Level(_) => Measures::Number,
            _ => Measures::Nothing,
        }
    }

    /// Whether a vehicle somewhere within `bounds` could be worth asking about.
    pub fn has_in_view(&self, bounds: Bounds) -> bool {
        self.formula().is_none_or(|formula| formula.has_in_view(bounds))
    }

    /// The chance that this sensor notices a vehicle at `place`.
    pub fn notices_at(&self, place: &Place, motion: &Motion) -> f64 {
        match &self.model {
            Model::Table(_) => self.notices(motion.chain().state_in(place.zone)),
            Model::Formula(formula) => formula.notices(place),
        }
    }

    #[inline(always)]
    pub fn forecast(&self, place: &Place, motion: &Motion) -> Forecast {
        let table = match &self.model {
            Model::Table(table) => table,
            Model::Formula(formula) => return formula.forecast(place),
        };
        let (mean, variance) = match &table.says.form {
            Form::Blurred(blur) => (0.0, blur.sigma.powi(2)),
            Form::Level { .. } => {
                let levels =
                    table.says.row(place.zone).iter().map(|&(level, chance)| (f64::from(level), chance));
                let mean: f64 = levels.clone().map(|(level, chance)| level * chance).sum();
                (mean, levels.map(|(level, chance)| (level - mean).powi(2) * chance).sum())
            }
            Form::TrueZone | Form::Confused | Form::Presence => (0.0, 0.0),
        };
        let answers = self.notices_at(place, motion);
        Forecast { answers, informs: answers, mean, variance }
    }

    /// A simulated reading of a vehicle at `place`, if the report arrives. `luck` is uniform on [0, 1).
    pub fn sample(&self, place: &Place, luck: f64, motion: &Motion, zones: &Zones) -> Reading {
        match &self.model {
            Model::Table(_) => self.sample_table(motion.chain().state_in(place.zone), luck, motion.chain()),
            Model::Formula(formula) => formula.sample(place, luck, zones),
        }
    }
}
