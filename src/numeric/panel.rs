//! The hot kernel: products of sparse rows with a dense matrix, keeping only each product's least entry.
//!
//! The matrix is held in `f32`, in blocks of 64 columns. A block stays in the cache while a whole batch
//! of rows passes over it, and its partial sums stay in registers. Each lane adds in the same order under
//! every instruction set, so machines with fused multiply-add agree to the bit.

use pulp::{Simd, WithSimd};

const BLOCK: usize = 64;
/// Vector registers of sums in flight, which hides the latency of a multiply-add.
const REGISTERS: usize = 4;

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Line([f32; BLOCK]);

#[derive(Clone, Debug)]
pub struct Panel {
    rows: usize,
    columns: usize,
    /// Block after block, and in each a line for every row.
    lines: Vec<Line>,
}

/// A batch of sparse rows. A *variant* is the last base before it plus a few entries, and shares its work.
#[derive(Default)]
pub struct Batch {
    entries: Vec<(u32, f32)>,
    /// For each row, where its entries end and whether it is a base.
    rows: Vec<(u32, bool)>,
}

impl Batch {
    pub fn push_base(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        self.entries.extend(entries);
        self.rows.push((self.entries.len() as u32, true));
    }

    pub fn push_variant(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        self.entries.extend(entries);
        self.rows.push((self.entries.len() as u32, false));
    }
}

/// The least entry of one product, and the first column that has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Least {
    pub value: f32,
    pub column: u32,
}

impl Panel {
    /// A matrix of at least one column. Its last column fills the last block, and wins their ties.
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let line = |at: usize| {
            let (first, row) = (at / rows * BLOCK, at % rows);
            Line(std::array::from_fn(|lane| entry(row, (first + lane).min(columns - 1))))
        };
        Self { rows, columns, lines: (0..columns.div_ceil(BLOCK) * rows).map(line).collect() }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The entries of one column, from the first row down.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f32> {
        self.lines[column / BLOCK * self.rows..][..self.rows].iter().map(move |line| line.0[column % BLOCK])
    }

    /// For each row of `batch`, the least entry of its product with this matrix.
    pub fn least_products(&self, batch: &Batch) -> Vec<Least> {
        pulp::Arch::new().dispatch(Product { panel: self, batch })
    }
}

struct Product<'a> {
    panel: &'a Panel,
    batch: &'a Batch,
}

impl WithSimd for Product<'_> {
    type Output = Vec<Least>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Least> {
        let Self { panel, batch } = self;
        let lanes = size_of::<S::f32s>() / size_of::<f32>();
        let zero = simd.splat_f32s(0.0);
        // In each lane, the least value so far and the first column of the register that had it.
        let mut best = vec![(simd.splat_f32s(f32::MAX), zero); batch.rows.len()];
        for first in (0..panel.columns).step_by(REGISTERS * lanes) {
            let block = &panel.lines[first / BLOCK * panel.rows..][..panel.rows];
            let offset = first % BLOCK / lanes;
            let (mut base, mut start) = ([zero; REGISTERS], 0);
            for (&(end, is_base), (least, place)) in batch.rows.iter().zip(&mut best) {
                let mut sums = if is_base { [zero; REGISTERS] } else { base };
                for &(row, weight) in &batch.entries[start..end as usize] {
                    let line = &S::as_simd_f32s(&block[row as usize].0).0[offset..][..REGISTERS];
                    let weight = simd.splat_f32s(weight);
                    for register in 0..REGISTERS {
                        sums[register] = simd.mul_add_e_f32s(weight, line[register], sums[register]);
                    }
                }
                if is_base {
                    base = sums;
                }
                start = end as usize;
                for (register, &sum) in sums.iter().enumerate() {
                    let is_less = simd.less_than_f32s(sum, *least);
                    *least = simd.select_f32s(is_less, sum, *least);
                    *place =
                        simd.select_f32s(is_less, simd.splat_f32s((first + register * lanes) as f32), *place);
                }
            }
        }
        let mut found = Vec::with_capacity(best.len());
        let mut scalars = [0.0; 2 * BLOCK];
        for (least, place) in best {
            let (values, places) = scalars.split_at_mut(BLOCK);
            S::as_mut_simd_f32s(values).0[0] = least;
            S::as_mut_simd_f32s(places).0[0] = place;
            let mut winner = Least { value: f32::MAX, column: 0 };
            for lane in 0..lanes {
                let other = Least { value: values[lane], column: places[lane] as u32 + lane as u32 };
                if other.value < winner.value || other.value == winner.value && other.column < winner.column {
                    winner = other;
                }
            }
            found.push(winner);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::{Purpose, Random};

    #[test]
    fn meets_plain_sums_with_and_without_vector_instructions() {
        let mut random = Random::new(3, Purpose::Measuring, 0);
        for (rows, columns) in [(1, 1), (3, 64), (7, 65), (40, 333)] {
            // Small whole numbers add exactly, and tie often.
            let mut draw = || (random.uniform() * 9.0).floor() as f32;
            let matrix: Vec<f32> = (0..rows * columns).map(|_| draw()).collect();
            let panel = Panel::new(rows, columns, |row, column| matrix[row * columns + column]);
            let (mut batch, mut expected) = (Batch::default(), Vec::new());
            for _ in 0..20 {
                let base: Vec<f32> = (0..rows).map(|_| draw()).collect();
                let taken =
                    (0..rows).map(|row| if draw() < 5.0 { base[row] } else { 0.0 }).collect::<Vec<_>>();
                batch.push_base((0..).zip(base.iter().copied()));
                batch.push_variant((0..).zip(taken.iter().map(|weight| -weight)));
                for share in [0.0, 1.0] {
                    let value = |column| {
                        (0..rows)
                            .map(|row| (base[row] - share * taken[row]) * matrix[row * columns + column])
                            .sum()
                    };
                    let all =
                        (0..columns).map(|column| Least { value: value(column), column: column as u32 });
                    expected.push(
                        all.reduce(|best, other| if other.value < best.value { other } else { best })
                            .unwrap(),
                    );
                }
            }
            assert_eq!(panel.least_products(&batch), expected);
            assert_eq!(Product { panel: &panel, batch: &batch }.with_simd(pulp::Scalar::new()), expected);
        }
    }
}
