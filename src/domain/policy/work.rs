//! Roughly how many multiplications a slot takes. Budgets count these, not seconds, so that results do not
//! depend on the machine.

use super::{Policy, Rule};
use crate::domain::model::Motion;

/// Where the vehicle moves only to near states, a belief covers a part of a large floor: so many states for
/// each move out of one, and no fewer than [`FEWEST_COVERED`].
const COVERED_A_MOVE: f64 = 8.0;
const FEWEST_COVERED: f64 = 128.0;
/// What any slot takes, and what it takes for each state besides the estimate.
const A_SLOT: f64 = 1000.0;
const A_STATE: f64 = 40.0;
/// A search of a table of n beliefs looks at this many times √n of them.
const SEARCHED: f64 = 16.0;
/// What comparing one more α-vector takes besides its product.
const A_VECTOR: f64 = 8.0;
/// A sparse entry takes as long as so many dense ones, and so many of the kernel's as long as one.
const SPARSE_ENTRY: f64 = 4.0;
const KERNEL_SPEED: f64 = 4.0;
/// In metres: how many cells a tracked vehicle's belief usually holds, what each place takes in an update and an
/// estimate, and what one sensor's gain takes.
const HELD_CELLS: f64 = 200.0;
const A_PLACE: f64 = 300.0;
const A_CLOUD: f64 = 2000.0;

impl Policy {
    pub(crate) fn work_per_slot(&self) -> f64 {
        if self.scenario.is_in_metres {
            let filtering = match &self.scenario.motion {
                Motion::Chain(chain) => {
                    SPARSE_ENTRY * chain.move_count() as f64 + A_PLACE * chain.state_count() as f64
                }
                Motion::Kinematic(kinematic) => {
                    HELD_CELLS * (SPARSE_ENTRY * kinematic.work_per_cell() + A_PLACE)
                }
            };
            return filtering + A_CLOUD * self.scenario.sensors.len() as f64;
        }
        let (states, seen) = (self.scenario.state_count() as f64, self.scenario.sensing_work() as f64);
        let moves = self.scenario.chain().move_count() as f64;
        let covered = ((COVERED_A_MOVE * moves / states).max(FEWEST_COVERED) / states).min(1.0);
        let one_step = covered * states * (states + seen);
        let choosing = match &self.rule {
            Rule::CostAware => one_step,
            Rule::CostAgnostic | Rule::Periodic { .. } if !self.scenario.detections_reset_belief() => {
                one_step
            }
            Rule::NearestBelief(table) => SEARCHED * states * (table.len() as f64).sqrt(),
            Rule::ValueVectors(vectors) => (states + A_VECTOR) * vectors.actions.len() as f64,
            Rule::Lookahead(policy) => {
                covered * covered * (states + seen) * (states + policy.vectors.columns() as f64)
                    / KERNEL_SPEED
            }
            _ => SPARSE_ENTRY * seen,
        };
        A_SLOT + states * (covered * states + A_STATE) + choosing
    }
}
