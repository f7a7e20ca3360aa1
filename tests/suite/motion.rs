//! Motion with memory: in scenarios, on the live path, in the solvers, and learned from logs.

use pulltrack::Method;

use crate::fit::{Bench, generated_log};
use crate::fleets::quick_policy;
use crate::support::erring::Erring;
use crate::support::hall::beliefs;
use crate::support::plain::{Dice, Plain};
use crate::support::*;

pub fn reference_cases() -> Vec<Value> {
    items(&read_json(project_file("tests/reference/motion-values.json"))).to_vec()
}

/// `floor` with a chain on states, of which the i-th lies in the zone `z{zones[i]}`.
fn with_motion(mut floor: Value, zones: &[usize], chance: impl Fn(usize, usize) -> f64) -> Value {
    let states = || 0..zones.len();
    let row = |from| {
        Value::from_iter(
            states().filter(|&to| chance(from, to) > 0.0).map(|to| (format!("s{to}"), chance(from, to))),
        )
    };
    floor.as_object_mut().unwrap().remove("transition");
    floor["motion"] = json!({
        "states": Vec::from_iter(states().map(|at| json!({"id": format!("s{at}"), "zone": format!("z{}", zones[at])}))),
        "transition": {"by_state": Value::from_iter(states().map(|from| (format!("s{from}"), row(from))))},
    });
    floor
}

#[test]
fn beliefs_of_tracks_and_fleets_are_those_of_the_reference() {
    let mut app = TestApp::new();
    for (case, reference) in reference_cases().iter().enumerate() {
        let (policy, id) = (quick_policy(&app, &reference["scenario"], "certified"), case.to_string());
        app.open(&id, &policy, "z1");
        app.open_fleet(&id, &policy, &["z1"], json!({}));
        for (slot, step) in (1..).zip(items(&reference["track"])) {
            let (report, mut sighting) = (&step["report"], step["report"].clone());
            (_, sighting["vehicle"]) = (sighting.as_object_mut().unwrap().remove("sensor"), "v0".into());
            let (track, fleet) = (
                app.observe(&id, report.clone()).json(200),
                app.report(&id, slot, json!([{"sensor": report["sensor"], "seen": [sighting]}])).json(200),
            );
            [numbers(&track["belief"]), beliefs(&fleet)]
                .iter()
                .for_each(|belief| assert_all_close(belief, &numbers(&step["belief"]), 1e-9));
            assert_eq!(track["estimate"]["zone"], step["estimate"]);
            if slot == 20 {
                app.restart();
            }
        }
    }
}

#[test]
fn a_track_and_a_fleet_change_to_other_states_and_keep_their_beliefs_and_retries() {
    let (mut app, plain) = (TestApp::new(), Plain::random(4, 3, 2));
    let zones = [2, 0, 1, 1, 0];
    let remembering =
        with_motion(plain.document(), &zones, |from, to| Plain::random(5, 5, 1).transition[from][to]);
    let policies = [plain.document(), remembering].map(|floor| quick_policy(&app, &floor, "cost_aware"));
    app.open("a", &policies[0], "z1");
    app.open_fleet("a", &policies[0], &["z1", "z2"], json!({}));
    let play = |app: &TestApp, slot: u64| {
        let track = app.observe("a", json!({"slot": slot, "kind": "FD", "sensor": "s0"})).json(200);
        [numbers(&track["belief"]), beliefs(&app.report("a", slot, json!([{"sensor": "s1"}])).json(200))]
    };
    for round in 0..4 {
        let played = Vec::from_iter((1..=21).map(|slot| play(&app, 21 * round + slot)));
        for path in ["/v1/tracks/a", "/v1/fleets/a"] {
            app.patch(path, &json!({"policy_id": policies[1 - round as usize % 2]})).json(200);
        }
        app.restart();
        assert_all_close(
            &[numbers(&app.state("a")["belief"]), beliefs(&app.fleet("a"))].concat(),
            &played[20].concat(),
            1e-12,
        );
        assert_all_close(&play(&app, 21 * round + 18)[0], &played[17][0], 1e-12);
    }
}

#[test]
fn a_wrong_motion_is_refused_at_its_place() {
    let (app, right) = (
        TestApp::new(),
        with_motion(Plain::random(1, 2, 1).document(), &[0, 1, 1], |_, to| f64::from(to > 0) / 2.0),
    );
    for (place, value, field, word) in [
        ("/motion/states/1/zone", json!("z7"), "/motion/states/1/zone", "no zone"),
        ("/motion/states/0/zone", json!("z1"), "/motion/states", "\"z0\" has no state"),
        ("/motion/states/2/id", json!("s0"), "/motion/states/2/id", "its own id"),
        (
            "/motion/transition/by_state/s1",
            json!({"s1": 0.9}),
            "/motion/transition/by_state/s1",
            "state \"s1\" sums to 0.9",
        ),
        ("/motion/transition/by_state/s1", json!({"s9": 1}), "/motion/transition/by_state/s1/s9", "no state"),
        ("/motion", Value::Null, "/transition", "missing"),
    ] {
        let mut wrong = right.clone();
        *wrong.pointer_mut(place).unwrap() = value;
        app.post("/v1/scenarios", &wrong).problem(422, field, &[word]);
    }
    let job = app
        .finished(&app.submit("solve", &json!({"scenario_id": app.add_scenario(&right), "method": "rvia"})));
    assert_says(text(&job["error"]["detail"]), &["motion", "certified"]);
    let mut both = right.clone();
    both["transition"] = json!({"matrix": [[1, 0], [0, 1]]});
    app.post("/v1/scenarios", &both).problem(422, "/motion", &["one of the two"]);
    assert_says(
        &stdout(&mut Bench::with(&[("s.json", right.to_string().as_bytes())]).command("export s.json")),
        &["states: 3", "actions: 4", "O: 3 : 2 : 1 "],
    );
}

#[test]
fn the_bound_is_below_the_optimum_by_brute_force() {
    for seed in 0..8 {
        let (by_zone, zones, transition) =
            (Erring::random(seed, 2, 2), [0, 1, 1], Plain::random(seed, 3, 1).transition);
        let floor = with_motion(by_zone.document.clone(), &zones, |from, to| transition[from][to]);
        // The same problem on three zones, of which the last two look and cost alike.
        let distortion = zones
            .map(|zone| zones.map(|estimate| by_zone.plain.distortion[zone][estimate]).to_vec())
            .to_vec();
        let chances =
            by_zone.chances.iter().map(|table| zones.map(|zone| table[zone].clone()).to_vec()).collect();
        let by_state =
            Erring { plain: Plain { transition, distortion, ..by_zone.plain }, chances, ..by_zone };
        let [coarse, optimum] = [30, 60].map(|steps| by_state.optimum(steps));
        let report = solve(&floor, Method::Certified, json!({"gap": 3e-3, "time_limit_seconds": 120})).report;
        let cost = report.average_cost;
        assert!(
            report.lower_bound.unwrap() <= 2.0 * optimum - coarse + 1e-6 && report.gap < Some(5e-3),
            "{seed}: {optimum} {report:?}"
        );
        assert!(cost.value + 2.0 * cost.margin >= optimum - 1e-7, "{seed}: {optimum} {report:?}");
    }
}

#[test]
fn splitting_each_zone_into_like_states_changes_neither_cost_nor_bound() {
    for seed in 0..3 {
        let (plain, zones) = (Plain::random(seed, 3, 2), [0, 1, 2, 0, 1, 2]);
        let split = with_motion(plain.document(), &zones, |from, to| {
            plain.transition[zones[from]][zones[to]] * if to < 3 { 0.3 } else { 0.7 }
        });
        let reports = [plain.document(), split].map(|floor| {
            solve(&floor, Method::Certified, json!({"gap": 5e-3, "time_limit_seconds": 120})).report
        });
        for (one, other) in [(&reports[0], &reports[1]), (&reports[1], &reports[0])] {
            assert!(
                one.gap < Some(7e-3)
                    && one.lower_bound.unwrap()
                        <= other.average_cost.value + 2.0 * other.average_cost.margin + 1e-9,
                "{reports:?}"
            );
        }
    }
}

#[test]
fn ten_thousand_states_are_solved_and_tracked() {
    let (app, states) = (TestApp::new(), 10_000);
    let mut floor = Plain::random(1, 20, 2).document();
    let row =
        |at: usize| (at.to_string(), json!({at.to_string(): 0.1, ((at + 1) % states).to_string(): 0.9}));
    floor["motion"] = json!({"states": Vec::from_iter((0..states).map(|at| json!({"id": at, "zone": format!("z{}", at / 5 % 20)}))), "transition": {"by_state": Value::from_iter((0..states).map(row))}});
    floor["transition"].take();
    app.open("a", &app.solve(&app.add_scenario(&floor), "certified", json!({"time_limit_seconds": 2})), "z3");
    assert_all_close(
        &numbers(&app.observe("a", json!({"kind": "FR"})).json(200)["belief"])[3..5],
        &[0.82, 0.18],
        1e-9,
    );
}

/// To and fro along eight cells, two slots in each, with a stop at each end.
fn shuttle(slots: usize, seed: u64, detour: usize) -> Vec<u8> {
    let (mut dice, mut log) = (Dice::new(seed), String::from("time,x,y\n"));
    let stays = (0..7).chain((1..8).rev()).cycle().enumerate().flat_map(|(at, cell)| {
        vec![
            cell;
            if at == 17 {
                2 + detour
            } else if cell % 7 == 0 {
                6 + dice.below(3)
            } else {
                2 + usize::from(dice.unit() < 0.1)
            }
        ]
    });
    log.extend(stays.take(slots).enumerate().map(|(time, cell)| format!("{time},{cell}.5,0.5\n")));
    log.into()
}

#[test]
fn memory_is_learned_where_it_pays_and_a_vehicle_off_its_route_is_found_again() {
    let cameras = ("cams.csv", &b"id,x,y,range\na,1,0,3\nb,4,0,3\nc,7,0,3\n"[..]);
    let bench = Bench::with(&[
        ("log.csv", &shuttle(4000, 1, 0)),
        ("drive.csv", &shuttle(3000, 2, 0)),
        ("broken.csv", &shuttle(3000, 2, 150)),
        cameras,
    ]);
    let replay = |log: &str| {
        json_output(
            &mut bench
                .command(&format!("replay out.json {log} --methods certified --option certified.gap=0.15")),
        )["policies"][0]
            .take()
    };
    let (report, fitted) = bench.fit("--sensors cams.csv");
    assert!(
        fitted["motion"].is_null() && text(&report["memory"]["detail"]).contains("--memory auto"),
        "{report}"
    );
    let without = number(&replay("drive.csv")["cost"]);
    let (report, fitted) = bench.fit("--sensors cams.csv --memory auto");
    assert!(
        report["memory"]["states"] == items(&fitted["motion"]["states"]).len()
            && !warning_codes(&report).contains(&"reducible_chain")
    );
    let with = replay("drive.csv");
    assert!(number(&with["cost"]) < 0.7 * without, "{with} {without}");
    let predicted = number(&with["predicted"]["cost"]);
    assert_close(number(&with["cost"]), predicted, 0.15 * predicted);
    assert!(number(&replay("broken.csv")["cost"]) < 0.8 * without);

    for log in [generated_log(&Plain::random(1, 6, 1), 5000, 1).into_bytes(), shuttle(30, 1, 0)] {
        let bench = Bench::with(&[("log.csv", &log), cameras]);
        assert_eq!(bench.fit("--sensors cams.csv --memory auto").1, bench.fit("--sensors cams.csv").1);
    }
}
