//! RVIA against the reference values.

use pulltrack::{Method, StopReason, WarningCode};

use crate::support::*;

#[test]
fn every_reference_row_is_met() {
    for row in items(&paper_values()["rvia"]) {
        let reliability = number(&row["reliability"]);
        let report =
            solve(&paper_with("reliability", reliability), Method::Rvia, json!({"depth": row["depth"]}))
                .report;
        assert_eq!(json!(report.details.beliefs), row["beliefs"]);
        assert_eq!(report.stop_reason, StopReason::Converged);
        assert_close(report.details.model_cost.unwrap(), number(&row["model_cost"]), 2e-4);
        assert_close(report.average_cost.value, number(&row["average_cost"]), 2e-5);
        assert_close(report.activation_rate, number(&row["activation_rate"]), 1e-4);
        let is_worse_than_idle =
            report.warnings.iter().any(|warning| warning.code == WarningCode::WorseThanIdle);
        assert_eq!(is_worse_than_idle, reliability == 0.2, "{row}");
    }
}

#[test]
fn belief_counts_saturate_as_in_the_reference() {
    for (depth, expected) in numbers(&paper_values()["beliefs_by_depth_at_stay_0_4"]).into_iter().enumerate()
    {
        let report = solve(&paper_with("stay", 0.4), Method::Rvia, json!({"depth": depth})).report;
        assert_close(report.details.beliefs.unwrap() as f64, expected, 0.02 * expected);
    }
}

#[test]
fn the_default_depth_is_the_deepest_up_to_7_within_100_000_beliefs() {
    assert_eq!(solve(&paper(), Method::Rvia, json!({})).report.details.depth, Some(7));
    let corridor =
        solve(&read_json(project_file("tests/reference/corridor.json")), Method::Rvia, json!({})).report;
    assert_eq!((corridor.details.depth, corridor.stop_reason), (Some(3), StopReason::Converged));
}
