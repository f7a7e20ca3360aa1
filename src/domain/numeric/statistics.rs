//! Means with their 95% intervals, and quantiles.

/// The 97.5% point of Student's t, for 1 to 4 degrees of freedom.
const T_FEW: [f64; 4] = [12.706, 4.303, 3.182, 2.776];
/// The 97.5% point of the normal distribution.
const Z: f64 = 1.959_964;
/// More batches would narrow an interval only a little, and shorter ones would be alike.
const MOST_BATCHES: usize = 12;
const SHORTEST_BATCH: usize = 25;

pub fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len().max(1) as f64
}

/// Half the width of the 95% interval around the mean of two or more samples.
pub fn half_width(samples: &[f64]) -> f64 {
    let (centre, freedom) = (mean(samples), samples.len().saturating_sub(1).max(1));
    let variance = samples.iter().map(|sample| (sample - centre).powi(2)).sum::<f64>() / freedom as f64;
    student_t(freedom) * (variance / samples.len().max(1) as f64).sqrt()
}

/// As [`half_width`], for a series whose neighbouring values are alike. It is cut into a few long batches, whose means
/// are nearly independent. `None` for a series that is too short for that.
pub fn half_width_of_series(series: &[f64]) -> Option<f64> {
    let batches = (series.len() / SHORTEST_BATCH).min(MOST_BATCHES);
    let batch = |at: usize| mean(&series[at * series.len() / batches..(at + 1) * series.len() / batches]);
    (batches >= 2).then(|| half_width(&Vec::from_iter((0..batches).map(batch))))
}

/// The value that this `share` of `values` is below. `None` without values.
pub fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let at = (share * values.len().checked_sub(1)? as f64).round() as usize;
    Some(*values.to_vec().select_nth_unstable_by(at, f64::total_cmp).1)
}

/// Beyond the table, the Cornish-Fisher expansion in 1 / `freedom`.
fn student_t(freedom: usize) -> f64 {
    let v = freedom as f64;
    T_FEW.get(freedom - 1).copied().unwrap_or_else(|| {
        Z + (Z.powi(3) + Z) / (4.0 * v)
            + (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / (96.0 * v * v)
            + (3.0 * Z.powi(7) + 19.0 * Z.powi(5) + 17.0 * Z.powi(3) - 15.0 * Z) / (384.0 * v.powi(3))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn student_t_meets_scipy() {
        for (freedom, expected) in [(1, 12.7062), (5, 2.5706), (15, 2.1314), (63, 1.9983)] {
            assert!((super::student_t(freedom) - expected).abs() < 4e-3, "{freedom}");
        }
    }
}
