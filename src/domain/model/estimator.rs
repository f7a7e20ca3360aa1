//! The minimum-distortion estimate.

use std::sync::Arc;

use super::belief::Belief;
use super::position::Position;
use super::{Scenario, StateIndex, ZoneIndex};
use crate::domain::numeric::dense::{dot, least, vectorised};
use crate::domain::numeric::nearest::NearestIndex;
use crate::domain::numeric::panel::Panel;
use crate::domain::numeric::tolerance::ONE_STEP_MASS;

/// The zone that the sink reports.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The index of the zone with the least expected distortion.
    pub zone: usize,
    /// The belief in that zone.
    pub probability: f64,
    /// The expected distortion of that estimate, `L(b)`.
    pub expected_distortion: f64,
}

impl Estimate {
    pub(crate) fn zone_index(&self) -> ZoneIndex {
        ZoneIndex::new(self.zone)
    }
}

/// How much more distortion is expected in the next slot than if the state were known.
pub struct DoubtsAhead {
    /// Without a report.
    pub unheard: f64,
    /// With each sensor's.
    pub heard: Vec<f64>,
    /// With each sensor's, if its detections left no doubt.
    pub missed: Vec<f64>,
}

/// The distortion of some weights on the states: for each estimate, and for a sink that knows the state.
#[derive(Clone)]
struct Sums {
    by_estimate: Vec<f64>,
    known: f64,
}

impl Sums {
    #[inline(always)]
    fn set(&mut self, scale: f64, other: &Self) {
        for (sum, other) in self.by_estimate.iter_mut().zip(&other.by_estimate) {
            *sum = scale * other;
        }
        self.known = scale * other.known;
    }

    #[inline(always)]
    fn add(&mut self, scenario: &Scenario, state: u32, weight: f64) {
        scenario.distortion.add_row(
            &mut self.by_estimate,
            weight,
            scenario.chain().zone_of(StateIndex(state)),
        );
        self.known += weight * scenario.certain_distortion[state as usize];
    }

    #[inline(always)]
    fn doubt(&self) -> f64 {
        (least(&self.by_estimate) - self.known).max(0.0)
    }
}

impl Scenario {
    /// `argmin_j Σ_i b[i] D[i][j]`.
    pub(crate) fn estimate(&self, belief: &[f64]) -> Estimate {
        let (zone, expected_distortion) = self.distortion.best_estimate(&self.chain().by_zone(belief));
        Estimate { zone: zone.get(), probability: self.chain().chance_of(zone, belief), expected_distortion }
    }

    /// The estimate in metres, if the zones have coordinates.
    pub(crate) fn position(&self, belief: &Belief) -> Option<Position> {
        self.zones.positions()?;
        let marginal = self.marginal(belief);
        Some(match (belief, self.motion.kinematic()) {
            (Belief::Cells(held), Some(motion)) => {
                Position::of(&marginal, marginal.places[0].side, Some(motion.mean_velocity(held)))
            }
            _ => Position::of(&marginal, 0.0, None),
        })
    }

    /// The estimate of a belief on cells: the cell nearest to its `position`, with that position's expected error.
    pub(crate) fn estimate_at(&self, position: &Position, belief: &Belief) -> Estimate {
        let zone = self.zones.nearest(position.point()).unwrap_or(ZoneIndex(0));
        Estimate {
            zone: zone.get(),
            probability: self.chance_of(zone, belief),
            expected_distortion: position.error,
        }
    }

    /// For each state and each estimate, the distortion less the least that the state allows. Every look-ahead
    /// policy of this scenario shares this table.
    pub(crate) fn excess_distortion(&self) -> &Panel {
        self.excess_distortion.get_or_init(|| {
            // Near zones are put side by side, so that the kernel can skip the blocks of distant zones.
            let table = self.distortion.to_rows();
            let order = NearestIndex::order(&table);
            let excess = |state: usize, estimate: usize| {
                let truth = self.chain().zone_of(StateIndex::new(state));
                (table.row(truth.get())[order[estimate] as usize] - self.certain_distortion[state]) as f32
            };
            Arc::new(Panel::new(self.state_count(), self.zone_count(), excess))
        })
    }

    /// What doubt adds to the next slot's distortion, over knowing the state: at the prediction `z`, and for
    /// each sensor on average once its report has arrived.
    pub(crate) fn doubts_ahead(&self, ahead: &[f64]) -> DoubtsAhead {
        let unheard = Sums {
            by_estimate: self.distortion.of_each_estimate(&self.chain().by_zone(ahead)),
            known: dot(ahead, &self.certain_distortion),
        };
        let (mut missed, mut reported) = (unheard.clone(), unheard.clone());
        let [mut heard, mut sharp] = [(); 2].map(|()| Vec::with_capacity(self.sensors.len()));
        vectorised(
            #[inline(always)]
            || {
                for sensor in &self.sensors {
                    // `L` is homogeneous, so each successor's doubt is already weighted by its chance.
                    missed.set(1.0, &unheard);
                    for (state, chance) in sensor.noticed(ahead).filter(|entry| entry.1 > 0.0) {
                        missed.add(self, state, -chance);
                    }
                    let successors = sensor.successors(ahead, ONE_STEP_MASS, self.chain());
                    let missed_doubt = missed.doubt();
                    let mut doubt = successors.missed_share() * missed_doubt;
                    for successor in successors.iter() {
                        reported.set(successor.false_share, &missed);
                        for &(state, chance) in successor.noticed {
                            reported.add(self, state, chance);
                        }
                        doubt += reported.doubt();
                    }
                    heard.push(doubt);
                    sharp.push(missed_doubt);
                }
            },
        );
        DoubtsAhead { unheard: unheard.doubt(), heard, missed: sharp }
    }

    /// The long-run cost of never sensing.
    pub(crate) fn idle_cost(&self) -> f64 {
        self.estimate(self.chain().stationary()).expected_distortion
    }
}
