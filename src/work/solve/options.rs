//! The options that each method takes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, Result};
use crate::domain::model::check::{probability, within};
use crate::domain::phrase::list;
use crate::domain::policy::Method;
use crate::work::control::time_limit;

pub(crate) const MAX_DEPTH: f64 = 1000.0;
const MAX_PERIOD: f64 = 1e4;

/// The options that the method takes besides `time_limit_seconds`.
fn own_options(method: Method) -> &'static [&'static str] {
    match method {
        Method::Certified => &["gap", "seed", "max_activation_rate"],
        Method::Rvia => &["depth", "tolerance", "merge_tolerance"],
        Method::Ipa => &["discount", "tolerance", "prune_tolerance", "horizon"],
        Method::Periodic => &["period"],
        Method::Nearest => &["count"],
        _ => &[],
    }
}

/// The options of a solve. One that is not given has its default; one that the method does not take is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Every method: the time for solving and measuring (default 60)
    #[arg(long, visible_alias = "time-limit", value_name = "SECONDS")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_limit_seconds: Option<f64>,
    /// certified: stop at this proved gap (default 0.001; 0 uses all the time)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<f64>,
    /// certified: the seed of its random numbers (default 0)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// certified: command a sensor in at most this share of slots, with the least distortion
    #[arg(long, value_name = "SHARE")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_activation_rate: Option<f64>,
    /// rvia: the truncation depth K (default: the deepest up to 7 with at most 100,000 beliefs)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<u32>,
    /// rvia, ipa: stop when the values change by no more than this (default 1e-6)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// rvia: beliefs this close in ℓ2 are one (default 1e-6)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub merge_tolerance: Option<f64>,
    /// ipa: the discount factor λ (default 0.99)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub discount: Option<f64>,
    /// ipa: drop a vector that lowers the value by no more than this (default 1e-7)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prune_tolerance: Option<f64>,
    /// ipa: do exactly so many backups from V = 0
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<u32>,
    /// periodic: command a sensor once in so many slots (default 2)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// nearest: how many of the nearest sensors take turns (default 4)
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
}

impl SolveOptions {
    /// Refuses an option that is out of range or that `method` does not take.
    pub(crate) fn check(&self, method: Method) -> Result<()> {
        let given = serde_json::to_value(self).map_err(Error::internal)?;
        let taken: Vec<&str> = own_options(method).iter().copied().chain(["time_limit_seconds"]).collect();
        if let Some(name) =
            given.as_object().and_then(|given| given.keys().find(|name| !taken.contains(&name.as_str())))
        {
            let detail = format!(
                "{method} does not take {name}; remove it or change the method. It takes {}",
                list(taken)
            );
            return Err(Error::at(format!("/{name}"), detail));
        }
        time_limit(self.time_limit_seconds)?;
        self.max_activation_rate.map(|share| probability(share, "/max_activation_rate")).transpose()?;
        let ranges = [
            (self.gap, 0.0..=1.0, "/gap"),
            (self.depth.map(f64::from), 0.0..=MAX_DEPTH, "/depth"),
            (self.tolerance, 1e-12..=1e6, "/tolerance"),
            (self.merge_tolerance, 0.0..=0.5, "/merge_tolerance"),
            (self.discount, 0.0..=0.999_999, "/discount"),
            (self.prune_tolerance, 0.0..=1e6, "/prune_tolerance"),
            (self.horizon.map(f64::from), 1.0..=1e6, "/horizon"),
            (self.period.map(|period| period as f64), 1.0..=MAX_PERIOD, "/period"),
            (self.count.map(|count| count as f64), 1.0..=1e4, "/count"),
        ];
        ranges
            .into_iter()
            .try_for_each(|(value, range, field)| value.map_or(Ok(()), |v| within(v, range, field).map(drop)))
    }
}

/// Refuses a list of methods that is empty or repeats one, and options that none of them takes.
pub(crate) fn check_methods(methods: &[Method], options: &BTreeMap<Method, SolveOptions>) -> Result<()> {
    if methods.is_empty() || (1..methods.len()).any(|at| methods[..at].contains(&methods[at])) {
        return Err(Error::at("/methods", "the methods are none, or one comes twice; list each once"));
    }
    options.iter().try_for_each(|(method, options)| {
        let absent =
            || Error::invalid(format!("{method} is not among the methods; add it, or remove its options"));
        let checked = if methods.contains(method) { options.check(*method) } else { Err(absent()) };
        checked.map_err(|error| error.under(&format!("/options/{method}")))
    })
}

/// The shortest period that keeps a budget of airtime; none where that is longer than a period may be.
pub(crate) fn period_within(budget: f64) -> Option<u64> {
    Some((budget.recip() * (1.0 - crate::domain::numeric::tolerance::TIE)).ceil())
        .filter(|&period| period <= MAX_PERIOD)
        .map(|period| period as u64)
}
