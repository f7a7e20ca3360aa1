//! Points, segments and polygons in the plane. A polygon is its corners in order, and the last joins the first.

pub type Point = [f64; 2];

/// A rectangle along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// The smallest one around `points`. Without points, `low` is above `high`.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let mut bounds = Self { low: [f64::MAX; 2], high: [f64::MIN; 2] };
        for [x, y] in points {
            bounds.low = [bounds.low[0].min(x), bounds.low[1].min(y)];
            bounds.high = [bounds.high[0].max(x), bounds.high[1].max(y)];
        }
        bounds
    }

    /// With `margin` added on every side.
    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low.map(|low| low - margin), high: self.high.map(|high| high + margin) }
    }

    pub fn size(self) -> [f64; 2] {
        [0, 1].map(|axis| (self.high[axis] - self.low[axis]).max(0.0))
    }

    pub fn diagonal(self) -> f64 {
        length(self.size(), [0.0; 2])
    }

    /// The area that it shares with `other`.
    pub fn overlap(self, other: Self) -> f64 {
        let shared =
            |axis: usize| self.high[axis].min(other.high[axis]) - self.low[axis].max(other.low[axis]);
        shared(0).max(0.0) * shared(1).max(0.0)
    }

    /// 0 for a point inside.
    pub fn distance_to(self, point: Point) -> f64 {
        length(point, [0, 1].map(|axis| point[axis].max(self.low[axis]).min(self.high[axis])))
    }
}

/// The distance between two points. Unlike `hypot`, the compiler can turn this into vector instructions.
#[inline(always)]
pub fn length(a: Point, b: Point) -> f64 {
    let (x, y) = (a[0] - b[0], a[1] - b[1]);
    (x * x + y * y).sqrt()
}

pub fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let along = [to[0] - from[0], to[1] - from[1]];
    let squared = along[0] * along[0] + along[1] * along[1];
    let projection = (point[0] - from[0]) * along[0] + (point[1] - from[1]) * along[1];
    let share = if squared > 0.0 { (projection / squared).clamp(0.0, 1.0) } else { 0.0 };
    length(point, [from[0] + share * along[0], from[1] + share * along[1]])
}

fn edges(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> + Clone {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// By the parity of the edges that a ray to the right crosses.
pub fn contains(polygon: &[Point], [x, y]: Point) -> bool {
    let is_crossed = |(a, b): &(Point, Point)| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    edges(polygon).filter(is_crossed).count() % 2 == 1
}

/// The stretches of the vertical line at `x` that are inside `polygon`, as `[low y, high y]` from the bottom up.
pub fn vertical_stretches(polygon: &[Point], x: f64) -> Vec<[f64; 2]> {
    let crossed = edges(polygon).filter(|(a, b)| (a[0] > x) != (b[0] > x));
    let mut ys = Vec::from_iter(crossed.map(|(a, b)| a[1] + (x - a[0]) / (b[0] - a[0]) * (b[1] - a[1])));
    ys.sort_unstable_by(f64::total_cmp);
    ys.as_chunks().0.to_vec()
}

/// Two edges of `polygon` that cross, each given by its first corner. Edges that only touch do not count.
pub fn self_crossing(polygon: &[Point]) -> Option<[usize; 2]> {
    let side =
        |(a, b): (Point, Point), c: Point| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    let straddles = |edge, (c, d): (Point, Point)| side(edge, c) * side(edge, d) < 0.0;
    let all = Vec::from_iter(edges(polygon));
    all.iter().enumerate().find_map(|(second, &edge)| {
        let first =
            all[..second].iter().position(|&other| straddles(edge, other) && straddles(other, edge))?;
        Some([first, second])
    })
}
