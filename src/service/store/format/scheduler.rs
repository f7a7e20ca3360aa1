//! A fleet's rules and the state of its scheduler. Their parts are the same in formats 2 and 3.

use serde::{Deserialize, Serialize};

use super::each;
use crate::domain::{drift, fleet};

/// Declares a stored struct that has the same fields as one of today's, and the conversions both ways. Today's
/// struct cannot gain or lose a field without the compiler pointing here.
macro_rules! stored_like {
    ($today:path => $name:ident { $($field:ident: $type:ty),* $(,)? }) => {
        #[derive(Clone, Copy, Serialize, Deserialize)]
        pub struct $name {
            $($field: $type,)*
        }

        impl From<$today> for $name {
            fn from(today: $today) -> Self {
                Self { $($field: today.$field.into(),)* }
            }
        }

        impl From<$name> for $today {
            fn from(stored: $name) -> Self {
                Self { $($field: stored.$field.into(),)* }
            }
        }
    };
}

stored_like!(fleet::Rules => Rules { commands_per_slot: usize, airtime: Option<f64>, adapt: bool, paused: bool });
stored_like!(fleet::Airtime => Airtime { spent: f64, standing_surcharge: f64, usual_gain: f64 });
stored_like!(fleet::Link => Link { unanswered: u32, silence: u32, delivery: Drift, asked_in: u64, asked_after: u64 });
stored_like!(drift::Drift => Drift {
    trials: u64, weight: f64, successes: f64, expected: f64, evidence: [f64; 4], is_alarmed: bool,
});

#[derive(Serialize, Deserialize)]
pub struct Links {
    by_sensor: Vec<Link>,
    commands: u64,
    unanswered: u32,
}

/// In format 2 every scheduler had links. In format 3 they are optional.
#[derive(Serialize, Deserialize)]
pub struct Scheduler<L = Option<Links>> {
    links: L,
    airtime: Airtime,
    turn: usize,
    searcher: usize,
}

impl From<&fleet::Scheduler> for Scheduler {
    fn from(&fleet::Scheduler { ref links, airtime, turn, searcher }: &fleet::Scheduler) -> Self {
        let links = links.as_ref().map(|links| Links {
            by_sensor: each(links.by_sensor.iter().copied()),
            commands: links.commands,
            unanswered: links.unanswered,
        });
        Self { links, airtime: airtime.into(), turn, searcher }
    }
}

impl<L: Into<Option<Links>>> From<Scheduler<L>> for fleet::Scheduler {
    fn from(Scheduler { links, airtime, turn, searcher }: Scheduler<L>) -> Self {
        let links = links.into().map(|Links { by_sensor, commands, unanswered }| fleet::Links {
            by_sensor: each(by_sensor),
            commands,
            unanswered,
        });
        Self { links, airtime: airtime.into(), turn, searcher }
    }
}
