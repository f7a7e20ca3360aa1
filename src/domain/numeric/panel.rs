//! The hot kernel: products of sparse rows with a dense matrix, keeping only each product's least entry.
//!
//! The matrix is held in `f32`, in blocks of 64 columns. A block stays in the cache while a whole batch
//! of rows passes over it, and its partial sums stay in registers. Each lane adds in the same order under
//! every instruction set, so machines with fused multiply-add agree to the bit.
//!
//! A large matrix also keeps each block's *minima*: for each row, the least entry in that block. Weights are
//! never negative, so the product with the minima is a lower bound on the product with every column of the
//! block. A block whose bound is no better than the best product so far is passed over. That spares most
//! blocks if like columns are adjacent.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

const BLOCK: usize = 64;
/// So many independent sums are worked on at once, so that no multiply-add waits for the one before it.
const REGISTERS: usize = 4;
/// A smaller matrix has no minima, which would cost more than they save.
const PRUNED_ROWS: usize = 32;
const PRUNED_BLOCKS: usize = 6;
const LINES_A_TASK: usize = 1024;

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Line([f32; BLOCK]);

#[derive(Clone, Debug)]
pub struct Panel {
    rows: usize,
    columns: usize,
    /// Block after block, and in each a line for every row.
    lines: Vec<Line>,
    /// A matrix with a column for each block, laid out as `lines` is; empty if there are no minima.
    minima: Vec<Line>,
    /// The greatest entry of each row.
    maxima: Vec<f32>,
}

/// A batch of sparse rows, none with a negative entry. A *variant* is the last base before it plus a few
/// entries, and shares its work.
#[derive(Default)]
pub struct Batch {
    entries: Vec<(u32, f32)>,
    /// Where each row's entries are.
    rows: Vec<Range<usize>>,
    /// The rows of each base and its variants.
    families: Vec<Range<usize>>,
}

impl Batch {
    pub fn push_base(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        self.families.push(self.rows.len()..self.rows.len());
        self.push_variant(entries);
    }

    pub fn push_variant(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        let start = self.entries.len();
        self.entries.extend(entries);
        self.rows.push(start..self.entries.len());
        self.families.last_mut().into_iter().for_each(|family| family.end += 1);
    }
}

/// The least entry of one product, and the first column that has it in the order of the search. That is the
/// columns' own order, unless there are minima: then the likeliest block comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Least {
    pub value: f32,
    pub column: u32,
}

impl Panel {
    /// A matrix of at least one column. The last block is padded with copies of the last column, and a copy is
    /// never returned, since ties go to the first.
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        Self::in_tasks(usize::MAX, rows, columns, entry)
    }

    /// As [`Self::new`], on all threads. Do not call it while holding a lock that other rayon tasks take: this
    /// thread runs such tasks while it waits, and would deadlock.
    pub fn new_in_parallel(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        Self::in_tasks(LINES_A_TASK, rows, columns, entry)
    }

    fn in_tasks(
        lines_a_task: usize,
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Self {
        let lines = lay_out(lines_a_task, rows, columns, entry);
        let blocks = columns.div_ceil(BLOCK);
        let extremes = |line: &Line| {
            line.0.iter().fold((f32::MAX, f32::MIN), |(low, high), &entry| {
                (if entry < low { entry } else { low }, if entry > high { entry } else { high })
            })
        };
        let extremes: Vec<(f32, f32)> = lines.par_iter().with_min_len(lines_a_task).map(extremes).collect();
        let maximum =
            |row: usize| extremes[row..].iter().step_by(rows).map(|line| line.1).fold(f32::MIN, f32::max);
        let minima = match rows >= PRUNED_ROWS && blocks >= PRUNED_BLOCKS {
            true => lay_out(lines_a_task, rows, blocks, |row, block| extremes[block * rows + row].0),
            false => Vec::new(),
        };
        Self { rows, columns, lines, minima, maxima: (0..rows).map(maximum).collect() }
    }

    fn blocks(&self) -> usize {
        self.columns.div_ceil(BLOCK)
    }

    /// The greatest entry of a row.
    pub fn maximum(&self, row: usize) -> f32 {
        self.maxima[row]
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

fn lay_out(
    lines_a_task: usize,
    rows: usize,
    columns: usize,
    entry: impl Fn(usize, usize) -> f32 + Sync,
) -> Vec<Line> {
    let line = |at: usize| {
        let (first, row) = (at / rows * BLOCK, at % rows);
        Line(std::array::from_fn(|lane| entry(row, (first + lane).min(columns - 1))))
    };
    (0..columns.div_ceil(BLOCK) * rows).into_par_iter().with_min_len(lines_a_task).map(line).collect()
}

struct Product<'a> {
    panel: &'a Panel,
    batch: &'a Batch,
}

impl Product<'_> {
    /// Multiplies a family's base, and those of its variants that are wanted, with one block. `take` gets a
    /// row, the index of a register's first column in the block, and that register.
    #[inline(always)]
    fn multiply<S: Simd>(
        &self,
        simd: S,
        family: &Range<usize>,
        block: &[Line],
        is_wanted: impl Fn(usize) -> bool,
        mut take: impl FnMut(usize, usize, S::f32s),
    ) {
        let lanes = size_of::<S::f32s>() / size_of::<f32>();
        for offset in (0..BLOCK / lanes).step_by(REGISTERS) {
            let mut base = [simd.splat_f32s(0.0); REGISTERS];
            for row in family.clone() {
                if row != family.start && !is_wanted(row) {
                    continue;
                }
                let mut sums = base;
                for &(index, weight) in &self.batch.entries[self.batch.rows[row].clone()] {
                    let line = &S::as_simd_f32s(&block[index as usize].0).0[offset..][..REGISTERS];
                    let weight = simd.splat_f32s(weight);
                    for register in 0..REGISTERS {
                        sums[register] = simd.mul_add_e_f32s(weight, line[register], sums[register]);
                    }
                }
                if row == family.start {
                    base = sums;
                }
                for (register, &sum) in sums.iter().enumerate() {
                    take(row, (offset + register) * lanes, sum);
                }
            }
        }
    }

    /// The least entries, from every block.
    #[inline(always)]
    fn search_all<S: Simd>(&self, simd: S, best: &mut [Lanes<S>]) {
        for block in 0..self.panel.blocks() {
            for family in &self.batch.families {
                self.search(simd, family, block, |_| true, best);
            }
        }
    }

    /// The least entries, from each family's likeliest block and those whose minima are below what it gave.
    /// Returns each row's likeliest block.
    #[inline(always)]
    fn search_above_minima<S: Simd>(&self, simd: S, best: &mut [Lanes<S>]) -> Vec<usize> {
        let (blocks, families) = (self.panel.blocks(), &self.batch.families);
        let width = blocks.next_multiple_of(BLOCK);
        let mut bounds = vec![0.0; best.len() * width];
        for (at, minima) in self.panel.minima.chunks_exact(self.panel.rows).enumerate() {
            for family in families {
                self.multiply(
                    simd,
                    family,
                    minima,
                    |_| true,
                    #[inline(always)]
                    |row, first, sums| {
                        S::as_mut_simd_f32s(&mut bounds[row * width + at * BLOCK + first..]).0[0] = sums;
                    },
                );
            }
        }
        let (mut bars, mut likeliest) = (vec![f32::MAX; best.len()], vec![0; best.len()]);
        for family in families {
            let bounds = &bounds[family.start * width..][..blocks];
            let block =
                (1..blocks).fold(0, |low, block| if bounds[block] < bounds[low] { block } else { low });
            self.search(simd, family, block, |_| true, best);
            for row in family.clone() {
                bars[row] = simd.reduce_min_f32s(best[row].least);
                likeliest[row] = block;
            }
        }
        for block in 0..blocks {
            for family in families {
                let may_improve = |row: usize| bounds[row * width + block] < bars[row];
                if block != likeliest[family.start] && family.clone().any(may_improve) {
                    self.search(simd, family, block, may_improve, best);
                    for row in family.clone() {
                        bars[row] = simd.reduce_min_f32s(best[row].least);
                    }
                }
            }
        }
        likeliest
    }

    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        family: &Range<usize>,
        block: usize,
        is_wanted: impl Fn(usize) -> bool,
        best: &mut [Lanes<S>],
    ) {
        let lines = &self.panel.lines[block * self.panel.rows..][..self.panel.rows];
        self.multiply(
            simd,
            family,
            lines,
            is_wanted,
            #[inline(always)]
            |row, first, sums| {
                let Lanes { least, first_column } = &mut best[row];
                let is_less = simd.less_than_f32s(sums, *least);
                *least = simd.select_f32s(is_less, sums, *least);
                *first_column =
                    simd.select_f32s(is_less, simd.splat_f32s((block * BLOCK + first) as f32), *first_column);
            },
        );
    }
}

/// In each lane, the least value so far and the first column of the register that had it.
#[derive(Clone, Copy)]
struct Lanes<S: Simd> {
    least: S::f32s,
    first_column: S::f32s,
}

impl WithSimd for Product<'_> {
    type Output = Vec<Least>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Least> {
        let none = Lanes::<S> { least: simd.splat_f32s(f32::MAX), first_column: simd.splat_f32s(0.0) };
        let mut best = vec![none; self.batch.rows.len()];
        let first_blocks = if self.panel.minima.is_empty() {
            self.search_all(simd, &mut best);
            Vec::new()
        } else {
            self.search_above_minima(simd, &mut best)
        };
        let mut found = Vec::with_capacity(best.len());
        let mut scalars = [0.0; 2 * BLOCK];
        for (row, Lanes { least, first_column }) in best.into_iter().enumerate() {
            // Ties between lanes go as ties within one do, so the number of lanes makes no difference.
            let first_block = first_blocks.get(row).copied().unwrap_or(0);
            let turn = |column: u32| (column as usize / BLOCK != first_block, column);
            let (values, first_columns) = scalars.split_at_mut(BLOCK);
            S::as_mut_simd_f32s(values).0[0] = least;
            S::as_mut_simd_f32s(first_columns).0[0] = first_column;
            let mut winner = Least { value: f32::MAX, column: 0 };
            for lane in 0..size_of::<S::f32s>() / size_of::<f32>() {
                let other = Least { value: values[lane], column: first_columns[lane] as u32 + lane as u32 };
                if other.value < winner.value
                    || other.value == winner.value && turn(other.column) < turn(winner.column)
                {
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
    use crate::domain::numeric::random::{Purpose, Random};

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

    #[test]
    fn passing_over_blocks_loses_no_least_entry() {
        let (rows, columns) = (90, 4500);
        let mut random = Random::new(4, Purpose::Measuring, 0);
        let mut draw = |below: usize| (random.uniform() * below as f64) as usize;
        // Each column is low around a row of its own, as a plan is around the place where it expects the vehicle.
        let entry = |at: usize| ((at / columns).abs_diff(at % columns * rows / columns) + draw(12)) as f32;
        let matrix: Vec<f32> = (0..rows * columns).map(entry).collect();
        let panel = Panel::new(rows, columns, |row, column| matrix[row * columns + column]);
        assert!(panel.minima.len() > rows, "the minima take more than one block");
        assert_eq!(panel.maximum(7), matrix[7 * columns..][..columns].iter().copied().fold(0.0, f32::max));

        let (mut batch, mut weights) = (Batch::default(), Vec::new());
        for _ in 0..30 {
            // Two clusters, of which the variant keeps only the lighter, far from the base's best block.
            let [heavy, light] = [9, 2].map(|most| {
                let first = draw(rows - 4) as u32;
                (first..first + 4).map(|row| (row, (1 + draw(most)) as f32)).collect::<Vec<_>>()
            });
            weights.extend([[&heavy[..], &light].concat(), light]);
            batch.push_base(weights[weights.len() - 2].iter().copied());
            batch.push_variant(heavy.iter().map(|&(row, weight)| (row, -weight)));
        }
        let found = panel.least_products(&batch);
        for (weights, found) in weights.iter().zip(&found) {
            let value = |column| {
                weights.iter().map(|&(row, weight)| weight * matrix[row as usize * columns + column]).sum()
            };
            assert_eq!(found.value, (0..columns).map(value).fold(f32::MAX, f32::min));
            assert_eq!(found.value, value(found.column as usize));
        }
        assert_eq!(Product { panel: &panel, batch: &batch }.with_simd(pulp::Scalar::new()), found);
    }
}
