//! The long-run behaviour of a finite Markov chain, periodic or reducible ones included.

use petgraph::graph::{DiGraph, NodeIndex};

use super::balance::balance;
use super::dense::normalise;
use super::sparse::Sparse;
use super::tolerance::VANISHED;

/// A set of states that the chain never leaves and within which it reaches every one.
#[derive(Clone, Debug)]
pub struct ClosedClass {
    pub states: Vec<usize>,
    /// The long-run share of each of `states`, given that the chain is in this class.
    pub shares: Vec<f64>,
    /// The chance that the chain ends in this class.
    pub probability: f64,
}

#[derive(Clone, Debug)]
pub struct LongRun {
    pub classes: Vec<ClosedClass>,
    /// The states outside every class, each with its expected number of visits.
    pub transient: Vec<(usize, f64)>,
}

impl LongRun {
    /// Where the chain with these `rows` (row = from) ends, begun from the distribution `start`.
    pub fn new(rows: &[Sparse], start: &[f64]) -> Self {
        let closed = closed_classes(rows);
        let mut is_transient = vec![true; rows.len()];
        closed.iter().flatten().for_each(|&state| is_transient[state] = false);
        let transient: Vec<usize> = (0..rows.len()).filter(|&state| is_transient[state]).collect();

        // Each class shrinks to one state that leads back to a state 0, which starts afresh. In that
        // chain the visits per visit of state 0 are the absorption chances and the transient visits.
        let mut place = vec![0; rows.len()];
        for (class, states) in closed.iter().enumerate() {
            states.iter().for_each(|&state| place[state] = 1 + class);
        }
        let first_transient = 1 + closed.len();
        transient.iter().enumerate().for_each(|(at, &state)| place[state] = first_transient + at);
        let size = first_transient + transient.len();
        let mut restarted = vec![Vec::new(); size];
        start
            .iter()
            .enumerate()
            .for_each(|(state, chance)| restarted[0].push((place[state] as u32, *chance)));
        (1..first_transient).for_each(|class| restarted[class].push((0, 1.0)));
        for &from in &transient {
            rows[from]
                .iter()
                .for_each(|&(to, chance)| restarted[place[from]].push((place[to as usize] as u32, chance)));
        }
        let visits = balance(restarted);
        let restarts = visits[0].max(VANISHED);

        let classes = closed.into_iter().enumerate().map(|(class, states)| ClosedClass {
            shares: shares_within(rows, &states),
            probability: visits[1 + class] / restarts,
            states,
        });
        let transient = transient.iter().map(|&state| (state, visits[place[state]] / restarts));
        Self { classes: classes.collect(), transient: transient.collect() }
    }

    /// The closed classes, each cut into the states that the chain is in at one step of its period.
    pub fn parts(&self, rows: &[Sparse]) -> Vec<Vec<usize>> {
        let cut = |class: &ClosedClass| {
            let (period, steps) = period(rows, &class.states);
            let mut parts = vec![Vec::new(); period];
            class.states.iter().zip(steps).for_each(|(&state, step)| parts[step].push(state));
            parts
        };
        self.classes.iter().flat_map(cut).collect()
    }

    /// The long-run share of time in each state.
    pub fn distribution(&self) -> Vec<f64> {
        let recurrent: usize = self.classes.iter().map(|class| class.states.len()).sum();
        let mut all = vec![0.0; recurrent + self.transient.len()];
        for class in &self.classes {
            class
                .states
                .iter()
                .zip(&class.shares)
                .for_each(|(&state, share)| all[state] = class.probability * share);
        }
        normalise(&mut all);
        all
    }
}

/// The closed classes, each in rising order, by their first state.
fn closed_classes(rows: &[Sparse]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    rows.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        (0u32..).zip(rows).flat_map(|(from, row)| row.iter().map(move |&(to, _)| (from, to))),
    );
    let mut classes: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(|component| component.into_iter().map(NodeIndex::index).collect())
        .collect();
    classes.iter_mut().for_each(|states| states.sort_unstable());
    classes.retain(|states| {
        states
            .iter()
            .flat_map(|&from| &rows[from])
            .all(|&(to, _)| states.binary_search(&(to as usize)).is_ok())
    });
    classes.sort_unstable();
    classes
}

fn shares_within(rows: &[Sparse], states: &[usize]) -> Vec<f64> {
    let within =
        |&(to, chance): &(u32, f64)| (states.partition_point(|&other| other < to as usize) as u32, chance);
    balance(states.iter().map(|&state| rows[state].iter().map(within).collect()).collect())
}

/// The greatest common divisor of the lengths of the cycles in a closed class, and for each of its states
/// the step of that period at which the chain is there.
pub fn period(rows: &[Sparse], class: &[usize]) -> (usize, Vec<usize>) {
    fn gcd(a: usize, b: usize) -> usize {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let mut depth = vec![None; rows.len()];
    let mut queue = std::collections::VecDeque::from([(class[0], 0usize)]);
    depth[class[0]] = Some(0);
    let mut period = 0;
    while let Some((from, steps)) = queue.pop_front() {
        for &(to, _) in &rows[from] {
            let known = *depth[to as usize].get_or_insert_with(|| {
                queue.push_back((to as usize, steps + 1));
                steps + 1
            });
            period = gcd(period, known.abs_diff(steps + 1));
        }
    }
    (period, class.iter().map(|&state| depth[state].unwrap_or(0) % period.max(1)).collect())
}
