//! `pulltrack run`, and policies that are carried between services.

use crate::fit::Bench;
use crate::support::*;

const TESTBED: &str = "scenario: floor.json\nsolve: {method: cost_aware, time_limit_seconds: 0.2}\nfleet:\n  id: hall\n  slot_seconds: 0.01\n  vehicles:\n    - a\n    - {id: b, initial_zone: 3}\n";

fn bench(floor: &Value) -> Bench {
    let bench = Bench::with(&[]);
    std::fs::create_dir(bench.0.path().join("lab")).unwrap();
    std::fs::write(bench.0.path().join("lab/floor.json"), floor.to_string()).unwrap();
    bench
}

fn command(bench: &Bench, testbed: &str) -> std::process::Command {
    std::fs::write(bench.0.path().join("lab/testbed.yaml"), testbed).unwrap();
    bench.command("run lab/testbed.yaml --listen 127.0.0.1:0 --simulate --slots 5")
}

/// What it says at the start, and the score of its five slots.
fn run(bench: &Bench, testbed: &str) -> [Value; 2] {
    let printed = stdout(command(bench, testbed).arg("--json"));
    Vec::from_iter(printed.lines().map(|line| serde_json::from_str(line).unwrap())).try_into().unwrap()
}

#[test]
fn a_second_run_goes_on_and_an_edit_changes_only_what_it_names() {
    let bench = bench(&paper());
    let edited = TESTBED.replace("- a", "- c") + "  airtime: 0.5\n";
    let steps = [
        (TESTBED.to_owned(), true, 0, json!(["opened"])),
        (TESTBED.to_owned(), false, 5, json!([])),
        (edited.clone(), false, 10, json!(["new airtime", "a left", "c joined"])),
        (edited.replace("cost_aware", "round_robin"), true, 15, json!(["new policy"])),
        (edited.clone() + "  clocked: true\n", false, 20, json!(["new policy", "new clock"])),
    ];
    for (testbed, is_solved, slot, changes) in steps {
        let [start, score] = run(&bench, &testbed);
        assert_eq!(
            [&start["solved"], &start["slot"], &start["changes"]],
            [&json!(is_solved), &json!(slot), &changes]
        );
        assert!(
            number(&score["slots"]) > 0.0 && number(&score["vehicle_slots"]) == 2.0 * number(&score["slots"])
        );
    }
    let mut fewer = paper();
    fewer["sensors"].as_array_mut().unwrap().pop();
    std::fs::write(bench.0.path().join("lab/floor.json"), fewer.to_string()).unwrap();
    assert_says(
        &stdout(&mut command(&bench, TESTBED)),
        &["sensors changed", "/#/fleets/hall", "/v1/fleets/hall/reports", "Gateway("],
    );
}

#[test]
fn a_mistake_is_named_by_its_line_before_anything_starts() {
    let bench = bench(&paper());
    for (right, wrong, words) in [
        ("floor.json", "flor.json", ["line 1)", "flor.json"]),
        (
            "scenario: floor.json",
            "fit:\n  log: floor.json\n  sensor_colums: a",
            ["line 3)", "\"sensor_columns\""],
        ),
        ("scenario: floor.json", "fit:\n  cell: 2\n  log: [none.csv]", ["line 3)", "relative"]),
        ("0.2}", "-1}", ["line 2)", "time_limit_seconds"]),
        ("id: hall", "id: a/b", ["line 4)", "letters"]),
        ("slot_seconds", "slot_second", ["line 5)", "\"slot_seconds\""]),
        ("initial_zone: 3", "initial_zone: 9", ["line 8)", "no zone"]),
        ("- a", "- b", ["line 8)", "its own id"]),
        ("  id: hall", " id: [hall", ["line", "YAML"]),
    ] {
        assert_says(&failure(&mut command(&bench, &TESTBED.replace(right, wrong))), &words);
    }
    assert!(!bench.0.path().join("pulltrack-data").exists());
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_flats_real_log_goes_to_a_tracked_fleet_with_one_file() {
    let fit = format!(
        "fit: {{log: {:?}, sensor_columns: rssi_*, reports: level, cost: 0.05}}",
        data("flat/calibration_df.csv")
    );
    let [start, score] = run(
        &bench(&paper()),
        &format!(
            "{fit}\nsolve: {{time_limit_seconds: 3}}\nfleet: {{id: flat, vehicles: [a, b], clocked: true, slot_seconds: 0.1}}"
        ),
    );
    assert!(start["fit"]["zones"] == 44 && number(&score["commands"]) > 0.0, "{start} {score}");
}

#[test]
fn a_solved_policy_is_uploaded_and_one_that_does_not_fit_is_refused() {
    let (bench, mut app) = (bench(&paper()), TestApp::new());
    for options in ["--gap 0.05", "--method rvia --depth 2", "--method ipa --horizon 2", "--method periodic"]
    {
        stdout(&mut bench.command(&format!("solve lab/floor.json --out policy.json {options}")));
        let written = read_json(bench.0.path().join("policy.json"));
        let id = app.post("/v1/policies", &written).json(201)["id"].take();
        app.restart();
        assert_eq!(app.get(&format!("/v1/policies/{}/download", text(&id))).json(200), written);
        let mut wrong = written.clone();
        let rule = wrong["rule"].as_object_mut().unwrap().values_mut().next().unwrap();
        (rule["period"], rule["actions"], rule["certain_values"]) = (0.into(), json!([9]), json!([]));
        app.post("/v1/policies", &wrong).problem(422, "/rule", &["3 states"]);
    }
    app.post("/v1/policies", &paper()).problem(400, "", &["solve --out"]);
    assert_eq!([app.all("/v1/scenarios").len(), app.all("/v1/policies").len()], [1, 4]);
}
