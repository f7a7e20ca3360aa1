//! What a fleet asks, and what that costs.

use crate::fleets::quick_policy;
use crate::support::erring::{Choice, Erring, Simplex, relative_value_iteration};
use crate::support::hall::{Hall, commanded};
use crate::support::plain::{Dice, Plain};
use crate::support::*;

#[track_caller]
pub fn assert_within_limits(commands: &[usize], most: usize, airtime: f64) {
    for start in 0..commands.len() {
        let mut sum = 0;
        for (slots, &count) in (1..).zip(&commands[start..]) {
            sum += count;
            assert!(
                count <= most && sum as f64 <= airtime * (f64::from(slots) + 20.0) + most as f64,
                "{sum} in {slots} slots from {start}"
            );
        }
    }
}

fn evaluated(app: &TestApp, policy: &str, fleet: Value, slots: u64) -> Value {
    let request = json!({"policy_ids": [policy], "fleet": fleet, "slots": slots, "runs": 16, "time_limit_seconds": 600});
    app.run("evaluate", &request)["policies"][0].clone()
}

fn cost(figures: &Value) -> f64 {
    number(&figures["average_cost"]["value"])
}

fn warehouse() -> Value {
    serde_saphyr::from_str(&std::fs::read_to_string(project_file("examples/warehouse.yaml")).unwrap())
        .unwrap()
}

#[test]
fn the_cap_and_the_airtime_hold_under_any_reports() {
    let app = TestApp::with(&["--in-memory"]);
    let methods = ["certified", "cost_aware", "cost_agnostic", "round_robin", "periodic"];
    let mut pressed = 0;
    for seed in 0..15 {
        let (floor, mut dice, fleet) =
            (Erring::random(seed, 4, 5).document, Dice::new(seed), format!("f{seed}"));
        let (most, airtime) = (1 + dice.below(4), 0.02 + 1.5 * dice.unit().powi(2));
        let policy = app.solve(
            &app.add_scenario(&floor),
            methods[seed as usize % 5],
            json!({"time_limit_seconds": 0.2}),
        );
        let mut hall = Hall::open(
            &app,
            &fleet,
            &floor,
            &policy,
            1 + dice.below(6),
            json!({"commands_per_slot": most, "airtime": airtime}),
        );
        let mut commands = Vec::new();
        for _ in 0..8 {
            hall.dead_sensors = (0..5).filter(|_| dice.unit() < 0.4).map(|at| format!("s{at}")).collect();
            hall.switched_off = (0..6).filter(|_| dice.unit() < 0.3).collect();
            hall.state = app
                .patch(
                    &format!("/v1/fleets/{fleet}"),
                    &json!({"paused": dice.unit() < 0.3, "airtime": airtime}),
                )
                .json(200);
            commands.extend(hall.play(&app, 10 + dice.below(70)).commands.iter().map(Vec::len));
        }
        assert_within_limits(&commands, most, airtime);
        pressed += usize::from(commands.iter().sum::<usize>() as f64 > 0.5 * airtime * commands.len() as f64);
    }
    assert!(pressed >= 5, "{pressed}");
}

#[test]
fn airtime_is_spent_where_it_pays_and_the_evaluation_is_what_the_live_fleet_pays() {
    let (app, floor) = (TestApp::with(&["--in-memory"]), warehouse());
    let [policy, rotation] = ["cost_aware", "round_robin"].map(|method| quick_policy(&app, &floor, method));
    let limits = |airtime: f64| json!({"vehicles": 4, "commands_per_slot": 2, "airtime": airtime});
    let [scarce, turning] = [&policy, &rotation].map(|policy| evaluated(&app, policy, limits(0.4), 1500));
    assert!(
        (0.38..0.41).contains(&number(&scarce["activation_rate"])) && cost(&scarce) < 0.9 * cost(&turning),
        "{scarce} {turning}"
    );
    let played = Hall::open(&app, "a", &floor, &policy, 4, json!({"commands_per_slot": 2, "airtime": 0.4}))
        .play(&app, 6000);
    assert_close(played.cost, cost(&scarce), 0.06 * played.cost);
    app.post("/v1/jobs/evaluate", &json!({"policy_ids": [policy], "fleet": {"vehicles": 0}})).problem(
        422,
        "/fleet/vehicles",
        &["from 1"],
    );
}

/// The steps of a dead gateway and of a vehicle that is switched off.
fn assert_adapts(app: &TestApp, floor: &Value, policy: &str, vehicles: usize, slots: usize) {
    let rules = json!({"commands_per_slot": 2});
    let mut hall = Hall::open(app, "gateways", floor, policy, vehicles, rules.clone());
    let healthy = hall.play(app, 300);
    let busiest = healthy
        .commands
        .concat()
        .into_iter()
        .max_by(|a, b| healthy.share_of(a).total_cmp(&healthy.share_of(b)))
        .unwrap();
    hall.dead_sensors = vec![busiest.clone()];
    hall.play(app, 200);
    assert_eq!(hall.state["silent_sensors"], json!([busiest]));
    let share = hall.play(app, 1000).share_of(&busiest);
    assert!(share > 0.0 && share < 0.03, "{share}");
    hall.dead_sensors.clear();
    let waited = hall.play_until(app, 200, |state| state["silent_sensors"] == json!([]));
    assert!(hall.play(app, 300).share_of(&busiest) > 0.7 * healthy.share_of(&busiest));
    hall.dead_sensors = items(&floor["sensors"]).iter().map(|sensor| text(&sensor["id"]).into()).collect();
    hall.play(app, 300);
    assert!(hall.play(app, 200).share_of(&busiest) < 0.3, "no sensor takes every slot of an outage");
    hall.dead_sensors.clear();
    hall.play_until(app, 60, |state| state["silent_sensors"] == json!([]));

    let mut hall = Hall::open(app, "vehicles", floor, policy, vehicles, rules.clone());
    let status = |state: &Value| state["vehicles"][vehicles - 1]["status"].clone();
    hall.switched_off = vec![vehicles - 1];
    let noticed = hall.play_until(app, 200, |state| status(state) == "lost");
    let mut without = Hall::open(app, "without", floor, policy, vehicles - 1, rules);
    without.play(app, noticed);
    let [with_lost, without] = [&mut hall, &mut without].map(|hall| hall.play(app, slots).cost);
    assert_close(with_lost, without, 0.1 * without);
    hall.switched_off.clear();
    hall.play_until(app, 200, |state| status(state) == "tracked");
    assert_eq!(hall.state["vehicles"][vehicles - 1]["last_seen_slot"], hall.state["slot"]);
    println!(
        "a dead gateway got {share:.3} and was back after {waited}; lost after {noticed}, the others paid {with_lost:.2} for {without:.2}"
    );
}

#[test]
fn dead_gateways_are_only_probed_and_lost_vehicles_draw_no_commands() {
    let (app, floor) = (TestApp::with(&["--in-memory"]), warehouse());
    let policy = quick_policy(&app, &floor, "cost_aware");
    assert_adapts(&app, &floor, &policy, 5, 2000);
    let mut alone =
        Hall::open(&app, "alone", &floor, &quick_policy(&app, &floor, "cost_agnostic"), 1, json!({}));
    alone.switched_off = vec![0];
    alone.play_until(&app, 400, |state| state["vehicles"][0]["status"] == "lost");
    assert_eq!(alone.play(&app, 100).commands.concat().len(), 20);
    alone.switched_off.clear();
    alone.play_until(&app, 400, |state| state["vehicles"][0]["status"] == "tracked");
}

#[test]
fn a_second_sensor_on_the_same_vehicle_gains_less() {
    let app = TestApp::with(&["--in-memory"]);
    let sensor = |id: &str, seen: [f64; 4]| json!({"id": id, "reliability": 1, "cost": 0.01, "detection": {"list": seen}});
    let floor = json!({
        "zones": ["a", "b", "c", "d"], "distortion": "indicator",
        "transition": {"matrix": [[0.5, 0.5, 0, 0], [0.5, 0.5, 0, 0], [0, 0, 0.8, 0.2], [0, 0, 0.2, 0.8]]},
        "sensors": [sensor("left", [1.0, 0.0, 0.0, 0.0]), sensor("twin", [1.0, 0.0, 0.0, 0.0]), sensor("right", [0.0, 0.0, 1.0, 0.0])],
    });
    let scenario = app.add_scenario(&floor);
    for (method, options) in [
        ("cost_aware", json!({})),
        ("ipa", json!({"horizon": 3})),
        ("certified", json!({"time_limit_seconds": 1})),
    ] {
        let state = app.open_fleet(
            method,
            &app.solve(&scenario, method, options),
            &["a", "c"],
            json!({"commands_per_slot": 3}),
        );
        assert_eq!(commanded(&state), ["left", "right"], "{method}");
    }
}

/// A lower bound on the average cost of two vehicles with one command a slot, by relative value iteration on
/// pairs of beliefs in multiples of `1 / steps`.
fn joint_bound(plain: &Plain, steps: usize) -> f64 {
    let grid = Simplex::new(3, steps);
    // For one vehicle, once the report has arrived (or for action 0, without one).
    let alone = |belief: &Vec<f64>| {
        let after = |action: usize| {
            let arrives = action.checked_sub(1).map_or(1.0, |sensor| plain.reliability[sensor]);
            let outcomes = plain
                .observations()
                .filter(|&seen| (seen == pulltrack::Observation::FailedReception) == (action == 0));
            let (mut distortion, mut next) = (0.0, std::collections::BTreeMap::new());
            for (chance, posterior) in
                outcomes.map(|seen| plain.posterior(belief, action, seen)).filter(|outcome| outcome.0 > 0.0)
            {
                distortion += chance / arrives * plain.estimate(&posterior).1;
                grid.corners(&posterior)
                    .into_iter()
                    .for_each(|(point, share)| *next.entry(point).or_default() += chance / arrives * share);
            }
            (distortion, Vec::from_iter(next))
        };
        Vec::from_iter((0..=plain.cost.len()).map(after))
    };
    let singles: Vec<Vec<Choice>> = grid.beliefs.iter().map(alone).collect();
    let both = |first: &[Choice], second: &[Choice], action: usize| {
        let arrives = action.checked_sub(1).map_or(0.0, |sensor| plain.reliability[sensor]);
        let (mut cost, mut next) =
            (action.checked_sub(1).map_or(0.0, |sensor| plain.cost[sensor]), Vec::new());
        for (chance, a, b) in
            [(1.0 - arrives, &first[0], &second[0]), (arrives, &first[action], &second[action])]
        {
            cost += chance * (a.0 + b.0);
            next.extend(
                a.1.iter().flat_map(|a| b.1.iter().map(|b| (a.0 * singles.len() + b.0, chance * a.1 * b.1))),
            );
        }
        (cost, next)
    };
    let pairs = singles.iter().flat_map(|first| singles.iter().map(move |second| (first, second)));
    relative_value_iteration(&Vec::from_iter(pairs.map(|(first, second)| {
        Vec::from_iter((0..=plain.cost.len()).map(|action| both(first, second, action)))
    })))
}

#[test]
fn two_vehicles_on_three_zones_cost_little_more_than_the_joint_optimum() {
    let app = TestApp::with(&["--in-memory"]);
    for seed in 0..3 {
        let plain = Plain::random(seed, 3, 3);
        let policy = app.solve(&app.add_scenario(&plain.document()), "certified", json!({"gap": 0.005}));
        let (figures, bound) =
            (evaluated(&app, &policy, json!({"vehicles": 2}), 20_000), joint_bound(&plain, 20));
        println!(
            "{} is {:.2}% above {bound:.4}",
            figures["average_cost"],
            100.0 * (cost(&figures) / bound - 1.0)
        );
        assert!(
            cost(&figures) + 2.0 * number(&figures["average_cost"]["margin"]) > bound
                && cost(&figures) < 1.03 * bound,
            "{figures} {bound}"
        );
    }
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn fleets_on_the_real_floors_meet_their_costs() {
    let app = TestApp::with(&["--in-memory"]);
    for (name, vehicles, most) in [("flat", 10, 1.48), ("opentcs", 8, 29.5)] {
        let floor = read_json(data(&format!("{name}/scenario.json")));
        let policy = app.solve(
            &app.add_scenario(&floor),
            "certified",
            json!({"gap": 0.05, "time_limit_seconds": 600}),
        );
        let [adapting, fixed] = [true, false].map(|adapt| {
            evaluated(
                &app,
                &policy,
                json!({"vehicles": vehicles, "commands_per_slot": 2, "adapt": adapt}),
                4000,
            )
        });
        let paid = Hall::open(&app, name, &floor, &policy, vehicles, json!({"commands_per_slot": 2}))
            .play(&app, 30_000)
            .cost;
        println!(
            "{name}: paid {paid:.3}, evaluated {}, without adapt {}",
            adapting["average_cost"], fixed["average_cost"]
        );
        assert!(paid <= most && cost(&adapting) <= most && cost(&adapting) < 1.01 * cost(&fixed));
        assert_close(paid, cost(&adapting), 0.03 * paid);
        if name == "opentcs" {
            assert_adapts(&app, &floor, &policy, vehicles, 4000);
        }
    }
}
