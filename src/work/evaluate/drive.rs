//! The truth behind a gateway's reports: a simulated vehicle or a recorded one.

use std::collections::VecDeque;

use super::recording::{RecordedSlot, Recording};
use super::world::World;
use crate::domain::fleet::{Command, Report};
use crate::domain::model::{Reading, SensorIndex, Truth};

#[derive(Clone)]
pub enum Drive {
    Simulated(World),
    /// The recording from `slot` on. Slots that it lacks are failed receptions and are not scored.
    Recorded {
        slots: VecDeque<RecordedSlot>,
        slot: u64,
    },
}

impl Drive {
    /// Several drives follow one another without a pause.
    pub fn recorded(mut slots: Vec<RecordedSlot>) -> Self {
        let (mut start, mut next) = (0, 0);
        for RecordedSlot { slot, .. } in &mut slots {
            start = if *slot == 0 { next } else { start };
            *slot += start;
            next = *slot + 1;
        }
        Self::Recorded { slots: slots.into(), slot: 0 }
    }

    /// A drive for each of a recording's vehicles, all on the recording's one clock.
    pub fn side_by_side(recording: Recording) -> Vec<Self> {
        let mut drives = vec![VecDeque::new(); recording.vehicles.len()];
        for mut slot in recording.slots {
            slot.slot += slot.start;
            drives[slot.vehicle].push_back(slot);
        }
        drives.into_iter().map(|slots| Self::Recorded { slots, slot: 0 }).collect()
    }

    /// Moves on one slot; false at the end of a recording.
    pub fn advance(&mut self) -> bool {
        match self {
            Self::Simulated(world) => {
                world.advance();
                true
            }
            Self::Recorded { slots, slot } => {
                if slots.front().is_some_and(|front| front.slot == *slot) {
                    slots.pop_front();
                }
                *slot += 1;
                !slots.is_empty()
            }
        }
    }

    /// Where the vehicle is; none in a gap of a recording.
    pub fn truth(&self) -> Option<Truth> {
        match self {
            Self::Simulated(world) => Some(world.truth()),
            Self::Recorded { slots, slot } => {
                slots.front().filter(|front| front.slot == *slot).map(|front| front.truth)
            }
        }
    }

    /// What a track gets in this slot, if it has commanded `sensor`.
    pub fn answer(&self, sensor: Option<SensorIndex>) -> Reading {
        match self {
            Self::Simulated(world) => world.answer(sensor),
            Self::Recorded { slots, .. } if self.truth().is_some() => slots[0].answer(sensor),
            Self::Recorded { .. } => Reading::FailedReception,
        }
    }
}

/// The reports that answer a fleet's `commands`. A simulated report is delivered or lost as a whole.
pub fn fleet_reports(drives: &[Drive], commands: &[Command]) -> Vec<Report> {
    let is_delivered = |sensor| match drives.first() {
        Some(Drive::Simulated(first)) => first.delivers(sensor),
        _ => true,
    };
    let reading = |sensor, vehicle: usize| match &drives[vehicle] {
        _ if !is_delivered(sensor) => Reading::FailedReception,
        Drive::Simulated(world) => world.reading_of(sensor),
        recorded => recorded.answer(Some(sensor)),
    };
    Report::answering(commands, drives.len(), reading)
}
