//! What tracks and fleets do alike, since one engine runs both; and the library's fleet.

use pulltrack::{Fleet, FleetRules, Method, Reading, Report, Start};

use crate::durability::varied_reports;
use crate::fleets::quick_policy;
use crate::sensors::reference_cases;
use crate::support::hall::{Hall, beliefs, commanded};
use crate::support::*;
use crate::tracks::varied;

#[test]
fn a_retry_gets_its_first_belief_after_changes_of_model_and_a_restart() {
    let mut app = TestApp::new();
    let policies = [0.3, 0.6, 0.95].map(|stay| quick_policy(&app, &paper_with("stay", stay), "cost_aware"));
    app.open("t", &policies[0], "1");
    app.open_fleet("f", &policies[0], &["1", "3"], json!({}));
    let send = |app: &TestApp, slot: u64| {
        [
            app.observe("t", varied(slot)).json(200),
            app.post("/v1/fleets/f/reports?belief=true", &varied_reports(slot)).json(200),
        ]
    };
    let mut first = Vec::new();
    for slot in 1..=90 {
        first.push(send(&app, slot));
        if let Some(at) = [50, 71].iter().position(|&change| change == slot) {
            for path in ["/v1/tracks/t", "/v1/fleets/f"] {
                app.patch(path, &json!({"policy_id": policies[at + 1]})).json(200);
            }
            app.delete(&format!("/v1/policies/{}", policies[at])).json(204);
        }
    }
    for _ in 0..2 {
        for slot in 27..=90 {
            assert_eq!(send(&app, slot), first[slot as usize - 1], "slot {slot}");
        }
        app.restart();
    }
}

#[test]
fn a_fleet_keeps_ground_truth_and_no_belief_moves_for_it() {
    let mut app = TestApp::new();
    let sensor = json!({"id": "cam", "reliability": 0.9, "cost": 0.1, "detection": {"list": [0.8, 0.2]}});
    let floor = json!({
        "zones": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 4, "y": 0}], "sensors": [sensor],
        "transition": {"matrix": [[0.9, 0.1], [0.3, 0.7]]}, "distortion": "euclidean",
    });
    let policy = quick_policy(&app, &floor, "cost_aware");
    let post = |app: &TestApp, fleet: &str, truth: Value| {
        let body = json!({"slot": 1, "reports": [{"sensor": "cam"}], "truth": truth});
        app.post(&format!("/v1/fleets/{fleet}/reports?belief=true"), &body)
    };
    for fleet in ["with", "without"] {
        app.open_fleet(fleet, &policy, &["a", "b"], json!({}));
    }
    post(&app, "with", json!([{"vehicle": "v0"}])).problem(422, "/truth/0/x", &["x and y"]);
    post(&app, "with", json!([{"vehicle": "v0", "zone": "a"}, {"vehicle": "v0", "zone": "b"}])).problem(
        422,
        "/truth/1/vehicle",
        &["twice"],
    );
    let with =
        post(&app, "with", json!([{"vehicle": "v1", "x": 3.5, "y": 0.25}, {"vehicle": "v0", "zone": "b"}]))
            .json(200);
    assert_eq!(beliefs(&with), beliefs(&post(&app, "without", json!([])).json(200)));
    let kept = json!([{"vehicle": "v0", "zone": "b"}, {"vehicle": "v1", "zone": "b", "x": 3.5, "y": 0.25}]);
    app.restart();
    assert_eq!([&with["truth"], &app.all("/v1/fleets/with/history")[0]["truth"]], [&kept, &kept]);
}

#[test]
fn the_librarys_fleet_commands_and_believes_as_the_services_does() {
    let (app, document) = (TestApp::with(&["--in-memory"]), &reference_cases()[0]["scenario"]);
    let mut hall = Hall::open(
        &app,
        "f",
        document,
        &quick_policy(&app, document, "cost_aware"),
        3,
        json!({"commands_per_slot": 2}),
    );
    let policy = solve(document, Method::CostAware, json!({"time_limit_seconds": 0.05})).policy;
    let (zones, sensors) = (policy.scenario().zone_ids(), policy.scenario().sensor_ids());
    let starts =
        items(&hall.state["vehicles"]).iter().map(|vehicle| Start::Belief(numbers(&vehicle["belief"])));
    let mut rules = FleetRules::default();
    rules.commands_per_slot = 2;
    let mut fleet = Fleet::new(&policy, rules, &Vec::from_iter(starts)).unwrap();
    let report = |sent: &Value| {
        let reading =
            |at: usize| match items(&sent["seen"]).iter().find(|seen| seen["vehicle"] == format!("v{at}")) {
                None => Reading::FailedDetection,
                Some(seen) if seen["value"].is_number() => Reading::Level(number(&seen["value"])),
                Some(seen) => {
                    zones.iter().position(|id| seen["zone"] == *id).map_or(Reading::Seen, Reading::State)
                }
            };
        Report::new(
            1 + sensors.iter().position(|id| sent["sensor"] == *id).unwrap(),
            (0..3).map(reading).collect(),
        )
    };
    for slot in 1..100 {
        assert_eq!(
            Vec::from_iter(fleet.commands().iter().map(|command| &sensors[command.action() - 1])),
            commanded(&hall.state)
        );
        let reports = hall.reports();
        fleet.step(&Vec::from_iter(items(&reports).iter().rev().map(report))).unwrap();
        hall.state = app.report("f", slot, reports).json(200);
        assert_all_close(&Vec::from_iter(fleet.beliefs().flatten().copied()), &beliefs(&hall.state), 1e-12);
    }

    let missed = |action| Report::new(action, vec![Reading::FailedDetection; 3]);
    for (reports, field) in [
        (vec![missed(0)], "/reports/0/action"),
        (vec![missed(usize::MAX)], "/reports/0/action"),
        (vec![missed(1), missed(1)], "/reports/1/action"),
        (vec![Report::new(1, Vec::new())], "/reports/0/readings"),
        (vec![Report::new(1, vec![Reading::State(999); 3])], "/reports/0/readings/0/zone"),
    ] {
        assert_eq!(fleet.step(&reports).unwrap_err().field.as_deref(), Some(field));
    }
    assert_eq!(fleet.slot(), 99);
    assert!(Fleet::new(&policy, rules, &[Start::Zone(999)]).is_err());
}
