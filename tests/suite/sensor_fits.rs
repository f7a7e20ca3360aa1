//! `fit` and `replay`, for sensors that err or give only a level.

use pulltrack::Reading;

use crate::fit::Bench;
use crate::support::plain::Dice;
use crate::support::*;

const ZONES: usize = 12;

fn normal(dice: &mut Dice) -> f64 {
    (-2.0 * (1.0 - dice.unit()).ln()).sqrt() * (std::f64::consts::TAU * dice.unit()).cos()
}

/// A drive along a corridor of metre cells. `cells` gives the sensors' cells for a position.
fn corridor(
    header: &str,
    rows: usize,
    seed: u64,
    mut cells: impl FnMut(f64, &mut Dice) -> String,
) -> Vec<u8> {
    let (mut dice, mut zone) = (Dice::new(seed), 0usize);
    let mut row = |time: usize| {
        zone = (zone + dice.pick(&[0.2, 0.55, 0.25])).saturating_sub(1).min(ZONES - 1);
        let x = zone as f64 + 0.05 + 0.9 * dice.unit();
        format!("{time},{x},0.5,{}\n", cells(x, &mut dice))
    };
    format!("time,x,y,{header}\n{}", (0..rows).map(&mut row).collect::<String>()).into()
}

/// Two anchors, whose errors keep `memory` of themselves from one slot to the next.
fn rssi_log(rows: usize, seed: u64, memory: f64) -> Vec<u8> {
    let mut errors = [0.0; 2];
    corridor("rssi_1,rssi_2", rows, seed, |x, dice| {
        errors = errors.map(|error| memory * error + (1.0 - memory * memory).sqrt() * 4.0 * normal(dice));
        format!("{},{}", -40.0 - 3.0 * x + errors[0], -40.0 - 3.0 * (x - 7.0).abs() + errors[1])
    })
}

fn replayed(bench: &Bench) -> Value {
    json_output(&mut bench.command("replay out.json drive.csv --methods cost_agnostic --solve-time-limit 1"))
}

/// The share of the fitted sensor's readings in `zone` that `is_counted`.
fn share(fitted: &Value, zone: usize, is_counted: impl Fn(Reading) -> bool) -> f64 {
    let (found, id) = (scenario(fitted), format!("x{zone}y0"));
    let zone = found.zone_ids().iter().position(|other| *other == id).unwrap();
    (0..1000).filter(|&at| is_counted(found.sample_reading(1, zone, (f64::from(at) + 0.5) / 1e3))).count()
        as f64
        / 1e3
}

#[test]
fn levels_are_learned_and_errors_that_linger_get_more_smoothing() {
    let [(fresh, fitted, on_fresh), (lingering, _, on_lingering)] = [0.0, 0.9].map(|memory| {
        let bench = Bench::with(&[
            ("log.csv", &rssi_log(8000, 1, memory)),
            ("drive.csv", &rssi_log(4000, 2, memory)),
        ]);
        let (report, fitted) = bench.fit("--sensor-columns rssi_* --reports level");
        (report["smoothing"].clone(), fitted, replayed(&bench))
    });
    // With a thousand readings in a zone, a curve of little weight does not show, whatever its spread.
    let is_widened =
        |chosen: &Value| number(&chosen["spread"]) >= 1.5 && number(&chosen["curve_weight"]) >= 100.0;
    assert!(!is_widened(&fresh) && is_widened(&lingering), "{fresh} {lingering}");
    // In the cell around x = 6.5 the first anchor's mean is −59.5 dB, and its scatter 4.1 dB.
    let edge = numbers(&fitted["sensors"][0]["reports"]["level"]["edges"])
        .into_iter()
        .find(|&edge| edge > -59.5)
        .unwrap();
    let above = libm::erfc((edge + 59.5) / 4.1 / 2f64.sqrt()) / 2.0;
    assert_close(
        share(&fitted, 6, |reading| matches!(reading, Reading::Level(value) if value >= edge)),
        above,
        0.06,
    );
    for (replay, honesty) in [(on_fresh, 0.1), (on_lingering, 0.3)] {
        let score = &replay["policies"][0];
        assert_close(number(&score["distortion"]) / number(&score["claimed_error"]), 1.0, honesty);
        assert!(
            number(&score["error_metres"]) > number(&score["mean_error_metres"])
                && warning_codes(&replay).is_empty(),
            "{replay}"
        );
    }
}

#[test]
fn a_threshold_gives_presence_or_warns_that_it_assumes_the_zone() {
    let bench = Bench::with(&[("log.csv", &rssi_log(8000, 1, 0.0)), ("drive.csv", &rssi_log(2000, 2, 0.0))]);
    let options = "--sensor-columns rssi_* --detect-above -56.5";
    assert!(warning_codes(&bench.fit(options).0).contains(&"true_zone_assumed"));
    let credited = replayed(&bench);
    let (report, fitted) = bench.fit(&format!("{options} --reports presence"));
    let honest = replayed(&bench);
    assert_eq!([&credited, &report, &honest].map(warning_codes), [vec!["true_zone_assumed"], vec![], vec![]]);
    assert_all_close(
        &[1, 5, 10].map(|zone| share(&fitted, zone, |reading| reading == Reading::Seen)),
        &[1.0, 0.5, 0.0],
        0.06,
    );
    assert!(
        number(&honest["policies"][0]["distortion"]) > 2.0 * number(&credited["policies"][0]["distortion"])
    );

    let fitted = bench.fit(&format!("{options} --reports level")).1;
    assert_close(share(&fitted, 5, |reading| reading == Reading::FailedDetection), 0.5, 0.06);
}

/// A camera that sees the first five cells, names the next one a time in five, and has 10% false alarms.
fn camera(x: f64, dice: &mut Dice) -> Option<usize> {
    let names = |zone: usize, dice: &mut Dice| zone + usize::from(dice.unit() < 0.2);
    if x < 5.0 && dice.unit() < 0.8 {
        return Some(names(x as usize, dice));
    }
    (dice.unit() < 0.1).then(|| names(dice.below(5), dice))
}

#[test]
fn a_sensors_own_positions_give_its_confusion_and_false_alarms() {
    let by_position =
        |x, dice: &mut Dice| camera(x, dice).map_or("0,,".into(), |zone| format!("1,{zone}.4,0.6"));
    let by_name = |x, dice: &mut Dice| camera(x, dice).map(|zone| format!("x{zone}y0")).unwrap_or_default();
    let logs = [
        [1, 2].map(|seed| corridor("cam,cam_x,cam_y", 60_000 / seed as usize, seed, by_position)),
        [1, 2].map(|seed| corridor("cam_zone", 60_000 / seed as usize, seed, by_name)),
    ];
    let [first, second] = logs.map(|[log, drive]| {
        let bench = Bench::with(&[("log.csv", &log), ("drive.csv", &drive)]);
        let (sensors, replay) =
            (bench.fit("--sensor-columns cam* --reports zone").1["sensors"].clone(), replayed(&bench));
        let score = &replay["policies"][0];
        assert_close(number(&score["distortion"]) / number(&score["claimed_error"]), 1.0, 0.1);
        assert!(warning_codes(&replay).is_empty(), "{replay}");
        sensors
    });
    assert!(first == second && items(&first).len() == 1);
    let (row, detection) =
        (&first[0]["reports"]["confused"]["by_zone"]["x2y0"], &first[0]["detection"]["by_zone"]);
    let found =
        [&first[0]["false_alarm"], &row["x2y0"], &row["x3y0"], &detection["x2y0"], &detection["x9y0"]];
    assert_all_close(&found.map(number), &[0.1, 0.8, 0.2, 0.8, 0.0], 0.03);
}

#[test]
fn the_gateway_plays_a_raw_log_as_replay_does_and_http_fits_alike() {
    let (app, log) = (TestApp::new(), rssi_log(1000, 1, 0.5));
    let bench = Bench::with(&[("log.csv", &log), ("drive.csv", &rssi_log(300, 2, 0.5))]);
    let fitted = bench.fit("--sensor-columns rssi_* --reports level").1;
    let id =
        app.post_raw("/v1/scenarios/fit?sensor_columns=rssi_*&reports=level&name=out", log).json(201)["id"]
            .clone();
    assert_eq!(app.get(&format!("/v1/scenarios/{}", text(&id))).json(200)["scenario"], fitted);
    let policy = app.solve(text(&id), "cost_agnostic", json!({"time_limit_seconds": 0.2}));
    let played = json_output(
        app.gateway("a").args(["--policy", &policy, "--trace"]).arg(bench.0.path().join("drive.csv")),
    );
    let replay = replayed(&bench);
    assert!(
        played.as_object().unwrap().iter().all(|(key, value)| replay["policies"][0][key] == *value),
        "{played} {replay}"
    );
    assert!(played["slots"] == 299 && app.history("a")[0]["true_x"].is_number());
}

#[test]
fn a_tiny_or_constant_log_gives_a_model_and_bad_cells_are_named() {
    for rows in ["0,0,0,-50\n1,0,0,-50\n", "0,0,0,0\n1,1,0,\n2,1,0,1e12\n"] {
        let bench = Bench::with(&[("log.csv", format!("t,x,y,s\n{rows}").as_bytes())]);
        for kind in ["level", "presence --detect-above -60"] {
            let report = bench.fit(&format!("--sensor-columns s --reports {kind}")).0;
            assert!(number(&report["smoothing"]["zone_log_likelihood"]) < 1e-3);
        }
    }
    let refusal = |log: &str, options: &str| {
        failure(
            &mut Bench::with(&[("log.csv", log.as_bytes())])
                .command(&format!("fit log.csv --out o.json {options}")),
        )
    };
    assert_says(
        &refusal("t,x,y,s\n0,0,0,-50\n1,0,0,weak\n", "--sensor-columns s --reports level"),
        &["line 3", "\"weak\""],
    );
    assert_says(
        &refusal("t,x,y,s\n0,0,0,-50\n1,0,0,1\n", "--sensor-columns s"),
        &["line 2", "--reports level"],
    );
    assert_says(
        &refusal("t,x,y,s,s_x,s_y\n0,0,0,1,,\n1,0,0,0,,\n", "--sensor-columns s"),
        &["line 2", "own position"],
    );
    assert_says(&refusal("t,x,y,s\n0,0,0,1\n1,0,0,0\n", "--reports level"), &["--sensor-columns"]);
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_real_robot_is_tracked_from_its_rssi_alone() {
    let bench = Bench::with(&[]);
    stdout(
        bench
            .command("fit --sensor-columns rssi_* --reports level --cost 0.05 --out flat.json")
            .arg(data("flat/calibration_df.csv")),
    );
    let options = "--methods certified,cost_agnostic --solve-time-limit 10";
    let replay = json_output(
        bench.command(&format!("replay flat.json {options}")).arg(data("flat/test_robot_df.csv")),
    );
    for score in items(&replay["policies"]) {
        let error = number(&score["error_metres"]);
        assert!(error <= 1.15 && error <= 1.35 * number(&score["claimed_error"]), "{score}");
    }
    assert!(!warning_codes(&replay).contains(&"true_zone_assumed"));

    let app = TestApp::new();
    let policy = app.policy(&read_json(bench.0.path().join("flat.json")), "cost_agnostic");
    let live = json_output(
        app.gateway("robot").args(["--policy", &policy, "--trace"]).arg(data("flat/test_robot_df.csv")),
    );
    assert_close(number(&live["error_metres"]), number(&replay["policies"][1]["error_metres"]), 1e-9);

    // The reference filter's figures, on its own model, whose anchors are matched to the columns by their numbers.
    let mut command =
        bench.command("replay --sensor-columns rssi_* --methods cost_agnostic --solve-time-limit 1");
    let replay = json_output(command.arg(data("flat/levels.json")).arg(data("flat/test_robot_df.csv")));
    assert_all_close(
        &["error_metres", "claimed_error"].map(|key| number(&replay["policies"][0][key])),
        &[1.11, 0.80],
        0.02,
    );
}
