//! `/v1/jobs`.

use std::time::Duration;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::download::{Format, download};
use super::extract::{IdempotencyKey, Json, PathId, Query};
use super::page::{Page, Paging};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::check::within;
use crate::service::jobs::work::{EvaluateRequest, JobRequest, JobResult, SolveRequest, SweepRequest};
use crate::service::jobs::{Job, MAX_WAIT};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(submit_solve))
        .routes(routes!(submit_evaluation))
        .routes(routes!(submit_sweep))
        .routes(routes!(get_result))
        .routes(routes!(list_jobs))
        .routes(routes!(get_job, delete_job))
        .routes(routes!(cancel_job))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Wait {
    /// Seconds to wait for the job to end. More than 60 counts as 60.
    #[param(minimum = 0)]
    wait: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ResultQuery {
    /// JSON by default. An evaluation and a sweep also come as a table and as a plot.
    #[param(inline)]
    format: Option<Format>,
}

async fn submit(app: App, request: JobRequest, key: IdempotencyKey) -> Result<impl IntoResponse> {
    let job = app.service.jobs.clone().submit(request, key.0).await?;
    Ok((StatusCode::ACCEPTED, [(header::LOCATION, format!("/v1/jobs/{}", job.id))], axum::Json(job)))
}

/// Solve a scenario, and measure what the policy costs
#[utoipa::path(post, path = "/v1/jobs/solve", tag = "jobs", params(IdempotencyKey), request_body = SolveRequest,
    responses((status = 202, description = "The job, stored and queued", body = Job)))]
async fn submit_solve(
    State(app): State<App>,
    key: IdempotencyKey,
    Json(request): Json<SolveRequest>,
) -> Result<impl IntoResponse> {
    submit(app, JobRequest::Solve(request), key).await
}

/// Simulate policies side by side, on common random numbers
#[utoipa::path(post, path = "/v1/jobs/evaluate", tag = "jobs", params(IdempotencyKey), request_body = EvaluateRequest,
    responses((status = 202, description = "The job, stored and queued", body = Job)))]
async fn submit_evaluation(
    State(app): State<App>,
    key: IdempotencyKey,
    Json(request): Json<EvaluateRequest>,
) -> Result<impl IntoResponse> {
    submit(app, JobRequest::Evaluate(request), key).await
}

/// Solve a scenario at many values of one parameter
#[utoipa::path(post, path = "/v1/jobs/sweep", tag = "jobs", params(IdempotencyKey), request_body = SweepRequest,
    responses((status = 202, description = "The job, stored and queued", body = Job)))]
async fn submit_sweep(
    State(app): State<App>,
    key: IdempotencyKey,
    Json(request): Json<SweepRequest>,
) -> Result<impl IntoResponse> {
    submit(app, JobRequest::Sweep(request), key).await
}

/// Download the result of a job that has succeeded
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "jobs", params(("id" = String, Path), ResultQuery),
    responses((status = 200, description = "The result",
        content((JobResult = "application/json"), (String = "text/csv"), (String = "image/svg+xml")))))]
async fn get_result(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<ResultQuery>,
) -> Result<Response> {
    let result = app.service.jobs.wait(&id, Duration::ZERO).await?.result;
    let result = result.ok_or_else(|| {
        Error::new(ErrorCode::Conflict, "the job has not succeeded; GET the job for its status")
    })?;
    let drawn = || {
        result
            .table_and_chart()
            .ok_or_else(|| Error::at("/format", "a solve has no table or plot; ask for json"))
    };
    download(query.format, &result, drawn)
}

/// List the jobs, oldest first
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(Paging),
    responses((status = 200, description = "A page", body = Page<Job>)))]
async fn list_jobs(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let jobs = app.service.jobs.page(paging.after.as_deref(), wanted);
    Ok(axum::Json(Page::new("/v1/jobs", jobs, wanted, |job| job.id.clone())))
}

/// Get a job, at once or when it ends
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path), Wait),
    responses((status = 200, description = "The job", body = Job)))]
async fn get_job(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<Wait>,
) -> Result<impl IntoResponse> {
    let longest = MAX_WAIT.as_secs_f64();
    let wait =
        Duration::from_secs_f64(within(query.wait.unwrap_or(0.0).min(longest), 0.0..=longest, "/wait")?);
    let job = match app.stopping.run_until_cancelled(app.service.jobs.wait(&id, wait)).await {
        Some(job) => job,
        None => app.service.jobs.wait(&id, Duration::ZERO).await,
    };
    job.map(axum::Json)
}

/// Cancel a job; one that has ended stays as it is
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "The job", body = Job)))]
async fn cancel_job(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    app.service.jobs.clone().cancel(id).await.map(axum::Json)
}

/// Delete a job that has ended; its policy stays
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
async fn delete_job(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.jobs.clone().delete(id).await.map(|()| StatusCode::NO_CONTENT)
}
