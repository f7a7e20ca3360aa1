//! Evaluation jobs, and the baselines that go by the clock.

use pulltrack::{Basis, Control, EvaluateOptions, Method, Solution, evaluate};

use crate::support::plain::Plain;
use crate::support::*;

/// In how many of 200 seeds the 95% interval holds the exact cost.
fn covered(solution: &Solution, slots: u64) -> usize {
    let exact = solution.report.average_cost;
    assert!(exact.basis == Basis::Exact && exact.margin < 1e-4, "{exact:?}");
    let holds = |seed: &u64| {
        let mut options = EvaluateOptions::default();
        (options.slots, options.runs, options.seed) = (Some(slots), Some(12), Some(*seed));
        let evaluation =
            evaluate(std::slice::from_ref(&solution.policy), None, &options, &Control::default()).unwrap();
        (evaluation.policies[0].average_cost.value - exact.value).abs()
            <= evaluation.policies[0].average_cost.margin
    };
    (0..200).filter(holds).count()
}

#[test]
fn the_interval_covers_the_exact_cost_about_95_times_in_100() {
    let plain = Plain::random(9, 4, 3).document();
    for (scenario, method, options) in [
        (&paper(), Method::CostAware, json!({})),
        (&plain, Method::RoundRobin, json!({})),
        (&plain, Method::Periodic, json!({"period": 3})),
    ] {
        let covered = covered(&solve(scenario, method, options), 600);
        assert!((181..=198).contains(&covered), "{method}: {covered} of 200");
    }
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_interval_covers_the_exact_cost_on_the_real_flat() {
    for method in [Method::CostAware, Method::CostAgnostic] {
        let covered = covered(&solve(&read_json(data("flat/scenario.json")), method, json!({})), 1000);
        assert!((181..=198).contains(&covered), "{method}: {covered} of 200");
    }
}

#[test]
fn the_numbers_depend_on_the_seed_and_not_on_the_threads() {
    let run = |threads: &str, seed: &str| {
        let mut command = pulltrack();
        command.env("RAYON_NUM_THREADS", threads).arg("evaluate").arg(project_file("examples/paper.yaml"));
        json_output(command.args([
            "--methods=rvia,periodic",
            "--option=rvia.depth=2",
            "--slots=500",
            "--seed",
            seed,
        ]))
    };
    assert_eq!(run("1", "18446744073709551615"), run("3", "18446744073709551615"));
    assert_ne!(run("1", "1")["policies"], run("1", "2")["policies"]);
}

#[test]
fn a_wrong_model_costs_what_the_reference_says() {
    let app = TestApp::new();
    let policy = app.solve(&app.add_scenario(&paper()), "rvia", json!({"depth": 4}));
    let world = app.add_scenario(&paper_with("stay", 0.4));
    let result = app.run("evaluate", &json!({"policy_ids": [policy], "scenario_id": world, "slots": 20_000}));
    assert_close(number(&result["policies"][0]["average_cost"]["value"]), 0.827, 0.005);
}

#[test]
fn an_evaluation_splits_the_cost_and_shares_its_luck() {
    let mut app = TestApp::new();
    let scenario = app.add_scenario(&paper());
    let [robin, periodic] = [("round_robin", json!({})), ("periodic", json!({"period": 4}))]
        .map(|(method, options)| app.solve(&scenario, method, options));
    let job = app.submit(
        "evaluate",
        &json!({"policy_ids": [robin, periodic, robin], "slots": 1200, "runs": 4, "seed": u64::MAX}),
    );
    let result = app.finished(&job)["result"].clone();
    let [first, second, again] = [0, 1, 2].map(|at| &result["policies"][at]);
    assert_eq!((first, text(&second["policy_id"])), (again, &*periodic));
    assert_all_close(
        &items(&first["sensors"]).iter().map(|sensor| number(&sensor["share"])).collect::<Vec<_>>(),
        &[1.0 / 3.0; 3],
        1e-12,
    );
    assert_all_close(
        &[number(&second["activation_rate"]), number(&second["transmission"])],
        &[0.25, 0.075],
        1e-12,
    );
    assert_close(number(&second["distortion"]) + 0.075, number(&second["average_cost"]["value"]), 1e-12);
    assert_eq!(
        items(&second["running_average"]).last().unwrap(),
        &json!({"slot": 1200, "cost": second["average_cost"]["value"]})
    );

    app.restart();
    assert_eq!(app.get(&format!("/v1/jobs/{job}/result")).json(200), result);
    assert_eq!(app.get(&format!("/v1/jobs/{job}/result?format=csv")).text.lines().count(), 4);
    let commands = |policy: &str| -> Vec<f64> {
        let route = format!("/v1/policies/{policy}/decide");
        app.post(&route, &json!({"belief": [0, 0, 1]})).problem(422, "/slot", &["give the slot"]);
        (0..5).map(|slot| number(&app.post(&route, &json!({"belief": [0, 0, 1], "slot": slot})).json(200)["command"]["action"])).collect()
    };
    assert_eq!(
        [commands(&robin), commands(&periodic)],
        [[1.0, 2.0, 3.0, 1.0, 2.0], [3.0, 0.0, 0.0, 0.0, 3.0]]
    );
}

#[test]
fn a_wrong_evaluation_is_refused_before_it_is_queued() {
    let app = TestApp::new();
    let (policy, other) = (app.policy(&paper(), "idle"), app.policy(&paper_with("stay", 0.4), "idle"));
    let foreign = app.add_scenario(&Plain::random(1, 3, 3).document());
    let submit = |request: Value| app.post("/v1/jobs/evaluate", &request);
    submit(json!({"policy_ids": [policy, "x"]})).problem(404, "/policy_ids/1", &["/v1/policies"]);
    submit(json!({"policy_ids": [policy, other]})).problem(
        422,
        "/policy_ids/1",
        &["another scenario", "scenario_id"],
    );
    submit(json!({"policy_ids": [policy], "scenario_id": foreign})).problem(422, "/scenario_id", &["same"]);
    submit(json!({"policy_ids": []})).problem(422, "/policy_ids", &["give 1 to"]);
    submit(json!({"policy_ids": [policy], "runs": 1})).problem(422, "/runs", &["from 2"]);
    submit(json!({"policy_ids": [policy], "slots": 0})).problem(422, "/slots", &["from 1"]);
    assert_eq!(app.all("/v1/jobs").len(), 2);

    let cut = app.run(
        "evaluate",
        &json!({"policy_ids": [policy], "slots": 10_000_000_000u64, "warm_up": 0, "time_limit_seconds": 1}),
    );
    assert!(cut["stop_reason"] == "time_limit" && number(&cut["slots"]) < 1e10);
}
