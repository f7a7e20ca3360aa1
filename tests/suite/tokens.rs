//! Tokens for named sensors, and HTTPS.

use std::io::Read;
use std::process::Command;

use reqwest::Method;

use crate::support::app::Reply;
use crate::support::*;

#[test]
fn a_sensors_token_speaks_for_its_sensors_alone_until_it_is_revoked() {
    let mut app = TestApp::with(&["--admin-token=admin", "--log-level=debug"]);
    let policy = app.policy(&paper(), "round_robin");
    app.open("a", &policy, "1");
    app.open_fleet("f", &policy, &["1"], json!({}));
    app.post("/v1/tokens", &json!({"sensors": []})).problem(422, "/sensors", &["1 to 500"]);
    let made = app.post("/v1/tokens", &json!({"name": "north", "sensors": ["s1", "s2"]})).json(201);
    let secret = text(&made["token"]);
    assert!(app.terminate().success());
    let stored = std::fs::read(app.stored_file()).unwrap();
    assert!(!String::from_utf8_lossy(&stored).contains(secret) && !app.log().contains(secret));
    app.restart();
    let listed = app.all("/v1/tokens");
    assert!(listed[0]["sensors"] == made["sensors"] && listed[0]["token"].is_null());

    let post =
        |path: &str, body: Value| Reply::of(app.bare(Method::POST, path).bearer_auth(secret).json(&body));
    let get = |path: &str| app.bare(Method::GET, path).bearer_auth(secret).send().unwrap();
    post("/v1/tracks/a/observations", json!({"kind": "FD", "sensor": "s3"})).problem(
        403,
        "/sensor",
        &["not for \"s3\""],
    );
    post("/v1/tracks/a/observations", json!({"kind": "FD"})).problem(403, "/sensor", &["names no sensor"]);
    post("/v1/fleets/f/reports", json!({"reports": [{"sensor": "s1"}, {"sensor": "s3"}]})).problem(
        403,
        "/reports/1/sensor",
        &["s3"],
    );
    post("/v1/fleets/f/reports", json!({"reports": []})).json(403);
    post("/v1/tokens", json!({"sensors": ["s3"]})).json(403);
    assert_eq!(post("/v1/fleets/f/reports", json!({"reports": [{"sensor": "s1"}]})).json(200)["slot"], 1);
    let batch = ["s3", "s2"].map(|sensor| json!({"track": "a", "kind": "FD", "sensor": sensor}));
    let results = &post("/v1/observations", json!({"observations": batch})).json(200)["results"];
    assert!(results[0]["error"]["code"] == "forbidden" && results[1]["slot"] == 1);
    for path in ["/v1/sensors/s3/commands", "/v1/fleets/f/sensors/s3/commands", "/metrics"] {
        assert_eq!(get(path).status(), 403, "{path}");
    }

    let mut stream = get("/v1/sensors/s1/commands");
    app.delete(&format!("/v1/tokens/{}", text(&made["id"]))).json(204);
    stream.read_to_end(&mut Vec::new()).unwrap();
    assert_eq!([stream.status(), get("/v1/tracks/a").status()], [200, 401]);
    TestApp::new().post("/v1/tokens", &json!({"sensors": ["s1"]})).problem(
        409,
        "",
        &["PULLTRACK_ADMIN_TOKEN"],
    );
}

#[test]
#[ignore = "needs OpenSSL"]
fn https_is_served_with_the_recipes_certificate() {
    let folder = tempfile::tempdir().unwrap();
    make_certificates(folder.path(), &["127.0.0.1"]);
    let file = |name: &str| folder.path().join(name).display().to_string();
    let app = TestApp::with(&["--tls-cert", &file("127.0.0.1.pem"), "--tls-key", &file("127.0.0.1.key")]);
    assert!(app.url.starts_with("https://") && Reply::try_of(app.bare(Method::GET, "/healthz")).is_err());
    assert_says(
        &stdout(Command::new("curl").args([
            "-fsS",
            "--noproxy",
            "*",
            "--cacert",
            &file("ca.pem"),
            &format!("{}/healthz", app.url),
        ])),
        &["ok"],
    );
    assert_says(&failure(app.gateway("a").env("SSL_CERT_FILE", file("ca.pem"))), &["there is no track"]);
}
