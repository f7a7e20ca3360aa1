//! The service under load, on loopback. It needs wrk and PostgreSQL. The parts are `rate`, `gaps`, `latency`, `clocks`, `tracks`
//! and `soak`, which takes ten minutes.

mod support;

use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::Method;
use serde_json::{Value, json};
use support::service::Service;
use support::steal::Steal;
use support::{Run, header, is_wanted, path_from, project_file};

const TRACKS: usize = 1000;
const OBSERVATIONS: &str = "pulltrack_observations_total";

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let paper = project_file("tests/reference/paper.json");
    if is_wanted("rate") {
        header(&["Store", "`/healthz`", "Observations", "Share"]);
        for (name, arguments) in [("in memory", &["--in-memory"][..]), ("on disk", &[])] {
            rate(name, Service::start(&paper, 1, arguments).await).await;
        }
        let server = support::postgres::Postgres::start();
        rate("PostgreSQL", Service::start(&paper, 1, &["--database", &server.url()]).await).await;
    }
    if is_wanted("clocks") {
        clocks(Service::start(&paper, 1, &[]).await).await;
    }
    let Some(flat) = path_from("PULLTRACK_TEST_DATA").map(|data| data.join("flat/scenario.json")) else {
        return;
    };
    if is_wanted("gaps") {
        gaps(Service::start(&flat.with_file_name("../airport/scenario.json"), 5, &[]).await, TRACKS, 1000)
            .await;
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, support::floor::floor(1000, 20, 1).to_string()).unwrap();
        gaps(Service::start(file.path(), 5, &[]).await, 400, 1_000_000).await;
    }
    if is_wanted("latency") {
        let idle = Service::start(&paper, 1, &["--in-memory"]).await;
        latency(Service::start(&flat, 10, &[]).await.into(), idle.into()).await;
    }
    if is_wanted("tracks") {
        let service = Service::start(&flat, 1, &[]).await;
        service.open_tracks(10 * TRACKS, json!({})).await;
        let mut most = 0.0f64;
        // Two turns of every track's window of recent slots, which is all that a track keeps in memory.
        for slot in 0..220 {
            for first in (0..10 * TRACKS).step_by(1000) {
                let batch: Vec<Value> = (first..first + 1000).map(|track| json!({"track": format!("t{track}"), "kind": if slot % 2 == 0 { "FR" } else { "FD" }, "sensor": "anchor-1"})).collect();
                service
                    .client
                    .post(format!("{}/v1/observations", service.url))
                    .json(&json!({"observations": batch}))
                    .send()
                    .await
                    .unwrap()
                    .bytes()
                    .await
                    .unwrap();
            }
            most = most.max(service.megabytes());
        }
        println!(
            "\n10,000 tracks, {} slots in all: at most {most:.0} MB",
            service.metric(OBSERVATIONS).await
        );
    }
    if is_wanted("soak") {
        let service = Arc::new(Service::start(&flat, 1, &[]).await);
        service.open_tracks(TRACKS, json!({})).await;
        let mut megabytes = Vec::new();
        for _minute in 0..10 {
            steady(&service, 60).await;
            megabytes.push(format!("{:.0}", service.megabytes()));
        }
        println!("\nMB after each minute at 2,000 a second: {}", megabytes.join(", "));
    }
}

async fn rate(name: &str, service: Service) {
    service.open_tracks(TRACKS, json!({})).await;
    let wrk = |arguments: &[&str], path: &str| {
        let output = Run::of(
            Command::new("wrk")
                .args(["-t1", "-c256", "-d10s"])
                .args(arguments)
                .arg(format!("{}{path}", service.url)),
        )
        .output;
        assert!(!output.contains("Non-2xx") && !output.contains("Socket errors"), "{output}");
        output
            .lines()
            .find_map(|line| line.strip_prefix("Requests/sec:"))
            .unwrap()
            .trim()
            .parse::<f64>()
            .unwrap()
    };
    let (health, observations) =
        (wrk(&[], "/healthz"), wrk(&["-s", project_file("benches/observe.lua").to_str().unwrap()], "/"));
    assert!(service.metric(OBSERVATIONS).await >= 9.9 * observations, "every request advances a slot");
    println!("| {name} | {health:.0}/s | {observations:.0}/s | {:.0}% |", 100.0 * observations / health);
}

/// One batch takes so many tracks to `slot`, while another track reports every 5 ms.
async fn gaps(service: Service, tracks: usize, slot: u64) {
    service.open_tracks(tracks + 1, json!({})).await;
    let batch = json!({"observations": Vec::from_iter((1..=tracks).map(|track| json!({"track": format!("t{track}"), "slot": slot, "kind": "FR"})))});
    let (started, mut slowest, mut megabytes) = (Instant::now(), Duration::ZERO, 0.0f64);
    let bystander = async {
        loop {
            let sent = Instant::now();
            service.call(Method::POST, "/v1/tracks/t0/observations", &json!({"kind": "FR"})).await;
            (slowest, megabytes) = (slowest.max(sent.elapsed()), megabytes.max(service.megabytes()));
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    let reply = tokio::select! { reply = service.call(Method::POST, "/v1/observations", &batch) => reply, never = bystander => never };
    let applied = reply["results"].as_array().unwrap().iter().filter(|state| state["slot"] == slot).count();
    println!(
        "\n{tracks} tracks to slot {slot}: {applied} applied in {:.1?}, {megabytes:.0} MB; another track's slowest reply {slowest:.1?}",
        started.elapsed()
    );
}

/// Replies beside a solve, and over the same seconds those of an idle service, which show the machine's own delays.
async fn latency(service: Arc<Service>, idle: Arc<Service>) {
    service.open_tracks(TRACKS, json!({})).await;
    let job = service.solve(json!({"gap": 0, "time_limit_seconds": 600})).await;
    let ping = |_| {
        let idle = Arc::clone(&idle);
        async move { _ = idle.call(Method::GET, "/healthz", &Value::Null).await }
    };
    let steal = Steal::start();
    let (loaded, idle) = tokio::join!(steady(&service, 20), paced(200, 20, ping));
    assert_eq!(
        service.call(Method::GET, &format!("/v1/jobs/{job}"), &Value::Null).await["status"],
        "running"
    );
    let [loaded, idle] = [loaded, idle].map(|times| {
        format!("median {:.2} ms, p99 {:.2} ms", times[times.len() / 2], times[times.len() * 99 / 100])
    });
    println!("\n2,000 a second beside a solve: {loaded}; an idle service's /healthz: {idle}; {steal}");
}

/// Posts 2,000 observations a second, and returns their times as [`paced`] does.
async fn steady(service: &Arc<Service>, seconds: usize) -> Vec<f64> {
    let post = |sent: usize| {
        let report = match sent % 7 {
            0 | 3 => json!({"kind": "state", "zone": format!("x{}y2", sent % 5), "sensor": "anchor-1"}),
            1 => json!({"kind": "FD", "sensor": "anchor-4"}),
            _ => json!({"kind": "FR"}),
        };
        let (service, path) = (Arc::clone(service), format!("/v1/tracks/t{}/observations", sent % TRACKS));
        async move { _ = service.call(Method::POST, &path, &report).await }
    };
    paced(2000, seconds, post).await
}

/// Starts `rate` requests a second whatever the replies do. Returns each one's milliseconds from the tick
/// at which it was sent, sorted.
async fn paced<F>(rate: usize, seconds: usize, request: impl Fn(usize) -> F) -> Vec<f64>
where
    F: Future<Output = ()> + Send + 'static,
{
    let (mut ticks, mut requests) = (tokio::time::interval(Duration::from_millis(1)), Vec::new());
    for tick in 1..=1000 * seconds {
        ticks.tick().await;
        for sent in requests.len()..tick * rate / 1000 {
            let (reply, started) = (request(sent), Instant::now());
            requests.push(tokio::spawn(async move {
                reply.await;
                1e3 * started.elapsed().as_secs_f64()
            }));
        }
    }
    let mut times = Vec::new();
    for request in requests {
        times.push(request.await.unwrap());
    }
    times.sort_by(f64::total_cmp);
    times
}

/// 1,000 clocked tracks at 100 ms for 20 s, with a gateway for each sensor that answers in batches.
async fn clocks(service: Service) {
    let service = Arc::new(service);
    let gateway = |sensor: &'static str| {
        let service = Arc::clone(&service);
        tokio::spawn(async move {
            let mut stream = service
                .client
                .get(format!("{}/v1/sensors/{sensor}/commands", service.url))
                .send()
                .await
                .unwrap();
            let (mut unread, mut sent_at) = (String::new(), Instant::now());
            while let Ok(Some(chunk)) = stream.chunk().await {
                unread.push_str(std::str::from_utf8(&chunk).unwrap());
                let Some(end) = unread.rfind('\n').filter(|_| sent_at.elapsed() > Duration::from_millis(2))
                else {
                    continue;
                };
                let answer = |line: &str| {
                    let command: Value = serde_json::from_str(line.strip_prefix("data: ")?).unwrap();
                    Some(
                        json!({"track": command["track"], "slot": command["slot"], "kind": "state", "zone": "1"}),
                    )
                };
                let batch: Vec<Value> = unread.drain(..end).as_str().lines().filter_map(answer).collect();
                let request = service
                    .client
                    .post(format!("{}/v1/observations", service.url))
                    .json(&json!({"observations": batch}));
                tokio::spawn(async move { request.send().await?.bytes().await });
                sent_at = Instant::now();
            }
        })
    };
    let gateways = ["s1", "s2", "s3"].map(gateway);
    let steal = Steal::start();
    service.open_tracks(TRACKS, json!({"clocked": true, "slot_seconds": 0.1})).await;
    tokio::time::sleep(Duration::from_secs(20)).await;
    let [slots, answered, skipped, late] = futures_util::future::join_all(
        [
            OBSERVATIONS,
            "pulltrack_observations_total{kind=\"state\"}",
            "pulltrack_skipped_slots",
            "pulltrack_late_reports",
        ]
        .map(|name| service.metric(name)),
    )
    .await[..] else {
        return;
    };
    gateways.iter().for_each(|gateway| gateway.abort());
    println!(
        "\n1,000 clocked tracks: {slots} slots, {answered} answered, {skipped} skipped, {late} late reports; {steal}"
    );
}
