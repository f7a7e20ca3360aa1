//! Several methods on one command line, each with its own options.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::phrase::quote;
use crate::domain::policy::Method;
use crate::work::control::{Control, Progress, time_limit};
use crate::work::formats::document::Node;
use crate::work::solve::{Solution, SolveOptions, solve};

#[derive(clap::Args)]
pub struct Methods {
    /// The methods, with commas between them
    #[arg(long, visible_alias = "method", value_delimiter = ',', value_name = "METHODS")]
    pub methods: Option<Vec<Method>>,
    /// An option of one method, such as rvia.depth=4; may be repeated. `solve --help` lists the options
    #[arg(long = "option", value_name = "METHOD.NAME=VALUE")]
    options: Vec<String>,
    /// The time for each solve, where its method has no --option for that (default 60)
    #[arg(long, visible_alias = "solve-time-limit", value_name = "SECONDS")]
    solve_time_limit_seconds: Option<f64>,
}

impl Methods {
    /// The options of each of `methods`, and of any other that was given some.
    pub fn options(&self, methods: &[Method]) -> Result<BTreeMap<Method, SolveOptions>> {
        let mut by_method: BTreeMap<Method, Vec<_>> = BTreeMap::new();
        for option in &self.options {
            let parts = option.split_once('=').and_then(|(name, value)| Some((name.split_once('.')?, value)));
            let ((method, name), value) = parts.ok_or_else(|| {
                Error::at("--option", format!("{} is no option; write it as rvia.depth=4", quote(option)))
            })?;
            by_method
                .entry(method.parse()?)
                .or_default()
                .push((name.replace('-', "_").into(), Node::Plain(value.into())));
        }
        let read = |(method, entries)| {
            Ok((
                method,
                Node::Map(entries).read().map_err(|error| error.under(&format!("/options/{method}")))?,
            ))
        };
        let mut options: BTreeMap<Method, SolveOptions> =
            by_method.into_iter().map(read).collect::<Result<_>>()?;
        if let Some(seconds) = self.solve_time_limit_seconds {
            time_limit(Some(seconds))
                .map_err(|error| Error::at("--solve-time-limit-seconds", error.detail))?;
            for &method in methods {
                options.entry(method).or_default().time_limit_seconds.get_or_insert(seconds);
            }
        }
        Ok(options)
    }
}

/// Solves `scenario` by each of `methods`, once every option has been checked.
pub fn solve_each(
    scenario: &Arc<Scenario>,
    methods: &[Method],
    options: &BTreeMap<Method, SolveOptions>,
    control: &Control,
) -> Result<Vec<Solution>> {
    crate::work::solve::check_methods(methods, options)?;
    let one = |(at, method): (usize, &Method)| {
        control.report(Progress::new(0.5 * at as f64 / methods.len() as f64, format!("solving by {method}")));
        solve(scenario, *method, &options.get(method).cloned().unwrap_or_default(), &control.silent())
    };
    methods.iter().enumerate().map(one).collect()
}
