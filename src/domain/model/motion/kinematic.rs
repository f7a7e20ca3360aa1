//! Kinematic motion: a state is a cell and a velocity, and the moves follow from a rule.
//!
//! In each slot the velocity changes by a normal amount, and the vehicle then moves by that velocity. A move through a
//! wall is ruled out, and the rest of the prediction is scaled up to sum to 1.

use std::cell::RefCell;
use std::sync::Arc;

use super::velocities::{Move, Velocities};
use crate::domain::error::{Error, Result};
use crate::domain::model::belief::{CellBelief, CellWeights};
use crate::domain::model::check::within;
use crate::domain::model::floor::{BLOCKED, Floor, MOST_HELD_CELLS};
use crate::domain::model::spec::{KinematicSpec, ScenarioSpec};
use crate::domain::model::zones::Zones;
use crate::domain::numeric::dense::vectorised;
use crate::domain::numeric::geometry::{Point, length};
use crate::domain::numeric::lanes::{self, LANES, Lanes, ZEROS};
use crate::domain::numeric::random::Random;
use crate::domain::numeric::tolerance::DROPPED_CELL;
use crate::domain::phrase::number;

/// The most cells that the top speed may cross in one slot.
const MAX_CELLS_A_SLOT: f64 = 40.0;
/// A longer silence is not computed slot by slot. The vehicle may then be anywhere.
const LONGEST_SILENCE: u64 = 1000;
/// A simulated vehicle tries this many changes of velocity to get past a wall. If none does, it stops.
const SWERVES: u32 = 8;

thread_local! {
    /// For each cell of a grid, its row in the prediction that is being made, or [`BLOCKED`]. A prediction resets only
    /// the entries that it has set, so its cost does not depend on the size of the floor.
    static ROW_OF_CELL: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Debug)]
pub struct Kinematic {
    floor: Arc<Floor>,
    spec: KinematicSpec,
    slot_seconds: f64,
    velocities: Velocities,
    /// For each of the floor's grids.
    moves: Vec<Vec<Move>>,
}

/// A simulated vehicle. It is not bound to the cells, nor to the filter's few velocities.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    pub position: Point,
    pub velocity: [f64; 2],
}

impl Kinematic {
    pub fn new(spec: KinematicSpec, scenario: &ScenarioSpec, zones: &Zones) -> Result<Self> {
        if scenario.transition.is_some() || scenario.motion.as_ref().is_some_and(|motion| motion.has_table())
        {
            let detail = "kinematic motion replaces transition and states; give only one of them";
            return Err(Error::at("/motion/kinematic", detail));
        }
        let Some(floor) = zones.floor().cloned() else {
            return Err(Error::at(
                "/motion/kinematic",
                "kinematic motion needs cells; give \"floor\" in place of \"zones\"",
            ));
        };
        let Some(slot_seconds) = scenario.slot_seconds else {
            return Err(Error::at(
                "/slot_seconds",
                "kinematic motion needs the length of a slot; add slot_seconds",
            ));
        };
        let top_speed = within(spec.top_speed, 1e-6..=1e6, "/motion/kinematic/top_speed")?;
        let acceleration = within(spec.acceleration, 0.0..=1e6, "/motion/kinematic/acceleration")?;
        let side = floor.finest().side;
        let crossed = top_speed * slot_seconds / side;
        if crossed > MAX_CELLS_A_SLOT {
            let detail = format!(
                "at {} m/s a vehicle crosses {crossed:.0} cells of {} m in a slot, and the limit is {MAX_CELLS_A_SLOT}; give a shorter slot_seconds or a larger cell, and check that the speed is in metres a second",
                number(top_speed),
                number(side)
            );
            return Err(Error::at("/motion/kinematic/top_speed", detail));
        }
        let velocities = Velocities::new(top_speed, acceleration * slot_seconds.sqrt(), side / slot_seconds);
        let moves = floor.grids.iter().map(|grid| velocities.moves(grid.side / slot_seconds)).collect();
        Ok(Self { floor, spec, slot_seconds, velocities, moves })
    }

    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    pub fn state_count(&self) -> usize {
        self.floor.finest().len() * self.velocities.len()
    }

    /// How many lanes the velocities of one cell take.
    fn width(&self) -> usize {
        self.velocities.len().div_ceil(LANES)
    }

    /// Every zone alike.
    pub fn anywhere(&self) -> CellBelief {
        let coarsest = self.floor.grids.len() - 1;
        self.spread(coarsest, (0..).zip(self.floor.grids[coarsest].sizes.iter().map(|&size| f64::from(size))))
    }

    /// The belief with these weights on the cells of a `grid`, and every velocity alike. Some weight must be positive.
    pub fn spread(&self, grid: usize, weights: impl IntoIterator<Item = (u32, f64)>) -> CellBelief {
        let (cells, rows): (Vec<u32>, Vec<Lanes>) = weights
            .into_iter()
            .filter(|&(_, weight)| weight > 0.0)
            .map(|(cell, weight)| (cell, [weight as f32; LANES]))
            .unzip();
        // The cells are settled with one stand-in for all velocities, which keeps a large floor's work small.
        let belief =
            CellWeights { grid, cells, rows }.into_belief(&self.floor).expect("some weight is positive");
        let alike = lanes::padded(&vec![1.0 / self.velocities.len() as f32; self.velocities.len()]);
        CellBelief { velocities: alike.repeat(belief.cells.len()).into(), ..belief }
    }

    pub fn predict_many(&self, belief: &CellBelief, slots: u64) -> CellBelief {
        if slots > LONGEST_SILENCE {
            return self.anywhere();
        }
        (1..slots).fold(self.predict(belief), |belief, _| self.predict(&belief))
    }

    fn predict(&self, belief: &CellBelief) -> CellBelief {
        let moved = ROW_OF_CELL.with_borrow_mut(|row_of_cell| {
            let cells = self.floor.grids[belief.grid].len();
            row_of_cell.resize(row_of_cell.len().max(cells), BLOCKED);
            let moved = vectorised(
                #[inline(always)]
                || self.move_cells(belief, row_of_cell),
            );
            for &cell in &moved.cells {
                row_of_cell[cell as usize] = BLOCKED;
            }
            moved
        });
        // Every velocity can change to zero, so some weight always stays on the floor.
        moved.into_belief(&self.floor).unwrap_or_else(|| belief.clone())
    }

    #[inline(always)]
    fn move_cells(&self, belief: &CellBelief, row_of_cell: &mut [u32]) -> CellWeights {
        let (neighbours, moves) = (&self.floor.grids[belief.grid].neighbours, &self.moves[belief.grid]);
        let (width, room) = (self.width(), 3 * belief.cells.len() + moves.len());
        let (mut cells, mut rows) = (Vec::with_capacity(room), Vec::with_capacity(room * width));
        let (mut changed, mut ends) = (vec![ZEROS; width], vec![BLOCKED; moves.len()]);
        for (cell, chance, velocities) in belief.iter() {
            if chance <= DROPPED_CELL {
                continue;
            }
            for (part, changed) in changed.iter_mut().enumerate() {
                let mut sum = ZEROS;
                for (&share, changes) in velocities.as_flattened().iter().zip(&self.velocities.changes) {
                    lanes::add_scaled(&mut sum, share, &changes[part]);
                }
                *changed = ZEROS;
                lanes::add_scaled(changed, chance as f32, &sum);
            }
            for (at, Move { ways, shares }) in moves.iter().enumerate() {
                let end_of = |(before, direction): (u32, u8)| match ends[before as usize] {
                    BLOCKED => BLOCKED,
                    before => neighbours[before as usize][usize::from(direction) % 8],
                };
                let mut end = if at == 0 { cell as u32 } else { end_of(ways[0]) };
                if end == BLOCKED {
                    end = end_of(ways[1]);
                }
                ends[at] = end;
                if end == BLOCKED || shares.is_empty() {
                    continue;
                }
                let row = &mut row_of_cell[end as usize];
                if *row == BLOCKED {
                    *row = cells.len() as u32;
                    cells.push(end);
                    rows.resize(rows.len() + width, ZEROS);
                }
                for (part, share) in shares {
                    lanes::add_product(&mut rows[*row as usize * width + part], &changed[*part], share);
                }
            }
        }
        CellWeights { grid: belief.grid, cells, rows }
    }

    /// In metres a second.
    pub fn mean_velocity(&self, belief: &CellBelief) -> [f64; 2] {
        let mut chances = vec![ZEROS; self.width()];
        for (_, chance, velocities) in belief.iter().filter(|&(_, chance, _)| chance > DROPPED_CELL) {
            for (sum, term) in chances.iter_mut().zip(velocities) {
                lanes::add_scaled(sum, chance as f32, term);
            }
        }
        [0, 1].map(|axis| {
            let components = self.velocities.components(axis);
            let terms = chances.as_flattened().iter().zip(components.as_flattened());
            terms.map(|(&chance, &component)| f64::from(chance) * f64::from(component)).sum()
        })
    }

    /// Moves a simulated vehicle on by one slot.
    pub fn drive(&self, body: &mut Body, random: &mut Random) {
        let change = self.spec.acceleration * self.slot_seconds.sqrt();
        for _ in 0..SWERVES {
            let velocity = body.velocity.map(|component| component + change * random.normal());
            let slowing = (self.spec.top_speed / length(velocity, [0.0; 2])).min(1.0);
            let velocity = velocity.map(|component| slowing * component);
            let position = [0, 1].map(|axis| body.position[axis] + self.slot_seconds * velocity[axis]);
            if self.floor.is_open(body.position, position) {
                *body = Body { position, velocity };
                return;
            }
        }
        body.velocity = [0.0; 2];
    }

    pub fn belief_bytes(&self) -> usize {
        self.floor.finest().len().min(MOST_HELD_CELLS)
            * (size_of::<(u32, f64)>() + self.width() * size_of::<Lanes>())
    }

    /// About how many vector operations a prediction takes for each cell.
    pub fn work_per_cell(&self) -> f64 {
        let moving: usize = self.moves[0].iter().map(|one| 2 + one.shares.len()).sum();
        (moving + self.velocities.len() * self.width()) as f64
    }

    /// About how much memory it takes, without the floor.
    pub fn bytes(&self) -> usize {
        let of_move = |one: &Move| size_of::<Move>() + size_of_val(&one.shares[..]);
        self.moves.iter().flatten().map(of_move).sum::<usize>()
            + self.velocities.len() * self.width() * size_of::<Lanes>()
    }
}

impl PartialEq for Kinematic {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = (self.floor.finest(), other.floor.finest());
        (self.spec, self.slot_seconds, &own.centres) == (other.spec, other.slot_seconds, &others.centres)
    }
}
