//! A context tree: for each zone, the ways of getting there that tell what the vehicle does next.
//!
//! A context is the last few zones. It has a row for each number of slots spent in the last of them, drawn towards the
//! row of the context that is one zone shorter. It is worth the log-likelihood that it gains on that one, with each slot
//! left out of its own row.

use rustc_hash::FxHashMap;

use super::visits::{Exits, Visit, by_earlier_zone};
use crate::domain::numeric::dense::Rows;

/// The most zones in a context, and the most slots that are counted in one.
const DEPTH: usize = 14;
pub const LONGEST_COUNT: usize = 24;
/// A context needs so many visits, and a slot of one so many.
const FEWEST_VISITS: usize = 4;
pub const FEWEST_STEPS: f64 = 2.0;
/// The shorter context's row counts as so many steps.
pub const BACK_OFF: f64 = 1.0;

pub struct Context {
    /// The present zone first.
    pub zones: Vec<usize>,
    pub parent: Option<usize>,
    /// By the slots spent so far.
    pub rows: Rows,
    gain: f64,
}

/// Each zone's own context comes first, and any other after its parent.
pub struct Tree<'e> {
    pub exits: &'e Exits,
    /// The chain without memory.
    pub plain: Vec<Vec<f64>>,
    pub contexts: Vec<Context>,
    by_zones: FxHashMap<Vec<usize>, usize>,
}

impl<'e> Tree<'e> {
    pub fn grow(visits: &[Visit], exits: &'e Exits, prior: f64) -> Self {
        let mut tree = Self {
            exits,
            plain: exits.rows(visits, prior),
            contexts: Vec::new(),
            by_zones: FxHashMap::default(),
        };
        let mut open = vec![Vec::new(); exits.0.len()];
        // A visit whose start was not seen does not tell how long a visit lasts.
        (0..)
            .zip(visits)
            .filter(|(at, visit)| *at > 0 && visit.follows)
            .for_each(|(at, visit)| open[visit.zone].push(at));
        open.iter().enumerate().for_each(|(zone, own)| tree.add(vec![zone], None, visits, own));
        let mut open = Vec::from_iter(open.into_iter().enumerate());
        while let Some((parent, mut indices)) = open.pop() {
            let depth = tree.contexts[parent].zones.len();
            indices.retain(|&at| at as usize >= depth && depth < DEPTH);
            for (earlier, own) in by_earlier_zone(visits, &indices, depth)
                .into_iter()
                .filter(|(_, own)| own.len() >= FEWEST_VISITS)
            {
                tree.add([&tree.contexts[parent].zones[..], &[earlier]].concat(), Some(parent), visits, &own);
                open.push((tree.contexts.len() - 1, own));
            }
        }
        tree
    }

    fn add(&mut self, zones: Vec<usize>, parent: Option<usize>, visits: &[Visit], indices: &[u32]) {
        let width = self.exits.0[zones[0]].len();
        let longest =
            indices.iter().map(|&at| visits[at as usize].slots).max().unwrap_or(1).min(LONGEST_COUNT);
        let (mut rows, mut gain) = (Rows::from_fn(longest, width, |_, _| 0.0), 0.0);
        indices
            .iter()
            .flat_map(|&at| self.exits.steps(visits, at as usize).take(longest))
            .for_each(|(spent, exit)| rows.row_mut(spent)[exit] += 1.0);
        for spent in 0..longest {
            let (row, shorter) = (rows.row_mut(spent), self.row(parent, zones[0], spent));
            let steps: f64 = row.iter().sum();
            for (count, &expected) in row.iter_mut().zip(shorter) {
                if *count > 0.0 {
                    gain += *count
                        * ((*count - 1.0 + BACK_OFF * expected) / (steps - 1.0 + BACK_OFF) / expected).ln();
                }
                *count = (*count + BACK_OFF * expected) / (steps + BACK_OFF);
            }
        }
        self.by_zones.insert(zones.clone(), self.contexts.len());
        self.contexts.push(Context { zones, parent, rows, gain });
    }

    /// A context's row, or where it has none for so many slots, a shorter one's.
    pub fn row(&self, context: Option<usize>, zone: usize, spent: usize) -> &[f64] {
        match context.map(|at| &self.contexts[at]) {
            Some(context) if spent < context.rows.len() => context.rows.row(spent),
            Some(context) => self.row(context.parent, zone, spent),
            None => &self.plain[zone],
        }
    }

    /// The contexts that gain `price` nats for each state that they take, with those on the way to them.
    pub fn prune(&self, price: f64) -> Vec<bool> {
        let mut worth = Vec::from_iter(
            self.contexts.iter().map(|context| context.gain - price * context.rows.len().min(3) as f64),
        );
        for (at, context) in self.contexts.iter().enumerate().rev() {
            context.parent.into_iter().for_each(|parent| worth[parent] += worth[at].max(0.0));
        }
        let mut is_kept = vec![false; worth.len()];
        (0..worth.len()).for_each(|at| {
            is_kept[at] = self.contexts[at].parent.is_none_or(|parent| is_kept[parent] && worth[at] > 0.0)
        });
        let mut needed = Vec::from_iter((0..worth.len()).filter(|&at| is_kept[at]));
        while let Some(at) = needed.pop() {
            let Context { zones, parent, .. } = &self.contexts[at];
            let others = self.by_zones.get(&zones[1..]).into_iter().chain(parent);
            needed.extend(others.filter(|&&other| !std::mem::replace(&mut is_kept[other], true)));
        }
        is_kept
    }

    /// The longest kept context of a vehicle that has gone from the context `from` to `zone`.
    pub fn after(&self, from: usize, zone: usize, is_kept: &[bool]) -> usize {
        let zones = [&[zone], &self.contexts[from].zones[..]].concat();
        (2..=zones.len())
            .rev()
            .find_map(|length| self.by_zones.get(&zones[..length]).copied().filter(|&at| is_kept[at]))
            .unwrap_or(zone)
    }
}
