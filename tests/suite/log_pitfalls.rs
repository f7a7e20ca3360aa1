//! Logs that look right and are not. A `/` between spaces separates lines.

use jiff::Timestamp;

use crate::fit::Bench;
use crate::support::plain::Dice;
use crate::support::*;

const CAMERA: (&str, &[u8]) = ("cams.csv", b"id,x,y,range\ncam,1,1,1000\n");
const NAMED: (&str, &[u8]) = ("named.yaml", b"zones: [A, B, C, Bay 1]\ntransition: {index_decay: {stay: 0.5, beta: 0}}\nsensors: []\ndistortion: indicator");

fn bench(log: &str) -> Bench {
    Bench::with(&[("log.csv", log.replace(" / ", "\n").as_bytes()), CAMERA, NAMED])
}

/// The report and the scenario of a log of positions, or of zones.
fn fit(log: &str, options: &str) -> (Value, Value) {
    let sensors = if options.contains("--sensor") {
        ""
    } else if log.contains("zone") {
        "--zones named.yaml"
    } else {
        "--sensors cams.csv"
    };
    bench(log).fit(&format!("{sensors} {options}"))
}

fn counts(report: &Value) -> [f64; 3] {
    ["vehicles", "drives", "slots"].map(|key| number(&report["reading"][key]))
}

fn doubts(report: &Value) -> Vec<&str> {
    let is_doubt =
        |warning: &&Value| ["implausible", "clock_step", "ambiguous"].contains(&text(&warning["code"]));
    items(&report["warnings"]).iter().filter(is_doubt).map(|warning| text(&warning["detail"])).collect()
}

/// Follows the one warning's advice about `option`, which takes so many words, and returns what that gives.
#[track_caller]
fn follow(log: &str, option: &str, words: usize) -> (Value, Value) {
    let report = fit(log, "").0;
    let [doubt] = doubts(&report)[..] else { panic!("{report}") };
    let advice =
        doubt[doubt.find(option).unwrap_or_else(|| panic!("{doubt}"))..].split([' ', ';']).take(words);
    let cured = fit(log, &Vec::from_iter(advice).join(" "));
    assert_eq!(doubts(&cured.0), [""; 0]);
    cured
}

/// A drive to and fro along 6 m, at 0.4 m/s.
fn place(second: f64) -> f64 {
    0.3 + (0.4 * second % 12.0 - 6.0).abs()
}

fn lines(header: &str, rows: usize, row: impl FnMut(usize) -> String) -> String {
    format!("{header}\n{}\n", Vec::from_iter((0..rows).map(row)).join("\n"))
}

fn clean() -> Value {
    fit(&lines("time,x,y", 60, |at| format!("{at},{:.1},20.5", place(at as f64))), "").1["transition"].take()
}

#[test]
fn jitter_and_drift_lose_no_slot() {
    let (report, fitted) = fit("time,zone / 0.00,A / 0.98,B / 2.01,C / 3.00,A / 3.98,B", "");
    assert_eq!(
        (counts(&report), &fitted["transition"]),
        ([1.0, 1.0, 5.0], &fit("time,zone / 0,A / 1,B / 2,C / 3,A / 4,B", "").1["transition"])
    );
    let mut dice = Dice::new(1);
    for (period, jitter) in [(1.0, 0.002), (1.0, 0.25), (1.003, 0.01), (0.99, 0.0), (0.1, 0.01)] {
        let log = lines("time,zone", 3000, |at| {
            format!("{},A", 5.0 + period * at as f64 + jitter * (2.0 * dice.unit() - 1.0))
        });
        let reading = &fit(&log, "").0["reading"];
        assert_eq!(
            [&reading["slots"], &reading["empty_slots"]],
            [if period < 0.5 { 300 } else { 3000 }, 0],
            "{period} {jitter}"
        );
    }
}

#[test]
fn a_log_of_changes_is_held_and_a_slow_one_gets_its_slot() {
    let (report, fitted) = follow("time,zone / 0,A / 30,B / 59,A / 60,B / 90,A", "--hold", 1);
    assert_eq!(counts(&report), [1.0, 1.0, 91.0]);
    assert_close(scenario(&fitted).transition_probability(0, 1), 2.1 / 31.4, 1e-8);
    let slow = lines("time,zone", 20, |at| format!("{},A", 5 * at));
    assert_says(
        &failure(&mut bench(&slow).command("fit log.csv --zones named.yaml --out o.json")),
        &["--hold", "--slot 5;"],
    );
    assert_eq!(counts(&fit(&slow, "--slot 5").0)[2], 20.0);
    assert_eq!(counts(&fit("time,zone / 0,A / 3,unavailable / 9,B / 10,B", "--hold").0)[2], 5.0);
}

#[test]
fn a_clock_that_steps_back_begins_a_drive_and_late_or_repeated_rows_do_not() {
    let (report, fitted) = fit("time,zone / 0,A / 1,A / 2,A / 0.5,B / 1.5,B / 2.5,B", "");
    assert_eq!((counts(&report), warning_codes(&report)[0]), ([1.0, 2.0, 6.0], "clock_step"));
    assert_close(scenario(&fitted).transition_probability(0, 1), 0.1 / 2.4, 1e-8);
    let late = (0..20).chain(23..30).chain(20..23).chain(30..60);
    for order in [
        Vec::from_iter(late),
        (0..60).map(|at| at * 37 % 60).collect(),
        (0..40).chain(30..60).collect(),
        (30..60).chain(0..30).collect(),
    ] {
        let (report, fitted) = fit(
            &lines("time,x,y", order.len(), |at| {
                format!("{},{:.1},20.5", order[at], place(order[at] as f64))
            }),
            "",
        );
        assert_eq!((counts(&report), &fitted["transition"]), ([1.0, 1.0, 60.0], &clean()), "{order:?}");
    }
}

#[test]
fn every_spelling_of_a_time_is_the_same_moment() {
    for spelling in [
        "2021/08/03 10:00:01+02:00",
        "03.08.2021 03:00:01 -0500",
        "3 Aug 2021 08:00:01",
        "Tue Aug  3 08:00:01 2021",
        "\"Tue, 03 Aug 2021 09:30:01 +0130\"",
        "2021/08/03/08:00:01.0",
        "03/Aug/2021:10:00:01 +0200",
        "2021-08-03 10:00:01 UTC+2",
        "\"August 3, 2021 8:00:01 AM\"",
        "20210803T080001",
        "2021-08-03_08:00:01Z",
    ] {
        let report =
            fit(&format!("time,zone\n2021-08-03T08:00:00Z,A\n{spelling},B\n2021-08-03T08:00:02Z,C"), "").0;
        assert_eq!(counts(&report), [1.0, 1.0, 3.0], "{spelling}");
    }
    assert_eq!(
        counts(&fit("time,zone / 13/08/2021 23:59:59-01:00,A / 14/08/2021 03:00:00+02:00,B", "").0),
        [1.0, 1.0, 2.0]
    );
    for header in ["sec,nanosec", "header.stamp.sec,header.stamp.nanosec", "secs,nsecs"] {
        assert_eq!(
            counts(&fit(&format!("{header},zone / 7,0,A / 7,500000000,B / 8,0,C"), "--slot 0.5").0)[2],
            3.0
        );
    }
}

#[test]
fn vehicles_in_one_file_are_told_apart_or_named() {
    let log = |name: &str| {
        lines(&format!("time,{name},x,y"), 120, |at| {
            format!("{},v{},{:.1},{}.5", at as f64 / 2.0, at % 2, place((at / 2) as f64), 20 + 7 * (at % 2))
        })
    };
    let right = fit(&log("vehicle"), "").1["transition"].take();
    for name in ["name", "tag", "ID", "serialNumber"] {
        let (report, fitted) = fit(&log(name), "");
        assert_eq!((counts(&report), &fitted["transition"]), ([2.0, 2.0, 120.0], &right), "{name}");
    }
    assert_says(doubts(&fit(&log("wer"), "").0)[0], &["2 vehicles", "--vehicle-column", "\"wer\""]);
    assert_eq!(fit(&log("wer"), "--vehicle-column wer").1["transition"], right);
    for id in [|at| at, |at| at % 3] {
        let counted = lines("id,time,x,y", 60, |at| format!("{},{at},{:.1},20.5", id(at), place(at as f64)));
        assert_eq!(fit(&counted, "").1["transition"], clean());
    }
}

#[test]
fn a_wrong_unit_and_rows_without_a_fix_get_advice_that_cures_them() {
    for factor in [1000.0, 100.0] {
        let log =
            lines("time,x,y", 60, |at| format!("{at},{:.0},{}", factor * place(at as f64), 20.5 * factor));
        assert_eq!(follow(&log, "--unit", 2).1["transition"], clean());
    }
    assert_says(
        doubts(&fit("time,x,y / 0,500,500 / 1,1000,500 / 2,1500,500", "").0)[0],
        &["500 m/s", "--unit mm"],
    );
    for none in ["0,0", "-999,-999"] {
        let log = lines("time,x,y", 60, |at| {
            if at % 10 == 5 { format!("{at},{none}") } else { format!("{at},{:.1},20.5", place(at as f64)) }
        });
        assert_says(doubts(&fit(&log, "").0)[0], &["6 rows", "m/s"]);
        assert_eq!(counts(&follow(&log, "--no-fix", 2).0)[2], 54.0);
    }
}

#[test]
fn stand_ins_for_no_zone_and_no_reading_are_neither() {
    let (report, fitted) = fit(
        "time,zone,s / 0,Bay 1,1 / 1,Bay\u{A0}1\u{A0},1 / 2,unknown,1 / 3,Unavailable,1 / 4,not_home,1 / 5,-,1 / 6,off,1",
        "--sensor-columns s --missing off",
    );
    assert_eq!((&fitted["zones"], &report["reading"]["rows_without_zone"]), (&json!(["Bay 1"]), &json!(5)));
    let log = |lost: [&str; 3]| {
        lines("time,x,y,s", 60, |at| {
            format!(
                "{at},{},0,{}",
                place(at as f64),
                lost.get(at % 10).map_or(format!("-{}", 50 + at % 13), |&cell| cell.into())
            )
        })
    };
    for options in ["--reports level", "--detect-above -55"] {
        let options = format!("--sensor-columns s --missing -200 {options}");
        let (report, fitted) = fit(&log(["127", "0", "-200.0"]), &options);
        assert_eq!(fitted["sensors"], fit(&log([""; 3]), &options).1["sensors"]);
        assert_says(&report["warnings"].to_string(), &["12 readings of 127 or 0", "--missing"]);
    }
}

#[test]
fn odd_headers_and_footers_are_read_or_named() {
    let body = |row: &dyn Fn(usize, f64) -> String| lines("", 60, |at| row(at, place(at as f64)));
    let (spaced, commas) =
        (body(&|at, x| format!("{at} {x:.1} 20.5")), body(&|at, x| format!("{at},{x:.1},20.5")));
    for log in [
        format!("# Time [s] x [m] y [m]{spaced}"),
        format!("# Time [s] x [m] y [m]\n# -----{commas}"),
        format!("time,x,y\n[ms],[mm],[cm]{}", body(&|at, x| format!("{at}000,{:.0},2050", 1e3 * x))),
        format!("time,x,y{commas}Total,190.2\n"),
        format!("%time,field.pose.position.x,field.pose.position.y{commas}"),
    ] {
        assert_eq!(fit(&log, "").1["transition"], clean(), "{log}");
    }
    assert_says(doubts(&fit("time x y / 0 0.5 7.5 0 / 1 1.5 7.5 0", "").0)[0], &["one name short"]);
    let twice = format!("time,x,y,x,y{}", body(&|at, x| format!("{at},0,0,{x:.1},20.5")));
    assert_says(
        &failure(&mut bench(&twice).command("fit log.csv --sensors cams.csv --out o.json")),
        &["--x-column", "2 or 4", "3 or 5"],
    );
    assert_eq!(fit(&twice, "--x-column 4 --y-column 5").1["transition"], clean());
    assert_says(
        &failure(&mut bench("a,b / 1,2").command("fit log.csv --out o.json")),
        &["--time-column", "--x-column", "--sensor-columns"],
    );
    assert_says(
        &stdout(&mut bench("time,zone / 0,A / 1,A").command("fit log.csv --zones named.yaml --out o.json")),
        &["too few slots"],
    );
}

#[test]
fn json_lines_are_read_by_every_command_and_route() {
    for (topic, position, flag) in [
        ("", "agvPosition", "positionInitialized"),
        ("uagv/v3/acme/a/state ", "mobileRobotPosition", "localized"),
    ] {
        let message = |at: usize| {
            let (time, has_fix) =
                (Timestamp::from_second(1_700_000_000 + at as i64).unwrap().to_string(), at >= 2);
            let fix = json!({"x": if has_fix { (10.0 * place(at as f64 - 2.0)).round() / 10.0 } else { 0.0 }, "y": 20.5, flag: has_fix});
            let message = json!({"timestamp": time, "serialNumber": "a\"é", "nodeStates": [{"x": 1}], "velocity": {"vx": 0}, position: (at > 0).then_some(fix)});
            format!("{topic}{message}")
        };
        let (log, app) = (lines("", 62, message), TestApp::new());
        let bench = bench(&log);
        assert_eq!(bench.fit("--sensors cams.csv").1["transition"], clean());
        assert_eq!(
            json_output(&mut bench.command("replay out.json log.csv --methods idle"))["policies"][0]["slots"],
            59
        );
        let policy = app.policy(&read_json(bench.0.path().join("out.json")), "idle");
        assert_eq!(
            json_output(
                app.gateway("a").args(["--policy", &policy, "--trace"]).arg(bench.0.path().join("log.csv"))
            )["slots"],
            59
        );
        let request = app
            .request(reqwest::Method::POST, &format!("/v1/replays?policy_ids={policy}"))
            .header("content-type", "application/jsonl");
        assert!(
            !topic.is_empty()
                || app::Reply::of(request.body(log.clone())).json(200)["reading"]["slots"] == 60
        );
        assert_says(
            &failure(
                &mut self::bench(&log[..log.len() - 9])
                    .command("fit log.csv --sensors cams.csv --out o.json"),
            ),
            &["line 63", "JSON"],
        );
    }
    assert_says(
        &failure(&mut bench("[{\"t\": 0},\n{\"t\": 1}]").command("fit log.csv --out o.json")),
        &["jq -c"],
    );
}

#[test]
fn several_logs_are_one_fit_without_a_move_between_them() {
    let bench = Bench::with(&[
        ("log.csv", b"time,zone,s\n0,A,1\n1,A,1\n"),
        ("b.csv", b"S;Zone;t\n0;B;2\n0;B;3\n"),
        ("bad.csv", b"t,zone,s\nx,A,1\n"),
    ]);
    let (report, fitted) = bench.fit("b.csv --sensor-columns s");
    assert_eq!(
        (counts(&report), &fitted["transition"]["by_zone"]["A"]),
        ([1.0, 2.0, 4.0], &json!({"A": 1.0}))
    );
    assert_says(
        &failure(&mut bench.command("fit log.csv bad.csv --sensor-columns s --out o.json")),
        &["bad.csv", "line 2"],
    );
    let logs = json!({"log": "time,zone,s\n0,A,1\n1,A,1\n", "more_logs": ["time,zone,s\n0,B,1\n1,B,1\n"]});
    assert_eq!(
        counts(&TestApp::new().post("/v1/scenarios/fit?sensor_columns=s", &logs).json(201)),
        [1.0, 2.0, 4.0]
    );
}

#[test]
fn each_file_has_its_own_unit() {
    let bench = Bench::with(&[
        ("log.csv", b"time,x,y\n0,5500,500\n1,6500,500\n"),
        ("cams.csv", b"id,x,y,range\ncam,6,0,2\n"),
    ]);
    let blind = |options: &str| {
        bench.fit(&format!("--unit mm --sensors cams.csv {options}")).0["warnings"].to_string().contains("cover nothing of the drive; if the file of sensors has another unit than the log, give it, as in --sensors-unit m")
    };
    assert_eq!([blind(""), blind("--sensors-unit m")], [true, false]);
}

#[test]
fn a_drive_gives_one_scenario_whatever_its_jitter_separators_units_and_times() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let a_slot = [1, 2, 5][dice.below(3)];
        let cells = |at: usize| {
            ((10.0 * place(at as f64 / a_slot as f64)).round() / 10.0 + 0.05, usize::from(at % 7 < 3))
        };
        let clean = lines("time,x,y,cam", 100 * a_slot, |at| {
            format!("{},{},0.5,{}", at as f64 / a_slot as f64, cells(at).0, cells(at).1)
        });
        let (separator, (unit, factor)) =
            ([",", ";", "\t", "|"][dice.below(4)], [("m", 1.0), ("cm", 100.0), ("mm", 1e3)][dice.below(3)]);
        let spelling = [
            "%s%.6f",
            "%s%3f",
            "%s%9f",
            "%Y-%m-%dT%H:%M:%S%.3f%:z",
            "%Y/%m/%d %H:%M:%S%.4f%z",
            "%d %b %Y %H:%M:%S%.3f %z",
            "%d.%m.%Y %H:%M:%S%.3f%:z",
        ][dice.below(7)];
        let (jitter, start, has_commas) = (
            0.15 * dice.unit() / a_slot as f64,
            1.7e9 + 1e7 * dice.unit(),
            separator == ";" && dice.unit() < 0.5,
        );
        let row = |at: usize| {
            let time = Timestamp::from_microsecond(
                (1e6 * (start + at as f64 / a_slot as f64 + jitter * (2.0 * dice.unit() - 1.0))) as i64,
            )
            .unwrap();
            let minutes = if spelling.ends_with('z') { 30 * (dice.below(48) as i64 - 24) } else { 0 };
            let (sign, hours, rest) =
                (if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60);
            let format = spelling
                .replace("%:z", &format!("{sign}{hours:02}:{rest:02}"))
                .replace("%z", &format!("{sign}{hours:02}{rest:02}"));
            let [x, y] = [cells(at).0, 0.5].map(|metres| {
                format!("{:.2}", factor * metres).replace('.', if has_commas { "," } else { "." })
            });
            [
                (time + jiff::SignedDuration::from_mins(minutes)).strftime(&format).to_string(),
                x,
                y,
                cells(at).1.to_string(),
            ]
            .join(separator)
        };
        let log = lines(
            &["Time", &format!("X [{unit}]"), &format!("y ({unit})"), "cam"].join(separator),
            100 * a_slot,
            row,
        );
        let [(report, fitted), (_, right)] = [&log, &clean].map(|log| fit(log, "--sensor-columns cam"));
        assert!(fitted == right && doubts(&report).is_empty(), "seed {seed}: {report}");
    }
}

#[test]
fn a_scenario_typed_loosely_is_the_clean_one_and_a_comment_is_named() {
    let app = TestApp::new();
    for distortion in ["ABSOLUTE", " absolute "] {
        let (mut loose, mut clean) = (paper(), paper());
        clean["distortion"] = json!("absolute");
        (loose["distortion"], loose["sensors"][0]["cost"]) =
            (json!(distortion), json!(paper()["sensors"][0]["cost"].to_string()));
        let [loose, clean] = [loose, clean].map(|floor| {
            app.get(&format!("/v1/scenarios/{}", app.add_scenario(&floor))).json(200)["scenario"].take()
        });
        assert_eq!(loose, clean);
    }
    app.post_raw("/v1/scenarios", paper().to_string().replacen('{', "{\n// the hall\n", 1)).problem(
        400,
        "",
        &["line 2", "comment"],
    );
    app.open("a", &app.policy(&paper(), "idle"), "2\u{A0}");
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_real_logs_raise_no_doubt() {
    for (log, slots) in [("calibration_df", None), ("test_robot_df", Some(304.0))] {
        let report = fit(
            &std::fs::read_to_string(data(&format!("flat/{log}.csv"))).unwrap(),
            "--sensor-columns rssi_* --reports level",
        )
        .0;
        assert!(
            doubts(&report).is_empty() && slots.is_none_or(|slots| counts(&report)[2] == slots),
            "{report}"
        );
    }
}
