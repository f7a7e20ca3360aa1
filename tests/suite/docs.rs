//! The API's description, and the commands in the docs.

use std::process::Command;

use crate::support::*;

#[test]
fn openapi_yaml_is_what_the_handlers_describe() {
    let (served, file) = (TestApp::new().get("/openapi.yaml").text, project_file("openapi.yaml"));
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(&file, &served).unwrap();
    }
    assert!(
        std::fs::read_to_string(file).unwrap() == served,
        "it drifted; run UPDATE_OPENAPI=1 cargo test openapi"
    );
}

#[test]
fn the_browser_of_the_api_is_served_and_asks_no_other_host() {
    let app = TestApp::new();
    assert_says(&app.get("/docs").text, &["swagger-ui-bundle.js"]);
    assert_eq!(app.get("/docs/swagger-ui-bundle.js").status, 200);
    let settings = app.get("/docs/swagger-initializer.js").text;
    assert_says(&settings, &["/openapi.yaml", "\"validatorUrl\": \"none\""]);
    assert!(!settings.contains("http"), "{settings}");
}

#[test]
fn unknown_routes_and_methods_are_problems_too() {
    let app = TestApp::new();
    app.get("/v2/tracks").problem(404, "", &["/docs"]);
    app.delete("/v1/tracks").problem(405, "", &["Allow"]);
    app.get("/v1/tracks?limit=many").problem(422, "/limit", &["whole number"]);
    assert_eq!(
        [&app.get("/healthz").json(200)["status"], &app.get("/readyz").json(200)["status"]],
        ["ok", "ok"]
    );
}

/// Runs a page's `bash` blocks as one script, beside a copy of `examples/`, against a fresh service.
/// Blocks marked `sh` are those that a test cannot run as they stand.
fn run_page(page: &str) -> String {
    let app = TestApp::new();
    let source = std::fs::read_to_string(project_file(page)).unwrap();
    let blocks = source.split("```bash\n").skip(1).map(|block| block.split("```").next().unwrap());
    let script = blocks.collect::<String>().replace("http://127.0.0.1:8080", &app.url);
    assert!(!script.is_empty(), "{page} has no commands");
    stdout(Command::new("cp").arg("-r").arg(project_file("examples")).arg(app.folder.path()));
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_pulltrack")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    stdout(
        Command::new("bash")
            .args(["-euo", "pipefail", "-c", &script])
            .env("PATH", path)
            .env("PULLTRACK_LISTEN", "127.0.0.1:0")
            .env("PULLTRACK_DATA", "pages-data")
            .current_dir(&app.folder),
    )
}

#[test]
fn the_readmes_walk_ends_with_the_reply_that_it_shows() {
    let printed = run_page("README.md");
    let reply: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    let readme = std::fs::read_to_string(project_file("README.md")).unwrap();
    let shown: Value =
        serde_json::from_str(readme.split("```json\n").nth(1).unwrap().split("```").next().unwrap()).unwrap();
    assert!(
        ["track", "slot", "observation", "command", "warnings"].iter().all(|key| reply[key] == shown[key]),
        "{reply}"
    );
    assert_close(number(&reply["estimate"]["probability"]), number(&shown["estimate"]["probability"]), 1e-3);
}

#[test]
fn the_tutorial_goes_from_a_log_to_a_tracked_fleet() {
    assert_says(
        &run_page("docs/tutorial.md"),
        &["26 zones, 6 sensors", "certified", "max_activation_rate", "/#/fleets/hall", "slots scored   10"],
    );
}

#[test]
fn the_commands_on_every_other_page_run() {
    let pages = [
        ("scenario", "lower bound"),
        ("methods", "distortion bound"),
        ("gateways", "\"deadline\""),
        ("fleets", "a slot"),
        ("deployment", "bytes backed up"),
        ("logs", "cost_agnostic"),
        ("paper", "figures; open"),
    ];
    pages.iter().for_each(|(page, printed)| assert_says(&run_page(&format!("docs/{page}.md")), &[printed]));
    for entry in std::fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path()) {
        let (name, source) = (
            entry.file_stem().unwrap().to_str().unwrap(),
            std::fs::read_to_string(&entry).unwrap_or_default(),
        );
        assert!(
            !source.contains("```bash") || name == "tutorial" || pages.iter().any(|page| page.0 == name),
            "{name} is not run"
        );
    }
}
