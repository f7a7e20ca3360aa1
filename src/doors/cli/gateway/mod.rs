//! `pulltrack gateway`: plays the sensors against a running service, and scores the drive.

pub mod client;
mod clocked;
mod events;
pub mod stepped;
pub mod witness;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::output::{Output, percent, table};
use super::replay::LogOptions;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::model::check::within;
use crate::domain::numeric::random::{Purpose, Random};
use crate::doors::mqtt::link::Broker;
use crate::doors::secret::Secret;
use crate::service::sink::fleet::messages::{FleetOpening, VehicleOpening};
use crate::service::sink::messages::Owner;
use crate::service::sink::register::check_id;
use crate::service::sink::track::messages::TrackOpening;
use crate::work::evaluate::FleetOptions;
use crate::work::evaluate::drive::Drive;
use crate::work::evaluate::recording::simulated_vehicle;
use crate::work::evaluate::score::DriveScore;
use crate::work::evaluate::world::World;
use client::Client;
use serde_json::json;
use stepped::Player;
use witness::{State, VehicleView, View, Witness};

const DEFAULT_SIMULATED_SLOTS: u64 = 1000;

#[derive(clap::Args)]
#[command(
    override_usage = "pulltrack gateway [OPTIONS] --track <TRACK>\n   or: pulltrack gateway [OPTIONS] --fleet <FLEET>"
)]
pub struct Arguments {
    /// The service
    #[arg(long, env = "PULLTRACK_URL", default_value = "http://127.0.0.1:8080")]
    url: String,
    /// The track to report to
    #[arg(long, required_unless_present = "fleet", conflicts_with_all = ["fleet", "FleetOptions"])]
    track: Option<String>,
    /// The fleet to report to
    #[arg(long)]
    fleet: Option<String>,
    /// Open the track or the fleet with this policy, in the zones where the drives start
    #[arg(long, value_name = "ID")]
    policy: Option<String>,
    /// Play this recording, not a simulation: a raw log or a trace, as `replay` reads them
    #[arg(long, value_name = "CSV")]
    trace: Option<PathBuf>,
    /// Stop after this many slots [default: the whole recording, or 1000]
    #[arg(long, value_name = "N")]
    slots: Option<u64>,
    /// The seed of the simulation
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Without a clock: seconds from one report to the next
    #[arg(long, default_value_t = 0.0, value_name = "SECONDS")]
    interval: f64,
    /// How long a report is sent again while the service is away
    #[arg(long, default_value_t = 30, value_name = "SECONDS")]
    patience: u32,
    /// Open it with a clock, and play each sensor as a client of its own
    #[arg(long, requires = "policy")]
    clocked: bool,
    /// The length of that clock's slot [default: the scenario's]
    #[arg(long, requires = "clocked", value_name = "SECONDS")]
    slot_seconds: Option<f64>,
    /// The true world [default: the scenario of the track's policy, which only the admin token can read]
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// The bearer token [default: PULLTRACK_ADMIN_TOKEN, else PULLTRACK_GATEWAY_TOKEN]
    #[arg(long, env = "PULLTRACK_TOKEN", hide_env_values = true)]
    token: Option<Secret>,
    #[command(flatten)]
    fleet_options: FleetOptions,
    #[command(flatten)]
    broker: Broker,
    #[command(flatten)]
    log_options: LogOptions,
}

impl Arguments {
    fn owner(&self) -> Owner {
        let track = || Owner::Track(self.track.as_deref().unwrap_or_default().into());
        self.fleet.as_deref().map_or_else(track, |fleet| Owner::Fleet(fleet.into()))
    }
}

pub(crate) async fn run(arguments: Arguments, output: Output) -> Result<()> {
    let owner = arguments.owner();
    check_id(owner.noun(), owner.id())?;
    let from_environment = || {
        ["PULLTRACK_ADMIN_TOKEN", "PULLTRACK_GATEWAY_TOKEN"].iter().find_map(|name| std::env::var(name).ok())
    };
    let token = arguments.token.clone().or_else(|| from_environment().map(Secret::from));
    let client = Client::new(&arguments.url, token, Duration::from_secs(arguments.patience.into()))?;
    let mut score = DriveScore::default();
    tokio::select! { outcome = play(&arguments, client, &mut score, output) => outcome?, () = super::told_to_stop() => {} }
    output.print(&score, describe);
    Ok(())
}

async fn play(arguments: &Arguments, client: Client, score: &mut DriveScore, output: Output) -> Result<()> {
    let interval = Duration::from_secs_f64(within(arguments.interval, 0.0..=86_400.0, "--interval")?);
    let slots =
        arguments.slots.unwrap_or(if arguments.trace.is_some() { u64::MAX } else { DEFAULT_SIMULATED_SLOTS });
    let mut existing = existing_state(arguments, &client).await?;
    let witness = witness(arguments, &client, existing.as_ref().map(State::view), output).await?;
    if arguments.clocked || existing.as_ref().is_some_and(|state| state.view().is_clocked) {
        // A fleet's streams begin with the commands that stand. A broker keeps none for later.
        if existing.is_none() && arguments.fleet.is_some() && arguments.broker.options()?.is_none() {
            existing = Some(open(arguments, &client, &witness).await?);
        }
        let mut sensors = clocked::start_sensors(&witness, &client, &arguments.broker).await?;
        if existing.is_none() {
            open(arguments, &client, &witness).await?;
        }
        return tokio::select! {
            scored = clocked::score(witness, &client, slots, score) => scored,
            Some(ended) = sensors.join_next() => ended.map_err(Error::internal)?,
        };
    }
    if arguments.broker.options()?.is_some() {
        return Err(Error::invalid(
            "--mqtt plays the sensors of a clocked track or fleet; add --clocked, or name such a one",
        ));
    }
    let state = match existing {
        Some(state) => state,
        None => open(arguments, &client, &witness).await?,
    };
    let mut player = Player::new(client, witness, state);
    for _ in 0..slots {
        if !player.play_slot().await? {
            break;
        }
        score.clone_from(&player.score);
        if !interval.is_zero() {
            tokio::time::sleep(interval).await;
        }
    }
    Ok(())
}

/// The state of the track or the fleet, unless this run is to open it.
async fn existing_state(arguments: &Arguments, client: &Client) -> Result<Option<State>> {
    if arguments.policy.is_some() {
        return Ok(None);
    }
    if arguments.fleet_options != FleetOptions::default() {
        return Err(Error::invalid(
            "--vehicles and a fleet's limits are for opening one; add --policy, or leave them out",
        ));
    }
    let owner = arguments.owner();
    client.get(&format!("/v1/{}s/{}", owner.noun(), owner.id())).await.map_err(|error| match error.code {
        ErrorCode::NotFound => Error { detail: format!("{}, or give --policy", error.detail), ..error },
        _ => error,
    })
}

async fn witness(
    arguments: &Arguments,
    client: &Client,
    existing: Option<View<'_>>,
    output: Output,
) -> Result<Witness> {
    let policy_id =
        existing.as_ref().map(|state| state.policy_id).or(arguments.policy.as_deref()).unwrap_or_default();
    let scenario = match &arguments.scenario {
        Some(path) => Arc::new(Scenario::load(path)?),
        None => client.scenario_of(policy_id).await.map_err(|error| match error.code {
            ErrorCode::Forbidden => Error {
                detail: format!("{}, or give the scenario's file with --scenario", error.detail),
                ..error
            },
            _ => error,
        })?,
    };
    let owner = arguments.owner();
    let simulate = |index, shown: Option<&VehicleView>| simulated(&scenario, shown, arguments.seed, index);
    let (vehicles, drives) = match (&arguments.trace, &existing, &owner) {
        (Some(path), ..) => {
            let recording = arguments.log_options.read(path, &scenario)?;
            output.warn(&recording.warnings);
            match owner {
                Owner::Track(_) => (vec![owner.id().to_string()], vec![Drive::recorded(recording.slots)]),
                Owner::Fleet(_) => (recording.vehicles.clone(), Drive::side_by_side(recording)),
            }
        }
        (None, Some(state), _) => {
            let vehicles = state.vehicles.iter().enumerate();
            vehicles
                .map(|(at, vehicle)| Ok((vehicle.id.to_owned(), simulate(at, Some(vehicle))?)))
                .collect::<Result<_>>()?
        }
        (None, None, Owner::Track(id)) => (vec![id.to_string()], vec![simulate(0, None)?]),
        (None, None, Owner::Fleet(_)) => (0..arguments.fleet_options.count()?)
            .map(|at| Ok((simulated_vehicle(at), simulate(at, None)?)))
            .collect::<Result<_>>()?,
    };
    if drives.is_empty() {
        return Err(Error::invalid("the fleet has no vehicle to play; add one first"));
    }
    Ok(Witness { owner, scenario, vehicles, drives, slot: existing.map_or(0, |state| state.slot) })
}

/// Opens the track or the fleet in the zones where the drives start.
async fn open(arguments: &Arguments, client: &Client, witness: &Witness) -> Result<State> {
    let zone = |drive: &Drive| drive.truth().map(|truth| witness.scenario.zones.id(truth.zone));
    let (policy_id, clocked, slot_seconds) =
        (arguments.policy.clone().unwrap_or_default(), Some(arguments.clocked), arguments.slot_seconds);
    let FleetOptions { commands_per_slot, airtime, adapt, .. } = arguments.fleet_options;
    let opening = match witness.owner {
        Owner::Track(_) => json!(TrackOpening {
            policy_id,
            initial_zone: zone(&witness.drives[0]),
            initial_belief: None,
            initial_position: None,
            adapt: None,
            clocked,
            slot_seconds
        }),
        Owner::Fleet(_) => {
            let vehicle = |(id, drive): (&String, _)| VehicleOpening {
                id: id.clone(),
                initial_zone: zone(drive),
                initial_position: None,
                policy_id: None,
            };
            let vehicles = witness.vehicles.iter().zip(&witness.drives).map(vehicle).collect();
            json!(FleetOpening {
                policy_id,
                vehicles,
                commands_per_slot,
                airtime,
                adapt,
                clocked,
                slot_seconds,
                late_slots: None
            })
        }
    };
    let state: State = client.put(&witness.path(), &opening).await?;
    let (noun, slot) = (witness.owner.noun(), state.view().slot);
    if slot > 0 {
        let detail =
            format!("the {noun} is at slot {slot} of an earlier drive; delete it, or give another --{noun}");
        return Err(Error::new(ErrorCode::Conflict, detail));
    }
    Ok(state)
}

/// The drive with an index. It starts where the sink's belief has a vehicle that is `shown`, and otherwise anywhere.
pub fn simulated(
    scenario: &Arc<Scenario>,
    shown: Option<&VehicleView>,
    seed: u64,
    index: usize,
) -> Result<Drive> {
    let belief = match shown {
        Some(VehicleView { belief: Some(belief), .. }) => scenario.checked_belief(belief, "--scenario")?,
        Some(VehicleView { estimate, .. }) if scenario.zones.floor().is_some() => {
            scenario.motion.in_zone(estimate.by_index(scenario)?.zone_index())
        }
        _ if scenario.zones.floor().is_some() => scenario.motion.anywhere(),
        _ => scenario.checked_belief(scenario.stationary_belief(), "--scenario")?,
    };
    Ok(Drive::Simulated(World::starting(
        scenario,
        &belief,
        Random::new(seed, Purpose::Gateway, index as u64),
    )))
}

pub fn describe(score: &DriveScore) -> String {
    // A fleet's distortion is the sum over its vehicles, and the claimed error is one vehicle's.
    let vehicles = score.vehicle_slots.max(1) as f64 / score.slots.max(1) as f64;
    let distortion = score.distortion / vehicles;
    let error = match score.error_metres {
        Some(metres) if (metres - distortion).abs() < 1e-9 => format!("{metres:.6} m"),
        Some(metres) => format!("{metres:.6} m (distortion {distortion:.6})"),
        None => format!("{distortion:.6}"),
    };
    let share = match score.activation_rate() {
        rate if vehicles > 1.0 => format!("{rate:.2} a slot"),
        rate => percent(rate),
    };
    table(&[
        ["slots scored".into(), score.slots.to_string()],
        ["mean error".into(), error],
        ["claimed error".into(), format!("{:.6}", score.claimed_error)],
        ["commands".into(), format!("{} ({share})", score.commands)],
        ["cost a slot".into(), format!("{:.6}", score.cost)],
    ])
}
