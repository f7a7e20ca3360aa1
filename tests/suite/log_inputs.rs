//! One log, saved in every way that people save them.

use jiff::Timestamp;

use crate::fit::{Bench, generated_log};
use crate::support::plain::Plain;
use crate::support::*;

/// `clean` has a header and commas, and the columns `ts` (Unix nanoseconds), `x` and `y`.
fn check_every_way_of_saving(clean: &str, options: &str) {
    let rows: Vec<Vec<String>> =
        clean.lines().map(|line| line.split(',').map(Into::into).collect()).collect();
    let column = |name: &str| rows[0].iter().position(|cell| cell == name).unwrap();
    let joined = |rows: &[Vec<String>], separator: &str| {
        rows.iter().map(|row| row.join(separator) + "\n").collect::<String>()
    };
    let changed = |names: &[&str], change: &dyn Fn(f64) -> String| {
        let mut rows = rows.clone();
        rows[1..].iter_mut().for_each(|row| {
            names.iter().for_each(|name| row[column(name)] = change(row[column(name)].parse().unwrap()))
        });
        rows
    };
    let timed = |change: &dyn Fn(f64) -> String| joined(&changed(&["ts"], change), ",");
    let dated = |format: &str| {
        timed(&|nanoseconds| {
            format!("\"{}\"", Timestamp::from_nanosecond(nanoseconds as i128 + 500).unwrap().strftime(format))
        })
    };
    let start: f64 = rows[1][column("ts")].parse().unwrap();
    let filled: Vec<Vec<String>> = rows
        .iter()
        .map(|row| row.iter().map(|cell| if cell.is_empty() { "NaN".into() } else { cell.clone() }).collect())
        .collect();
    let mut millimetres = changed(&["x", "y"], &|metres| (1000.0 * metres).to_string());
    let bare_millimetres = joined(&millimetres, ",");
    (millimetres[0][column("x")], millimetres[0][column("y")]) = ("X [mm]".into(), "Y (mm)".into());
    let (header, body) = clean.split_once('\n').unwrap();

    let ways: Vec<(&str, Vec<u8>, &str)> = vec![
        ("semicolons and decimal commas", joined(&rows, ";").replace('.', ",").into(), ""),
        ("tabs", joined(&rows, "\t").into(), ""),
        ("runs of spaces", joined(&filled, "   ").into(), ""),
        (
            "quotes",
            rows.iter().map(|row| format!("\"{}\"\r\n", row.join("\",\""))).collect::<String>().into(),
            "",
        ),
        (
            "comments, a title and empty rows",
            format!(
                "# note, one\nDrive of Tuesday,,,\n\n{header}\n,,,\n{}\n# end\n",
                body.replacen('\n', "\n\n# pause\n", 2)
            )
            .into(),
            "",
        ),
        (
            "Windows-1252",
            [b"Entrep\xF4t \x96 mesures\r\n", clean.replace('\n', "\r\n").as_bytes()].concat(),
            "",
        ),
        ("UTF-16", format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (
            "a byte-order mark and carriage returns",
            format!("\u{FEFF}{}", clean.replace('\n', "\r")).into(),
            "",
        ),
        ("capitals", format!("{}\n{body}", header.to_uppercase()).into(), ""),
        ("units in the header", joined(&millimetres, ",").into(), ""),
        (
            "unsorted and repeated rows",
            format!(
                "{header}\n{}",
                body.lines().rev().map(|line| format!("{line}\n{line}\n")).collect::<String>()
            )
            .into(),
            "",
        ),
        ("seconds", timed(&|time| format!("{:.6}", time / 1e9)).into(), ""),
        ("milliseconds", timed(&|time| format!("{}", (time / 1e6) as u64)).into(), ""),
        ("microseconds", timed(&|time| format!("{:.0}", time / 1e3)).into(), ""),
        ("seconds from the start", timed(&|time| format!("{:.4}", (time - start) / 1e9)).into(), ""),
        ("serial dates", timed(&|time| format!("{:.10}", 25_569.0 + time / 864e11)).into(), ""),
        ("RFC 3339", dated("%Y-%m-%dT%H:%M:%S%.6f+02:00").into(), ""),
        ("a date without an offset", dated("%Y-%m-%d %H:%M:%S%.3f").into(), ""),
        ("a column of dates", dated("%Y-%m-%d\",\"%H:%M:%S%.3f").replacen("ts", "Date,ts", 1).into(), ""),
        ("a date with dots", dated("%d.%m.%Y %H:%M:%S%.3f").into(), ""),
        ("an American date", dated("%-m/%-d/%Y %-I:%M:%S%.3f %p").into(), "--date-order mdy"),
        ("millimetres", bare_millimetres.clone().into(), "--unit mm"),
    ];
    let fitted = |log: &[u8], more: &str| {
        let mut scenario = Bench::with(&[("log.csv", log)]).fit(&format!("{options} {more}")).1;
        // An option is recorded, so that a replay reads alike.
        assert!(more.is_empty() || scenario["source"].take().is_object());
        scenario
    };
    let expected = fitted(clean.as_bytes(), "");
    for (way, log, more) in ways {
        let found = fitted(&log, more);
        assert!(
            expected
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| found[key] == *value || found[key].is_null() && key == "source"),
            "{way}"
        );
    }

    let refusal = |log: &[u8]| {
        failure(
            &mut Bench::with(&[("log.csv", log)]).command(&format!("fit log.csv --out out.json {options}")),
        )
    };
    assert_says(&refusal(dated("%d/%m/%Y %H:%M:%S").as_bytes()), &["ambiguous", "--date-order"]);
    assert_says(&refusal(bare_millimetres.as_bytes()), &["--unit mm"]);
    assert_says(&refusal(timed(&|time| format!("{time:.3e}")).as_bytes()), &["rounded the times"]);
    assert_says(&refusal(body.as_bytes()), &["no header", "--time-column"]);
    let [time, x, y] = ["ts", "x", "y"].map(|name| column(name) + 1);
    let by_number = format!(
        "--time-column {time} --x-column {x} --y-column {y} --sensor-columns {} --detect-above 1",
        rows[0].len()
    );
    assert_eq!(
        Bench::with(&[("log.csv", body.as_bytes())]).fit(&by_number).1["transition"],
        expected["transition"]
    );
}

#[test]
fn a_generated_log_gives_one_scenario_however_it_is_saved() {
    let log = generated_log(&Plain::random(1, 5, 2), 600, 1);
    let row = |(at, line): (usize, &str)| {
        let cells: Vec<&str> = line.split(',').collect();
        let x = cells[1].parse::<f64>().unwrap() + (at * 37 % 800) as f64 / 1000.0 - 0.4;
        format!("{:e},{x:.3},0.5,{},{}\n", 1.627_997_452_227e18 + at as f64 * 5e8, cells[3], cells[4])
    };
    check_every_way_of_saving(
        &format!("ts,x,y,cam_1,cam_2\n{}", log.lines().skip(1).enumerate().map(row).collect::<String>()),
        "--sensor-columns cam_*",
    );
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_real_log_gives_one_scenario_however_it_is_saved() {
    check_every_way_of_saving(
        &std::fs::read_to_string(data("flat/calibration_df.csv")).unwrap(),
        "--sensor-columns rssi_* --detect-above -55",
    );
}

#[test]
fn what_cannot_be_read_gets_a_clear_error_and_leaves_the_output_alone() {
    let cases: [(&[u8], &[&str]); 13] = [
        (b"t,x,y,s\n0,1,1,1\n#REF!,1,1,1\n", &["line 3", "comment or a row"]),
        (b"t,x,y,s\ns,ft,ft,-\n0,1,1,1\n1,1,1,1\n", &["[ft]", "--unit"]),
        (b"t [min],x,y,s\n0,1,1,1\n1,1,1,1\n", &["\"min\"", "--time-unit"]),
        (b"t;x;y;s\n0;1.500;500,5;1\n", &["line 2", "thousands"]),
        (b"t,x,y,s,note\n0,0,0,1,a\n1,0,0,1,\"b\n2,0,0,1,c\n3,0,0,1,\"d\n", &["line 3", "quote"]),
        (b"", &["no rows"]),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00\xFF\x01\x02", &["binary"]),
        (b"name,colour\nAda,red\n", &["no column of times", "\"colour\"", "--time-column"]),
        (b"t,x,y,s\n", &["none of the 0 rows"]),
        (b"t,x,y,s\n0,1,1,1\n1,one,1,1\n", &["line 3", "\"x\"", "\"one\""]),
        (b"t,x,y,s\n0,1,1,1\n1,1,1,1\n2,1\n", &["line 4", "2 cells"]),
        (b"t,x,y,s\n0,1,1,-60\n", &["line 2", "--detect-above"]),
        (b"t,time,x,y,s\n0,0,1,1,1\n", &["\"t\", \"time\"", "--time-column"]),
    ];
    for (log, words) in cases {
        let bench = Bench::with(&[("log.csv", log), ("out.yaml", b"kept")]);
        assert_says(&failure(&mut bench.command("fit log.csv --out out.yaml --sensor-columns s")), words);
        assert_eq!(
            (
                std::fs::read(bench.0.path().join("out.yaml")).unwrap(),
                std::fs::read_dir(&bench.0).unwrap().count()
            ),
            (b"kept".into(), 2)
        );
    }
}

#[test]
fn a_log_typed_by_hand_is_read() {
    let log =
        b"vehicle, zone, time_ms, s\nv1, A, 0, 1\nv1, \"B\", 1000, 0\nv1, NA, 2000, 1\nv1, 3, 3000, 1\n";
    let bench = Bench::with(&[
        ("log.csv", log),
        ("sites.csv", b"id,x,y\nS,0,0\n"),
        ("misspelt.csv", b"id,x,y,costs\ns,0,0,1\n"),
    ]);
    let (report, fitted) = bench.fit("--sensor-columns s --sensors sites.csv");
    assert_eq!(
        (&fitted["zones"], &report["reading"]["rows_without_zone"]),
        (&json!(["3", "A", "B"]), &json!(1))
    );
    assert_says(&report["warnings"].to_string(), &["the file of sensors has"]);
    assert_says(
        &failure(&mut bench.command("fit log.csv --out o.json --sensors misspelt.csv")),
        &["\"cost\""],
    );
}
