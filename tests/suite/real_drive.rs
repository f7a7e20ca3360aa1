//! A real robot's drive, over HTTP.

use crate::support::*;

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_real_drive_gives_the_reference_figures() {
    let app = TestApp::new();
    let scenario = app.add_scenario(&read_json(data("flat/scenario.json")));
    let drive = |method: &str, options: Value| {
        let policy = app.solve(&scenario, method, options);
        let score = json_output(
            app.gateway(method).args(["--policy", &policy, "--trace"]).arg(data("flat/trace.csv")),
        );
        assert_eq!(score["slots"], 303);
        [number(&score["distortion"]), number(&score["commands"]), number(&score["cost"])]
    };
    assert_all_close(&drive("cost_aware", json!({})), &[0.253227, 68.0, 0.365439], 1e-6);
    assert_all_close(&drive("cost_agnostic", json!({})), &[0.043705, 303.0, 0.543705], 1e-6);
    assert_close(drive("rvia", json!({"depth": 3}))[2], 0.382, 0.02);
    assert!(drive("certified", json!({"gap": 0.003, "time_limit_seconds": 600}))[2] < 0.345);
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_simple_policies_cost_on_real_floors_what_the_reference_says() {
    use pulltrack::Method::{CostAgnostic, CostAware};
    let rows = [
        ("flat", CostAgnostic, 0.5385, 0.0005),
        ("flat", CostAware, 0.445, 0.001),
        ("opentcs", CostAgnostic, 4.78, 0.01),
        ("opentcs", CostAware, 19.66, 0.01),
        ("airport", CostAgnostic, 9.56, 0.11),
    ];
    for (floor, method, expected, margin) in rows {
        let cost =
            solve(&read_json(data(&format!("{floor}/scenario.json"))), method, json!({})).report.average_cost;
        assert_close(cost.value, expected, 1.5 * (margin + cost.margin));
    }
}
