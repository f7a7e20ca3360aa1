//! The dashboard, in real Chromium.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::*;

#[test]
fn the_page_and_its_files_come_under_a_strict_policy_without_a_token() {
    let app = TestApp::with(&["--admin-token=admin"]);
    for path in ["/", "/dashboard/main.js", "/dashboard/style.css"] {
        let reply = app::Reply::of(app.bare(reqwest::Method::GET, path));
        let policy = reply.headers["content-security-policy"].to_str().unwrap();
        assert!(
            reply.status == 200 && policy.starts_with("default-src 'none'") && !policy.contains("unsafe"),
            "{path}"
        );
    }
    app.get("/dashboard/..%2Fmod.rs").problem(404, "", &["no such file"]);
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_user_goes_from_an_upload_to_a_moving_map_with_a_token_and_without() {
    for arguments in [&["--admin-token=admin", "--gateway-token=gateway"][..], &[]] {
        let mut app = TestApp::with(arguments);
        let mut node = Command::new("node");
        node.arg(project_file("tests/browser/dashboard.js"))
            .arg(&app.url)
            .args(&app.token)
            .stdout(Stdio::piped());
        let mut browser = Process(node.spawn().unwrap());
        for line in BufReader::new(browser.0.stdout.take().unwrap()).lines() {
            match line.unwrap().as_str() {
                "restart" => app.kill(),
                _ => app.restart(),
            }
        }
        assert!(browser.0.wait().unwrap().success());
    }
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_user_goes_from_a_dropped_log_to_a_moving_fleet_in_many_tabs() {
    let app = TestApp::new();
    stdout(Command::new("node").arg(project_file("tests/browser/fleet.js")).arg(&app.url));
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_user_watches_tags_in_a_hall_beside_rotation() {
    let app = TestApp::new();
    stdout(Command::new("node").arg(project_file("tests/browser/hall.js")).arg(&app.url));
}
