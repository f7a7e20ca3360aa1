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

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn real_rssi_is_tracked_as_well_as_claimed_and_the_gateway_agrees_with_the_replay() {
    let (app, drive) = (TestApp::new(), data("flat/test_robot_df.csv"));
    let floor = app.folder.path().join("flat.json");
    let options = ["--sensor-columns=rssi_*", "--reports=level", "--cost=0.05", "--out"];
    stdout(pulltrack().arg("fit").arg(data("flat/calibration_df.csv")).args(options).arg(&floor));
    let methods = ["--methods=cost_agnostic,certified", "--solve-time-limit=10"];
    let replay = json_output(pulltrack().arg("replay").args([&floor, &drive]).args(methods));
    assert!(!warning_codes(&replay).contains(&"true_zone_assumed"));
    for policy in items(&replay["policies"]) {
        let error = number(&policy["error_metres"]);
        assert!(error <= 1.15 && error <= 1.35 * number(&policy["claimed_error"]), "{policy}");
    }
    let policy = app.policy(&read_json(&floor), "cost_agnostic");
    let live = json_output(app.gateway("robot").args(["--policy", &policy, "--trace"]).arg(&drive));
    assert_close(number(&live["error_metres"]), number(&replay["policies"][0]["error_metres"]), 1e-9);
}
