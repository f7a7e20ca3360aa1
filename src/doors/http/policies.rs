//! `/v1/policies`.

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Content, Json, PathId, Query};
use super::page::{Page, Paging};
use crate::domain::error::Result;
use crate::service::catalog::PolicyEntry;
use crate::service::sink::messages::{Command, ZoneEstimate};
use crate::service::tasks::in_background;
use crate::work::solve::{SolveReport, download, upload};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_policies, upload_policy))
        .routes(routes!(get_policy, delete_policy))
        .routes(routes!(download_policy))
        .routes(routes!(decide))
}

#[derive(Serialize, ToSchema)]
struct PolicySummary {
    id: String,
    scenario_id: String,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[serde(flatten)]
    report: SolveReport,
}

impl From<&PolicyEntry> for PolicySummary {
    fn from(PolicyEntry { id, created_at, scenario, report, .. }: &PolicyEntry) -> Self {
        Self {
            id: id.to_string(),
            scenario_id: scenario.id.clone(),
            created_at: *created_at,
            report: report.clone(),
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"belief": [0.2, 0.3, 0.5]})))]
struct DecideRequest {
    /// A probability for each zone, in order.
    belief: Vec<f64>,
    /// The slot of the belief. Only `round_robin`, `nearest` and `periodic` need it.
    slot: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct Decision {
    command: Command,
    estimate: ZoneEstimate,
    /// The discounted value V(b), for an `ipa` policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<f64>,
}

/// List the policies, oldest first
#[utoipa::path(get, path = "/v1/policies", tag = "policies", params(Paging),
    responses((status = 200, description = "A page", body = Page<PolicySummary>)))]
async fn list_policies(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let entries = app.service.catalog.policies.page(paging.after.as_deref(), wanted);
    let items = entries.iter().map(|entry| PolicySummary::from(&**entry)).collect();
    Ok(axum::Json(Page::new("/v1/policies", items, wanted, |item| item.id.clone())))
}

/// Keep a policy that was solved elsewhere, with its scenario
///
/// The body is a download, or a file from `pulltrack solve --out`. Its figures are kept as they stand.
#[utoipa::path(post, path = "/v1/policies", tag = "policies", request_body = Object,
    responses((status = 201, description = "The policy", body = PolicySummary)))]
async fn upload_policy(State(app): State<App>, Content(body): Content) -> Result<impl IntoResponse> {
    let read = app.service.heavy(move || upload::from_json(&body)).await?;
    let entry = app.service.catalog.clone().add_policy(read).await?;
    Ok((
        StatusCode::CREATED,
        [(header::LOCATION, format!("/v1/policies/{}", entry.id))],
        axum::Json(PolicySummary::from(&*entry)),
    ))
}

/// Get what was measured of a policy
#[utoipa::path(get, path = "/v1/policies/{id}", tag = "policies", params(("id" = String, Path)),
    responses((status = 200, description = "The policy", body = PolicySummary)))]
async fn get_policy(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    Ok(axum::Json(PolicySummary::from(&*app.service.catalog.policies.get(&id)?)))
}

/// Download a policy whole: its scenario, its figures and its rule
#[utoipa::path(get, path = "/v1/policies/{id}/download", tag = "policies", params(("id" = String, Path)),
    responses((status = 200, description = "`{format, scenario, report, rule}`; docs/methods.md explains the rules", body = Object)))]
async fn download_policy(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    let entry = app.service.catalog.policies.get(&id)?;
    let headers = [
        (header::CONTENT_TYPE, "application/json".into()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"policy-{}.json\"", entry.id)),
    ];
    Ok((headers, in_background(move || download::to_json(&entry.policy, &entry.report)).await?))
}

/// Delete a policy that no track and no unfinished job uses
#[utoipa::path(delete, path = "/v1/policies/{id}", tag = "policies", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
async fn delete_policy(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.catalog.clone().delete_policy(id).await.map(|()| StatusCode::NO_CONTENT)
}

/// Ask a policy about one belief, without a track
#[utoipa::path(post, path = "/v1/policies/{id}/decide", tag = "policies", params(("id" = String, Path)),
    request_body = DecideRequest, responses((status = 200, description = "The command and the estimate", body = Decision)))]
async fn decide(
    State(app): State<App>,
    PathId(id): PathId,
    Json(request): Json<DecideRequest>,
) -> Result<impl IntoResponse> {
    let policy = &app.service.catalog.policies.get(&id)?.policy;
    let decision = policy.decide(&request.belief, request.slot)?;
    Ok(axum::Json(Decision {
        command: Command::issued(
            request.slot.unwrap_or(0),
            crate::domain::model::SensorIndex::of_action(decision.action),
            policy.scenario(),
        ),
        estimate: ZoneEstimate::new(decision.estimate, decision.position, policy.scenario()),
        value: decision.value,
    }))
}
