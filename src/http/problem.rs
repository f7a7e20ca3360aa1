//! Errors as RFC 9457 problem details.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::error::{Error, ErrorCode};

pub const MEDIA_TYPE: &str = "application/problem+json";

/// An error: a stable `code`, a `detail` that says how to mend it, and the `field` at fault.
#[derive(Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "type": "urn:pulltrack:error:invalid", "title": "A value is wrong", "status": 422, "code": "invalid",
    "detail": "80 is not a probability; if it is a percentage, write 0.8", "field": "/sensors/0/reliability"
})))]
pub struct Problem {
    #[serde(rename = "type")]
    kind: String,
    title: &'static str,
    status: u16,
    #[serde(flatten)]
    error: Error,
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let (status, title) = error.code.status_and_title();
        Self {
            kind: format!("urn:pulltrack:error:{}", crate::phrase::name_of(&error.code)),
            title,
            status,
            error,
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let (code, problem) = (self.code, Problem::from(self));
        let status = StatusCode::from_u16(problem.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response =
            (status, [(header::CONTENT_TYPE, MEDIA_TYPE)], axum::Json(problem)).into_response();
        let mut set = |name, value| _ = response.headers_mut().insert(name, HeaderValue::from_static(value));
        match code {
            ErrorCode::Unauthorized => set(header::WWW_AUTHENTICATE, "Bearer"),
            ErrorCode::LimitReached | ErrorCode::Unavailable | ErrorCode::StorageFull => {
                set(header::RETRY_AFTER, "1")
            }
            _ => {}
        }
        response
    }
}
