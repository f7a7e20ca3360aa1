//! Exact nearest neighbours in ℓ2, by a k-d tree whose nodes keep tight bounding boxes.
//!
//! Beliefs lie in thin clusters, far from the planes that split them. A box prunes by the distance in
//! every coordinate at once, where a plane prunes by one.

use serde::{Deserialize, Serialize};

use super::dense::{Rows, specialised, squared_distance, sum_pairs};
use super::tolerance::TIE;

const LEAF_POINTS: usize = 12;
/// A balanced tree over `u32` indices is never deeper than this.
const MAX_DEPTH: usize = 34;
/// How many points of a node are looked at to choose its split.
const SPLIT_SAMPLE: usize = 24;
/// Subtrees with more points than this are sorted in parallel.
const PARALLEL_POINTS: usize = 4096;

/// An implicit balanced tree: node `k` has children `2k + 1` and `2k + 2`, with half its points each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Rows", into = "Rows")]
pub struct NearestIndex {
    /// The points, leaf by leaf.
    points: Rows,
    /// The caller's index of each of `points`.
    indices: Vec<u32>,
    /// For each node, the centre of its box and then the box's half-widths.
    boxes: Rows,
    first_leaf: usize,
}

impl NearestIndex {
    pub fn new(points: &Rows) -> Self {
        let (indices, levels) = (Self::order(points), levels(points));
        let first_leaf = (1 << levels) - 1;
        let mut tree = Self {
            points: Rows::collect(points.width(), indices.iter().map(|&index| points.row(index as usize))),
            boxes: Rows::from_fn(2 * first_leaf + 1, 2 * points.width(), |_, _| 0.0),
            indices,
            first_leaf,
        };
        tree.enclose(0, 0, points.len());
        tree
    }

    /// The indices of `points` in an order that keeps near points together.
    pub fn order(points: &Rows) -> Vec<u32> {
        let mut indices: Vec<u32> = (0..points.len() as u32).collect();
        arrange(points, &mut indices, levels(points));
        indices
    }

    /// Sets the boxes of a subtree, and returns its lowest and highest corner.
    fn enclose(&mut self, node: usize, start: usize, end: usize) -> (Vec<f64>, Vec<f64>) {
        let width = self.points.width();
        let (mut low, mut high) = (vec![f64::MAX; width], vec![f64::MIN; width]);
        let mut cover = |point: &[f64]| {
            for (axis, &value) in point.iter().enumerate() {
                (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
            }
        };
        if node >= self.first_leaf {
            (start..end).for_each(|at| cover(self.points.row(at)));
        } else {
            let middle = (start + end) / 2;
            for (low, high) in
                [self.enclose(2 * node + 1, start, middle), self.enclose(2 * node + 2, middle, end)]
            {
                cover(&low);
                cover(&high);
            }
        }
        let (centre, reach) = self.boxes.row_mut(node).split_at_mut(width);
        for axis in 0..width {
            centre[axis] = (low[axis] + high[axis]) / 2.0;
            // Widened by the rounding of the centre, so that the box holds its points.
            reach[axis] = (high[axis] - low[axis]) / 2.0 + 2.0 * f64::EPSILON * centre[axis].abs();
        }
        (low, high)
    }

    /// [`Self::order`] of this tree's points.
    pub fn spatial_order(&self) -> &[u32] {
        &self.indices
    }

    /// The index of the point nearest to `query`; of tied points, the lowest.
    pub fn nearest(&self, query: &[f64]) -> usize {
        specialised(
            query.len(),
            #[inline(always)]
            |width| self.search(&query[..width]),
        )
    }

    #[inline(always)]
    fn search(&self, query: &[f64]) -> usize {
        let (mut best, mut best_distance) = (u32::MAX, f64::MAX / 2.0);
        let mut stack = [(0.0, 0u32, 0u32, 0u32); MAX_DEPTH];
        stack[0] = (0.0, 0, 0, self.indices.len() as u32);
        let mut waiting = 1;
        while waiting > 0 {
            waiting -= 1;
            let (mut distance, mut node, mut start, mut end) = stack[waiting];
            while distance <= best_distance * (1.0 + TIE) && (node as usize) < self.first_leaf {
                let middle = (start + end) / 2;
                let left = (self.distance_to_box(2 * node + 1, query), 2 * node + 1, start, middle);
                let right = (self.distance_to_box(2 * node + 2, query), 2 * node + 2, middle, end);
                (stack[waiting], (distance, node, start, end)) =
                    if left.0 < right.0 { (right, left) } else { (left, right) };
                waiting += 1;
            }
            if distance > best_distance * (1.0 + TIE) {
                continue;
            }
            for at in start as usize..end as usize {
                let distance = squared_distance(self.points.row_of(query.len(), at), query);
                if distance <= best_distance * (1.0 + TIE)
                    && (distance < best_distance * (1.0 - TIE) || self.indices[at] < best)
                {
                    (best, best_distance) = (self.indices[at], distance);
                }
            }
        }
        best as usize
    }

    #[inline(always)]
    fn distance_to_box(&self, node: u32, query: &[f64]) -> f64 {
        const CHUNK: usize = 64;
        let (centre, reach) = self.boxes.row_of(2 * query.len(), node as usize).split_at(query.len());
        let outside = |offset: f64, reach: f64| {
            let excess = offset.abs() - reach;
            if excess > 0.0 { excess * excess } else { 0.0 }
        };
        if query.len() < 8 {
            return (0..query.len()).map(|axis| outside(query[axis] - centre[axis], reach[axis])).sum();
        }
        let mut total = 0.0;
        let mut offsets = [0.0; CHUNK];
        for ((query, centre), reach) in query.chunks(CHUNK).zip(centre.chunks(CHUNK)).zip(reach.chunks(CHUNK))
        {
            for ((offset, query), centre) in offsets.iter_mut().zip(query).zip(centre) {
                *offset = query - centre;
            }
            total += sum_pairs(&offsets[..query.len()], reach, outside);
        }
        total
    }
}

fn levels(points: &Rows) -> u32 {
    points.len().div_ceil(LEAF_POINTS).next_power_of_two().ilog2()
}

/// Halves `indices` `levels` times, each time across the axis along which its points spread most.
fn arrange(points: &Rows, indices: &mut [u32], levels: u32) {
    if levels == 0 {
        return;
    }
    let (mut sums, mut squares) = (vec![0.0; points.width()], vec![0.0; points.width()]);
    let sample = indices.iter().step_by(indices.len().div_ceil(SPLIT_SAMPLE));
    let count = sample.len() as f64;
    for &index in sample {
        for (axis, value) in points.row(index as usize).iter().enumerate() {
            sums[axis] += value;
            squares[axis] += value * value;
        }
    }
    let spread = |axis: usize| squares[axis] - sums[axis] * sums[axis] / count;
    let axis = (0..points.width()).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    let middle = indices.len() / 2;
    let mut keyed: Vec<(f64, u32)> =
        indices.iter().map(|&index| (points.row(index as usize)[axis], index)).collect();
    keyed.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
    indices.iter_mut().zip(keyed).for_each(|(index, keyed)| *index = keyed.1);
    let (left, right) = indices.split_at_mut(middle);
    if 2 * middle > PARALLEL_POINTS {
        rayon::join(|| arrange(points, left, levels - 1), || arrange(points, right, levels - 1));
    } else {
        arrange(points, left, levels - 1);
        arrange(points, right, levels - 1);
    }
}

impl From<Rows> for NearestIndex {
    fn from(points: Rows) -> Self {
        Self::new(&points)
    }
}

impl From<NearestIndex> for Rows {
    fn from(tree: NearestIndex) -> Self {
        let mut points = tree.points.clone();
        for (point, &index) in tree.points.iter().zip(&tree.indices) {
            points.row_mut(index as usize).copy_from_slice(point);
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::numeric::dense::first_least;
    use crate::domain::numeric::random::{Purpose, Random};

    #[test]
    fn agrees_with_a_scan_of_every_point_ties_included() {
        let mut random = Random::new(7, Purpose::Measuring, 0);
        for (count, width) in [(1, 1), (13, 2), (700, 3), (400, 11), (300, 70)] {
            let mut draw =
                || (0..width).map(|_| (random.uniform() * 6.0).floor() / 8.0).collect::<Vec<f64>>();
            let points = Rows::collect(width, (0..count).map(|_| draw()));
            let tree = NearestIndex::new(&points);
            for query in (0..200).map(|_| draw()) {
                let distances: Vec<f64> =
                    points.iter().map(|point| squared_distance(point, &query)).collect();
                assert_eq!(tree.nearest(&query), first_least(&distances));
            }
            assert_eq!(Rows::from(tree), points);
        }
    }
}
