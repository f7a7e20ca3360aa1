//! A data folder of each released format opens whole.
//!
//! A fixture is a stopped service's folder, with what that service answered. Once its format is released,
//! it never changes. `MAKE_FIXTURE=tests/fixtures/format-N cargo test released::store` makes a new one.

use std::path::Path;

use super::assert_kept;
use crate::support::*;
use crate::tracks::varied;

fn make(folder: &Path) {
    let mut app = TestApp::with(&["--admin-token=admin"]);
    let scenario = app.add_scenario(&paper());
    let fitted = app
        .post_raw("/v1/scenarios/fit?sensor_columns=cam", "t,x,y,cam\n0,0,0,1\n1,1,0,0\n2,0,0,\n")
        .json(201);
    let methods = [
        ("certified", json!({})),
        ("rvia", json!({"depth": 2})),
        ("ipa", json!({"horizon": 3})),
        ("periodic", json!({"period": 3})),
    ];
    let simple = ["cost_aware", "cost_agnostic", "round_robin", "idle"].map(|method| (method, json!({})));
    let policies: Vec<String> = methods
        .into_iter()
        .chain(simple)
        .map(|(method, options)| app.solve(&scenario, method, options))
        .collect();
    app.run("evaluate", &json!({"policy_ids": [policies[0]], "slots": 3, "seed": u64::MAX}));
    app.run("sweep", &json!({"scenario_id": scenario, "parameter": "depth", "values": [1]}));
    let cancelled =
        app.submit("solve", &crate::jobs::endless(&app.add_scenario(&crate::jobs::slow_scenario())));
    app.post(&format!("/v1/jobs/{cancelled}/cancel"), &json!({})).json(200);

    app.open("driven", &policies[0], "1");
    for slot in (1..=150).filter(|slot| slot % 50 != 7) {
        app.observe("driven", varied(slot)).json(200);
    }
    app.patch("/v1/tracks/driven", &json!({"policy_id": policies[1]})).json(200);
    app.observe("driven", json!({"kind": "FR", "true_zone": "2"})).json(200);
    app.put(
        "/v1/tracks/clocked",
        &json!({"policy_id": policies[5], "initial_zone": "1", "clocked": true, "slot_seconds": 86_400}),
    )
    .json(201);
    app.observe("clocked", json!({"slot": 1, "kind": "state", "zone": "3", "sensor": "s3"})).json(202);

    add_what_format_2_brought(&app, &policies[0]);
    add_what_format_3_brought(&app);

    let lists = [
        "scenarios",
        "policies",
        "jobs",
        "tracks/driven",
        "tracks/driven/history",
        "tracks/erring",
        "tracks/erring/history",
        "fleets/f?belief=true",
        "fleets/f/history",
        "fleets/tags?belief=true",
        "fleets/tags/history",
        "tokens",
    ]
    .map(|list| format!("/v1/{list}"));
    let downloads = policies.iter().map(|policy| format!("/v1/policies/{policy}/download"));
    let routes = lists.into_iter().chain(downloads).chain([format!("/v1/scenarios/{}", text(&fitted["id"]))]);
    let mut answers: serde_json::Map<String, Value> =
        routes.map(|route| (route.clone(), app.get(&route).json(200))).collect();
    answers.insert("retry".into(), app.observe("driven", varied(140)).json(200));
    assert!(app.terminate().success());
    std::fs::create_dir_all(folder).unwrap();
    std::fs::copy(app.data_folder().join("pulltrack.db"), folder.join("pulltrack.db")).unwrap();
    std::fs::write(folder.join("answers.json"), Value::Object(answers).to_string()).unwrap();
}

/// Sensors that err, motion with memory, a fleet and a token.
fn add_what_format_2_brought(app: &TestApp, policy: &str) {
    let sensor = |id: &str, reports: Value| json!({"id": id, "reliability": 0.9, "cost": 0.05, "detection": {"list": [0.8, 0.5]}, "reports": reports});
    let floor = json!({
        "zones": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 2, "y": 0}], "distortion": "euclidean",
        "motion": {
            "states": [{"id": "a1", "zone": "a"}, {"id": "a2", "zone": "a"}, {"id": "b1", "zone": "b"}],
            "transition": {"by_state": {"a1": {"a1": 0.2, "a2": 0.8}, "a2": {"a2": 0.5, "b1": 0.5}, "b1": {"b1": 0.7, "a1": 0.3}}},
        },
        "sensors": [
            sensor("cam", json!({"blurred": {"sigma": 1}})), sensor("door", json!("presence")),
            sensor("ble", json!({"level": {"edges": [-65, -55], "by_zone": {"a": [0.1, 0.3, 0.6], "b": [0.7, 0.2, 0.1]}}})),
        ],
    });
    app.open("erring", &app.solve(&app.add_scenario(&floor), "certified", json!({"gap": 0.3})), "a");
    let reports = [
        json!({"sensor": "cam", "kind": "state", "x": 1.7, "y": 0.1, "true_x": 2, "true_y": 0}),
        json!({"sensor": "door", "kind": "seen"}),
        json!({"sensor": "ble", "kind": "level", "value": -58.5}),
    ];
    reports.iter().cycle().take(140).for_each(|report| _ = app.observe("erring", report.clone()).json(200));
    crate::durability::open_fleet(app, "f", policy);
    (1..=140).for_each(|slot| {
        _ = app.post("/v1/fleets/f/reports", &crate::durability::varied_reports(slot)).json(200)
    });
    app.post("/v1/tokens", &json!({"name": "north", "sensors": ["s1"]})).json(201);
}

/// A floor of cells, ranges, addressed commands and the method `nearest`.
fn add_what_format_3_brought(app: &TestApp) {
    let mut tags = ranging::Tags::open(app, "tags", "nearest", 2, json!({"commands_per_slot": 2}));
    for _ in 0..40 {
        tags.play_slot(app);
    }
}

#[test]
fn every_released_format_opens_whole() {
    std::env::var("MAKE_FIXTURE").iter().for_each(|folder| make(&project_file(folder)));
    let fixtures: Vec<_> = std::fs::read_dir(project_file("tests/fixtures"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!fixtures.is_empty());
    for fixture in fixtures {
        let copy = tempfile::tempdir().unwrap();
        std::fs::write(
            copy.path().join("pulltrack.db"),
            std::fs::read(fixture.join("pulltrack.db")).unwrap(),
        )
        .unwrap();
        let mut store = format!("--data={}", copy.path().display());
        if let Ok(server) = std::env::var("PULLTRACK_TEST_DATABASE") {
            let database = format!("--database={}", postgres::new_database(&server));
            stdout(pulltrack().args(["copy", &store, &database]));
            store = database;
        }
        let app = TestApp::with(&["--history-slots=1000000", &store]);
        for (route, before) in read_json(fixture.join("answers.json")).as_object().unwrap() {
            let now = if route == "retry" { app.observe("driven", varied(140)) } else { app.get(route) };
            assert_kept(before, &now.json(200), route, 0.0);
        }
        assert_eq!(app.observe("driven", varied(152)).json(200)["slot"], 152);
        // Its slots are a day long, so once the first is over the report that was held has been used.
        let clocked = app.state("clocked");
        assert_eq!(clocked["clock"]["slot_seconds"], 86_400.0);
        assert!(clocked["slot"] == 0 || app.history("clocked")[0]["zone"] == "3");
    }
}
