//! Bursts, a broker that hangs or is deaf, and certificates that do not do.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::support::broker::{Mosquitto, await_readiness};
use crate::support::*;

/// The lines of a shipped or documented file that `is_wanted`.
fn lines_of(file: &str, is_wanted: impl Fn(&&str) -> bool) -> String {
    Vec::from_iter(std::fs::read_to_string(project_file(file)).unwrap().lines().filter(is_wanted)).join("\n")
}

/// Sends 5,000 reports, all of which the broker acknowledges, while the service is not reading.
fn burst(settings: &str) -> (Mosquitto, TestApp) {
    let mut broker = Mosquitto::new(settings);
    broker.start();
    let app = TestApp::with(&[&broker.flag()]);
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    await_readiness(&app, 200);
    app.process.signal("STOP");
    let mut sender = broker
        .tool("mosquitto_pub")
        .args(["-t", "pulltrack/v1/tracks/a/observation", "-l"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let reports: String =
        (1..=5000).map(|slot| format!("{}\n", json!({"slot": slot, "kind": "FD", "sensor": "s1"}))).collect();
    sender.stdin.take().unwrap().write_all(reports.as_bytes()).unwrap();
    assert!(sender.wait().unwrap().success());
    app.process.signal("CONT");
    (broker, app)
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_burst_is_applied_whole_with_the_shipped_settings_and_a_loss_is_logged() {
    let (_broker, app) = burst(&lines_of("docker/mosquitto.conf", |line| !line.starts_with("listener")));
    eventually("the last report", || (app.state("a")["slot"] == 5000).then_some(()));
    assert_eq!(app.metric("pulltrack_observations_total{kind=\"FD\"}"), 5000.0);

    let (_broker, app) = burst("allow_anonymous true\nsys_interval 1");
    eventually("the warning", || app.log().contains("max_queued_messages").then_some(()));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_hung_broker_ends_readiness_and_no_sensor_is_blamed() {
    let mut broker = Mosquitto::new("allow_anonymous true");
    broker.start();
    let app = TestApp::with(&[&broker.flag()]);
    let policy = app.policy(&paper(), "round_robin");
    await_readiness(&app, 200);
    broker.process.as_ref().unwrap().signal("STOP");
    app.put("/v1/tracks/a", &json!({"policy_id": policy, "clocked": true, "slot_seconds": 0.02})).json(201);
    await_readiness(&app, 503);
    let sensor = app.get("/v1/sensors/s1").json(200);
    assert!(number(&sensor["commands"]) > 30.0 && warning_codes(&sensor).is_empty(), "{sensor}");

    broker.process.as_ref().unwrap().signal("CONT");
    await_readiness(&app, 200);
    eventually("the absent gateway to be blamed", || {
        (warning_codes(&app.get("/v1/sensors/s1").json(200)) == ["delivery_drift"]).then_some(())
    });
}

#[test]
#[ignore = "needs Mosquitto"]
fn an_access_list_without_the_sink_ends_readiness_and_the_documented_one_works() {
    let mut broker = Mosquitto::new("allow_anonymous true\nacl_file list");
    let list = lines_of("docs/deployment.md", |line| line.starts_with("user ") || line.starts_with("topic "));
    std::fs::write(broker.folder.path().join("list"), list).unwrap();
    broker.start();
    let [deaf, hearing] =
        ["nobody", "sink"].map(|user| TestApp::with(&[&broker.flag(), "--mqtt-username", user]));
    await_readiness(&hearing, 200);
    eventually("the warning", || deaf.log().contains("no message passes").then_some(()));
    deaf.get("/readyz").problem(503, "", &["access list", "topic readwrite pulltrack/#"]);
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn a_certificate_of_version_1_gets_its_cure() {
    let mut broker = Mosquitto::new("allow_anonymous true\ncertfile old.pem\nkeyfile client.key");
    make_certificates(broker.folder.path(), &["client"]);
    let script = "openssl req -new -key client.key -subj /CN=127.0.0.1 | openssl x509 -req -CA ca.pem -CAkey ca.key -out old.pem";
    stdout(Command::new("sh").current_dir(&broker.folder).args(["-ec", script]));
    broker.start();
    let url = format!("--mqtt=mqtts://127.0.0.1:{}", broker.port);
    for (files, words) in [
        ("--mqtt-ca ca.pem --mqtt-cert old.pem --mqtt-key client.key", ["--mqtt-cert", "certificates.sh"]),
        ("--mqtt-ca ca.pem --mqtt-cert client.pem --mqtt-key ca.key", ["--mqtt-key", "made for"]),
        ("--mqtt-ca ca.key", ["--mqtt-ca", "BEGIN CERTIFICATE"]),
    ] {
        assert_says(
            &failure(
                pulltrack()
                    .current_dir(&broker.folder)
                    .args(["serve", "--in-memory", "--listen=127.0.0.1:0", &url])
                    .args(files.split(' ')),
            ),
            &words,
        );
    }
    let app = TestApp::with(&[&url, "--mqtt-ca", broker.folder.path().join("ca.pem").to_str().unwrap()]);
    eventually("the cure", || app.get("/readyz").text.contains("certificates.sh").then_some(()));
}
