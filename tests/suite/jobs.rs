//! Solve jobs: their queue, their limits, and what they keep from deletion.

use crate::support::plain::Plain;
use crate::support::*;

/// A solve that runs until it is cancelled, for all that a test can tell.
pub fn endless(scenario_id: &str) -> Value {
    json!({"scenario_id": scenario_id, "method": "ipa", "options": {"time_limit_seconds": 3600}})
}

pub fn slow_scenario() -> Value {
    read_json(project_file("tests/reference/corridor.json"))
}

pub fn await_running(app: &TestApp, job: &str) {
    eventually("the job to run", || {
        (app.get(&format!("/v1/jobs/{job}")).json(200)["status"] == "running").then_some(())
    });
}

#[test]
fn a_solve_gives_a_policy_that_outlives_its_job() {
    let app = TestApp::new();
    let scenario = app.add_scenario(&paper());
    let id =
        app.submit("solve", &json!({"scenario_id": scenario, "method": "rvia", "options": {"depth": 4}}));
    let job = app.finished(&id);
    assert_eq!(
        (text(&job["kind"]), text(&job["status"]), number(&job["progress"]["fraction"])),
        ("solve", "succeeded", 1.0)
    );
    assert_close(number(&job["result"]["average_cost"]["value"]), 0.640696, 2e-5);
    assert!(
        job["error"].is_null() && job["result"]["lower_bound"].is_null() && job["result"]["gap"].is_null()
    );
    assert_eq!(app.post(&format!("/v1/jobs/{id}/cancel"), &json!({})).json(200), job);

    app.delete(&format!("/v1/jobs/{id}")).json(204);
    let policy = format!("/v1/policies/{}", text(&job["result"]["policy_id"]));
    assert_eq!(app.get(&policy).json(200)["details"], job["result"]["details"]);
    app.delete(&format!("/v1/scenarios/{scenario}")).problem(409, "", &["policies"]);
    app.delete(&policy).json(204);
    app.delete(&format!("/v1/scenarios/{scenario}")).json(204);
    assert!(["jobs", "policies", "scenarios"].iter().all(|list| app.all(&format!("/v1/{list}")).is_empty()));
}

#[test]
fn a_wrong_solve_is_refused_before_it_is_queued() {
    let app = TestApp::new();
    let scenario = app.add_scenario(&paper());
    let submit = |method: &str, options: Value| {
        app.post("/v1/jobs/solve", &json!({"scenario_id": scenario, "method": method, "options": options}))
    };
    submit("rvi", json!({})).problem(422, "/method", &["\"rvia\""]);
    submit("rvia", json!({"dept": 3})).problem(422, "/options/dept", &["\"depth\""]);
    submit("rvia", json!({"depth": -1})).problem(422, "/options/depth", &["whole number"]);
    submit("rvia", json!({"time_limit_seconds": 0})).problem(
        422,
        "/options/time_limit_seconds",
        &["from 0.001"],
    );
    submit("idle", json!({"depth": 3})).problem(422, "/options/depth", &["idle does not take depth"]);
    app.post("/v1/jobs/solve", &json!({"scenario_id": "x"})).problem(404, "/scenario_id", &["/v1/scenarios"]);
    assert!(app.all("/v1/jobs").is_empty());
}

#[test]
fn the_queue_is_bounded_and_cancelling_frees_it_while_tracks_go_on() {
    let app = TestApp::with(&["--job-workers=1", "--max-queued-jobs=1"]);
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    let scenario = app.add_scenario(&slow_scenario());
    let running = app.submit("solve", &endless(&scenario));
    await_running(&app, &running);
    let queued = app.submit("solve", &endless(&scenario));
    app.post("/v1/jobs/solve", &endless(&scenario)).problem(429, "", &["limit of 1 queued jobs"]);
    assert_eq!(app.get(&format!("/v1/jobs/{queued}?wait=0.05")).json(200)["status"], "queued");
    app.delete(&format!("/v1/jobs/{running}")).problem(409, "", &["cancel it first"]);
    app.delete(&format!("/v1/scenarios/{scenario}")).json(409);
    app.observe("a", json!({"kind": "FR"})).json(200);

    for job in [queued, running] {
        assert_eq!(app.post(&format!("/v1/jobs/{job}/cancel"), &json!({})).json(200)["status"], "cancelled");
    }
    app.delete(&format!("/v1/scenarios/{scenario}")).json(204);
    app.policy(&paper(), "idle");
}

#[test]
fn a_depth_that_does_not_fit_names_the_one_that_does() {
    let app = TestApp::with(&["--job-memory-mb=20"]);
    let scenario = app.add_scenario(&Plain::random(1, 44, 6).document());
    app.open("a", &app.solve(&scenario, "idle", json!({"time_limit_seconds": 1})), "z0");
    let job = app.finished(
        &app.submit("solve", &json!({"scenario_id": scenario, "method": "rvia", "options": {"depth": 12}})),
    );
    assert_eq!((text(&job["status"]), text(&job["error"]["code"])), ("failed", "too_large"));
    assert_says(text(&job["error"]["detail"]), &["20 MB", "depth 2 would"]);
    app.observe("a", json!({"kind": "FR"})).json(200);
}

#[test]
fn a_time_limit_gives_the_policy_so_far() {
    let app = TestApp::new();
    let mut request = endless(&app.add_scenario(&slow_scenario()));
    request["options"]["time_limit_seconds"] = json!(0.5);
    let result = app.run("solve", &request);
    assert_eq!(result["stop_reason"], "time_limit");
    assert!(warning_codes(&result).contains(&"limit_reached"));
    app.open("a", text(&result["policy_id"]), "1");
}
