//! `fit` and `replay`, on generated logs and on a real robot's.

use std::path::Path;
use std::process::Command;

use pulltrack::{Observation, Scenario};
use reqwest::Method;

use crate::support::app::Reply;
use crate::support::plain::{Dice, Plain};
use crate::support::*;

/// A log of `truth`, whose zone i lies around x = i + 0.5, with a column for each sensor.
pub fn generated_log(truth: &Plain, rows: usize, seed: u64) -> String {
    let (mut dice, mut zone) = (Dice::new(seed), 0);
    let mut row = |time: usize| {
        zone = dice.pick(&truth.transition[zone]);
        let cells = (1..=truth.cost.len()).map(|action| match truth.draw(&mut dice, zone, action) {
            Observation::State(_) => ",1",
            Observation::FailedDetection => ",0",
            Observation::FailedReception => ",",
        });
        format!("{time},{zone}.5,0.5{}\n", cells.collect::<String>())
    };
    let header: String = (0..truth.cost.len()).map(|sensor| format!(",s{sensor}")).collect();
    format!("time,x,y{header}\n{}", (0..rows).map(&mut row).collect::<String>())
}

/// A folder with files, in which commands run.
pub struct Bench(pub tempfile::TempDir);

impl Bench {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
        Self(folder)
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = pulltrack();
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    /// The report and the scenario of a fit of `log.csv`.
    pub fn fit(&self, options: &str) -> (Value, Value) {
        (
            json_output(&mut self.command(&format!("fit log.csv --out out.json {options}"))),
            read_json(self.0.path().join("out.json")),
        )
    }
}

#[test]
fn the_fit_converges_to_the_true_scenario_as_the_log_grows() {
    let truth = Plain::random(11, 4, 3);
    let worst_errors = [500, 20_000, 400_000].map(|rows| {
        let (report, fitted) =
            Bench::with(&[("log.csv", generated_log(&truth, rows, 1).as_bytes())]).fit("--sensor-columns s?");
        let (found, pairs) = (scenario(&fitted), || (0..4).flat_map(|a| (0..4).map(move |b| (a, b))));
        assert!(number(&report["held_out"]["move_log_likelihood"]) > -(4f64.ln()));
        [
            pairs()
                .map(|(from, to)| (found.transition_probability(from, to) - truth.transition[from][to]).abs())
                .fold(0.0, f64::max),
            pairs()
                .filter(|pair| pair.0 < 3)
                .map(|(m, zone)| (found.detection_probability(m + 1, zone) - truth.detection[m][zone]).abs())
                .fold(0.0, f64::max),
            (0..3)
                .map(|m| (number(&fitted["sensors"][m]["reliability"]) - truth.reliability[m]).abs())
                .fold(0.0, f64::max),
        ]
    });
    for part in 0..3 {
        let [few, more, most] = worst_errors.map(|errors| errors[part]);
        assert!(few > more && more > most && most < 0.01, "{worst_errors:?}");
    }
}

#[test]
fn no_move_is_counted_across_a_gap_or_between_vehicles() {
    let log = "agv,t,x,y,cam\nb,1,5.5,0,0\na,1,0.5,0,\na,0,0.5,0,1\nb,0,5.5,0,0\na,1.5,1.5,0,1\na,3,5.5,0,0\na,9000,0.5,0,0\na,9000,0.5,0,0\n";
    let (report, fitted) = Bench::with(&[("log.csv", log.as_bytes())]).fit("--sensor-columns cam");
    let counts = ["vehicles", "drives", "slots", "repeated_times", "rows_out_of_order"]
        .map(|key| number(&report["reading"][key]));
    assert_eq!((counts, items(&report["thin_zones"]).len()), ([2.0, 3.0, 6.0, 1.0, 1.0], 3));
    let fitted = scenario(&fitted);
    assert_all_close(
        &[0, 1, 2].map(|to| fitted.transition_probability(0, to)),
        &[0.1 / 1.2, 1.1 / 1.2, 0.0],
        1e-8,
    );
    assert_eq!(fitted.transition_probability(1, 2), 0.0, "slot 2 is missing");
    assert_all_close(
        &[0, 1, 2].map(|zone| fitted.detection_probability(1, zone)),
        &[1.5 / 3.0, 1.5 / 2.0, 0.5 / 4.0],
        1e-8,
    );
}

#[test]
fn drives_at_the_same_hour_of_two_days_are_not_interleaved() {
    let log =
        "date,time,zone,cam\n2021-08-03,10:00:00,a,1\n2021-08-03,10:00:01,a,1\n2021-08-04,10:00:01,b,0\n";
    let reading = &Bench::with(&[("log.csv", log.as_bytes())]).fit("--sensor-columns cam").0["reading"];
    assert_eq!((&reading["drives"], &reading["unused_columns"]), (&json!(2), &json!([])));
    let bench = Bench::with(&[("log.csv", log.replace("2021-08-04", "Wednesday").as_bytes())]);
    assert_says(&failure(&mut bench.command("fit log.csv --out s.json")), &["line 4", "is no date"]);
}

#[test]
fn readings_of_two_vehicles_need_a_log_that_names_its_own() {
    let readings = b"time,sensor,value,vehicle\n0,cam,1,other\n0,cam,0,own\n";
    let bench = Bench::with(&[("log.csv", b"time,zone\n0,a\n1,b\n"), ("readings.csv", readings)]);
    assert_says(
        &failure(&mut bench.command("fit log.csv --readings readings.csv --out s.json")),
        &["several vehicles"],
    );
}

#[test]
fn a_replay_charges_every_policy_the_costs_of_the_first() {
    let app = TestApp::new();
    let [cheap, dear] = [0.1, 5.0].map(|cost| app.policy(&paper_with("cost", cost), "round_robin"));
    let trace = "slot,zone,s1,s2,s3\n0,1,,,\n1,2,1,1,1\n";
    let replay = app.post_raw(&format!("/v1/replays?policy_ids={cheap},{dear}"), trace).json(200);
    assert_eq!([0, 1].map(|at| number(&replay["policies"][at]["cost"])), [0.1, 0.1]);
    let other = app.policy(&Plain::random(1, 2, 1).document(), "idle");
    app.post_raw(&format!("/v1/replays?policy_ids={cheap},{other}"), trace).problem(
        422,
        "/policy_ids",
        &["apart"],
    );
}

#[test]
fn readings_in_a_file_of_their_own_and_zones_of_every_kind_give_the_same_numbers() {
    let log = generated_log(&Plain::random(2, 3, 2), 300, 1);
    let rows: Vec<Vec<&str>> = log.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let lines = |header: &str, row: &dyn Fn(&[&str]) -> String| {
        format!("{header}\n{}", rows.iter().map(|cells| row(cells)).collect::<String>())
    };
    let readings = lines("Timestamp;Sensor;Value", &|cells| {
        format!("{0},25;s0;{1}\n{0},5;s1;{2}\n", cells[0], cells[3], cells[4])
    }) + "9999;s0;1\n";
    let named = lines("time,zone,s0,s1", &|cells| {
        format!("{},x{}y0,{},{}\n", cells[0], &cells[1][..1], cells[3], cells[4])
    });
    let polygons: String = (0..3)
        .map(|x| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(dx, y)| format!("x{x}y0,{},{y}\n", x + dx)).concat())
        .collect();
    let bench = Bench::with(&[
        ("log.csv", log.as_bytes()),
        ("readings.csv", readings.as_bytes()),
        ("points.csv", b"id,x,y\nx0y0,0.4,0\nx1y0,1.4,0\nx2y0,2.4,0\n"),
        ("polygons.csv", format!("zone,x,y\n{polygons}").as_bytes()),
    ]);
    let expected = bench.fit("--sensor-columns s0,s1").1;
    let (report, apart) = bench.fit("--readings readings.csv");
    assert!(report["reading"]["rows_outside_slots"] == 1 && warning_codes(&report).contains(&"unused_rows"));
    assert_eq!((&apart["transition"], &apart["sensors"]), (&expected["transition"], &expected["sensors"]));
    let by_name = Bench::with(&[("log.csv", named.as_bytes())]).fit("--sensor-columns s*").1;
    assert_eq!(by_name["distortion"], "indicator");
    for found in [
        bench.fit("--sensor-columns s* --zones points.csv").1,
        bench.fit("--sensor-columns s* --zones polygons.csv").1,
        by_name,
    ] {
        assert_eq!(found["sensors"], expected["sensors"]);
        assert_close(
            scenario(&found).transition_probability(1, 0),
            scenario(&expected).transition_probability(1, 0),
            0.01,
        );
    }
}

#[test]
fn with_positions_alone_the_sensors_are_assumed_and_a_replay_says_that_it_simulates_them() {
    let log = generated_log(&Plain::random(2, 3, 1), 200, 1);
    let bench = Bench::with(&[
        ("log.csv", log.as_bytes()),
        ("cams.csv", b"id,x [mm],y [mm],range [mm]\n<b>&,500,500,2000\n"),
    ]);
    assert_says(
        &failure(&mut bench.command("fit log.csv --out out.json")),
        &["--sensor-columns", "--sensors", "\"s0\""],
    );
    let (report, fitted) = bench.fit("--sensors cams.csv --cost 0.2");
    assert_close(scenario(&fitted).detection_probability(1, 2), 0.9 * (-1f64).exp(), 1e-12);
    assert!(warning_codes(&report).contains(&"placeholder") && fitted["sensors"][0]["cost"] == 0.2);
    assert_says(
        &std::fs::read_to_string(bench.0.path().join("out.svg")).unwrap(),
        &["&lt;b&gt;&amp;, delivers 90%"],
    );
    assert_eq!(
        warning_codes(&json_output(&mut bench.command("replay out.json log.csv --methods idle"))),
        ["placeholder"]
    );
}

#[test]
fn fit_and_replay_over_http_are_those_of_the_command_line() {
    let (app, truth) = (TestApp::new(), Plain::random(2, 3, 2));
    let (log, drive) = (generated_log(&truth, 2000, 1), generated_log(&truth, 300, 2));
    let bench = Bench::with(&[("log.csv", log.as_bytes()), ("drive.csv", drive.as_bytes())]);
    let expected = bench.fit("--sensor-columns s* --cost 0.1").1;
    let route = "/v1/scenarios/fit?sensor_columns=s*&cost=0.1&name=out";
    let made = [app.post_raw(route, log.clone()), app.post(route, &json!({"log": log}))]
        .map(|reply| reply.json(201));
    let id = text(&made[0]["id"]);
    assert_eq!(
        (&app.get(&format!("/v1/scenarios/{id}")).json(200)["scenario"], &made[0]["reading"]),
        (&expected, &made[1]["reading"])
    );
    assert_says(&app.get(&format!("/v1/scenarios/{id}/coverage")).text, &["<svg", "s1, delivers"]);
    app.post_raw("/v1/scenarios/fit?cel=2", log).problem(422, "/cel", &["\"cell\""]);

    let policy = app.solve(id, "cost_aware", json!({}));
    let mut replayed = app.post_raw(&format!("/v1/replays?policy_ids={policy}"), drive.clone()).json(200);
    assert_eq!(replayed["policies"][0].as_object_mut().unwrap().shift_remove("policy_id").unwrap(), policy);
    assert_eq!(replayed, json_output(&mut bench.command("replay out.json drive.csv --methods cost_aware")));
    let plot = Reply::of(
        app.request(Method::POST, &format!("/v1/replays?policy_ids={policy}&format=svg")).body(drive),
    );
    assert_says(&plot.text, &["cost_aware, model"]);
}

fn replay(bench: &Bench, scenario: &Path, log: &str) -> Vec<Value> {
    let mut command = bench.command("replay --option certified.gap=0.003");
    items(&json_output(command.arg(scenario).arg(data(log)))["policies"]).to_vec()
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_real_log_gives_the_flat_and_certified_wins_on_the_other_drive() {
    let bench = Bench::with(&[]);
    stdout(
        bench
            .command("fit --cell 1 --slot 1 --sensor-columns rssi_* --detect-above -55 --out flat.yaml")
            .arg(data("flat/calibration_df.csv")),
    );
    let (fitted, reference) = (
        Scenario::load(bench.0.path().join("flat.yaml")).unwrap(),
        Scenario::load(data("flat/scenario.json")).unwrap(),
    );
    assert_eq!(
        (fitted.zone_ids().len(), fitted.sensor_ids().len(), fitted.zone_ids()),
        (44, 6, reference.zone_ids())
    );
    assert_all_close(fitted.stationary_belief(), reference.stationary_belief(), 0.01);

    let policies = replay(&bench, Path::new("flat.yaml"), "flat/test_robot_df.csv");
    assert!(policies[0]["method"] == "certified" && policies.len() == 6);
    assert!(
        policies[1..].iter().all(|simple| number(&simple["cost"]) > number(&policies[0]["cost"])),
        "{policies:?}"
    );
    let on_trace = replay(&bench, &data("flat/scenario.json"), "flat/trace.csv");
    assert_all_close(
        &["mean_error_metres", "commands", "cost"].map(|key| number(&on_trace[1][key])),
        &[0.253227, 68.0, 0.365439],
        1e-6,
    );
}
