//! The solvers, where sensors err.

use pulltrack::{Basis, Control, Method, SolveOptions, StopReason, Track};

use crate::fit::Bench;
use crate::support::erring::Erring;
use crate::support::plain::Dice;
use crate::support::*;

/// What a track under `solution` pays a slot against the true zone, and a standard error of that.
fn paid(truth: &Erring, policy: &std::sync::Arc<pulltrack::Policy>) -> (f64, f64) {
    let (mut track, mut dice, mut zone) = (Track::new(policy), Dice::new(9), 0);
    let mut slot = |_| {
        let action = track.action();
        zone = dice.pick(&truth.plain.transition[zone]);
        track.report(truth.draw(&mut dice, zone, action)).unwrap();
        truth.plain.distortion[zone][track.estimate().zone]
            + action.checked_sub(1).map_or(0.0, |sensor| truth.plain.cost[sensor])
    };
    let means: Vec<f64> = (0..40).map(|_| (0..2000).map(&mut slot).sum::<f64>() / 2000.0).collect();
    let mean = means.iter().sum::<f64>() / 40.0;
    (mean, (means.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / (39.0 * 40.0)).sqrt())
}

#[test]
fn the_bound_is_below_the_optimum_and_the_claimed_cost_is_what_a_track_pays() {
    let mut sensing = 0;
    for seed in 10..26 {
        let zones = 2 + seed as usize % 2;
        let truth = Erring::random(seed, zones, 2);
        // A grid is below the optimum. Halving its step takes more than half of the difference away.
        let [coarse, optimum] =
            if zones == 2 { [1000, 2000] } else { [35, 70] }.map(|steps| truth.optimum(steps));
        let allowance = optimum - coarse + 1e-6;
        let solution = solve(
            &truth.document,
            Method::Certified,
            json!({"gap": 2e-3, "seed": seed, "time_limit_seconds": 120}),
        );
        let (report, cost) = (&solution.report, solution.report.average_cost);
        assert!(report.lower_bound.unwrap() <= optimum + allowance, "{seed}: {optimum} {report:?}");
        assert!(
            report.stop_reason == StopReason::Gap && cost.value + 2.0 * cost.margin >= optimum - 1e-7,
            "{seed}: {optimum} {report:?}"
        );
        let (mean, error) = paid(&truth, &solution.policy);
        assert_close(cost.value, mean, 4.0 * error + cost.margin);
        sensing += usize::from(report.details.vectors > Some(0) && report.activation_rate > 0.1);
    }
    assert!(sensing >= 8, "only {sensing} cases tried a trained policy that senses");
}

#[test]
fn a_cost_is_exact_only_where_the_belief_renews_and_the_papers_solvers_refuse() {
    let truth = Erring::random(1, 3, 2);
    for method in [Method::CostAgnostic, Method::CostAware, Method::RoundRobin, Method::Periodic] {
        let solution = solve(&truth.document, method, json!({"time_limit_seconds": 3}));
        let (cost, (mean, error)) = (solution.report.average_cost, paid(&truth, &solution.policy));
        assert_eq!(cost.basis == Basis::Exact, solution.report.activation_rate == 0.0, "{method}");
        assert_close(cost.value, mean, 4.0 * error + cost.margin);
    }
    assert_eq!(solve(&truth.document, Method::Idle, json!({})).report.average_cost.basis, Basis::Exact);
    for method in [Method::Rvia, Method::Ipa] {
        let refusal = pulltrack::solve(
            &scenario(&truth.document),
            method,
            &SolveOptions::default(),
            &Control::default(),
        );
        assert_says(&refusal.unwrap_err().detail, &["\"s0\"", "certified"]);
    }
}

#[test]
fn a_budget_is_kept_and_its_bound_is_below_the_priced_optimum() {
    let mut truth = Erring::random(1, 3, 2);
    let report = solve(
        &truth.document,
        Method::Certified,
        json!({"max_activation_rate": 0.4, "gap": 0.02, "time_limit_seconds": 120}),
    )
    .report;
    let (price, bound) = (report.details.price.unwrap(), report.details.distortion_bound.unwrap());
    truth.plain.cost.fill(price);
    assert!((0.3..=0.41).contains(&report.activation_rate) && report.gap < Some(0.05), "{report:?}");
    assert!(bound <= truth.optimum(70) - 0.4 * price + 1e-4, "{report:?}");
}

#[test]
fn degenerate_sensors_give_finite_answers() {
    for (detection, false_alarm) in [(0.0, 0.5), (1.0, 1.0), (0.5, 1.0), (1e-300, 1e-300)] {
        let mut floor = crate::sensors::mixed();
        for sensor in floor["sensors"].as_array_mut().unwrap() {
            (sensor["detection"], sensor["false_alarm"]) =
                (json!({"list": vec![detection; 3]}), json!(false_alarm));
        }
        for method in [Method::Certified, Method::CostAware, Method::CostAgnostic] {
            let report = solve(&floor, method, json!({"time_limit_seconds": 0.3})).report;
            assert!(
                (0.0..2.0).contains(&report.average_cost.value) && report.lower_bound < Some(0.61),
                "{report:?}"
            );
        }
    }
}

#[test]
fn the_export_has_every_outcomes_chance() {
    let truth = Erring::random(0, 3, 5);
    let bench = Bench::with(&[("floor.json", truth.document.to_string().as_bytes())]);
    let exported = stdout(&mut bench.command("export floor.json"));
    assert_says(&exported, &["observations: 8"]);
    for (sensor, zone) in (0..5).flat_map(|sensor| (0..3).map(move |zone| (sensor, zone))) {
        let mut found = [0.0; 8];
        for line in exported
            .lines()
            .filter_map(|line| line.strip_prefix(&format!("O: {} : {zone} : ", 3 * sensor + 4)))
        {
            let (observation, chance) = line.split_once(' ').unwrap();
            found[observation.parse::<usize>().unwrap()] = chance.parse().unwrap();
        }
        let (q, mut expected) = (truth.plain.reliability[sensor], [0.0; 8]);
        let (missed, detections) = truth.chances[sensor][zone].split_last().unwrap();
        let first = if sensor < 3 { 0 } else { 5 };
        detections.iter().enumerate().for_each(|(outcome, chance)| expected[first + outcome] = q * chance);
        (expected[3], expected[4]) = (q * missed, 1.0 - q);
        assert_all_close(&found, &expected, 1e-12);
    }
}

#[test]
fn every_command_that_solves_passes_on_a_fall_back() {
    let warehouse = std::fs::read(project_file("examples/warehouse.yaml")).unwrap();
    let zone = pulltrack::Scenario::parse(&warehouse).unwrap().zone_ids()[0].clone();
    let bench = Bench::with(&[
        ("floor.yaml", &warehouse),
        ("log.csv", format!("t,zone\n0,{zone}\n1,{zone}\n").as_bytes()),
    ]);
    let commands = [
        ("replay floor.yaml log.csv", "policies"),
        ("evaluate floor.yaml --slots 10", "policies"),
        ("sweep floor.yaml --parameter reliability --values 0.9", "points"),
    ];
    for (command, list) in commands {
        let command = || bench.command(&format!("{command} --methods certified --solve-time-limit 0.001"));
        assert_says(
            &String::from_utf8(command().output().unwrap().stderr).unwrap(),
            &["warning: certified", "time ran out"],
        );
        assert!(warning_codes(&json_output(&mut command())[list][0]).contains(&"limit_reached"));
    }
}
