//! Dense vectors, and lists of them.
//!
//! Sums are taken in a fixed order and never fused, so every machine gets the same bits.

use serde::{Deserialize, Serialize};

use super::tolerance::TIE;

/// Independent partial sums in a reduction, which lets the compiler use vector instructions.
const LANES: usize = 8;

/// Vectors of one length, stored end to end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rows {
    width: usize,
    values: Vec<f64>,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self { width, values: Vec::new() }
    }

    pub fn from_fn(count: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { width, values: (0..count * width).map(|at| entry(at / width, at % width)).collect() }
    }

    pub fn collect<R: AsRef<[f64]>>(width: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let mut all = Self::new(width);
        rows.into_iter().for_each(|row| all.push(row.as_ref()));
        all
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    /// As [`Self::row`], for [`specialised`] work.
    #[inline(always)]
    pub fn row_of(&self, width: usize, index: usize) -> &[f64] {
        &self.values[index * width..(index + 1) * width]
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    pub fn push(&mut self, row: &[f64]) {
        self.values.extend_from_slice(&row[..self.width]);
    }

    pub fn truncate(&mut self, count: usize) {
        self.values.truncate(count * self.width);
    }
}

/// Runs `work` compiled for the widest vector instructions that this processor has.
///
/// Only code inlined into `work` gains, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// As [`vectorised`], for work on vectors of `width`. Short ones get code with their loops unrolled,
/// provided that `work` cuts its slices to the width that it is given.
#[inline(always)]
pub fn specialised<T>(width: usize, mut work: impl FnMut(usize) -> T) -> T {
    match width {
        2 => work(2),
        3 => work(3),
        4 => work(4),
        _ => vectorised(
            #[inline(always)]
            || work(width),
        ),
    }
}

/// `Σ term(a[i], b[i])`.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut total = 0.0;
    for (x, y) in a_rest.iter().zip(b_rest) {
        total += term(*x, *y);
    }
    if a_blocks.is_empty() {
        return total;
    }
    let mut lanes = [0.0; LANES];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            lanes[lane] += term(x[lane], y[lane]);
        }
    }
    total + lanes.iter().sum::<f64>()
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |x, y| x * y)
}

#[inline(always)]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |x, y| (x - y) * (x - y))
}

/// `sum += scale · term`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], scale: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += scale * term;
    }
}

/// `f64::min` without its care for NaN, which makes it one instruction.
#[inline(always)]
pub fn lower(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline(always)]
pub fn higher(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

#[inline(always)]
pub fn least(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [f64::INFINITY; LANES];
    for block in blocks {
        for lane in 0..LANES {
            lanes[lane] = lower(lanes[lane], block[lane]);
        }
    }
    lanes.iter().chain(rest).copied().fold(f64::INFINITY, lower)
}

pub fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The lowest index whose value ties with the least; 0 for no values.
#[inline(always)]
pub fn first_least(values: &[f64]) -> usize {
    let least = least(values);
    values.iter().position(|&value| value <= least + TIE * least.abs()).unwrap_or(0)
}

/// The vector of `length` that is 1 at `index` and 0 elsewhere.
pub fn unit(length: usize, index: usize) -> Vec<f64> {
    let mut vector = vec![0.0; length];
    vector[index] = 1.0;
    vector
}

/// Scales `weights` to sum to 1, unless they are all zero, and returns the sum that they had.
pub fn normalise(weights: &mut [f64]) -> f64 {
    let sum: f64 = weights.iter().sum();
    if sum > 0.0 {
        weights.iter_mut().for_each(|weight| *weight /= sum);
    }
    sum
}

/// A name for `tag` and the cube of side `width` that holds `point`. The cubes are offset, so that round
/// numbers do not lie on their faces.
pub fn cell(point: &[f64], tag: u64, width: f64) -> u64 {
    let scale = width.recip();
    let mix = |name: u64, step: u64| {
        let product = u128::from(name ^ step) * 0x9E37_79B9_7F4A_7C15;
        (product as u64 ^ (product >> 64) as u64).wrapping_add(1)
    };
    point.iter().fold(mix(1, tag << 1), |name, value| mix(name, (value * scale + 0.381_966) as i64 as u64))
}
