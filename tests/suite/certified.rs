//! The `certified` solver: its bound against exact costs, its optimum against the reference, and its policy in service.

use pulltrack::{Basis, Control, EvaluateOptions, Method, SolveReport, StopReason};

use crate::support::plain::{Dice, Plain, normalised};
use crate::support::*;

fn at_most(report: &SolveReport) -> f64 {
    report.average_cost.value + report.average_cost.margin
}

#[test]
fn bound_and_cost_agree_with_the_reference_optimum_on_every_sweep_row() {
    for row in items(&paper_values()["sweeps"]) {
        let (at_least, most) = (number(&row["optimum_at_least"]), number(&row["optimum_at_most"]));
        let gap = 3e-5 + (most - at_least - 2e-6).max(0.0) / most;
        let report = solve(
            &paper_with(text(&row["parameter"]), number(&row["value"])),
            Method::Certified,
            json!({"gap": gap, "time_limit_seconds": 120}),
        )
        .report;
        assert!(report.stop_reason == StopReason::Gap && report.gap.unwrap() <= gap, "{row}: {report:?}");
        assert!(report.lower_bound.unwrap() <= most && at_most(&report) >= at_least, "{row}: {report:?}");
    }
}

/// A small scenario; by its seed plain, periodic, in parts, leaking into one end, or with blind zones.
fn awkward(seed: u64) -> Plain {
    let mut dice = Dice::new(seed);
    let zones = 2 + dice.below(3);
    let mut plain = Plain::random(seed, zones, 1 + dice.below(2));
    let allowed = |from: usize, to: usize| match seed % 6 {
        1 => from % 2 != to % 2,
        2 => from % 2 == to % 2,
        3 => to >= from,
        _ => true,
    };
    for (from, row) in plain.transition.iter_mut().enumerate() {
        *row = normalised(
            row.iter().enumerate().map(|(to, chance)| chance * f64::from(allowed(from, to))).collect(),
        );
    }
    if seed % 6 == 4 || seed.is_multiple_of(7) {
        plain.detection.iter_mut().for_each(|seen| seen[..zones / 2].fill(0.0));
    }
    if seed % 6 == 5 {
        (plain.reliability[0], plain.detection[0][0]) = (1.0, 1.0);
    }
    plain
}

fn check_bounds(seeds: std::ops::Range<u64>) {
    let (mut exact, mut tight) = (0, 0);
    for seed in seeds.clone() {
        let scenario = awkward(seed).document();
        let run = |method, mut options: Value| {
            options["time_limit_seconds"] = json!(if method == Method::Certified { 0.3 } else { 0.04 });
            solve(&scenario, method, options).report
        };
        let certified = run(Method::Certified, json!({"gap": 1e-3, "seed": seed}));
        let simple =
            [Method::Idle, Method::CostAware, Method::CostAgnostic, Method::RoundRobin, Method::Periodic]
                .map(|method| run(method, json!({})));
        let others = [
            run(Method::Rvia, json!({"depth": 3})),
            run(Method::Ipa, json!({"horizon": 8, "prune_tolerance": 1e-3})),
        ];
        for report in simple
            .iter()
            .chain(&others)
            .chain([&certified])
            .filter(|report| report.average_cost.basis == Basis::Exact)
        {
            assert!(
                certified.lower_bound.unwrap() <= at_most(report) + 1e-12,
                "{seed}: {certified:?} against {report:?}"
            );
            exact += 1;
        }
        if certified.stop_reason == StopReason::Gap {
            let least = certified.average_cost.value - 2.0 * certified.average_cost.margin;
            assert!(
                simple.iter().all(
                    |simple| simple.average_cost.basis != Basis::Exact || least <= at_most(simple) + 1e-6
                ),
                "{seed}: {certified:?} {simple:?}"
            );
        }
        tight += usize::from(certified.gap.unwrap() < 0.01);
    }
    assert!(
        exact >= 4 * seeds.clone().count() && 2 * tight >= seeds.count(),
        "{exact} exact costs, {tight} tight bounds"
    );
}

#[test]
fn the_bound_never_exceeds_an_exact_cost_on_random_scenarios() {
    check_bounds(0..100);
}

#[test]
fn the_bound_never_exceeds_an_exact_cost_on_more_random_scenarios() {
    check_bounds(100..200);
}

#[test]
fn the_bound_holds_wherever_the_time_runs_out() {
    for seconds in [0.001, 0.003, 0.01, 0.03, 0.1] {
        let report =
            solve(&paper(), Method::Certified, json!({"gap": 0, "time_limit_seconds": seconds})).report;
        assert!((0.0..=0.640612).contains(&report.lower_bound.unwrap()), "{report:?}");
    }
}

#[test]
fn a_steadied_simulation_agrees_with_a_plain_one() {
    let solution = solve(
        &read_json(project_file("tests/reference/corridor.json")),
        Method::Certified,
        json!({"gap": 0.08, "time_limit_seconds": 600}),
    );
    let (report, options) = (&solution.report, EvaluateOptions::default());
    let plain =
        pulltrack::evaluate(std::slice::from_ref(&solution.policy), None, &options, &Control::default())
            .unwrap()
            .policies[0]
            .average_cost;
    assert_eq!((report.average_cost.basis, report.stop_reason), (Basis::Simulation, StopReason::Gap));
    assert_close(report.average_cost.value, plain.value, 1.5 * (plain.margin + report.average_cost.margin));
    assert!(report.lower_bound.unwrap() < 1.308 && at_most(report) < 1.33, "{report:?}");
}

#[test]
fn the_same_seed_gives_the_same_policy_on_another_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    let solve = |threads: &str| {
        let mut command = pulltrack();
        command.env("RAYON_NUM_THREADS", threads).arg("solve").arg(project_file("examples/warehouse.yaml"));
        stdout(
            command
                .args(["--gap=0.1", "--seed=7", "--time-limit-seconds=600", "--out"])
                .arg(folder.path().join("policy.json")),
        );
        let mut policy = read_json(folder.path().join("policy.json"));
        assert!(policy["report"]["seconds"].take().is_number() && policy["report"]["stop_reason"] == "gap");
        policy
    };
    assert!(solve("1") == solve("3"));
}

/// A ring on which the vehicle mostly stays, and otherwise moves a step or two.
fn ring(zones: usize) -> Vec<Vec<f64>> {
    let chance = |steps: usize| {
        [0.9, 0.06, 0.01].get(steps).copied().unwrap_or(if steps == zones - 1 { 0.03 } else { 0.0 })
    };
    (0..zones).map(|from| (0..zones).map(|to| chance((zones + to - from) % zones)).collect()).collect()
}

#[test]
fn it_is_the_default_and_its_policy_is_reloaded_exactly_and_runs_from_its_download() {
    check_download(
        &Plain { cost: vec![0.5, 0.45, 0.4], transition: ring(5), ..Plain::random(4, 5, 3) },
        0.02,
    );
}

#[test]
fn passing_over_distant_vectors_and_sensors_changes_no_decision() {
    let (zones, apart) = (48, |a: usize, b: usize| a.abs_diff(b).min(48 - a.abs_diff(b)) as f64);
    let by_zone = |entry: &dyn Fn(usize) -> f64| (0..zones).map(entry).collect();
    let plain = Plain {
        transition: ring(zones),
        detection: (0..8)
            .map(|sensor| by_zone(&|zone| (0.9 - 0.3 * apart(zone, 6 * sensor)).max(0.0)))
            .collect(),
        distortion: (0..zones).map(|truth| by_zone(&|estimate| apart(truth, estimate))).collect(),
        cost: (0..8).map(|sensor| 0.5 + 0.05 * sensor as f64).collect(),
        ..Plain::random(4, zones, 8)
    };
    assert!(check_download(&plain, 0.15) > 400, "with fewer vectors no block is passed over");
}

/// Returns how many vectors the policy has.
fn check_download(plain: &Plain, gap: f64) -> usize {
    let (mut app, zones) = (TestApp::new(), plain.transition.len());
    let result = app
        .run("solve", &json!({"scenario_id": app.add_scenario(&plain.document()), "options": {"gap": gap}}));
    assert!(result["method"] == "certified" && number(&result["gap"]) <= gap, "{result}");
    let route = format!("/v1/policies/{}", text(&result["policy_id"]));
    let download = app.get(&format!("{route}/download"));
    app.restart();
    assert!(app.get(&format!("{route}/download")).text == download.text);

    // The rule as docs/methods.md states it.
    let vectors: Vec<Vec<f64>> =
        items(&download.json(200)["rule"]["lookahead"]["vectors"]).iter().map(numbers).collect();
    let value = |belief: &[f64]| {
        let later = vectors
            .iter()
            .map(|vector| vector.iter().zip(belief).map(|(a, b)| a * b).sum::<f64>())
            .fold(f64::MAX, f64::min);
        plain.estimate(belief).1 + later
    };
    let mut dice = Dice::new(1);
    for _ in 0..50 {
        // On some stretch of the ring.
        let (mut belief, length) = (vec![0.0; zones], 1 + dice.below(zones.min(12)));
        belief[..length].copy_from_slice(&dice.distribution(length));
        belief.rotate_right(dice.below(zones));
        let values: Vec<f64> =
            (0..=plain.cost.len()).map(|action| plain.action_value(&belief, action, 1.0, value)).collect();
        let action = number(
            &app.post(&format!("{route}/decide"), &json!({"belief": belief})).json(200)["command"]["action"],
        );
        assert_close(values[action as usize], values.iter().copied().fold(f64::MAX, f64::min), 1e-5);
    }
    vectors.len()
}

#[test]
fn progress_has_cost_bound_and_gap_and_memory_ends_the_solve_with_a_policy() {
    let app = TestApp::with(&["--job-memory-mb=2"]);
    let scenario = app.add_scenario(&crate::jobs::slow_scenario());
    let job = app
        .submit("solve", &json!({"scenario_id": scenario, "options": {"gap": 0, "time_limit_seconds": 600}}));
    let progress = eventually("figures", || {
        Some(app.get(&format!("/v1/jobs/{job}")).json(200)["progress"].clone())
            .filter(|progress| progress["gap"].is_number())
    });
    assert!(number(&progress["lower_bound"]) < number(&progress["average_cost"]));
    let result = app.finished(&job)["result"].clone();
    assert!(
        result["stop_reason"] == "memory_limit" && number(&result["average_cost"]["value"]) < 1.5,
        "{result}"
    );
}
