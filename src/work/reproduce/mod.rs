//! The figures of the paper's results section, computed from scratch.

mod costs;
mod structure;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::policy::Method;
use crate::work::control::{Control, Progress};
use crate::work::plot::Chart;
use crate::work::solve::{Scrutiny, Solution, SolveOptions, solve_with};
use crate::work::sweep::Parameter;

const PAPER: &str = include_str!("../../../examples/paper.yaml");
/// RVIA's depth in the paper's figures.
const DEPTH: u32 = 7;
/// IPA's pruning tolerance in every figure.
const PRUNE_TOLERANCE: f64 = 1e-6;
/// Far above what any solve here takes, so that no figure depends on the machine's speed.
const SECONDS_A_SOLVE: f64 = 3600.0;

pub struct Figure {
    /// The files' name, without its ending.
    pub name: String,
    pub caption: String,
    pub chart: Chart,
}

type Maker = fn(&Control) -> Result<Vec<Figure>>;

/// The groups of figures, in the paper's order.
pub const GROUPS: [(&str, Maker); 11] = [
    ("coverage", structure::coverage),
    ("depth", costs::against_depth),
    ("running-average", costs::running_average),
    ("stay", costs::against_stay),
    ("beliefs", structure::belief_counts),
    ("threshold", costs::activation_threshold),
    ("reliability", costs::against_reliability),
    ("cost", costs::against_cost),
    ("beta", costs::against_beta),
    ("xi", costs::against_xi),
    ("policy", structure::policy_maps),
];

/// The figures of the groups named in `only`; of all, if it is empty.
pub fn figures(only: &[String], control: &Control) -> Result<Vec<Figure>> {
    let wanted: Vec<_> =
        GROUPS.iter().filter(|(name, _)| only.is_empty() || only.iter().any(|only| only == name)).collect();
    let done = AtomicUsize::new(0);
    let groups = wanted.par_iter().with_max_len(1).map(|(name, make)| {
        let report = |done: usize| {
            control.report(Progress::new(done as f64 / wanted.len() as f64, format!("figures: {name}")))
        };
        report(done.load(Ordering::Relaxed));
        make(&control.silent()).inspect(|_| report(done.fetch_add(1, Ordering::Relaxed) + 1))
    });
    Ok(groups.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// One page that shows the figures, whose files lie beside it.
pub fn page(figures: &[Figure]) -> String {
    let sections = figures.iter().map(|Figure { name, caption, chart }| {
        format!(
            "<figure><img src=\"{name}.svg\" alt=\"{}\"><figcaption>{caption} <a href=\"{name}.csv\">CSV</a></figcaption></figure>\n",
            chart.title
        )
    });
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>The paper's figures</title>\n\
         <style>body{{font:16px/1.5 sans-serif;max-width:54rem;margin:2rem auto;padding:0 1rem}}figure{{margin:2.5rem 0}}img{{max-width:100%}}</style>\n\
         <h1>The paper's figures, by pulltrack</h1>\n\
         <p>Unless a figure says otherwise: three zones and three sensors, p = 0.7, β = 1, ξ = 1, q = 0.8 and α = 0.3. \
         RVIA has K = {DEPTH}. IPA has λ = 0.99, σ = 1e-6 and a prune_tolerance of {PRUNE_TOLERANCE:e}. \
         Every cost is measured on the policy as it runs.</p>\n{}</html>\n",
        sections.collect::<String>()
    )
}

/// The paper's scenario with some of its parameters changed.
fn paper_with(changes: &[(Parameter, f64)]) -> Result<Arc<Scenario>> {
    let changed = changes
        .iter()
        .try_fold(Scenario::parse(PAPER)?.spec, |spec, (parameter, value)| parameter.apply(&spec, *value))?;
    Scenario::from_spec(changed).map(Arc::new)
}

fn options(method: Method) -> SolveOptions {
    SolveOptions {
        time_limit_seconds: Some(SECONDS_A_SOLVE),
        depth: (method == Method::Rvia).then_some(DEPTH),
        prune_tolerance: (method == Method::Ipa).then_some(PRUNE_TOLERANCE),
        ..SolveOptions::default()
    }
}

fn solve_as_in_paper(changes: &[(Parameter, f64)], method: Method, control: &Control) -> Result<Solution> {
    solve_with(Scrutiny::ForAPlot, &paper_with(changes)?, method, &options(method), control)
}
