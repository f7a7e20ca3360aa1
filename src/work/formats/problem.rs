//! Errors as RFC 9457 problem details, for HTTP and MQTT alike.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::Error;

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
    pub status: u16,
    #[serde(flatten)]
    error: Error,
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let (status, title) = error.code.status_and_title();
        Self {
            kind: format!("urn:pulltrack:error:{}", crate::domain::phrase::name_of(&error.code)),
            title,
            status,
            error,
        }
    }
}
