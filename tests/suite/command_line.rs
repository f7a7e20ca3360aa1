//! `solve`, `gateway` and `demo`, as a user runs them.

use crate::support::*;

#[test]
fn solve_prints_for_people_or_as_json_and_fails_with_the_place() {
    let solve = |arguments: &[&str]| {
        let mut command = pulltrack();
        command.current_dir(project_file("")).arg("solve").args(arguments);
        command
    };
    assert_says(
        &stdout(&mut solve(&["examples/paper.yaml", "--method", "cost-aware"])),
        &["average cost", "0.67702"],
    );
    assert_eq!(
        json_output(&mut solve(&["examples/paper.yaml", "--method=rvia", "--depth=2"]))["details"]["beliefs"],
        63
    );
    assert_says(&failure(&mut solve(&["nowhere.yaml"])), &["cannot read nowhere.yaml"]);
    assert_says(
        &failure(&mut solve(&["tests/reference/paper-values.json"])),
        &["/transition", "paper-values.json"],
    );
    assert_says(
        &failure(&mut solve(&["examples/paper.yaml", "--method=idle", "--depth=2"])),
        &["does not take depth"],
    );
}

#[test]
fn a_simulated_cost_is_the_same_in_another_process_on_another_number_of_threads() {
    // So many phases are too many for the exact evaluation.
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.json"), plain::Plain::random(1, 30, 24).document().to_string())
        .unwrap();
    let solve = |threads: &str| {
        let mut command = pulltrack();
        command.env("RAYON_NUM_THREADS", threads).arg("solve").arg(folder.path().join("s.json"));
        let mut report = json_output(command.args(["--method=round_robin", "--time-limit-seconds=600"]));
        report["seconds"].take();
        assert_eq!(report["average_cost"]["basis"], "simulation");
        report
    };
    assert_eq!(solve("1"), solve("3"));
}

#[test]
fn a_gateway_scores_a_recording_with_a_gap_and_names_a_wrong_cell() {
    let app = TestApp::new();
    let policy = app.policy(&paper(), "cost_agnostic");
    let file = app.folder.path().join("trace.csv");
    let play = |track: &str, trace: &str| {
        std::fs::write(&file, trace).unwrap();
        let mut command = app.gateway(track);
        command.args(["--policy", &policy, "--trace"]).arg(&file);
        command
    };
    // Slot 1: s1 detects. Slot 2: s1 misses, the estimate is 2 and the truth 3. Slot 3 is absent. Slot 4: a detection.
    let score = json_output(&mut play(
        "a",
        "Slot;zone;s3;s2;s1\r\n0;1;;;\r\n1;1;0;0;1\r\n2;3;1;1;0\r\n4;2;1;1;1\r\n",
    ));
    assert_all_close(
        &["slots", "commands", "distortion", "cost"].map(|key| number(&score[key])),
        &[3.0, 3.0, 2.0 / 3.0, 2.9 / 3.0],
        1e-12,
    );
    assert_eq!(
        app.history("a").iter().map(|past| text(&past["kind"])).collect::<Vec<_>>(),
        ["state", "FD", "FR", "state"]
    );
    assert_says(
        &failure(&mut play("b", "slot,zone,s1,s2,s3\n0,1,,,\n1,1,2,,\n")),
        &["line 3", "\"s1\"", "trace.csv"],
    );
    assert_says(&failure(&mut play("b", "slot,zone,s1,s2\n0,1,,\n")), &["no column \"s3\"", "\"s2\""]);
    assert_says(&failure(&mut app.gateway("b")), &["--policy"]);
}

#[test]
fn the_demo_needs_nothing_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let printed =
        stdout(pulltrack().current_dir(&folder).env("PULLTRACK_MQTT", "the demo must not read this").args([
            "demo",
            "--listen=127.0.0.1:0",
            "--slots=3",
            "--json",
        ]));
    let last: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    assert!(
        items(&last["tracks"]).len() == 3
            && items(&last["tracks"]).iter().all(|track| track["state"]["slot"] == 3),
        "{last}"
    );
    assert_eq!([0, 1].map(|at| &last["fleets"][at]["score"]["vehicle_slots"]), [12, 12]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn no_output_replaces_an_input() {
    let (scenario, trace) = (paper().to_string(), "slot,zone,s1,s2,s3\n0,1,,,\n1,2,1,1,1\n");
    let bench = crate::fit::Bench::with(&[("s.json", scenario.as_bytes()), ("t.csv", trace.as_bytes())]);
    for line in [
        "solve s.json --out ./s.json",
        "replay s.json t.csv --csv t.csv",
        "evaluate s.json --svg s.json",
        "sweep s.json --parameter cost --values 1 --csv s.json",
    ] {
        assert_says(&failure(&mut bench.command(line)), &["an input file"]);
    }
    assert_eq!(read_json(bench.0.path().join("s.json")), paper());
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_a_full_disk_loses_is_a_failure() {
    for line in [&["solve", "--method=idle"][..], &["export"]] {
        let mut command = pulltrack();
        command.args(line).arg(project_file("examples/paper.yaml"));
        command.stdout(std::fs::File::options().write(true).open("/dev/full").unwrap());
        assert_says(&failure(&mut command), &["cannot write the output"]);
    }
}

#[test]
fn one_flag_limits_every_solve_of_a_command() {
    let line =
        ["sweep", "--parameter=cost", "--values=0.3", "--option=certified.gap=0", "--solve-time-limit=0.001"];
    let sweep = json_output(pulltrack().args(line).arg(project_file("tests/reference/corridor.json")));
    assert!(warning_codes(&sweep["points"][0]).contains(&"limit_reached"), "{sweep}");
}

#[test]
fn in_memory_overrides_a_folder_from_the_environment() {
    let folder = tempfile::tempdir().unwrap();
    let line = ["serve", "--in-memory", "--listen=127.0.0.1:0", "--json"];
    let (_service, first) = app::first_line(pulltrack().args(line).env("PULLTRACK_DATA", folder.path()));
    assert!(first["url"].is_string() && std::fs::read_dir(&folder).unwrap().count() == 0, "{first}");
    assert_says(&failure(pulltrack().args(line).arg("--data").arg(folder.path())), &["contradict"]);
}
