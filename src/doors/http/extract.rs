//! Bodies, queries and paths, read so that every refusal is a problem that names its place.

use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::header::{CONTENT_LENGTH, EXPECT};
use axum::http::request::Parts;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;

use super::App;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::work::formats::document;

/// The limit on every body but a scenario, a log or a layout.
const SMALL_BODY_BYTES: usize = 1 << 20;
/// So much past a limit is read and thrown away: a client that is cut off while it sends never sees the 413.
const DISCARDED_BYTES: usize = 128 << 20;
const MAX_KEY_CHARACTERS: usize = 255;

/// A JSON body, whatever its content type says.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned> FromRequest<App> for Json<T> {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        document::from_json(&Small::from_request(request, app).await?.0).map(Self)
    }
}

/// The bytes of an ordinary body.
pub struct Small(pub Bytes);

impl FromRequest<App> for Small {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        read(request, SMALL_BODY_BYTES, "send less at once", app).await.map(Self)
    }
}

/// The bytes of a file that is uploaded.
pub struct Upload(pub Bytes);

impl FromRequest<App> for Upload {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let limit = app.settings.max_upload_mib.saturating_mul(1 << 20);
        read(request, limit, "send less, or raise --max-upload-mib", app).await.map(Self)
    }
}

async fn read(request: Request, limit: usize, cure: &str, app: &App) -> Result<Bytes> {
    let too_large = || {
        Error::new(
            ErrorCode::BodyTooLarge,
            format!("the body is over the limit of {} MiB; {cure}", limit >> 20),
        )
    };
    let declared =
        request.headers().get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    let most_read = limit.saturating_add(DISCARDED_BYTES);
    let awaits_leave = request.headers().contains_key(EXPECT);
    if declared.is_some_and(|length| length > if awaits_leave { limit } else { most_read }) {
        return Err(too_large());
    }
    let mut chunks = request.into_body().into_data_stream();
    let whole = async {
        let (mut bytes, mut length) = (Vec::new(), 0);
        while let Some(chunk) = chunks.next().await.filter(|_| length <= most_read) {
            let chunk = chunk.map_err(|cause| {
                Error::new(ErrorCode::Malformed, format!("the body broke off ({cause}); send it again"))
            })?;
            length += chunk.len();
            if length <= limit {
                bytes.extend_from_slice(&chunk);
            }
        }
        if length > limit { Err(too_large()) } else { Ok(bytes.into()) }
    };
    let seconds = app.settings.client_timeout_seconds;
    tokio::time::timeout(Duration::from_secs(seconds.into()), whole).await.unwrap_or_else(|_| {
        let detail = format!(
            "the body took over the limit of {seconds} s; send it faster, or raise --client-timeout-seconds"
        );
        Err(Error::new(ErrorCode::RequestTimeout, detail))
    })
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
            "the Idempotency-Key cannot be used; give 1 to {MAX_KEY_CHARACTERS} ASCII characters without spaces"
        );
        header
            .to_str()
            .ok()
            .filter(is_key)
            .map(|key| Self(Some(key.into())))
            .ok_or_else(|| Error::invalid(detail))
    }
}
