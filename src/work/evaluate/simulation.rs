//! A policy's cost by simulation: independent runs from the stationary belief, less their warm-up.

use std::sync::Arc;

use rayon::prelude::*;

use super::score::Outcome;
use super::world::World;
use super::{AverageCost, Basis, Effort, Measurement};
use crate::domain::filter::Filter;
use crate::domain::model::{Scenario, SensorIndex, Truth};
use crate::domain::numeric::dense::squared_distance;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::statistics::{half_width, mean};
use crate::domain::numeric::tolerance::{FORGOTTEN_START, STEADIED_ROUNDING};
use crate::domain::policy::Policy;
use crate::domain::track::Track;
use crate::work::control::Deadline;

const RUNS: u64 = 32;
const FIRST_SLOTS: u64 = 256;
/// How many slots pass between two looks at the clock.
pub const SLOTS_A_LOOK: u64 = 16;

/// The start is taken as forgotten when the slowest of a few pilot runs has had this many detections.
pub const PILOT_DETECTIONS: u32 = 20;
const PILOT_RUNS: u64 = 4;
pub const WARM_UP_SLOTS: std::ops::RangeInclusive<u64> = 100..=3000;
/// A run in metres has only its velocity to learn. Its slots are dear, so a first measurement has fewer of them.
pub const WARM_UP_IN_METRES: u64 = 20;
const FIRST_SLOTS_IN_METRES: u64 = 64;

/// A track or a fleet, with the world that it follows.
pub trait Simulated: Send + Sized {
    fn step(&mut self);

    /// The sensor of each command for the next slot.
    fn commanded(&self) -> impl Iterator<Item = SensorIndex>;

    /// This slot's cost. Where the world `is_own`, the policy's scenario, the belief is the posterior. The distortion
    /// that it expects then has the mean of the realised one and less variance, and stands in for it.
    fn cost(&self, is_own: bool) -> f64;

    /// Runs up to `slots` slots, showing `each` the run before each; returns how many the deadline allowed.
    fn drive(&mut self, slots: u64, deadline: Deadline, mut each: impl FnMut(&Self)) -> u64 {
        for slot in 0..slots {
            if slot % SLOTS_A_LOOK == SLOTS_A_LOOK - 1 && deadline.has_passed() {
                return slot;
            }
            each(self);
            self.step();
        }
        slots
    }
}

/// One track and its vehicle.
pub struct Run {
    pub world: World,
    pub track: Track,
    detections: u32,
}

impl Run {
    /// The vehicle starts stationary in `world`, and the belief stationary in the policy's scenario.
    pub fn new(policy: &Arc<Policy>, world: &Arc<Scenario>, random: Random) -> Self {
        let world = World::new(world, random);
        Self { track: Track::from_belief(policy, world.first_belief(&policy.scenario)), world, detections: 0 }
    }
}

impl Simulated for Run {
    fn step(&mut self) {
        self.world.advance();
        let reading = self.world.answer(self.track.commanded());
        self.track.step(reading);
        self.detections = self.detections.saturating_add(reading.is_detection().into());
    }

    fn commanded(&self) -> impl Iterator<Item = SensorIndex> {
        self.track.commanded().into_iter()
    }

    fn cost(&self, is_own: bool) -> f64 {
        let world = &self.world.scenario;
        distortion(self.track.filter(), world, self.world.truth(), is_own)
            + world.command_cost(self.track.commanded())
    }
}

/// What one vehicle's estimate costs, as [`Simulated::cost`] counts it. A filter in metres only approximates the
/// posterior, so it is always scored against the truth.
pub fn distortion(filter: &Filter, world: &Scenario, truth: Truth, is_own: bool) -> f64 {
    if is_own && !world.is_in_metres {
        filter.estimate().expected_distortion
    } else {
        Outcome::of(filter, truth).distortion(world)
    }
}

/// How many slots a run needs before its start stops showing. The vehicle starts stationary, so only the
/// belief has to settle. Where detections do not reset it, it must also have met the belief of a sink that
/// knew the first zone and has had the same readings.
pub fn default_warm_up(policy: &Arc<Policy>, world: &Arc<Scenario>, seed: u64, deadline: Deadline) -> u64 {
    if policy.scenario.is_in_metres {
        return WARM_UP_IN_METRES;
    }
    let pilot = |index| {
        let mut run = Run::new(policy, world, Random::new(seed, Purpose::WarmUp, index));
        let mut informed = (!policy.scenario.detections_reset_belief())
            .then(|| Filter::new(&policy.scenario, policy.scenario.motion.in_zone(run.world.truth().zone)));
        while (run.detections < PILOT_DETECTIONS || informed.is_some())
            && run.track.slot() < *WARM_UP_SLOTS.end()
            && !deadline.has_passed()
        {
            let sensor = run.track.commanded();
            run.step();
            if let Some(filter) = &mut informed {
                filter.predict(1);
                filter.update(sensor, run.world.answer(sensor));
                if squared_distance(filter.belief().dense(), run.track.filter().belief().dense())
                    < FORGOTTEN_START
                {
                    informed = None;
                }
            }
        }
        run.track.slot()
    };
    (0..PILOT_RUNS).into_par_iter().map(pilot).max().unwrap_or(0).max(*WARM_UP_SLOTS.start())
}

#[derive(Default)]
struct Sums {
    slots: f64,
    cost: f64,
    transmission: f64,
    commands: f64,
}

/// Lengthens the runs until the margin meets the goal, or the work or the time is spent.
pub fn measure(policy: &Arc<Policy>, effort: Effort, seed: u64, deadline: Deadline) -> Measurement {
    let scenario = &policy.scenario;
    let new_run =
        |index| (Run::new(policy, scenario, Random::new(seed, Purpose::Measuring, index)), Sums::default());
    let mut runs: Vec<(Run, Sums)> = (0..RUNS).map(new_run).collect();

    let warming = deadline.share(0.5);
    let piloting = warming.share(0.2);
    let warm_up = default_warm_up(policy, scenario, seed, piloting);
    let mut is_unsettled = piloting.has_passed();
    in_step(&mut runs, warm_up, warming, |_, _| {});
    // On a large floor a few runs search far longer than the pilots did, and each would outweigh the rest.
    let is_searching =
        |(run, _): &(Run, Sums)| run.detections == 0 && run.track.slot() < *WARM_UP_SLOTS.end();
    while !scenario.is_in_metres && runs.iter().any(is_searching) && !warming.has_passed() {
        in_step(&mut runs, *WARM_UP_SLOTS.start(), warming, |_, _| {});
    }
    is_unsettled |= warming.has_passed();
    let mut was_cut_short = is_unsettled;

    let most_slots = (effort.work / policy.work_per_slot()) as u64 / RUNS;
    let least_margin = if runs[0].0.track.steadied_cost().is_some() { STEADIED_ROUNDING } else { 0.0 };
    let mut slots = 0;
    loop {
        let more = (slots / 2).max(if scenario.is_in_metres { FIRST_SLOTS_IN_METRES } else { FIRST_SLOTS });
        in_step(&mut runs, more, deadline, |run, sums| {
            sums.slots += 1.0;
            sums.cost += run.track.steadied_cost().unwrap_or_else(|| run.cost(true));
            sums.transmission += scenario.command_cost(run.track.commanded());
            sums.commands += f64::from(run.track.commanded().is_some());
        });
        slots += more;
        let means = |part: fn(&Sums) -> f64| -> Vec<f64> {
            runs.iter().map(|(_, sums)| part(sums) / sums.slots).collect()
        };
        let costs = means(|sums| sums.cost);
        let cost = AverageCost {
            value: mean(&costs).max(0.0),
            margin: half_width(&costs).max(least_margin * mean(&costs)),
            basis: Basis::Simulation,
        };
        was_cut_short |= deadline.has_passed();
        if cost.margin <= effort.simulation_goal.max(2.0 * least_margin) * cost.value
            || slots >= most_slots
            || deadline.has_passed()
        {
            let (distortions, rates) =
                (means(|sums| sums.cost - sums.transmission), means(|sums| sums.commands));
            return Measurement {
                cost,
                activation_rate: mean(&rates),
                activation_margin: half_width(&rates),
                distortion: mean(&distortions).max(0.0),
                distortion_margin: half_width(&distortions),
                was_cut_short,
                is_unsettled,
            };
        }
    }
}

/// Takes every run `slots` further, in pieces, so that a deadline leaves them of about one length.
fn in_step(runs: &mut [(Run, Sums)], slots: u64, deadline: Deadline, score: impl Fn(&Run, &mut Sums) + Sync) {
    const PIECE: u64 = 128;
    for done in (0..slots).step_by(PIECE as usize) {
        runs.par_iter_mut()
            .for_each(|(run, sums)| _ = run.drive(PIECE.min(slots - done), deadline, |run| score(run, sums)));
        if deadline.has_passed() {
            return;
        }
    }
}
