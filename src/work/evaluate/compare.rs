//! Several policies simulated on the same drives and the same luck.

use std::sync::Arc;

use rayon::prelude::*;

use super::fleet::{FleetOptions, FleetRun};
use super::simulation::{Run, Simulated, default_warm_up};
use super::{AverageCost, Basis, Evaluation, PolicyEvaluation, RunningAverage, SensorShare};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::check::within;
use crate::domain::model::{Scenario, SensorIndex};
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::numeric::statistics::{half_width, mean};
use crate::domain::policy::Policy;
use crate::work::control::{Control, Deadline, Progress, StopReason, time_limit};

const DEFAULT_SLOTS: u64 = 10_000;
const FEWEST_DEFAULT_SLOTS: u64 = 500;
/// A slot in metres is dear, so by default there are this many times fewer.
const FEWER_IN_METRES: u64 = 10;
const DEFAULT_RUNS: u64 = 32;
const MAX_POLICIES: usize = 32;
/// The running average has a point each time that the slots have grown by this factor.
const CURVE_GROWTH: f64 = 1.1;

/// The options of an evaluation. One that is not given has its default.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// Scored slots in each run (default 10,000; for a fleet that over its vehicles, but at least 500; in metres a tenth)
    #[arg(long)]
    pub slots: Option<u64>,
    /// Independent runs (default 32)
    #[arg(long)]
    pub runs: Option<u64>,
    /// The same seed gives the same numbers (default 0)
    #[arg(long)]
    pub seed: Option<u64>,
    /// Slots dropped at the start of each run (default: enough that the start does not show)
    #[arg(long)]
    pub warm_up: Option<u64>,
    /// The time for the simulation, once the policies are solved (default 60)
    #[arg(long, visible_alias = "time-limit", value_name = "SECONDS")]
    pub time_limit_seconds: Option<f64>,
    /// Simulates a fleet in place of one vehicle. Its costs are the whole fleet's.
    #[command(flatten)]
    pub fleet: Option<FleetOptions>,
}

impl EvaluateOptions {
    /// Refuses options out of range, and policies that cannot run in one world.
    pub(crate) fn check(&self, policies: &[Arc<Policy>], world: Option<&Arc<Scenario>>) -> Result<()> {
        if !(1..=MAX_POLICIES).contains(&policies.len()) {
            return Err(Error::at(
                "/policy_ids",
                format!("there are {} policies; give 1 to {MAX_POLICIES}", policies.len()),
            ));
        }
        for (at, policy) in policies.iter().enumerate() {
            if world.is_some_and(|world| !world.has_same_answers(&policy.scenario)) {
                let detail = format!(
                    "this world has other zones or sensors than policy {at}; choose one with the same, in \
                     the same order and of the same kinds"
                );
                return Err(Error::at("/scenario_id", detail));
            }
            if world.is_none() && policy.scenario.spec != policies[0].scenario.spec {
                let detail = "this policy is of another scenario than the first; evaluate it apart, or name \
                              the true world in scenario_id";
                return Err(Error::at(format!("/policy_ids/{at}"), detail));
            }
        }
        time_limit(self.time_limit_seconds)?;
        self.fleet
            .map(|fleet| fleet.count().and(fleet.rules()))
            .transpose()
            .map_err(|error| error.under("/fleet"))?;
        within(self.slots.unwrap_or(DEFAULT_SLOTS) as f64, 1.0..=1e10, "/slots")?;
        within(self.runs.unwrap_or(DEFAULT_RUNS) as f64, 2.0..=1e5, "/runs")?;
        within(self.warm_up.unwrap_or(0) as f64, 0.0..=1e10, "/warm_up").map(drop)
    }
}

#[derive(Clone)]
struct Tally {
    cost: f64,
    /// How many commands each sensor got.
    commands: Vec<u64>,
}

struct ScoredRun<R> {
    run: R,
    /// Whether the world is the policy's own scenario, in which its belief is the posterior.
    is_own: bool,
    tally: Tally,
}

/// Simulates `policies` on common random numbers, in their own scenario or in another true `world`.
///
/// The numbers depend on the seed, and neither on the machine nor on the number of threads.
pub fn evaluate(
    policies: &[Arc<Policy>],
    world: Option<&Arc<Scenario>>,
    options: &EvaluateOptions,
    control: &Control,
) -> Result<Evaluation> {
    options.check(policies, world)?;
    let deadline = Deadline::new(control, time_limit(options.time_limit_seconds)?);
    let world = world.unwrap_or(&policies[0].scenario);
    let seed = options.seed.unwrap_or(0);
    let Some(fleet) = options.fleet else {
        let pilot = |policy: &_| default_warm_up(policy, world, seed, deadline);
        return compare(policies, world, options, deadline, pilot, |policy, random| {
            Run::new(policy, world, random)
        });
    };
    let (vehicles, rules) = (fleet.count()?, fleet.rules()?);
    let new_run = |policy: &_, random| FleetRun::new(policy, world, vehicles, rules, random);
    let pilot = |policy: &_| new_run(policy, Random::new(seed, Purpose::WarmUp, 0)).pilot(deadline);
    compare(policies, world, options, deadline, pilot, new_run)
}

/// `pilot` gives the warm-up that a policy needs.
fn compare<R: Simulated>(
    policies: &[Arc<Policy>],
    world: &Scenario,
    options: &EvaluateOptions,
    deadline: Deadline,
    pilot: impl Fn(&Arc<Policy>) -> u64,
    new_run: impl Fn(&Arc<Policy>, Random) -> R,
) -> Result<Evaluation> {
    let (control, vehicles) = (deadline.control, options.fleet.and_then(|fleet| fleet.vehicles).unwrap_or(1));
    let usual = (DEFAULT_SLOTS / vehicles as u64).max(FEWEST_DEFAULT_SLOTS);
    let wanted = options.slots.unwrap_or(if world.is_in_metres { usual / FEWER_IN_METRES } else { usual });
    let (runs, seed) = (options.runs.unwrap_or(DEFAULT_RUNS), options.seed.unwrap_or(0));
    let a_sensor = if options.fleet.is_some() { 128 } else { 16 };
    let fitting = control.memory_bytes
        / (policies.len()
            * (vehicles * (2 * world.motion.belief_bytes() + 400) + a_sensor * world.sensors.len()));
    if runs as usize > fitting {
        return Err(Error::new(
            ErrorCode::TooLarge,
            format!("{runs} runs do not fit in the memory limit; {fitting} would"),
        )
        .with_field("/runs"));
    }
    let warm_up = options.warm_up.unwrap_or_else(|| policies.iter().map(pilot).max().unwrap_or(0));

    let scored_run = |policy, is_own: bool, index| {
        let tally = Tally { cost: 0.0, commands: vec![0; world.sensors.len()] };
        ScoredRun { run: new_run(policy, Random::new(seed, Purpose::Evaluating, index)), is_own, tally }
    };
    let own = policies.iter().map(|policy| (policy, policy.scenario.has_same_model(world)));
    let mut all: Vec<_> = own
        .flat_map(|(policy, is_own)| (0..runs).map(move |index| scored_run(policy, is_own, index)))
        .collect();
    control.report(Progress::new(0.0, "warming up"));
    all.par_iter_mut().for_each(|ScoredRun { run, .. }| _ = run.drive(warm_up, deadline, |_| {}));

    let (mut slots, mut tallies, mut curves) = (0, Vec::new(), vec![Vec::new(); policies.len()]);
    while slots < wanted && !deadline.has_passed() {
        let more = ((slots as f64 * (CURVE_GROWTH - 1.0)) as u64).clamp(1, wanted - slots);
        let advance = |ScoredRun { run, is_own, tally }: &mut ScoredRun<R>| {
            run.drive(more, deadline, |run| {
                tally.cost += run.cost(*is_own);
                for sensor in run.commanded() {
                    tally.commands[sensor] += 1;
                }
            })
        };
        if all.par_iter_mut().map(advance).min() != Some(more) {
            break;
        }
        slots += more;
        tallies = all.iter().map(|scored| scored.tally.clone()).collect();
        for (curve, tallies) in curves.iter_mut().zip(tallies.chunks(runs as usize)) {
            curve.push(RunningAverage { slot: slots, cost: mean(&costs(tallies, slots)) });
        }
        control.report(Progress::new((warm_up + slots) as f64 / (warm_up + wanted) as f64, "simulating"));
    }
    control.check()?;
    if slots == 0 {
        let detail = format!(
            "the time ran out in the warm-up of {warm_up} slots; raise time_limit_seconds, or lower runs or \
             warm_up"
        );
        return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/time_limit_seconds"));
    }
    let policies = tallies
        .chunks(runs as usize)
        .zip(curves)
        .map(|(tallies, curve)| summarise(world, tallies, slots, curve))
        .collect();
    let stop_reason = if slots == wanted { StopReason::Converged } else { StopReason::TimeLimit };
    Ok(Evaluation { policies, slots, runs, seed, warm_up, stop_reason })
}

fn costs(tallies: &[Tally], slots: u64) -> Vec<f64> {
    tallies.iter().map(|tally| tally.cost / slots as f64).collect()
}

fn summarise(
    world: &Scenario,
    tallies: &[Tally],
    slots: u64,
    running_average: Vec<RunningAverage>,
) -> PolicyEvaluation {
    let costs = costs(tallies, slots);
    let a_slot = |count: &dyn Fn(&Tally) -> u64| {
        tallies.iter().map(count).sum::<u64>() as f64 / (slots * tallies.len() as u64) as f64
    };
    let rate = |sensor: SensorIndex| a_slot(&|tally| tally.commands[sensor]);
    let activation_rate = a_slot(&|tally| tally.commands.iter().sum());
    let transmission =
        world.sensor_indices().fold(0.0, |sum, sensor| sum + rate(sensor) * world.sensors[sensor].cost);
    let sensors = world.sensor_indices().map(|sensor| SensorShare {
        sensor: world.sensor_id(sensor).into(),
        share: if activation_rate > 0.0 { rate(sensor) / activation_rate } else { 0.0 },
        activation_rate: rate(sensor),
    });
    PolicyEvaluation {
        average_cost: AverageCost {
            value: mean(&costs),
            margin: half_width(&costs),
            basis: Basis::Simulation,
        },
        distortion: mean(&costs) - transmission,
        transmission,
        activation_rate,
        sensors: sensors.collect(),
        running_average,
    }
}
