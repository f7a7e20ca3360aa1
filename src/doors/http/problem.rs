//! An error as a reply.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::domain::error::{Error, ErrorCode};
use crate::work::formats::problem::{MEDIA_TYPE, Problem};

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
