//! What a replay's slots show, and how surely.

use super::figures::{Accuracy, Difference, DriveAccuracy, ScoredSlot};
use crate::domain::numeric::statistics::{half_width_of_series, mean, quantile};

impl Accuracy {
    pub(super) fn of(slots: &[ScoredSlot]) -> Self {
        let inside =
            Vec::from_iter(slots.iter().filter_map(|slot| Some(f64::from(slot.error <= slot.radius_95?))));
        let has_coordinates = slots.first().is_some_and(|slot| slot.points.is_some());
        Self {
            error_95: quantile(&errors(slots), 0.95).filter(|_| has_coordinates),
            within_radius_95: (!inside.is_empty()).then(|| mean(&inside)),
        }
    }
}

impl DriveAccuracy {
    /// The `slots` are in the order of their drives.
    pub(super) fn of_each(slots: &[ScoredSlot]) -> Vec<Self> {
        let of_drive = |own: &[ScoredSlot]| Self {
            drive: own[0].drive,
            slots: own.len(),
            error_metres: own[0].points.map(|_| mean(&errors(own))),
            claimed_error: mean(&Vec::from_iter(own.iter().map(|slot| slot.claimed_error))),
            accuracy: Accuracy::of(own),
        };
        slots.chunk_by(|a, b| a.drive == b.drive).map(of_drive).collect()
    }
}

impl Difference {
    /// The mean of a `series` whose neighbouring values are alike. `None` if it is too short for an interval.
    pub(super) fn of_series(series: &[f64]) -> Option<Self> {
        let (mean, margin) = (mean(series), half_width_of_series(series)?);
        Some(Self { mean, low: mean - margin, high: mean + margin })
    }

    /// The error in `slots` less that in the same slots of `baseline`.
    pub(super) fn between(slots: &[ScoredSlot], baseline: &[ScoredSlot]) -> Option<Self> {
        Self::of_series(&Vec::from_iter(
            slots.iter().zip(baseline).map(|(own, other)| own.error - other.error),
        ))
    }
}

pub(super) fn errors(slots: &[ScoredSlot]) -> Vec<f64> {
    slots.iter().map(|slot| slot.error).collect()
}
