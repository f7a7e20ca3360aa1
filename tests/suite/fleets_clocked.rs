//! Clocked fleets. As for tracks, a slot is an hour long where it must stay open.

use crate::clocked::pass_hours;
use crate::fleets::{START, quick_policy, reference_beliefs};
use crate::sensors::reference_cases;
use crate::support::hall::{beliefs, commanded};
use crate::support::plain::Dice;
use crate::support::*;

/// Holds a clocked fleet's beliefs against one without a clock that gets the reports of its history.
pub fn assert_equals_offline_run(app: &TestApp, fleet: &str) -> Vec<Value> {
    let (state, history) = (app.fleet(fleet), app.all(&format!("/v1/fleets/{fleet}/history")));
    // Each vehicle has been seen since it started, so its start does not matter.
    let vehicles =
        Vec::from_iter(items(&state["vehicles"]).iter().map(|vehicle| json!({"id": vehicle["id"]})));
    let mut offline = app
        .put("/v1/fleets/offline", &json!({"policy_id": state["policy_id"], "vehicles": vehicles}))
        .json(201);
    for (slot, past) in (1..=number(&state["slot"]) as u64).zip(&history) {
        assert_eq!(past["slot"], slot);
        offline = app.report("offline", slot, past["reports"].clone()).json(200);
    }
    assert_all_close(&beliefs(&offline), &beliefs(&state), 1e-12);
    history
}

#[test]
fn late_reports_in_any_order_give_the_beliefs_of_the_reference() {
    for (seed, reference) in (0..).zip(reference_cases()).take(2) {
        let (mut app, mut dice, steps) = (TestApp::new(), Dice::new(seed), items(&reference["fleet"]));
        let policy = quick_policy(&app, &reference["scenario"], "cost_aware");
        app.open_fleet(
            "a",
            &policy,
            &START,
            json!({"clocked": true, "slot_seconds": 3600, "late_slots": 20}),
        );
        let mut waiting = Vec::new();
        for (slot, step) in (1..).zip(steps) {
            waiting.extend(items(&step["reports"]).iter().map(|report| (slot, report.clone())));
            while !waiting.is_empty() && dice.unit() < 0.5 {
                let (slot, report) = waiting.swap_remove(dice.below(waiting.len()));
                app.report("a", slot, json!([report])).json(200);
            }
            pass_hours(&mut app, 1);
        }
        // Past slot 16, whose beliefs the store keeps.
        pass_hours(&mut app, 3);
        let given = |app: &TestApp| {
            Vec::from_iter(
                app.all("/v1/fleets/a/history")
                    .iter()
                    .map(|past| json!([past["commands"], past["vehicles"]])),
            )
        };
        let before = given(&app);
        assert!(waiting.len() > 3);
        waiting
            .into_iter()
            .rev()
            .for_each(|(slot, report)| _ = app.report("a", slot, json!([report])).json(200));
        app.open_fleet("b", &policy, &START, json!({}));
        let on_time = (1..)
            .zip(steps)
            .map(|(slot, step)| app.report("b", slot, step["reports"].clone()).json(200))
            .last()
            .unwrap();
        assert_all_close(&beliefs(&on_time), &reference_beliefs(steps.last().unwrap()), 1e-9);
        let (state, expected) =
            (app.fleet("a"), app.report("b", steps.len() as u64 + 3, json!([])).json(200));
        assert_eq!((&state["vehicles"], given(&app)), (&expected["vehicles"], before));
        app.restart();
        assert_eq!(app.fleet("a"), state);
    }
}

#[test]
fn a_sensor_reports_once_for_a_slot_that_is_open_or_not_too_old() {
    let mut app = TestApp::new();
    let policy = quick_policy(&app, &paper(), "round_robin");
    let opened = app.open_fleet(
        "a",
        &policy,
        &["1", "2"],
        json!({"clocked": true, "slot_seconds": 3600, "late_slots": 1, "commands_per_slot": 2}),
    );
    let report =
        |sensor: &str, zone: u8| json!([{"sensor": sensor, "seen": [{"vehicle": "v0", "zone": zone}]}]);
    app.post("/v1/fleets/a/reports", &json!({"reports": []})).problem(422, "/slot", &["needs the slot"]);
    assert_eq!(app.report("a", 2, report("s1", 2)).json(409)["code"], "slot_not_open");
    assert_eq!(app.report("a", 0, json!([])).json(409)["code"], "slot_closed");
    assert_eq!(
        [app.report("a", 1, report("s1", 2)).json(200), app.report("a", 1, report("s1", 2)).json(200)],
        [opened.clone(), opened.clone()]
    );
    app.report("a", 1, report("s1", 3)).problem(409, "/reports/0/sensor", &["\"s1\"", "another report"]);
    pass_hours(&mut app, 1);
    let state = app.fleet("a");
    assert_eq!((&beliefs(&state)[..3], commanded(&state)), (&[0.0, 1.0, 0.0][..], vec!["s1", "s3"]));
    pass_hours(&mut app, 1);
    assert_eq!(app.report("a", 1, report("s1", 2)).json(200)["vehicles"], opened["vehicles"]);
    assert_eq!(
        app.report("a", 1, report("s2", 2)).problem(409, "/slot", &["has closed"])["expected_slot"],
        3
    );
    assert_eq!(app.report("a", 2, report("s3", 3)).json(200)["vehicles"][0]["last_seen_slot"], 2);
    assert_eq!(
        (app.metric("pulltrack_late_reports_total"), &app.all("/v1/fleets/a/history")[1]["late_sensors"]),
        (1.0, &json!(["s3"]))
    );
    pass_hours(&mut app, 24 * 365);
    assert_all_close(&beliefs(&app.fleet("a"))[3..], scenario(&paper()).stationary_belief(), 1e-12);
}

/// Plays a clocked fleet with a client for each sensor, through a crash.
pub fn play_through_a_crash(app: &mut TestApp, arguments: &[&str]) {
    let policy = quick_policy(app, &paper(), "cost_agnostic");
    let mut gateway = pulltrack();
    gateway.args([
        "gateway",
        "--url",
        &app.url,
        "--fleet=a",
        "--policy",
        &policy,
        "--vehicles=3",
        "--commands-per-slot=2",
        "--airtime=0.9",
    ]);
    let _gateway = Process(
        gateway
            .args(["--clocked", "--slot-seconds=0.05", "--slots=1000000"])
            .args(arguments)
            .spawn()
            .unwrap(),
    );
    for _before_and_after in 0..2 {
        eventually("reports", || (app.metric("pulltrack_fleet_reports_total") >= 25.0).then_some(()));
        app.restart();
    }
    let history = assert_equals_offline_run(app, "a");
    crate::fleet_scheduling::assert_within_limits(
        &Vec::from_iter(history.iter().map(|past| commanded(past).len())),
        2,
        0.9,
    );
}

#[test]
fn each_sensor_as_its_own_client_keeps_a_fleet_through_a_crash() {
    play_through_a_crash(&mut TestApp::with(&["--history-slots=100000"]), &[]);
}
