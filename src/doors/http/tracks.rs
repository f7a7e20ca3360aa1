//! `/v1/tracks`.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Json, PathId, Query};
use super::history::{self, HistoryQuery};
use super::page::{Page, Paging};
use crate::domain::error::Result;
use crate::domain::phrase::name_of;
use crate::service::sink::messages::Snapshot;
use crate::service::sink::track::messages::{Observed, PastSlot, TrackOpening, TrackState};
use crate::work::formats::csv_out::{CsvOut, optional, text};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_tracks))
        .routes(routes!(open_track, get_track, change_policy, delete_track))
        .routes(routes!(get_history))
}

/// The track in a route's path, for the API's description.
#[derive(IntoParams)]
#[into_params(names("track"), parameter_in = Path)]
#[expect(dead_code, reason = "handlers read it as a PathId")]
pub struct TrackId(#[param(pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$", example = "agv-7")] String);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct WithBelief {
    /// Whether the reply has the belief.
    #[serde(default)]
    #[param(required = false)]
    pub belief: bool,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PolicyChange {
    /// A policy of any scenario with the same zones and sensors, in the same order.
    policy_id: String,
}

fn shown(snapshot: Snapshot) -> axum::Json<TrackState> {
    axum::Json((&snapshot).into())
}

/// List the tracks by id
#[utoipa::path(get, path = "/v1/tracks", tag = "tracks", params(Paging),
    responses((status = 200, description = "A page", body = Page<TrackState>)))]
async fn list_tracks(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let states = app.service.sink.tracks.page(paging.after.as_deref(), wanted).await;
    let states = Vec::from_iter(states.iter().map(TrackState::from));
    Ok(axum::Json(Page::new("/v1/tracks", states, wanted, |state| state.track.to_string())))
}

/// Open a track
#[utoipa::path(put, path = "/v1/tracks/{track}", tag = "tracks", params(TrackId, WithBelief), request_body = TrackOpening,
    responses((status = 201, description = "The state at slot 0", body = TrackState),
        (status = 200, description = "The same request came before; the state as it is now", body = TrackState)))]
async fn open_track(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    Json(opening): Json<TrackOpening>,
) -> Result<impl IntoResponse> {
    let (is_new, state) =
        app.service.sink.tracks.clone().open(id, opening.normalised(), query.belief).await?;
    Ok((if is_new { StatusCode::CREATED } else { StatusCode::OK }, shown(state)))
}

/// Get a track's state, with its belief
#[utoipa::path(get, path = "/v1/tracks/{track}", tag = "tracks", params(TrackId),
    responses((status = 200, description = "The state", body = TrackState)))]
async fn get_track(State(app): State<App>, PathId(id): PathId) -> Result<impl IntoResponse> {
    app.service.sink.tracks.state(&id, true).await.map(shown)
}

/// Put another policy on a track
///
/// The belief and the command already issued stay. The track takes the model of the policy's scenario.
#[utoipa::path(patch, path = "/v1/tracks/{track}", tag = "tracks", params(TrackId, WithBelief), request_body = PolicyChange,
    responses((status = 200, description = "The state", body = TrackState)))]
async fn change_policy(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    Json(change): Json<PolicyChange>,
) -> Result<impl IntoResponse> {
    app.service.sink.tracks.clone().change_track(id, change.policy_id, query.belief).await.map(shown)
}

/// Delete a track and its history
#[utoipa::path(delete, path = "/v1/tracks/{track}", tag = "tracks", params(TrackId),
    responses((status = 204, description = "Deleted")))]
async fn delete_track(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.sink.tracks.clone().delete(id).await.map(|()| StatusCode::NO_CONTENT)
}

/// Get a track's past slots, oldest first
#[utoipa::path(get, path = "/v1/tracks/{track}/history", tag = "tracks", params(TrackId, HistoryQuery),
    responses((status = 200, description = "A page. As CSV, a `Link` header names the next",
        content((Page<PastSlot> = "application/json"), (String = "text/csv")))))]
async fn get_history(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<HistoryQuery>,
    headers: HeaderMap,
) -> Result<Response> {
    let (as_csv, wanted) = query.form(&headers)?;
    let (slots, wanted) = app.service.sink.tracks.history(&id, query.after(), wanted).await?;
    let slots = Vec::from_iter(slots.iter().map(PastSlot::from));
    let page = Page::new(&format!("/v1/tracks/{id}/history"), slots, wanted, |past| past.slot.to_string());
    Ok(history::respond(page, as_csv.then_some(history_csv)))
}

fn history_csv(slots: &[PastSlot]) -> String {
    let header = "slot,at,kind,zone,sensor,commanded,source,estimate,probability,expected_distortion,\
                  next_action,next_sensor,policy_id,warnings,true_zone,x,y,value,true_x,true_y,estimate_x,\
                  estimate_y";
    let mut table = CsvOut::new(header.split(','));
    let id = |id: &Option<String>| text(id.as_deref().unwrap_or_default());
    for PastSlot { slot, at, policy_id, observation, estimate, command, warnings } in slots {
        let Observed { x, y, value, true_x, true_y, .. } = *observation;
        let numbers = [x, y, value, true_x, true_y, estimate.x, estimate.y].map(optional);
        table.row(
            [
                slot.to_string(),
                at.to_string(),
                name_of(&observation.kind),
                id(&observation.zone),
                id(&observation.sensor),
                id(&observation.commanded),
                name_of(&observation.source),
                text(&estimate.zone),
                estimate.probability.to_string(),
                estimate.expected_distortion.to_string(),
                command.action.to_string(),
                id(&command.sensor),
                policy_id.to_string(),
                warnings.iter().map(|warning| name_of(&warning.code)).collect::<Vec<_>>().join(" "),
                id(&observation.true_zone),
            ]
            .into_iter()
            .chain(numbers),
        );
    }
    table.finish()
}
