//! Server-sent events: a track's states, a sensor's commands, a job's progress.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, StreamExt, stream};
use serde::Serialize;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::PathId;
use super::tracks::TrackId;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::jobs::Job;
use crate::service::sink::messages::{SensorCommand, TrackState};

/// A job's stream has at most one event in this time.
const JOB_PACE: Duration = Duration::from_millis(100);
/// How long a browser waits before it takes a broken stream up again.
const RECONNECT: Duration = Duration::from_millis(500);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(track_events))
        .routes(routes!(sensor_commands))
        .routes(routes!(job_events))
}

/// Follow a track
///
/// The present state with its belief, then each new one. An event's id is its slot. With `Last-Event-ID`
/// the stream begins with the slots missed, up to 1,000, without their beliefs.
#[utoipa::path(get, path = "/v1/tracks/{track}/events", tag = "tracks", params(TrackId),
    responses((status = 200, description = "Each event's data is a state", content_type = "text/event-stream", body = TrackState)))]
async fn track_events(State(app): State<App>, PathId(id): PathId, headers: HeaderMap) -> Result<Response> {
    let states = app.service.sink.follow_track(&id, last_event_id(&headers)).await?;
    respond(&app, states.map(|state| (Some(state.slot), state)))
}

/// Follow a sensor's commands
///
/// Those that stand unanswered, then each new one, from every track. A command whose slot has closed is
/// never sent. With `Last-Event-ID`, none is sent twice between restarts. The sensor need not be in any track yet.
#[utoipa::path(get, path = "/v1/sensors/{sensor}/commands", tag = "sensors", params(("sensor" = String, Path)),
    responses((status = 200, description = "Each event's data is a command", content_type = "text/event-stream", body = SensorCommand)))]
async fn sensor_commands(
    State(app): State<App>,
    PathId(sensor): PathId,
    headers: HeaderMap,
) -> Result<Response> {
    let commands = app.service.sink.follow_sensor(&sensor, last_event_id(&headers)).await;
    respond(&app, commands.map(|command| (Some(command.id), command)))
}

/// Follow a job until it ends
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "Each event's data is the job", content_type = "text/event-stream", body = Job)))]
async fn job_events(State(app): State<App>, PathId(id): PathId) -> Result<Response> {
    let states = stream::unfold((Some(app.service.jobs.watch(&id)?), true), async |(watch, is_first)| {
        let mut watch = watch?;
        if !is_first {
            tokio::time::sleep(JOB_PACE).await;
            watch.changed().await.ok()?;
        }
        let job = watch.borrow_and_update().clone();
        let next = ((!job.has_ended()).then_some(watch), false);
        Some(((None, job), next))
    });
    respond(&app, states)
}

fn last_event_id(headers: &HeaderMap) -> Option<u64> {
    headers.get("last-event-id")?.to_str().ok()?.parse().ok()
}

fn respond<T: Serialize>(
    app: &App,
    items: impl Stream<Item = (Option<u64>, T)> + Send + 'static,
) -> Result<Response> {
    let permit = Arc::clone(&app.stream_room).try_acquire_owned().map_err(|_| {
        let detail = format!(
            "the limit of {} streams is reached; close some, or raise --max-streams",
            app.settings.max_streams
        );
        Error::new(ErrorCode::LimitReached, detail)
    })?;
    let events = items.map(move |(id, item)| {
        let _held_while_the_stream_lasts = &permit;
        id.into_iter().fold(Event::default(), |event, id| event.id(id.to_string())).json_data(item)
    });
    let opening = stream::iter([Ok(Event::default().comment("open").retry(RECONNECT))]);
    let events = opening.chain(events).take_until(app.stopping.clone().cancelled_owned());
    let keep_alive = KeepAlive::new().interval(Duration::from_secs(app.settings.keep_alive_seconds.into()));
    // Without that header, nginx holds events back until its buffer is full.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(keep_alive)).into_response())
}
