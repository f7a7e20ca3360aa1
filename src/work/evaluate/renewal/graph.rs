//! The beliefs that a policy meets between detections, as a finite graph.
//!
//! Branches are expanded from the most probable down. A branch of probability m merges into an earlier
//! node that lies within `grain / m` of it, so the tolerance only ever widens and the graph must close.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::domain::model::{Sensor, SensorIndex};
use crate::domain::numeric::dense::{Rows, cell, sum_pairs, unit};
use crate::domain::numeric::sparse::Sparse;
use crate::domain::numeric::tolerance::{SAME_BELIEF, UNFINISHED_CYCLE};
use crate::domain::policy::Policy;
use crate::work::control::Deadline;

/// The most beliefs at which the process may renew; the chain on them is solved densely.
const MAX_HUBS: usize = 700;
/// Cells widen by this factor at a time, and each widening sorts every node into its cell again.
const WIDENING: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Edge {
    pub to: u32,
    pub probability: f64,
    /// The total variation between the true successor and the node that stands for it.
    pub moved: f64,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The sensor that the policy commands here.
    pub sensor: Option<SensorIndex>,
    pub distortion: f64,
    /// After FR and after FD.
    pub edges: [Edge; 2],
    /// The chance of each hub, by a detection.
    pub detections: Sparse,
    phase: u64,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    /// The nodes at which a cycle begins: certain beliefs, the start, and one node of each silent loop.
    pub hubs: Vec<u32>,
    /// The hub of the stationary belief at slot 0.
    pub start: usize,
}

/// A branch that has yet to be followed. Ordered by probability, which as bits orders as a number does.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OpenEdge {
    mass_bits: u64,
    from: u32,
    edge: u8,
}

struct Builder<'a> {
    policy: &'a Policy,
    graph: Graph,
    beliefs: Rows,
    branches: BinaryHeap<OpenEdge>,
    cells: FxHashMap<u64, u32>,
    cell_width: f64,
    /// The hub of each (state, phase) that a detection has led to.
    certain: FxHashMap<(u32, u64), u32>,
    /// Those of them that have no node yet.
    unexpanded: Vec<(u32, u64)>,
    most_nodes: usize,
    deadline: Deadline<'a>,
}

impl Graph {
    /// None if the graph passes `most_nodes` or the deadline, or if the process does not renew.
    pub fn expand(policy: &Policy, grain: f64, most_nodes: usize, deadline: Deadline) -> Option<Self> {
        let scenario = &policy.scenario;
        let mut builder = Builder {
            policy,
            graph: Graph { nodes: Vec::new(), hubs: vec![0], start: 0 },
            beliefs: Rows::new(scenario.state_count()),
            branches: BinaryHeap::new(),
            cells: FxHashMap::default(),
            cell_width: grain.max(SAME_BELIEF),
            certain: FxHashMap::default(),
            unexpanded: Vec::new(),
            most_nodes,
            deadline,
        };
        builder.follow(scenario.chain().stationary().to_vec(), 0, 1.0)?;
        if !builder.graph.nodes.iter().all(|node| node.sensor.is_none()) {
            builder.plant_certain_beliefs()?;
        }
        loop {
            while let Some((state, phase)) = builder.unexpanded.pop() {
                let hub = builder.certain[&(state, phase)] as usize;
                builder.graph.hubs[hub] = builder.graph.nodes.len() as u32;
                builder.follow(unit(scenario.state_count(), state as usize), phase, 1.0)?;
            }
            let Some(branch) = builder.branches.pop() else { return Some(builder.graph) };
            builder.widen_cells(grain / f64::from_bits(branch.mass_bits));
            builder.take(&branch)?;
        }
    }
}

impl Builder<'_> {
    /// Makes the hubs ahead of the light branches that find them, so that they get fine cells.
    fn plant_certain_beliefs(&mut self) -> Option<()> {
        let (policy, period) = (self.policy, self.policy.period());
        for phase in (0..period).filter(|&phase| policy.may_command(phase)) {
            for (state, _) in
                (0..).zip(policy.scenario.chain().stationary()).filter(|(_, share)| **share > 0.0)
            {
                self.hub_of(state, (phase + 1) % period);
            }
            (self.graph.hubs.len() <= MAX_HUBS).then_some(())?;
        }
        Some(())
    }

    fn hub_of(&mut self, state: u32, phase: u64) -> u32 {
        *self.certain.entry((state, phase)).or_insert_with(|| {
            self.unexpanded.push((state, phase));
            self.graph.hubs.push(0);
            self.graph.hubs.len() as u32 - 1
        })
    }

    fn widen_cells(&mut self, tolerance: f64) {
        let before = self.cell_width;
        while self.cell_width * WIDENING <= tolerance && self.cell_width < 4.0 {
            self.cell_width *= WIDENING;
        }
        if self.cell_width > before {
            self.cells.clear();
            self.register(0);
        }
    }

    /// Beliefs share a cell only if they allow the same parts of the floor. A merge across parts, however
    /// light, would join ends that the vehicle cannot get between.
    fn cell_of(&self, belief: &[f64], phase: u64) -> u64 {
        let allowed = self
            .policy
            .scenario
            .chain()
            .parts()
            .iter()
            .map(|part| part.iter().any(|&state| belief[state] > 0.0));
        cell(
            belief,
            allowed.fold(phase, |tag, is_allowed| tag.wrapping_mul(3).wrapping_add(is_allowed.into())),
            self.cell_width,
        )
    }

    /// Lets branches merge into the nodes from `first` on. The heaviest node in a cell keeps it.
    fn register(&mut self, first: usize) {
        for at in first..self.graph.nodes.len() {
            let key = self.cell_of(self.beliefs.row(at), self.graph.nodes[at].phase);
            self.cells.entry(key).or_insert(at as u32);
        }
    }

    fn take(&mut self, branch: &OpenEdge) -> Option<()> {
        let (from, scenario) = (branch.from as usize, &self.policy.scenario);
        let mut belief = scenario.chain().predict(self.beliefs.row(from));
        if let Some(sensor) = self.graph.nodes[from].sensor.filter(|_| branch.edge == 1) {
            let sensor = &scenario.sensors[sensor];
            sensor.condition_on_miss(&mut belief);
        }
        let phase = (self.graph.nodes[from].phase + 1) % self.policy.period();
        if !self.merge(from, branch.edge.into(), &belief, phase) {
            self.graph.nodes[from].edges[usize::from(branch.edge)].to = self.graph.nodes.len() as u32;
            self.follow(belief, phase, f64::from_bits(branch.mass_bits))?;
        }
        Some(())
    }

    /// Points an edge at the node in the cell of `belief`, if there is one.
    fn merge(&mut self, from: usize, edge: usize, belief: &[f64], phase: u64) -> bool {
        let found = self.cells.get(&self.cell_of(belief, phase)).copied();
        found.inspect(|&to| self.link(from, edge, to, belief)).is_some()
    }

    fn link(&mut self, from: usize, edge: usize, to: u32, belief: &[f64]) {
        let edge = &mut self.graph.nodes[from].edges[edge];
        (edge.to, edge.moved) =
            (to, sum_pairs(belief, self.beliefs.row(to as usize), |a, b| (a - b).abs()) / 2.0);
    }

    /// Adds a node, and the nodes that follow it for certain, up to the first that branches.
    ///
    /// They can be merged into only afterwards: a slowly drifting belief that merged into its own
    /// predecessor would look like a policy that stays silent for ever.
    fn follow(&mut self, mut belief: Vec<f64>, mut phase: u64, mass: f64) -> Option<()> {
        let first = self.graph.nodes.len();
        let mut own = FxHashMap::default();
        loop {
            let at = self.graph.nodes.len();
            let is_full = at >= self.most_nodes || self.graph.hubs.len() > MAX_HUBS;
            (!is_full && (at % 64 != 63 || !self.deadline.has_passed())).then_some(())?;
            let ahead = self.add(&belief, phase)?;
            let edges = self.graph.nodes[at].edges;
            if edges[0].probability < 1.0 {
                let branches = (0..).zip(edges).filter(|(_, edge)| edge.probability > 0.0);
                self.branches.extend(branches.map(|(edge, Edge { probability, .. })| OpenEdge {
                    mass_bits: (mass * probability).to_bits(),
                    from: at as u32,
                    edge,
                }));
                break;
            }
            own.insert(cell(&belief, phase, SAME_BELIEF), at as u32);
            (belief, phase) = (ahead, (phase + 1) % self.policy.period());
            if let Some(&again) = own.get(&cell(&belief, phase, SAME_BELIEF)) {
                self.graph.nodes[at].edges[0].to = again;
                if first != again as usize || !self.graph.hubs.contains(&again) {
                    self.graph.hubs.push(again);
                }
                break;
            }
            if self.merge(at, 0, &belief, phase) {
                break;
            }
            self.graph.nodes[at].edges[0].to = at as u32 + 1;
        }
        self.register(first);
        Some(())
    }

    /// Adds the node of `belief`, with its edges' probabilities, and returns the prediction. None if the
    /// policy asks a sensor whose detection leaves doubt, for then the process does not renew.
    fn add(&mut self, belief: &[f64], phase: u64) -> Option<Vec<f64>> {
        let (policy, scenario) = (self.policy, &self.policy.scenario);
        let (sensor, ahead) = (policy.choose(belief, phase).sensor, scenario.chain().predict(belief));
        let mut node = Node {
            distortion: scenario.estimate(belief).expected_distortion,
            edges: [Edge { probability: 1.0, ..Edge::default() }, Edge::default()],
            detections: Vec::new(),
            sensor,
            phase,
        };
        let sensor = sensor.map(|sensor| &scenario.sensors[sensor]);
        sensor.is_none_or(Sensor::leaves_no_doubt).then_some(())?;
        if let Some(sensor) = sensor.filter(|s| s.reliability * s.detection_chance(&ahead) > UNFINISHED_CYCLE)
        {
            let next_phase = (phase + 1) % policy.period();
            for (state, noticed) in sensor.noticed(&ahead).filter(|entry| entry.1 > 0.0) {
                let chance = sensor.reliability * noticed;
                node.detections.push((self.hub_of(state, next_phase), chance));
            }
            node.edges[0].probability = 1.0 - sensor.reliability;
            node.edges[1].probability = sensor.reliability * sensor.condition_on_miss(&mut ahead.clone());
        }
        self.beliefs.push(belief);
        self.graph.nodes.push(node);
        Some(ahead)
    }
}
