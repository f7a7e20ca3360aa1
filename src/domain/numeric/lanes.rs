//! Sixteen `f32` at a time. Inside [`super::dense::vectorised`], each function here becomes a few vector instructions.
//!
//! No operation is fused or reordered, so every machine gets the same bits.

pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];
pub const ZEROS: Lanes = [0.0; LANES];

/// `values`, padded with zeros to whole lanes.
pub fn padded(values: &[f32]) -> Vec<Lanes> {
    let mut all = vec![ZEROS; values.len().div_ceil(LANES)];
    all.as_flattened_mut()[..values.len()].copy_from_slice(values);
    all
}

/// `sum += scale · term`.
#[inline(always)]
pub fn add_scaled(sum: &mut Lanes, scale: f32, term: &Lanes) {
    let (mut result, term) = (*sum, *term);
    for lane in 0..LANES {
        result[lane] += scale * term[lane];
    }
    *sum = result;
}

/// `sum += a ∘ b`.
#[inline(always)]
pub fn add_product(sum: &mut Lanes, a: &Lanes, b: &Lanes) {
    let (mut result, a, b) = (*sum, *a, *b);
    for lane in 0..LANES {
        result[lane] += a[lane] * b[lane];
    }
    *sum = result;
}

#[inline(always)]
pub fn sum(lanes: &Lanes) -> f32 {
    let half: [f32; 8] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 8]);
    let quarter: [f32; 4] = std::array::from_fn(|lane| half[lane] + half[lane + 4]);
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
}

/// `exp(−x)` for `x ≥ 0`, to about six digits. It is never below `exp(−50)`, which keeps slow subnormal numbers out.
#[inline(always)]
pub fn decay(x: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = if x < 50.0 { -x } else { -50.0 };
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * std::f32::consts::LN_2;
    let series =
        1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0 + rest * (1.0 / 120.0)))));
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_agrees_with_exp() {
        for x in (0..5000).map(|step| step as f32 / 100.0) {
            assert!((super::decay(x) / (-x).exp() - 1.0).abs() < 1e-5, "{x}");
        }
        assert!([f32::INFINITY, f32::MAX].into_iter().all(|x| super::decay(x) < 1e-21));
    }
}
