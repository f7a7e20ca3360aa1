//! `/v1/tokens`.

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::extract::{Json, PathId, Query};
use super::page::{Page, Paging};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::tokens::{TokenRequest, TokenSummary};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(create_token, list_tokens)).routes(routes!(revoke_token))
}

#[derive(Serialize, ToSchema)]
struct NewToken {
    #[serde(flatten)]
    summary: TokenSummary,
    /// The bearer token. It is not kept, and cannot be shown again.
    token: String,
}

/// Make a token that is good for some sensors only
#[utoipa::path(post, path = "/v1/tokens", tag = "tokens", request_body = TokenRequest,
    responses((status = 201, description = "The token", body = NewToken)))]
async fn create_token(
    State(app): State<App>,
    Json(request): Json<TokenRequest>,
) -> Result<impl IntoResponse> {
    if app.settings.access.admin_token.is_none() {
        let detail = "the service asks for no token, so this one would guard nothing; start it with \
                      PULLTRACK_ADMIN_TOKEN";
        return Err(Error::new(ErrorCode::Conflict, detail));
    }
    let (summary, token) = app.service.tokens.clone().create(request).await?;
    Ok((StatusCode::CREATED, [(header::CACHE_CONTROL, "no-store")], axum::Json(NewToken { summary, token })))
}

/// List the sensors' tokens, oldest first
#[utoipa::path(get, path = "/v1/tokens", tag = "tokens", params(Paging),
    responses((status = 200, description = "A page", body = Page<TokenSummary>)))]
async fn list_tokens(State(app): State<App>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    let wanted = paging.wanted()?;
    let items = app
        .service
        .tokens
        .all
        .page(paging.after.as_deref(), wanted)
        .iter()
        .map(|token| token.summary.clone())
        .collect();
    Ok(axum::Json(Page::new("/v1/tokens", items, wanted, |item| item.id.clone())))
}

/// Revoke a token, and end its streams
#[utoipa::path(delete, path = "/v1/tokens/{id}", tag = "tokens", params(("id" = String, Path)),
    responses((status = 204, description = "Revoked")))]
async fn revoke_token(State(app): State<App>, PathId(id): PathId) -> Result<StatusCode> {
    app.service.tokens.clone().revoke(id).await.map(|()| StatusCode::NO_CONTENT)
}
