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
