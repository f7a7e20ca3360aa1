//! What a fleet has learned about each sensor's uplink.
//!
//! A sensor is *silent* after a run of unanswered commands that is very unlikely under its model. A silent sensor only
//! gets probes, which come soon at first and then seldom. One answer ends the silence. If a sensor answers more or
//! less often than its model says, it is scheduled by its measured delivery rate.

use crate::domain::drift::Drift;
use crate::domain::model::{Scenario, SensorIndex};

/// A sensor is silent once its run of unanswered commands has less than this chance.
const SILENCE_CHANCE: f64 = 2e-4;
/// That chance is computed with a reliability of at most this, so that one lost report never silences a sensor.
const MOST_RELIABLE: f64 = 0.9;
/// The first probes come after 2, 4, 8 and 16 slots.
const QUICK_PROBES: u32 = 4;
/// A later probe waits for this many slots and this many other commands, but for no more than [`LONGEST_WAIT`] slots.
const WAIT_SLOTS: u64 = 25;
const WAIT_COMMANDS: u64 = 50;
const LONGEST_WAIT: u64 = 150;
/// After this many unanswered commands in a row, to any sensors, all sensors may be down together. A probe then takes
/// no airtime from a working sensor, so it waits only for [`WAIT_SLOTS`].
const OUTAGE_COMMANDS: u32 = 12;

#[derive(Clone, Debug)]
pub struct Links {
    pub by_sensor: Vec<Link>,
    /// How many commands the fleet has given.
    pub commands: u64,
    /// How many of the latest commands, to any sensors, were unanswered.
    pub unanswered: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// How many of the latest commands to this sensor were unanswered.
    pub unanswered: u32,
    /// 0 unless the sensor is silent. Then it is 1 plus the number of unanswered probes.
    pub silence: u32,
    pub delivery: Drift,
    /// The slot in which the sensor was last commanded.
    pub asked_in: u64,
    /// How many commands the fleet had given by then.
    pub asked_after: u64,
}

impl Links {
    pub fn new(scenario: &Scenario) -> Self {
        Self { by_sensor: vec![Link::default(); scenario.sensors.len()], commands: 0, unanswered: 0 }
    }

    pub fn note_command(&mut self, sensor: SensorIndex, slot: u64) {
        self.commands += 1;
        self.by_sensor[sensor].asked_in = slot;
        self.by_sensor[sensor].asked_after = self.commands;
    }

    pub fn note_delivery(&mut self, scenario: &Scenario, sensor: SensorIndex, was_answered: bool) {
        let (link, reliability) = (&mut self.by_sensor[sensor], scenario.sensors[sensor].reliability);
        if link.silence == 0 {
            link.delivery.observe(was_answered, reliability);
        }
        if !was_answered {
            link.unanswered = link.unanswered.saturating_add(1);
            self.unanswered = self.unanswered.saturating_add(1);
            let chance = (1.0 - reliability.min(MOST_RELIABLE)).powf(link.unanswered.into());
            if chance < SILENCE_CHANCE {
                link.silence = link.silence.saturating_add(1);
            }
            return;
        }
        // The commands that a gateway missed while it was away say nothing about its radio link.
        if link.silence > 2 {
            link.delivery = Drift::default();
        }
        (link.unanswered, link.silence) = (0, 0);
        // If this answer ends an outage, the other sensors may be back too, so they are probed soon.
        if self.unanswered >= OUTAGE_COMMANDS {
            for link in &mut self.by_sensor {
                link.silence = link.silence.min(QUICK_PROBES - 1);
            }
        }
        self.unanswered = 0;
    }

    pub fn is_silent(&self, sensor: SensorIndex) -> bool {
        self.by_sensor[sensor].silence > 0
    }

    pub fn silent_sensors(&self) -> impl Iterator<Item = SensorIndex> {
        SensorIndex::all(self.by_sensor.len()).filter(|&sensor| self.is_silent(sensor))
    }

    /// The measured delivery rate, if it differs from the model's by more than chance explains.
    pub fn measured_rate(&self, sensor: SensorIndex) -> Option<f64> {
        let rates = self.by_sensor[sensor].delivery.rates();
        if self.is_silent(sensor) { Some(0.0) } else { rates.observed.filter(|_| rates.drifting) }
    }

    /// The sensor to probe in `slot`: of those that deliver less than their model says and whose wait is over,
    /// the one that has waited longest.
    pub fn probe(&self, scenario: &Scenario, slot: u64) -> Option<SensorIndex> {
        let is_due = |&sensor: &SensorIndex| {
            let Link { silence, asked_in, asked_after, .. } = self.by_sensor[sensor];
            let has_room = self.commands - asked_after >= WAIT_COMMANDS || self.unanswered >= OUTAGE_COMMANDS;
            let wait = match silence {
                1..=QUICK_PROBES => 1 << silence,
                _ if has_room => WAIT_SLOTS,
                _ => LONGEST_WAIT,
            };
            let reliability = scenario.sensors[sensor].reliability;
            slot - asked_in >= wait && self.measured_rate(sensor).is_some_and(|rate| rate < reliability)
        };
        SensorIndex::all(self.by_sensor.len())
            .filter(is_due)
            .min_by_key(|&sensor| self.by_sensor[sensor].asked_in)
    }
}
