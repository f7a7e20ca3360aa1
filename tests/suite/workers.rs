//! `pulltrack worker`, on a real PostgreSQL.

use crate::jobs::{await_running, endless, slow_scenario};
use crate::support::postgres::{Postgres, sql};
use crate::support::*;

fn worker(server: &Postgres) -> Process {
    app::first_line(pulltrack().args([
        "worker",
        "--json",
        "--threads=1",
        "--log-level=error",
        "--database",
        &server.url(),
    ]))
    .0
}

fn await_tasks(server: &Postgres, query: &str, answer: &str) {
    eventually(query, || {
        (sql(&server.url(), &format!("SELECT {query} FROM pulltrack.tasks")) == answer).then_some(())
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_sweep_spreads_over_workers_with_the_numbers_of_one_process() {
    let server = Postgres::start();
    let (app, alone) = (TestApp::on(Some(server.url()), &["--job-workers=0"]), TestApp::on(None, &[]));
    let sweep = |app: &TestApp| {
        app.submit("sweep", &json!({"scenario_id": app.add_scenario(&paper()), "parameter": "depth", "values": [1, 2, 3, 4], "methods": ["rvia", "idle"]}))
    };
    let job = sweep(&app);
    await_tasks(&server, "count(*)", "5");
    assert_eq!(app.get(&format!("/v1/jobs/{job}?wait=0.3")).json(200)["status"], "queued");
    let _workers = [worker(&server), worker(&server)];
    let figures = |job: Value| {
        Vec::from_iter(
            items(&job["result"]["points"])
                .iter()
                .map(|point| ["value", "method", "average_cost"].map(|key| point[key].clone())),
        )
    };
    let spread = figures(app.finished(&job));
    assert!(spread.len() == 8 && spread == figures(alone.finished(&sweep(&alone))));

    let request = json!({"scenario_id": app.add_scenario(&slow_scenario()), "parameter": "cost", "values": [0.1, 0.2, 0.3], "methods": ["ipa"], "options": {"ipa": {"time_limit_seconds": 3600}}});
    let job = app.submit("sweep", &request);
    await_tasks(&server, "count(DISTINCT session)", "2");
    eventually("its stage", || {
        text(&app.get(&format!("/v1/jobs/{job}")).json(200)["progress"]["stage"])
            .starts_with("ipa at cost")
            .then_some(())
    });
    assert_eq!(app.post(&format!("/v1/jobs/{job}/cancel"), &json!({})).json(200)["status"], "cancelled");
    let policy = app.policy(&paper(), "cost_aware");
    app.run("evaluate", &json!({"policy_ids": [policy], "slots": 100}));
    app.open("a", &policy, "1");
    await_tasks(&server, "count(*)", "0");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_dead_workers_job_runs_elsewhere_within_the_limit_and_a_slow_one_stores_nothing() {
    let server = Postgres::start();
    let mut app = TestApp::on(Some(server.url()), &["--job-workers=0", "--max-job-crashes=2"]);
    let mut request = endless(&app.add_scenario(&slow_scenario()));
    let deadly = app.submit("solve", &request);
    for starts in ["1", "2"] {
        let _killed_when_dropped = worker(&server);
        await_tasks(&server, "starts", starts);
    }
    assert_says(text(&app.finished(&deadly)["error"]["detail"]), &["--max-job-crashes is 2"]);

    request["options"]["time_limit_seconds"] = json!(2);
    let (job, slow) = (app.submit("solve", &request), worker(&server));
    await_running(&app, &job);
    slow.signal("STOP");
    app.kill();
    let other = worker(&server);
    await_tasks(&server, "starts, outcome IS NOT NULL", "2|t");
    let stored = || sql(&server.url(), "SELECT outcome FROM pulltrack.tasks");
    let first = stored();
    drop(other);
    slow.signal("CONT");
    // It asks for new tasks only once it is done with the old one.
    let job_of_its_own =
        format!("INSERT INTO pulltrack.tasks (job, part, most_starts) VALUES ('{deadly}', 0, 1)");
    sql(&server.url(), &job_of_its_own);
    await_tasks(&server, "sum(starts)", "3");
    sql(&server.url(), &format!("DELETE FROM pulltrack.tasks WHERE job = '{deadly}'"));
    assert_eq!(stored(), first);
    app.restart();
    assert_eq!((&app.finished(&job)["status"], app.all("/v1/policies").len()), (&json!("succeeded"), 1));
}
