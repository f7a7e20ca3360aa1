//! The least distortion within a share of airtime.
//!
//! One price replaces every sensor's cost, and is bisected until the policy just keeps the budget. Any
//! policy's distortion plus price × airtime is at least the priced bound, so one that keeps the budget has a
//! distortion of at least that bound less price × budget.

use std::sync::Arc;

use super::bound::Bound;
use super::contest::Entrant;
use super::rounds::{self, Goal, Standing};
use super::trainer::{FEWEST_BELIEFS, Trainer};
use super::{PROGRESS_SHARE, Settings};
use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::Scenario;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::policy::{Policy, Rule};
use crate::work::control::{Deadline, Progress, StopReason};
use crate::work::evaluate::{Effort, measure};
use crate::work::solve::report::gap;
use crate::work::solve::{SolveDetails, Solved, period_within};

const MOST_PRICES: usize = 22;
/// The search ends at a policy that uses this share of the budget, or at prices this close to one another.
const FILLED: f64 = 0.99;
const SAME_PRICE: f64 = 1.01;
/// A policy that was trained at a distant price just before may use too much. So when the prices first
/// meet, the search opens again down to this share of them.
const REOPENED: f64 = 0.85;
/// A policy that uses less of the budget than this gets a warning.
const NEARLY_FILLED: f64 = 0.9;
/// The proof ends when the bound can close no more than this share of the gap.
const WORTH_PROVING: f64 = 0.1;
/// Until the price is enclosed, it rises or falls by this factor.
const PRICE_STEP: f64 = 4.0;
const ROUNDS_A_PRICE: usize = 3;
/// The search trains on so many beliefs for each state, besides twice the fewest.
const BELIEFS_A_STATE: usize = 4;
/// Shares of the time: for each simple policy, and for the search. And the progress shown at the search's end.
const SIMPLE_SHARE: f64 = 0.1;
const SEARCH_SHARE: f64 = 0.7;
const SEARCH_PROGRESS: f64 = 0.6;
const EFFORT: Effort = Effort { work: 4e9, exact_goal: 2e-5, exact_accepted: 1e-3, simulation_goal: 2e-4 };

struct Search<'a> {
    scenario: &'a Arc<Scenario>,
    budget: f64,
    seed: u64,
    /// Of the policies that keep the budget, the one with the least distortion.
    best: Entrant,
    was_hurried: bool,
}

impl Search<'_> {
    /// Measures a policy, and returns its airtime at most. A glance is enough for one that is far from the budget.
    fn enter(&mut self, rule: Rule, deadline: Deadline) -> f64 {
        let policy = Arc::new(Policy::new(self.scenario, rule));
        let mut measured = measure(&policy, Effort::GLANCE, self.seed, deadline.share(0.5));
        self.was_hurried |= measured.was_cut_short;
        for effort in [Effort::ROUGH, EFFORT] {
            let is_in_doubt =
                |level: f64| (measured.activation_rate - level).abs() < measured.activation_margin;
            if matches!(policy.rule, Rule::Lookahead(_))
                && (is_in_doubt(self.budget) || is_in_doubt(FILLED * self.budget))
            {
                let again =
                    measure(&policy, Effort { work: effort.work, ..EFFORT }, self.seed, deadline.share(0.25));
                self.was_hurried |= again.was_cut_short;
                if !again.is_unsettled && again.activation_margin < measured.activation_margin {
                    measured = again;
                }
            }
        }
        let airtime = (measured.activation_rate + measured.activation_margin).min(1.0);
        let is_kept =
            airtime <= self.budget && !measured.is_unsettled || matches!(policy.rule, Rule::Periodic { .. });
        if is_kept && measured.distortion_at_most() < self.best.measured.distortion_at_most() {
            self.best = Entrant { policy, measured };
        }
        airtime
    }

    /// Returns the price that the bound is to be proved at.
    fn find_price(&mut self, trainer: &mut Trainer, deadline: Deadline) -> f64 {
        let beliefs = (2 * FEWEST_BELIEFS + BELIEFS_A_STATE * self.scenario.state_count())
            .min(trainer.most_beliefs(deadline.control.memory_bytes));
        let (mut too_low, mut high_enough, mut price) = (None::<f64>, None::<f64>, 0.0);
        let mut has_reopened = false;
        for _ in (0..MOST_PRICES).take_while(|_| !deadline.has_passed()) {
            deadline.control.report(Progress::new(
                SEARCH_PROGRESS * deadline.fraction_used(),
                format!("trying a price of {price:.4}"),
            ));
            trainer.policy.prices.fill(price);
            (0..ROUNDS_A_PRICE).for_each(|_| trainer.round(beliefs, deadline));
            let airtime = self.enter(Rule::Lookahead(trainer.policy.clone()), deadline);
            *if airtime <= self.budget { &mut high_enough } else { &mut too_low } = Some(price);
            price = match (too_low, high_enough) {
                _ if (FILLED * self.budget..=self.budget).contains(&airtime) => break,
                (None, _) => break,
                (Some(low), Some(high)) if high < low * SAME_PRICE => {
                    if std::mem::replace(&mut has_reopened, true) {
                        break;
                    }
                    too_low = Some(REOPENED * high);
                    REOPENED.sqrt() * high
                }
                (Some(low), Some(high)) => {
                    if low > 0.0 {
                        (low * high).sqrt()
                    } else {
                        high / PRICE_STEP
                    }
                }
                (Some(low), None) => (PRICE_STEP * low).max(self.scenario.idle_cost() / PRICE_STEP),
            };
        }
        high_enough.unwrap_or(price)
    }
}

/// Once the policy is found, the rounds only raise the bound at its price.
struct Proof<'c> {
    scenario: &'c Scenario,
    /// That of the policy, at most.
    distortion: f64,
    /// Price × budget.
    airtime_price: f64,
    wanted_gap: f64,
    /// What the trained policy expects to cost at the price, which is about as far as the bound can rise.
    priced_cost: f64,
    deadline: Deadline<'c>,
}

impl<'c> Goal<'c> for Proof<'c> {
    fn standing(&mut self, trainer: &Trainer, bound: &Bound) -> Standing<'c> {
        let Self { distortion, wanted_gap, deadline, .. } = *self;
        let gap = gap(bound.value - self.airtime_price, distortion);
        let progress = Progress::new(PROGRESS_SHARE * deadline.fraction_used(), "proving the bound");
        deadline.control.report(Progress { gap: Some(gap), ..progress });
        self.priced_cost = trainer.policy.expected_cost(self.scenario);
        let worth_proving = wanted_gap.max(gap * WORTH_PROVING) * distortion;
        let is_settled = wanted_gap > 0.0 && (self.priced_cost - bound.value).abs() <= worth_proving;
        Standing { at_most: distortion, gap, is_settled, deadline }
    }

    fn judge(&mut self, _: &Trainer, _: &Bound, _: &Standing) -> f64 {
        self.priced_cost
    }
}

pub(super) fn solve(
    scenario: &Arc<Scenario>,
    budget: f64,
    Settings { wanted_gap, seed }: Settings,
    deadline: Deadline,
) -> Solved {
    let idle = Arc::new(Policy::new(scenario, Rule::Idle));
    let best = Entrant { measured: measure(&idle, Effort::GLANCE, 0, deadline), policy: idle };
    let mut search = Search {
        scenario,
        budget,
        seed: Random::new(seed, Purpose::Choosing, 0).seed(),
        best,
        was_hurried: false,
    };
    for rule in
        period_within(budget).map(|period| Rule::Periodic { period }).into_iter().chain([Rule::CostAware])
    {
        search.enter(rule, deadline.share(SIMPLE_SHARE));
    }
    let mut trainer = Trainer::new(scenario, vec![0.0; scenario.sensors.len()], seed);
    let searching = deadline.share(SEARCH_SHARE);
    let price = search.find_price(&mut trainer, searching);
    let searching_ran_out = searching.has_passed();
    search.was_hurried |= searching_ran_out;

    let prices = vec![price; scenario.sensors.len()];
    trainer.policy.prices.fill(price);
    let mut bound = Bound::new(scenario, &prices);
    let distortion = search.best.measured.distortion_at_most();
    let mut goal =
        Proof { scenario, distortion, airtime_price: price * budget, wanted_gap, priced_cost: 0.0, deadline };
    let stop_reason = rounds::run(&mut goal, &mut trainer, &mut bound, wanted_gap);

    let airtime = search.best.measured.activation_rate;
    let unfilled = (price > 0.0 && airtime < NEARLY_FILLED * budget).then(|| {
        let reason = if searching_ran_out {
            "the time ran out before a price was found that"
        } else {
            "no single price"
        };
        let (airtime, budget) = (100.0 * airtime, 100.0 * budget);
        let detail =
            format!("{reason} meets the budget of {budget:.1}% closely; the policy uses {airtime:.1}%");
        Warning::new(WarningCode::BudgetNotFilled, detail)
    });
    let details = SolveDetails {
        vectors: Some(search.best.policy.vector_count()),
        grid_points: Some(bound.len()),
        price: Some(price),
        distortion_bound: Some((bound.value - price * budget).max(0.0)),
        ..SolveDetails::default()
    };
    let stop_reason = if search.was_hurried { StopReason::TimeLimit } else { stop_reason };
    Solved {
        stop_reason,
        details,
        warnings: unfilled.into_iter().collect(),
        ..search.best.policy.rule.clone().into()
    }
}
