//! `/v1/fleets`.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Caller, Json, PathId, Query};
use super::history::{self, HistoryQuery};
use super::page::{Page, Paging};
use super::tracks::WithBelief;
use crate::domain::error::{Error, Result};
use crate::domain::phrase::name_of;
use crate::service::sink::fleet::messages::{
    FleetChange, FleetOpening, FleetReports, FleetState, Joining, PastFleetSlot,
};
use crate::service::sink::messages::{Reply, Snapshot};
use crate::work::formats::csv_out::{CsvOut, optional, text};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_fleets))
        .routes(routes!(open_fleet, get_fleet, change_fleet, delete_fleet))
        .routes(routes!(report_to_fleet))
        .routes(routes!(add_vehicle, remove_vehicle))
        .routes(routes!(get_fleet_history))
}

/// The fleet in a route's path, for the API's description.
#[derive(IntoParams)]
#[into_params(names("fleet"), parameter_in = Path)]
#[expect(dead_code, reason = "handlers read it as a PathId")]
pub struct FleetId(#[param(pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$", example = "hall")] String);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct BeliefByDefault {
    /// Whether the reply has the beliefs; true by default.
    belief: Option<bool>,
}

fn shown(snapshot: Snapshot) -> axum::Json<FleetState> {
    axum::Json((&snapshot).into())
}

/// List the fleets by id
#[utoipa::path(get, path = "/v1/fleets", tag = "fleets", params(Paging),
    responses((status = 200, description = "A page", body = Page<FleetState>)))]
async fn list_fleets(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let states = app.service.sink.fleets.page(paging.after.as_deref(), wanted).await;
    let states = Vec::from_iter(states.iter().map(FleetState::from));
    Ok(axum::Json(Page::new("/v1/fleets", states, wanted, |state| state.fleet.to_string())))
}

/// Open a fleet: vehicles that share the sensors and the airtime
#[utoipa::path(put, path = "/v1/fleets/{fleet}", tag = "fleets", params(FleetId, WithBelief), request_body = FleetOpening,
    responses((status = 201, description = "The state at slot 0", body = FleetState),
        (status = 200, description = "The same request came before; the state as it is now", body = FleetState)))]
async fn open_fleet(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    Json(opening): Json<FleetOpening>,
) -> Result<impl IntoResponse> {
    let (is_new, state) =
        app.service.sink.fleets.clone().open(id, opening.normalised(), query.belief).await?;
    Ok((if is_new { StatusCode::CREATED } else { StatusCode::OK }, shown(state)))
}

/// Get a fleet's state, with its beliefs
#[utoipa::path(get, path = "/v1/fleets/{fleet}", tag = "fleets", params(FleetId, BeliefByDefault),
    responses((status = 200, description = "The state", body = FleetState)))]
async fn get_fleet(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<BeliefByDefault>,
) -> Result<impl IntoResponse> {
    app.service.sink.fleets.state(&id, query.belief.unwrap_or(true)).await.map(shown)
}

/// Change a fleet's policy or limits, or pause it
///
/// The beliefs and the commands already issued stay.
#[utoipa::path(patch, path = "/v1/fleets/{fleet}", tag = "fleets", params(FleetId, WithBelief), request_body = FleetChange,
    responses((status = 200, description = "The state", body = FleetState)))]
async fn change_fleet(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    Json(change): Json<FleetChange>,
) -> Result<impl IntoResponse> {
    app.service.sink.fleets.clone().change_fleet(id, change, query.belief).await.map(shown)
}

/// Delete a fleet and its history
#[utoipa::path(delete, path = "/v1/fleets/{fleet}", tag = "fleets", params(FleetId),
    responses((status = 204, description = "Deleted")))]
async fn delete_fleet(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.sink.fleets.clone().delete(id).await.map(|()| StatusCode::NO_CONTENT)
}

/// Report to a fleet
///
/// Without a clock one request is the whole slot, and the reply has the next commands. With one, each gateway posts
/// its own sensor's report, which is used when the slot closes. The same request again gets its first reply.
#[utoipa::path(post, path = "/v1/fleets/{fleet}/reports", tag = "fleets", params(FleetId, WithBelief), request_body = FleetReports,
    responses((status = 200, description = "The state after the last closed slot", body = FleetState)))]
async fn report_to_fleet(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<WithBelief>,
    caller: Caller,
    Json(reports): Json<FleetReports>,
) -> Result<impl IntoResponse> {
    for at in 0..reports.reports.len().max(1) {
        let sensor = reports.reports.get(at).map(|report| report.sensor.as_str());
        caller.speaks_for(sensor).map_err(|error| error.with_field(format!("/reports/{at}/sensor")))?;
    }
    match app.service.sink.fleets.clone().observe(id, reports, query.belief).await? {
        Reply::Applied(state) | Reply::Repeated(state) => Ok(shown(state)),
        Reply::Held { .. } => Err(Error::internal("a fleet holds no report back")),
    }
}

/// Add a vehicle to a fleet
#[utoipa::path(put, path = "/v1/fleets/{fleet}/vehicles/{vehicle}", tag = "fleets",
    params(FleetId, ("vehicle" = String, Path), WithBelief), request_body = Joining,
    responses((status = 200, description = "The state", body = FleetState)))]
async fn add_vehicle(
    State(app): State<App>,
    PathId((id, vehicle)): PathId<(String, String)>,
    Query(query): Query<WithBelief>,
    Json(joining): Json<Joining>,
) -> Result<impl IntoResponse> {
    app.service.sink.fleets.clone().join(id, vehicle, joining, query.belief).await.map(shown)
}

/// Take a vehicle out of a fleet
#[utoipa::path(delete, path = "/v1/fleets/{fleet}/vehicles/{vehicle}", tag = "fleets",
    params(FleetId, ("vehicle" = String, Path), WithBelief),
    responses((status = 200, description = "The state", body = FleetState)))]
async fn remove_vehicle(
    State(app): State<App>,
    PathId((id, vehicle)): PathId<(String, String)>,
    Query(query): Query<WithBelief>,
) -> Result<impl IntoResponse> {
    app.service.sink.fleets.clone().leave(id, vehicle, query.belief).await.map(shown)
}

/// Get a fleet's past slots, oldest first
///
/// A page has at most 100,000 slots × vehicles. As CSV it has a row for each.
#[utoipa::path(get, path = "/v1/fleets/{fleet}/history", tag = "fleets", params(FleetId, HistoryQuery),
    responses((status = 200, description = "A page. As CSV, a `Link` header names the next",
        content((Page<PastFleetSlot> = "application/json"), (String = "text/csv")))))]
async fn get_fleet_history(
    State(app): State<App>,
    PathId(id): PathId,
    Query(query): Query<HistoryQuery>,
    headers: HeaderMap,
) -> Result<Response> {
    let (as_csv, wanted) = query.form(&headers)?;
    let (slots, wanted) = app.service.sink.fleets.history(&id, query.after(), wanted).await?;
    let slots = Vec::from_iter(slots.iter().map(PastFleetSlot::from));
    let page =
        Page::new(&format!("/v1/fleets/{id}/history"), slots, wanted, |past| past.state.slot.to_string());
    Ok(history::respond(page, as_csv.then_some(history_csv)))
}

fn history_csv(slots: &[PastFleetSlot]) -> String {
    let header = "slot,at,source,commanded,reported,vehicle,status,last_seen_slot,estimate,probability,\
                  expected_distortion,estimate_x,estimate_y";
    let mut table = CsvOut::new(header.split(','));
    for PastFleetSlot { at, source, reports, state, .. } in slots {
        let reported = Vec::from_iter(reports.iter().map(|report| report.sensor.as_str()));
        let of_slot = [
            state.slot.to_string(),
            at.to_string(),
            name_of(source),
            text(&state.commanded.join(" ")),
            text(&reported.join(" ")),
        ];
        for vehicle in &state.vehicles {
            let estimate = &vehicle.estimate;
            let of_vehicle = [
                text(&vehicle.id),
                name_of(&vehicle.status),
                optional(vehicle.last_seen_slot),
                text(&estimate.zone),
            ];
            let numbers =
                [Some(estimate.probability), Some(estimate.expected_distortion), estimate.x, estimate.y];
            table.row(of_slot.iter().cloned().chain(of_vehicle).chain(numbers.map(optional)));
        }
    }
    table.finish()
}
