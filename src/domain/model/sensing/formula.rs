//! A sensor whose likelihood is a formula of the place, and not a table. Every sensor that measures a number has
//! one, and so has every sensor of a scenario with kinematic motion.

use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::errors::{Components, Mixture};
use super::reading::Reading;
use crate::domain::model::belief::Place;
use crate::domain::model::floor::{Cell, cell_at};
use crate::domain::model::index::ZoneIndex;
use crate::domain::model::zones::Zones;
use crate::domain::numeric::dense::vectorised;
use crate::domain::numeric::geometry::{Bounds, Point, length};
use crate::domain::numeric::random::Random;

/// No chance of an answer is taken to be nearer to 0 or 1 than this, so that no reading is ruled out.
const LEAST_CHANCE: f64 = 1e-3;
/// Radio answers fail for reasons that the model does not know. So when one fails, the chance that it had is taken to
/// have been this much smaller, and no more than the second figure.
const RADIO_TRUST: f64 = 0.8;
const MOST_TRUSTED: f64 = 0.72;
/// Beyond this many times its reach, an anchor is not worth asking.
const REACHES_IN_VIEW: f64 = 2.0;
/// A signal is no stronger within this distance of its sensor, in metres.
const NEAR_FIELD: f64 = 0.3;
/// Wild values are spread over this many times the span of the real ones.
pub const WILD_SPAN: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// The distance times `scale`, plus `bias`.
    Range {
        reach: f64,
        scale: f64,
        bias: f64,
    },
    Signal {
        at_one_metre: f64,
        exponent: f64,
    },
    /// The position plus `offset`.
    Position {
        offset: [f64; 2],
    },
    /// The zone that holds the position.
    Zone,
    Presence,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub(super) quantity: Quantity,
    /// Where the sensor stands.
    pub(super) site: Point,
    /// `None` if it is always at the tag's height.
    pub(super) height: Option<f64>,
    pub(super) coverage: Coverage,
    pub(super) false_alarm: f64,
    pub(super) components: Components,
    /// For the places that no patch covers.
    pub(super) usual: Patch,
    /// What `fit` learned for each square patch of the floor.
    pub(super) patches: FxHashMap<Cell, Patch>,
    pub(super) patch_side: f64,
    /// Around the places where the sensor is worth asking, if there is such a limit.
    pub(super) view: Option<Bounds>,
}

/// How a sensor behaves in one part of the floor.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    /// The chance of an answer.
    pub answers: f64,
    pub errors: Mixture,
}

/// What a sensor is expected to say of a vehicle at one place, summed up for choosing among sensors.
#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// The chance of an answer.
    pub answers: f64,
    /// The chance of an answer that is near `mean`.
    pub informs: f64,
    /// Of a sensor that measures one number.
    pub mean: f64,
    /// Of that number, or of each coordinate of a position.
    pub variance: f64,
}

impl Quantity {
    /// The value that a range or a signal has at `distance` without error, and its change with one more metre.
    #[inline(always)]
    pub fn at_distance(self, distance: f64) -> (f64, f64) {
        match self {
            Self::Range { scale, bias, .. } => (scale * distance + bias, scale),
            Self::Signal { at_one_metre, exponent } => {
                let distance = distance.max(NEAR_FIELD);
                (
                    at_one_metre - 10.0 * exponent * libm::log10(distance),
                    10.0 * exponent / std::f64::consts::LN_10 / distance,
                )
            }
            _ => (0.0, 1.0),
        }
    }

    /// The share of its answers that is left at `distance`.
    #[inline(always)]
    pub fn share_in_reach(self, distance: f64) -> f64 {
        match self {
            Self::Range { reach, .. } => 1.0 / (1.0 + (distance / reach).powi(6)),
            _ => 1.0,
        }
    }

    fn is_radio(self) -> bool {
        matches!(self, Self::Range { .. } | Self::Signal { .. })
    }
}

impl Formula {
    pub fn quantity(&self) -> Quantity {
        self.quantity
    }

    #[inline(always)]
    pub fn distance_to(&self, place: &Place) -> f64 {
        let ([x, y], z) = (place.position, self.height.map_or(0.0, |height| height - place.height));
        ((x - self.site[0]).powi(2) + (y - self.site[1]).powi(2) + z * z).sqrt()
    }

    /// The chance of an answer at `place`, which is `distance` away, and the errors there.
    #[inline(always)]
    fn behaviour_at(&self, place: &Place, distance: f64) -> (f64, &Mixture) {
        let patch = if self.patches.is_empty() {
            None
        } else {
            self.patches.get(&cell_at(place.position, self.patch_side))
        };
        let (answers, errors) = match patch {
            Some(patch) => (patch.answers, &patch.errors),
            None => (self.usual.answers * self.quantity.share_in_reach(distance), &self.usual.errors),
        };
        (answers * self.coverage.at(place), errors)
    }

    /// The chance that the sensor notices a vehicle at `place`.
    pub fn notices(&self, place: &Place) -> f64 {
        self.behaviour_at(place, self.distance_to(place)).0
    }

    /// Whether a vehicle somewhere within `bounds` could be worth asking about.
    pub fn has_in_view(&self, bounds: Bounds) -> bool {
        self.view.is_none_or(|view| {
            (0..2).all(|axis| view.low[axis] <= bounds.high[axis] && bounds.low[axis] <= view.high[axis])
        })
    }

    /// The rectangle for [`Self::has_in_view`].
    pub(super) fn find_view(&self) -> Option<Bounds> {
        let Quantity::Range { reach, .. } = self.quantity else { return self.coverage.bounds };
        let in_reach = Bounds::around([self.site]).widened(REACHES_IN_VIEW * reach);
        let answering = self.patches.iter().filter(|(_, patch)| patch.answers > 0.1);
        let corners = answering.map(|(cell, _)| cell.map(|index| f64::from(index) * self.patch_side));
        Some(Bounds::around(corners.chain([in_reach.low, in_reach.high])).widened(self.patch_side))
    }

    #[inline(always)]
    pub fn forecast(&self, place: &Place) -> Forecast {
        let distance = self.distance_to(place);
        let ((answers, errors), (value, slope)) =
            (self.behaviour_at(place, distance), self.quantity.at_distance(distance));
        Forecast {
            answers,
            informs: answers * errors.core_weight,
            mean: value + errors.core_mean,
            variance: errors.core_variance + blur(place, slope),
        }
    }

    /// The number or the point that `reading` gives. `None` for a reading without one.
    pub fn measurement(&self, reading: Reading, zones: &Zones) -> Option<Point> {
        let point = match reading {
            Reading::Range(value) | Reading::Level(value) => [value, 0.0],
            Reading::Position(point) => point,
            Reading::State(zone) => zones.place(ZoneIndex::new(zone)).position,
            _ => return None,
        };
        Some(point)
    }

    /// The error that a `measurement` has if the vehicle is at `place`, and the variance that the place's width adds.
    #[inline(always)]
    pub fn error_at(&self, measurement: Point, place: &Place) -> (f64, f64) {
        match self.quantity {
            Quantity::Position { offset } => (
                length([measurement[0] - offset[0], measurement[1] - offset[1]], place.position),
                blur(place, 1.0),
            ),
            // A zone is named exactly, so only a coarse cell adds to the error.
            Quantity::Zone => {
                (length(measurement, place.position), if place.is_coarse { blur(place, 1.0) } else { 0.0 })
            }
            _ => {
                let (value, slope) = self.quantity.at_distance(self.distance_to(place));
                (measurement[0] - value, blur(place, slope))
            }
        }
    }

    pub fn components(&self) -> &Components {
        &self.components
    }

    /// `P(reading | place)` for each of `places`, given that the report arrives. Each is positive. `delivery` is the
    /// share of the expected answers that this sensor has given lately.
    pub fn likelihoods(&self, reading: Reading, places: &[Place], delivery: f64, zones: &Zones) -> Vec<f64> {
        let measurement = self.measurement(reading, zones);
        let (trust, most) =
            if self.quantity.is_radio() { (RADIO_TRUST, MOST_TRUSTED) } else { (1.0, 1.0 - LEAST_CHANCE) };
        let mut likelihoods = Vec::with_capacity(places.len());
        vectorised(
            #[inline(always)]
            || {
                for place in places {
                    let (answers, errors) = self.behaviour_at(place, self.distance_to(place));
                    let false_alarms = (1.0 - answers) * self.false_alarm;
                    likelihoods.push(match measurement {
                        _ if reading == Reading::FailedDetection => {
                            1.0 - delivery * (trust * (answers + false_alarms)).min(most)
                        }
                        None => (answers + false_alarms).max(LEAST_CHANCE),
                        Some(measurement) => {
                            let (error, blur) = self.error_at(measurement, place);
                            answers.max(LEAST_CHANCE) * self.components.density(errors, error, blur)
                                + false_alarms * self.components.wild_density()
                        }
                    });
                }
            },
        );
        likelihoods
    }

    /// The likelihood of `reading` if the vehicle is not where the belief has it: switched off, or somewhere else.
    pub fn likelihood_if_lost(&self, reading: Reading) -> f64 {
        match reading {
            Reading::FailedDetection => 1.0,
            Reading::Seen => 0.05,
            // Half of the commands would be answered, with any of the real values alike.
            _ => 0.5 * WILD_SPAN * self.components.wild_density(),
        }
    }

    /// A simulated reading of a vehicle at `place`, if the report arrives. `luck` is uniform on [0, 1).
    pub fn sample(&self, place: &Place, luck: f64, zones: &Zones) -> Reading {
        let distance = self.distance_to(place);
        let (answers, errors) = self.behaviour_at(place, distance);
        if luck >= answers + (1.0 - answers) * self.false_alarm {
            return Reading::FailedDetection;
        }
        let mut random = Random::from_luck(luck);
        let error = if luck < answers { self.components.sample(errors, &mut random) } else { None };
        let value = |random: &mut Random| {
            let wild = (random.uniform() - 0.5) / self.components.wild_density();
            self.quantity.at_distance(distance).0 + error.map_or(wild, |error| error[0])
        };
        let point = |random: &mut Random, offset: [f64; 2]| match error {
            Some(error) => [0, 1].map(|axis| place.position[axis] + offset[axis] + error[axis]),
            None => zones.place(ZoneIndex::new((random.uniform() * zones.len() as f64) as usize)).position,
        };
        match self.quantity {
            Quantity::Range { .. } => Reading::Range(value(&mut random)),
            Quantity::Signal { .. } => Reading::Level(value(&mut random)),
            Quantity::Position { offset } => Reading::Position(point(&mut random, offset)),
            Quantity::Zone => {
                Reading::State(zones.nearest(point(&mut random, [0.0; 2])).unwrap_or(place.zone).get())
            }
            Quantity::Presence => Reading::Seen,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 2 * self.patches.len() * size_of::<(Cell, Patch)>()
    }
}

/// The variance of a value that changes by `slope` a metre, over the width of `place`.
#[inline(always)]
fn blur(place: &Place, slope: f64) -> f64 {
    (slope * place.side).powi(2) / 12.0
}
