//! Clocked tracks. A test that needs a slot to stay open makes it an hour long, and moves the clock by
//! changing the stored start while the service is stopped.

use jiff::{SignedDuration, Timestamp};

use crate::support::*;

fn open_clocked(app: &TestApp, track: &str, policy: &str, seconds: f64) -> Value {
    app.put(
        &format!("/v1/tracks/{track}"),
        &json!({"policy_id": policy, "initial_zone": "1", "clocked": true, "slot_seconds": seconds}),
    )
    .json(201)
}

/// Kills the service, and starts it again `hours` later.
pub fn pass_hours(app: &mut TestApp, hours: i64) {
    app.kill();
    if let Some(url) = &app.database {
        let start = format!(
            "to_jsonb((document::jsonb #>> '{{schedule,start}}')::timestamptz - interval '{hours} h')"
        );
        postgres::sql(
            url,
            &format!(
                "UPDATE pulltrack.tracks SET document = jsonb_set(document::jsonb, '{{schedule,start}}', {start}) WHERE id IN ('a', 'fleet/a')"
            ),
        );
        return app.restart();
    }
    let store = rusqlite::Connection::open(app.data_folder().join("pulltrack.db")).unwrap();
    let start: String = store
        .query_row(
            "SELECT document ->> '$.schedule.start' FROM tracks WHERE id IN ('a', 'fleet/a')",
            [],
            |row| row.get(0),
        )
        .unwrap();
    let earlier = start.parse::<Timestamp>().unwrap() - SignedDuration::from_hours(hours);
    store
        .execute(
            "UPDATE tracks SET document = json_set(document, '$.schedule.start', ?) WHERE id IN ('a', 'fleet/a')",
            [earlier.to_string()],
        )
        .unwrap();
    drop(store);
    app.restart();
}

/// Holds a clocked track's history against a track without a clock that is given the same observations.
pub fn assert_equals_offline_run(app: &TestApp, track: &str, policy: &str, zone: &str) -> Vec<Value> {
    let (history, offline) = (app.history(track), format!("{track}-offline"));
    app.open(&offline, policy, zone);
    for past in &history {
        let state = app.observe(&offline, json!({"slot": past["slot"], "kind": past["kind"], "zone": past["zone"], "sensor": past["sensor"]})).json(200);
        assert_eq!((&state["estimate"], &state["command"]), (&past["estimate"], &past["command"]));
        assert!(!warning_codes(&state).contains(&"skipped_slots"), "the history has a gap before {past}");
    }
    history
}

#[test]
fn a_report_counts_only_while_its_slot_is_open() {
    let mut app = TestApp::new();
    let policy = app.policy(&paper(), "cost_agnostic");
    app.put("/v1/tracks/a", &json!({"policy_id": policy, "clocked": true})).problem(
        422,
        "/slot_seconds",
        &["add slot_seconds"],
    );
    open_clocked(&app, "a", &policy, 3600.0);
    app.observe("a", json!({"kind": "FD"})).problem(422, "/slot", &["needs the slot"]);
    let early = |app: &TestApp, slot: u64| {
        app.observe("a", json!({"slot": slot, "kind": "FD"})).problem(409, "/slot", &["not opened"])
    };
    assert_eq!(early(&app, 2)["code"], "slot_not_open");

    let unasked = json!({"slot": 1, "kind": "state", "zone": "3", "sensor": "s3"});
    assert_eq!(app.observe("a", unasked.clone()).json(202), json!({"track": "a", "slot": 1, "held": true}));
    assert_eq!(app.state("a")["slot"], 0);
    let first = app.observe("a", json!({"slot": 1, "kind": "FD"})).json(200);
    assert_all_close(
        &numbers(&first["belief"]),
        &numbers(&paper_values()["updates_from_zone_1"][0]["belief"]),
        1e-8,
    );
    app.observe("a", unasked.clone()).json(202);
    assert_eq!(app.observe("a", json!({"slot": 1, "kind": "FR"})).json(409)["code"], "slot_conflict");
    early(&app, 2);

    pass_hours(&mut app, 3);
    let again = app.observe("a", json!({"slot": 1, "kind": "FD", "sensor": "s1"})).json(200);
    assert_eq!((&again["belief"], &again["command"]), (&first["belief"], &first["command"]));
    for late in [unasked, json!({"slot": 3, "kind": "FD", "sensor": "s3"})] {
        let problem = app.observe("a", late).problem(409, "/slot", &["has closed"]);
        assert_eq!((text(&problem["code"]), number(&problem["expected_slot"])), ("slot_closed", 4.0));
    }
    assert_eq!(
        [app.metric("pulltrack_late_reports_total"), app.metric("pulltrack_skipped_slots_total")],
        [2.0, 2.0]
    );
    assert_eq!(app.get("/v1/sensors/s3").json(200)["late_reports"], 2);
    assert_eq!(assert_equals_offline_run(&app, "a", &policy, "1").len(), 3);
}

#[test]
fn a_held_report_outlives_a_crash_and_is_used_when_its_slot_closes() {
    let mut app = TestApp::new();
    open_clocked(&app, "a", &app.policy(&paper(), "cost_agnostic"), 3600.0);
    for report in [
        json!({"kind": "FD", "sensor": "s2", "slot": 1}),
        json!({"kind": "state", "zone": "3", "sensor": "s3", "slot": 1}),
    ] {
        app.observe("a", report).json(202);
    }
    pass_hours(&mut app, 1);
    let state = app.state("a");
    assert_eq!(
        (&state["belief"], warning_codes(&state)),
        (&json!([0.0, 0.0, 1.0]), vec!["uncommanded_sensor"])
    );

    pass_hours(&mut app, 24 * 365 * 20);
    let state = app.state("a");
    assert_eq!(state["slot"], 1 + 24 * 365 * 20);
    assert_all_close(&numbers(&state["belief"]), scenario(&paper()).stationary_belief(), 1e-12);
}

#[test]
fn silence_becomes_fr_on_a_clock_that_does_not_drift() {
    let mut app = TestApp::new();
    let policy = app.policy(&paper(), "cost_agnostic");
    let commands = app.events("/v1/sensors/s2/commands", None);
    let opened = open_clocked(&app, "a", &policy, 0.02);
    let time = |value: &Value| text(value).parse::<Timestamp>().unwrap();
    for (_, command) in commands.take(40) {
        let slots =
            |count: f64| time(&opened["clock"]["opens_at"]) + SignedDuration::from_millis(20 * count as i64);
        let slot = number(&command["slot"]);
        assert_eq!(
            [time(&command["opens_at"]), time(&command["deadline"])],
            [slots(slot - 1.0), slots(slot)]
        );
        assert_eq!(
            (text(&command["track"]), text(&command["sensor"]), number(&command["action"])),
            ("a", "s2", 2.0)
        );
    }
    let shown = assert_equals_offline_run(&app, "a", &policy, "1");
    assert!(
        shown.iter().all(|past| past["kind"] == "FR") && shown.iter().any(|past| past["source"] == "clock")
    );
    assert!(app.terminate().success());
    app.restart();
    assert_eq!(app.history("a")[..shown.len()], shown);
}

#[test]
fn each_sensor_as_its_own_client_keeps_a_track_through_a_crash() {
    let mut app = TestApp::with(&["--history-slots=100000"]);
    let policy = app.policy(&paper(), "cost_agnostic");
    let trace: String = (0..20_000).map(|slot| format!("{slot},1,1,0,1\n")).collect();
    std::fs::write(app.folder.path().join("t.csv"), format!("slot,zone,s1,s2,s3\n{trace}")).unwrap();
    let arguments = ["--policy", &policy, "--clocked", "--slot-seconds=0.05", "--trace"];
    let _gateway =
        Process(app.gateway("a").args(arguments).arg(app.folder.path().join("t.csv")).spawn().unwrap());
    for _before_and_after in 0..2 {
        eventually("reports", || {
            (app.metric("pulltrack_observations_total{kind=\"state\"}") >= 10.0).then_some(())
        });
        app.restart();
    }
    assert!(assert_equals_offline_run(&app, "a", &policy, "1").len() >= 20);
}

#[test]
fn a_retry_of_a_held_report_is_not_late() {
    let app = TestApp::new();
    open_clocked(&app, "a", &app.policy(&paper(), "idle"), 0.3);
    let report = |slot: &Value, kind: &str| json!({"slot": slot, "kind": kind, "sensor": "s3"});
    let slot = eventually("an open slot", || {
        let slot = app.state("a")["command"]["slot"].clone();
        ["FD", "FR"].iter().all(|kind| app.observe("a", report(&slot, kind)).status == 202).then_some(slot)
    });
    eventually("the slot to close", || (number(&app.state("a")["slot"]) >= number(&slot)).then_some(()));
    assert_eq!(
        ["FD", "FR"].map(|kind| app.observe("a", report(&slot, kind)).status),
        [200, 202],
        "the FD was used"
    );
}
