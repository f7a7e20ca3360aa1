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
    /// The mean of `values`, which has one for each of `slots`. `None` if they are too few for an interval.
    ///
    /// The vehicles of a fleet compete for the commands, so their errors in one slot are not independent. They are summed,
    /// and the interval comes from the series of those sums.
    pub(super) fn of(values: &[f64], slots: &[ScoredSlot]) -> Option<Self> {
        let (mean, mut series) = (mean(values), vec![0.0; slots.iter().map(|slot| slot.step).max()? + 1]);
        for (value, slot) in values.iter().zip(slots) {
            series[slot.step] += value - mean;
        }
        let margin = half_width_of_series(&series)? * series.len() as f64 / values.len() as f64;
        Some(Self { mean, low: mean - margin, high: mean + margin })
    }

    /// The error in `slots` less that in the same slots of `baseline`.
    pub(super) fn between(slots: &[ScoredSlot], baseline: &[ScoredSlot]) -> Option<Self> {
        Self::of(
            &Vec::from_iter(slots.iter().zip(baseline).map(|(own, other)| own.error - other.error)),
            slots,
        )
    }
}

pub(super) fn errors(slots: &[ScoredSlot]) -> Vec<f64> {
    slots.iter().map(|slot| slot.error).collect()
}
