//! The truth behind a gateway's reports: a simulated vehicle or a recorded one.

use std::collections::VecDeque;

use super::world::World;
use crate::domain::model::Observation;
use crate::work::formats::log::TraceSlot;

#[derive(Clone)]
pub enum Drive {
    Simulated(World),
    /// The recording from `slot` on. Slots that it lacks are failed receptions and are not scored.
    Recorded {
        slots: VecDeque<TraceSlot>,
        slot: u64,
    },
}

impl Drive {
    pub fn recorded(slots: Vec<TraceSlot>) -> Self {
        Self::Recorded { slots: slots.into(), slot: 0 }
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
    pub fn zone(&self) -> Option<usize> {
        match self {
            Self::Simulated(world) => Some(world.zone()),
            Self::Recorded { slots, slot } => {
                slots.front().filter(|front| front.slot == *slot).map(|front| front.zone)
            }
        }
    }

    /// What the sink gets in this slot in answer to `action`.
    pub fn answer(&self, action: usize) -> Observation {
        match self {
            Self::Simulated(world) => world.answer(action),
            Self::Recorded { slots, .. } if self.zone().is_some() => slots[0].answer(action),
            Self::Recorded { .. } => Observation::FailedReception,
        }
    }
}
