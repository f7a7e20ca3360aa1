//! Floors of cells as users give them: bad scenarios, ROS maps, layouts as lanes, and a replay's files.

use crate::fit::Bench;
use crate::support::ranging::{ANCHORS, distance, position, room};
use crate::support::*;

#[test]
fn a_bad_floor_or_sensor_is_refused_with_its_cure() {
    let app = TestApp::new();
    let cases = [
        ("/floor/outline", json!([[0, 0], [9, 9], [9, 0], [0, 9]]), "cross"),
        ("/floor/obstacles", json!([[[-1, -1], [99, -1], [99, 99], [-1, 99]]]), "no free cell"),
        ("/floor/cell", json!(0.001), "larger"),
        (
            "/sensors/1",
            json!({"id": "b", "reliability": 1, "cost": 0, "reports": {"range": {"sigma": 1, "reach": 9}}}),
            "x and y",
        ),
        ("/motion/kinematic/top_speed", json!(300), "slot_seconds"),
    ];
    for (field, value, words) in cases {
        let mut floor = room(12.0);
        *floor.pointer_mut(field).unwrap() = value;
        let reply = app.post("/v1/scenarios", &floor);
        assert!([413, 422].contains(&reply.status), "{field}");
        assert_says(text(&reply.json(reply.status)["detail"]), &[words]);
    }
}

/// 4 by 2 m in pixels of 0.1 m. It has a wall one pixel thick at x = 1.25 m, and its top right corner is unknown.
fn map_pixel(column: u32, row: u32) -> u8 {
    match (column, row) {
        (12, _) => 0,
        (30.., ..10) => 205,
        _ => 254,
    }
}

#[test]
fn a_ros_map_becomes_a_floor_whatever_its_image_and_origin() {
    let pixels = |negate: bool| {
        (0..20).flat_map(move |row| {
            (0..40).map(move |column| if negate { !map_pixel(column, row) } else { map_pixel(column, row) })
        })
    };
    let pgm = Vec::from_iter(b"P5\n# made by a mapper\n40 20\n255\n".iter().copied().chain(pixels(false)));
    let mut png = std::io::Cursor::new(Vec::new());
    image::GrayImage::from_vec(40, 20, pixels(true).collect())
        .unwrap()
        .write_to(&mut png, image::ImageFormat::Png)
        .unwrap();
    let import = |image: &str, negate: u8, yaw: f64| {
        let map = format!(
            "image: {image}\nresolution: 0.1\norigin: [-1.0, 2.0, {yaw}]\nnegate: {negate}\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        );
        let bench = Bench::with(&[
            ("map.yaml", map.as_bytes()),
            ("m.pgm", &pgm),
            ("m.png", png.get_ref()),
            ("a.csv", b"id,x,y,z\nuwb,0,2,2.5\n"),
        ]);
        stdout(&mut bench.command("import map.yaml --cell 0.5 --sensors a.csv --out s.json"));
        read_json(bench.0.path().join("s.json"))
    };
    let upright = import("m.pgm", 0, 0.0);
    assert_eq!(
        upright["floor"],
        json!({"cell": 0.5, "origin": [-1.0, 2.0], "rows": ["..#...##", "..#...##", "..#.....", "..#....."]})
    );
    assert!(upright["sensors"][0]["z"] == 2.5 && upright["sensors"][0]["reports"]["range"].is_object());
    assert_eq!(import("m.png", 1, 0.0)["floor"], upright["floor"]);
    let turned = json!({"cell": 0.5, "origin": [-3.0, 2.0], "rows": ["##..", "##..", "....", "....", "....", "####", "....", "...."]});
    assert_eq!(import("m.pgm", 0, std::f64::consts::FRAC_PI_2)["floor"], turned);
}

#[test]
fn a_layout_becomes_lanes_through_http() {
    let node = |id: u32, x: f64, y: f64| json!({"type": "Feature", "properties": {"id": id}, "geometry": {"type": "Point", "coordinates": [x, y]}});
    let edge = json!({"type": "Feature", "properties": {"id": 3, "startid": 1, "endid": 2}, "geometry": {"type": "MultiLineString", "coordinates": []}});
    let graph =
        json!({"type": "FeatureCollection", "features": [node(1, 0.0, 0.0), node(2, 10.0, 0.0), edge]});
    let (app, body) = (TestApp::new(), json!({"layout": graph.to_string(), "sensors": "id,x,y\nuwb,3,4\n"}));
    let made = app.post("/v1/scenarios/import?cell=1&width=2", &body).json(201);
    let detail = app.get(&format!("/v1/scenarios/{}", text(&made["id"]))).json(200);
    assert_eq!(
        detail["cells"],
        json!({"cell": 1.0, "origin": [-1.0, -1.0], "rows": ["............", "............"]})
    );
    assert_eq!(detail["scenario"]["sensors"][0]["id"], "uwb");
}

#[test]
fn a_replay_writes_each_slot_and_error_against_airtime() {
    let drive = |tag: usize, slots: u64| {
        let row = |slot: u64| {
            let [x, y] = position(tag, slot);
            format!(
                "{},{x},{y},{}\n",
                0.5 * slot as f64,
                ANCHORS.map(|anchor| distance(anchor, [x, y]).to_string()).join(",")
            )
        };
        "time,x,y,a0,a1,a2,a3\n".to_owned() + &String::from_iter((0..=slots).map(row))
    };
    let (floor, first, second) = (room(12.0).to_string(), drive(0, 100), drive(1, 80));
    let bench = Bench::with(&[
        ("s.json", floor.as_bytes()),
        ("a.csv", first.as_bytes()),
        ("b.csv", second.as_bytes()),
    ]);
    let line = "replay s.json a.csv b.csv --as-fleet --methods cost_aware --baseline round_robin --airtimes 0.5,1,4 --per-slot slots.csv --svg p.svg --solve-time-limit 0.02";
    let replay = json_output(&mut bench.command(line));
    let slots = std::fs::read_to_string(bench.0.path().join("slots.csv")).unwrap();
    let errors = |method: &str| {
        Vec::from_iter(
            slots
                .lines()
                .filter(|row| row.starts_with(method))
                .map(|row| row.split(',').nth(7).unwrap().parse::<f64>().unwrap()),
        )
    };
    let means = ["cost_aware", "round_robin"].map(|method| errors(method).iter().sum::<f64>() / 160.0);
    assert_eq!(errors("cost_aware").len(), 160, "both drives end with the shorter one");
    assert_close(number(&replay["policies"][0]["error_metres"]), means[0], 1e-9);
    assert_close(number(&replay["policies"][0]["against_baseline"]["mean"]), means[0] - means[1], 1e-9);
    let curve = Vec::from_iter(
        items(&replay["airtimes"]["points"])[..3].iter().map(|point| number(&point["error"]["mean"])),
    );
    assert!(
        curve[0] > curve[1]
            && curve[1] > curve[2]
            && number(&replay["airtimes"]["kalman_error_metres"]) < 0.1,
        "{}",
        replay["airtimes"]
    );
    assert_says(text(&replay["airtimes"]["savings"][0]), &["cost_aware", "round_robin"]);
    assert_says(&std::fs::read_to_string(bench.0.path().join("p.svg")).unwrap(), &["Kalman"]);
}
