//! The error of a measurement, as a mixture of fixed components. Only their weights depend on the place.
//!
//! Eleven components are normal, and their means and deviations are multiples of the sensor's `sigma`. The twelfth is
//! flat: it stands for a wild value, which says nothing about the position.

use std::f32::consts::TAU;

use crate::domain::numeric::lanes::{self, LANES, Lanes, ZEROS};
use crate::domain::numeric::random::Random;
use crate::domain::numeric::sparse::quantile;

pub const COMPONENTS: usize = 12;
pub const WILD: usize = COMPONENTS - 1;
/// A wild value always has at least this weight, so that no reading is ruled out.
const LEAST_WILD: f32 = 1e-3;
/// The core of a mixture is its narrowest run of components with at least this weight.
const CORE_WEIGHT: f32 = 0.6;

/// The components of one kind of measurement, in units of `sigma`.
pub struct Shape {
    pub means: [f32; WILD],
    pub deviations: [f32; WILD],
    /// The weights of a sensor that has not been calibrated.
    pub usual: [f32; COMPONENTS],
    /// Whether the error is a vector in the plane. The means are then zero.
    pub is_planar: bool,
}

/// Mostly normal. A blocked line of sight makes a range long, and never short.
pub const RANGE: Shape = Shape {
    means: [-2.0, -1.0, 0.0, 1.0, 2.0, 3.5, 6.0, 10.0, 16.0, 25.0, 38.0],
    deviations: [0.6, 0.6, 0.6, 0.6, 0.6, 1.0, 1.6, 2.6, 4.0, 6.0, 9.0],
    usual: [0.03, 0.15, 0.3, 0.18, 0.08, 0.06, 0.05, 0.05, 0.04, 0.03, 0.02, 0.01],
    is_planar: false,
};

/// The usual weights add up to a normal curve with a deviation of 1.
pub const SIGNAL: Shape = Shape {
    means: [-3.0, -2.4, -1.8, -1.2, -0.6, 0.0, 0.6, 1.2, 1.8, 2.4, 3.0],
    deviations: [0.5; WILD],
    usual: [0.001, 0.006, 0.032, 0.105, 0.217, 0.276, 0.217, 0.105, 0.032, 0.006, 0.001, 0.002],
    is_planar: false,
};

/// Normal, with a thin tail.
pub const POSITION: Shape = Shape {
    means: [0.0; WILD],
    deviations: [0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 4.5, 7.0, 11.0],
    usual: [0.0, 0.0, 0.0, 0.0, 0.985, 0.0, 0.01, 0.0, 0.003, 0.0, 0.0, 0.002],
    is_planar: true,
};

/// One sensor's components, in the units of its measurement.
#[derive(Clone, Debug, PartialEq)]
pub struct Components {
    means: Lanes,
    variances: Lanes,
    /// 1 for each normal component.
    is_normal: Lanes,
    /// The density of a wild value in its own lane, and 0 in the others.
    wild: Lanes,
    is_planar: bool,
}

/// The weights of the components at one place.
#[derive(Clone, Debug, PartialEq)]
pub struct Mixture {
    pub weights: Lanes,
    /// The mixture summed up as one normal curve, for choosing sensors: the weight, the mean and the variance of its core.
    pub core_weight: f64,
    pub core_mean: f64,
    pub core_variance: f64,
}

impl Components {
    /// `scatter` is a further normal error that every component has.
    pub fn new(shape: &Shape, sigma: f64, scatter: f64, wild_density: f64) -> Self {
        let mut components = Self {
            means: ZEROS,
            variances: [1.0; LANES],
            is_normal: ZEROS,
            wild: ZEROS,
            is_planar: shape.is_planar,
        };
        for at in 0..WILD {
            components.means[at] = sigma as f32 * shape.means[at];
            components.variances[at] =
                (sigma as f32 * shape.deviations[at]).powi(2) + (scatter as f32).powi(2);
            components.is_normal[at] = 1.0;
        }
        components.wild[WILD] = wild_density as f32;
        components
    }

    /// The density of `error` under each component. `blur` is a further variance, such as that of a cell's width.
    /// Of a planar error, `error` is the length.
    #[inline(always)]
    pub fn densities(&self, error: f64, blur: f64) -> Lanes {
        let (error, blur) = (error.clamp(-1e9, 1e9) as f32, blur as f32);
        let mut densities = ZEROS;
        for (lane, density) in densities.iter_mut().enumerate() {
            let (precision, off) = (1.0 / (self.variances[lane] + blur), error - self.means[lane]);
            let peak = if self.is_planar { precision / TAU } else { (precision / TAU).sqrt() };
            *density =
                self.is_normal[lane] * peak * lanes::decay(0.5 * off * off * precision) + self.wild[lane];
        }
        densities
    }

    #[inline(always)]
    pub fn density(&self, mixture: &Mixture, error: f64, blur: f64) -> f64 {
        let mut terms = ZEROS;
        lanes::add_product(&mut terms, &mixture.weights, &self.densities(error, blur));
        lanes::sum(&terms).into()
    }

    pub fn wild_density(&self) -> f64 {
        self.wild[WILD].into()
    }

    /// The mixture with these weights, of which there are [`COMPONENTS`]. They need not sum to 1.
    pub fn mixture(&self, given: &[f32]) -> Mixture {
        let mut weights = lanes::padded(given)[0];
        weights[WILD] = weights[WILD].max(LEAST_WILD * lanes::sum(&weights)).max(1e-9);
        let total = lanes::sum(&weights);
        weights = weights.map(|weight| weight / total);

        let mut best = Mixture {
            weights,
            core_weight: 0.0,
            core_mean: 0.0,
            core_variance: f64::from(self.variances[WILD - 1]),
        };
        let enough = f64::from(CORE_WEIGHT * (1.0 - weights[WILD]));
        for first in 0..WILD {
            let (mut weight, mut sum, mut squares) = (0.0, 0.0, 0.0);
            for (at, &own) in weights[..WILD].iter().enumerate().skip(first) {
                let (own, mean) = (f64::from(own), f64::from(self.means[at]));
                (weight, sum) = (weight + own, sum + own * mean);
                squares += own * (mean * mean + f64::from(self.variances[at]));
                if weight > enough {
                    let (mean, variance) = (sum / weight, squares / weight - (sum / weight).powi(2));
                    // The information that a run carries is its weight over its variance.
                    if weight / variance > best.core_weight / best.core_variance {
                        (best.core_weight, best.core_mean, best.core_variance) = (weight, mean, variance);
                    }
                }
            }
        }
        best
    }

    /// A random error along each of two axes, or `None` for a wild value.
    pub fn sample(&self, mixture: &Mixture, random: &mut Random) -> Option<[f64; 2]> {
        let normal_weights = (0..).zip(mixture.weights[..WILD].iter().map(|&weight| f64::from(weight)));
        let component = quantile(normal_weights, random.uniform())?;
        let (mean, deviation) =
            (f64::from(self.means[component]), f64::from(self.variances[component].sqrt()));
        Some([(); 2].map(|()| mean + deviation * random.normal()))
    }
}
