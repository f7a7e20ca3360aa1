//! Server-sent events: a track's or a fleet's states, a sensor's commands, a job's progress.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, StreamExt, stream};
use serde::Serialize;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Caller, PathId, Query};
use super::fleets::FleetId;
use super::tracks::{TrackId, WithBelief};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::jobs::Job;
use crate::service::sink::fleet::messages::FleetState;
use crate::service::sink::track::messages::TrackState;

/// A job's stream has at most one event in this time.
const JOB_PACE: Duration = Duration::from_millis(100);
/// The id of a job's last event.
const JOB_ENDED: u64 = 1;
/// How long a browser waits before it takes a broken stream up again.
const RECONNECT: Duration = Duration::from_millis(500);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(track_events))
        .routes(routes!(sensor_commands))
        .routes(routes!(fleet_events))
        .routes(routes!(fleet_commands))
        .routes(routes!(job_events))
}

/// Describes a command on its way to a gateway, with the field that names its owner.
macro_rules! command_schema {
    ($name:ident, $owner:ident) => {
        /// A command on its way to a sensor's gateway.
        #[derive(utoipa::ToSchema)]
        #[expect(dead_code, reason = "only for the API's description")]
        struct $name {
            $owner: String,
            slot: u64,
            action: usize,
            sensor: String,
            #[schema(format = DateTime)]
            opens_at: String,
            /// When the slot closes; null without a clock.
            #[schema(format = DateTime)]
            deadline: Option<String>,
        }
    };
}
command_schema!(SensorCommand, track);
command_schema!(FleetCommand, fleet);

/// Follow a track
///
/// The present state with its belief, then each new one. An event's id is its slot. With `Last-Event-ID`
/// the stream begins with the slots missed, up to 1,000, without their beliefs.
#[utoipa::path(get, path = "/v1/tracks/{track}/events", tag = "tracks", params(TrackId),
    responses((status = 200, description = "Each event's data is a state", content_type = "text/event-stream", body = TrackState)))]
async fn track_events(
    State(app): State<App>,
    PathId(id): PathId,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response> {
    let states = app.service.sink.tracks.follow(&id, last_event_id(&headers), true).await?;
    respond(&app, caller, states.map(|state| (Some(state.record.slot), TrackState::from(&*state))))
}

#[derive(serde::Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Known {
    /// Whether a sensor that no track or fleet has had is a 404, in place of a wait.
    #[serde(default)]
    #[param(required = false)]
    known: bool,
}

/// Follow a sensor's commands
///
/// Those that stand unanswered, then each new one, from every track. A command whose slot has closed is
/// never sent. With `Last-Event-ID`, none is sent twice between restarts. The sensor need not be in any track yet.
#[utoipa::path(get, path = "/v1/sensors/{sensor}/commands", tag = "sensors", params(("sensor" = String, Path), Known),
    responses((status = 200, description = "Each event's data is a command", content_type = "text/event-stream", body = SensorCommand)))]
async fn sensor_commands(
    State(app): State<App>,
    PathId(sensor): PathId,
    Query(Known { known }): Query<Known>,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response> {
    caller.speaks_for(Some(&sensor))?;
    if known {
        app.service.sink.shared.devices.get(&sensor)?;
    }
    let commands = app.service.sink.tracks.follow_sensor(None, &sensor, last_event_id(&headers)).await?;
    respond(&app, caller, commands.map(|command| (Some(command.id), command)))
}

/// Follow a fleet
///
/// The present state, then each new one. An event's id is its slot. With `Last-Event-ID` the stream begins with
/// the slots missed, up to 256, without their beliefs.
#[utoipa::path(get, path = "/v1/fleets/{fleet}/events", tag = "fleets", params(FleetId, WithBelief),
    responses((status = 200, description = "Each event's data is a state", content_type = "text/event-stream", body = FleetState)))]
async fn fleet_events(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response> {
    let states = app.service.sink.fleets.follow(&id, last_event_id(&headers), query.belief).await?;
    respond(&app, caller, states.map(|state| (Some(state.record.slot), FleetState::from(&*state))))
}

/// Follow a fleet's commands to one sensor
///
/// The one that stands, then each new one, as on a sensor's stream for tracks. It ends when the fleet is deleted.
#[utoipa::path(get, path = "/v1/fleets/{fleet}/sensors/{sensor}/commands", tag = "fleets", params(FleetId, ("sensor" = String, Path)),
    responses((status = 200, description = "Each event's data is a command", content_type = "text/event-stream", body = FleetCommand)))]
async fn fleet_commands(
    State(app): State<App>,
    PathId((id, sensor)): PathId<(String, String)>,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response> {
    caller.speaks_for(Some(&sensor))?;
    let commands = app.service.sink.fleets.follow_sensor(Some(&id), &sensor, last_event_id(&headers)).await?;
    respond(&app, caller, commands.map(|command| (Some(command.id), command)))
}

/// Follow a job until it ends
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "Each event's data is the job", content_type = "text/event-stream", body = Job),
        (status = 204, description = "`Last-Event-ID` is that of the last event. An EventSource then stops")))]
async fn job_events(
    State(app): State<App>,
    PathId(id): PathId,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response> {
    let watch = app.service.jobs.watch(&id)?;
    if last_event_id(&headers) == Some(JOB_ENDED) && watch.borrow().has_ended() {
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let states = stream::unfold((Some(watch), true), async |(watch, is_first)| {
        let mut watch = watch?;
        if !is_first {
            tokio::time::sleep(JOB_PACE).await;
            watch.changed().await.ok()?;
        }
        let job = watch.borrow_and_update().clone();
        let next = ((!job.has_ended()).then_some(watch), false);
        Some(((job.has_ended().then_some(JOB_ENDED), job), next))
    });
    respond(&app, caller, states)
}

fn last_event_id(headers: &HeaderMap) -> Option<u64> {
    headers.get("last-event-id")?.to_str().ok()?.parse().ok()
}

fn respond<T: Serialize>(
    app: &App,
    Caller(token): Caller,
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
    let events =
        events.take_until(token.map(|token| token.revoked.clone()).unwrap_or_default().cancelled_owned());
    let keep_alive = KeepAlive::new().interval(Duration::from_secs(app.settings.keep_alive_seconds.into()));
    // Without that header, nginx holds events back until its buffer is full.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(keep_alive)).into_response())
}
