//! A log as a list of visits: a zone, and the slots spent there.

use std::collections::BTreeMap;

use crate::work::fit::zones::FittedZones;
use crate::work::formats::log::Log;

#[derive(Clone, Copy)]
pub struct Visit {
    pub zone: usize,
    pub slots: usize,
    /// Whether the vehicle came from the visit before, in the very next slot.
    pub follows: bool,
}

/// Of the first `most` slots.
pub fn of(log: &Log, zones: &FittedZones, most: u64) -> Vec<Visit> {
    let (mut visits, mut next) = (Vec::<Visit>::new(), None);
    log.each_place(most, |slot| {
        let (zone, follows) =
            (zones.zone_of[slot.zone], next.replace(slot.slot.saturating_add(1)) == Some(slot.slot));
        match visits.last_mut() {
            Some(last) if follows && last.zone == zone => last.slots += 1,
            _ => visits.push(Visit { zone, slots: 1, follows }),
        }
    });
    visits
}

/// The zones that can follow each zone, rising. A zone is among its own.
pub struct Exits(pub Vec<Vec<usize>>);

impl Exits {
    pub fn index(&self, from: usize, to: usize) -> usize {
        self.0[from].binary_search(&to).unwrap_or(0)
    }

    /// For each slot of the visit `at` whose next slot is known: how many came before it, and the index of what followed.
    pub fn steps(&self, visits: &[Visit], at: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Visit { zone, slots, .. } = visits[at];
        let (stay, next) = (self.index(zone, zone), visits.get(at + 1).filter(|next| next.follows));
        (0..slots - 1)
            .map(move |spent| (spent, stay))
            .chain(next.map(|next| (slots - 1, self.index(zone, next.zone))))
    }

    /// The chain without memory: the counts, plus `prior` for each exit.
    pub fn rows(&self, visits: &[Visit], prior: f64) -> Vec<Vec<f64>> {
        let mut rows = Vec::from_iter(self.0.iter().map(|exits| vec![prior; exits.len()]));
        (0..visits.len())
            .for_each(|at| self.steps(visits, at).for_each(|(_, exit)| rows[visits[at].zone][exit] += 1.0));
        rows.iter_mut().for_each(|row| _ = crate::domain::numeric::dense::normalise(row));
        rows
    }
}

/// Those of `indices` that came after `depth` others without a gap, by the zone so many visits before.
pub fn by_earlier_zone(visits: &[Visit], indices: &[u32], depth: usize) -> BTreeMap<usize, Vec<u32>> {
    let mut groups = BTreeMap::<usize, Vec<u32>>::new();
    for &at in indices.iter().filter(|&&at| visits[at as usize + 1 - depth].follows) {
        groups.entry(visits[at as usize - depth].zone).or_default().push(at);
    }
    groups
}
