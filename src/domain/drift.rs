//! Whether a sensor still behaves as its model says.
//!
//! Each outcome comes with the chance that the model gave it. Four CUSUM tests run on them, for the
//! alternatives that the chance of success, or of failure, is half that, or has half the odds. Under a
//! right model each test's likelihood ratio is a martingale, so it raises a false alarm less than once
//! in `e^ALARM` outcomes.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::numeric::tolerance::LEAST_DOUBT;

/// The evidence, in nats, at which an alarm is raised.
const ALARM: f64 = 18.0;
/// The evidence is capped, so that the alarm ends soon after the sensor is mended.
const MOST_EVIDENCE: f64 = 1.5 * ALARM;
/// The shown rates weigh about so many of the latest outcomes.
const MEMORY: f64 = 200.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Drift {
    pub trials: u64,
    /// Fading sums over the outcomes: of 1, of the successes, and of the chances that the model gave.
    pub weight: f64,
    pub successes: f64,
    pub expected: f64,
    /// The statistic of each of the four tests, in nats.
    pub evidence: [f64; 4],
    pub is_alarmed: bool,
}

/// How often something succeeded of late, beside what the model predicted.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Rates {
    /// How many outcomes there have been since the service started.
    pub trials: u64,
    /// Over about the last 200 outcomes; null before the first.
    pub observed: Option<f64>,
    pub predicted: Option<f64>,
    /// Whether the two have parted by more than chance explains.
    pub drifting: bool,
}

impl Drift {
    /// Takes one outcome, and says whether it raised the alarm.
    pub fn observe(&mut self, succeeded: bool, chance: f64) -> bool {
        let fade = 1.0 - 1.0 / MEMORY;
        self.trials += 1;
        self.weight = fade * self.weight + 1.0;
        self.successes = fade * self.successes + f64::from(succeeded);
        self.expected = fade * self.expected + chance;

        let p = chance.clamp(LEAST_DOUBT, 1.0 - LEAST_DOUBT);
        let alternatives = [p / 2.0, (1.0 + p) / 2.0, p / (2.0 - p), 2.0 * p / (1.0 + p)];
        for (evidence, other) in self.evidence.iter_mut().zip(alternatives) {
            let ratio = if succeeded { other / p } else { (1.0 - other) / (1.0 - p) };
            // A model that is surer than `p` already lies on the alternative's side, so its outcomes are
            // no evidence for it.
            let step = if (other - p) * (chance - p) > 0.0 { -LEAST_DOUBT } else { ratio.ln() };
            *evidence = (*evidence + step).clamp(0.0, MOST_EVIDENCE);
        }
        let was_alarmed = self.is_alarmed;
        self.is_alarmed =
            self.evidence.iter().any(|&evidence| evidence >= if was_alarmed { ALARM / 3.0 } else { ALARM });
        self.is_alarmed && !was_alarmed
    }

    pub fn rates(&self) -> Rates {
        let share = |sum: f64| (self.trials > 0).then(|| sum / self.weight);
        Rates {
            trials: self.trials,
            observed: share(self.successes),
            predicted: share(self.expected),
            drifting: self.is_alarmed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::numeric::random::{Purpose, Random};

    #[test]
    fn half_the_reliability_is_flagged_within_500_commands_and_a_mended_sensor_is_cleared() {
        for (seed, model) in (0..200).zip([0.4, 0.6, 0.8, 0.95, 1.0].into_iter().cycle()) {
            let (mut random, mut drift) = (Random::new(seed, Purpose::Measuring, 0), Drift::default());
            assert!((0..500).any(|_| drift.observe(random.uniform() < model / 2.0, model)), "{seed}");
            (0..30_000).for_each(|_| _ = drift.observe(random.uniform() < model, model));
            assert!(!drift.rates().drifting, "{seed}");
        }
    }

    #[test]
    fn a_right_model_raises_no_alarm_in_100_000_outcomes() {
        for seed in 0..=40 {
            let (mut random, mut drift) = (Random::new(seed, Purpose::Measuring, 1), Drift::default());
            let mut outcome = || {
                let chance = if seed % 2 == 1 { random.uniform() } else { seed as f64 / 40.0 };
                drift.observe(random.uniform() < chance, chance)
            };
            assert!(!(0..100_000).any(|_| outcome()), "{seed}");
        }
    }
}
