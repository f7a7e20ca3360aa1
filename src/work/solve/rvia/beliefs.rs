//! The truncated belief set `B_K`, with near beliefs merged.

use rustc_hash::FxHashMap;

use crate::domain::model::Scenario;
use crate::domain::numeric::dense::{Rows, dot, squared_distance, unit};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::tolerance::SAME_BELIEF;
use crate::work::control::{Deadline, Progress, StopReason};

/// A cell of the merge grid is this many tolerances wide, so most look-ups stay in one cell.
const CELL_TOLERANCES: f64 = 12.0;
const NONE: u32 = u32::MAX;

pub struct BeliefSet {
    /// The certain beliefs in zone order, then each level in turn.
    pub beliefs: Rows,
    /// For each belief, the one after FR and then the one after each sensor's FD.
    pub successors: Vec<u32>,
    /// How many beliefs there are up to each depth.
    pub level_ends: Vec<usize>,
    actions: usize,
}

impl BeliefSet {
    /// The deepest set up to `depth` within `most_beliefs` and the deadline, and the limit that it met.
    /// The last level has no successors yet.
    pub fn enumerate(
        scenario: &Scenario,
        depth: u32,
        merge_tolerance: f64,
        most_beliefs: usize,
        deadline: Deadline,
    ) -> (Self, Option<StopReason>) {
        let zones = scenario.state_count();
        let actions = scenario.sensors.len() + 1;
        let mut set =
            Self { beliefs: Rows::new(zones), successors: Vec::new(), level_ends: vec![zones], actions };
        let mut grid = MergeGrid::new(zones, merge_tolerance.max(SAME_BELIEF));
        (0..zones).for_each(|zone| _ = grid.find_or_add(&mut set.beliefs, &unit(zones, zone)));
        for level in 1..=depth {
            deadline.control.report(Progress::new(0.0, format!("enumerating beliefs at depth {level}")));
            let mut limit = None;
            for parent in set.last_level() {
                if set.beliefs.len() > most_beliefs || parent % 256 == 255 && deadline.has_passed() {
                    limit = Some(StopReason::TimeLimit);
                    break;
                }
                let (ahead, first) =
                    (scenario.chain().predict(set.beliefs.row(parent)), set.successors.len());
                set.successors.resize(first + actions, NONE);
                locate_successors(scenario, &ahead, &mut set.successors[first..], |belief| {
                    grid.find_or_add(&mut set.beliefs, belief)
                });
            }
            set.level_ends.push(set.beliefs.len());
            limit = (set.beliefs.len() > most_beliefs).then_some(StopReason::MemoryLimit).or(limit);
            if limit.is_some() {
                set.drop_last_level();
                return (set, limit);
            }
        }
        (set, None)
    }

    pub fn depth(&self) -> u32 {
        self.level_ends.len() as u32 - 1
    }

    pub fn last_level(&self) -> std::ops::Range<usize> {
        let mut ends = self.level_ends.iter().rev().copied();
        let end = ends.next().unwrap_or(0);
        ends.next().unwrap_or(0)..end
    }

    pub fn drop_last_level(&mut self) {
        self.level_ends.pop();
        let level = self.last_level();
        self.beliefs.truncate(level.end);
        self.successors.truncate(level.start * self.actions);
    }
}

/// Fills `places` with where `locate` puts the belief after FR, and after each sensor's FD.
pub fn locate_successors(
    scenario: &Scenario,
    ahead: &[f64],
    places: &mut [u32],
    mut locate: impl FnMut(&[f64]) -> u32,
) {
    let unheard = locate(ahead);
    places[0] = unheard;
    let mut missed = ahead.to_vec();
    for (sensor, place) in scenario.sensors.iter().zip(&mut places[1..]) {
        // A sensor that sees none of the belief, or all of it for certain, gives no new belief.
        missed.copy_from_slice(ahead);
        let is_new = sensor.detection_chance(ahead) > 0.0 && sensor.condition_on_miss(&mut missed) > 0.0;
        *place = if is_new { locate(&missed) } else { unheard };
    }
}

/// Finds a belief within the tolerance by its shadow on two fixed directions: near beliefs have near shadows.
struct MergeGrid {
    directions: [Vec<f64>; 2],
    tolerance: f64,
    /// The newest belief in each cell, and for each belief the one before it in its cell.
    newest: FxHashMap<[i64; 2], u32>,
    earlier: Vec<u32>,
}

impl MergeGrid {
    fn new(zones: usize, tolerance: f64) -> Self {
        let directions = [0, 1].map(|index| {
            let mut random = Random::new(0, Purpose::Projection, index);
            let direction: Vec<f64> = (0..zones).map(|_| random.uniform() - 0.5).collect();
            let length = dot(&direction, &direction).sqrt();
            direction.iter().map(|entry| entry / length).collect()
        });
        Self { directions, tolerance, newest: FxHashMap::default(), earlier: Vec::new() }
    }

    /// The index of the nearest belief within the tolerance; failing that, of `belief` as a new one.
    fn find_or_add(&mut self, beliefs: &mut Rows, belief: &[f64]) -> u32 {
        let shadow = [0, 1].map(|axis| dot(&self.directions[axis], belief) / self.tolerance);
        let cell = |axis: usize, offset: f64| ((shadow[axis] + offset) / CELL_TOLERANCES).floor() as i64;
        let (mut nearest, mut least) = (NONE, self.tolerance * self.tolerance);
        for first in cell(0, -1.0)..=cell(0, 1.0) {
            for second in cell(1, -1.0)..=cell(1, 1.0) {
                let mut other = self.newest.get(&[first, second]).copied().unwrap_or(NONE);
                while other != NONE {
                    let distance = squared_distance(beliefs.row(other as usize), belief);
                    if distance <= least {
                        (nearest, least) = (other, distance);
                    }
                    other = self.earlier[other as usize];
                }
            }
        }
        if nearest == NONE {
            nearest = beliefs.len() as u32;
            self.earlier.push(self.newest.insert([cell(0, 0.0), cell(1, 0.0)], nearest).unwrap_or(NONE));
            beliefs.push(belief);
        }
        nearest
    }
}
