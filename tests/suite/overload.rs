//! Work and memory have bounds, and a refusal reaches its client.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use reqwest::Method;

use crate::jobs::{endless, slow_scenario};
use crate::support::app::Reply;
use crate::support::*;

/// A number in the process's status: kibibytes, for memory.
#[cfg(target_os = "linux")]
fn status(app: &TestApp, key: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", app.process.0.id())).unwrap();
    status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok()).unwrap()
}

/// Opens so many tracks, and returns a batch that takes each to `slot`.
fn leap(app: &TestApp, floor: &Value, tracks: usize, slot: u64) -> Value {
    let policy = app.solve(&app.add_scenario(floor), "round_robin", json!({"time_limit_seconds": 0.1}));
    (0..tracks).for_each(|track| _ = app.open(&format!("t{track}"), &policy, "0"));
    json!({"observations": Vec::from_iter((0..tracks).map(|track| json!({"track": format!("t{track}"), "slot": slot, "kind": "FR"})))})
}

#[test]
#[cfg(target_os = "linux")]
fn many_long_gaps_take_few_threads_and_little_memory() {
    let (app, floor) = (TestApp::with(&["--in-memory"]), grid(32));
    let batch = leap(&app, &floor, 400, 1_000_000);
    let threads = status(&app, "Threads:");
    let results = app.post("/v1/observations", &batch).json(200);
    assert!(items(&results["results"]).iter().all(|state| state["slot"] == 1_000_000));
    assert!(status(&app, "Threads:") < threads + 20 && status(&app, "VmHWM:") < 400_000);
    assert_all_close(&numbers(&app.state("t0")["belief"]), scenario(&floor).stationary_belief(), 1e-12);
    assert!(app.history("t0").iter().map(|past| number(&past["slot"]) as u64).eq(999_001..=1_000_000));
}

#[test]
fn a_stop_refuses_the_gaps_that_wait_and_other_tracks_go_on_until_then() {
    let app = TestApp::new();
    let batch = leap(&app, &grid(32), 300, 1000);
    app.open("other", &app.policy(&paper(), "idle"), "1");
    let results = std::thread::scope(|scope| {
        let leaping = scope.spawn(|| app.post("/v1/observations", &batch).json(200));
        eventually("a gap", || (app.metric("pulltrack_skipped_slots_total") > 0.0).then_some(()));
        app.observe("other", json!({"kind": "FR"})).json(200);
        app.process.signal("TERM");
        leaping.join().unwrap()
    });
    let (applied, refused): (Vec<_>, Vec<_>) =
        items(&results["results"]).iter().partition(|result| result["slot"] == 1000);
    assert!(
        !applied.is_empty()
            && !refused.is_empty()
            && refused.iter().all(|result| result["error"]["code"] == "unavailable")
    );
}

#[test]
fn what_is_kept_has_a_budget_and_a_store_over_it_still_opens() {
    let mut app = TestApp::with(&["--max-memory-mb=20"]);
    let large = json!({"zones": Vec::from_iter(0..500), "transition": {"index_decay": {"stay": 0.5, "beta": 0.01}}, "sensors": [], "distortion": "absolute"});
    let ids = [(); 3].map(|()| app.add_scenario(&large));
    app.post("/v1/scenarios", &large).problem(429, "", &["scenario needs 7 MB", "--max-memory-mb"]);
    let policy = app.solve(&ids[0], "idle", json!({"time_limit_seconds": 0.1}));
    let vehicles = Vec::from_iter((0..100).map(|id| json!({"id": id})));
    app.put("/v1/fleets/f", &json!({"policy_id": policy, "vehicles": vehicles})).problem(
        429,
        "",
        &["fleet needs"],
    );
    app.put("/v1/fleets/f", &json!({"policy_id": policy})).json(201);
    let refused = (0..100)
        .find(|id| app.put(&format!("/v1/fleets/f/vehicles/{id}"), &json!({})).status == 429)
        .unwrap();
    assert_eq!(items(&app.fleet("f")["vehicles"]).len(), refused);

    app.restart_with(&["--max-memory-mb=10"]);
    assert_eq!(app.all("/v1/scenarios").len(), 3);
    app.report("f", 1, json!([])).json(200);
    app.post("/v1/jobs/solve", &json!({"scenario_id": ids[0]})).problem(429, "", &["--max-memory-mb"]);
    app.delete("/v1/fleets/f").json(204);
    ids[1..].iter().for_each(|id| _ = app.delete(&format!("/v1/scenarios/{id}")).json(204));
    app.add_scenario(&paper());
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_cap_of_2_gb_large_scenarios_are_refused_before_the_memory_runs_out() {
    let mut command = std::process::Command::new("sh");
    let script = "ulimit -v 2000000 && exec \"$0\" serve --json --in-memory --listen=127.0.0.1:0";
    // Each thread reserves address space, so the test takes a machine of two cores.
    let two_cores = [("MALLOC_ARENA_MAX", "16"), ("TOKIO_WORKER_THREADS", "2"), ("RAYON_NUM_THREADS", "2")];
    command.args(["-c", script, env!("CARGO_BIN_EXE_pulltrack")]).envs(two_cores);
    let (mut app, (_capped, first)) = (TestApp::with(&["--in-memory"]), app::first_line(&mut command));
    app.url = text(&first["url"]).into();
    let transition = json!({"index_decay": {"stay": 0.5, "beta": 0.01}});
    let large = json!({"zones": Vec::from_iter(0..2000), "transition": transition, "sensors": [], "distortion": "absolute"});
    let mut replies = (0..12).map(|_| app.post("/v1/scenarios", &large));
    replies.find(|reply| reply.status != 201).unwrap().problem(429, "", &["341 MB", "--max-memory-mb"]);
    app.add_scenario(&paper());
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_text_cannot_become_a_huge_tree() {
    let app = TestApp::with(&["--in-memory"]);
    let nested = format!("[{}0],", "[0],".repeat(50_000));
    for (open, item, count, close) in [
        ("{\"zones\":[", "0,", 8_000_000, "0]}"),
        ("zones: [", "0,", 8_000_000, "0]"),
        ("{\"zones\":[", &nested, 80, "0]}"),
    ] {
        app.post_raw("/v1/scenarios", format!("{open}{}{close}", item.repeat(count))).problem(
            422,
            "",
            &["limit"],
        );
    }
    assert!(status(&app, "VmHWM:") < 400_000, "{}", status(&app, "VmHWM:"));
}

#[test]
fn solves_that_wait_count_among_the_policies() {
    let app = TestApp::with(&["--max-stored=2"]);
    let scenario = app.add_scenario(&slow_scenario());
    let job = app.submit("solve", &json!({"scenario_id": scenario, "method": "idle"}));
    app.finished(&job);
    app.delete(&format!("/v1/jobs/{job}")).json(204);
    app.submit("solve", &endless(&scenario));
    app.post("/v1/jobs/solve", &endless(&scenario)).problem(429, "", &["2 policies", "--max-stored"]);
}

#[test]
#[cfg(target_os = "linux")]
fn solvers_give_way_but_are_not_in_the_idle_class() {
    let app = TestApp::new();
    app.policy(&paper(), "idle");
    let threads = std::fs::read_dir(format!("/proc/{}/task", app.process.0.id())).unwrap();
    let stats =
        threads.filter_map(|thread| std::fs::read_to_string(thread.unwrap().path().join("stat")).ok());
    let solvers = Vec::from_iter(stats.filter(|stat| stat.contains("(solver)")));
    // Fields 19 and 41 in proc_pid_stat(5): the niceness, and the policy, of which 0 is the ordinary one.
    let field = |stat: &str, number: usize| stat.split(' ').nth(number - 1).unwrap().parse::<i64>().unwrap();
    assert!(
        solvers.iter().any(|stat| field(stat, 19) > 0) && solvers.iter().all(|stat| field(stat, 41) == 0)
    );
}

#[test]
fn a_refused_body_is_read_so_that_the_connection_goes_on() {
    let app = TestApp::with(&["--admin-token=a", "--max-upload-mib=1"]);
    let mut stream = BufReader::new(TcpStream::connect(app.url.trim_start_matches("http://")).unwrap());
    let mut send = |path: &str, headers: &str, body: &[u8]| {
        let head = format!("POST {path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n");
        [head.as_bytes(), body].iter().for_each(|part| stream.get_mut().write_all(part).unwrap());
        let head =
            Vec::from_iter(stream.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()));
        let length =
            head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap();
        stream.read_exact(&mut vec![0; length]).unwrap();
        (head[0][9..12].to_owned(), head.iter().any(|line| line == "connection: close"))
    };
    let body = vec![b' '; 20 << 20];
    for (path, token, status) in
        [("/v1/scenarios", "wrong", "401"), ("/v1/scenarios", "a", "413"), ("/nowhere", "a", "404")]
    {
        let headers = format!("Authorization: Bearer {token}\r\nContent-Length: {}", body.len());
        assert_eq!(send(path, &headers, &body), (status.into(), false));
    }
    assert_eq!(
        send("/v1/scenarios", "Content-Length: 9999\r\nExpect: 100-continue", b""),
        ("401".into(), true)
    );
}

#[test]
fn a_page_of_another_origin_sees_the_headers_and_a_finished_jobs_stream_ends_for_good() {
    let app = TestApp::with(&["--cors-origins=https://lab.example"]);
    let request = json!({"scenario_id": app.add_scenario(&paper()), "method": "idle"});
    let reply = Reply::of(
        app.request(Method::POST, "/v1/jobs/solve").header("origin", "https://lab.example").json(&request),
    );
    assert_says(
        reply.headers["access-control-expose-headers"].to_str().unwrap(),
        &["location", "retry-after", "x-request-id"],
    );
    let route = format!("/v1/jobs/{}/events", text(&reply.json(202)["id"]));
    let (last_id, _) = app.events(&route, None).last().unwrap();
    Reply::of(app.request(Method::GET, &route).header("last-event-id", last_id)).json(204);
}
