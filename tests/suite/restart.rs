//! What a restart brings back, and which folders are refused.

use std::process::Stdio;

use crate::jobs::{await_running, endless, slow_scenario};
use crate::support::*;
use crate::tracks::varied;

#[test]
fn everything_is_back_to_the_last_bit() {
    let mut app = TestApp::new();
    let policy = app.solve(&app.add_scenario(&paper()), "rvia", json!({"depth": 4}));
    app.open("a", &policy, "1");
    app.open("gone", &policy, "1");
    app.delete("/v1/tracks/gone").json(204);
    let replies: Vec<Value> = (1..=200).map(|slot| app.observe("a", varied(slot)).json(200)).collect();
    app.patch("/v1/tracks/a", &json!({"policy_id": app.policy(&paper_with("stay", 0.4), "idle")})).json(200);
    let everything = |app: &TestApp| {
        let lists = ["scenarios", "policies", "jobs", "tracks", "tracks/a/history"]
            .map(|list| app.all(&format!("/v1/{list}")));
        (lists, app.state("a"))
    };
    let before = everything(&app);
    for is_clean in [false, true] {
        assert!(!is_clean || app.terminate().success());
        app.restart();
        assert_eq!(everything(&app), before);
        (137..=200).for_each(|slot| {
            assert_eq!(app.observe("a", varied(slot)).json(200), replies[slot as usize - 1])
        });
    }
    app.open("b", &policy, "1");
    (1..=200).for_each(|slot| {
        assert_eq!(app.observe("b", varied(slot)).json(200)["command"], replies[slot as usize - 1]["command"])
    });
}

#[test]
fn a_drive_through_a_sigkill_is_the_unbroken_drive() {
    let mut app = TestApp::new();
    let policy = app.policy(&paper(), "cost_aware");
    let drive = ["--policy", &policy, "--slots", "600", "--seed", "5"];
    let unbroken = stdout(app.gateway("unbroken").args(drive));
    let gateway = app
        .gateway("broken")
        .args(drive)
        .args(["--interval", "0.002"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    eventually("the drive to begin", || {
        Some(app.get("/v1/tracks/broken"))
            .filter(|reply| reply.status == 200 && number(&reply.json(200)["slot"]) > 50.0)
    });
    app.restart();
    assert_eq!(String::from_utf8(gateway.wait_with_output().unwrap().stdout).unwrap(), unbroken);
    let timeless = |track| {
        app.history(track).into_iter().map(|mut past| (past["at"].take(), past).1).collect::<Vec<_>>()
    };
    assert_eq!((timeless("broken").len(), timeless("broken")), (600, timeless("unbroken")));
    assert_eq!(app.state("broken")["belief"], app.state("unbroken")["belief"]);
}

#[test]
fn interrupted_jobs_run_again_and_cancelled_ones_do_not() {
    let mut app = TestApp::with(&["--job-workers=1"]);
    let blocker = app.submit("solve", &endless(&app.add_scenario(&slow_scenario())));
    let waiting = app.submit("solve", &json!({"scenario_id": app.add_scenario(&paper()), "method": "idle"}));
    for is_clean in [false, true] {
        await_running(&app, &blocker);
        assert!(!is_clean || app.terminate().success());
        app.restart();
    }
    await_running(&app, &blocker);
    app.post(&format!("/v1/jobs/{blocker}/cancel"), &json!({})).json(200);
    app.restart();
    assert_eq!(
        [&app.finished(&blocker)["status"], &app.finished(&waiting)["status"]],
        ["cancelled", "succeeded"]
    );
}

#[test]
fn a_job_that_was_running_during_three_crashes_fails_and_those_behind_it_run() {
    let mut app = TestApp::with(&["--job-workers=1"]);
    let deadly = app.submit("solve", &endless(&app.add_scenario(&slow_scenario())));
    let waiting = app.submit("solve", &json!({"scenario_id": app.add_scenario(&paper()), "method": "idle"}));
    for is_clean in [false, true, true, false, true, false] {
        await_running(&app, &deadly);
        assert!(!is_clean || app.terminate().success());
        app.restart();
    }
    let failed = app.finished(&deadly);
    assert_eq!([&failed["status"], &failed["error"]["code"]], ["failed", "limit_reached"]);
    assert_says(text(&failed["error"]["detail"]), &["--max-job-crashes is 3", "--job-memory-mb"]);
    assert_eq!(app.finished(&waiting)["status"], "succeeded");
    app.restart();
    assert_eq!(app.finished(&deadly), failed);
}

#[test]
fn a_folder_in_use_of_a_newer_format_or_damaged_is_refused_and_left_alone() {
    let mut app = TestApp::on(None, &[]);
    let (folder, file) = (app.data_folder(), app.data_folder().join("pulltrack.db"));
    let second = || failure(pulltrack().args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(&folder));
    assert_says(&second(), &["in use by another pulltrack process"]);
    assert!(app.terminate().success());
    assert!(!folder.join("pulltrack.db-wal").exists(), "a clean stop folds the log into the file");

    rusqlite::Connection::open(&file).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(&file).unwrap();
    assert_says(&second(), &["format 99", "upgrade pulltrack"]);
    assert_eq!(std::fs::read(&file).unwrap(), before);
    std::fs::write(&file, "not a database, but long enough to be read as one").unwrap();
    assert_says(&second(), &["pulltrack.db", "backup"]);
}

#[test]
fn in_memory_leaves_nothing() {
    let mut app = TestApp::with(&["--in-memory"]);
    app.add_scenario(&paper());
    app.restart();
    assert!(app.all("/v1/scenarios").is_empty() && !app.data_folder().exists());
}
