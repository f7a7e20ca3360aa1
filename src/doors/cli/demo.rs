//! `pulltrack demo`: the service, a built-in warehouse, and simulated gateways that post to it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use clap::Parser;
use serde_json::{Value, json};

use super::gateway::client::Client;
use super::gateway::simulated;
use super::gateway::stepped::Player;
use super::gateway::witness::Witness;
use super::output::{Output, percent};
use super::serve;
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::spec::ReportsSpec;
use crate::domain::policy::Method;
use crate::service::sink::messages::Owner;
use crate::work::evaluate::drive::Drive;
use crate::work::evaluate::recording::simulated_vehicle;

const WAREHOUSE: &str = include_str!("../../../examples/warehouse.yaml");
/// The same drive is tracked once by each of these, on a track named after it.
const METHODS: [Method; 3] = [Method::Certified, Method::CostAware, Method::CostAgnostic];
/// The same drives are tracked by two fleets, which may both give so many commands a slot.
const FLEETS: [(&str, Method); 2] = [("pulltrack", Method::Certified), ("rotation", Method::RoundRobin)];
const VEHICLES: usize = 4;
const COMMANDS_PER_SLOT: usize = 2;
/// How the cameras err: their blur in metres, and their false alarms.
const BLUR: f64 = 1.0;
const FALSE_ALARM: f64 = 0.01;
const SOLVE_SECONDS: f64 = 4.0;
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
    let server = settings.for_demo(arguments.listen.unwrap_or(default.into())).start(output).await?;
    let url = server.url.clone();
    output.print(&json!({ "url": url }), |_| {
        format!("Open {url} to watch a fleet being tracked by cameras that err. Ctrl-C ends the demo.")
    });
    let client = Client::new(&url, token, Duration::ZERO)?;
    server.run(stop, async |_| tour(client.clone(), arguments.slots.unwrap_or(u64::MAX), output).await).await
}

/// Does what a testbed's engineer and gateways would do, through the public API.
async fn tour(client: Client, slots: u64, output: Output) -> Result<()> {
    let mut spec = Scenario::parse(WAREHOUSE)?.spec;
    for sensor in &mut spec.sensors {
        (sensor.reports, sensor.false_alarm) =
            (Some(ReportsSpec::Blurred { sigma: BLUR }), Some(FALSE_ALARM));
    }
    let scenario = Arc::new(Scenario::from_spec(spec)?);
    let (posted, mut policies): (Value, _) =
        (client.post("/v1/scenarios", &scenario.spec).await?, BTreeMap::new());
    for method in METHODS.into_iter().chain([Method::RoundRobin]) {
        let seconds = if method == Method::Certified { SOLVE_SECONDS } else { SOLVE_SECONDS / 10.0 };
        let options = json!({"time_limit_seconds": seconds});
        let request = json!({"scenario_id": posted["id"], "method": method, "options": options});
        let job: Value = client.post("/v1/jobs/solve", &request).await?;
        let job: Value =
            client.get(&format!("/v1/jobs/{}?wait=60", job["id"].as_str().unwrap_or_default())).await?;
        let policy_id = job["result"]["policy_id"]
            .as_str()
            .ok_or_else(|| Error::internal(format!("the solve failed: {}", job["error"])))?;
        policies.insert(method, policy_id.to_owned());
        output.print(&job["result"], |result| {
            format!(
                "solved: {method:<13} costs {:.3} a slot for one vehicle",
                result["average_cost"]["value"].as_f64().unwrap_or_default()
            )
        });
    }
    let drives = (0..VEHICLES).map(|at| simulated(&scenario, None, 2, at)).collect::<Result<Vec<_>>>()?;
    let zone = |drive: &Drive| drive.truth().map(|truth| scenario.zones.id(truth.zone));
    let tracks = METHODS.map(|method| {
        (
            Owner::Track(method.to_string().into()),
            vec![method.to_string()],
            json!({"policy_id": policies[&method], "initial_zone": zone(&drives[0])}),
        )
    });
    let fleets = FLEETS.map(|(name, method)| {
        let ids = Vec::from_iter((0..VEHICLES).map(simulated_vehicle));
        let vehicles = Vec::from_iter(
            ids.iter().zip(&drives).map(|(id, drive)| json!({"id": id, "initial_zone": zone(drive)})),
        );
        let opening = json!({
            "policy_id": policies[&method], "vehicles": vehicles, "commands_per_slot": COMMANDS_PER_SLOT,
        });
        (Owner::Fleet(name.into()), ids, opening)
    });
    let mut players = Vec::new();
    for (owner, vehicles, opening) in tracks.into_iter().chain(fleets) {
        let witness = Witness {
            owner,
            scenario: Arc::clone(&scenario),
            drives: drives[..vehicles.len()].to_vec(),
            vehicles,
            slot: 0,
        };
        let state = client.put(&(witness.path() + "?belief=true"), &opening).await?;
        players.push(Player::new(client.clone(), witness, state));
    }
    if !output.json {
        output.print(&(), |()| {
            format!(
                "{VEHICLES} simulated vehicles, scored against their true zones, beside polling in rotation:"
            )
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
    let shown = |players: &[Player]| {
        Vec::from_iter(players.iter().map(|player| json!({"state": player.state, "score": player.score})))
    };
    let (tracks, fleets) = players.split_at(METHODS.len());
    output.print(
        &json!({"slot": slot, "true_zone": zone, "tracks": shown(tracks), "fleets": shown(fleets)}),
        |_| {
            let fleet = |Player { witness, score, .. }: &Player| {
                format!(
                    " | {}: error {:.2} m, {:.2} commands, cost {:.2}",
                    witness.owner.id(),
                    score.error_metres.unwrap_or_default(),
                    score.activation_rate(),
                    score.cost
                )
            };
            format!(
                "slot {slot:>4}{} | saves {}",
                fleets.iter().map(fleet).collect::<String>(),
                percent(1.0 - fleets[0].score.cost / fleets[1].score.cost)
            )
        },
    );
}
