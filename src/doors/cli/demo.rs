//! `pulltrack demo`: the service, a built-in hall and warehouse, and simulated gateways that post to it.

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

const HALL: &str = include_str!("../../../examples/hall.yaml");
/// In the hall, the same drives are tracked by two fleets, which both get so many ranges a slot.
const HALL_FLEETS: [(&str, Method); 2] = [("hall", Method::CostAware), ("hall-rotation", Method::RoundRobin)];
const TAGS: usize = 12;
const RANGES_PER_SLOT: usize = 6;
/// The paper's model, with zones and cameras.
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
const HEAD_START: u64 = 300;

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
        format!("Open {url} to watch a dozen tags share a ranging channel. Ctrl-C ends the demo.")
    });
    let client = Client::new(&url, token, Duration::ZERO)?;
    server.run(stop, async |_| tour(client.clone(), arguments.slots.unwrap_or(u64::MAX), output).await).await
}

/// A scenario that the service has, with a policy for each of some methods and a simulated drive for each vehicle.
struct Site {
    scenario: Arc<Scenario>,
    policies: BTreeMap<Method, String>,
    drives: Vec<Drive>,
}

impl Site {
    async fn new(
        client: &Client,
        scenario: Scenario,
        methods: &[Method],
        vehicles: usize,
        output: Output,
    ) -> Result<Self> {
        let (posted, mut policies): (Value, _) =
            (client.post("/v1/scenarios", &scenario.spec).await?, BTreeMap::new());
        for &method in methods {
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
                let (name, cost) =
                    (scenario.name(), result["average_cost"]["value"].as_f64().unwrap_or_default());
                format!("solved: {name:<9} {method:<13} costs {cost:.3} a slot for one vehicle")
            });
        }
        let scenario = Arc::new(scenario);
        let drives = (0..vehicles).map(|at| simulated(&scenario, None, 2, at)).collect::<Result<_>>()?;
        Ok(Self { scenario, policies, drives })
    }

    fn first_zone(&self, vehicle: usize) -> Option<String> {
        self.drives[vehicle].truth().map(|truth| self.scenario.zones.id(truth.zone))
    }

    /// A track of the first vehicle, named after its method.
    async fn track(&self, client: &Client, method: Method) -> Result<Player> {
        let opening = json!({"policy_id": self.policies[&method], "initial_zone": self.first_zone(0)});
        self.open(client, Owner::Track(method.to_string().into()), vec![method.to_string()], &opening).await
    }

    async fn fleet(
        &self,
        client: &Client,
        (name, method): (&str, Method),
        commands_per_slot: usize,
    ) -> Result<Player> {
        let ids = Vec::from_iter((0..self.drives.len()).map(simulated_vehicle));
        let vehicles = Vec::from_iter(
            ids.iter().enumerate().map(|(at, id)| json!({"id": id, "initial_zone": self.first_zone(at)})),
        );
        let opening = json!({"policy_id": self.policies[&method], "vehicles": vehicles, "commands_per_slot": commands_per_slot});
        self.open(client, Owner::Fleet(name.into()), ids, &opening).await
    }

    async fn open(
        &self,
        client: &Client,
        owner: Owner,
        vehicles: Vec<String>,
        opening: &Value,
    ) -> Result<Player> {
        let (scenario, drives) = (Arc::clone(&self.scenario), self.drives[..vehicles.len()].to_vec());
        let witness = Witness { owner, scenario, drives, vehicles, slot: 0 };
        let state = client.put(&(witness.path() + "?belief=true"), opening).await?;
        Ok(Player::new(client.clone(), witness, state))
    }
}

/// Does what a testbed's engineer and gateways would do, through the public API.
async fn tour(client: Client, slots: u64, output: Output) -> Result<()> {
    let mut spec = Scenario::parse(WAREHOUSE)?.spec;
    for sensor in &mut spec.sensors {
        (sensor.reports, sensor.false_alarm) =
            (Some(ReportsSpec::Blurred { sigma: BLUR }), Some(FALSE_ALARM));
    }
    let hall =
        Site::new(&client, Scenario::parse(HALL)?, &HALL_FLEETS.map(|(_, method)| method), TAGS, output)
            .await?;
    let methods = [&METHODS[..], &[Method::RoundRobin]].concat();
    let warehouse = Site::new(&client, Scenario::from_spec(spec)?, &methods, VEHICLES, output).await?;

    let mut players = Vec::new();
    for fleet in HALL_FLEETS {
        players.push(hall.fleet(&client, fleet, RANGES_PER_SLOT).await?);
    }
    for method in METHODS {
        players.push(warehouse.track(&client, method).await?);
    }
    for fleet in FLEETS {
        players.push(warehouse.fleet(&client, fleet, COMMANDS_PER_SLOT).await?);
    }
    if !output.json {
        output.print(&(), |()| {
            format!("Simulated: {TAGS} tags in a hall share {RANGES_PER_SLOT} ranges a slot, and cameras watch {VEHICLES} vehicles in a warehouse.")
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
            show(&players, output);
        }
    }
    Ok(())
}

/// The `players` are the hall's fleets, then the warehouse's tracks, and then its fleets.
fn show(players: &[Player], output: Output) {
    let (halls, warehouse) = players.split_at(HALL_FLEETS.len());
    let (tracks, fleets) = warehouse.split_at(METHODS.len());
    let Witness { scenario, drives, slot, .. } = &tracks[0].witness;
    let zone = drives[0].truth().map(|truth| scenario.zones.id(truth.zone)).unwrap_or_default();
    let shown = |players: &[Player]| {
        Vec::from_iter(players.iter().map(|player| json!({"state": player.state, "score": player.score})))
    };
    let line = json!({"slot": slot, "true_zone": zone, "halls": shown(halls), "tracks": shown(tracks), "fleets": shown(fleets)});
    output.print(&line, |_| {
        let [chosen, rotated] = [0, 1].map(|at| halls[at].score.error_metres.unwrap_or_default());
        let [cost, rotations] = [0, 1].map(|at| fleets[at].score.cost);
        format!(
            "slot {slot:>4} | hall: error {chosen:.2} m, in rotation {rotated:.2} m | warehouse: cost {cost:.2}, in rotation {rotations:.2}, saves {}",
            percent(1.0 - cost / rotations)
        )
    });
}
