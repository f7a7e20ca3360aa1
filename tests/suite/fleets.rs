//! Fleets without a clock: beliefs, retries, changes and bad input.

use crate::fit::Bench;
use crate::sensors::{mixed, reference_cases};
use crate::support::erring::Erring;
use crate::support::hall::{Hall, beliefs, commanded};
use crate::support::plain::{Dice, Plain};
use crate::support::*;

pub const START: [&str; 3] = ["z0", "z1", "z2"];

pub fn reference_beliefs(step: &Value) -> Vec<f64> {
    items(&step["beliefs"]).iter().flat_map(numbers).collect()
}

pub fn quick_policy(app: &TestApp, floor: &Value, method: &str) -> String {
    app.solve(&app.add_scenario(floor), method, json!({"time_limit_seconds": 0.05}))
}

#[test]
fn beliefs_are_those_of_the_reference_in_any_order_of_reports() {
    let app = TestApp::new();
    for (case, reference) in reference_cases().iter().enumerate() {
        let (policy, fleets) = (
            quick_policy(&app, &reference["scenario"], "cost_aware"),
            [format!("a{case}"), format!("b{case}")],
        );
        fleets
            .iter()
            .for_each(|fleet| _ = app.open_fleet(fleet, &policy, &START, json!({"commands_per_slot": 2})));
        for (slot, step) in (1..).zip(items(&reference["fleet"])) {
            let backwards = items(&step["reports"]).iter().rev().map(|report| json!({"sensor": report["sensor"], "seen": Vec::from_iter(items(&report["seen"]).iter().rev())}));
            let (state, other) = (
                app.report(&fleets[0], slot, step["reports"].clone()).json(200),
                app.report(&fleets[1], slot, backwards.collect()).json(200),
            );
            assert_all_close(&beliefs(&state), &reference_beliefs(step), 1e-9);
            assert_eq!((&state["vehicles"], &state["commands"]), (&other["vehicles"], &other["commands"]));
        }
    }
}

#[test]
fn a_fleet_of_one_commands_as_a_track_does() {
    let (app, floor) = (TestApp::with(&["--in-memory"]), Plain::random(3, 3, 3).document());
    let scenario = app.add_scenario(&floor);
    let methods =
        [("certified", json!({"gap": 0.02})), ("rvia", json!({"depth": 3})), ("ipa", json!({"horizon": 4}))];
    let simple = ["cost_aware", "cost_agnostic", "round_robin", "periodic", "idle"]
        .map(|method| (method, json!({"time_limit_seconds": 0.05})));
    for (method, options) in methods.into_iter().chain(simple) {
        let policy = app.solve(&scenario, method, options);
        let mut hall = Hall::open(&app, method, &floor, &policy, 1, json!({"adapt": false}));
        let start =
            numbers(&hall.state["vehicles"][0]["belief"]).iter().position(|&chance| chance == 1.0).unwrap();
        let mut track = app.open(method, &policy, START[start]);
        for slot in (1..200).filter(|slot| !(30..37).contains(slot)) {
            assert_eq!(
                commanded(&hall.state),
                Vec::from_iter(track["command"]["sensor"].as_str()),
                "{method} {slot}"
            );
            hall.switched_off = Vec::from_iter((slot > 120).then_some(0));
            let reports = hall.reports();
            let (sensor, zone) = (&reports[0]["sensor"], &reports[0]["seen"][0]["zone"]);
            let kind = if sensor.is_null() {
                "FR"
            } else if zone.is_null() {
                "FD"
            } else {
                "state"
            };
            track = app
                .observe(method, json!({"slot": slot, "kind": kind, "zone": zone, "sensor": sensor}))
                .json(200);
            hall.state = app.report(method, slot, reports).json(200);
            assert!(
                ["belief", "status", "last_seen_slot"]
                    .iter()
                    .all(|key| track[key] == hall.state["vehicles"][0][key]),
                "{track}"
            );
        }
        assert!(
            method != "cost_agnostic"
                || track["status"] == "lost" && number(&track["last_seen_slot"]) > 100.0
        );
    }
}

#[test]
fn retries_get_their_first_reply_and_a_restart_changes_nothing() {
    let (mut app, floor) = (TestApp::new(), Erring::random(2, 4, 5).document);
    let mut second = floor.clone();
    second["transition"] = json!({"index_decay": {"stay": 0.5, "beta": 1}});
    let [policy, other] = [&floor, &second].map(|floor| quick_policy(&app, floor, "cost_aware"));
    let rules = json!({"commands_per_slot": 2, "airtime": 0.6});
    let mut hall = Hall::open(&app, "a", &floor, &policy, 3, rules.clone());
    hall.dead_sensors = vec!["s0".into(), "s1".into()];
    let mut told = Vec::new();
    for slot in (1..=260).filter(|slot| !(90..95).contains(slot)) {
        change_at(&app, slot, &policy, &other);
        if slot % 11 == 0 || slot == 43 {
            let before = app.fleet("a");
            app.restart();
            assert_eq!(app.fleet("a"), before);
        }
        let reports = hall.reports();
        hall.state = app.report("a", slot, reports.clone()).json(200);
        told.push((slot, reports, hall.state.clone()));
    }
    for (slot, reports, first) in &told {
        let again = app.report("a", *slot, reports.clone());
        if *slot > 260 - 64 {
            assert_eq!(again.json(200), *first);
        } else {
            assert_eq!(again.problem(409, "/slot", &["is past"])["expected_slot"], 261);
        }
    }
    let history = app.all("/v1/fleets/a/history?limit=50");
    assert_eq!(history.len(), 260);
    for (slot, reports, first) in &told {
        let past = &history[*slot as usize - 1];
        assert_eq!(
            (&past["reports"], &past["commands"], &past["vehicles"][1]["estimate"]),
            (reports, &first["commands"], &first["vehicles"][1]["estimate"])
        );
    }
    assert_eq!(warning_codes(&history[94]), ["skipped_slots"]);
    assert_eq!(app.get("/v1/fleets/a/history?format=csv").text.lines().count(), 3 * 260);

    // The same slots without any restart: the airtime spent and the silent sensors must have come back each time.
    let calm = TestApp::new();
    let [policy, other] = [&floor, &second].map(|floor| quick_policy(&calm, floor, "cost_aware"));
    Hall::open(&calm, "a", &floor, &policy, 3, rules);
    for (slot, reports, first) in &told {
        change_at(&calm, *slot, &policy, &other);
        let state = calm.report("a", *slot, reports.clone()).json(200);
        assert!(
            ["vehicles", "commands", "silent_sensors"].iter().all(|key| state[key] == first[key]),
            "{slot}"
        );
    }
    assert!(!items(&hall.state["silent_sensors"]).is_empty());
}

fn change_at(app: &TestApp, slot: u64, policy: &str, other: &str) {
    let reply = match slot {
        21 => app.delete("/v1/fleets/a/vehicles/v1"),
        22 => app.put("/v1/fleets/a/vehicles/v1", &json!({"policy_id": policy, "initial_zone": "z3"})),
        43 => app.patch("/v1/fleets/a", &json!({"policy_id": other, "airtime": 0.7})),
        _ => return,
    };
    reply.json(200);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let app = TestApp::with(&["--max-fleets=1"]);
    let [policy, foreign] = [mixed(), paper()].map(|floor| quick_policy(&app, &floor, "round_robin"));
    let many = Vec::from_iter((0..2001).map(|at| json!({"id": at})));
    let openings = [
        (json!({"commands_per_slot": 0}), "/commands_per_slot", "1 or more"),
        (json!({"airtime": 0}), "/airtime", "out of range"),
        (json!({"late_slots": 65, "clocked": true, "slot_seconds": 1}), "/late_slots", "to 64"),
        (json!({"late_slots": 1}), "/late_slots", "clocked"),
        (json!({"clocked": true}), "/slot_seconds", "add slot_seconds"),
        (json!({"vehicles": [{"id": "a"}, {"id": "a"}]}), "/vehicles/1/id", "\"a\""),
        (json!({"vehicles": [{"id": "a", "initial_zone": "A"}]}), "/vehicles/0/initial_zone", "did you mean"),
        (json!({"vehicles": [{"id": "a", "policy_id": foreign}]}), "/vehicles/0/policy_id", "another floor"),
        (json!({"vehicles": many}), "/vehicles", "limit is 2000"),
    ];
    for (mut opening, field, words) in openings {
        opening["policy_id"] = json!(policy);
        app.put("/v1/fleets/f", &opening).problem(422, field, &[words]);
    }
    let before = app.open_fleet("f", &policy, &["a", "b"], json!({}));
    app.put("/v1/fleets/f", &json!({"policy_id": policy})).problem(409, "", &["opened otherwise"]);
    app.put("/v1/fleets/g", &json!({"policy_id": policy})).problem(429, "", &["--max-fleets"]);
    let seen = |sensor: &str, seen: Value| json!([{"sensor": "gate"}, {"sensor": sensor, "seen": seen}]);
    let reports = [
        (
            seen("uwb", json!([{"vehicle": "v0", "zone": "a"}, {"vehicle": "v0", "zone": "a"}])),
            "/reports/1/seen/1/vehicle",
            "\"v0\" is twice",
        ),
        (seen("gate", json!([{"vehicle": "v0"}])), "/reports/1/sensor", "\"gate\" has two"),
        (seen("uwd", json!([])), "/reports/1/sensor", "\"uwb\""),
        (seen("uwb", json!([{"vehicle": "v0"}])), "/reports/1/seen/0", "zone, or x and y"),
        (seen("ble", json!([{"vehicle": "v0", "zone": "a"}])), "/reports/1/seen/0", "give the value"),
        (seen("uwb", json!([{"vehicle": "v0", "zone": "d"}])), "/reports/1/seen/0/zone", "no zone"),
    ];
    for (reports, field, words) in reports {
        app.report("f", 1, reports).problem(422, field, &[words]);
    }
    app.report("f", 0, json!([])).problem(409, "/slot", &["send slot 1"]);
    app.report("f", u64::MAX, json!([])).problem(422, "/slot", &["new fleet"]);
    app.patch("/v1/fleets/f", &json!({"paused": true, "policy_id": foreign})).problem(
        422,
        "/policy_id",
        &["another floor"],
    );
    app.patch("/v1/fleets/f", &json!({"commands_per_slot": 0})).problem(
        422,
        "/commands_per_slot",
        &["pause"],
    );
    app.put("/v1/fleets/f/vehicles/v0", &json!({"initial_zone": "c"})).problem(
        409,
        "",
        &["joined otherwise"],
    );
    app.delete("/v1/fleets/f/vehicles/v2").problem(404, "", &["no vehicle"]);
    app.get("/v1/fleets/f/sensors/gat/commands").problem(404, "", &["\"gate\""]);
    app.delete(&format!("/v1/policies/{policy}")).problem(409, "", &["fleets"]);
    assert_eq!(app.fleet("f"), before);
    assert_eq!(warning_codes(&app.report("f", 1_000_000, json!([])).json(200)), ["skipped_slots"]);
}

#[test]
fn vehicles_join_and_leave_and_a_fleet_pauses_apart_from_a_track_of_its_name() {
    let app = TestApp::new();
    let policy = quick_policy(&app, &paper(), "round_robin");
    assert_eq!(commanded(&app.open_fleet("a", &policy, &[], json!({"commands_per_slot": 2}))), [""; 0]);
    let (mut of_tracks, mut of_fleet) =
        (app.events("/v1/sensors/s1/commands", None), app.events("/v1/fleets/a/sensors/s1/commands", None));
    let mut states = app.events("/v1/fleets/a/events", None);
    let joined = app.put("/v1/fleets/a/vehicles/%3Cb%3E%2F1", &json!({"initial_zone": 2})).json(200);
    assert_eq!(
        (&joined["vehicles"][0]["id"], &joined["vehicles"][0]["estimate"]["zone"]),
        (&json!("<b>/1"), &json!("2"))
    );
    let state = app.report("a", 1, json!([{"sensor": "s2", "seen": [{"vehicle": "<b>/1", "zone": 3}, {"vehicle": "other", "zone": 1}]}])).json(200);
    assert_eq!(
        (warning_codes(&state), commanded(&state)),
        (vec!["uncommanded_sensor", "unknown_vehicle"], vec!["s1", "s3"])
    );
    assert_eq!((beliefs(&state), &state["vehicles"][0]["last_seen_slot"]), (vec![0.0, 0.0, 1.0], &json!(1)));
    assert_eq!(
        states
            .by_ref()
            .take(3)
            .map(|(slot, state)| (slot, items(&state["vehicles"]).len()))
            .collect::<Vec<_>>(),
        [("0".into(), 0), ("0".into(), 1), ("1".into(), 1)]
    );

    app.open("a", &policy, "1");
    let (command, track_command) = (of_fleet.next().unwrap().1, of_tracks.next().unwrap().1);
    assert_eq!(
        json!([
            command["fleet"],
            command["slot"],
            command["track"],
            track_command["track"],
            track_command["fleet"]
        ]),
        json!(["a", 2, null, "a", null])
    );

    let paused = app.patch("/v1/fleets/a?belief=true", &json!({"paused": true, "airtime": 1})).json(200);
    assert_eq!((&paused["commands"], &paused["vehicles"]), (&state["commands"], &state["vehicles"]));
    assert_eq!(commanded(&app.report("a", 2, json!([{"sensor": "s3"}])).json(200)), [""; 0]);
    assert!(
        app.patch("/v1/fleets/a", &json!({"paused": false, "airtime": null})).json(200)["airtime"].is_null()
    );
    assert_eq!(commanded(&app.report("a", 3, json!([])).json(200)).len(), 2);
    assert_eq!(
        [
            app.metric("pulltrack_fleet_vehicles{fleet=\"a\",status=\"tracked\"}"),
            app.metric("pulltrack_fleet_reports_total")
        ],
        [1.0, 2.0]
    );
    let health = app.get("/v1/sensors/s3").json(200);
    assert_eq!(
        json!([health["commands"], health["delivery"]["observed"], health["detection"]["observed"]]),
        json!([1, 1.0, 0.0])
    );

    app.delete("/v1/fleets/a").json(204);
    assert!(states.count() == 4 && of_fleet.count() == 1, "the streams end");
    assert_eq!((app.all("/v1/fleets").len(), &app.state("a")["slot"]), (0, &json!(0)));
}

#[test]
fn a_log_of_several_vehicles_replays_as_the_gateway_plays_it() {
    let (mut floor, mut dice) = (mixed(), Dice::new(1));
    floor["sensors"] = json!([floor["sensors"][1], floor["sensors"][2]]);
    let row = |at: usize| {
        let (x, level) = (dice.below(3), if dice.unit() < 0.1 { String::new() } else { "-65".into() });
        format!("{},{},{x},5,{},{level}\n", at / 3, ["r1", "r2", "r3"][at % 3], dice.below(2))
    };
    let log = format!("t,vehicle,x,y,gate,ble\n{}", (0..180).map(row).collect::<String>());
    let bench = Bench::with(&[("floor.json", floor.to_string().as_bytes()), ("log.csv", log.as_bytes())]);
    let replay = json_output(&mut bench.command(
        "replay floor.json log.csv --methods cost_aware --solve-time-limit 0.05 --commands-per-slot 1",
    ));
    let app = TestApp::new();
    let line = format!(
        "gateway --url {} --fleet f --policy {} --trace log.csv",
        app.url,
        quick_policy(&app, &floor, "cost_aware")
    );
    let (replayed, played) = (&replay["policies"][0], json_output(&mut bench.command(&line)));
    assert_eq!(
        json!([replayed["slots"], replayed["vehicle_slots"], app.fleet("f")["vehicles"][2]["id"]]),
        json!([59, 177, "r3"])
    );
    for key in ["commands", "cost", "error_metres", "claimed_error"] {
        assert_close(number(&replayed[key]), number(&played[key]), 1e-12);
    }
    assert_close(number(&replayed["distortion"]), 3.0 * number(&replayed["mean_error_metres"]), 1e-9);
    let printed = stdout(&mut bench.command(&line.replace("--fleet f", "--fleet g")));
    assert_says(&printed, &[&format!("{:.6}", number(&replayed["mean_error_metres"])), " a slot)"]);
}
