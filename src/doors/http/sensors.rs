//! `/v1/sensors`.

use axum::extract::State;
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{PathId, Query};
use super::page::{Page, Paging};
use crate::domain::error::Result;
use crate::domain::phrase::percent_encoded;
use crate::service::sink::SensorHealth;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_sensors)).routes(routes!(get_sensor))
}

/// List the sensors of all tracks and fleets, with their observed and predicted rates
#[utoipa::path(get, path = "/v1/sensors", tag = "sensors", params(Paging),
    responses((status = 200, description = "A page", body = Page<SensorHealth>)))]
async fn list_sensors(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let sensors = app.service.sink.shared.devices.page(paging.after.as_deref(), wanted);
    Ok(axum::Json(Page::new("/v1/sensors", sensors, wanted, |health| percent_encoded(&health.sensor))))
}

/// Get one sensor's observed and predicted rates
#[utoipa::path(get, path = "/v1/sensors/{sensor}", tag = "sensors", params(("sensor" = String, Path)),
    responses((status = 200, description = "Its health", body = SensorHealth)))]
async fn get_sensor(State(app): State<App>, PathId(sensor): PathId) -> Result<impl IntoResponse> {
    app.service.sink.shared.devices.get(&sensor).map(axum::Json)
}
