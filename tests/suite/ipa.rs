//! IPA against pomdp-solve's values and against brute force, its bounds, and the export.

use std::process::Command;

use pulltrack::{Method, Policy, StopReason};

use crate::support::plain::{Dice, Plain};
use crate::support::*;

fn values(policy: &Policy) -> Vec<f64> {
    items(&paper_values()["ipa_beliefs"])
        .iter()
        .map(|belief| policy.decide(&numbers(belief), None).unwrap().value.unwrap())
        .collect()
}

#[test]
fn finite_horizons_meet_the_reference() {
    for (horizon, expected) in paper_values()["ipa_values_by_horizon"].as_object().unwrap() {
        let solution = solve(&paper(), Method::Ipa, json!({"horizon": horizon.parse::<u32>().unwrap()}));
        assert_all_close(&values(&solution.policy), &numbers(expected), 1e-6);
        assert_eq!(
            (solution.report.stop_reason, solution.report.details.iterations),
            (StopReason::Horizon, horizon.parse().ok())
        );
    }
}

#[test]
fn the_converged_solve_meets_the_reference_and_serves_a_track_after_a_restart() {
    let (mut app, reference) = (TestApp::new(), paper_values());
    let result = app.run("solve", &json!({"scenario_id": app.add_scenario(&paper()), "method": "ipa"}));
    assert_eq!(result["stop_reason"], "converged");
    assert_close(number(&result["details"]["value_min"]), number(&reference["ipa_value_min"]), 2e-3);
    assert_close(number(&result["details"]["value_max"]), number(&reference["ipa_value_max"]), 2e-3);
    assert_close(
        number(&result["average_cost"]["value"]),
        number(&reference["ipa_policy_average_cost"]),
        1e-5,
    );
    assert_all_close(
        &[number(&result["lower_bound"]), number(&result["details"]["span_bound"])],
        &[0.633, 0.618],
        5e-4,
    );

    app.restart();
    let policy = text(&result["policy_id"]);
    let decide = |belief: &Value| {
        app.post(&format!("/v1/policies/{policy}/decide"), &json!({"belief": belief})).json(200)
    };
    let found: Vec<f64> =
        items(&reference["ipa_beliefs"]).iter().map(|belief| number(&decide(belief)["value"])).collect();
    assert_all_close(&found, &numbers(&reference["ipa_values_converged"]), 2e-3);
    assert_eq!(app.open("a", policy, "1")["command"], decide(&json!([1, 0, 0]))["command"]);
}

fn brute_force(plain: &Plain, belief: &[f64], horizon: u32, discount: f64) -> f64 {
    if horizon == 0 {
        return 0.0;
    }
    let value = |action| {
        plain.action_value(belief, action, discount, |next| brute_force(plain, next, horizon - 1, discount))
    };
    plain.estimate(belief).1 + (0..=plain.cost.len()).map(value).fold(f64::MAX, f64::min)
}

#[test]
fn short_horizons_equal_brute_force_on_asymmetric_scenarios() {
    for seed in 0..16 {
        let (zones, sensors) = [(2, 3), (3, 2), (4, 1), (4, 2), (7, 1)][seed as usize % 5];
        let (plain, horizon) =
            (Plain::random(seed, zones, sensors), if zones < 7 { 1 + seed as u32 % 4 } else { 3 });
        let options = json!({"horizon": horizon, "discount": 0.9, "prune_tolerance": 0});
        let (policy, mut dice) = (solve(&plain.document(), Method::Ipa, options).policy, Dice::new(seed));
        for belief in (0..10).map(|_| dice.distribution(zones)) {
            assert_close(
                policy.decide(&belief, None).unwrap().value.unwrap(),
                brute_force(&plain, &belief, horizon, 0.9),
                1e-9,
            );
        }
    }
}

#[test]
fn neither_bound_exceeds_a_policys_cost_however_the_solve_stops() {
    for seed in 0..10 {
        let scenario = Plain::random(100 + seed, 2 + seed as usize % 2, 1 + seed as usize % 3).document();
        let stops = [
            json!({"prune_tolerance": 1e-5}),
            json!({"horizon": 2}),
            json!({"prune_tolerance": 0.05}),
            json!({"tolerance": 0.3, "discount": 0.9999}),
            json!({"time_limit_seconds": 0.002}),
        ];
        let reports = stops.map(|options| solve(&scenario, Method::Ipa, options).report);
        let rvia = solve(&scenario, Method::Rvia, json!({"depth": 4})).report;
        let best = reports[..4]
            .iter()
            .chain([&rvia])
            .map(|report| report.average_cost.value + report.average_cost.margin)
            .fold(f64::MAX, f64::min);
        for report in &reports {
            assert!(
                report.details.span_bound.unwrap() <= report.lower_bound.unwrap()
                    && report.lower_bound.unwrap() <= best,
                "{seed}: {report:?}"
            );
        }
        assert!(reports[0].lower_bound.unwrap() > 0.9 * best, "{seed}: the bound says nothing");
    }
}

#[test]
fn a_floor_too_large_ends_at_its_limit_with_a_policy_and_says_what_fits() {
    let app = TestApp::with(&["--job-memory-mb=50"]);
    let scenario = app.add_scenario(&Plain::random(1, 176, 4).document());
    let result = app.run(
        "solve",
        &json!({"scenario_id": scenario, "method": "ipa", "options": {"time_limit_seconds": 2}}),
    );
    assert!(["time_limit", "memory_limit"].contains(&text(&result["stop_reason"])), "{result}");
    assert_says(&result["warnings"].to_string(), &["a horizon of", "certified"]);
    app.open("a", text(&result["policy_id"]), "z0");
}

#[test]
fn the_export_states_the_observation_function_and_the_costs() {
    let (plain, folder) = (Plain::random(5, 3, 2), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("s.json"), plain.document().to_string()).unwrap();
    let file = stdout(pulltrack().current_dir(&folder).args(["export", "s.json", "--format", "pomdp"]));
    assert_says(&file, &["states: 3\nactions: 9\nobservations: 5"]);
    let entry = |prefix: String| {
        file.lines().find_map(|line| line.strip_prefix(&prefix)).map_or(0.0, |value| value.parse().unwrap())
    };
    for (action, zone) in (0..9).flat_map(|action| (0..3).map(move |zone| (action, zone))) {
        assert_close(
            entry(format!("T: * : {zone} : {} ", action % 3)),
            plain.transition[zone][action % 3],
            1e-15,
        );
        for (index, observation) in plain.observations().enumerate() {
            assert_close(
                entry(format!("O: {action} : {zone} : {index} ")),
                plain.likelihood(observation, zone, action / 3),
                1e-15,
            );
        }
        let cost = plain.distortion[zone][action % 3] + [0.0, plain.cost[0], plain.cost[1]][action / 3];
        assert_close(entry(format!("R: {action} : {zone} : * : * ")), -cost, 1e-15);
    }
}

#[test]
#[ignore = "needs POMDP_SOLVE, the path of that peer's binary"]
fn peer_pomdp_solve_reads_the_export_and_agrees_at_horizon_10() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("paper.pomdp"),
        stdout(pulltrack().arg("export").arg(project_file("examples/paper.yaml"))),
    )
    .unwrap();
    let arguments = ["-pomdp", "paper.pomdp", "-method", "incprune", "-horizon", "10", "-o", "out"];
    stdout(Command::new(std::env::var("POMDP_SOLVE").unwrap()).current_dir(&folder).args(arguments));
    let alpha = std::fs::read_to_string(folder.path().join("out.alpha")).unwrap();
    let rows = alpha
        .lines()
        .map(|line| line.split_whitespace().map(|entry| entry.parse().unwrap()).collect::<Vec<f64>>());
    let vectors: Vec<Vec<f64>> = rows.filter(|row| row.len() == 3).collect();
    let theirs = |belief: &Value| {
        -vectors
            .iter()
            .map(|row| row.iter().zip(numbers(belief)).map(|(a, b)| a * b).sum())
            .fold(f64::MIN, f64::max)
    };
    let theirs: Vec<f64> = items(&paper_values()["ipa_beliefs"]).iter().map(theirs).collect();
    assert_all_close(&values(&solve(&paper(), Method::Ipa, json!({"horizon": 10})).policy), &theirs, 1e-6);
}
