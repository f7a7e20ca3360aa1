//! Bodies, queries and paths, read so that every refusal is a problem that names its place.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::App;
use crate::domain::error::{Error, Result};
use crate::service::tokens::Token;
use crate::work::formats::document;

const MAX_KEY_CHARACTERS: usize = 255;

/// A JSON body, whatever its content type says.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned> FromRequest<App> for Json<T> {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        document::from_json(&Content::from_request(request, app).await?.0).map(Self)
    }
}

/// A body's bytes, which [`super::body`] has read within its limits.
pub struct Content(pub Bytes);

impl FromRequest<App> for Content {
    type Rejection = Error;

    async fn from_request(request: Request, _: &App) -> Result<Self> {
        axum::body::to_bytes(request.into_body(), usize::MAX).await.map(Self).map_err(Error::internal)
    }
}

/// The caller's token, if that is good for some sensors only.
pub struct Caller(pub Option<Arc<Token>>);

impl FromRequestParts<App> for Caller {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        Ok(Self(parts.extensions.remove()))
    }
}

impl Caller {
    pub fn speaks_for(&self, sensor: Option<&str>) -> Result<()> {
        self.0.iter().try_for_each(|token| token.check(sensor))
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned> FromRequestParts<App> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        document::from_query(parts.uri.query().unwrap_or_default()).map(Self)
    }
}

/// The id in a route's path, or its ids, decoded.
pub struct PathId<T = String>(pub T);

impl<T: DeserializeOwned + Send> FromRequestParts<App> for PathId<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let id = Path::from_request_parts(parts, app).await;
        id.map(|Path(id)| Self(id))
            .map_err(|_| Error::invalid("the id in the path is not text; percent-encode it as UTF-8"))
    }
}

/// The `Idempotency-Key` header.
#[derive(utoipa::IntoParams)]
#[into_params(names("Idempotency-Key"), parameter_in = Header)]
pub struct IdempotencyKey(
    /// The same key with the same request gives the first answer again, for as long as that is kept.
    #[param(nullable = false, min_length = 1, max_length = 255, pattern = "^[!-~]+$")]
    pub Option<String>,
);

impl FromRequestParts<App> for IdempotencyKey {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        let Some(header) = parts.headers.get("idempotency-key") else { return Ok(Self(None)) };
        let is_key = |key: &&str| {
            (1..=MAX_KEY_CHARACTERS).contains(&key.len()) && key.bytes().all(|byte| byte.is_ascii_graphic())
        };
        let detail = format!(
            "the Idempotency-Key cannot be used; give 1 to {MAX_KEY_CHARACTERS} ASCII characters without \
             spaces"
        );
        header
            .to_str()
            .ok()
            .filter(is_key)
            .map(|key| Self(Some(key.into())))
            .ok_or_else(|| Error::invalid(detail))
    }
}
