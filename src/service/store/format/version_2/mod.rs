//! Tracks and fleets in formats 1 and 2. Format 2 only added variants and fleets, so one reader serves both.
//!
//! In these formats a sensor is given by its action: 0 is none, and m is the m-th sensor.

pub mod fleet;
pub mod track;

use std::sync::Arc;

use serde::Deserialize;

use crate::domain::model::{self, Reading, SensorIndex, ZoneIndex};
use crate::service::record::{LoggedCommand, LoggedReading};

/// The part of a reading that every slot has.
#[derive(Deserialize)]
struct Answer {
    seen: Seen,
    reporter: u16,
}

#[derive(Deserialize)]
enum Seen {
    State(u16),
    FailedDetection,
    FailedReception,
    Presence,
    Level,
}

/// The rest of a reading, and the ground truth. The first two variants are format 1's `Option` of a true zone.
#[derive(Default, Deserialize)]
enum Extra {
    #[default]
    None,
    TrueZone(u16),
    Numbers(Numbers),
}

#[derive(Default, Deserialize)]
struct Numbers {
    value: Option<f64>,
    position: Option<[f64; 2]>,
    truth: Option<Truth>,
}

#[derive(Deserialize)]
struct Truth {
    zone: usize,
    position: Option<[f64; 2]>,
}

fn reading_and_truth(
    vehicle: Arc<str>,
    answer: &Answer,
    extra: Extra,
) -> (LoggedReading, Option<model::Truth>) {
    let Numbers { value, position, truth } = match extra {
        Extra::None => Numbers::default(),
        Extra::TrueZone(zone) => {
            Numbers { truth: Some(Truth { zone: zone.into(), position: None }), ..Numbers::default() }
        }
        Extra::Numbers(numbers) => numbers,
    };
    let reading = match answer.seen {
        Seen::State(zone) => Reading::State(zone.into()),
        Seen::Presence => Reading::Seen,
        Seen::Level => Reading::Level(value.unwrap_or_default()),
        Seen::FailedDetection => Reading::FailedDetection,
        Seen::FailedReception => Reading::FailedReception,
    };
    let truth = truth.map(|Truth { zone, position }| model::Truth { zone: ZoneIndex::new(zone), position });
    (LoggedReading { vehicle, reading, position }, truth)
}

fn sensors(actions: &[usize]) -> Vec<SensorIndex> {
    actions.iter().filter_map(|&action| SensorIndex::of_action(action)).collect()
}

fn commands(actions: &[usize]) -> Vec<LoggedCommand> {
    sensors(actions).into_iter().map(|sensor| LoggedCommand { sensor, vehicle: None }).collect()
}
