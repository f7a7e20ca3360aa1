//! A budget of airtime.

use pulltrack::{Control, EvaluateOptions, Method, WarningCode, evaluate};

use crate::support::*;

/// Returns the distortion's gap.
fn check_budget(scenario: &Value, budget: f64, period: u32) -> f64 {
    let solution = solve(
        scenario,
        Method::Certified,
        json!({"max_activation_rate": budget, "gap": 0.03, "time_limit_seconds": 600}),
    );
    let (report, periodic) = (solution.report, solve(scenario, Method::Periodic, json!({"period": period})));
    let mut options = EvaluateOptions::default();
    (options.seed, options.slots) = (Some(77), Some(4000));
    let simulated =
        evaluate(&[solution.policy, periodic.policy], None, &options, &Control::default()).unwrap().policies;
    assert!(
        report.activation_rate <= budget && simulated[0].activation_rate <= budget + 0.004,
        "{report:?} {}",
        simulated[0].activation_rate
    );
    assert!(simulated[0].distortion < simulated[1].distortion, "{report:?}");
    let details = &report.details;
    assert!(
        details.price.unwrap() > 0.0
            && details.distortion_bound.unwrap() <= details.distortion.unwrap() + report.average_cost.margin
    );
    assert_close(
        report.average_cost.value,
        report.distortion + report.activation_rate * number(&scenario["sensors"][0]["cost"]),
        1e-9,
    );
    report.gap.unwrap()
}

#[test]
fn a_budget_is_kept_with_less_error_than_periodic_sensing() {
    assert!(check_budget(&paper_with("stay", 0.9), 0.25, 4) < 0.1);
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn budgets_on_the_real_flat_are_kept_with_less_error_than_periodic_sensing() {
    for (budget, period) in [(0.1, 10), (0.25, 4), (0.5, 2)] {
        assert!(check_budget(&read_json(data("flat/scenario.json")), budget, period) < 0.05);
    }
}

#[test]
fn the_ends_of_the_range_and_a_budget_that_no_price_fills() {
    let at = |budget: f64| {
        solve(&paper(), Method::Certified, json!({"max_activation_rate": budget, "gap": 0.01})).report
    };
    let (none, all, little) = (at(0.0), at(1.0), at(0.02));
    assert_all_close(&[none.activation_rate, none.distortion], &[0.0, 0.866522], 1e-6);
    assert_all_close(&[all.details.price.unwrap(), all.distortion], &[0.0, 0.347781], 1e-4);
    let is_warned = little.warnings.iter().any(|warning| warning.code == WarningCode::BudgetNotFilled);
    assert!(
        little.activation_rate <= 0.02 + 1e-9 && is_warned == (little.activation_rate < 0.018),
        "{little:?}"
    );
}

#[test]
fn a_sweep_draws_distortion_against_airtime_with_the_simple_policies() {
    let app = TestApp::new();
    let scenario = app.add_scenario(&paper());
    app.post("/v1/jobs/solve", &json!({"scenario_id": scenario, "options": {"max_activation_rate": 25}}))
        .problem(422, "/options/max_activation_rate", &["0.25"]);
    let request = json!({"scenario_id": scenario, "parameter": "max_activation_rate", "values": [0.5, 1], "options": {"certified": {"gap": 0.05}}});
    let job = app.submit("sweep", &request);
    let points = app.finished(&job)["result"]["points"].clone();
    assert!(
        number(&points[0]["distortion"]) > number(&points[6]["distortion"])
            && points[4]["method"] == "periodic"
    );
    assert_close(number(&points[4]["activation_rate"]), 0.5, 1e-9);
    assert_says(
        &app.get(&format!("/v1/jobs/{job}/result?format=svg")).text,
        &["Distortion against airtime", "cost_aware", "proved bound"],
    );
}
