//! Untidy and wrong scenarios, and what each gets.

use crate::support::*;

fn with(field: &str, value: Value) -> Value {
    let mut scenario = paper();
    *scenario.pointer_mut(field).unwrap() = value;
    scenario
}

fn with_matrix(matrix: Value) -> Value {
    let zones = items(&matrix).len();
    json!({
        "zones": (0..zones).map(|zone| format!("z{zone}")).collect::<Vec<_>>(),
        "transition": {"matrix": matrix},
        "sensors": [{"id": "cam1", "reliability": 0.9, "cost": 0.1, "detection": {"by_zone": {"z0": 0.8}}}],
        "distortion": "absolute",
    })
}

fn stored(app: &TestApp, body: impl Into<Vec<u8>>) -> Value {
    let id = app.post_raw("/v1/scenarios", body).json(201)["id"].clone();
    app.get(&format!("/v1/scenarios/{}", text(&id))).json(200)
}

#[test]
fn rows_that_nearly_sum_to_one_are_scaled_with_a_warning() {
    let app = TestApp::new();
    for (zones, entry) in [(3, 0.333), (3, 0.33), (12, 0.083333)] {
        let found = stored(&app, with_matrix(json!(vec![vec![entry; zones]; zones])).to_string());
        assert!(warning_codes(&found).contains(&"renormalised"));
        assert_all_close(&numbers(&found["stationary_belief"]), &vec![1.0 / zones as f64; zones], 1e-12);
    }
    assert!(warning_codes(&stored(&app, paper().to_string())).is_empty());
}

#[test]
fn a_wrong_scenario_is_refused_at_its_place_and_nothing_is_stored() {
    let app = TestApp::new();
    let misspelt =
        serde_json::from_str(&paper().to_string().replacen("reliability", "reliabilty", 1)).unwrap();
    let cases: [(Value, &str, &[&str]); 16] = [
        (with_matrix(json!([[0.5, 0.5], [0.5, 0.4]])), "/transition/matrix/1", &["z1", "0.9"]),
        (with_matrix(json!([[0, 0], [0.5, 0.5]])), "/transition/matrix/0", &["z0", "sums to 0"]),
        (with_matrix(json!([[1.2, -0.2], [0.5, 0.5]])), "/transition/matrix/0/0", &["z0", "1.2"]),
        (with_matrix(json!([[0.9, 0.5], [0.1, 0.5]])), "/transition/matrix/0", &["transposed"]),
        (with_matrix(json!([[0.5, 0.5], [1]])), "/transition/matrix/1", &["1 entries for 2 zones"]),
        (
            with("/transition", json!({"by_zone": {"1": {"1": 1}, "2": {"2": 1}}})),
            "/transition/by_zone/3",
            &["sums to 0"],
        ),
        (with("/sensors/1/reliability", json!(80)), "/sensors/1/reliability", &["0.8"]),
        (with("/sensors/1/cost", json!(-1)), "/sensors/1/cost", &["from 0"]),
        (with("/zones", json!(["1", "2", 1])), "/zones/2", &["/zones/0"]),
        (with("/sensors/2/id", json!("s1")), "/sensors/2/id", &["/sensors/0/id"]),
        (with("/distortion", json!("euclidean")), "/zones/0", &["coordinates"]),
        (with("/distortion", json!("absolut")), "/distortion", &["\"absolute\""]),
        (misspelt, "/sensors/0/reliabilty", &["\"reliability\""]),
        (
            with_matrix(json!([[1]])).to_string().replace("\"z0\":0.8", "\"Z0\":0.8").parse().unwrap(),
            "/sensors/0/detection/by_zone/Z0",
            &["\"z0\""],
        ),
        (with("/zones/0", json!({"id": "1", "x": 1})), "/zones/0", &["both x and y"]),
        (with("/zones", json!((0..2001).collect::<Vec<_>>())), "/zones", &["limit is 2000"]),
    ];
    for (scenario, field, words) in cases {
        app.post("/v1/scenarios", &scenario).problem(422, field, words);
    }
    let yaml = std::fs::read_to_string(project_file("examples/paper.yaml")).unwrap();
    for not_finite in [".nan", ".inf", "NaN", "1e999"] {
        app.post_raw("/v1/scenarios", yaml.replace("stay: 0.7", &format!("stay: {not_finite}"))).problem(
            422,
            "/transition/index_decay/stay",
            &["finite"],
        );
    }
    for not_finite in ["NaN", "Infinity", "1e999"] {
        app.post_raw("/v1/scenarios", paper().to_string().replace("0.7", not_finite)).problem(
            422,
            "/transition/index_decay/stay",
            &["finite"],
        );
    }
    app.post_raw("/v1/scenarios", format!("{yaml}name: again\n")).problem(422, "/name", &["duplicate"]);
    app.post_raw("/v1/scenarios", paper().to_string().replace("\"beta\"", "\"stay\"")).problem(
        422,
        "/transition/index_decay/stay",
        &["duplicate"],
    );
    app.post_raw("/v1/scenarios", "{\"zones\": [\n}").problem(400, "", &["line 2"]);
    app.post_raw("/v1/scenarios", "").problem(400, "", &["empty"]);
    assert!(app.all("/v1/scenarios").is_empty());
}

#[test]
fn ids_stay_as_typed_and_values_are_matched_by_id() {
    let found = stored(
        &TestApp::new(),
        "zones: [1, 01, no, 1e3, Hall é 北, z10, z2]\n\
         transition: {index_decay: {stay: 0.5, beta: 1}}\n\
         sensors:\n  - &first {id: 007, reliability: 1, cost: 0, detection: {by_zone: {z2: 0.7, no: 0.3, 01: 0.2, 1e3: 0.4}}}\n  \
         - {<<: *first, id: true}\n\
         distortion: indicator\n",
    );
    assert_eq!(found["scenario"]["zones"], json!(["1", "01", "no", "1e3", "Hall é 北", "z10", "z2"]));
    assert_eq!(
        [&found["scenario"]["sensors"][0]["id"], &found["scenario"]["sensors"][1]["id"]],
        ["007", "true"]
    );
    assert_eq!(numbers(&found["detection"][1]), [0.0, 0.2, 0.3, 0.4, 0.0, 0.0, 0.7]);
}

#[test]
fn a_file_as_an_editor_on_windows_saves_it_is_the_clean_file() {
    let app = TestApp::new();
    for file in ["examples/warehouse.yaml", "tests/reference/paper.json"] {
        let clean = std::fs::read_to_string(project_file(file)).unwrap().replacen("paper", "pâper", 1);
        let windows = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let expected = stored(&app, clean.clone())["scenario"].clone();
        for saved in [
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
            windows.into(),
        ] {
            assert_eq!(stored(&app, saved)["scenario"], expected);
        }
    }
    app.post_raw("/v1/scenarios", b"# ok\nname: caf\xE9\n".to_vec()).problem(400, "", &["line 2", "UTF-8"]);
}

#[test]
fn every_method_ends_with_a_finite_answer_on_degenerate_scenarios() {
    let app = TestApp::new();
    let detection = |chance: f64| {
        let mut scenario = paper();
        (0..3).for_each(|at| scenario["sensors"][at]["detection"] = json!({"list": vec![chance; 3]}));
        scenario
    };
    let cases = [
        (with_matrix(json!([[0, 1], [1, 0]])), Some("periodic_chain")),
        (with_matrix(json!([[1, 0, 0], [0, 1, 0], [0, 0, 1]])), Some("reducible_chain")),
        (with_matrix(json!([[1]])), None),
        (with("/sensors", json!([])), Some("no_sensors")),
        (paper_with("reliability", 0.0), Some("useless_sensor")),
        (paper_with("reliability", 1.0), None),
        (detection(0.0), Some("blind_zones")),
        (detection(1.0), None),
        (paper_with("cost", 0.0), None),
        (paper_with("cost", 1e12), None),
        (paper_with("beta", 1e6), None),
    ];
    for (scenario, warning) in cases {
        let id = app.add_scenario(&scenario);
        for method in
            ["certified", "rvia", "ipa", "cost_aware", "cost_agnostic", "round_robin", "periodic", "idle"]
        {
            let result = app.run(
                "solve",
                &json!({"scenario_id": id, "method": method, "options": {"time_limit_seconds": 0.5}}),
            );
            let figures = [
                &result["average_cost"]["value"],
                &result["average_cost"]["margin"],
                &result["activation_rate"],
            ];
            assert!(figures.iter().all(|figure| number(figure) >= 0.0), "{result}");
            assert!(warning.is_none_or(|warning| warning_codes(&result).contains(&warning)), "{result}");
        }
    }
}

#[test]
fn a_distortion_with_a_dear_diagonal_moves_the_estimate_of_a_certain_belief() {
    let app = TestApp::new();
    let policy =
        app.policy(&with("/distortion", json!({"matrix": [[5, 1, 2], [1, 0, 1], [4, 2, 0]]})), "cost_aware");
    assert_eq!(
        app.open("a", &policy, "1")["estimate"],
        json!({"zone": "2", "probability": 0.0, "expected_distortion": 1.0})
    );
}

#[test]
fn bombs_are_refused_by_the_name_of_their_limit() {
    let app = TestApp::with(&["--max-upload-mib=1", "--max-stored=1"]);
    let deep = format!("{}{}", "[".repeat(10_000), "]".repeat(10_000));
    for route in ["/v1/scenarios", "/v1/jobs/solve", "/v1/observations"] {
        app.post_raw(route, deep.clone()).problem(422, "", &["limit of 32 levels"]);
    }
    let levels = (1..12)
        .map(|level| format!("a{level}: &a{level} [{}]\n", vec![format!("*a{}", level - 1); 9].join(", ")));
    app.post_raw("/v1/scenarios", format!("a0: &a0 [x]\n{}", levels.collect::<String>())).problem(
        422,
        "",
        &["aliases", "limit"],
    );
    app.post_raw("/v1/scenarios", vec![b' '; (1 << 20) + 1]).problem(413, "", &["1 MiB", "--max-upload-mib"]);
    app.add_scenario(&paper());
    app.post("/v1/scenarios", &paper()).problem(429, "", &["limit of 1 scenarios"]);
}

#[test]
fn a_message_guesses_only_at_what_is_near() {
    let (app, yaml) = (TestApp::new(), std::fs::read_to_string(project_file("examples/paper.yaml")).unwrap());
    let with_sensor = |fields: &str| {
        let sensor = format!("{{id: cam, cost: 1, detection: {{list: [1]}}, {fields}}}");
        format!("zones: [a]\ntransition: {{matrix: [[1]]}}\ndistortion: indicator\nsensors: [{sensor}]")
    };
    app.post_raw("/v1/scenarios", with_sensor("q: 0.9")).problem(
        422,
        "/sensors/0/q",
        &["the choices are", "\"reliability\""],
    );
    app.post_raw("/v1/scenarios", with_sensor("reliability: 0,9")).problem(
        422,
        "/sensors/0/9",
        &["decimal comma"],
    );
    app.post_raw("/v1/scenarios", yaml.replace('\n', "")).problem(400, "", &["--data-binary"]);
}
