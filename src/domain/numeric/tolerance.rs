//! The tolerances for rounding, and for probabilities that are too small to matter.

/// Values within this share of the best are tied, and the lowest index wins. Relative.
pub const TIE: f64 = 1e-12;

/// A belief's entries below this become zero, which keeps slow subnormal numbers out. Probability.
pub const VANISHED: f64 = 1e-200;

/// Probabilities whose sum is this close to 1 are scaled without a word. Probability.
pub const SUM_SILENT: f64 = 1e-7;

/// The same for a row of a sensor's reports, which may have many entries of six digits. Probability.
pub const REPORTS_SUM_SILENT: f64 = 1e-5;

/// Probabilities whose sum is further than this from 1 are refused. Probability.
pub const SUM_REFUSED: f64 = 0.02 + 1e-9;

/// Beliefs this close are the same belief, apart from rounding. Probability, in each zone.
pub const SAME_BELIEF: f64 = 1e-13;

/// A cost and a bound this close have no gap, and two costs this close are equal. Cost a slot.
pub const SAME_COST: f64 = 1e-9;

/// The exact evaluation refines until its margin is this share of the cost. Relative.
pub const EXACT_MARGIN_GOAL: f64 = 2e-7;

/// With a margin above this share of the cost, a simulation is tried as well. Relative.
pub const EXACT_MARGIN_ACCEPTED: f64 = 2e-4;

/// A simulation that measures a policy runs until its margin is this share of the cost. Relative.
pub const SIMULATION_MARGIN_GOAL: f64 = 1e-3;

/// Probability that may still be on its way when a renewal cycle counts as complete. Probability.
pub const UNFINISHED_CYCLE: f64 = 1e-14;

/// Value iteration has stalled when its residuals move by less than this share of its tolerance.
pub const STALLED_RESIDUAL: f64 = 1e-3;

/// What one sweep of value iteration may add to the rounding of a residual. Relative.
pub const SWEEP_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The simplex does not pivot on less. Its matrices are scaled so that a column's largest entry is about 1.
pub const LP_PIVOT: f64 = 1e-11;

/// The reduced profit below which a pruning LP is solved. Relative to the size of the vectors.
pub const WITNESS_LP: f64 = 1e-13;

/// What a proved bound gives up for the rounding in it. Relative to the values that it is made from.
pub const BOUND_ROUNDING: f64 = 1e-12;

/// The look-ahead policy passes over zones with less than this. Probability.
pub const LOOKAHEAD_MASS: f64 = 1e-8;

/// Solvers leave out a blurred report whose weight is below this; a filter does not. Relative to the true zone's.
pub const BLUR_TAIL: f64 = 1e-16;

/// An expected distortion leaves out the states and the reports with less than this. Probability.
pub const ONE_STEP_MASS: f64 = 1e-16;

/// A report with less chance than this gets no mix of its own. Probability.
pub const MIXED_REPORT: f64 = 1e-3;

/// A mix is not fitted to zones of a successor with less than this, nor uses smaller weights. Probability.
pub const MIX_MASS: f64 = 1e-9;

/// What a mix's weights give up, so that the rounding of their check cannot make them too large. Relative.
pub const MIX_ROUNDING: f64 = 1e-11;

/// A new grid belief loses its entries below this, so that it fits into more successors. Probability.
pub const GRID_TAIL: f64 = 2e-4;

/// Grid beliefs this close are one. Probability, in each zone.
pub const SAME_GRID_POINT: f64 = 1e-9;

/// Sampled predictions this close are backed up once. Probability, in each zone.
pub const SAME_SAMPLE: f64 = 4e-3;

/// A sampled prediction loses its entries below this. They take time and would not change its plan. Probability.
pub const SAMPLE_TAIL: f64 = 1e-5;

/// A grid belief with less occupancy than this is not visited. Share of slots.
pub const UNVISITED: f64 = 1e-11;

/// Beliefs from two starts have met when they are this close. Squared distance.
pub const FORGOTTEN_START: f64 = 1e-8;

/// The least margin of a steadied simulation, whose scores pass through `f32`. Relative.
pub const STEADIED_ROUNDING: f64 = 1e-5;

/// A belief on cells drops a cell with less than this. Probability.
pub const DROPPED_CELL: f64 = 2e-6;
/// It drops up to this much of its tail to stay on a fine grid. Probability.
pub const DROPPED_TAIL: f64 = 1e-3;
/// An estimate in metres passes over places with less than this. Probability.
pub const POSITION_MASS: f64 = 1e-12;
/// Its search ends with a step shorter than this. Relative to the belief's width.
pub const POSITION_STEP: f64 = 3e-6;

/// A position this far before the edge of a grid cell is on it: 0.3 / 0.1 is below 3. Cells.
pub const CELL_EDGE: f64 = 1e-9;

/// A time this far before the edge of a slot is on it, so that a log saved to the millisecond keeps its
/// slots. Seconds.
pub const SLOT_EDGE_SECONDS: f64 = 0.002;

/// For drift, no chance is nearer to certainty than this, so one surprise is never an alarm. Probability.
pub const LEAST_DOUBT: f64 = 0.002;
