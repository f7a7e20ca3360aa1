//! Sweep jobs, and the paper's figures.

use crate::support::*;

/// In three rows the reference let rounding choose between two tied sensors. These figures are from the
/// reference model's own rule, the lowest index, on the whole tree.
fn cost_agnostic(row: &Value) -> f64 {
    let corrected = [("stay", 0.9, 0.552107), ("beta", 0.2, 0.783027), ("xi", 2.0, 0.811931)];
    let found = corrected
        .iter()
        .find(|(parameter, value, _)| row["parameter"] == *parameter && number(&row["value"]) == *value);
    found.map_or(number(&row["cost_agnostic"]), |found| found.2)
}

#[test]
fn every_reference_row_is_met() {
    let (app, reference) = (TestApp::new(), paper_values());
    let scenario = app.add_scenario(&paper());
    for row in items(&reference["sweeps"]) {
        let request = json!({
            "scenario_id": scenario, "parameter": row["parameter"], "values": [row["value"]],
            "methods": ["cost_aware", "cost_agnostic", "ipa"], "options": {"ipa": {"prune_tolerance": 1e-4}},
        });
        let points = app.run("sweep", &request)["points"].clone();
        let cost = |at: usize| number(&points[at]["average_cost"]["value"]);
        assert_all_close(&[cost(0), cost(1)], &[number(&row["cost_aware"]), cost_agnostic(row)], 1e-5);
        let (at_least, at_most) = (number(&row["optimum_at_least"]), number(&row["optimum_at_most"]));
        assert!(
            number(&points[2]["lower_bound"]) <= at_most
                && (at_least - 1e-5..at_most + 2e-3).contains(&cost(2)),
            "{row}: {}",
            points[2]
        );
    }
}

#[test]
fn a_point_that_fails_is_reported_and_the_others_go_on() {
    let mut app = TestApp::with(&["--job-memory-mb=5"]);
    let job = app.submit("sweep", &json!({"scenario_id": app.add_scenario(&paper()), "parameter": "depth", "values": [2, 12, 3], "methods": ["rvia", "idle"]}));
    let points = app.finished(&job)["result"]["points"].clone();
    assert_eq!((text(&points[2]["error"]["code"]), number(&points[2]["value"])), ("too_large", 12.0));
    assert_eq!([&points[0]["details"]["beliefs"], &points[4]["details"]["beliefs"]], [63, 255]);
    app.restart();
    assert_eq!(app.finished(&job)["result"]["points"], points);
    let table = app.get(&format!("/v1/jobs/{job}/result?format=csv")).text;
    assert!(table.lines().count() == 7 && table.lines().nth(3).unwrap().contains("would"), "{table}");
    let plot = app.get(&format!("/v1/jobs/{job}/result?format=svg"));
    assert_eq!(plot.headers["content-type"], "image/svg+xml");
    assert_says(&plot.text, &["truncation depth K", "average cost a slot", "rvia", "idle"]);
}

#[test]
fn a_wrong_sweep_is_refused_before_it_is_queued() {
    let app = TestApp::new();
    let (paper, matrix) =
        (app.add_scenario(&paper()), app.add_scenario(&plain::Plain::random(1, 3, 2).document()));
    let cases: [(&str, Value, &str, &str); 8] = [
        (&matrix, json!({"parameter": "stay", "values": [0.5]}), "/parameter", "index_decay"),
        (&matrix, json!({"parameter": "xi", "values": [0.5]}), "/parameter", "index_decay"),
        (&paper, json!({"parameter": "reliabilty", "values": [0.5]}), "/parameter", "\"reliability\""),
        (&paper, json!({"parameter": "reliability", "values": [0.5, 80]}), "/values/1", "0.8"),
        (&paper, json!({"parameter": "depth", "values": [2.5]}), "/values/0", "whole number"),
        (&paper, json!({"parameter": "depth", "values": [2], "methods": ["ipa"]}), "/methods", "only rvia"),
        (&paper, json!({"parameter": "cost", "values": []}), "/values", "give 1 to"),
        (
            &paper,
            json!({"parameter": "cost", "values": [1], "methods": ["ipa"], "options": {"ipa": {"discount": 1}}}),
            "/options/ipa/discount",
            "to 0.999999",
        ),
    ];
    for (scenario, mut request, field, cure) in cases {
        request["scenario_id"] = json!(scenario);
        app.post("/v1/jobs/sweep", &request).problem(422, field, &[cure]);
    }
    assert!(app.all("/v1/jobs").is_empty());
}

#[test]
fn the_command_line_sweeps_to_a_table_and_a_plot_of_one_point() {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        ["--parameter=cost", "--values=0.1", "--methods=cost_aware", "--csv=s.csv", "--svg=s.svg"];
    assert_says(
        &stdout(
            pulltrack()
                .current_dir(&folder)
                .arg("sweep")
                .arg(project_file("examples/paper.yaml"))
                .args(arguments),
        ),
        &["0.4481"],
    );
    assert_says(&std::fs::read_to_string(folder.path().join("s.csv")).unwrap(), &["0.1,cost_aware,0.4481"]);
    assert_says(&std::fs::read_to_string(folder.path().join("s.svg")).unwrap(), &["<svg", "cost_aware"]);
}

#[test]
fn reproduce_writes_figures_with_their_numbers_and_one_page() {
    let folder = tempfile::tempdir().unwrap();
    let made =
        json_output(pulltrack().args(["reproduce", "--only=coverage,policy", "--out"]).arg(folder.path()));
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        made["figures"],
        json!(["coverage-xi0.5", "coverage-xi1", "policy-alpha0.3", "policy-alpha0.6"])
    );
    assert_says(&read("index.html"), &["coverage-xi1.svg", "policy-alpha0.6.csv"]);
    assert_says(&read("coverage-xi1.csv"), &["sensor s1,2,0.29430355"]);
    assert!(
        read("policy-alpha0.6.csv").matches("idle").count()
            > read("policy-alpha0.3.csv").matches("idle").count()
    );
}
