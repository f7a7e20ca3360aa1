//! A result as JSON, as a table or as a plot.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::Result;
use crate::work::plot::Chart;

#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Json,
    Csv,
    Svg,
}

/// `drawn` gives the result's table and chart.
pub fn download(
    format: Option<Format>,
    result: &impl Serialize,
    drawn: impl FnOnce() -> Result<(String, Chart)>,
) -> Result<Response> {
    Ok(match format.unwrap_or(Format::Json) {
        Format::Json => axum::Json(result).into_response(),
        Format::Csv => csv(drawn()?.0),
        Format::Svg => svg(drawn()?.1.to_svg()?),
    })
}

pub fn csv(table: String) -> Response {
    ([(header::CONTENT_TYPE, "text/csv; charset=utf-8")], table).into_response()
}

/// A browser runs the scripts of an SVG that it opens as a page. Ours have none, and this says so.
pub fn svg(picture: String) -> Response {
    (
        [(header::CONTENT_TYPE, "image/svg+xml"), (header::CONTENT_SECURITY_POLICY, "default-src 'none'")],
        picture,
    )
        .into_response()
}
