//! How much a round of the bound does.

/// From this many points, the time goes into searching the grid, and thrift pays.
const LARGE_GRID: usize = 1000;
/// A last round that adds a smaller share than this would be all overhead.
const LEAST_GROWTH: f64 = 0.04;

#[derive(Clone, Copy)]
pub struct Pace {
    /// The share by which the grid grows.
    pub growth: f64,
    /// The share of the new points that come from the policy's runs.
    pub sampled: f64,
    /// The share of the old points that are mixed again.
    pub remixed: f64,
    /// Passes over the grid for one mix.
    pub searches: usize,
    /// A rival action's mix is good enough once the action loses by this share of the average cost.
    pub safety: f64,
}

impl Pace {
    pub const SMALL: Self = Self { growth: 0.3, sampled: 0.1, remixed: 0.3, searches: 3, safety: 0.1 };
    const LARGE: Self = Self { growth: 0.25, sampled: 0.02, remixed: 0.12, searches: 2, safety: 0.15 };

    /// For a grid of so many `points`, with time to grow by the share `affordable`. A round that is cut off
    /// proves little, so the last one is made to fit.
    pub fn of(points: usize, affordable: f64) -> Self {
        if points < LARGE_GRID {
            return Self::SMALL;
        }
        let scale = (affordable.max(LEAST_GROWTH) / Self::LARGE.growth).min(1.0);
        Self { growth: scale * Self::LARGE.growth, remixed: scale * Self::LARGE.remixed, ..Self::LARGE }
    }
}
