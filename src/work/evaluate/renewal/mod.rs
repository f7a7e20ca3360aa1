//! A policy's cost without sampling.
//!
//! Each detection resets the belief to some `e_n`, so the process renews on N beliefs. [`graph`] expands
//! the FD/FR tree from each and merges its light branches into near beliefs; [`cycle`] solves the finite
//! chain that results and charges each merge. The graph is refined until that charge is small.

mod cycle;
mod graph;

use super::{Effort, Measurement};
use crate::domain::policy::Policy;
use crate::work::control::Deadline;
use graph::Graph;

/// The first and the finest limit on a merge: a branch's probability times the distance that it moves.
const FIRST_GRAIN: f64 = 1e-4;
const FINEST_GRAIN: f64 = 1e-20;
const REFINEMENT: f64 = 30.0;
/// A node costs about this many simulated slots.
const SLOTS_A_NODE: f64 = 8.0;
/// The memory of the graph's beliefs, in bytes.
const MAX_BYTES: usize = 96 << 20;

/// The best exact evaluation within the effort; none where even the coarsest graph is too large.
pub fn evaluate(policy: &Policy, effort: Effort, deadline: Deadline) -> Option<Measurement> {
    let node_bytes = 16 * policy.scenario.state_count() + 320;
    let most_nodes = ((effort.work / (SLOTS_A_NODE * policy.work_per_slot())) as usize)
        .min(MAX_BYTES.min(deadline.control.memory_bytes / 2) / node_bytes)
        .max(1);
    let (mut best, mut nodes_before) = (None::<Measurement>, 0);
    let mut grain = FIRST_GRAIN;
    while grain >= FINEST_GRAIN {
        let Some(graph) = Graph::expand(policy, grain, most_nodes, deadline) else { break };
        let nodes = graph.nodes.len();
        if let Some(found) = cycle::solve(&graph, &policy.scenario, deadline) {
            if found.cost.margin <= effort.exact_goal * found.cost.value {
                return Some(found);
            }
            best = best.filter(|best| best.cost.margin < found.cost.margin).or(Some(found));
        }
        // The next graph grows by about the factor that this one did.
        if nodes_before > 0 && nodes * nodes / nodes_before > most_nodes {
            break;
        }
        (nodes_before, grain) = (nodes, grain / REFINEMENT);
    }
    best
}
