//! Sensors that err or give only a level, in scenarios and on the live path.

use std::sync::Arc;

use pulltrack::{Method, Observation, Reading, Track};

use crate::support::erring::Erring;
use crate::support::plain::Dice;
use crate::support::*;

/// Random scenarios with every kind of sensor, and what an independent NumPy model makes of reports on them.
pub fn reference_cases() -> Vec<Value> {
    items(&read_json(project_file("tests/reference/testbed-values.json"))).to_vec()
}

/// Three zones in a row, a metre apart, with a sensor of each kind.
pub fn mixed() -> Value {
    let sensor = |id: &str, reports: Value| json!({"id": id, "reliability": 0.9, "cost": 0.01, "detection": {"list": [0.9, 0.5, 0]}, "reports": reports});
    let levels =
        json!({"edges": [-70, -60], "by_zone": {"a": [0, 0.2, 0.8], "b": [0.1, 0.9, 0], "c": [0.7, 0.3, 0]}});
    json!({
        "zones": [{"id": "a", "x": 0, "y": 5}, {"id": "b", "x": 1, "y": 5}, {"id": "c", "x": 2, "y": 5}],
        "transition": {"matrix": [[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0, 0.4, 0.6]]},
        "sensors": [
            sensor("uwb", json!({"blurred": {"sigma": 0.5}})),
            sensor("gate", json!("presence")),
            {"id": "ble", "reliability": 0.9, "cost": 0.01, "reports": {"level": levels}},
            sensor("cam", json!({"confused": {"by_zone": {"a": {"a": 0.7, "b": 0.3}}}})),
        ],
        "distortion": "euclidean",
    })
}

#[test]
fn beliefs_estimates_and_simple_commands_are_those_of_the_reference() {
    let mut app = TestApp::new();
    for (case, reference) in reference_cases().iter().enumerate() {
        let scenario = app.add_scenario(&reference["scenario"]);
        for method in ["cost_aware", "cost_agnostic"] {
            let track = format!("{method}-{case}");
            app.open(&track, &app.solve(&scenario, method, json!({"time_limit_seconds": 0.05})), "z1");
            let reports = || {
                (1..).zip(items(&reference["track"])).map(|(slot, step): (u64, _)| {
                    let mut report = step["report"].clone();
                    report["slot"] = slot.into();
                    (report, step)
                })
            };
            let mut replies = Vec::new();
            for (report, step) in reports() {
                let state = app.observe(&track, report).json(200);
                assert_all_close(&numbers(&state["belief"]), &numbers(&step["belief"]), 1e-9);
                assert_eq!(state["estimate"]["zone"], step["estimate"]);
                let price =
                    |sensor: &Value| if method == "cost_aware" { number(&sensor["cost"]) } else { 0.0 };
                let sensors =
                    numbers(&step["gains"]).into_iter().zip(items(&reference["scenario"]["sensors"]));
                let idle = if method == "cost_aware" { 0.0 } else { f64::MIN };
                let nets: Vec<f64> =
                    [idle].into_iter().chain(sensors.map(|(gain, sensor)| gain - price(sensor))).collect();
                let best = nets.iter().copied().fold(f64::MIN, f64::max);
                assert_close(nets[number(&state["command"]["action"]) as usize], best, 1e-9);
                replies.push(state);
            }
            app.restart();
            assert!(
                reports()
                    .zip(&replies)
                    .all(|((report, _), first)| app.observe(&track, report).json(200) == *first)
            );
        }
    }
}

#[test]
fn wrong_sensors_are_refused_at_their_place() {
    let app = TestApp::new();
    let levels = "/sensors/2/reports/level";
    let cases: [(String, Value, String, &str); 10] = [
        (format!("{levels}/edges"), json!([-60, -70]), format!("{levels}/edges/1"), "sort the edges"),
        (format!("{levels}/edges"), json!([-60, -60]), format!("{levels}/edges/1"), "each once"),
        (
            format!("{levels}/by_zone/b"),
            json!([0.5, 0.5]),
            format!("{levels}/by_zone/b"),
            "2 entries for 3 levels",
        ),
        (format!("{levels}/by_zone/b"), json!([0.5, 0.2, 0.1]), format!("{levels}/by_zone/b"), "sums to 0.8"),
        (format!("{levels}/by_zone"), json!({"a": [1, 0, 0]}), format!("{levels}/by_zone/b"), "every zone"),
        (
            "/sensors/0/reports/blurred/sigma".into(),
            json!(0),
            "/sensors/0/reports/blurred/sigma".into(),
            "out of range",
        ),
        (
            "/zones".into(),
            json!(["a", "b", "c"]),
            "/sensors/0/reports/blurred/sigma".into(),
            "needs coordinates",
        ),
        (
            "/sensors/3/reports/confused/by_zone/a/b".into(),
            json!(0.1),
            "/sensors/3/reports/confused/by_zone/a".into(),
            "sums to 0.8",
        ),
        ("/sensors/1/reports".into(), json!("presense"), "/sensors/1/reports".into(), "\"presence\""),
        ("/sensors/1/detection".into(), Value::Null, "/sensors/1/detection".into(), "missing"),
    ];
    for (pointer, value, field, words) in cases {
        let mut scenario = mixed();
        *scenario.pointer_mut(&pointer).unwrap() = value;
        app.post("/v1/scenarios", &scenario).problem(422, &field, &[words]);
    }
    let mut scenario = mixed();
    scenario["sensors"][0]["false_alarm"] = json!(5);
    app.post("/v1/scenarios", &scenario).problem(422, "/sensors/0/false_alarm", &["0.05"]);
    assert!(app.all("/v1/scenarios").is_empty());
}

#[test]
fn wrong_reports_are_refused_and_change_nothing() {
    let app = TestApp::new();
    app.open("a", &app.policy(&mixed(), "idle"), "a");
    let before = app.state("a");
    let cases = [
        (json!({"kind": "state", "zone": "a", "sensor": "ble"}), "/kind", "\"level\""),
        (json!({"kind": "level", "value": -60, "sensor": "gate"}), "/kind", "\"seen\""),
        (json!({"kind": "seen", "sensor": "uwb"}), "/kind", "\"state\""),
        (json!({"kind": "state", "zone": "a"}), "/sensor", "name the sensor"),
        (json!({"kind": "level", "sensor": "ble"}), "/value", "add it"),
        (json!({"kind": "level", "value": "NaN", "sensor": "ble"}), "/value", "finite number"),
        (json!({"kind": "seen", "value": 1, "sensor": "gate"}), "/value", "only a level"),
        (json!({"kind": "seen", "x": 1, "y": 1, "sensor": "gate"}), "/x", "only a state"),
        (json!({"kind": "state", "x": 1, "sensor": "uwb"}), "/y", "both"),
        (json!({"kind": "state", "x": 1e300, "y": 0, "sensor": "uwb"}), "/x", "out of range"),
        (json!({"kind": "state", "zone": "a", "x": 2, "y": 5, "sensor": "uwb"}), "/zone", "nearest to \"c\""),
        (json!({"kind": "FR", "true_y": 1}), "/true_x", "both"),
    ];
    for (report, field, words) in cases {
        app.observe("a", report).problem(422, field, &[words]);
    }
    assert_eq!(app.state("a"), before);
    app.open("paper", &app.policy(&paper(), "idle"), "1");
    app.observe("paper", json!({"kind": "state", "x": 0, "y": 0})).problem(422, "/x", &["no coordinates"]);
}

#[test]
fn a_report_that_the_belief_rules_out_starts_from_the_stationary_belief() {
    let app = TestApp::new();
    let mut floor = mixed();
    floor["sensors"][2]["reports"]["level"]["by_zone"] =
        json!({"a": [0, 0.2, 0.8], "b": [0, 1, 0], "c": [1, 0, 0]});
    floor["sensors"][1]["detection"]["list"] = json!([1, 1, 0.5]);
    let policy = app.policy(&floor, "idle");
    for (track, report) in [
        ("level", json!({"kind": "level", "value": -90, "sensor": "ble"})),
        ("FD", json!({"kind": "FD", "sensor": "gate"})),
    ] {
        app.open(track, &policy, "a");
        let state = app.observe(track, report).json(200);
        assert_eq!(
            (numbers(&state["belief"]), warning_codes(&state)[1]),
            (vec![0.0, 0.0, 1.0], "unexpected_observation")
        );
    }
    // From b the vehicle can only be in c, and only a and b give the top level.
    floor["transition"]["matrix"] = json!([[0.5, 0.5, 0], [0, 0, 1], [0.25, 0, 0.75]]);
    floor["sensors"][2]["reports"]["level"]["by_zone"] =
        json!({"a": [0, 0.2, 0.8], "b": [0, 0.6, 0.4], "c": [1, 0, 0]});
    app.open("spread", &app.policy(&floor, "idle"), "b");
    let state = app.observe("spread", json!({"kind": "level", "value": -60, "sensor": "ble"})).json(200);
    // The stationary belief is (2, 1, 4) / 7.
    assert_all_close(&numbers(&state["belief"]), &[0.8, 0.2, 0.0], 1e-12);
}

#[test]
fn values_and_positions_are_kept_in_the_history_and_a_held_report_keeps_its_ground_truth() {
    let mut app = TestApp::new();
    let policy = app.policy(&mixed(), "idle");
    app.open("t", &policy, "a");
    let reports: Vec<Value> = (0..200)
        .map(|slot| match slot % 3 {
            0 => json!({"track": "t", "kind": "level", "value": -65.5, "sensor": "ble", "true_x": 0.9, "true_y": 5.25}),
            1 => json!({"track": "t", "kind": "state", "x": 0.75, "y": 4.5, "sensor": "uwb", "true_zone": "c"}),
            _ => json!({"track": "t", "kind": "seen", "sensor": "gate"}),
        })
        .collect();
    app.post("/v1/observations", &json!({"observations": reports})).json(200);
    assert_eq!(app.metric("pulltrack_observations_total{kind=\"level\"}"), 67.0);
    app.put("/v1/tracks/a", &json!({"policy_id": policy, "clocked": true, "slot_seconds": 3600})).json(201);
    let held =
        json!({"slot": 1, "kind": "level", "value": -71.5, "sensor": "ble", "true_x": 2.25, "true_y": 5.0});
    app.observe("a", held).json(202);
    crate::clocked::pass_hours(&mut app, 1);

    let shown = |past: &Value| {
        ["kind", "zone", "value", "x", "y", "true_zone", "true_x", "true_y"].map(|key| past[key].clone())
    };
    let history = app.history("t");
    assert_eq!(json!(shown(&history[0])), json!(["level", null, -65.5, null, null, "b", 0.9, 5.25]));
    assert_eq!(json!(shown(&history[1])), json!(["state", "b", null, 0.75, 4.5, "c", null, null]));
    assert!(history.iter().enumerate().all(|(at, past)| shown(past) == shown(&history[at % 3])));
    assert_eq!(json!(shown(&app.history("a")[0])), json!(["level", null, -71.5, null, null, "c", 2.25, 5.0]));
    assert_eq!(json!(["zone", "x", "y"].map(|key| &history[0]["estimate"][key])), json!(["b", 1.0, 5.0]));
    assert_says(
        &app.get("/v1/tracks/t/history?format=csv").text,
        &["true_zone,x,y,value,", ",b,,,-65.5,0.9,5.25,1,5\n"],
    );
}

#[test]
fn the_library_takes_every_reading_and_samples_as_the_model_says() {
    for seed in 0..5 {
        let (truth, mut dice) = (Erring::random(seed, 4, 1), Dice::new(seed));
        let found = scenario(&truth.document);
        let outcome = |reading| match reading {
            Reading::Level(value) => usize::from(value >= -70.0) + usize::from(value >= -60.0),
            _ => truth.readings[0].iter().position(|&other| other == reading).unwrap(),
        };
        for (zone, chances) in truth.chances[0].iter().enumerate() {
            let mut shares = vec![0.0; chances.len()];
            (0..10_000).for_each(|at| {
                shares[outcome(found.sample_reading(1, zone, (f64::from(at) + dice.unit()) / 1e4))] += 1e-4
            });
            assert_all_close(&shares, chances, 5e-4);
        }
    }
    let policy = solve(&mixed(), Method::RoundRobin, json!({"time_limit_seconds": 0.05})).policy;
    let mut track = Track::new(&Arc::clone(&policy));
    track.observe(Observation::State(0)).unwrap();
    assert_says(&track.observe(Observation::State(0)).unwrap_err().detail, &["\"gate\"", "\"seen\""]);
    track.report(Reading::Seen).unwrap();
    assert_eq!(track.report(Reading::Level(f64::NAN)).unwrap_err().field.unwrap(), "/value");
    track.report(Reading::Level(-60.0)).unwrap();
    assert_eq!((track.slot(), track.belief()), (3, &[1.0, 0.0, 0.0][..]));
}

#[test]
fn drift_finds_an_anchor_whose_levels_have_shifted_and_passes_a_right_model() {
    let (app, mut floor) = (TestApp::new(), Erring::random(4, 3, 1).document);
    floor["sensors"][0]["false_alarm"] = json!(0.3);
    let policy = app.policy(&floor, "round_robin");
    stdout(app.gateway("right").args(["--policy", &policy, "--slots=3000"]));
    let health = app.get("/v1/sensors/s0").json(200);
    assert!(number(&health["agreement"]["trials"]) > 500.0 && warning_codes(&health).is_empty(), "{health}");

    // A vehicle that the model takes to be slow, and levels that leap from one end to the other.
    let mut slow = mixed();
    slow["sensors"] = json!([slow["sensors"][2]]);
    slow["sensors"][0]["reports"]["level"]["by_zone"] =
        json!({"a": [0.1, 0.1, 0.8], "b": [0.1, 0.8, 0.1], "c": [0.8, 0.1, 0.1]});
    slow["transition"]["matrix"] = json!([[0.9, 0.1, 0], [0.01, 0.98, 0.01], [0, 0.1, 0.9]]);
    app.open("wrong", &app.policy(&slow, "round_robin"), "a");
    for slot in 0..400 {
        app.observe("wrong", json!({"kind": "level", "value": if slot % 2 == 0 { -90 } else { -40 }}))
            .json(200);
    }
    assert!(warning_codes(&app.get("/v1/sensors/ble").json(200)).contains(&"report_drift"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_local_blur_takes_memory_by_the_zone_and_not_by_the_sensor() {
    let (zones, id) = (900, |zone: usize| format!("z{zone}"));
    let floor = |reports: Value| {
        let sensor = |at: usize| {
            json!({"id": at, "x": at % 30, "y": at / 10, "reliability": 1, "cost": 1, "false_alarm": 0.1,
                   "detection": {"radial": {"peak": 0.9, "radius": 10}}, "reports": reports})
        };
        json!({
            "zones": Vec::from_iter((0..zones).map(|zone| json!({"id": id(zone), "x": zone % 30, "y": zone / 30}))),
            "transition": {"by_zone": serde_json::Map::from_iter((0..zones).map(|zone| (id(zone), json!({id(zone): 0.5, id((zone + 1) % zones): 0.5}))))},
            "sensors": Vec::from_iter((0..300).map(sensor)),
            "distortion": "euclidean",
        })
    };
    let megabytes = |reports: Value| {
        let app = TestApp::with(&["--in-memory"]);
        app.add_scenario(&floor(reports));
        let status = std::fs::read_to_string(format!("/proc/{}/status", app.process.0.id())).unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<f64>().unwrap()
            / 1e3
    };
    // A table for each sensor would take 1,944 MB, and one of near zones alone 800 MB.
    assert!(megabytes(json!({"blurred": {"sigma": 1}})) < megabytes(json!("zone")) + 30.0);
}
