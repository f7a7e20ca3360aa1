//! Reads the document of [`super::download`] back, and refuses a rule that does not fit its scenario.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::SolveReport;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::policy::Rule;
use crate::work::formats::text;

/// No value is larger, so that sums of them stay finite in `f32`.
const LARGEST: f64 = 1e30;

#[derive(Deserialize)]
struct Document<'d> {
    format: u32,
    #[serde(borrow)]
    scenario: &'d RawValue,
    report: SolveReport,
    #[serde(borrow)]
    rule: &'d RawValue,
}

/// A [`Rule`] as plain lists. Reading the rule itself builds tables, which takes their sizes on trust.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Outline {
    Idle,
    CostAgnostic,
    CostAware,
    RoundRobin,
    Periodic { period: u64 },
    Nearest { count: usize },
    NearestBelief { beliefs: Table, actions: Vec<usize> },
    ValueVectors { vectors: Table, actions: Vec<usize> },
    Lookahead { vectors: Vec<Vec<f64>>, prices: Vec<f64>, certain_values: Vec<f64> },
}

#[derive(Deserialize)]
struct Table {
    width: usize,
    values: Vec<f64>,
}

pub fn from_json(bytes: &[u8]) -> Result<(Scenario, Rule, SolveReport)> {
    let unread = |cause| {
        Error::new(
            ErrorCode::Malformed,
            format!("this is no policy ({cause}); give a file from `pulltrack solve --out`, or a download"),
        )
    };
    let text = text::decode(bytes)?;
    let Document { format, scenario, report, rule } = serde_json::from_str(&text).map_err(unread)?;
    if format != 1 {
        return Err(Error::at(
            "/format",
            format!("the format is {format}, and this pulltrack reads 1; upgrade it"),
        ));
    }
    let scenario = Scenario::parse(scenario.get()).map_err(|error| error.under("/scenario"))?;
    let (states, sensors) = (scenario.state_count(), scenario.sensors.len());
    let has = |values: &[f64], count: usize| {
        values.len() == count && values.iter().all(|value| value.abs() <= LARGEST)
    };
    let fits = match serde_json::from_str(rule.get()).map_err(unread)? {
        Outline::Periodic { period } => period > 0,
        Outline::Nearest { count } => count > 0 && scenario.require_sites().is_ok(),
        Outline::NearestBelief { .. } | Outline::ValueVectors { .. } | Outline::Lookahead { .. }
            if scenario.is_in_metres =>
        {
            false
        }
        Outline::NearestBelief { beliefs: table, actions }
        | Outline::ValueVectors { vectors: table, actions } => {
            table.width == states
                && has(&table.values, states * actions.len())
                && actions.iter().max().is_some_and(|&most| most <= sensors)
        }
        Outline::Lookahead { vectors, prices, certain_values } => {
            !vectors.is_empty()
                && vectors.iter().chain([&certain_values]).all(|vector| has(vector, states))
                && has(&prices, sensors)
        }
        _ => true,
    };
    if !fits {
        return Err(Error::at(
            "/rule",
            format!(
                "the rule does not fit a scenario of {states} states and {sensors} sensors; solve the \
                 scenario again"
            ),
        ));
    }
    Ok((scenario, serde_json::from_str(rule.get()).map_err(unread)?, report))
}
