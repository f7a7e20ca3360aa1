//! Ranges, positions and addressed commands in the live service and in the library's fleet.

use pulltrack::{Fleet, FleetRules, Method, Reading, Report, Start, Track, VehicleStatus};

use crate::support::plain::Dice;
use crate::support::ranging::{ANCHORS, Tags, distance, estimated, normal, position, room};
use crate::support::*;

fn quick() -> Value {
    json!({"time_limit_seconds": 0.02})
}

#[test]
fn a_track_takes_ranges_and_one_wild_value_moves_nothing_far() {
    let app = TestApp::new();
    let solved = app.run("solve", &json!({"scenario_id": app.add_scenario(&room(12.0)), "options": quick()}));
    let policy = app.get("/v1/policies").json(200)["items"][0].clone();
    assert_eq!(policy["method"], "cost_aware", "{solved}");
    let opening = json!({"policy_id": policy["id"], "initial_position": {"x": 10, "y": 4}});
    let mut state = app.put("/v1/tracks/t", &opening).json(201);
    for slot in 1..=40 {
        let anchor = state["command"]["action"].as_u64().unwrap() as usize - 1;
        let value = match slot {
            20 => 4_294_967.0,
            30 => -7.0,
            _ => distance(ANCHORS[anchor], position(0, slot)),
        };
        state = app
            .post(
                "/v1/tracks/t/observations?belief=true",
                &json!({"slot": slot, "kind": "range", "value": value}),
            )
            .json(200);
        assert!(
            distance(estimated(&state), position(0, slot)) < 1.0 && state["status"] == "tracked",
            "{state}"
        );
    }
    let (heat, found) = (items(&state["heat"]), &state["estimate"]["position"]);
    assert_close(heat.iter().map(|cell| number(&cell[2])).sum(), 1.0, 2e-3);
    assert!(
        state.get("belief").is_none()
            && number(&found["error"]) < number(&found["radius_95"])
            && number(&found["vx"]) < 0.0,
        "{found}"
    );
    app.observe("t", json!({"kind": "level", "value": -60})).problem(422, "/kind", &["range"]);
    let request = json!({"scenario_id": policy["scenario_id"], "method": "certified"});
    app.post("/v1/jobs/solve", &request).problem(422, "/method", &["cost_aware", "nearest"]);
}

#[test]
fn a_position_is_used_as_measured() {
    let (app, mut floor) = (TestApp::new(), room(12.0));
    floor["sensors"] = json!([{"id": "cam", "x": 0, "y": 0, "reliability": 1, "cost": 0, "reports": {"position": {"sigma": 0.3}}}]);
    let policy = app.solve(&app.add_scenario(&floor), "cost_aware", quick());
    let found = [2.05, 2.45].map(|x| {
        app.put(&format!("/v1/tracks/{x}"), &json!({"policy_id": policy})).json(201);
        estimated(&app.observe(&x.to_string(), json!({"kind": "state", "x": x, "y": 2.2})).json(200))
    });
    // Both are in one cell, so a reading that was put into a bin would give one estimate.
    assert_all_close(found.as_flattened(), &[2.05, 2.2, 2.45, 2.2], 0.08);
}

#[test]
fn only_a_commanded_vehicle_that_a_report_leaves_out_is_a_failed_detection() {
    let app = TestApp::new();
    let after = |fleet: &str, seen: Value| {
        let tags = Tags::open(&app, fleet, "round_robin", 2, json!({}));
        assert_eq!(tags.commands(), [(0, 0)]);
        let reports = json!({"reports": [{"sensor": "a0", "seen": seen}]});
        let state = app.post(&format!("/v1/fleets/{fleet}/reports?belief=true"), &reports).json(200);
        [0, 1].map(|tag| state["vehicles"][tag]["heat"].clone())
    };
    let both = |kind: &str| json!([{"vehicle": "0", "kind": kind}, {"vehicle": "1", "kind": kind}]);
    let (left_out, failed, unheard) = (after("a", json!([])), after("b", both("FD")), after("c", both("FR")));
    assert!(left_out[0] == failed[0] && left_out[0] != unheard[0]);
    assert!(left_out[1] == unheard[1] && left_out[1] != failed[1]);
}

#[test]
fn rotations_go_round_the_vehicles_and_for_each_round_its_sensors() {
    let app = TestApp::new();
    let mut tags = Tags::open(&app, "f", "round_robin", 3, json!({}));
    for turn in 0..26 {
        assert_eq!(tags.commands(), [(turn / 3 % 4, turn % 3)]);
        tags.play_slot(&app);
    }
    let nearest = solve(&room(12.0), Method::Nearest, json!({"count": 2, "time_limit_seconds": 0.02}));
    let starts = [Start::Position([1.0, 1.0]), Start::Position([10.5, 7.0])];
    let (mut fleet, mut asked) =
        (Fleet::new(&nearest.policy, FleetRules::default(), &starts).unwrap(), Vec::new());
    for _ in 0..4 {
        asked.push((fleet.commands()[0].action(), fleet.commands()[0].vehicle().unwrap()));
        fleet.step(&[]).unwrap();
    }
    assert_eq!(asked, [(1, 0), (3, 1), (4, 0), (2, 1)]);
}

#[test]
fn a_tag_that_is_switched_off_neither_starves_nor_takes_the_channel_and_is_found_again() {
    let app = TestApp::new();
    let mut tags = Tags::open(&app, "f", "cost_aware", 4, json!({"commands_per_slot": 2}));
    tags.switched_off = vec![2];
    let mut asked = 0;
    for slot in 0..260 {
        asked += tags.commands().iter().filter(|&&(_, tag)| tag == 2 && slot >= 160).count();
        tags.play_slot(&app);
    }
    assert!(
        tags.state["vehicles"][2]["status"] == "lost" && (10..=50).contains(&asked),
        "{asked}: {}",
        tags.state["vehicles"][2]
    );
    tags.switched_off.clear();
    let mut answers = 0;
    while tags.state["vehicles"][2]["status"] == "lost" || tags.error_of(2) > 1.0 {
        answers += tags.commands().iter().filter(|&&(_, tag)| tag == 2).count();
        assert!(answers <= 12 && tags.play_slot(&app)["slot"] != 400, "{answers}");
    }
}

#[test]
fn a_vehicle_that_is_carried_off_on_a_large_floor_is_lost_and_then_found() {
    let mut floor = room(12.0);
    floor["floor"] = json!({"cell": 0.25, "outline": [[-20, -20], [30, -20], [30, 30], [-20, 30]]});
    let solution = solve(&floor, Method::CostAware, quick());
    for (seed, to) in [[-8.0, 12.0], [3.0, 5.0], [20.0, -3.0]].into_iter().enumerate() {
        let (mut dice, mut statuses) = (Dice::new(seed as u64), Vec::new());
        let mut track = Track::starting(&solution.policy, &Start::Position([10.0, 1.0])).unwrap();
        let mut fleet =
            Fleet::new(&solution.policy, FleetRules::default(), &[Start::Position([10.0, 1.0])]).unwrap();
        for slot in 0..36 {
            let truth = if slot < 20 { [10.0, 1.0] } else { to };
            let mut range = |action: usize| {
                Reading::Range(distance(ANCHORS[action - 1], truth) + 0.15 * normal(&mut dice))
            };
            track.report(range(track.action())).unwrap();
            let action = fleet.commands()[0].action();
            fleet.step(&[Report::new(action, vec![range(action)])]).unwrap();
            statuses.extend(fleet.statuses());
        }
        assert!(
            statuses.contains(&VehicleStatus::Lost) && statuses[35] == VehicleStatus::Tracked,
            "{to:?}: {statuses:?}"
        );
        for found in [track.position(), fleet.positions().next().unwrap()].map(Option::unwrap) {
            assert!(distance([found.x, found.y], to) < 2.0, "{to:?}: {found:?}");
        }
    }
}

#[test]
fn an_anchor_that_has_stopped_answering_is_not_asked_for_ever() {
    let solution = solve(&room(12.0), Method::CostAware, quick());
    let (mut track, mut asked) =
        (Track::starting(&solution.policy, &Start::Position(position(0, 0))).unwrap(), 0);
    let dead = track.action();
    for slot in 1..=300 {
        asked += u32::from(track.action() == dead);
        let range = Reading::Range(distance(ANCHORS[track.action() - 1], position(0, slot)));
        track.report(if track.action() == dead { Reading::FailedDetection } else { range }).unwrap();
    }
    let found = track.position().unwrap();
    assert!(asked < 30 && distance([found.x, found.y], position(0, 300)) < 0.7, "{asked}, {found:?}");
}

fn assert_within_airtime(counts: &[usize], commands_per_slot: usize, airtime: f64) {
    assert!(counts.iter().all(|&count| count <= commands_per_slot));
    for first in 0..counts.len() {
        let mut sum = 0;
        for (slots, count) in (1..).zip(&counts[first..]) {
            sum += count;
            assert!(
                sum as f64 <= airtime * f64::from(slots + 20) + commands_per_slot as f64 + 1e-9,
                "{first}, {slots}"
            );
        }
    }
    assert!(
        counts.iter().sum::<usize>() as f64 >= 0.5 * airtime.min(1.0) * counts.len() as f64,
        "the channel is hardly used"
    );
}

#[test]
fn addressed_commands_keep_the_airtime_in_any_fleet() {
    let mut mixed = room(12.0);
    mixed["sensors"][3]["addressed"] = false.into();
    let methods = [Method::CostAware, Method::Nearest, Method::RoundRobin, Method::CostAgnostic];
    let policies = Vec::from_iter(
        [room(12.0), mixed]
            .iter()
            .flat_map(|floor| methods.map(|method| solve(floor, method, quick()).policy)),
    );
    for (seed, policy) in (0..16).zip(policies.iter().cycle()) {
        let (mut dice, mut rules, mut counts) = (Dice::new(seed), FleetRules::default(), Vec::new());
        (rules.commands_per_slot, rules.airtime) = (1 + dice.below(5), Some(0.1 + 2.0 * dice.unit()));
        let starts = Vec::from_iter((0..1 + dice.below(5)).map(|tag| Start::Position(position(tag, 0))));
        let mut fleet = Fleet::new(policy, rules, &starts).unwrap();
        for slot in 1..=120 {
            counts.push(fleet.commands().len());
            assert!(fleet.commands().windows(2).all(|pair| pair[0] < pair[1]), "a command comes twice");
            let mut reports = Vec::new();
            for own in fleet.commands().chunk_by(|a, b| a.action() == b.action()) {
                let reading = |tag: usize| match own
                    .iter()
                    .any(|command| command.vehicle().is_none_or(|only| only == tag))
                {
                    false => Reading::FailedReception,
                    true if tag == 1 => Reading::FailedDetection,
                    true => Reading::Range(distance(ANCHORS[own[0].action() - 1], position(tag, slot))),
                };
                reports.extend(
                    (dice.unit() < 0.9)
                        .then(|| Report::new(own[0].action(), (0..starts.len()).map(reading).collect())),
                );
            }
            fleet.step(&reports).unwrap();
        }
        assert_within_airtime(&counts, rules.commands_per_slot, rules.airtime.unwrap());
    }
}

#[test]
fn kills_and_the_number_of_threads_change_nothing_and_the_airtime_holds_through_them() {
    let (steady, mut killed, mut counts) = (TestApp::new(), TestApp::new(), Vec::new());
    let rules = json!({"commands_per_slot": 5, "airtime": 2.5});
    let [mut first, mut second] =
        [&steady, &killed].map(|app| Tags::open(app, "f", "cost_aware", 9, rules.clone()));
    (first.switched_off, second.switched_off) = (vec![3], vec![3]);
    for slot in 1..=130 {
        counts.push(second.commands().len());
        let (expected, found) = (first.play_slot(&steady), second.play_slot(&killed));
        assert!(
            expected["vehicles"] == found["vehicles"] && expected["commands"] == found["commands"],
            "slot {slot}"
        );
        if slot % 37 == 0 {
            // A restart replays each vehicle's slots on one thread, and the live fleet spreads them over all.
            killed.kill();
            killed.restart();
            assert_eq!(
                killed.get("/v1/fleets/f?belief=true").json(200)["vehicles"],
                second.state["vehicles"]
            );
        }
    }
    assert_within_airtime(&counts, 5, 2.5);
}

#[test]
fn a_stored_slot_does_not_grow_with_the_floor() {
    let sizes = [12.0, 3000.0].map(|wide| {
        let mut app = TestApp::new();
        let mut tags = Tags::open_in(&room(wide), &app, "f", "nearest", 4, json!({"commands_per_slot": 4}));
        for _ in 0..100 {
            tags.play_slot(&app);
        }
        assert!(app.terminate().success());
        app.stored_file().metadata().unwrap().len() as f64
    });
    assert!(sizes[1] < 1.2 * sizes[0], "{sizes:?}");
}

#[test]
fn the_gateway_plays_addressed_sensors_with_and_without_a_clock() {
    let app = TestApp::new();
    let policy = app.solve(&app.add_scenario(&room(12.0)), "cost_aware", quick());
    for (fleet, clock) in [("stepped", &[][..]), ("clocked", &["--clocked", "--slot-seconds=0.1"])] {
        let line = [
            "gateway",
            "--url",
            &app.url,
            "--fleet",
            fleet,
            "--policy",
            &policy,
            "--vehicles=3",
            "--commands-per-slot=6",
            "--slots=25",
        ];
        let score = json_output(pulltrack().args(line).args(clock));
        assert!(score["commands"] == 150 && number(&score["error_metres"]) < 1.0, "{score}");
        let history = app.all(&format!("/v1/fleets/{fleet}/history"));
        let mut reports = history.iter().flat_map(|slot| items(&slot["reports"]));
        assert!(
            reports.any(|report| items(&report["seen"]).len() > 1),
            "no sensor answered about two vehicles"
        );
    }
}
