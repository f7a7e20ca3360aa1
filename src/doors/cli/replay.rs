//! `pulltrack replay`.

use std::path::PathBuf;
use std::sync::Arc;

use super::fit::reading_rows;
use super::methods::{Methods, solve_each};
use super::output::{Files, Output, Resources, percent, table};
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::policy::Method;
use crate::work::control::Deadline;
use crate::work::evaluate::replay::{Recording, Replay, ReplayedPolicy};
use crate::work::formats::table::Table;

/// At the command line a replay has no limit worth the name: Ctrl-C ends it.
const YEAR_SECONDS: f64 = 3e7;

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario, in JSON or YAML
    scenario: PathBuf,
    /// A recording that the scenario was not fitted to: a raw log, or a trace (slot, zone, sensors)
    log: PathBuf,
    /// Sensor readings in a table of their own: time, sensor, value
    #[arg(long, value_name = "FILE")]
    readings: Option<PathBuf>,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    source: Source,
}

pub fn run(arguments: Arguments, output: Output) -> Result<()> {
    arguments.files.check_apart(&[
        Some(&arguments.scenario),
        Some(&arguments.log),
        arguments.readings.as_deref(),
    ])?;
    let scenario = Arc::new(Scenario::load(&arguments.scenario)?);
    let mut readings = arguments.readings.as_deref().map(Table::open).transpose()?;
    let recording =
        Recording::read(&mut Table::open(&arguments.log)?, readings.as_mut(), arguments.source, &scenario);
    let recording = recording.map_err(|error| error.in_file(&arguments.log))?;
    let methods = arguments.methods.methods.clone().unwrap_or(Method::CERTIFIED_AND_SIMPLE.into());

    let control = arguments.resources.control();
    let solutions = solve_each(&scenario, &methods, &arguments.methods.options(&methods)?, &control)?;
    let replay = recording.replay(
        solutions.iter().map(|solution| solution.report.candidate(&solution.policy, None)),
        Deadline::new(&control, YEAR_SECONDS),
    )?;
    drop(control);
    output.warn(&replay.warnings);
    output.print(&replay, describe);
    arguments.files.write(&replay.to_csv(), &replay.chart())
}

fn describe(replay: &Replay) -> String {
    let has_metres =
        replay.policies.iter().all(|policy| policy.score.mean_error_metres == Some(policy.score.distortion));
    let mut rows = vec![
        [
            "method",
            if has_metres { "error, m" } else { "error" },
            "(model)",
            "commands",
            "airtime",
            "(model)",
            "cost",
            "(model)",
        ]
        .map(String::from),
    ];
    rows.extend(replay.policies.iter().map(
        |ReplayedPolicy { method, score, activation_rate, predicted, .. }| {
            let metres = score
                .mean_error_metres
                .filter(|_| !has_metres)
                .map(|metres| format!(" ({metres:.3} m)"))
                .unwrap_or_default();
            [
                method.to_string(),
                format!("{:.4}{metres}", score.distortion),
                format!("({:.4})", predicted.distortion),
                format!("{} of {}", score.commands, score.slots),
                percent(*activation_rate),
                format!("({})", percent(predicted.activation_rate)),
                format!("{:.4}", score.cost),
                format!("({:.4})", predicted.cost),
            ]
        },
    ));
    let reading =
        replay.reading.as_ref().map(|reading| table(&reading_rows(reading)) + "\n").unwrap_or_default();
    reading + &table(&rows)
}
