//! The solver's main loop. A plain solve and one under a budget differ only in their [`Goal`].

use super::bound::Bound;
use super::trainer::Trainer;
use crate::domain::numeric::tolerance::SAME_COST;
use crate::work::control::{Deadline, StopReason};

/// The solve has converged when neither the cost nor the bound has improved in so many rounds.
const STALLED_ROUNDS: u32 = 8;
/// The grid may take this share of the memory limit.
const GRID_SHARE: f64 = 0.5;

/// How far a solve has come.
pub struct Standing<'c> {
    /// The upper end of what is to be made small: the best policy's cost, or its distortion.
    pub at_most: f64,
    /// The proved gap.
    pub gap: f64,
    /// Whether a better bound would narrow the gap too little to be worth a round.
    pub is_settled: bool,
    /// When the rounds must end.
    pub deadline: Deadline<'c>,
}

pub trait Goal<'c> {
    /// Says how far the solve has come, to the caller's observer too.
    fn standing(&mut self, trainer: &Trainer, bound: &Bound) -> Standing<'c>;

    /// Takes note of a newly trained policy, and returns about the cost that the bound can rise to.
    fn judge(&mut self, trainer: &Trainer, bound: &Bound, standing: &Standing) -> f64;
}

/// Improves the policy and the bound in turn, until there is a reason to stop.
pub fn run<'c>(
    goal: &mut impl Goal<'c>,
    trainer: &mut Trainer,
    bound: &mut Bound,
    wanted_gap: f64,
) -> StopReason {
    let mut records = Records { cost: f64::MAX, bound: 0.0, stalled_rounds: 0 };
    loop {
        let standing = goal.standing(trainer, bound);
        records.note(standing.at_most, bound.value);
        if standing.gap <= wanted_gap {
            return StopReason::Gap;
        } else if standing.deadline.has_passed() {
            return StopReason::TimeLimit;
        } else if standing.is_settled || records.stalled_rounds >= STALLED_ROUNDS {
            return StopReason::Converged;
        } else if bound.bytes() as f64 > GRID_SHARE * standing.deadline.control.memory_bytes as f64 {
            return StopReason::MemoryLimit;
        }
        trainer.round_beside(bound.len(), standing.deadline);
        let cost = goal.judge(trainer, bound, &standing);
        bound.round(&trainer.policy, &trainer.sampler.fresh_beliefs, cost, standing.deadline);
    }
}

/// The best figures so far, and for how many rounds neither has improved.
struct Records {
    cost: f64,
    bound: f64,
    stalled_rounds: u32,
}

impl Records {
    fn note(&mut self, cost: f64, bound: f64) {
        let has_improved = cost < self.cost - SAME_COST || bound > self.bound + SAME_COST;
        self.stalled_rounds = if has_improved { 0 } else { self.stalled_rounds + 1 };
        (self.cost, self.bound) = (cost.min(self.cost), bound);
    }
}
