//! The dashboard's files, inside the binary. The dashboard itself uses only the public API.

use axum::Router;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use crate::domain::error::{Error, ErrorCode};

/// Nothing inline, nothing from another host, and no way from a string to markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src \
                      'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
                      require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("assets/", $name))),)*] };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "icon.svg" "style.css" "api.js" "charts.js" "dom.js" "fit.js" "fleet.js" "floor.js" "health.js"
    "jobs.js" "ledger.js" "live.js" "liveness.js" "replay.js" "vehicles.js" "viewport.js"
    "cells.js" "logs.js" "marks.js" "model.js" "zones.js"
    "main.js" "policies.js" "scenario.js" "scenarios.js" "track.js"
);

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let named =
        async |name: Result<Path<String>, PathRejection>| file(&name.map(|name| name.0).unwrap_or_default());
    Router::new().route("/", get(async || file("index.html"))).route("/dashboard/{file}", get(named))
}

fn file(name: &str) -> Response {
    let Some((_, content)) = FILES.iter().find(|file| file.0 == name) else {
        return Error::new(ErrorCode::NotFound, "the dashboard has no such file; it begins at /")
            .into_response();
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    (
        [
            (header::CONTENT_TYPE, kind),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::CACHE_CONTROL, "no-cache"),
        ],
        *content,
    )
        .into_response()
}
