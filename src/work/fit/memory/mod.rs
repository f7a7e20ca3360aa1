//! Motion with memory, learned from a log where that pays.
//!
//! A [`tree`] of routes is grown on the log's [`visits`], pruned, and made into a [`chain`]. How far it is pruned, and
//! whether it is used at all, is chosen by how well stretches that it has not seen are predicted some slots ahead.

mod chain;
mod tree;
mod visits;

use std::collections::BTreeMap;

use chain::Chain;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tree::Tree;
use utoipa::ToSchema;
use visits::{Exits, Visit};

use super::zones::FittedZones;
use crate::domain::model::MAX_STATES;
use crate::domain::model::spec::{MotionSpec, StateSpec, StateTransitionSpec};
use crate::domain::numeric::sparse::Sparse;
use crate::domain::numeric::statistics::mean;
use crate::work::formats::log::Log;

/// The prices of a state that are tried, in nats, for ever larger chains. A larger one must gain this much more.
const PRICES: [f64; 4] = [1e9, 16.0, 4.0, 1.0];
const WORTH_GROWING: f64 = 1.01;
/// More states than this slow the solver by more than they gain.
const MOST_STATES: usize = 2000;
/// The slots ahead at which a prediction is scored, from so many starts in each of so many stretches.
const HORIZONS: [usize; 4] = [1, 2, 4, 8];
const STARTS: usize = 600;
const FOLDS: usize = 4;
/// A zone is scored as having at least this chance, and a prediction passes over states with less than a tenth of it.
const LEAST_CHANCE: f64 = 1e-3;
/// Memory pays if it gains on every stretch, and on average so many nats and this share of the doubt. A small gain on a
/// log's own drives does not carry over to another day's.
const LEAST_GAIN: f64 = 0.1;
const LEAST_SHARE: f64 = 0.15;
/// The slots that are looked at to choose, and only to give advice.
const CHOOSING_SLOTS: u64 = 200_000;
const ADVISING_SLOTS: u64 = 30_000;

/// Whether states remember the route and the time spent.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MemoryKind {
    /// A chain on the zones
    None,
    /// Routes, speeds and stops, if held-out slots show that they pay
    Auto,
}

/// What memory gains on held-out slots.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MemoryReport {
    /// The scenario's states; null where it has no memory.
    pub states: Option<usize>,
    /// The mean natural logarithm of the chance of the true zone, 1 to 8 slots ahead.
    pub log_likelihood_without: f64,
    pub log_likelihood_with: f64,
    pub pays: bool,
    /// All that, for people.
    pub detail: String,
}

/// `rows` are the chain without memory, with `prior` on each move. The report is none where the log is too short to tell.
pub fn learn(
    log: &Log,
    zones: &FittedZones,
    rows: &[BTreeMap<usize, f64>],
    prior: f64,
    kind: MemoryKind,
) -> (Option<MotionSpec>, Option<MemoryReport>) {
    let (exits, is_wanted) =
        (Exits(rows.iter().map(|row| row.keys().copied().collect()).collect()), kind == MemoryKind::Auto);
    let Some(Choice { price, without, with, pays }) = choose(
        &visits::of(log, zones, if is_wanted { CHOOSING_SLOTS } else { ADVISING_SLOTS }),
        &exits,
        prior,
    ) else {
        return (None, None);
    };
    let motion = (pays && is_wanted).then(|| {
        let visits = visits::of(log, zones, u64::MAX);
        let tree = Tree::grow(&visits, &exits, prior);
        let mut chains =
            std::iter::successors(Some(price), |price| (*price < PRICES[0]).then_some(2.0 * price))
                .map(|price| Chain::new(&tree, price, &visits));
        let chain = chains.find(|chain| chain.states.len() <= MOST_STATES.max(8 * exits.0.len()));
        chain
            .or_else(|| Some(Chain::new(&tree, PRICES[0], &visits)))
            .filter(|chain| chain.states.len() <= MAX_STATES)
            .map(|chain| written(&chain, zones))
    });
    let (motion, gain) =
        (motion.flatten(), format!("the held-out log-likelihood from {without:.3} to {with:.3}"));
    let states = motion.as_ref().map(|motion| motion.states.len());
    let detail = match states {
        Some(states) => format!("{states} states take {gain}"),
        None if pays && is_wanted => format!("none: it needs more than {MAX_STATES} states"),
        None if pays => format!("none, but the vehicle keeps to routes: --memory auto would take {gain}"),
        None => format!("none: it would take {gain}, which does not pay"),
    };
    (
        motion,
        Some(MemoryReport {
            states,
            log_likelihood_without: without,
            log_likelihood_with: with,
            pays,
            detail,
        }),
    )
}

struct Choice {
    price: f64,
    without: f64,
    with: f64,
    pays: bool,
}

fn choose(visits: &[Visit], exits: &Exits, prior: f64) -> Option<Choice> {
    let fold = |fold: usize| {
        let held = fold * visits.len() / FOLDS..(fold + 1) * visits.len() / FOLDS;
        let (mut rest, unseen) =
            ([&visits[..held.start], &visits[held.end..]].concat(), &visits[held.clone()]);
        rest.get_mut(held.start).into_iter().for_each(|visit| visit.follows = false);
        let tree = Tree::grow(&rest, exits, prior);
        let chains = PRICES.map(|price| Chain::new(&tree, price, &rest));
        let row = |(exits, row): (&Vec<usize>, &Vec<f64>)| {
            exits.iter().zip(row).map(|(&to, &chance)| (to as u32, chance)).collect()
        };
        let (plain, zones): (Vec<Sparse>, Vec<usize>) =
            (exits.0.iter().zip(&tree.plain).map(row).collect(), (0..exits.0.len()).collect());
        let starts = Vec::from_iter(
            chains[0].follow(unseen).into_iter().map(|[at, spent, _]| [at, spent, unseen[at].zone]),
        );
        let with = chains.iter().map(|chain| {
            score(
                &chain.rows,
                &Vec::from_iter(chain.states.iter().map(|&state| chain.zone(state))),
                unseen,
                &chain.follow(unseen),
            )
        });
        Some((score(&plain, &zones, unseen, &starts)?, with.collect::<Option<Vec<f64>>>()?))
    };
    let (without, with): (Vec<f64>, Vec<Vec<f64>>) =
        (0..FOLDS).into_par_iter().map(fold).collect::<Option<Vec<_>>>()?.into_iter().unzip();
    let gains =
        |at: usize| Vec::from_iter(with.iter().zip(&without).map(|(with, without)| with[at] - without));
    let best = (1..PRICES.len()).fold(0, |best, at| {
        if mean(&gains(at)) > WORTH_GROWING * mean(&gains(best)).abs() { at } else { best }
    });
    let (gains, without) = (gains(best), mean(&without));
    let pays = gains.iter().all(|&gain| gain > 0.0) && mean(&gains) > LEAST_GAIN.max(-LEAST_SHARE * without);
    Some(Choice { price: PRICES[best], without, with: without + mean(&gains), pays })
}

/// The mean logarithm of the chance of the true zone at the horizons; none without a slot to score.
fn score(rows: &[Sparse], zone_of: &[usize], visits: &[Visit], starts: &[[usize; 3]]) -> Option<f64> {
    let (mut scores, mut sums, mut reached) = (Vec::new(), vec![0.0; rows.len()], Vec::new());
    for &[at, spent, state] in starts.iter().step_by(starts.len().div_ceil(STARTS).max(1)) {
        let onward = visits[at..=at].iter().chain(visits[at + 1..].iter().take_while(|visit| visit.follows));
        let zones = onward.flat_map(|visit| std::iter::repeat_n(visit.zone, visit.slots)).skip(spent + 1);
        let mut belief = vec![(state, 1.0)];
        for (ahead, zone) in (1..=HORIZONS[HORIZONS.len() - 1]).zip(zones) {
            for (from, chance) in belief.drain(..).filter(|entry| entry.1 > LEAST_CHANCE / 10.0) {
                for &(to, step) in &rows[from] {
                    reached.extend((sums[to as usize] == 0.0).then_some(to as usize));
                    sums[to as usize] += chance * step;
                }
            }
            belief.extend(reached.drain(..).map(|to| (to, std::mem::take(&mut sums[to]))));
            let chance: f64 =
                belief.iter().filter(|entry| zone_of[entry.0] == zone).map(|entry| entry.1).sum();
            scores.extend(HORIZONS.contains(&ahead).then(|| chance.max(LEAST_CHANCE).ln()));
        }
    }
    (!scores.is_empty()).then(|| mean(&scores))
}

/// A state's id is `zone<zone before<…@slot`, or `zone@stop`. One that would be too long or not its own gets a number.
fn written(chain: &Chain, zones: &FittedZones) -> MotionSpec {
    let mut taken = std::collections::HashSet::new();
    let id = |(at, &state): (usize, &chain::State)| {
        let route = Vec::from_iter(chain.route(state).iter().map(|&zone| &*zones.ids[zone])).join("<");
        let id = format!("{route}@{}", state.spent.map_or("stop".into(), |spent| (spent + 1).to_string()));
        if id.chars().count() <= 48 && taken.insert(id.clone()) {
            id
        } else {
            format!("{}…#{at}", String::from_iter(route.chars().take(40)))
        }
    };
    let ids = Vec::from_iter(chain.states.iter().enumerate().map(id));
    let row = |row: &Sparse| {
        row.iter().map(|&(to, chance)| (ids[to as usize].clone(), super::rounded(chance))).collect()
    };
    MotionSpec {
        states: ids
            .iter()
            .zip(&chain.states)
            .map(|(id, &state)| StateSpec { id: id.clone(), zone: zones.ids[chain.zone(state)].clone() })
            .collect(),
        transition: Some(StateTransitionSpec {
            by_state: ids.iter().cloned().zip(chain.rows.iter().map(row)).collect(),
        }),
        kinematic: None,
    }
}
