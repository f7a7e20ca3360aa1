//! The distortion `D`: what it costs to estimate zone j when the vehicle is in zone i.

use std::sync::Arc;

use super::check;
use super::index::ZoneIndex;
use super::spec::DistortionSpec;
use super::zones::Zones;
use crate::domain::error::Result;
use crate::domain::numeric::dense::{Rows, add_scaled, first_least, least, vectorised};
use crate::domain::numeric::geometry::length;

/// Up to this number of zones, `D` is also kept as a table. The table then fits in the processor's cache, and reading
/// it is faster than computing it.
const MOST_TABULATED_ZONES: usize = 512;

#[derive(Clone, Debug, PartialEq)]
pub struct Distortion {
    formula: Formula,
    zones: usize,
    table: Option<Arc<Rows>>,
}

#[derive(Clone, Debug, PartialEq)]
enum Formula {
    /// 0 for the right zone. Any error costs the penalty of the true zone.
    Penalty(Vec<f64>),
    /// The distance between the zones' indices.
    Absolute,
    /// The square of that distance.
    Squared,
    /// The distance between the zones' coordinates.
    Euclidean(Arc<[[f64; 2]]>),
    Matrix(Arc<Rows>),
}

impl Distortion {
    pub fn new(spec: &DistortionSpec, zones: &Zones) -> Result<Self> {
        let mut distortion = Self { formula: Formula::new(spec, zones)?, zones: zones.len(), table: None };
        if let Formula::Matrix(matrix) = &distortion.formula {
            distortion.table = Some(Arc::clone(matrix));
        } else if zones.len() <= MOST_TABULATED_ZONES {
            distortion.table = Some(Arc::new(distortion.to_rows()));
        }
        Ok(distortion)
    }

    /// `D[truth][estimate]`.
    #[inline(always)]
    pub fn between(&self, truth: ZoneIndex, estimate: ZoneIndex) -> f64 {
        let gap = truth.0.abs_diff(estimate.0);
        match &self.formula {
            Formula::Penalty(_) if gap == 0 => 0.0,
            Formula::Penalty(penalties) => penalties[truth],
            Formula::Absolute => gap.into(),
            Formula::Squared => f64::from(gap).powi(2),
            Formula::Euclidean(positions) => length(positions[truth], positions[estimate]),
            Formula::Matrix(matrix) => matrix.row(truth.get())[estimate.get()],
        }
    }

    /// The least distortion of any estimate when the vehicle is known to be in `truth`. Only a matrix can make it
    /// more than zero.
    pub fn when_certain(&self, truth: ZoneIndex) -> f64 {
        match &self.formula {
            Formula::Matrix(matrix) => least(matrix.row(truth.get())),
            _ => 0.0,
        }
    }

    /// Adds `weight · D[truth][j]` to `sums[j]`, for each estimate j.
    #[inline(always)]
    pub fn add_row(&self, sums: &mut [f64], weight: f64, truth: ZoneIndex) {
        if let Some(table) = &self.table {
            add_scaled(sums, weight, table.row(truth.get()));
        } else if let Formula::Euclidean(positions) = &self.formula {
            let from = positions[truth];
            for (sum, &to) in sums.iter_mut().zip(positions.iter()) {
                *sum += weight * length(from, to);
            }
        } else {
            for (sum, estimate) in sums.iter_mut().zip(ZoneIndex::all(self.zones)) {
                *sum += weight * self.between(truth, estimate);
            }
        }
    }

    /// `Σ_i weights[i] D[i][j]`, for each estimate j. There is one weight for each zone.
    pub fn of_each_estimate(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.zones];
        vectorised(
            #[inline(always)]
            || {
                for (zone, &weight) in ZoneIndex::all(self.zones).zip(weights) {
                    if weight > 0.0 {
                        self.add_row(&mut sums, weight, zone);
                    }
                }
            },
        );
        sums
    }

    /// The zone with the least expected distortion under a belief by zone, and that expected distortion.
    pub fn best_estimate(&self, belief: &[f64]) -> (ZoneIndex, f64) {
        let expected = self.of_each_estimate(belief);
        let best = first_least(&expected);
        (ZoneIndex::new(best), expected[best])
    }

    /// The whole of `D`, with a row for each true zone.
    pub fn to_rows(&self) -> Rows {
        Rows::from_fn(self.zones, self.zones, |i, j| self.between(ZoneIndex::new(i), ZoneIndex::new(j)))
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        size_of::<f64>() * self.zones * if self.table.is_some() { self.zones } else { 2 }
    }
}

impl Formula {
    fn new(spec: &DistortionSpec, zones: &Zones) -> Result<Self> {
        Ok(match spec {
            DistortionSpec::Indicator => Self::Penalty(vec![1.0; zones.len()]),
            DistortionSpec::Absolute => Self::Absolute,
            DistortionSpec::Squared => Self::Squared,
            DistortionSpec::Euclidean => Self::Euclidean(zones.all_positions("euclidean distortion")?),
            DistortionSpec::Matrix(matrix) => {
                check::square(matrix, zones.len(), "/distortion/matrix")?;
                for (i, row) in matrix.iter().enumerate() {
                    for (j, &value) in row.iter().enumerate() {
                        check::non_negative(value, format_args!("/distortion/matrix/{i}/{j}"))?;
                    }
                }
                Self::Matrix(Arc::new(Rows::collect(zones.len(), matrix)))
            }
            DistortionSpec::CriticalRegion { zones: region, inside, outside } => {
                let field = "/distortion/critical_region";
                let inside = check::non_negative(*inside, format_args!("{field}/inside"))?;
                let outside = check::non_negative(*outside, format_args!("{field}/outside"))?;
                let mut penalties = vec![outside; zones.len()];
                for (at, id) in region.iter().enumerate() {
                    let zone = zones.find(id).map_err(|error| error.under(&format!("{field}/zones/{at}")))?;
                    penalties[zone] = inside;
                }
                Self::Penalty(penalties)
            }
        })
    }
}
