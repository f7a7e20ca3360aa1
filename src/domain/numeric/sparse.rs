//! Vectors that are mostly zero.

/// The entries of a vector that are not zero, as `(index, value)` by rising index.
pub type Sparse = Vec<(u32, f64)>;

pub fn from_dense(dense: &[f64]) -> Sparse {
    (0..).zip(dense.iter().copied()).filter(|&(_, value)| value != 0.0).collect()
}

#[inline(always)]
pub fn dot(sparse: &[(u32, f64)], dense: &[f64]) -> f64 {
    sparse.iter().map(|&(index, value)| value * dense[index as usize]).sum()
}

/// `sum += scale · term`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], scale: f64, term: &[(u32, f64)]) {
    for &(index, value) in term {
        sum[index as usize] += scale * value;
    }
}

/// The index at which the running sum of `entries` first exceeds `level`, if it does.
pub fn quantile(mut entries: impl Iterator<Item = (u32, f64)>, mut level: f64) -> Option<usize> {
    let found = entries.find(|(_, value)| {
        level -= value;
        level < 0.0
    });
    found.map(|(index, _)| index as usize)
}
