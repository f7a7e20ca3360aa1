//! The health probes.

use axum::extract::State;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use crate::error::{Error, ErrorCode, Result};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(healthz)).routes(routes!(readyz))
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
async fn healthz() -> impl IntoResponse {
    axum::Json(HEALTHY)
}

/// Whether observations can be taken
#[utoipa::path(get, path = "/readyz", tag = "operations", responses((status = 200, description = "They can", body = Health)))]
async fn readyz(State(app): State<App>) -> Result<impl IntoResponse> {
    if app.service.store.is_failing() {
        return Err(Error::new(ErrorCode::Unavailable, "the store refuses writes; check its disk"));
    }
    Ok(axum::Json(HEALTHY))
}
