//! `pulltrack sweep`.

use std::path::PathBuf;

use super::methods::Methods;
use super::output::{Files, Output, Resources, percent, table};
use crate::domain::error::{Result, Warning};
use crate::domain::model::Scenario;
use crate::domain::phrase::{name_of, number};
use crate::work::solve::Scrutiny;
use crate::work::sweep::{Parameter, Sweep, SweepResult};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario, in JSON or YAML
    scenario: PathBuf,
    /// What is varied
    #[arg(long)]
    parameter: Parameter,
    /// Its values, with commas between them
    #[arg(long, required = true, value_delimiter = ',', allow_negative_numbers = true)]
    values: Vec<f64>,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(arguments: Arguments, output: Output) -> Result<()> {
    arguments.files.check_apart(&[Some(&arguments.scenario)])?;
    let (scenario, parameter) = (Scenario::load(&arguments.scenario)?, arguments.parameter);
    let methods = arguments.methods.methods.clone().unwrap_or_else(|| parameter.default_methods());
    let options = arguments.methods.options(&methods)?;
    let sweep = Sweep {
        parameter,
        values: arguments.values,
        methods: Some(methods),
        options,
        scrutiny: Scrutiny::Full,
    };
    let result = sweep.run(&scenario, &arguments.resources.control())?;
    output.warn(scenario.warnings());
    for (value, method, outcome) in result.points.iter().map(|point| point.parts()) {
        let warnings = outcome.map_or(&[][..], |report| &report.warnings);
        output.warn_of(format_args!("{method} at {}", number(value)), warnings, &scenario);
    }
    output.print(&result, describe);
    arguments.files.write(&result.to_csv(), &result.chart())
}

fn describe(result: &SweepResult) -> String {
    let header = [
        &name_of(&result.parameter),
        "method",
        "average cost",
        "distortion",
        "activation",
        "lower bound",
        "notes",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    for (value, method, outcome) in result.points.iter().map(|point| point.parts()) {
        let figures = match outcome {
            Ok(report) => [
                format!("{:.6} ± {:.0e}", report.average_cost.value, report.average_cost.margin),
                format!("{:.6}", report.distortion),
                percent(report.activation_rate),
                report.lower_bound.map(|bound| format!("{bound:.6}")).unwrap_or_default(),
                codes(&report.warnings),
            ],
            Err(error) => ["failed", "", "", "", &error.detail].map(String::from),
        };
        rows.push([number(value), method.to_string()].into_iter().chain(figures).collect());
    }
    table(&rows)
}

/// Each kind of warning once.
fn codes(warnings: &[Warning]) -> String {
    let mut names: Vec<_> = warnings.iter().map(|warning| name_of(&warning.code)).collect();
    names.dedup();
    names.join(" ")
}
