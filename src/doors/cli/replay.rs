//! `pulltrack replay`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fit::reading_rows;
use super::methods::{Methods, solve_each};
use super::output::{Files, Output, Resources, percent, table};
use crate::domain::error::Result;

use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::policy::Method;

use crate::work::evaluate::recording::Recording;
use crate::work::formats::data::Data;
use crate::work::replay::{Replay, ReplayInputs, ReplayedPolicy};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario, in JSON or YAML
    scenario: PathBuf,
    /// Recordings that the scenario was not fitted to: raw logs, or one trace (slot, zone, sensors)
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,

    /// Play the log's vehicles as one fleet, with at most so many commands in a slot
    #[arg(long, value_name = "N")]
    commands_per_slot: Option<usize>,
    /// That fleet's commands a slot on average
    #[arg(long, value_name = "RATE")]
    airtime: Option<f64>,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    log_options: LogOptions,
}

/// How a recording is read, besides what its scenario says.
#[derive(clap::Args)]
pub struct LogOptions {
    /// Sensor readings in a table of their own: time, sensor, value. Give it once for all logs, or once for each
    #[arg(long, value_name = "FILE")]
    readings: Vec<PathBuf>,
    #[command(flatten)]
    source: Source,
}

impl LogOptions {
    pub fn read(&self, log: &Path, scenario: &Arc<Scenario>) -> Result<Recording> {
        let readings = Vec::from_iter(self.readings.iter().map(Data::file));
        Recording::read(&[Data::file(log)], &readings, self.source.clone(), scenario)
    }
}

pub fn run(arguments: Arguments, output: Output) -> Result<()> {
    let LogOptions { readings, source } = arguments.log_options;
    let paths = arguments.logs.iter().chain(&readings).chain([&arguments.scenario]);
    arguments.files.check_apart(&Vec::from_iter(paths.map(|path| Some(&**path))))?;
    let inputs = ReplayInputs {
        logs: arguments.logs.iter().map(Data::file).collect(),
        readings: readings.iter().map(Data::file).collect(),
        log_options: source,
        commands_per_slot: arguments.commands_per_slot,
        airtime: arguments.airtime,
    };
    let scenario = Arc::new(Scenario::load(&arguments.scenario)?);
    let player = inputs.read(&scenario)?;
    let methods = arguments.methods.methods.clone().unwrap_or(Method::CERTIFIED_AND_SIMPLE.into());

    let control = arguments.resources.control();
    let solutions = solve_each(&scenario, &methods, &arguments.methods.options(&methods)?, &control)?;
    let replay = player.play_solutions(&solutions, &control)?;
    drop(control);
    output.warn(scenario.warnings());
    output.warn(&replay.warnings);
    replay.policies.iter().for_each(|policy| output.warn_of(policy.method, &policy.warnings, &scenario));
    output.print(&replay, describe);
    arguments.files.write(&replay.to_csv(), &replay.chart())
}

fn describe(replay: &Replay) -> String {
    let header = [
        "method",
        "error, m",
        "claimed",
        "distortion",
        "(model)",
        "commands",
        "airtime",
        "(model)",
        "cost",
        "(model)",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(replay.policies.iter().map(
        |ReplayedPolicy { method, score, activation_rate, predicted, .. }| {
            vec![
                method.to_string(),
                format!("{:.4}", score.error_metres.unwrap_or_default()),
                format!("{:.4}", score.claimed_error),
                format!("{:.4}", score.distortion),
                format!("({:.4})", predicted.distortion),
                format!("{} of {}", score.commands, score.slots),
                percent(*activation_rate),
                format!("({})", percent(predicted.activation_rate)),
                format!("{:.4}", score.cost),
                format!("({:.4})", predicted.cost),
            ]
        },
    ));
    if replay.policies.iter().any(|policy| policy.score.error_metres.is_none()) {
        rows.iter_mut().for_each(|row| _ = row.remove(1));
    }
    let reading =
        replay.reading.as_ref().map(|reading| table(&reading_rows(reading)) + "\n").unwrap_or_default();
    reading + &table(&rows)
}
