//! Tokens, and what protects a service that has none.

use reqwest::Method;

use crate::support::app::Reply;
use crate::support::*;

const TOKENS: [&str; 3] =
    ["--admin-token=admin-secret", "--gateway-token=gateway-secret", "--log-level=debug"];

/// Every method and path in `openapi.yaml`.
fn routes() -> Vec<(Method, String)> {
    let description = std::fs::read_to_string(project_file("openapi.yaml")).unwrap();
    let (mut path, mut routes) = (String::new(), Vec::new());
    for line in
        description.lines().skip_while(|line| *line != "paths:").take_while(|line| *line != "components:")
    {
        let name = line.trim().trim_end_matches(':').trim_matches(['"', '\'']);
        match line.len() - line.trim_start().len() {
            2 => path = name.into(),
            4 => routes.push((name.to_uppercase().parse().unwrap(), path.clone())),
            _ => {}
        }
    }
    routes
}

#[test]
fn each_token_opens_only_its_routes_and_none_is_logged() {
    let app = TestApp::with(&TOKENS);
    let open = ["/healthz", "/readyz", "/openapi.yaml", "/docs", "/docs/swagger-ui.css"];
    let gateways = [
        "POST /v1/observations",
        "POST /v1/tracks/{track}/observations",
        "GET /v1/tracks/{track}",
        "GET /v1/tracks/{track}/events",
        "GET /v1/sensors/{sensor}/commands",
        "POST /v1/fleets/{fleet}/reports",
        "GET /v1/fleets/{fleet}",
        "GET /v1/fleets/{fleet}/events",
        "GET /v1/fleets/{fleet}/sensors/{sensor}/commands",
        "GET /metrics",
    ];
    assert!(routes().len() >= 30);
    for (method, route) in routes().into_iter().chain(open.map(|path| (Method::GET, path.into()))) {
        let path = route.replace(['{', '}'], "");
        let status = |token: Option<&str>| {
            token
                .iter()
                .fold(app.bare(method.clone(), &path), |request, token| request.bearer_auth(token))
                .send()
                .unwrap()
                .status()
                .as_u16()
        };
        let passes = |status: u16| if [401, 403].contains(&status) { status } else { 0 };
        let found = [
            None,
            Some("admin-secreT"),
            Some("admin-secretadmin-secret"),
            Some("gateway-secret"),
            Some("admin-secret"),
        ]
        .map(status)
        .map(passes);
        let expected = match () {
            () if open.contains(&route.as_str()) => [0; 5],
            () if gateways.contains(&format!("{method} {route}").as_str()) => [401, 401, 401, 0, 0],
            () => [401, 401, 401, 403, 0],
        };
        assert_eq!(found, expected, "{method} {route}");
    }
    assert_eq!(
        Reply::of(app.bare(Method::GET, "/v1/jobs?token=admin-secret")).headers["www-authenticate"],
        "Bearer"
    );
    assert!(app.log().contains("/v1/jobs") && !app.log().contains("secret"), "{}", app.log());
    assert!(
        !stdout(pulltrack().env("PULLTRACK_ADMIN_TOKEN", "admin-secret").args(["serve", "--help"]))
            .contains("admin-secret")
    );
}

#[test]
fn a_gateway_plays_with_its_own_token_and_a_scenario_file() {
    let app = TestApp::with(&TOKENS);
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    let gateway = || {
        let mut command = app.gateway("a");
        command
            .env_remove("PULLTRACK_TOKEN")
            .env("PULLTRACK_GATEWAY_TOKEN", "gateway-secret")
            .arg("--slots=5");
        command
    };
    assert_says(&failure(&mut gateway()), &["--scenario"]);
    assert_eq!(json_output(gateway().arg("--scenario").arg(project_file("examples/paper.yaml")))["slots"], 5);
}

#[test]
fn settings_that_would_leave_the_service_open_are_refused() {
    let serve = |arguments: &[&str]| failure(pulltrack().args(["serve", "--in-memory"]).args(arguments));
    assert_says(&serve(&["--listen=0.0.0.0:0"]), &["PULLTRACK_ADMIN_TOKEN", "--allow-unauthenticated"]);
    assert_says(&serve(&["--gateway-token=x"]), &["no admin token"]);
    assert_says(&serve(&["--gateway-token=x", "--admin-token=x"]), &["the same"]);
    assert_says(&serve(&["--admin-token="]), &["empty"]);
    assert_says(&serve(&["--cors-origins=*"]), &["no *"]);
}

#[test]
fn without_tokens_a_foreign_page_cannot_drive_the_service() {
    let app = TestApp::with(&["--cors-origins=https://lab.example", "--allowed-hosts=sink.lab"]);
    let post = |name: &str, value: &str| {
        Reply::of(app.request(Method::POST, "/v1/scenarios").header(name, value).body(paper().to_string()))
    };
    for origin in ["https://evil.example", "null", "http://127.0.0.1:1"] {
        let reply = post("origin", origin);
        reply.problem(403, "", &["--cors-origins"]);
        assert!(!reply.headers.contains_key("access-control-allow-origin"));
    }
    post("host", "rebound.example:8080").problem(403, "", &["--allowed-hosts"]);
    assert!(app.all("/v1/scenarios").is_empty());
    for (name, value) in [
        ("origin", app.url.as_str()),
        ("host", "sink.lab:8080"),
        ("host", "[::1]:8080"),
        ("host", "localhost"),
    ] {
        post(name, value).json(201);
    }
    assert_eq!(
        post("origin", "https://lab.example").headers["access-control-allow-origin"],
        "https://lab.example"
    );
    let closed = TestApp::new();
    let preflight = Reply::of(
        closed
            .bare(Method::OPTIONS, "/v1/scenarios")
            .header("origin", "https://lab.example")
            .header("access-control-request-method", "POST"),
    );
    assert!(preflight.status == 403 && !preflight.headers.contains_key("access-control-allow-origin"));
}
