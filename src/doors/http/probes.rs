//! The health probes and the metrics.

use axum::extract::State;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use crate::domain::error::{Error, ErrorCode, Result};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(healthz)).routes(routes!(readyz)).routes(routes!(metrics))
}

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(example = "ok")]
    status: &'static str,
    version: &'static str,
}

const HEALTHY: Health = Health { status: "ok", version: env!("CARGO_PKG_VERSION") };

/// Whether the process answers
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It does", body = Health)))]
pub(super) async fn healthz() -> impl IntoResponse {
    axum::Json(HEALTHY)
}

/// Whether this sink is the active one, its store takes writes, and the broker, if there is one, is connected
#[utoipa::path(get, path = "/readyz", tag = "operations", responses((status = 200, description = "All are so", body = Health)))]
async fn readyz(State(app): State<App>) -> Result<impl IntoResponse> {
    if let Some(refusal) = app.service.store.refusal() {
        return Err(Error::new(ErrorCode::Unavailable, format!("the store refuses writes: {refusal}")));
    }
    app.service.store.check_active()?;
    if let Some(cause) = app.broker.as_ref().and_then(|broker| broker.failure()) {
        return Err(Error::new(
            ErrorCode::Unavailable,
            format!("the MQTT broker is not connected ({cause}); check it and --mqtt"),
        ));
    }
    Ok(axum::Json(HEALTHY))
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "operations",
    responses((status = 200, description = "OpenMetrics text", content_type = "application/openmetrics-text", body = String)))]
async fn metrics(State(app): State<App>) -> Result<impl IntoResponse> {
    let text = super::metrics::render(
        &app.service,
        &app.requests,
        app.broker.as_ref().map(|broker| broker.failure().is_none()),
    )
    .await?;
    Ok((
        [(axum::http::header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
        text,
    ))
}
