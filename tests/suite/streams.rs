//! Server-sent events, and the limits on clients.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::support::*;
use crate::tracks::varied;

#[test]
fn a_tracks_stream_has_every_slot_and_resumes_where_it_broke_off() {
    let mut app = TestApp::new();
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    let mut events = app.events("/v1/tracks/a/events", None);
    assert_eq!(events.next().unwrap(), ("0".into(), app.state("a")));
    let batch: Vec<Value> =
        (1..=200).map(varied).map(|mut report| (report["track"] = json!("a"), report).1).collect();
    let replies =
        app.post("/v1/observations?belief=true", &json!({"observations": batch})).json(200)["results"]
            .clone();
    assert_eq!(events.by_ref().take(200).map(|(_, state)| state).collect::<Vec<_>>(), items(&replies));
    assert!(app.terminate().success() && events.next().is_none());

    app.restart();
    let mut resumed = app.events("/v1/tracks/a/events", Some("20"));
    for (slot, (id, state)) in (21..=200).zip(&mut resumed) {
        assert_eq!((id, &state["estimate"]), (slot.to_string(), &replies[slot - 1]["estimate"]));
    }
    app.delete("/v1/tracks/a").json(204);
    assert!(resumed.next().is_none());
}

#[test]
fn a_sensor_gets_its_standing_command_once_and_never_an_answered_one() {
    let app = TestApp::new();
    let mut scenario = paper();
    scenario["sensors"][0]["id"] = json!("cam/1 #é");
    let (policy, route) =
        (app.policy(&scenario, "cost_agnostic"), "/v1/sensors/cam%2F1%20%23%C3%A9/commands");
    for track in ["answered", "waiting"] {
        app.open(track, &policy, "1");
    }
    app.observe("answered", json!({"kind": "state", "zone": "3"})).json(200);
    let (id, command) = app.events(route, None).next().unwrap();
    assert_eq!(
        (text(&command["track"]), text(&command["sensor"]), &command["deadline"]),
        ("waiting", "cam/1 #é", &Value::Null)
    );

    let mut resumed = app.events(route, Some(&id));
    app.observe("answered", json!({"kind": "state", "zone": "1"})).json(200);
    let command = resumed.next().unwrap().1;
    assert_eq!((text(&command["track"]), number(&command["slot"])), ("answered", 3.0));
}

#[test]
fn a_jobs_stream_ends_with_its_result() {
    let app = TestApp::new();
    let job = app.submit("solve", &json!({"scenario_id": app.add_scenario(&paper())}));
    assert_eq!(app.events(&format!("/v1/jobs/{job}/events"), None).last().unwrap().1, app.finished(&job));
}

#[test]
fn streams_are_kept_alive_and_limited() {
    let app = TestApp::with(&["--max-streams=1", "--keep-alive-seconds=1"]);
    let mut open = app.events("/v1/sensors/x/commands", None);
    assert!(open.0.by_ref().map(Result::unwrap).filter(|line| line.starts_with(':')).nth(1).is_some());
    app.get("/v1/sensors/y/commands").problem(429, "", &["--max-streams"]);
    drop(open);
    eventually("the stream's place", || {
        (app.request(reqwest::Method::GET, "/v1/sensors/y/commands").send().unwrap().status() == 200)
            .then_some(())
    });
}

#[test]
fn slow_clients_are_cut_off_and_hold_no_track_up() {
    let app = TestApp::with(&["--client-timeout-seconds=1", "--in-memory"]);
    let connect = |sent: &str| {
        let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
        stream.write_all(sent.as_bytes()).unwrap();
        stream
    };
    let rest = |mut stream: TcpStream| {
        let mut text = String::new();
        _ = stream.read_to_string(&mut text);
        text
    };
    let (half_head, half_body) = (
        connect("GET /healthz HT"),
        connect("POST /v1/scenarios HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"),
    );
    assert!(!rest(half_head).contains("200"));
    assert_says(&rest(half_body), &["408", "--client-timeout-seconds"]);

    // A client that is not slow gets a service of its own, so that no busy machine can make it look so.
    let app = TestApp::with(&["--in-memory"]);
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    let deaf = app.events("/v1/tracks/a/events", None);
    for _ in 0..40 {
        app.post(
            "/v1/observations",
            &json!({"observations": vec![json!({"track": "a", "kind": "FR"}); 1000]}),
        )
        .json(200);
    }
    assert_eq!(app.state("a")["slot"], 40_000);
    assert!(deaf.count() < 40_000, "a listener that falls behind is dropped, and resumes");
}
