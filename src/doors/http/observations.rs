//! Observations, one at a time and in batches.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Caller, Content, Json, PathId, Query};
use super::tracks::{TrackId, WithBelief};
use crate::domain::error::{Error, Result};
use crate::service::sink::messages::Reply;
use crate::service::sink::track::messages::{Held, TrackReport, TrackState};
use crate::work::formats::document::Node;
use crate::work::formats::problem::Problem;
use crate::work::formats::text;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(observe)).routes(routes!(observe_batch))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"observations": [{"track": "agv-7", "slot": 1, "kind": "state", "zone": "dock"}]})))]
struct Batch {
    /// Each is an observation with a `track`. One that is wrong gets its own error, and the rest go on.
    #[schema(value_type = Vec<Value>)]
    #[expect(dead_code, reason = "each item is read by itself")]
    observations: Vec<IgnoredAny>,
}

#[derive(Serialize, ToSchema)]
struct Outcomes {
    /// In the order of the observations.
    results: Vec<Outcome>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Outcome {
    State(Box<TrackState>),
    Held(Held),
    Refused { error: Problem },
}

impl From<Reply> for Outcome {
    fn from(reply: Reply) -> Self {
        match reply {
            Reply::Applied(state) | Reply::Repeated(state) => Self::State(Box::new((&state).into())),
            Reply::Held { owner, slot } => Self::Held(Held { track: owner.id().clone(), slot, held: true }),
        }
    }
}

/// Report one slot, and get the estimate and the next command
///
/// The same report again gets its first reply. Slots that are skipped count as FR.
#[utoipa::path(post, path = "/v1/tracks/{track}/observations", tag = "observations", params(TrackId, WithBelief),
    request_body = TrackReport, responses((status = 200, description = "The new state", body = TrackState),
        (status = 202, description = "On a clocked track, held in case the commanded sensor stays silent", body = Held)))]
async fn observe(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    caller: Caller,
    Json(report): Json<TrackReport>,
) -> Result<impl IntoResponse> {
    caller.speaks_for(report.sensor.as_deref()).map_err(|error| error.with_field("/sensor"))?;
    let result = Outcome::from(app.service.sink.tracks.clone().observe(id, report, query.belief).await?);
    Ok((
        if matches!(result, Outcome::Held(_)) { StatusCode::ACCEPTED } else { StatusCode::OK },
        axum::Json(result),
    ))
}

/// Report slots of many tracks at once
#[utoipa::path(post, path = "/v1/observations", tag = "observations", params(WithBelief), request_body = Batch,
    responses((status = 200, description = "A state or an error for each observation", body = Outcomes)))]
async fn observe_batch(
    State(app): State<App>,
    Query(query): Query<WithBelief>,
    caller: Caller,
    Content(body): Content,
) -> Result<impl IntoResponse> {
    let outcomes =
        app.service.sink.tracks.clone().observe_batch(read_batch(&body, &caller)?, query.belief).await?;
    let results = outcomes.into_iter().enumerate().map(|(at, outcome)| match outcome {
        Ok(reply) => reply.into(),
        Err(error) => Outcome::Refused { error: error.under(&format!("/observations/{at}")).into() },
    });
    Ok(axum::Json(Outcomes { results: results.collect() }))
}

fn read_batch(body: &[u8], caller: &Caller) -> Result<Vec<Result<(String, TrackReport)>>> {
    let text = text::decode(body)?;
    let mut batch = Node::from_json(&text)?;
    batch.read::<Batch>()?;
    let Some(Node::List(items)) = batch.take("observations") else { return Ok(Vec::new()) };
    let read = |mut item: Node| {
        let track = item
            .take("track")
            .ok_or_else(|| Error::at("/track", "the field \"track\" is missing; add it"))?;
        let (track, report): (_, TrackReport) =
            (track.read().map_err(|error| error.under("/track"))?, item.read()?);
        caller.speaks_for(report.sensor.as_deref()).map_err(|error| error.with_field("/sensor"))?;
        Ok((track, report))
    };
    Ok(items.into_iter().map(read).collect())
}
