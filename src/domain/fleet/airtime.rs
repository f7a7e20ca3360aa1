//! The guarantee on airtime, and the price that spends it well.
//!
//! A bucket earns `airtime` a slot and holds at most `airtime × 20 + commands_per_slot`. A command takes 1 from it. So
//! any n slots in a row have at most `airtime × (n + 20) + commands_per_slot` commands.
//!
//! An empty bucket stops the valuable commands with the rest. So a surcharge on every command steers the bucket to
//! half full, as a proportional-integral controller.

use super::Rules;

/// The bucket holds the airtime of so many slots.
const BURST_SLOTS: f64 = 20.0;
/// For a bucket that is short of half full by its whole size: the surcharge at once, and its rise in a slot, in
/// usual gains.
const PROPORTIONAL: f64 = 0.7;
const INTEGRAL: f64 = 0.01;
/// The usual gain weighs about so many of the latest slots.
const MEMORY_SLOTS: f64 = 50.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Airtime {
    /// How far the bucket is from full.
    pub spent: f64,
    /// The integral part of the surcharge.
    pub standing_surcharge: f64,
    /// What the best command of a slot usually gains.
    pub usual_gain: f64,
}

/// Infinite without a limit on airtime.
fn capacity(rules: &Rules) -> f64 {
    rules.airtime.map_or(f64::INFINITY, |airtime| airtime * BURST_SLOTS + rules.commands_per_slot as f64)
}

impl Airtime {
    pub fn earn(&mut self, slots: u64, rules: &Rules) {
        self.spent = rules
            .airtime
            .map_or(0.0, |airtime| (self.spent - airtime * slots as f64).clamp(0.0, capacity(rules)));
    }

    pub fn spend(&mut self, commands: usize, rules: &Rules) {
        self.spent += rules.airtime.map_or(0.0, |_| commands as f64);
    }

    /// The most commands that the next slot may have.
    pub fn allowance(&self, rules: &Rules) -> usize {
        rules.commands_per_slot.min((capacity(rules) - self.spent) as usize)
    }

    /// The surcharge for a slot whose best command gains `best_gain`. Call it once a slot.
    pub fn surcharge(&mut self, best_gain: f64, rules: &Rules) -> f64 {
        if rules.airtime.is_none_or(|airtime| airtime >= rules.commands_per_slot as f64) {
            return 0.0;
        }
        self.usual_gain +=
            (best_gain - self.usual_gain) / if self.usual_gain > 0.0 { MEMORY_SLOTS } else { 1.0 };
        let shortfall = self.usual_gain * (self.spent / capacity(rules) - 0.5);
        self.standing_surcharge = (self.standing_surcharge + INTEGRAL * shortfall).max(0.0);
        (self.standing_surcharge + PROPORTIONAL * shortfall).max(0.0)
    }
}
