//! MQTT against a real Mosquitto, and the example gateways.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::clocked::assert_equals_offline_run;
use crate::support::broker::{Mosquitto, await_readiness};
use crate::support::*;

fn await_reports(app: &TestApp, more: f64) {
    let reports = || {
        ["state", "FD"]
            .map(|kind| app.metric(&format!("pulltrack_observations_total{{kind=\"{kind}\"}}")))
            .iter()
            .sum::<f64>()
    };
    let before = reports();
    eventually("reports", || (reports() >= before + more).then_some(()));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_message_twice_moves_the_belief_once_and_a_bad_one_gets_an_error() {
    let mut broker = Mosquitto::new("allow_anonymous true");
    let app = TestApp::with(&[&broker.flag()]);
    app.get("/readyz").problem(503, "", &["broker"]);
    broker.start();
    await_readiness(&app, 200);
    let mut scenario = paper();
    scenario["sensors"][1]["id"] = json!("a/#+");
    app.open("a", &app.policy(&scenario, "cost_agnostic"), "1");

    // A retained mark shows when the subscription stands.
    stdout(broker.tool("mosquitto_pub").args(["-t", "mark", "-r", "-m", "0"]));
    let filters = [
        "-v",
        "-t",
        "pulltrack/v1/tracks/+/state",
        "-t",
        "pulltrack/v1/tracks/+/error",
        "-t",
        "pulltrack/v1/sensors/+/command",
        "-t",
        "mark",
    ];
    let mut listener =
        Process(broker.tool("mosquitto_sub").args(filters).stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(listener.0.stdout.take().unwrap()).lines();
    let mut next = |topic: &str| -> Value {
        serde_json::from_str(lines.next().unwrap().unwrap().strip_prefix(topic).unwrap()).unwrap()
    };
    let publish = |track: &str, message: &str| {
        stdout(broker.tool("mosquitto_pub").args([
            "-t",
            &format!("pulltrack/v1/tracks/{track}/observation"),
            "-m",
            message,
        ]))
    };
    next("mark");

    publish("a", r#"{"slot": 1, "kind": "FD"}"#);
    let first = next("pulltrack/v1/tracks/a/state");
    assert_eq!(next("pulltrack/v1/sensors/a%2F%23%2B/command")["slot"], 2);
    publish("a", r#"{"slot": 1, "kind": "FD"}"#);
    assert_eq!(next("pulltrack/v1/tracks/a/state"), first);
    let large = " ".repeat(100_000);
    for (track, message, code) in [
        ("a", r#"{"kind": "FD"}"#, "invalid"),
        ("a", "{", "malformed"),
        ("a", &large, "body_too_large"),
        ("b", r#"{"slot": 1, "kind": "FR"}"#, "not_found"),
    ] {
        publish(track, message);
        assert_eq!(next(&format!("pulltrack/v1/tracks/{track}/error"))["code"], code);
    }
    assert_eq!((app.state("a")["slot"].as_u64(), app.metric("pulltrack_broker_connected")), (Some(1), 1.0));
}

#[test]
#[ignore = "needs Mosquitto and PULLTRACK_TEST_DATA"]
fn the_real_drive_on_a_clock_runs_through_a_broker_restart_and_equals_an_offline_run() {
    let mut broker = Mosquitto::new("allow_anonymous true");
    broker.start();
    let app = TestApp::with(&[&broker.flag()]);
    let policy = app.solve(
        &app.add_scenario(&read_json(data("flat/scenario.json"))),
        "certified",
        json!({"gap": 0.05}),
    );
    await_readiness(&app, 200);
    let mut gateway = app.gateway("a");
    gateway
        .args(["--policy", &policy, "--clocked", "--slot-seconds=0.06", &broker.flag(), "--trace"])
        .arg(data("flat/trace.csv"));
    let mut gateway = Process(gateway.spawn().unwrap());
    await_reports(&app, 10.0);
    broker.process = None;
    await_readiness(&app, 503);
    broker.start();
    await_reports(&app, 10.0);
    assert!(gateway.0.wait().unwrap().success());
    assert!(assert_equals_offline_run(&app, "a", &policy, "x0y5").len() > 350);
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn credentials_and_tls_work_and_wrong_ones_are_reported() {
    let mut broker = Mosquitto::new(
        "password_file users\ncafile ca.pem\ncertfile 127.0.0.1.pem\nkeyfile 127.0.0.1.key\nrequire_certificate true",
    );
    make_certificates(broker.folder.path(), &["127.0.0.1", "client"]);
    let stranger = tempfile::tempdir().unwrap();
    make_certificates(stranger.path(), &[]);
    std::fs::copy(stranger.path().join("ca.pem"), broker.folder.path().join("stranger.pem")).unwrap();
    stdout(Command::new("mosquitto_passwd").current_dir(&broker.folder).args([
        "-b",
        "-c",
        "users",
        "sink",
        "p@ss:word",
    ]));
    broker.start();
    let file =
        |flag: &str, name: &str| format!("--mqtt-{flag}={}", broker.folder.path().join(name).display());
    let app = |password: &str, ca: &str| {
        let url = format!("--mqtt=mqtts://sink:{password}@127.0.0.1:{}", broker.port);
        TestApp::with(&[
            &url,
            &file("ca", ca),
            &file("cert", "client.pem"),
            &file("key", "client.key"),
            "--log-level=debug",
        ])
    };
    await_readiness(&app("p%40ss%3Aword", "ca.pem"), 200);
    for (app, cause) in
        [(app("wr0ng", "ca.pem"), "NotAuthorized"), (app("p%40ss%3Aword", "stranger.pem"), "certificate")]
    {
        eventually(cause, || {
            Some(app.get("/readyz")).filter(|reply| reply.status == 503 && reply.text.contains(cause))
        });
        assert!(!app.log().contains("wr0ng") && !app.log().contains("ss%3Aword"));
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_command_that_an_outage_swallowed_is_sent_again() {
    let mut broker = Mosquitto::new("allow_anonymous true");
    let mut app = TestApp::with(&[&broker.flag()]);
    app.open("a", &app.policy(&paper(), "cost_agnostic"), "1");
    app.kill();
    broker.start();
    let listener = broker
        .tool("mosquitto_sub")
        .args(["-t", "pulltrack/v1/sensors/s1/command", "-C", "1", "-W", "100"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    app.restart();
    let command: Value = serde_json::from_slice(&listener.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!((text(&command["track"]), number(&command["slot"])), ("a", 1.0));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_clocked_fleet_runs_with_a_gateway_for_each_sensor_and_on_its_own_topics() {
    let mut broker = Mosquitto::new("allow_anonymous true");
    broker.start();
    let mut app = TestApp::with(&[&broker.flag(), "--history-slots=100000"]);
    await_readiness(&app, 200);
    let mut listener = Process(
        broker.tool("mosquitto_sub").args(["-t", "#", "-F", "%t"]).stdout(Stdio::piped()).spawn().unwrap(),
    );
    crate::fleets_clocked::play_through_a_crash(&mut app, &[&broker.flag()]);
    await_readiness(&app, 200);
    stdout(broker.tool("mosquitto_pub").args(["-t", "pulltrack/v1/fleets/b/report", "-m", "{"]));
    let lines = BufReader::new(listener.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let topics = Vec::from_iter(lines.take_while(|topic| topic != "pulltrack/v1/fleets/b/error"));
    assert!(
        topics.iter().all(|topic| topic.starts_with("pulltrack/v1/fleets/") || topic.ends_with("/heartbeat"))
    );
    assert!(
        ["a/report", "a/state", "a/sensors/s2/command"]
            .iter()
            .all(|ending| topics.iter().any(|topic| topic.ends_with(ending)))
    );
}
