//! Several processes on one PostgreSQL: how soon a standby serves, and what a second worker gains.

mod support;

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use reqwest::Method;
use serde_json::{Value, json};
use support::postgres::Postgres;
use support::service::{Service, launch};
use support::{header, project_file, pulltrack};

const TRACKS: usize = 1000;
const SLOTS: usize = 100;
const REPEATS: usize = 3;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let server = Postgres::start();
    let database = format!("--database={}", server.url());
    let mut service = Service::start(&project_file("tests/reference/paper.json"), 1, &[&database]).await;
    service.open_tracks(TRACKS, json!({})).await;
    let batch =
        Value::from_iter((0..TRACKS).map(|track| json!({"track": format!("t{track}"), "kind": "FR"})));
    for _ in 0..SLOTS {
        service.call(Method::POST, "/v1/observations", &json!({"observations": batch})).await;
    }
    header(&["The active sink is", "Until the standby takes a report, in each run"]);
    for (name, signal) in [("killed", "-KILL"), ("paused", "-STOP")] {
        let mut times = Vec::new();
        for _ in 0..REPEATS {
            times.push(format!("{:.2} s", take_over(&mut service, &database, signal).await));
        }
        println!("| {name} | {} |", times.join(", "));
    }

    _ = service.child.kill();
    (service.child, service.url) = launch(service.folder.path(), &[&database, "--job-workers=0"]);
    await_report(&service).await;
    header(&["One worker", "Two workers", "Faster by"]);
    for _ in 0..REPEATS {
        let (one, two) = (sweep(&service, &database, 1).await, sweep(&service, &database, 2).await);
        println!("| {one:.1} s | {two:.1} s | {:.2} |", one / two);
    }
}

async fn await_report(service: &Service) {
    let post = || {
        service
            .client
            .post(format!("{}/v1/tracks/t0/observations", service.url))
            .json(&json!({"kind": "FR"}))
            .send()
    };
    while !post().await.is_ok_and(|reply| reply.status() == 200) {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

async fn take_over(service: &mut Service, database: &str, signal: &str) -> f64 {
    let (standby, url) = launch(service.folder.path(), &[database]);
    let (mut active, started) = (std::mem::replace(&mut service.child, standby), Instant::now());
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", active.id())])
            .status()
            .unwrap()
            .success()
    );
    service.url = url;
    await_report(service).await;
    let seconds = started.elapsed().as_secs_f64();
    _ = (active.kill(), active.wait());
    seconds
}

/// Twelve solves that each run to their end, so that no time limit sets the pace.
async fn sweep(service: &Service, database: &str, workers: usize) -> f64 {
    let start = |_| {
        pulltrack()
            .args(["worker", database, "--threads=1", "--log-level=error"])
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    };
    let (workers, started) = (Vec::from_iter((0..workers).map(start)), Instant::now());
    let values = Vec::from_iter((0..12).map(|step| 0.4 + 0.05 * f64::from(step)));
    let request = json!({"scenario_id": service.scenario, "parameter": "reliability", "values": values, "methods": ["rvia"], "options": {"rvia": {"depth": 9}}});
    let job = service.call(Method::POST, "/v1/jobs/sweep", &request).await;
    let route = format!("/v1/jobs/{}?wait=60", job["id"].as_str().unwrap());
    let job = loop {
        let job = service.call(Method::GET, &route, &Value::Null).await;
        if !job["ended_at"].is_null() {
            break job;
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    workers.into_iter().for_each(|mut worker| _ = (worker.kill(), worker.wait()));
    assert!(
        job["result"]["points"].as_array().unwrap().iter().all(|point| point["stop_reason"] == "converged"),
        "{job}"
    );
    seconds
}
