//! Two sinks on one PostgreSQL.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use reqwest::Method;

use crate::clocked::assert_equals_offline_run;
use crate::durability::{open_fleet, varied_reports};
use crate::support::app::Reply;
use crate::support::broker::Mosquitto;
use crate::support::plain::Dice;
use crate::support::postgres::Postgres;
use crate::support::*;
use crate::tracks::varied;

const HISTORY: &str = "--history-slots=1000000";

fn is_ready(app: &TestApp) -> bool {
    Reply::try_of(app.bare(Method::GET, "/readyz").timeout(Duration::from_secs(1)))
        .is_ok_and(|reply| reply.status == 200)
}

fn active(sinks: &[TestApp; 2]) -> usize {
    eventually("an active sink", || sinks.iter().position(is_ready))
}

#[test]
#[ignore = "needs PostgreSQL and Mosquitto"]
fn a_standby_takes_over_from_a_paused_sink_with_its_clocks_and_its_broker() {
    let (server, mut broker) = (Postgres::start(), Mosquitto::new("allow_anonymous true"));
    broker.start();
    let [first, mut second] = [0, 1].map(|_| TestApp::on(Some(server.url()), &[&broker.flag(), HISTORY]));
    second.get("/healthz").json(200);
    ["/readyz", "/v1/tracks"].iter().for_each(|route| _ = second.get(route).problem(503, "", &["standby"]));
    let policy = first.policy(&paper(), "cost_agnostic");
    first.open("a", &policy, "1");
    first
        .put(
            "/v1/tracks/clocked",
            &json!({"policy_id": policy, "initial_zone": "1", "clocked": true, "slot_seconds": 0.2}),
        )
        .json(201);
    first.open_fleet("f", &policy, &["1"], json!({"clocked": true, "slot_seconds": 0.2}));

    first.process.signal("STOP");
    std::thread::scope(|scope| {
        let stale = scope.spawn(|| {
            Reply::try_of(
                first
                    .request(Method::POST, "/v1/tracks/a/observations")
                    .json(&json!({"slot": 1, "kind": "FR"})),
            )
        });
        eventually("the standby", || is_ready(&second).then_some(()));
        first.process.signal("CONT");
        assert!(stale.join().unwrap().map_or(503, |reply| reply.status) == 503);
    });
    eventually("the first to stand by", || {
        Reply::try_of(first.bare(Method::GET, "/readyz")).ok().filter(|reply| reply.text.contains("standby"))
    });
    assert_eq!(second.state("a")["slot"], 0);
    for topic in ["pulltrack/v1/sensors/+/command", "pulltrack/v1/fleets/f/state"] {
        assert_says(
            &stdout(broker.tool("mosquitto_sub").args(["-t", topic, "-C", "2", "-W", "60"])),
            &["\"slot\""],
        );
    }
    stdout(broker.tool("mosquitto_pub").args([
        "-t",
        "pulltrack/v1/tracks/a/observation",
        "-m",
        &varied(1).to_string(),
    ]));
    eventually("the report", || (second.state("a")["slot"] == 1).then_some(()));

    assert!(second.terminate().success());
    eventually("the first to be back", || is_ready(&first).then_some(()));
    assert_eq!(first.state("a")["slot"], 1);
    assert!(assert_equals_offline_run(&first, "clocked", &policy, "1").len() > 30);
}

/// Posts slot after slot to whichever sink takes it, and keeps the replies.
fn gateway(
    urls: &[String; 2],
    route: &str,
    report: fn(u64) -> Value,
    told: &Mutex<Vec<Value>>,
    is_over: &AtomicBool,
) {
    let client = reqwest::blocking::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .timeout(Duration::from_secs(1))
        .build()
        .unwrap();
    let (mut slot, mut sink) = (1, 0);
    while !is_over.load(SeqCst) {
        match Reply::try_of(client.post(format!("{}/v1/{route}?belief=true", urls[sink])).json(&report(slot)))
        {
            Ok(reply) if reply.status != 503 => {
                told.lock().unwrap().push(reply.json(200));
                slot += 1;
            }
            _ => sink = 1 - sink,
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn fifty_kills_pauses_and_restarts_lose_nothing_acknowledged_and_double_nothing() {
    let server = Postgres::start();
    let mut sinks = [0, 1].map(|_| TestApp::on(Some(server.url()), &[HISTORY]));
    let (policy, urls) =
        (sinks[0].policy(&paper(), "cost_aware"), sinks.each_ref().map(|sink| sink.url.clone()));
    let offline = TestApp::with(&["--in-memory", HISTORY]);
    for (app, policy) in [(&sinks[0], policy), (&offline, offline.policy(&paper(), "cost_aware"))] {
        ["a", "b"].iter().for_each(|track| _ = app.open(track, &policy, "1"));
        open_fleet(app, "f", &policy);
    }
    type Stream = (&'static str, &'static str, fn(u64) -> Value);
    let streams: [Stream; 3] = [
        ("tracks/a", "observations", varied),
        ("tracks/b", "observations", varied),
        ("fleets/f", "reports", varied_reports),
    ];
    let (told, is_over, takeovers) =
        (streams.map(|_| Mutex::new(Vec::new())), AtomicBool::new(false), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for ((owner, ending, report), told) in streams.iter().zip(&told) {
            scope.spawn(|| gateway(&urls, &[*owner, *ending].join("/"), *report, told, &is_over));
        }
        let faults = scope.spawn(|| {
            let mut dice = Dice::new(18);
            for _ in 0..50 {
                let counts = told.each_ref().map(|told| told.lock().unwrap().len());
                eventually("every gateway", || {
                    told.iter()
                        .zip(counts)
                        .all(|(told, before)| told.lock().unwrap().len() > before)
                        .then_some(())
                });
                let at = active(&sinks);
                std::thread::sleep(Duration::from_secs_f64(0.1 * dice.unit()));
                match dice.below(10) {
                    0..4 => sinks[at].restart_or_stand_by(),
                    kind @ 4..7 => {
                        sinks[at].process.signal("STOP");
                        if kind == 4 {
                            eventually("the standby", || is_ready(&sinks[1 - at]).then_some(()));
                            takeovers.fetch_add(1, SeqCst);
                        }
                        std::thread::sleep(Duration::from_secs_f64(1.5 * dice.unit()));
                        sinks[at].process.signal("CONT");
                    }
                    kind => {
                        server.stop(if kind == 7 { "fast" } else { "immediate" });
                        server.run();
                    }
                }
            }
        });
        let outcome = faults.join();
        is_over.store(true, SeqCst);
        outcome.unwrap();
    });
    assert!(takeovers.into_inner() > 0);
    sinks.iter_mut().for_each(TestApp::kill);
    sinks[0].restart();
    for ((owner, ending, report), told) in streams.into_iter().zip(told) {
        let (told, history) = (told.into_inner().unwrap(), sinks[0].all(&format!("/v1/{owner}/history")));
        assert!(told.len() >= 50 && (told.len()..=told.len() + 1).contains(&history.len()));
        let same =
            |a: &Value, b: &Value, keys: &[&str]| assert!(keys.iter().all(|key| a[key] == b[key]), "{a} {b}");
        for (slot, reply) in (1..).zip(&told) {
            let right = offline.post(&format!("/v1/{owner}/{ending}?belief=true"), &report(slot)).json(200);
            same(reply, &right, &["slot", "belief", "command", "vehicles", "commands"]);
        }
        for (past, right) in history.iter().zip(offline.all(&format!("/v1/{owner}/history"))) {
            same(past, &right, &["slot", "kind", "estimate", "reports", "vehicles", "commands"]);
        }
    }
}
