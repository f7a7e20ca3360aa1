//! `pulltrack fit` on generated logs of up to ten million rows.

mod support;

use std::io::{BufWriter, Write};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use support::{Run, header, pulltrack};

fn main() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let mut log = BufWriter::new(std::fs::File::create(folder.path().join("log.csv")).unwrap());
    writeln!(log, "ts,x,y,rssi_1,rssi_2,rssi_3,rssi_4,rssi_5,rssi_6").unwrap();
    let (mut random, mut place, mut written) = (Xoshiro256PlusPlus::seed_from_u64(1), [10.0f64; 2], 0u64);
    header(&["Rows", "File", "Zones", "Time", "Memory"]);
    for rows in [1_000_000, 3_000_000, 10_000_000] {
        for row in written..rows {
            place = place.map(|metres| (metres + random.random::<f64>() - 0.5).clamp(0.0, 19.99));
            write!(log, "{},{:.3},{:.3}", 1_700_000_000_000_000_000 + row * 333_333_333, place[0], place[1])
                .unwrap();
            for anchor in 0..6 {
                let distance =
                    (place[0] - f64::from(anchor % 3) * 10.0).hypot(place[1] - f64::from(anchor / 3) * 20.0);
                write!(log, ",{}", (-40.0 - 2.0 * distance - 8.0 * random.random::<f64>()) as i32).unwrap();
            }
            writeln!(log).unwrap();
        }
        log.flush().unwrap();
        written = rows;
        let arguments =
            ["fit", "log.csv", "--sensor-columns=rssi_*", "--detect-above=-55", "--out=out.yaml", "--json"];
        let run = Run::of(pulltrack().current_dir(&folder).args(arguments));
        let megabytes = log.get_ref().metadata().unwrap().len() / 1_000_000;
        println!(
            "| {rows} | {megabytes} MB | {} | {:.1} s | {:.0} MB |",
            run.number("/zones"),
            run.seconds,
            run.megabytes
        );
    }
    json_lines(folder.path());
}

/// A million of VDA 5050's `visualization` messages, from ten vehicles, each after its topic.
fn json_lines(folder: &std::path::Path) {
    let mut log = BufWriter::new(std::fs::File::create(folder.join("log.jsonl")).unwrap());
    let (mut random, mut places) = (Xoshiro256PlusPlus::seed_from_u64(2), [[10.0f64; 2]; 10]);
    for row in 0..1_000_000 {
        let (vehicle, time) =
            (row % 10, jiff::Timestamp::from_millisecond(1_700_000_000_000 + 100 * row as i64).unwrap());
        places[vehicle] =
            places[vehicle].map(|metres| (metres + random.random::<f64>() - 0.5).clamp(0.0, 19.99));
        let [x, y] = places[vehicle];
        let message = serde_json::json!({
            "headerId": row, "timestamp": time, "version": "2.0.0", "manufacturer": "acme", "serialNumber": format!("agv-{vehicle}"),
            "agvPosition": {"x": x, "y": y, "theta": 0.0, "mapId": "hall", "positionInitialized": true}, "velocity": {"vx": 0.5, "vy": 0.0, "omega": 0.0},
        });
        writeln!(log, "uagv/v2/acme/agv-{vehicle}/visualization {message}").unwrap();
    }
    log.flush().unwrap();
    std::fs::write(folder.join("cams.csv"), "id,x,y,range\ncam,10,10,8\n").unwrap();
    for (name, memory) in [("JSON lines", "none"), ("JSON lines, `--memory auto`", "auto")] {
        let arguments =
            ["fit", "log.jsonl", "--sensors=cams.csv", "--out=out.json", "--json", "--memory", memory];
        let (run, megabytes) = (
            Run::of(pulltrack().current_dir(folder).args(arguments)),
            log.get_ref().metadata().unwrap().len() / 1_000_000,
        );
        println!(
            "| 1000000 {name} | {megabytes} MB | {} | {:.1} s | {:.0} MB |",
            run.number("/zones"),
            run.seconds,
            run.megabytes
        );
    }
}
