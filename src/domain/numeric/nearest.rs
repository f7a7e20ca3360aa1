//! Exact nearest neighbours in ℓ2, by a k-d tree whose nodes keep tight bounding boxes.
//!
//! Beliefs lie in thin clusters, far from the planes that split them. A box prunes by the distance in
//! every coordinate at once, where a plane prunes by one. A search takes four levels at a step, with their sixteen
//! boxes in the lanes of `f32` vectors, and measures in `f64` only the points that may be the nearest.

use serde::{Deserialize, Serialize};

use super::dense::{Rows, dot, specialised, squared_distance};
use super::tolerance::TIE;

const LEAF_POINTS: usize = 12;
const LEVELS_A_STEP: u32 = 4;
const LANES: usize = 1 << LEVELS_A_STEP;
/// More than `f32` can add to a distance: as a share of it, and of the lengths of the two points.
const RELATIVE_SLACK: f64 = 1e-3;
const ABSOLUTE_SLACK: f64 = 1e-6;
/// How many points of a node are looked at to choose its split.
const SPLIT_SAMPLE: usize = 24;
/// Subtrees with more points than this are sorted in parallel.
const PARALLEL_POINTS: usize = 4096;

type Lanes = [f32; LANES];

/// A balanced tree: each node's two children have half its points each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Rows", into = "Rows")]
pub struct NearestIndex {
    /// The points, leaf by leaf.
    points: Rows,
    /// The caller's index of each of `points`.
    indices: Vec<u32>,
    /// For each step, and each node where it begins, the lowest and the highest corners of its boxes, axis by axis.
    steps: Vec<Vec<[Lanes; 2]>>,
    /// Each leaf's points, axis by axis, and where they begin in `points`.
    leaves: Vec<Lanes>,
    starts: Vec<usize>,
    longest: f64,
}

/// The nearest point so far.
struct Found {
    index: u32,
    distance: f64,
    /// What is further than this in `f32` is further.
    bar: f32,
}

impl NearestIndex {
    pub fn new(points: &Rows) -> Self {
        let (indices, levels, width) = (Self::order(points), levels(points), points.width());
        let points = Rows::collect(width, indices.iter().map(|&index| points.row(index as usize)));
        let mut starts = vec![0, points.len()];
        for _ in 0..levels {
            starts = starts
                .windows(2)
                .flat_map(|node| [node[0], (node[0] + node[1]) / 2])
                .chain([points.len()])
                .collect();
        }
        let mut leaves = vec![[f32::INFINITY; LANES]; width << levels];
        for (leaf, ends) in leaves.chunks_exact_mut(width).zip(starts.windows(2)) {
            for (lane, at) in (ends[0]..ends[1]).enumerate() {
                leaf.iter_mut().zip(points.row(at)).for_each(|(lanes, &value)| lanes[lane] = value as f32);
            }
        }
        let mut steps = vec![enclose(leaves.iter().map(|&lanes| [lanes, lanes]), width)];
        while let Some(last) = steps.last().filter(|last| last.len() > width) {
            steps.push(enclose(last.iter().copied(), width));
        }
        let longest = points.iter().map(|point| dot(point, point)).fold(0.0, f64::max).sqrt();
        Self { points, indices, steps, leaves, starts, longest }
    }

    /// The indices of `points` in an order that keeps near points together.
    pub fn order(points: &Rows) -> Vec<u32> {
        let mut indices: Vec<u32> = (0..points.len() as u32).collect();
        arrange(points, &mut indices, levels(points));
        indices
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
        let (width, slack) = (query.len(), ABSOLUTE_SLACK * (self.longest + dot(query, query).sqrt()));
        let mut found = Found { index: u32::MAX, distance: f64::MAX / 2.0, bar: f32::MAX };
        // For each step on the way down, its node, and the distances to the boxes that are still to be searched.
        let (mut path, top) =
            ([(0, [0.0; LANES]); (u32::BITS / LEVELS_A_STEP) as usize], self.steps.len() - 1);
        path[top] = (0, to_boxes(&self.steps[top][..width], query));
        let mut step = top;
        while step <= top {
            let (node, distances) = &mut path[step];
            let least = distances
                .iter()
                .fold(f32::INFINITY, |least, &other| if other < least { other } else { least });
            let Some(lane) =
                (least <= found.bar).then(|| distances.iter().position(|&other| other == least)).flatten()
            else {
                step += 1;
                continue;
            };
            distances[lane] = f32::INFINITY;
            let child = *node * LANES + lane;
            if step == 0 {
                self.search_leaf(child, query, slack, &mut found);
            } else {
                step -= 1;
                path[step] = (child, to_boxes(&self.steps[step][child * width..][..width], query));
            }
        }
        found.index as usize
    }

    #[inline(always)]
    fn search_leaf(&self, leaf: usize, query: &[f64], slack: f64, found: &mut Found) {
        let mut rough = [0.0; LANES];
        for (values, &own) in self.leaves[leaf * query.len()..].iter().zip(query) {
            for lane in 0..LANES {
                rough[lane] += (values[lane] - own as f32) * (values[lane] - own as f32);
            }
        }
        for (at, rough) in (self.starts[leaf]..self.starts[leaf + 1]).zip(rough) {
            if rough > found.bar {
                continue;
            }
            let (distance, index) =
                (squared_distance(self.points.row_of(query.len(), at), query), self.indices[at]);
            if distance <= found.distance * (1.0 + TIE)
                && (distance < found.distance * (1.0 - TIE) || index < found.index)
            {
                let bar = (distance.sqrt() * (1.0 + RELATIVE_SLACK) + slack).powi(2) as f32;
                *found = Found { index, distance, bar };
            }
        }
    }
}

/// The boxes round each of some nodes, whose own boxes come axis by axis. An empty lane is at infinity.
fn enclose(inner: impl Iterator<Item = [Lanes; 2]>, width: usize) -> Vec<[Lanes; 2]> {
    let mut outer = Vec::new();
    for (at, [low, high]) in inner.enumerate() {
        let (node, axis) = (at / width, at % width);
        outer.resize((node / LANES + 1) * width, [[f32::INFINITY; LANES]; 2]);
        let corners = &mut outer[node / LANES * width + axis];
        corners[0][node % LANES] = low.into_iter().fold(f32::INFINITY, f32::min);
        corners[1][node % LANES] =
            high.into_iter().filter(|value| value.is_finite()).fold(f32::MIN, f32::max);
    }
    outer
}

/// Squared distances.
#[inline(always)]
fn to_boxes(boxes: &[[Lanes; 2]], query: &[f64]) -> Lanes {
    let mut distances = [0.0; LANES];
    for ([low, high], &own) in boxes.iter().zip(query) {
        for lane in 0..LANES {
            let (below, above) = (low[lane] - own as f32, own as f32 - high[lane]);
            let outside = if below > above { below } else { above };
            let outside = if outside > 0.0 { outside } else { 0.0 };
            distances[lane] += outside * outside;
        }
    }
    distances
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
