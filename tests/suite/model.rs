//! The model and the simple policies, against the reference values and against Bayes' rule.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use pulltrack::{Basis, Method, Observation, Scenario, Track};

use crate::support::plain::{Dice, Plain};
use crate::support::*;

#[test]
fn the_papers_matrices_meet_the_reference_in_json_and_in_the_yaml_example() {
    let values = paper_values();
    for file in ["tests/reference/paper.json", "examples/paper.yaml"] {
        let scenario = Scenario::load(project_file(file)).unwrap();
        for row in 0..3 {
            let moves: Vec<f64> = (0..3).map(|to| scenario.transition_probability(row, to)).collect();
            assert_all_close(&moves, &numbers(&values["transition"][row]), 1e-8);
            let seen: Vec<f64> = (0..3).map(|zone| scenario.detection_probability(row + 1, zone)).collect();
            assert_all_close(&seen, &numbers(&values["detection"][row]), 1e-8);
        }
    }
}

#[test]
fn the_simple_policies_cost_what_the_reference_says() {
    let values = paper_values();
    for (method, key) in [
        (Method::Idle, "always_idle"),
        (Method::CostAware, "cost_aware"),
        (Method::CostAgnostic, "cost_agnostic"),
    ] {
        let cost = solve(&paper(), method, json!({})).report.average_cost;
        assert_close(cost.value, number(&values[key]), 1e-5);
        assert!(cost.basis == Basis::Exact && cost.margin < 1e-6, "{cost:?}");
    }
}

#[test]
fn the_stationary_belief_is_the_one_reached_from_the_uniform() {
    let cases = [
        (json!([[0.5, 0, 0.5], [0.25, 0.75, 0], [0.25, 0.75, 0]]), [1.0 / 3.0, 0.5, 1.0 / 6.0]),
        (json!([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), [1.0 / 3.0; 3]),
        // The middle zone's third is shared 1 : 3 between two ends.
        (json!([[1, 0, 0], [0.1, 0.6, 0.3], [0, 0, 1]]), [5.0 / 12.0, 0.0, 7.0 / 12.0]),
        (json!([[1, 1e-15, 0], [3e-15, 1, 0], [1, 0, 0]]), [0.75, 0.25, 0.0]),
    ];
    for (matrix, expected) in cases {
        let mut document = paper();
        document["transition"] = json!({"matrix": matrix});
        assert_all_close(scenario(&document).stationary_belief(), &expected, 1e-12);
    }
}

#[test]
fn radial_detection_and_every_distortion_follow_their_formulas() {
    let mut document = json!({
        "zones": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 4}, {"id": "c", "x": 3, "y": 0}],
        "transition": {"index_decay": {"stay": 0.5, "beta": 0}},
        "sensors": [{"id": "s", "x": 3, "y": 0, "reliability": 1, "cost": 0, "detection": {"radial": {"peak": 0.9, "radius": 2}}}],
    });
    let cases = [
        (json!("indicator"), 1, 0.6),
        (json!("absolute"), 1, 0.6),
        (json!("squared"), 1, 0.6),
        (json!("euclidean"), 2, 0.35 * 3.0 + 0.4 * 4.0),
        (json!({"critical_region": {"zones": ["c"], "inside": 10, "outside": 2}}), 2, 1.5),
    ];
    for (distortion, zone, expected) in cases {
        document["distortion"] = distortion;
        let policy = solve(&document, Method::Idle, json!({})).policy;
        let estimate = policy.decide(&[0.35, 0.4, 0.25], None).unwrap().estimate;
        assert_eq!(estimate.zone, zone, "{}", document["distortion"]);
        assert_close(estimate.expected_distortion, expected, 1e-12);
    }
    assert_close(scenario(&document).detection_probability(1, 1), 0.9 * (-4.0f64).exp(), 1e-15);
    for (distortion, expected) in [("indicator", 0.1), ("absolute", 0.2), ("squared", 0.4)] {
        document["distortion"] = json!(distortion);
        let policy = solve(&document, Method::Idle, json!({})).policy;
        assert_close(
            policy.decide(&[0.9, 0.0, 0.1], None).unwrap().estimate.expected_distortion,
            expected,
            1e-12,
        );
    }
}

#[test]
fn an_exact_cost_agrees_with_the_realised_cost_of_a_plain_simulation() {
    for (seed, method) in [(1, Method::CostAware), (2, Method::CostAgnostic), (3, Method::Rvia)] {
        let plain = Plain::random(seed, 4, 2);
        let solution = solve(&plain.document(), method, json!({}));
        let (mut dice, mut zone, mut track) = (Dice::new(seed), 0, Track::new(&solution.policy));
        let mut total = 0.0;
        for _ in 0..400_000 {
            let action = track.action();
            zone = dice.pick(&plain.transition[zone]);
            track.observe(plain.draw(&mut dice, zone, action)).unwrap();
            total += plain.distortion[zone][track.estimate().zone]
                + action.checked_sub(1).map_or(0.0, |m| plain.cost[m]);
        }
        assert_eq!(solution.report.average_cost.basis, Basis::Exact);
        assert_close(solution.report.average_cost.value, total / 400_000.0, 0.006);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_update_is_bayes_rule_and_the_simple_policies_are_their_definitions(seed: u64, zones in 2..7usize, more in 1..4usize, fewer: bool) {
        let sensors = if fewer { zones.saturating_sub(more).max(1) } else { zones + more };
        let plain = Plain::random(seed, zones, sensors);
        for method in [Method::CostAware, Method::CostAgnostic] {
            let policy = solve(&plain.document(), method, json!({"time_limit_seconds": 0.02})).policy;
            let mut dice = Dice::new(seed);
            let mut belief = dice.distribution(zones);
            let (mut zone, mut track) = (dice.pick(&belief), Track::with_belief(&policy, &belief).unwrap());
            for _ in 0..60 {
                let worth = |action: usize| match method {
                    Method::CostAware => plain.action_value(&belief, action, 1.0, |next| plain.estimate(next).1),
                    _ => -(0..zones).map(|seen| plain.posterior(&belief, action, Observation::State(seen)).0).sum::<f64>(),
                };
                let action = (0..=sensors).min_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap();
                prop_assert_eq!(track.action(), action);
                zone = dice.pick(&plain.transition[zone]);
                let observation = plain.draw(&mut dice, zone, action);
                track.observe(observation).unwrap();
                belief = plain.posterior(&belief, action, observation).1;
                assert_all_close(track.belief(), &belief, 1e-12);
                prop_assert_eq!(track.estimate().zone, plain.estimate(&belief).0);
            }
        }
    }
}
