//! Tracks and the rules of slots, over HTTP.

use reqwest::Method;

use crate::support::app::Reply;
use crate::support::*;

/// A service with the track "a" on the paper's scenario, in zone 1.
fn tracking(method: &str, arguments: &[&str]) -> (TestApp, String) {
    let app = TestApp::with(arguments);
    let policy = app.policy(&paper(), method);
    app.open("a", &policy, "1");
    (app, policy)
}

/// Mostly FD and FR, so that beliefs depend on a long past.
pub fn varied(slot: u64) -> Value {
    match slot % 23 {
        0 => json!({"slot": slot, "kind": "state", "zone": slot % 3 + 1, "sensor": "s2"}),
        turn if turn % 3 == 0 => json!({"slot": slot, "kind": "FR"}),
        turn => json!({"slot": slot, "kind": "FD", "sensor": format!("s{}", turn % 5 % 3 + 1)}),
    }
}

#[test]
fn the_reference_updates_come_back() {
    let (app, _) = tracking("cost_aware", &[]);
    for (slot, step) in (1..).zip(items(&paper_values()["updates_from_zone_1"])) {
        let state = app
            .observe(
                "a",
                json!({"slot": slot, "kind": step["kind"], "sensor": step["sensor"], "zone": step["zone"]}),
            )
            .json(200);
        assert_all_close(&numbers(&state["belief"]), &numbers(&step["belief"]), 1e-8);
        assert_eq!(
            (&state["estimate"]["zone"], &state["command"]["slot"]),
            (&step["estimate"], &json!(slot + 1))
        );
    }
}

#[test]
fn opening_is_idempotent_and_checked() {
    let (app, policy) = tracking("idle", &["--max-tracks=2"]);
    let moved = app.observe("a", json!({"kind": "FR"})).json(200);
    assert_eq!(
        app.put("/v1/tracks/a?belief=true", &json!({"policy_id": policy, "initial_zone": 1})).json(200),
        moved
    );
    app.put("/v1/tracks/a", &json!({"policy_id": policy})).problem(409, "", &["delete it first"]);
    let open =
        |belief: Value| app.put("/v1/tracks/b", &json!({"policy_id": policy, "initial_belief": belief}));
    open(json!([0, 0, 0])).problem(422, "/initial_belief", &["sums to 0"]);
    open(json!([0.5, 0.5])).problem(422, "/initial_belief", &["2 entries for 3 zones"]);
    app.put("/v1/tracks/b", &json!({"policy_id": "x"})).problem(404, "/policy_id", &["/v1/policies"]);
    app.put("/v1/tracks/%3Cimg%3E", &json!({"policy_id": policy})).problem(422, "", &["letters, digits"]);
    app.get("/v1/tracks/b").problem(404, "", &["PUT"]);

    let opened = app.put("/v1/tracks/b", &json!({"policy_id": policy})).json(201);
    assert_eq!(opened["command"], json!({"slot": 1, "action": 0, "sensor": null}));
    assert_close(
        number(&opened["estimate"]["expected_distortion"]),
        number(&paper_values()["always_idle"]),
        1e-6,
    );
    app.put("/v1/tracks/c", &json!({"policy_id": policy})).problem(429, "", &["--max-tracks"]);
    assert_eq!(
        app.all("/v1/tracks?limit=1").iter().map(|state| text(&state["track"])).collect::<Vec<_>>(),
        ["a", "b"]
    );
}

#[test]
fn a_retry_of_the_last_64_slots_gets_its_first_reply_even_across_a_change_of_model() {
    let (app, _) = tracking("cost_agnostic", &[]);
    let other = app.policy(&paper_with("stay", 0.4), "cost_aware");
    let mut replies = Vec::new();
    for slot in 1..=300 {
        replies.push(app.observe("a", varied(slot)).json(200));
        if slot == 270 {
            app.patch("/v1/tracks/a", &json!({"policy_id": other})).json(200);
        }
        for back in [0, 1, 17, 40, 63].into_iter().filter(|back| *back < slot && slot % 10 == 0) {
            assert_eq!(app.observe("a", varied(slot - back)).json(200), replies[(slot - back - 1) as usize]);
        }
    }
    for past in
        [varied(200), json!({"slot": 300, "kind": "state", "zone": "1"}), json!({"slot": 0, "kind": "FR"})]
    {
        let problem = app.observe("a", past).problem(409, "/slot", &["send slot 301"]);
        assert_eq!((&problem["code"], &problem["expected_slot"]), (&json!("slot_conflict"), &json!(301)));
    }
    assert_eq!(app.state("a"), replies[299]);
}

#[test]
fn content_is_compared_after_defaults() {
    let (app, _) = tracking("cost_agnostic", &[]);
    let first = app.observe("a", json!({"kind": "fd"})).json(200);
    assert_eq!(app.observe("a", json!({"slot": 1, "kind": "FD", "sensor": "s1"})).json(200), first);
    app.observe("a", json!({"slot": 1, "kind": "FD", "sensor": "s2"})).json(409);
    assert_eq!(
        app.observe("a", json!({"kind": "state", "zone": 2})).json(200)["belief"],
        json!([0.0, 1.0, 0.0])
    );
}

#[test]
fn skipped_slots_are_failed_receptions() {
    let (app, policy) = tracking("cost_agnostic", &[]);
    app.open("b", &policy, "1");
    (1..5).for_each(|_| _ = app.observe("b", json!({"kind": "FR"})).json(200));
    app.observe("a", json!({"slot": 5, "kind": "FD"})).problem(422, "/sensor", &["name the sensor"]);
    let report = json!({"slot": 5, "kind": "FD", "sensor": "s3"});
    let skipped = app.observe("a", report.clone()).json(200);
    assert_eq!(skipped["belief"], app.observe("b", report.clone()).json(200)["belief"]);
    assert_eq!(warning_codes(&skipped), ["skipped_slots"]);
    assert_eq!(app.observe("a", report).json(200), skipped);
    assert_eq!(
        app.history("a").iter().filter(|past| past["source"] == "skipped" && past["kind"] == "FR").count(),
        4
    );

    app.observe("a", json!({"slot": 1_000_000_000_000_000_000u64, "kind": "FR"})).problem(
        422,
        "/slot",
        &["limit of 1000000"],
    );
    let far = app.observe("a", json!({"slot": 900_000, "kind": "FR"})).json(200);
    assert_all_close(&numbers(&far["belief"]), scenario(&paper()).stationary_belief(), 1e-12);
}

#[test]
fn a_long_gap_on_a_periodic_chain_keeps_the_phase() {
    let app = TestApp::new();
    let mut ring = paper();
    ring["transition"] = json!({"matrix": [[0, 1, 0], [0, 0, 1], [1, 0, 0]]});
    app.open("a", &app.policy(&ring, "idle"), "1");
    assert_eq!(
        app.observe("a", json!({"slot": 900_002, "kind": "FR"})).json(200)["belief"],
        json!([0.0, 0.0, 1.0])
    );
}

#[test]
fn reports_that_nobody_asked_for_or_that_the_model_rules_out() {
    let app = TestApp::new();
    let sensor =
        |id: &str, seen: Value| json!({"id": id, "reliability": 1, "cost": 1, "detection": {"list": seen}});
    let scenario = json!({
        "zones": ["a", "b", "c"], "transition": {"matrix": [[1, 0, 0], [0.5, 0.5, 0], [0, 0.5, 0.5]]},
        "sensors": [sensor("cam1", json!([1, 0.5, 0])), sensor("all", json!([1, 1, 1]))], "distortion": "indicator",
    });
    app.open("t", &app.policy(&scenario, "idle"), "a");
    app.observe("t", json!({"kind": "FD"})).problem(422, "/sensor", &["no sensor was commanded"]);
    app.observe("t", json!({"kind": "FD", "sensor": "Cam1"})).problem(422, "/sensor", &["\"cam1\""]);
    app.observe("t", json!({"kind": "state"})).problem(422, "/zone", &["add it"]);
    app.observe("t", json!({"kind": "seen"})).problem(422, "/kind", &["state"]);
    let surprise = vec!["uncommanded_sensor", "unexpected_observation"];
    let steps = [
        (json!({"kind": "FD", "sensor": "cam1"}), [0.0, 1.0 / 3.0, 2.0 / 3.0], surprise.clone()),
        (json!({"kind": "FD", "sensor": "all"}), [1.0 / 6.0, 0.5, 1.0 / 3.0], surprise.clone()),
        (
            json!({"kind": "state", "zone": "a", "sensor": "cam1"}),
            [1.0, 0.0, 0.0],
            vec!["uncommanded_sensor"],
        ),
        (json!({"kind": "state", "zone": "c", "sensor": "all"}), [0.0, 0.0, 1.0], surprise),
        (json!({"kind": "FR"}), [0.0, 0.5, 0.5], vec![]),
    ];
    for (report, belief, warnings) in steps {
        let state = app.observe("t", report).json(200);
        assert_all_close(&numbers(&state["belief"]), &belief, 1e-15);
        assert_eq!(warning_codes(&state), warnings);
    }
    app.open("u", &app.policy(&scenario, "cost_agnostic"), "b");
    let lost = app.observe("u", json!({"kind": "FR"})).json(200);
    assert_eq!((&lost["belief"], warning_codes(&lost)), (&json!([0.5, 0.5, 0.0]), vec![]));
}

#[test]
fn concurrent_posts_to_one_track_move_the_belief_once_a_slot() {
    let (app, policy) = tracking("cost_agnostic", &[]);
    let all_at_once = |report: &(dyn Fn(usize) -> Value + Sync)| -> Vec<Reply> {
        let app = &app;
        std::thread::scope(|scope| {
            let posts: Vec<_> =
                (0..8).map(|client| scope.spawn(move || app.observe("a", report(client)))).collect();
            posts.into_iter().map(|post| post.join().unwrap()).collect()
        })
    };
    app.open("alone", &policy, "1");
    for slot in 1..=20 {
        let rivals = all_at_once(
            &|client| json!({"slot": slot, "kind": "FD", "sensor": format!("s{}", client % 2 + 1)}),
        );
        let (taken, refused): (Vec<_>, Vec<_>) = rivals.iter().partition(|reply| reply.status == 200);
        assert!(taken.len() == 4 && taken.iter().all(|reply| reply.text == taken[0].text));
        assert!(refused.iter().all(|reply| reply.json(409)["expected_slot"] == slot + 1));
        let winner = taken[0].json(200);
        let alone =
            app.observe("alone", json!({"kind": "FD", "sensor": winner["observation"]["sensor"]})).json(200);
        assert_eq!(alone["belief"], winner["belief"]);
    }
    let mut slots: Vec<u64> = all_at_once(&|_| json!({"kind": "FR"}))
        .iter()
        .map(|reply| number(&reply.json(200)["slot"]) as u64)
        .collect();
    slots.sort_unstable();
    assert_eq!(slots, (21..=28).collect::<Vec<_>>());
}

#[test]
fn a_batch_answers_each_item_in_order() {
    let (app, policy) = tracking("cost_agnostic", &["--max-batch=7"]);
    app.open("b", &policy, "3");
    let batch = json!({"observations": [
        {"track": "a", "slot": 1, "kind": "FD"}, {"track": "b", "kind": "FR"}, {"track": "nobody", "kind": "FR"},
        {"track": "a", "slot": 1, "kind": "FD"}, {"track": "a", "kind": "what"}, {"track": "a", "slot": 1, "kind": "FR"},
        {"track": "a", "slot": 2, "kind": "state", "zone": "3"},
    ]});
    let results = app.post("/v1/observations?belief=true", &batch).json(200)["results"].clone();
    assert_eq!((&results[1], &results[6], &results[3]), (&app.state("b"), &app.state("a"), &results[0]));
    assert_eq!(
        [2, 4, 5].map(|at| text(&results[at]["error"]["code"])),
        ["not_found", "invalid", "slot_conflict"]
    );
    assert_eq!(results[4]["error"]["field"], "/observations/4/kind");
    let too_many = json!({"observations": vec![json!({"track": "b", "kind": "FR"}); 8]});
    app.post("/v1/observations", &too_many).problem(422, "/observations", &["limit is 7"]);
    assert_eq!(app.state("b")["slot"], 1);
}

#[test]
fn a_new_policy_keeps_the_belief_and_the_issued_command_and_brings_its_model() {
    let (app, first) = tracking("cost_agnostic", &[]);
    let before = app.observe("a", json!({"kind": "state", "zone": "2"})).json(200);
    let mut reordered = paper();
    reordered["zones"] = json!(["2", "1", "3"]);
    app.patch("/v1/tracks/a", &json!({"policy_id": app.policy(&reordered, "idle")})).problem(
        422,
        "/policy_id",
        &["order"],
    );
    app.delete(&format!("/v1/policies/{first}")).problem(409, "", &["tracks"]);

    let second = app.policy(&paper_with("stay", 0.4), "idle");
    let after = app.patch("/v1/tracks/a?belief=true", &json!({"policy_id": second})).json(200);
    assert_eq!(
        (&after["belief"], &after["command"], text(&after["policy_id"])),
        (&before["belief"], &before["command"], &*second)
    );
    let next = app.observe("a", json!({"kind": "FR"})).json(200);
    assert_all_close(&numbers(&next["belief"]), &[0.3, 0.4, 0.3], 1e-15);
    assert_eq!(next["command"]["action"], 0);
    app.delete(&format!("/v1/policies/{first}")).json(204);
}

#[test]
fn history_is_kept_to_its_length_with_a_store_and_without() {
    for arguments in [&["--history-slots=300"][..], &["--history-slots=300", "--in-memory"]] {
        let (app, policy) = tracking("cost_agnostic", arguments);
        let replies: Vec<Value> = (1..=500).map(|slot| app.observe("a", varied(slot)).json(200)).collect();
        let history = app.all("/v1/tracks/a/history?limit=70");
        assert_eq!(history.len(), 300);
        for (past, reply) in history.iter().zip(&replies[200..]) {
            assert!(
                ["slot", "estimate", "command", "warnings"].iter().all(|key| past[key] == reply[key]),
                "{past} {reply}"
            );
        }
        app.delete("/v1/tracks/a").json(204);
        app.open("a", &policy, "1");
        (1..=200).for_each(|_| _ = app.observe("a", json!({"kind": "FR"})).json(200));
        assert!(app.history("a").len() == 200 && app.history("a").iter().all(|past| past["kind"] == "FR"));
    }
}

#[test]
fn hostile_ids_stay_text_in_the_store_and_in_csv() {
    let mut app = TestApp::new();
    let scenario = json!({
        "name": "'; DROP TABLE scenarios; --", "zones": ["=1+1", "<img src=x>", "a,\"b\""],
        "transition": {"index_decay": {"stay": 0.5, "beta": 1}}, "distortion": "indicator",
        "sensors": [{"id": "@a/#", "reliability": 1, "cost": 0, "detection": {"list": [1, 1, 1]}}],
    });
    app.open("t", &app.policy(&scenario, "cost_agnostic"), "=1+1");
    items(&scenario["zones"])
        .iter()
        .for_each(|zone| _ = app.observe("t", json!({"kind": "state", "zone": zone})).json(200));
    app.restart();
    assert_eq!(app.all("/v1/scenarios")[0]["name"], scenario["name"]);
    let reply = Reply::of(app.request(Method::GET, "/v1/tracks/t/history").header("accept", "text/csv"));
    assert_eq!(reply.text, app.get("/v1/tracks/t/history?format=csv").text);
    let rows: Vec<_> =
        csv::Reader::from_reader(reply.text.as_bytes()).records().map(Result::unwrap).collect();
    assert_eq!(rows.iter().map(|row| &row[3]).collect::<Vec<_>>(), ["'=1+1", "<img src=x>", "a,\"b\""]);
    assert_eq!(&rows[0][4], "'@a/#");
}

#[test]
fn decide_answers_a_belief_without_a_track() {
    let (app, policy) = tracking("cost_agnostic", &[]);
    let route = format!("/v1/policies/{policy}/decide");
    let decision = app.post(&route, &json!({"belief": [0.0, 0.1, 0.9], "slot": 4})).json(200);
    assert_eq!(
        (&decision["command"], text(&decision["estimate"]["zone"])),
        (&json!({"slot": 5, "action": 3, "sensor": "s3"}), "3")
    );
    app.post(&route, &json!({"belief": [2, 0, -1]})).problem(422, "/belief/0", &["not a probability"]);
}

#[test]
fn a_true_zone_is_kept_and_never_moves_the_belief() {
    let (app, policy) = tracking("cost_agnostic", &[]);
    app.open("b", &policy, "1");
    app.observe("a", json!({"kind": "FD", "true_zone": "4"})).problem(422, "/true_zone", &["no zone"]);
    assert_eq!(
        app.observe("a", json!({"kind": "FD", "true_zone": 3})).json(200)["belief"],
        app.observe("b", json!({"kind": "FD"})).json(200)["belief"]
    );
    assert_eq!(app.history("a")[0]["true_zone"], "3");
}

#[test]
fn the_gaps_of_one_batch_share_their_limits() {
    let (app, _) = tracking("cost_agnostic", &["--history-slots=1000000"]);
    let batch: Vec<Value> =
        (1..=6).map(|step| json!({"track": "a", "slot": 200_000 * step, "kind": "FR"})).collect();
    let results = app.post("/v1/observations", &json!({"observations": batch})).json(200)["results"].clone();
    assert_eq!((&results[4]["slot"], text(&results[5]["error"]["code"])), (&json!(1_000_000), "invalid"));
    assert_eq!(app.history("a").len(), 1005);
}
