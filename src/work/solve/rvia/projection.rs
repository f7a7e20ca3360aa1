//! Projects the successors of the deepest beliefs onto the set.

use rayon::prelude::*;

use super::beliefs::{BeliefSet, locate_successors};
use crate::domain::model::Scenario;
use crate::domain::numeric::nearest::NearestIndex;
use crate::work::control::{Deadline, Progress};

/// The work is done in this many parts, with a look at the clock after each.
const PARTS: usize = 32;

/// Gives the last level its successors; false as soon as it is clear that the time will not do.
/// Depth 0 is always finished, since nothing shallower is left to fall back on.
pub fn project_last_level(
    scenario: &Scenario,
    set: &mut BeliefSet,
    tree: &NearestIndex,
    deadline: Deadline,
) -> bool {
    let (level, actions) = (set.last_level(), scenario.sensors.len() + 1);
    let may_give_up = set.depth() > 0;
    // Near beliefs have near successors, so in the tree's order the searches stay in the cache.
    let parents: Vec<usize> = tree
        .spatial_order()
        .iter()
        .map(|&belief| belief as usize)
        .filter(|belief| level.contains(belief))
        .collect();
    set.successors.resize(level.end * actions, 0);
    for (done, part) in parents.chunks(parents.len().div_ceil(PARTS).max(1)).enumerate() {
        let mut places = vec![0; part.len() * actions];
        places.par_chunks_mut(16 * actions).zip(part.par_chunks(16)).for_each(|(places, parents)| {
            if !(may_give_up && deadline.has_passed()) {
                for (places, &parent) in places.chunks_mut(actions).zip(parents) {
                    let ahead = scenario.chain().predict(set.beliefs.row(parent));
                    locate_successors(scenario, &ahead, places, |belief| tree.nearest(belief) as u32);
                }
            }
        });
        for (places, &parent) in places.chunks(actions).zip(part) {
            set.successors[parent * actions..][..actions].copy_from_slice(places);
        }
        let fraction = (done + 1) as f64 / PARTS as f64;
        if may_give_up && (deadline.has_passed() || deadline.fraction_used() > 0.1 + 2.0 * fraction) {
            return false;
        }
        deadline.control.report(Progress::new(0.1 + 0.4 * fraction, "projecting onto the belief set"));
    }
    true
}
