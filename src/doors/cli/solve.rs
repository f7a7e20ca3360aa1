//! `pulltrack solve`.

use std::path::PathBuf;
use std::sync::Arc;

use super::output::{Output, Resources, check_apart, percent, table};
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::phrase::{name_of, number};
use crate::domain::policy::Method;
use crate::work::formats::file;
use crate::work::solve::{SolveOptions, SolveReport, download, solve};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario, in JSON or YAML
    scenario: PathBuf,
    /// certified, rvia, ipa, cost_aware, cost_agnostic, nearest, round_robin, periodic or idle [default: certified],
    /// or cost_aware if the motion is kinematic or a sensor measures
    #[arg(long)]
    method: Option<Method>,
    #[command(flatten)]
    options: SolveOptions,
    /// Also write the policy to this file, as JSON
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    check_apart("--out", arguments.out.as_deref(), &[Some(&arguments.scenario)])?;
    let scenario = Arc::new(Scenario::load(&arguments.scenario)?);
    let method = arguments.method.unwrap_or(Method::default_for(&scenario));
    let solution = solve(&scenario, method, &arguments.options, &arguments.resources.control())?;
    output.warn(&solution.report.warnings);
    output.print(&solution.report, |report| describe(&scenario, report));
    arguments
        .out
        .iter()
        .try_for_each(|path| file::write(path, download::to_json(&solution.policy, &solution.report)?))
}

pub fn describe(scenario: &Scenario, report: &SolveReport) -> String {
    let size =
        format!("{} ({} zones, {} sensors)", scenario.name(), scenario.zone_count(), scenario.sensors.len());
    let mut rows = vec![
        ["scenario".into(), size],
        ["method".into(), report.method.to_string()],
        ["average cost".into(), report.average_cost.to_string()],
    ];
    if let (Some(bound), Some(gap)) = (report.lower_bound, report.gap) {
        rows.push(["lower bound".into(), format!("{bound:.6} (gap {:.4}%)", 100.0 * gap)]);
    }
    if let (None, Some(gap)) = (report.lower_bound, report.gap) {
        rows.push(["gap of the distortion".into(), format!("{:.4}%", 100.0 * gap)]);
    }
    rows.push(["mean distortion".into(), format!("{:.6}", report.distortion)]);
    rows.push(["activation rate".into(), percent(report.activation_rate)]);
    rows.push(["stop reason".into(), name_of(&report.stop_reason).replace('_', " ")]);
    rows.push(["solving took".into(), format!("{:.2} s, without measuring", report.seconds)]);
    if let Ok(serde_json::Value::Object(details)) = serde_json::to_value(&report.details) {
        rows.extend(
            details
                .iter()
                .filter(|(name, _)| *name != "distortion")
                .map(|(name, value)| [name.replace('_', " "), number(value.as_f64().unwrap_or_default())]),
        );
    }
    table(&rows)
}
