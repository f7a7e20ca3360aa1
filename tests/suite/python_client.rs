//! The Python client, installed from its wheel, and the examples that use it.

use std::process::{Command, Stdio};

use crate::support::broker::{Mosquitto, await_readiness};
use crate::support::*;

#[test]
#[ignore = "needs Mosquitto, and Python with pip and its index"]
fn the_wheels_gateway_survives_restarts_of_the_service_and_the_broker() {
    let folder = tempfile::tempdir().unwrap();
    let install = "python3 -m venv clean; clean/bin/pip -q wheel --no-deps \"$0\"; clean/bin/pip -q install \"$(echo *.whl)[mqtt]\"";
    stdout(
        Command::new("sh").current_dir(&folder).args(["-ec", install]).arg(project_file("clients/python")),
    );
    let mut broker = Mosquitto::new("allow_anonymous true");
    broker.start();
    let mut app = TestApp::with(&[&broker.flag(), "--admin-token=admin", "--gateway-token=gateway"]);
    let (url, through_broker) = (app.url.clone(), broker.flag());
    let python = |line: &str| {
        let mut command = Command::new(folder.path().join("clean/bin/python"));
        command.current_dir(project_file("examples")).args(line.split(' '));
        command.envs([
            ("PULLTRACK_URL", &*url),
            ("PULLTRACK_GATEWAY_TOKEN", "gateway"),
            ("PULLTRACK_ADMIN_TOKEN", "admin"),
        ]);
        command
    };
    assert_says(&stdout(&mut python("study.py paper.yaml")), &["certified", "round_robin", "margin"]);
    stdout(
        python("-m unittest discover -s ../clients/python/tests")
            .env("PULLTRACK_TEST_BINARY", env!("CARGO_BIN_EXE_pulltrack")),
    );

    let (policy, clock) =
        (app.policy(&paper(), "round_robin"), json!({"clocked": true, "slot_seconds": 0.2}));
    app.open_fleet("hall", &policy, &["1", "1"], clock);
    app.open_fleet("stepped", &policy, &["1", "1"], json!({"commands_per_slot": 3}));
    app.put("/v1/tracks/v1", &json!({"policy_id": policy, "clocked": true, "slot_seconds": 0.2})).json(201);
    for line in ["s11 --fleet hall", "s11", &format!("s11 --fleet hall {through_broker}")] {
        assert_says(&failure(&mut python(&format!("gateway.py {line}"))), &["did you mean \"s1\""]);
    }
    assert_says(&failure(&mut python("gateway.py s1 --fleet hall --sees v0=moon")), &["no zone \"moon\""]);
    let lines = [
        "s1 s2 --fleet hall".into(),
        format!("s3 --fleet hall {through_broker}"),
        "s1".into(),
        format!("s3 {through_broker}"),
        "s1 s3 --fleet stepped".into(),
    ];
    let _gateways = lines.map(|line: String| {
        Process(
            python(&format!("gateway.py {line} --sees v0=1 --sees v1=3"))
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        )
    });
    let await_reports = |app: &TestApp| {
        for (path, sensors) in [
            ("fleets/hall", &["s1", "s2", "s3"][..]),
            ("fleets/stepped", &["s1", "s3"]),
            ("tracks/v1", &["s1", "s3"]),
        ] {
            let after = number(&app.get(&format!("/v1/{path}")).json(200)["slot"]);
            let is_heard = |past: &Value, sensor: &str| match past["reported"].as_array() {
                Some(reported) => {
                    reported.contains(&sensor.into())
                        && [0, 1].map(|at| &past["vehicles"][at]["estimate"]["zone"]) == ["1", "3"]
                }
                None => past["sensor"] == sensor && past["zone"] == "3",
            };
            eventually(path, || {
                let history = app.all(&format!("/v1/{path}/history?after={after}"));
                sensors.iter().all(|sensor| history.iter().any(|past| is_heard(past, sensor))).then_some(())
            });
        }
    };
    await_reports(&app);
    app.restart();
    await_reports(&app);
    broker.process = None;
    await_readiness(&app, 503);
    broker.start();
    await_reports(&app);
}
