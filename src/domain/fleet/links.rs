//! What a fleet has learned of each sensor's uplink.
//!
//! A sensor is *silent* after a run of unanswered commands that its model all but rules out. It is then only probed,
//! soon at first and seldom later, and one answer brings it back. A sensor that answers more or less often than its
//! model says is scheduled by its recent rate.

use serde::{Deserialize, Serialize};

use crate::domain::drift::Drift;
use crate::domain::model::Scenario;

/// A sensor is silent once its run of unanswered commands has less than this chance, at no more than
/// [`MOST_RELIABLE`].
const SILENCE_CHANCE: f64 = 2e-4;
const MOST_RELIABLE: f64 = 0.9;
/// The first probes come after 2, 4, 8 and 16 slots.
const QUICK_PROBES: u32 = 4;
/// A later one waits for so many slots and so many other commands, but no longer than [`LONGEST_WAIT`].
const WAIT_SLOTS: u64 = 25;
const WAIT_COMMANDS: u64 = 50;
const LONGEST_WAIT: u64 = 150;
/// After so many unanswered commands in a row, to any sensors, all may be down together. Probes then take nothing
/// from a working sensor, and wait for [`WAIT_SLOTS`] alone.
const OUTAGE_COMMANDS: u32 = 12;

/// The fields of both structs, and their order, are the store's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Links {
    by_sensor: Vec<Link>,
    commands: u64,
    unanswered: u32,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Link {
    unanswered: u32,
    /// How many of those came after it fell silent, plus 1; 0 while it is not silent.
    silence: u32,
    delivery: Drift,
    /// The slot in which it was last commanded, and the fleet's commands until then.
    asked_in: u64,
    asked_after: u64,
}

impl Links {
    pub fn new(scenario: &Scenario) -> Self {
        Self { by_sensor: vec![Link::default(); scenario.sensors.len()], commands: 0, unanswered: 0 }
    }

    pub fn asked(&mut self, action: usize, slot: u64) {
        self.commands += 1;
        let link = &mut self.by_sensor[action - 1];
        (link.asked_in, link.asked_after) = (slot, self.commands);
    }

    pub fn learn(&mut self, scenario: &Scenario, action: usize, was_answered: bool) {
        let (link, reliability) = (&mut self.by_sensor[action - 1], scenario.sensors[action - 1].reliability);
        if link.silence == 0 {
            link.delivery.observe(was_answered, reliability);
        }
        if !was_answered {
            (link.unanswered, self.unanswered) =
                (link.unanswered.saturating_add(1), self.unanswered.saturating_add(1));
            let chance = (1.0 - reliability.min(MOST_RELIABLE)).powf(link.unanswered.into());
            link.silence = link.silence.saturating_add((chance < SILENCE_CHANCE).into());
            return;
        }
        // A gateway that was away says nothing about its radio.
        if link.silence > 2 {
            link.delivery = Drift::default();
        }
        (link.unanswered, link.silence) = (0, 0);
        // The end of an outage: the others may be back too.
        if std::mem::take(&mut self.unanswered) >= OUTAGE_COMMANDS {
            self.by_sensor.iter_mut().for_each(|link| link.silence = link.silence.min(QUICK_PROBES - 1));
        }
    }

    pub fn is_silent(&self, action: usize) -> bool {
        self.by_sensor[action - 1].silence > 0
    }

    /// The chance of an answer, where it has parted from the model's.
    pub fn parted_rate(&self, action: usize) -> Option<f64> {
        let rates = self.by_sensor[action - 1].delivery.rates();
        if self.is_silent(action) { Some(0.0) } else { rates.observed.filter(|_| rates.drifting) }
    }

    /// Of the sensors that do worse than their model and are due a probe in `slot`, the one that has waited longest.
    pub fn probe(&self, scenario: &Scenario, slot: u64) -> Option<usize> {
        let is_due = |&action: &usize| {
            let Link { silence, asked_in, asked_after, .. } = self.by_sensor[action - 1];
            let has_room = self.commands - asked_after >= WAIT_COMMANDS || self.unanswered >= OUTAGE_COMMANDS;
            let wait = match silence {
                1..=QUICK_PROBES => 1 << silence,
                _ if has_room => WAIT_SLOTS,
                _ => LONGEST_WAIT,
            };
            slot - asked_in >= wait
                && self
                    .parted_rate(action)
                    .is_some_and(|rate| rate < scenario.sensors[action - 1].reliability)
        };
        (1..=self.by_sensor.len()).filter(is_due).min_by_key(|action| self.by_sensor[action - 1].asked_in)
    }
}
