//! Schemathesis against `openapi.yaml`.

use std::process::Command;

use crate::support::*;

#[test]
#[ignore = "needs Schemathesis"]
fn schemathesis_finds_no_server_error_and_no_departure_from_the_description() {
    let app = TestApp::with(&["--admin-token=admin", "--job-memory-mb=100", "--job-workers=1"]);
    let scenario = app.add_scenario(&paper());
    let policy = app.solve(&scenario, "cost_aware", json!({}));
    let job = app.submit("evaluate", &json!({"policy_ids": [policy], "slots": 10}));
    app.open("kept", &policy, "1");
    // Real ids, so that requests get past the look-up and replies with content are checked too.
    let real = [
        ("scenarios", "id", &*scenario),
        ("policies", "id", &policy),
        ("jobs", "id", &job),
        ("tracks", "track", "kept"),
        ("sensors", "sensor", "s1"),
    ];
    let settings = real.map(|(kind, name, id)| {
        format!("[[operations]]\ninclude-path-regex = '^/v1/{kind}/[{{]'\nexclude-method = 'DELETE'\nparameters = {{ 'path.{name}' = '{id}' }}\n")
    });
    std::fs::write(app.folder.path().join("schemathesis.toml"), settings.concat()).unwrap();
    let mut command = Command::new("schemathesis");
    command.current_dir(&app.folder).arg("run").arg(project_file("openapi.yaml")).args([
        "--url",
        &app.url,
        "-H",
        "Authorization: Bearer admin",
    ]);
    // A schema cannot say that a row sums to 1, so a request that it allows may still be refused. Streams never end.
    command.args([
        "--checks=all",
        "--exclude-checks=positive_data_acceptance",
        "--exclude-path-regex=/(events|commands)$",
    ]);
    let examples = std::env::var("PULLTRACK_FUZZ_EXAMPLES").unwrap_or("10".into());
    stdout(command.args([
        "--phases=examples,coverage,fuzzing",
        "--max-examples",
        &examples,
        "--seed=1",
        "--no-color",
        "--request-timeout=70",
    ]));
}
