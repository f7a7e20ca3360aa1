//! Logs and layouts: fit, import and replay. Each is answered in its request, off the live path.

use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::download::{Format, download};
use super::extract::{Content, IdempotencyKey, Query};
use crate::domain::error::{Error, Result};
use crate::domain::policy::Method;

use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::work::control::{Control, DEFAULT_SECONDS, Deadline};
use crate::work::fit::import::{ImportFiles, ImportOptions, ImportReport, import};
use crate::work::fit::{FitInputs, FitReport, MemoryKind, ReportKind, fit};
use crate::work::formats::data::Data;
use crate::work::formats::document;
use crate::work::replay::{Candidate, Replay, ReplayInputs};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(fit_scenario))
        .routes(routes!(import_scenario))
        .routes(routes!(replay))
}

/// A log with the files that go with it, each as text.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"log": "time,x,y\n0,0.5,0.5\n1,1.5,0.5\n2,0.5,0.5\n", "sensors": "id,x,y,range\ncam-1,0,0,3\n"})))]
struct LogFiles {
    log: String,
    /// Further logs, such as one for each robot or day.
    #[serde(default)]
    #[schema(required = false)]
    more_logs: Vec<String>,
    /// A row for each reading: time, sensor, value.
    readings: Option<String>,
    /// The readings of each of `more_logs`, if `readings` are only those of `log`.
    #[serde(default)]
    #[schema(required = false)]
    more_readings: Vec<String>,
    /// For a fit: a scenario, or a table of zones.
    zones: Option<String>,
    /// For a fit: a table of sensors.
    sensors: Option<String>,
}

/// The files in a request's body. A JSON document has them all, and any other body is the log.
fn files(body: Bytes, headers: &HeaderMap) -> Result<FitInputs> {
    let is_json = headers
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"application/json"));
    // JSON lines come under that type too.
    let objects = serde_json::Deserializer::from_slice(&body).into_iter::<serde::de::IgnoredAny>();
    if !is_json || objects.take(2).filter(Result::is_ok).count() == 2 {
        return Ok(FitInputs { logs: vec![Data::text(body)], ..FitInputs::default() });
    }
    let LogFiles { log, more_logs, readings, more_readings, zones, sensors } = document::from_json(&body)?;
    Ok(FitInputs {
        logs: [log].into_iter().chain(more_logs).map(Data::text).collect(),
        readings: readings.into_iter().chain(more_readings).map(Data::text).collect(),
        zones: zones.map(Data::text),
        sensors: sensors.map(Data::text),
        ..FitInputs::default()
    })
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FitQuery {
    /// The scenario's name.
    name: Option<String>,
    /// The cost of a command; 0.5 by default, or 0 for sensors that measure.
    cost: Option<f64>,
    /// What the sensors say; `zone` by default.
    #[param(inline)]
    reports: Option<ReportKind>,
    /// Whether states remember the route and the time spent; `none` by default.
    #[param(inline)]
    memory: Option<MemoryKind>,
    /// For sensors that measure: how far the floor reaches beyond the drives, in metres.
    margin: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ReplayQuery {
    /// Policies with the same zones and sensors, with commas between them. The first one's scenario scores all.
    policy_ids: String,
    /// Plays the log's vehicles as one fleet, with at most so many commands in a slot.
    commands_per_slot: Option<usize>,
    /// That fleet's commands a slot on average.
    airtime: Option<f64>,
    /// Plays all the drives at once from their starts, as one fleet, until the shortest ends.
    as_fleet: Option<bool>,
    /// The method of the policy whose errors the others are compared with, slot by slot.
    #[param(inline)]
    baseline: Option<Method>,
    /// Repeats the replay at each of these numbers of commands a slot, with commas between them.
    airtimes: Option<String>,
    /// With `format=csv`: gives a row for each policy, drive and slot.
    per_slot: Option<bool>,
    #[param(inline)]
    format: Option<Format>,
}

/// A scenario that has been made and kept.
#[derive(Serialize, ToSchema)]
struct Made<R> {
    id: String,
    name: String,
    #[serde(flatten)]
    report: R,
}

async fn keep<R: Serialize>(
    app: &App,
    (scenario, report): (Scenario, R),
    key: IdempotencyKey,
) -> Result<Response> {
    let entry = app.service.catalog.clone().add_scenario(move || Ok(scenario), key.0).await?;
    let made = Made { id: entry.id.clone(), name: entry.scenario.name().into(), report };
    Ok((StatusCode::CREATED, [(header::LOCATION, format!("/v1/scenarios/{}", entry.id))], axum::Json(made))
        .into_response())
}

/// Learn a scenario from a log, and keep it
#[utoipa::path(post, path = "/v1/scenarios/fit", tag = "logs", params(FitQuery, Source, IdempotencyKey),
    request_body(content((String = "text/csv"), (LogFiles = "application/json"))),
    responses((status = 201, description = "The scenario's id, and how the log was read", body = Made<FitReport>)))]
async fn fit_scenario(
    State(app): State<App>,
    uri: Uri,
    headers: HeaderMap,
    key: IdempotencyKey,
    Content(body): Content,
) -> Result<Response> {
    let (FitQuery { name, cost, reports, memory, margin }, source) = document::from_query_in_two(
        uri.query().unwrap_or_default(),
        &["name", "cost", "reports", "memory", "margin"],
    )?;
    let fitted = app.service.heavy(move || {
        let name = name.or(Some("fitted".into()));
        fit(&FitInputs { name, log_options: source, cost, reports, memory, margin, ..files(body, &headers)? })
    });
    keep(&app, fitted.await?, key).await
}

/// Make a scenario out of a ROS map or a floor layout (VDA 5050 LIF, openTCS, Nav2 or Open-RMF), and keep it
///
/// The body is the layout. For a ROS map or a table of anchors it is JSON: `layout` has the text of the layout or of
/// `map.yaml`, `image` has the map's PGM or PNG in base64, and `sensors` has the text of the table.
#[utoipa::path(post, path = "/v1/scenarios/import", tag = "logs", params(ImportOptions, IdempotencyKey),
    request_body(content((Object = "application/json"), (String = "application/xml"), (String = "application/yaml"))),
    responses((status = 201, description = "The scenario's id, and which numbers are placeholders", body = Made<ImportReport>)))]
async fn import_scenario(
    State(app): State<App>,
    Query(options): Query<ImportOptions>,
    key: IdempotencyKey,
    Content(body): Content,
) -> Result<Response> {
    keep(&app, app.service.heavy(move || import_body(&body, &options)).await?, key).await
}

/// A layout with the files that go with it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LayoutFiles {
    layout: String,
    image: Option<String>,
    sensors: Option<String>,
}

fn import_body(body: &[u8], options: &ImportOptions) -> Result<(Scenario, ImportReport)> {
    let is_bundle =
        serde_json::from_slice::<serde_json::Value>(body).is_ok_and(|json| json["layout"].is_string());
    let bundle: Option<LayoutFiles> = is_bundle.then(|| document::from_json(body)).transpose()?;
    let image = |_: &str| {
        let encoded = bundle.as_ref().and_then(|bundle| bundle.image.as_ref());
        let decoded = encoded.and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
        decoded.ok_or_else(|| Error::at("/image", "a ROS map needs its image; send JSON with map.yaml's text in \"layout\", and the image in base64 in \"image\""))
    };
    let layout = bundle.as_ref().map_or(body, |bundle| bundle.layout.as_bytes());
    let sensors = bundle.as_ref().and_then(|bundle| bundle.sensors.as_deref()).map(str::as_bytes);
    import(&ImportFiles { layout, image: &image, sensors }, options)
}

/// Run policies on a recording: a raw log, or a trace
#[utoipa::path(post, path = "/v1/replays", tag = "logs", params(ReplayQuery, Source),
    request_body(content((String = "text/csv"), (LogFiles = "application/json"))),
    responses((status = 200, description = "Each policy's score, beside the model's prediction",
        content((Replay = "application/json"), (String = "text/csv"), (String = "image/svg+xml")))))]
async fn replay(
    State(app): State<App>,
    uri: Uri,
    headers: HeaderMap,
    Content(body): Content,
) -> Result<Response> {
    let (query, source): (ReplayQuery, Source) = document::from_query_in_two(
        uri.query().unwrap_or_default(),
        &[
            "policy_ids",
            "format",
            "commands_per_slot",
            "airtime",
            "as_fleet",
            "baseline",
            "airtimes",
            "per_slot",
        ],
    )?;

    let find = |id| app.service.catalog.policies.get(id).map_err(|error| error.with_field("/policy_ids"));
    let entries = query.policy_ids.split(',').map(find).collect::<Result<Vec<_>>>()?;
    let ReplayQuery { commands_per_slot, airtime, baseline, .. } = query;
    let number = |text: &str| {
        text.trim()
            .parse()
            .map_err(|_| Error::at("/airtimes", "give numbers with commas between them, such as 1,2,4"))
    };
    let airtimes =
        query.airtimes.iter().flat_map(|all| all.split(',')).map(number).collect::<Result<Vec<f64>>>()?;
    let as_fleet = query.as_fleet.unwrap_or(false);
    let replayed = app.service.heavy(move || {
        let FitInputs { logs, readings, .. } = files(body, &headers)?;
        let inputs = ReplayInputs {
            logs,
            readings,
            log_options: source,
            commands_per_slot,
            airtime,
            as_fleet,
            baseline,
            airtimes,
        };
        let candidates = entries.iter().map(|entry| Candidate {
            policy: &entry.policy,
            report: &entry.report,
            policy_id: Some(&entry.id),
        });
        let control = Control::default();
        inputs
            .read(entries[0].policy.scenario())?
            .play(&Vec::from_iter(candidates), Deadline::new(&control, DEFAULT_SECONDS))
    });
    let replay = replayed.await?;
    download(query.format, &replay, || {
        Ok((if query.per_slot == Some(true) { replay.slots_csv() } else { replay.to_csv() }, replay.chart()))
    })
}
