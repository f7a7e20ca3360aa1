//! `import`, of LIF files and openTCS plant models.

use pulltrack::Scenario;

use crate::fit::Bench;
use crate::support::*;

#[test]
fn a_lif_file_with_two_layouts_numbers_as_text_and_a_dead_end_is_read() {
    let node = |id: &str, x: Value| json!({"nodeId": id, "nodePosition": {"x": x, "y": 0}});
    let edge = |from: &str, to: &str| json!({"startNodeId": from, "endNodeId": to});
    let mut lif = json!({"layouts": [
        {"layoutId": "ground", "nodes": [node("01", json!("0.0")), node("no", json!(4))], "edges": [edge("01", "no"), edge("no", "01"), edge("no", "top")]},
        {"layoutId": "upper", "nodes": [node("top", json!(8)), node("01", json!(9))]},
    ]});
    let bench = Bench::with(&[("l.json", lif.to_string().as_bytes())]);
    let report = json_output(&mut bench.command("import l.json --out s.yaml"));
    assert_says(
        &report["warnings"].to_string(),
        &["transition is a placeholder", "sensors are placeholders", "no edge leaves"],
    );
    assert_says(
        &std::fs::read_to_string(bench.0.path().join("s.yaml")).unwrap(),
        &["# transition is a placeholder"],
    );
    let imported = Scenario::load(bench.0.path().join("s.yaml")).unwrap();
    assert_eq!(imported.zone_ids(), ["01", "no", "top", "upper/01"]);
    assert_eq!(
        [(0, 1), (1, 2), (2, 1), (2, 2)].map(|(from, to)| imported.transition_probability(from, to)),
        [0.25, 0.125, 0.0, 1.0]
    );

    let app = TestApp::new();
    assert_eq!(app.post("/v1/scenarios/import?layout=ground", &lif).json(201)["moves"], 2);
    app.post("/v1/scenarios/import?layout=grund", &lif).problem(422, "/layout", &["\"ground\""]);
    lif["layouts"][0]["edges"][2]["endNodeId"] = json!("N0");
    app.post("/v1/scenarios/import", &lif).problem(422, "/layouts/0/edges/2/endNodeId", &["\"no\""]);
    app.post_raw("/v1/scenarios/import", "<a>".repeat(100_000)).problem(422, "", &["nesting"]);
    app.post_raw("/v1/scenarios/import", "id,x,y").problem(400, "", &["LIF"]);
}

#[test]
fn a_plant_model_comes_in_metres_and_lends_its_zones_and_moves_to_a_fit() {
    let model = br#"<?xml version="1.0"?><model name="m">
        <point name="a" positionX="0" positionY="0"/><point name="b" xPosition="5000" yPosition="-2500"/><point name="c" positionX="9000" positionY="0"/>
        <path sourcePoint="a" destinationPoint="b" maxVelocity="1000" maxReverseVelocity="500"/>
        <path sourcePoint="b" destinationPoint="c" maxVelocity="1000" maxReverseVelocity="0"/>
        <path sourcePoint="c" destinationPoint="a" maxVelocity="1000" locked="true"/></model>"#;
    let bench = Bench::with(&[("m.xml", model), ("log.csv", b"t,x,y\n0,0.2,0\n1,4,-2\n2,5,-3\n")]);
    assert_eq!(json_output(&mut bench.command("import m.xml --out m.json"))["moves"], 3);
    assert_eq!(read_json(bench.0.path().join("m.json"))["zones"][1], json!({"id": "b", "x": 5.0, "y": -2.5}));
    let fitted = scenario(&bench.fit("--zones m.json").1);
    assert_all_close(
        &[0, 1, 2].map(|to| fitted.transition_probability(1, to)),
        &[0.1 / 1.3, 1.1 / 1.3, 0.1 / 1.3],
        1e-8,
    );
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn every_real_layout_imports_and_solves() {
    let lifs = std::fs::read_dir(data("lif"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "json"));
    let (bench, layouts) = (Bench::with(&[]), lifs.chain([data("opentcs/Demo-01.xml")]).collect::<Vec<_>>());
    assert_eq!(layouts.len(), 8);
    for layout in layouts {
        stdout(bench.command("import --out s.yaml").arg(&layout));
        let solved = json_output(&mut bench.command("solve s.yaml --gap 0.05 --time-limit-seconds 2"));
        assert!(
            number(&solved["lower_bound"])
                <= number(&solved["average_cost"]["value"]) + number(&solved["average_cost"]["margin"]),
            "{layout:?}"
        );
    }
    let imported = Scenario::load(bench.0.path().join("s.yaml")).unwrap();
    assert_eq!(imported.zone_ids(), Scenario::load(data("opentcs/scenario.json")).unwrap().zone_ids());
}

/// The report, each zone as `id x y`, and each move as `from>to`.
fn imported(layout: impl ToString, options: &str) -> (String, Vec<String>, Vec<String>) {
    let bench = Bench::with(&[("layout", layout.to_string().as_bytes())]);
    let report = json_output(&mut bench.command(&format!("import layout --out s.json {options}")));
    let found = Scenario::load(bench.0.path().join("s.json")).unwrap();
    let (ids, zones) = (found.zone_ids(), || 0..found.zone_ids().len());
    let placed =
        zones().map(|zone| found.zone_position(zone).map(|[x, y]| format!("{} {x} {y}", ids[zone])).unwrap());
    let moves = zones()
        .flat_map(|from| zones().map(move |to| (from, to)))
        .filter(|&(from, to)| from != to && found.transition_probability(from, to) > 0.0);
    (
        report.to_string(),
        placed.collect(),
        moves.map(|(from, to)| format!("{}>{}", ids[from], ids[to])).collect(),
    )
}

#[test]
fn lif_2_is_read_and_a_vehicle_type_takes_its_own_edges() {
    let node = |id: &str, x: u8| json!({"nodeId": id, "nodePosition": {"x": x, "y": 1}});
    let edge = |from: &str, to: &str, property: Value| json!({"startNodeId": from, "endNodeId": to, "vehicleTypeEdgeProperties": [property]});
    let edges = [
        edge("a", "b", json!({"vehicleTypeIds": ["tug", "fork"]})),
        edge("b", "a", json!({"vehicleTypeId": "fork"})),
    ];
    let lif = json!({"origins": [{"originId": "hall", "layouts": [{"nodes": [node("a", 0), node("b", 3)], "edges": edges}]}]});
    let (report, zones, moves) = imported(&lif, "");
    assert!(report.contains("--vehicle-type") && zones == ["a 0 1", "b 3 1"] && moves == ["a>b", "b>a"]);
    let (report, _, moves) = imported(&lif, "--vehicle-type tug");
    assert!(!report.contains("--vehicle-type") && moves == ["a>b"]);
    let app = TestApp::new();
    app.post("/v1/scenarios/import?vehicle_type=tog", &lif).problem(422, "/vehicle_type", &["\"tug\""]);
    for other in ["{\"nodes\": []}", "image: map.pgm\nresolution: 0.05"] {
        app.post_raw("/v1/scenarios/import", other).problem(422, "", &["LIF", "openTCS", "Nav2", "Open-RMF"]);
    }
}

#[test]
fn a_nav2_graph_has_one_way_edges() {
    let point = |id: u8, x: f64| json!({"properties": {"id": id}, "geometry": {"type": "Point", "coordinates": [x, 2]}});
    let mut graph = json!({"features": [{"properties": {"id": 9, "startid": 7, "endid": 0}, "geometry": {"type": "MultiLineString"}}, point(0, 0.5), point(7, 4.0)]});
    let (_, zones, moves) = imported(&graph, "");
    assert!(zones == ["0 0.5 2", "7 4 2"] && moves == ["7>0"]);
    graph["features"][0]["properties"]["endid"] = json!(8);
    TestApp::new().post("/v1/scenarios/import", &graph).problem(
        422,
        "/features/0/properties/endid",
        &["\"8\""],
    );
}

#[test]
fn an_open_rmf_building_gets_its_scale_its_levels_and_its_lifts() {
    // The upper drawing is twice as large, and a quarter turn round.
    let building = "name: b\nlevels:
  L1:
    vertices: [[0, 0, 0, dock], [100, 40, 0, '', {lift_cabin: [1, up]}], [0, 200, 0, wall]]
    lanes: [[0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]]
    measurements: [[0, 2, {distance: [3, 10]}]]
    fiducials: [[0, 0, p], [100, 0, q]]
  L2:
    vertices: [[420, 200, 0, '', {lift_cabin: [1, up]}], [500, 400, 0, dock]]
    lanes: [[0, 1, {bidirectional: [4, false], graph_idx: [2, 1]}]]
    fiducials: [[500, 0, p], [500, 200, q]]";
    let (report, zones, moves) = imported(building, "");
    assert_eq!(zones, ["dock 0 0", "L1-1 5 -2", "L2-0 5 -2", "L2-1 10 0"]);
    assert_eq!(moves, ["dock>L1-1", "L1-1>dock", "L1-1>L2-0", "L2-0>L1-1", "L2-0>L2-1"]);
    assert_says(&report, &["--layout", "--vehicle-type"]);
    for options in ["--layout L2", "--vehicle-type 1"] {
        assert_eq!(imported(building, options).1, ["L2-0 5 -2", "dock 10 0"]);
    }
    TestApp::new().post_raw("/v1/scenarios/import", building.replace("measurements", "walls")).problem(
        422,
        "/levels/L1/measurements",
        &["scale"],
    );

    let (_, zones, moves) = imported(
        "building_name: b\nlevels: {L1: {vertices: [[1.5, -2, {name: dock}], [4, -2, {name: ''}]], lanes: [[1, 0, {}]]}}",
        "",
    );
    assert!(zones == ["dock 1.5 -2", "L1-1 4 -2"] && moves == ["L1-1>dock"]);
}

#[test]
fn a_plant_model_without_positions_takes_those_of_its_drawing() {
    let model = |x: u32| {
        format!(
            r#"<model><point name="a" positionX="0" positionY="0"><pointLayout positionX="{x}" positionY="0"/></point><point name="b" positionX="0" positionY="0"/></model>"#
        )
    };
    assert_eq!(imported(model(2500), "").1, ["a 2.5 0", "b 0 0"]);
    TestApp::new().post_raw("/v1/scenarios/import", model(0)).problem(422, "", &["one place"]);
}
