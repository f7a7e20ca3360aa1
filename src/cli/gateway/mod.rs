//! `pulltrack gateway`: plays the sensors against a running service, and scores the drive.

pub mod client;
pub mod stepped;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::output::{Output, percent, table};
use crate::error::{Error, Result};
use crate::evaluate::drive::Drive;
use crate::evaluate::score::DriveScore;
use crate::evaluate::world::World;
use crate::formats::table::Table;
use crate::formats::trace;
use crate::model::Scenario;
use crate::model::check::within;
use crate::numeric::random::{Purpose, Random};
use crate::sink::check_track_id;
use crate::sink::messages::{Opening, TrackState};
use client::Client;
use stepped::Player;

const DEFAULT_SIMULATED_SLOTS: u64 = 1000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The service
    #[arg(long, env = "PULLTRACK_URL", default_value = "http://127.0.0.1:8080")]
    url: String,
    /// The track to report to
    #[arg(long)]
    track: String,
    /// Open the track with this policy, in the zone where the drive starts
    #[arg(long, value_name = "ID")]
    policy: Option<String>,
    /// Play this recording (columns slot, zone and one for each sensor), not a simulation
    #[arg(long, value_name = "CSV")]
    trace: Option<PathBuf>,
    /// Stop after this many slots [default: the whole recording, or 1000]
    #[arg(long, value_name = "N")]
    slots: Option<u64>,
    /// The seed of the simulation
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Seconds from one report to the next
    #[arg(long, default_value_t = 0.0, value_name = "SECONDS")]
    interval: f64,
    /// How long a report is sent again while the service is away
    #[arg(long, default_value_t = 30, value_name = "SECONDS")]
    patience: u32,
}

pub async fn run(arguments: Arguments, output: Output) -> Result<()> {
    check_track_id(&arguments.track)?;
    let interval = Duration::from_secs_f64(within(arguments.interval, 0.0..=86_400.0, "--interval")?);
    let client = Client::new(&arguments.url, None, Duration::from_secs(arguments.patience.into()))?;
    let (scenario, drive, state) = prepare(&arguments, &client).await?;
    let slots =
        arguments.slots.unwrap_or(if arguments.trace.is_some() { u64::MAX } else { DEFAULT_SIMULATED_SLOTS });

    let mut player = Player::new(client, scenario, drive, state);
    let play = async {
        for _ in 0..slots {
            if !player.play_slot().await? {
                break;
            }
            if !interval.is_zero() {
                tokio::time::sleep(interval).await;
            }
        }
        Ok::<(), Error>(())
    };
    tokio::select! { outcome = play => outcome?, () = super::told_to_stop() => {} }
    output.print(&player.score, describe);
    Ok(())
}

/// The track's scenario, the drive, and the state that the drive starts from.
async fn prepare(arguments: &Arguments, client: &Client) -> Result<(Arc<Scenario>, Drive, TrackState)> {
    let existing: Option<TrackState> = match &arguments.policy {
        Some(_) => None,
        None => Some(client.get(&format!("/v1/tracks/{}", arguments.track)).await.map_err(|error| {
            match error.code {
                crate::ErrorCode::NotFound => {
                    Error { detail: format!("{}, or give --policy", error.detail), ..error }
                }
                _ => error,
            }
        })?),
    };
    let policy_id =
        existing.as_ref().map(|state| &*state.policy_id).or(arguments.policy.as_deref()).unwrap_or_default();
    let scenario = client.scenario_of(policy_id).await?;
    let drive = match &arguments.trace {
        Some(path) => Drive::recorded(
            trace::read(&mut Table::open(path)?, &scenario).map_err(|error| error.in_file(path))?,
        ),
        None => {
            let start =
                existing.as_ref().and_then(|state| state.belief.as_deref()).unwrap_or(&scenario.stationary);
            Drive::Simulated(World::new(&scenario, start, Random::new(arguments.seed, Purpose::Gateway, 0)))
        }
    };
    if let Some(state) = existing {
        return Ok((scenario, drive, state));
    }
    let initial_zone = drive.zone().map(|zone| scenario.zone_ids()[zone].clone());
    let state = client
        .open(&arguments.track, &Opening { policy_id: policy_id.into(), initial_zone, ..Opening::default() })
        .await?;
    if state.slot > 0 {
        let detail = format!(
            "the track is at slot {} of an earlier drive; delete it, or give another --track",
            state.slot
        );
        return Err(Error::new(crate::ErrorCode::Conflict, detail));
    }
    Ok((scenario, drive, state))
}

fn describe(score: &DriveScore) -> String {
    let error = match score.mean_error_metres {
        Some(metres) if metres == score.mean_error => format!("{metres:.6} m"),
        Some(metres) => format!("{:.6} ({metres:.6} m)", score.mean_error),
        None => format!("{:.6}", score.mean_error),
    };
    table(&[
        ["slots scored".into(), score.slots.to_string()],
        ["mean error".into(), error],
        ["commands".into(), format!("{} ({})", score.commands, percent(score.activation_rate()))],
        ["cost a slot".into(), format!("{:.6}", score.cost)],
    ])
}
