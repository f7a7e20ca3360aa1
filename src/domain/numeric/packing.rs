//! Small packing LPs, `max c·w` with `A w ≤ 1` and `w ≥ 0`, by a dense revised simplex.
//!
//! `w = 0` is feasible, so there is no first phase and the search may stop at any time. The basis inverse
//! differs from the identity only in the columns of rows that have been tight, and only those are kept.
//! Answers carry rounding: callers check them against their own problem.

use super::dense::{add_scaled, least, vectorised};
use super::tolerance::LP_PIVOT;

/// After this many pivots for each row, Bland's rule takes over, which cannot cycle.
const PIVOTS_BEFORE_BLAND: usize = 12;
/// After this many for each row, rounding has the better of the search and it stops.
const MOST_PIVOTS: usize = 60;

/// A problem and the space to solve it in, reused from one problem to the next.
#[derive(Default)]
pub struct Packing {
    rows: usize,
    /// `c`.
    profits: Vec<f64>,
    /// `A`, row by row. No entry is negative, and every column with a profit has one that is positive.
    matrix: Vec<f64>,
    /// The variable at each place of the basis: a column, or `columns + row` for a row's slack.
    basis: Vec<usize>,
    levels: Vec<f64>,
    /// The rows that have been tight, and for each its column of the basis inverse.
    active: Vec<usize>,
    inverse: Vec<f64>,
    is_active: Vec<bool>,
    prices: Vec<f64>,
    /// `y·A − c`: a column pays where this is negative.
    losses: Vec<f64>,
    direction: Vec<f64>,
    /// `c·w`.
    value: f64,
}

impl Packing {
    /// Begins a problem with these profits, `A = 0` and `w = 0`.
    pub fn begin(&mut self, rows: usize, profits: impl IntoIterator<Item = f64>) {
        self.profits.clear();
        self.profits.extend(profits);
        let columns = self.profits.len();
        (self.rows, self.value) = (rows, 0.0);
        let lists = [
            (&mut self.matrix, rows * columns, 0.0),
            (&mut self.levels, rows, 1.0),
            (&mut self.prices, rows, 0.0),
            (&mut self.direction, rows, 0.0),
            (&mut self.inverse, 0, 0.0),
        ];
        for (list, length, value) in lists {
            list.clear();
            list.resize(length, value);
        }
        self.basis.clear();
        self.basis.extend(columns..columns + rows);
        self.is_active.clear();
        self.is_active.resize(rows, false);
        self.active.clear();
    }

    /// `A`, row by row.
    pub fn matrix_mut(&mut self) -> &mut [f64] {
        &mut self.matrix
    }

    /// Fills a column that is still zero. This may come between two calls of [`Self::solve`].
    pub fn set_column(&mut self, column: usize, profit: f64, entries: impl Iterator<Item = (usize, f64)>) {
        self.profits[column] = profit;
        entries.for_each(|(row, entry)| self.matrix[row * self.profits.len() + column] = entry);
    }

    /// Improves `w` until no column's reduced profit is above `tolerance`, or `c·w` reaches `enough`.
    /// Returns `c·w`.
    pub fn solve(&mut self, tolerance: f64, enough: f64) -> f64 {
        let (rows, tolerance) = (self.rows, tolerance.max(f64::MIN_POSITIVE));
        vectorised(
            #[inline(always)]
            || {
                for pivots in 0..MOST_PIVOTS * (rows + 4) {
                    let by_bland = pivots > PIVOTS_BEFORE_BLAND * (rows + 4);
                    let Some((entering, gain)) = self.entering(tolerance, by_bland) else { return };
                    let Some(place) = self.leaving(entering) else { return };
                    self.value += gain * self.pivot(entering, gain, place);
                    if self.value >= enough {
                        return;
                    }
                }
            },
        );
        self.value
    }

    /// The columns in use, with their `w`.
    pub fn weights(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let in_use = |&(column, level): &(usize, f64)| column < self.profits.len() && level > 0.0;
        self.basis.iter().copied().zip(self.levels.iter().copied()).filter(in_use)
    }

    /// The dual solution: a price for each row.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The variable to bring in, with its reduced profit.
    #[inline(always)]
    fn entering(&mut self, tolerance: f64, by_bland: bool) -> Option<(usize, f64)> {
        let columns = self.profits.len();
        self.losses.clear();
        self.losses.extend(self.profits.iter().map(|profit| -profit));
        for &row in &self.active {
            if self.prices[row] != 0.0 {
                add_scaled(&mut self.losses, self.prices[row], &self.matrix[row * columns..][..columns]);
            }
        }
        self.losses.extend_from_slice(&self.prices);
        let bar = if by_bland { -tolerance } else { least(&self.losses).min(-tolerance) };
        self.losses.iter().position(|&loss| loss <= bar).map(|entering| (entering, -self.losses[entering]))
    }

    /// The place of the basis that `entering` takes; of tied places, that of the lowest variable.
    #[inline(always)]
    fn leaving(&mut self, entering: usize) -> Option<usize> {
        let (rows, columns) = (self.rows, self.profits.len());
        let entry = |row: usize| match entering.checked_sub(columns) {
            Some(slack) => f64::from(row == slack),
            None => self.matrix[row * columns + entering],
        };
        for row in 0..rows {
            self.direction[row] = if self.is_active[row] { 0.0 } else { entry(row) };
        }
        for (&row, column) in self.active.iter().zip(self.inverse.chunks_exact(rows)) {
            if entry(row) != 0.0 {
                add_scaled(&mut self.direction, entry(row), column);
            }
        }
        let (mut best, mut least_step) = (None::<usize>, f64::INFINITY);
        for (place, (&rate, &level)) in self.direction.iter().zip(&self.levels).enumerate() {
            if rate > LP_PIVOT && level <= least_step * rate {
                let step = level / rate;
                if step < least_step || best.is_none_or(|best| self.basis[place] < self.basis[best]) {
                    (best, least_step) = (Some(place), step);
                }
            }
        }
        best
    }

    /// Returns the level at which `entering` comes in.
    #[inline(always)]
    fn pivot(&mut self, entering: usize, gain: f64, place: usize) -> f64 {
        let rows = self.rows;
        if !std::mem::replace(&mut self.is_active[place], true) {
            self.active.push(place);
            self.inverse.extend((0..rows).map(|row| f64::from(row == place)));
        }
        let rate = self.direction[place];
        for (&row, column) in self.active.iter().zip(self.inverse.chunks_exact_mut(rows)) {
            let share = column[place] / rate;
            if share != 0.0 {
                add_scaled(column, -share, &self.direction);
                column[place] = share;
                self.prices[row] += gain * share;
            }
        }
        let step = self.levels[place] / rate;
        for (level, rate) in self.levels.iter_mut().zip(&self.direction) {
            *level = (*level - step * rate).max(0.0);
        }
        (self.levels[place], self.basis[place]) = (step, entering);
        if let Some(row) = entering.checked_sub(self.profits.len()) {
            self.prices[row] = 0.0;
        }
        step
    }

    /// The same problem by microlp, for when an answer of ours fails its check: `w`, for every column.
    pub fn solve_by_library(&self) -> Option<Vec<f64>> {
        let mut problem = microlp::Problem::new(microlp::OptimizationDirection::Maximize);
        problem.set_time_limit(std::time::Duration::from_secs(1));
        let variables: Vec<_> =
            self.profits.iter().map(|&profit| problem.add_var(profit, (0.0, f64::INFINITY))).collect();
        for row in self.matrix.chunks_exact(variables.len()) {
            let terms: Vec<_> = variables.iter().copied().zip(row.iter().copied()).collect();
            problem.add_constraint(&terms[..], microlp::ComparisonOp::Le, 1.0);
        }
        let solution = problem.solve().ok()?.into_solution().ok()?;
        Some(variables.iter().map(|&variable| solution.var_value(variable)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::numeric::dense::dot;
    use crate::domain::numeric::random::{Purpose, Random};

    #[test]
    fn meets_microlp_on_random_and_degenerate_problems() {
        let mut packing = Packing::default();
        for seed in 0..300 {
            let mut random = Random::new(seed, Purpose::Measuring, 0);
            // Few distinct entries make ties, and with them the degenerate pivots that can cycle.
            let grain = if seed % 2 == 0 { 3.0 } else { 1e6 };
            let mut draw = || (random.uniform() * grain).floor() / grain;
            let (rows, columns) = (1 + seed as usize % 13, 1 + seed as usize % 41);
            packing.begin(rows, (0..columns).map(|_| 0.5 + draw()).collect::<Vec<_>>());
            packing.matrix_mut().iter_mut().for_each(|entry| *entry = draw());
            (0..columns).for_each(|column| packing.matrix[column % rows * columns + column] = 1.0);
            packing.solve(1e-12, f64::INFINITY);

            let mut weights = vec![0.0; columns];
            packing.weights().for_each(|(column, weight)| weights[column] = weight);
            let value = dot(&weights, &packing.profits);
            assert!(packing.matrix.chunks(columns).all(|row| dot(row, &weights) < 1.0 + 1e-9), "{seed}");
            assert!(
                (value - dot(&packing.solve_by_library().unwrap(), &packing.profits)).abs() < 1e-7,
                "{seed}"
            );
            assert!((value - packing.prices().iter().sum::<f64>()).abs() < 1e-9, "{seed}");
        }
    }
}
