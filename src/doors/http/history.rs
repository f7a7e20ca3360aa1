//! A page of history, as JSON or CSV.

use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::page::{self, Page};
use crate::domain::error::Result;

const DEFAULT_HISTORY_PAGE: usize = 1000;
const MAX_HISTORY_PAGE: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum HistoryFormat {
    Json,
    Csv,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct HistoryQuery {
    /// The slot after which the page begins.
    after: Option<u64>,
    /// The most slots on the page; by default 1,000 as JSON and 100,000 as CSV.
    #[param(minimum = 1, maximum = 100_000)]
    limit: Option<usize>,
    /// By default CSV if `Accept` names `text/csv`, else JSON.
    #[param(inline)]
    format: Option<HistoryFormat>,
}

impl HistoryQuery {
    pub fn after(&self) -> u64 {
        self.after.unwrap_or(0)
    }

    /// Whether the page is CSV, and how many slots to fetch for it.
    pub fn form(&self, headers: &HeaderMap) -> Result<(bool, usize)> {
        let accepts_csv = headers
            .get(header::ACCEPT)
            .and_then(|accept| accept.to_str().ok())
            .is_some_and(|a| a.contains("text/csv"));
        let as_csv = self.format.map_or(accepts_csv, |format| format == HistoryFormat::Csv);
        let limit = self.limit.unwrap_or(if as_csv { MAX_HISTORY_PAGE } else { DEFAULT_HISTORY_PAGE });
        Ok((as_csv, page::wanted(limit, MAX_HISTORY_PAGE)?))
    }
}

pub fn respond<T: Serialize>(page: Page<T>, to_csv: Option<impl Fn(&[T]) -> String>) -> Response {
    let Some(to_csv) = to_csv else { return axum::Json(page).into_response() };
    let link = page.next.map(|next| [(header::LINK, format!("<{next}&format=csv>; rel=\"next\""))]);
    (link, super::download::csv(to_csv(&page.items))).into_response()
}
