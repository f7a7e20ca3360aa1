//! Lists, a page at a time.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::domain::error::Result;
use crate::domain::model::check::within;

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    /// The id after which the page begins.
    pub after: Option<String>,
    /// The most items on the page; 100 by default.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// The path and query of the next page; null on the last.
    pub next: Option<String>,
}

impl Paging {
    /// How many items to fetch: one more than fit, which shows whether there is another page.
    pub fn wanted(&self) -> Result<usize> {
        wanted(self.limit.unwrap_or(DEFAULT_LIMIT), MAX_LIMIT)
    }
}

pub fn wanted(limit: usize, most: usize) -> Result<usize> {
    within(limit as f64, 1.0..=most as f64, "/limit").map(|_| limit + 1)
}

impl<T> Page<T> {
    /// A page of `route` from the items found when `wanted` were asked for.
    pub fn new(route: &str, mut items: Vec<T>, wanted: usize, cursor: impl Fn(&T) -> String) -> Self {
        let has_more = items.len() >= wanted;
        items.truncate(wanted - 1);
        let next = items
            .last()
            .filter(|_| has_more)
            .map(|last| format!("{route}?after={}&limit={}", cursor(last), wanted - 1));
        Self { items, next }
    }
}
