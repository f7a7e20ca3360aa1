//! `pulltrack demo`: the service, a built-in warehouse, and simulated gateways that post to it.

use std::sync::Arc;
use std::time::Duration;

use clap::Parser;
use serde_json::{Value, json};

use super::gateway::client::Client;
use super::gateway::stepped::Player;
use super::gateway::witness::Witness;
use super::output::{Output, percent};
use super::serve::{self, Server};
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::numeric::random::{Purpose, Random};
use crate::domain::policy::Method;
use crate::service::sink::messages::{Opening, Owner};
use crate::work::evaluate::drive::Drive;
use crate::work::evaluate::world::World;

const WAREHOUSE: &str = include_str!("../../../examples/warehouse.yaml");
/// The same drive is tracked once by each of these, on a track named after it.
const METHODS: [Method; 3] = [Method::Certified, Method::CostAware, Method::CostAgnostic];
const SOLVE_SECONDS: f64 = 2.0;
const SLOT: Duration = Duration::from_millis(200);
const SLOTS_A_LINE: u64 = 10;
/// So many slots are played at once, so that the running costs say something from the first look.
const HEAD_START: u64 = 500;

#[derive(clap::Args)]
pub struct Arguments {
    /// The address and port to listen on [default: 127.0.0.1:8080, or any free port if that is taken]
    #[arg(long, env = "PULLTRACK_LISTEN", value_name = "ADDR")]
    listen: Option<String>,
    /// Stop after this many slots [default: at Ctrl-C]
    #[arg(long, value_name = "N")]
    slots: Option<u64>,
    /// Listen beyond loopback with no token
    #[arg(long)]
    allow_unauthenticated: bool,
}

pub(crate) async fn run(arguments: Arguments, output: Output) -> Result<()> {
    let stop = super::told_to_stop();
    let is_free = |address| std::net::TcpListener::bind(address).is_ok();
    let default = if is_free(serve::DEFAULT_ADDRESS) { serve::DEFAULT_ADDRESS } else { "127.0.0.1:0" };
    let settings = serve::Arguments::try_parse_from(
        ["demo", "--log-level=warn"]
            .into_iter()
            .chain(arguments.allow_unauthenticated.then_some("--allow-unauthenticated")),
    )
    .map_err(|cause| Error::invalid(cause.to_string()))?;
    let token = settings.admin_token();
    let server = Server::start(settings.for_demo(arguments.listen.unwrap_or(default.into())), output).await?;
    let url = server.url.clone();
    output.print(&json!({ "url": url }), |_| {
        format!("Open {url} to watch three policies track one vehicle. Ctrl-C ends the demo.")
    });
    let client = Client::new(&url, token, Duration::ZERO)?;
    let tour = tour(client, arguments.slots.unwrap_or(u64::MAX), output);
    server
        .run_until(async {
            tokio::select! { outcome = tour => outcome, () = stop => Ok(()) }
        })
        .await
}

/// Does what a testbed's engineer and gateways would do, through the public API.
async fn tour(client: Client, slots: u64, output: Output) -> Result<()> {
    let scenario = Arc::new(Scenario::parse(WAREHOUSE)?);
    let posted: Value = client.post("/v1/scenarios", &scenario.spec).await?;
    let drive = Drive::Simulated(World::new(
        &scenario,
        scenario.motion.stationary(),
        Random::new(2, Purpose::Gateway, 0),
    ));
    let initial_zone = drive.truth().map(|truth| scenario.zone_ids()[truth.zone].clone());
    let mut players = Vec::new();
    for method in METHODS {
        let request = json!({"scenario_id": posted["id"], "method": method, "options": {"time_limit_seconds": SOLVE_SECONDS}});
        let job: Value = client.post("/v1/jobs/solve", &request).await?;
        let job: Value =
            client.get(&format!("/v1/jobs/{}?wait=60", job["id"].as_str().unwrap_or_default())).await?;
        let policy_id = job["result"]["policy_id"]
            .as_str()
            .ok_or_else(|| Error::internal(format!("the solve failed: {}", job["error"])))?;
        output.print(&job["result"], |result| {
            format!(
                "solved: {method:<13} costs {:.3} a slot in the long run",
                result["average_cost"]["value"].as_f64().unwrap_or_default()
            )
        });
        let opening =
            Opening { policy_id: policy_id.into(), initial_zone: initial_zone.clone(), ..Opening::default() };
        let (owner, vehicles) = (Owner::Track(method.to_string().into()), vec![method.to_string()]);
        let witness = Witness {
            owner,
            scenario: Arc::clone(&scenario),
            vehicles,
            drives: vec![drive.clone()],
            slot: 0,
        };
        let state = client.put(&(witness.path() + "?belief=true"), &opening).await?;
        players.push(Player::new(client.clone(), witness, state));
    }
    if !output.json {
        output.print(&(), |()| {
            "Each policy's estimate, its cost a slot against the true position, and its airtime:".into()
        });
    }
    let mut ticks = tokio::time::interval(SLOT);
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    for slot in 1..=slots {
        if slot > HEAD_START {
            ticks.tick().await;
        }
        for player in &mut players {
            player.play_slot().await?;
        }
        if slot >= HEAD_START && slot % SLOTS_A_LINE == 0 || slot == slots {
            show(&scenario, &players, output);
        }
    }
    Ok(())
}

fn show(scenario: &Scenario, players: &[Player], output: Output) {
    let (slot, zone) = (
        players[0].witness.slot,
        players[0].witness.drives[0].truth().map_or("", |truth| &scenario.zone_ids()[truth.zone]),
    );
    let tracks: Vec<Value> =
        players.iter().map(|player| json!({"state": player.state, "score": player.score})).collect();
    output.print(&json!({"slot": slot, "true_zone": zone, "tracks": tracks}), |_| {
        let track = |Player { state, score, .. }: &Player| {
            let vehicle = state.view().vehicles.remove(0);
            let airtime = percent(score.activation_rate());
            format!(" | {}: {:<4} cost {:.2} air {airtime:>6}", vehicle.id, vehicle.estimate.zone, score.cost)
        };
        format!("slot {slot:>4} vehicle in {zone:<4}{}", players.iter().map(track).collect::<String>())
    });
}
