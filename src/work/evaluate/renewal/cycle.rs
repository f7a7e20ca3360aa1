//! The long-run cost of a belief graph, as a semi-Markov chain on its hubs.
//!
//! The margin charges each merge `2 · flow · moved · span · (1 + wait)`: the true belief and the merged
//! one can be coupled to differ with probability `moved`, a slot's costs differ by at most `span`, and
//! the difference lasts until the next detection, `wait` slots on. The factor 2 is for the cycle after.

use rayon::prelude::*;

use super::graph::Graph;
use crate::domain::model::Scenario;
use crate::domain::numeric::chain::LongRun;
use crate::domain::numeric::dense::{greatest, least, unit};
use crate::domain::numeric::sparse::{self, Sparse};
use crate::domain::numeric::tolerance::UNFINISHED_CYCLE;
use crate::work::control::Deadline;
use crate::work::evaluate::{AverageCost, Basis, Measurement};

/// How many passes over the graph a cycle may take to end.
const MAX_PASSES: usize = 3000;
/// The waits enter only the margin, so they need few digits. Relative.
const WAIT_PRECISION: f64 = 1e-3;

/// The margin allows for so many times the probability that one cycle may leave unfinished.
const UNFINISHED_CYCLES: f64 = 100.0;

/// What some slots add up to.
#[derive(Clone, Copy, Default)]
struct Totals {
    slots: f64,
    distortion: f64,
    transmission: f64,
    commands: f64,
    /// `flow · moved · (1 + wait)` of the merges.
    charge: f64,
}

impl Totals {
    fn add(&mut self, weight: f64, other: &Self) {
        self.slots += weight * other.slots;
        self.distortion += weight * other.distortion;
        self.transmission += weight * other.transmission;
        self.commands += weight * other.commands;
        self.charge += weight * other.charge;
    }
}

/// From one hub until the next, on average.
struct Cycle {
    next_hubs: Sparse,
    totals: Totals,
}

/// None where the cycles do not end within the passes or the time allowed.
pub fn solve(graph: &Graph, scenario: &Scenario, deadline: Deadline) -> Option<Measurement> {
    let mut hub_at = vec![None; graph.nodes.len()];
    (0u32..).zip(&graph.hubs).for_each(|(hub, &node)| hub_at[node as usize] = Some(hub));
    let waits = waits(graph, &hub_at, deadline)?;
    let cycles = graph.hubs.par_iter().map(|&hub| cycle(graph, scenario, hub, &hub_at, &waits, deadline));
    let (next_hubs, totals): (Vec<Sparse>, Vec<Totals>) =
        cycles.collect::<Option<Vec<_>>>()?.into_iter().map(|cycle| (cycle.next_hubs, cycle.totals)).unzip();

    let long_run = LongRun::new(&next_hubs, &unit(graph.hubs.len(), graph.start));
    let mut rates = Totals::default();
    for class in &long_run.classes {
        let mut sums = Totals::default();
        class.states.iter().zip(&class.shares).for_each(|(&hub, &share)| sums.add(share, &totals[hub]));
        rates.add(class.probability / sums.slots, &sums);
    }
    let Totals { distortion, transmission, commands: activation_rate, mut charge, .. } = rates;
    if scenario.chain().parts().len() > 1 || long_run.classes.len() > 1 {
        // Here a merge on the way can change where the process ends.
        charge += long_run.transient.iter().map(|&(hub, visits)| visits * totals[hub].charge).sum::<f64>();
    }

    let costs: Vec<f64> =
        graph.nodes.iter().map(|node| node.distortion + scenario.command_cost(node.sensor)).collect();
    let value = distortion + transmission;
    let span = (greatest(&costs) - least(&costs)).max(value);
    let margin = 2.0 * span * charge + UNFINISHED_CYCLES * UNFINISHED_CYCLE * value;
    let cost = AverageCost { value, margin, basis: Basis::Exact };
    (value.is_finite() && margin.is_finite()).then_some(Measurement {
        cost,
        activation_rate: activation_rate.min(1.0),
        distortion,
        activation_margin: 2.0 * charge,
        distortion_margin: margin,
        was_cut_short: false,
        is_unsettled: false,
    })
}

/// The expected slots from each node until a hub.
fn waits(graph: &Graph, hub_at: &[Option<u32>], deadline: Deadline) -> Option<Vec<f64>> {
    let mut waits = vec![0.0; graph.nodes.len()];
    for _ in (0..MAX_PASSES).take_while(|_| !deadline.has_passed()) {
        let mut has_settled = true;
        for (at, node) in graph.nodes.iter().enumerate().rev() {
            let onward = node.edges.iter().filter(|edge| hub_at[edge.to as usize].is_none());
            let wait = 1.0 + onward.map(|edge| edge.probability * waits[edge.to as usize]).sum::<f64>();
            has_settled &= wait - waits[at] <= WAIT_PRECISION;
            waits[at] = wait;
        }
        if has_settled {
            return Some(waits);
        }
    }
    None
}

/// Pushes all probability from one hub through the graph until it has reached hubs again.
fn cycle(
    graph: &Graph,
    scenario: &Scenario,
    hub: u32,
    hub_at: &[Option<u32>],
    waits: &[f64],
    deadline: Deadline,
) -> Option<Cycle> {
    let mut waiting = unit(graph.nodes.len(), hub as usize);
    let mut visits = vec![0.0; graph.nodes.len()];
    let mut next_hubs = vec![0.0; graph.hubs.len()];
    let negligible = UNFINISHED_CYCLE / graph.nodes.len() as f64;
    let mut passes = (0..MAX_PASSES).take_while(|_| !deadline.has_passed());
    while waiting.iter().any(|&mass| mass > negligible) {
        passes.next()?;
        for at in 0..graph.nodes.len() {
            if waiting[at] > negligible {
                let mass = std::mem::take(&mut waiting[at]);
                visits[at] += mass;
                for edge in graph.nodes[at].edges.iter().filter(|edge| edge.probability > 0.0) {
                    match hub_at[edge.to as usize] {
                        Some(hub) => next_hubs[hub as usize] += mass * edge.probability,
                        None => waiting[edge.to as usize] += mass * edge.probability,
                    }
                }
            }
        }
    }
    let mut totals = Totals::default();
    for (node, &visits) in graph.nodes.iter().zip(&visits).filter(|(_, visits)| **visits > 0.0) {
        sparse::add_scaled(&mut next_hubs, visits, &node.detections);
        let charge = node
            .edges
            .iter()
            .map(|edge| edge.probability * edge.moved * (1.0 + waits[edge.to as usize]))
            .sum();
        let slot = Totals {
            slots: 1.0,
            distortion: node.distortion,
            transmission: scenario.command_cost(node.sensor),
            commands: f64::from(node.sensor.is_some()),
            charge,
        };
        totals.add(visits, &slot);
    }
    Some(Cycle { next_hubs: sparse::from_dense(&next_hubs), totals })
}
