//! Keeps the best policy so far: the latest trained one, or the best simple one.
//!
//! They are compared on other random numbers than the report uses, so that choosing cannot flatter the report.

use std::sync::Arc;

use crate::domain::model::Scenario;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::policy::{Policy, Rule};
use crate::work::control::Deadline;
use crate::work::evaluate::{AverageCost, Basis, Effort, Measurement, measure};
use crate::work::solve::DEFAULT_PERIOD;

/// The simple policies are first measured only briefly, and may come out too cheap by chance. If so many
/// trained policies have not clearly beaten the best of them, both are measured again with care.
const ENTRIES_BEFORE_DECIDING: u32 = 8;

#[derive(Clone)]
pub struct Entrant {
    pub policy: Arc<Policy>,
    pub measured: Measurement,
}

pub struct Contest {
    seed: u64,
    /// The best of the simple policies.
    simple: Entrant,
    trained: Option<Entrant>,
    entries: u32,
    /// Whether a deadline cut any measuring short, so that another machine might have chosen otherwise.
    pub was_hurried: bool,
}

impl Contest {
    pub fn new(scenario: &Arc<Scenario>, seed: u64, deadline: Deadline) -> Self {
        let seed = Random::new(seed, Purpose::Choosing, 0).seed();
        let mut was_hurried = false;
        let mut enter = |rule: Rule, share: f64| {
            let policy = Arc::new(Policy::new(scenario, rule));
            let measured = measure(&policy, Effort::GLANCE, seed, deadline.share(share));
            was_hurried |= measured.was_cut_short;
            Entrant { policy, measured }
        };
        let mut simple = enter(Rule::Idle, 0.2);
        let rivals = [
            (Rule::CostAgnostic, 0.3),
            (Rule::CostAware, 0.5),
            (Rule::Periodic { period: DEFAULT_PERIOD }, 0.5),
            (Rule::RoundRobin, 1.0),
        ];
        for (rule, share) in rivals {
            let rival = enter(rule, share);
            if rival.measured.cost.at_most() < simple.measured.cost.at_most() {
                simple = rival;
            }
        }
        Self { seed, simple, trained: None, entries: 0, was_hurried }
    }

    /// Measures a newly trained policy. It has had more training, so it wins unless it is clearly worse.
    pub fn enter(&mut self, policy: Policy, effort: Effort, deadline: Deadline) {
        let policy = Arc::new(policy);
        let measured = measure(&policy, effort, self.seed, deadline);
        self.was_hurried |= measured.was_cut_short;
        let is_beaten =
            |holder: &Entrant| measured.was_cut_short || measured.cost.exceeds(&holder.measured.cost);
        if !self.trained.as_ref().is_some_and(is_beaten) {
            self.trained = Some(Entrant { policy, measured });
        }
        self.entries += 1;
        if self.entries == ENTRIES_BEFORE_DECIDING && self.simple.measured.cost.basis == Basis::Simulation {
            self.decide(deadline.share(0.2));
        }
    }

    pub fn leader(&self) -> &Entrant {
        self.trained
            .as_ref()
            .filter(|trained| trained.measured.cost.at_most() < self.simple.measured.cost.at_most())
            .unwrap_or(&self.simple)
    }

    /// Whether it is in doubt which is better. A simple policy now and then loses the vehicle for long, which a
    /// short simulation may miss. So it counts as the better one only if its cost is exact.
    pub fn is_close(&self) -> bool {
        let simple = self.simple.measured.cost;
        let is_settled = |trained: AverageCost| {
            simple.exceeds(&trained) || simple.basis == Basis::Exact && trained.exceeds(&simple)
        };
        self.trained.as_ref().is_some_and(|trained| !is_settled(trained.measured.cost))
    }

    pub fn winner(mut self, deadline: Deadline) -> Entrant {
        self.decide(deadline);
        self.leader().clone()
    }

    /// While the contest is close, measures both policies again, with more work each time.
    fn decide(&mut self, deadline: Deadline) {
        let most = Effort::full_for(self.simple.policy.scenario.state_count());
        for work in [most.work / 16.0, most.work / 4.0, most.work] {
            let is_close = self.is_close();
            let Some(trained) = self.trained.as_mut().filter(|_| is_close) else { break };
            for (entrant, share) in [(&mut self.simple, 0.5), (trained, 1.0)] {
                let again =
                    measure(&entrant.policy, Effort { work, ..most }, self.seed, deadline.share(share));
                self.was_hurried |= again.was_cut_short;
                if !again.is_unsettled && again.cost.margin < entrant.measured.cost.margin {
                    entrant.measured = again;
                }
            }
        }
    }
}
