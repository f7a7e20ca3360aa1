//! One slot of a large fleet on the airport, from its request to its reply, with the store on disk.

mod support;

use std::time::Instant;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use reqwest::Method;
use serde_json::{Value, json};

use pulltrack::{Reading, Scenario};
use support::floor::moved;
use support::service::Service;
use support::{header, path_from};

const WARM_UP: usize = 200;
const SLOTS: usize = 500;
/// The reliability of every camera there.
const DELIVERY: f64 = 0.9;

#[tokio::main]
async fn main() {
    let Some(path) = path_from("PULLTRACK_TEST_DATA").map(|data| data.join("airport/scenario.json")) else {
        return;
    };
    let (scenario, service) = (Scenario::load(&path).unwrap(), Service::start(&path, 20, &[]).await);
    let (ids, mut random) = (scenario.zone_ids(), Xoshiro256PlusPlus::seed_from_u64(1));
    header(&["Vehicles", "Commands a slot", "Mean slot", "99th percentile", "Memory"]);
    for vehicles in [100, 1000] {
        let before = service.megabytes();
        let (route, mut zones) =
            (format!("/v1/fleets/f{vehicles}"), Vec::from_iter((0..vehicles).map(|at| at * 37 % ids.len())));
        let listed = Vec::from_iter(
            zones.iter().enumerate().map(|(at, &zone)| json!({"id": at, "initial_zone": ids[zone]})),
        );
        let mut state = service
            .call(
                Method::PUT,
                &route,
                &json!({"policy_id": service.policy, "vehicles": listed, "commands_per_slot": 8}),
            )
            .await;
        let (mut millis, mut commands) = (Vec::new(), 0);
        for _ in 0..WARM_UP + SLOTS {
            zones.iter_mut().for_each(|zone| *zone = moved(&scenario, *zone, random.random()));
            let mut reports = Vec::new();
            for command in state["commands"].as_array().unwrap() {
                let action = command["action"].as_u64().unwrap() as usize;
                let sighting = |(at, &zone)| match scenario.sample_reading(action, zone, random.random()) {
                    Reading::State(zone) => Some(json!({"vehicle": at, "zone": ids[zone]})),
                    _ => None,
                };
                let seen: Value = zones.iter().enumerate().filter_map(sighting).collect();
                reports.extend(
                    (random.random::<f64>() < DELIVERY)
                        .then(|| json!({"sensor": command["sensor"], "seen": seen})),
                );
                commands += 1;
            }
            let (request, started) = (
                service
                    .client
                    .post(format!("{}{route}/reports", service.url))
                    .json(&json!({"reports": reports})),
                Instant::now(),
            );
            let reply = request.send().await.unwrap().error_for_status().unwrap().bytes().await.unwrap();
            millis.push(started.elapsed().as_secs_f64() * 1e3);
            state = serde_json::from_slice(&reply).unwrap();
        }
        let timed = &mut millis[WARM_UP..];
        timed.sort_by(f64::total_cmp);
        let (mean, rate) =
            (timed.iter().sum::<f64>() / SLOTS as f64, f64::from(commands) / (WARM_UP + SLOTS) as f64);
        println!(
            "| {vehicles} | {rate:.1} | {mean:.1} ms | {:.1} ms | {:.0} MB |",
            timed[SLOTS * 99 / 100],
            service.megabytes() - before
        );
    }
}
