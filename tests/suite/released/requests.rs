//! A store that the second release wrote, in a folder and in PostgreSQL, answers as that release did.
//!
//! Each fixture is the store of a stopped service, with requests that the release then answered after a restart.
//! They never change. They were made by running these tests with `MAKE_FIXTURE=1` and with `PULLTRACK_TEST_BINARY`
//! naming the binary of commit 6d5bfec.

use std::process::Command;

use reqwest::Method;

use super::assert_kept;
use crate::durability::varied_reports;
use crate::sensors::reference_cases;
use crate::support::app::Reply;
use crate::support::hall::Hall;
use crate::support::postgres::{Postgres, new_database, program};
use crate::support::*;
use crate::tracks::varied;

const ADMIN: &str = "--admin-token=admin";
const FOLDER: &str = "tests/released/2/store";

/// Fills the store, and returns the requests to record: each as its method, path, body and token.
fn fill(app: &TestApp) -> Vec<Value> {
    let quick = |floor: &Value, method| {
        app.solve(&app.add_scenario(floor), method, json!({"time_limit_seconds": 0.2}))
    };
    let [policy, other] = [paper(), paper_with("stay", 0.9)].map(|floor| quick(&floor, "cost_aware"));

    // A track whose model changes, with a gap, ground truth, and enough slots to have a history.
    app.open("track", &policy, "1");
    for slot in (1..=150).filter(|slot| slot % 50 != 7) {
        app.observe("track", varied(slot)).json(200);
        if slot == 120 {
            app.patch("/v1/tracks/track", &json!({"policy_id": other})).json(200);
        }
    }
    app.observe("track", json!({"kind": "FR", "true_zone": "2"})).json(200);

    // A fleet with a dead gateway and a limit on airtime, whose vehicles come and go.
    app.open_fleet("changing", &policy, &["1", "3"], json!({"commands_per_slot": 2, "airtime": 0.5}));
    for slot in (1..=150).filter(|slot| slot % 60 != 9) {
        app.post("/v1/fleets/changing/reports", &varied_reports(slot)).json(200);
        match slot {
            40 => app.patch("/v1/fleets/changing", &json!({"policy_id": other})).json(200),
            100 => app.delete("/v1/fleets/changing/vehicles/v0").json(200),
            147 => app
                .put("/v1/fleets/changing/vehicles/own", &json!({"initial_zone": "2", "policy_id": policy}))
                .json(200),
            _ => continue,
        };
    }

    // A fleet on a floor with sensors that err.
    let floor = &reference_cases()[0]["scenario"];
    let mut erring =
        Hall::open(app, "erring", floor, &quick(floor, "cost_agnostic"), 3, json!({"commands_per_slot": 2}));
    erring.play(app, 130);

    // A clocked fleet with a report in its open slot, which is a day long.
    app.open_fleet(
        "clocked",
        &policy,
        &["1"],
        json!({"clocked": true, "slot_seconds": 86_400, "late_slots": 3}),
    );
    app.report("clocked", 1, json!([{"sensor": "s2", "seen": [{"vehicle": "v0", "zone": "3"}]}])).json(200);

    let token =
        app.post("/v1/tokens", &json!({"name": "north", "sensors": ["s1"]})).json(201)["token"].clone();
    let reads = [
        "scenarios",
        "policies",
        "jobs",
        "tokens",
        "tracks/track",
        "tracks/track/history",
        "fleets/changing",
        "fleets/changing/history",
        "fleets/erring",
        "fleets/erring/history",
    ];
    let mut requests = Vec::from_iter(reads.map(|path| json!(["GET", format!("/v1/{path}"), null, "admin"])));
    let mut post = |path: &str, body: Value, token: &Value| {
        requests.push(json!(["POST", format!("/v1/{path}?belief=true"), body, token]))
    };
    let admin = json!("admin");
    // First retries, from before and after the track's change of model. Then new slots.
    for slot in [100, 120, 121, 150, 152, 153] {
        post("tracks/track/observations", varied(slot), &admin);
    }
    for slot in [95, 130].into_iter().chain(150..170) {
        post("fleets/changing/reports", varied_reports(slot), &admin);
    }
    post("fleets/erring/reports", json!({"slot": 131, "reports": erring.reports()}), &admin);
    post("tracks/track/observations", json!({"slot": 154, "kind": "FD", "sensor": "s1"}), &token);
    requests
}

fn send(app: &TestApp, request: &Value) -> Value {
    let method: Method = text(&request[0]).parse().unwrap();
    let builder = app.bare(method, text(&request[1])).bearer_auth(text(&request[3]));
    Reply::of(if request[2].is_null() { builder } else { builder.json(&request[2]) }).json(200)
}

/// Fills the store of `app`, lets `save` copy it, and records the answers of the restarted service.
fn make(mut app: TestApp, answers: &str, save: impl FnOnce(&TestApp)) {
    let requests = fill(&app);
    assert!(app.terminate().success());
    std::fs::create_dir_all(project_file(FOLDER)).unwrap();
    save(&app);
    app.restart();
    let recorded = requests.iter().map(|request| json!({"request": request, "reply": send(&app, request)}));
    std::fs::write(project_file(FOLDER).join(answers), Value::from_iter(recorded).to_string()).unwrap();
}

fn assert_answers(app: &mut TestApp, answers: &str) {
    // The first start has upgraded the store, and this one reads what it wrote.
    app.restart();
    for recorded in items(&read_json(project_file(FOLDER).join(answers))) {
        let request = &recorded["request"];
        assert_kept(&recorded["reply"], &send(app, request), &request.to_string(), 1e-12);
    }
    let (clocked, history) = (app.fleet("clocked"), app.all("/v1/fleets/clocked/history"));
    if clocked["slot"] == 0 {
        app.report("clocked", 1, json!([{"sensor": "s2"}])).problem(
            409,
            "/reports/0/sensor",
            &["another report"],
        );
    } else {
        assert_eq!(history[0]["reports"][0]["seen"][0]["zone"], "3");
    }
}

#[test]
fn a_folder_of_the_second_release_answers_as_it_did() {
    let file = project_file(FOLDER).join("pulltrack.db");
    if std::env::var_os("MAKE_FIXTURE").is_some() {
        make(TestApp::on(None, &[ADMIN]), "folder.json", |app| {
            _ = std::fs::copy(app.stored_file(), &file).unwrap()
        });
    }
    let copy = tempfile::tempdir().unwrap();
    std::fs::write(copy.path().join("pulltrack.db"), std::fs::read(file).unwrap()).unwrap();
    let store = format!("--data={}", copy.path().display());
    assert_answers(&mut TestApp::with(&[ADMIN, "--history-slots=1000000", &store]), "folder.json");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_of_the_second_release_answers_as_it_did() {
    let (server, dump) = (Postgres::start(), project_file(FOLDER).join("postgres.sql"));
    if std::env::var_os("MAKE_FIXTURE").is_some() {
        let url = new_database(&server.url());
        make(TestApp::on(Some(url.clone()), &[ADMIN]), "postgres.json", |_| {
            let script = stdout(Command::new(program("pg_dump")).args(["--no-owner", "-d", &url]));
            // Older versions of psql do not know these two commands.
            let lines = script
                .lines()
                .filter(|line| !line.starts_with("\\restrict") && !line.starts_with("\\unrestrict"));
            std::fs::write(&dump, String::from_iter(lines.map(|line| format!("{line}\n")))).unwrap();
        });
    }
    let url = new_database(&server.url());
    stdout(Command::new(program("psql")).args(["-Xq", "-v", "ON_ERROR_STOP=1", "-d", &url, "-f"]).arg(dump));
    assert_answers(&mut TestApp::on(Some(url), &[ADMIN, "--history-slots=1000000"]), "postgres.json");
}
