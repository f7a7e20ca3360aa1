//! Seeded random numbers that are the same on every machine.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

/// What a stream of random numbers is for. Two uses of one seed share no numbers.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Measuring = 1,
    WarmUp = 2,
    Gateway = 3,
    Projection = 4,
    Evaluating = 5,
    Training = 6,
    Choosing = 7,
    SeveralSensors = 8,
    Forgetting = 9,
    Measurement = 10,
}

#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The `index`-th stream that `seed` gives for `purpose`.
    pub fn new(seed: u64, purpose: Purpose, index: u64) -> Self {
        let mix = |value: u64| Xoshiro256PlusPlus::seed_from_u64(value).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed) ^ purpose as u64) ^ index))
    }

    /// More random numbers, which follow from one uniform number.
    pub fn from_luck(luck: f64) -> Self {
        Self::new(luck.to_bits(), Purpose::Measurement, 0)
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.uniform())).sqrt() * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    /// A seed for other streams.
    pub fn seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// One of the indices of a distribution, by its probability.
    pub fn pick(&mut self, distribution: &[(u32, f64)]) -> usize {
        let chosen = super::sparse::quantile(distribution.iter().copied(), self.uniform());
        chosen.or(distribution.last().map(|entry| entry.0 as usize)).unwrap_or(0)
    }
}
