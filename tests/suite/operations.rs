//! Metrics, logs, drift, idempotency keys and settings.

use reqwest::Method;

use crate::support::app::Reply;
use crate::support::plain::{Dice, Plain};
use crate::support::*;

#[test]
fn metrics_count_what_happened_and_keep_ids_as_text() {
    let app = TestApp::new();
    let mut scenario = paper();
    scenario["sensors"][0]["id"] = json!("a\"} 9\\");
    app.open("a", &app.policy(&scenario, "cost_agnostic"), "1");
    for report in [
        json!({"slot": 1, "kind": "state", "zone": "1"}),
        json!({"slot": 1, "kind": "state", "zone": "1"}),
        json!({"kind": "FD"}),
        json!({"slot": 6, "kind": "FR"}),
    ] {
        app.observe("a", report).json(200);
    }
    let expected = [
        ("pulltrack_observations_total{kind=\"state\"}", 1.0),
        ("pulltrack_observations_total{kind=\"FD\"}", 1.0),
        ("pulltrack_skipped_slots_total", 3.0),
        (r#"pulltrack_commands_total{sensor="a\"} 9\\"}"#, 2.0),
        ("pulltrack_jobs{status=\"succeeded\"}", 1.0),
        ("pulltrack_tracks", 1.0),
        (
            "pulltrack_http_request_duration_seconds_count{route=\"POST /v1/tracks/{track}/observations\",status=\"200\"}",
            4.0,
        ),
    ];
    expected.iter().for_each(|(name, value)| assert_eq!(app.metric(name), *value, "{name}"));
}

#[test]
fn a_request_has_one_id_in_its_reply_and_in_the_log() {
    let app = TestApp::new();
    let id = |given: &str| {
        Reply::of(app.request(Method::DELETE, "/v1/jobs/%0Ax").header("x-request-id", given)).headers["x-request-id"].to_str().unwrap().to_owned()
    };
    let ids = [id("mine-1"), id("not \"fit\"")];
    let lines: Vec<Value> = app.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(ids[0] == "mine-1" && ids[1].parse::<u64>().is_ok());
    assert!(
        ids.iter().all(|id| lines.iter().any(|line| line["request_id"] == *id && line["status"] == 404)),
        "{lines:?}"
    );
}

#[test]
fn every_flag_of_serve_has_a_variable() {
    let help = stdout(pulltrack().args(["serve", "--help"]));
    let flags = help.lines().filter(|line| line.starts_with("      --")).count();
    assert_eq!((flags > 20, help.matches("[env:").count()), (true, flags), "{help}");
}

#[test]
fn an_idempotency_key_gives_the_first_answer_again_even_after_a_restart() {
    let mut app = TestApp::new();
    let post = |app: &TestApp, path: &str, body: &Value| {
        Reply::of(app.request(Method::POST, path).header("idempotency-key", "k-1").json(body))
    };
    let scenario = post(&app, "/v1/scenarios", &paper()).json(201);
    let request = json!({"scenario_id": scenario["id"], "method": "idle"});
    let job = post(&app, "/v1/jobs/solve", &request).json(202);
    app.restart();
    assert_eq!(post(&app, "/v1/scenarios", &paper()).json(201), scenario);
    assert_eq!(post(&app, "/v1/jobs/solve", &request).json(202)["id"], job["id"]);
    post(&app, "/v1/scenarios", &paper_with("cost", 1.0)).problem(409, "", &["new key"]);
    post(&app, "/v1/jobs/solve", &json!({"scenario_id": scenario["id"]})).problem(409, "", &["new key"]);
    assert_eq!([app.all("/v1/scenarios").len(), app.all("/v1/jobs").len()], [1, 1]);
}

/// Drives a round-robin track through `truth`. Its commands are known ahead, so slots go in batches.
fn drive(app: &TestApp, truth: &Plain, slots: usize) {
    let (mut dice, mut zone) = (Dice::new(1), 0);
    let mut report = |slot: usize| {
        zone = dice.pick(&truth.transition[zone]);
        match truth.draw(&mut dice, zone, 1 + slot % 2) {
            pulltrack::Observation::State(seen) => {
                json!({"track": "a", "kind": "state", "zone": format!("z{seen}")})
            }
            pulltrack::Observation::FailedDetection => json!({"track": "a", "kind": "FD"}),
            pulltrack::Observation::FailedReception => json!({"track": "a", "kind": "FR"}),
        }
    };
    for first in (0..slots).step_by(1000) {
        app.post(
            "/v1/observations",
            &json!({"observations": (first..first + 1000).map(&mut report).collect::<Vec<_>>()}),
        )
        .json(200);
    }
}

#[test]
fn a_sensor_at_half_its_reliability_is_flagged_and_a_right_model_is_not() {
    let model = Plain { reliability: vec![0.9, 0.8], ..Plain::random(3, 4, 2) };
    let stale = Plain { reliability: vec![0.9, 0.4], ..model.clone() };
    for (truth, slots) in [(&stale, 1000), (&model, 100_000)] {
        let app = TestApp::with(&["--in-memory"]);
        app.open("a", &app.policy(&model.document(), "round_robin"), "z0");
        drive(&app, truth, slots);
        let (sensors, is_stale) = (app.all("/v1/sensors?limit=1"), slots == 1000);
        assert_eq!(
            (warning_codes(&sensors[0]).len(), number(&sensors[1]["commands"])),
            (0, slots as f64 / 2.0)
        );
        assert_eq!(
            app.metric("pulltrack_sensor_drifting{sensor=\"s1\",of=\"delivery\"}"),
            f64::from(is_stale)
        );
        assert_eq!(app.log().matches("has drifted").count(), usize::from(is_stale));
        assert_close(number(&sensors[1]["delivery"]["observed"]), truth.reliability[1], 0.08);
        assert!(!is_stale || text(&sensors[1]["warnings"][0]["detail"]).ends_with("%, the model says 80%"));
    }
}

#[test]
fn a_command_whose_slot_is_skipped_counts_as_undelivered() {
    let app = TestApp::new();
    app.open("a", &app.policy(&paper(), "round_robin"), "1");
    app.observe("a", json!({"slot": 3, "kind": "FD", "sensor": "s3"})).json(200);
    let delivery = &app.get("/v1/sensors/s1").json(200)["delivery"];
    assert_eq!((number(&delivery["trials"]), number(&delivery["observed"])), (1.0, 0.0));
}

#[test]
fn the_compose_files_script_goes_on_after_its_scenario_is_edited() {
    let app = TestApp::with(&["--admin-token=a"]);
    let (file, binaries) = (
        app.folder.path().join("floor.json"),
        std::path::Path::new(env!("CARGO_BIN_EXE_pulltrack")).parent().unwrap(),
    );
    for (cost, scenarios) in [(0.3, 1), (0.3, 1), (0.4, 2)] {
        let mut floor = paper_with("cost", cost);
        floor["slot_seconds"] = json!(0.05);
        std::fs::write(&file, floor.to_string()).unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let settings =
            [("PATH", &*path), ("PULLTRACK_URL", &app.url), ("PULLTRACK_ADMIN_TOKEN", "a"), ("SLOTS", "2")];
        stdout(
            std::process::Command::new("sh")
                .arg(project_file("docker/simulate.sh"))
                .arg(&file)
                .envs(settings),
        );
        assert_eq!(app.all("/v1/scenarios").len(), scenarios);
    }
}
