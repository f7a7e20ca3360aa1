//! `/v1/scenarios`.

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Content, IdempotencyKey, PathId, Query};
use super::page::{Page, Paging};
use crate::domain::error::{Result, Warning};
use crate::domain::model::Scenario;
use crate::domain::model::spec::{FloorSpec, ScenarioSpec};
use crate::service::catalog::ScenarioEntry;
use crate::work::plot::floor::coverage;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_scenario, list_scenarios))
        .routes(routes!(get_scenario, delete_scenario))
        .routes(routes!(draw_coverage))
}

#[derive(Serialize, ToSchema)]
struct ScenarioSummary {
    id: String,
    name: String,
    zone_count: usize,
    /// As many as zones, unless the scenario has `motion`.
    state_count: usize,
    sensor_count: usize,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    warnings: Vec<Warning>,
}

impl From<&ScenarioEntry> for ScenarioSummary {
    fn from(ScenarioEntry { id, created_at, scenario, .. }: &ScenarioEntry) -> Self {
        Self {
            id: id.clone(),
            name: scenario.name().into(),
            zone_count: scenario.zone_count(),
            state_count: scenario.state_count(),
            sensor_count: scenario.sensors.len(),
            created_at: *created_at,
            warnings: scenario.warnings().to_vec(),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct ScenarioDetail {
    #[serde(flatten)]
    summary: ScenarioSummary,
    /// The scenario as it was posted; it can be posted again.
    scenario: ScenarioSpec,
    /// For each sensor, its chance of a detection in each zone. Empty on a floor of cells.
    detection: Vec<Vec<f64>>,
    /// Empty on a floor of cells.
    stationary_belief: Vec<f64>,
    /// A floor of cells in the form `rows`, whichever form the scenario has.
    #[serde(skip_serializing_if = "Option::is_none")]
    cells: Option<FloorSpec>,
}

/// Check and keep a scenario
#[utoipa::path(post, path = "/v1/scenarios", tag = "scenarios", params(IdempotencyKey),
    request_body(content((ScenarioSpec = "application/json"), (ScenarioSpec = "application/yaml"))),
    responses((status = 201, description = "The scenario's id, with any warnings", body = ScenarioSummary)))]
async fn create_scenario(
    State(app): State<App>,
    key: IdempotencyKey,
    Content(text): Content,
) -> Result<impl IntoResponse> {
    let entry = app.service.catalog.clone().add_scenario(move || Scenario::parse(text), key.0).await?;
    let location = [(header::LOCATION, format!("/v1/scenarios/{}", entry.id))];
    Ok((StatusCode::CREATED, location, axum::Json(ScenarioSummary::from(&*entry))))
}

/// List the scenarios, oldest first
#[utoipa::path(get, path = "/v1/scenarios", tag = "scenarios", params(Paging),
    responses((status = 200, description = "A page", body = Page<ScenarioSummary>)))]
async fn list_scenarios(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let entries = app.service.catalog.scenarios.page(paging.after.as_deref(), wanted);
    let items = entries.iter().map(|entry| ScenarioSummary::from(&**entry)).collect();
    Ok(axum::Json(Page::new("/v1/scenarios", items, wanted, |item| item.id.clone())))
}

/// Get a scenario
#[utoipa::path(get, path = "/v1/scenarios/{id}", tag = "scenarios", params(("id" = String, Path)),
    responses((status = 200, description = "The scenario", body = ScenarioDetail)))]
async fn get_scenario(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    let entry = app.service.catalog.scenarios.get(&id)?;
    let scenario = &entry.scenario;
    let mut detail = ScenarioDetail {
        summary: (&*entry).into(),
        scenario: scenario.spec.clone(),
        detection: Vec::new(),
        stationary_belief: Vec::new(),
        cells: scenario.zones.floor().and_then(|floor| floor.as_rows().ok()),
    };
    if scenario.zones.floor().is_none() {
        detail.detection =
            scenario.sensor_indices().map(|sensor| scenario.coverage_by_zone(sensor).collect()).collect();
        detail.stationary_belief = scenario.stationary_belief().to_vec();
    }
    Ok(axum::Json(detail))
}

/// Draw the floor with each sensor's coverage
#[utoipa::path(get, path = "/v1/scenarios/{id}/coverage", tag = "scenarios", params(("id" = String, Path)),
    responses((status = 200, description = "A picture", content_type = "image/svg+xml", body = String)))]
async fn draw_coverage(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    let entry = app.service.catalog.scenarios.get(&id)?;
    app.service.heavy(move || coverage(&entry.scenario)).await.map(super::download::svg)
}

/// Delete a scenario that no policy and no unfinished job uses
#[utoipa::path(delete, path = "/v1/scenarios/{id}", tag = "scenarios", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
async fn delete_scenario(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.catalog.clone().delete_scenario(id).await.map(|()| StatusCode::NO_CONTENT)
}
