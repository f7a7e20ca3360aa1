//! `pulltrack replay`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fit::reading_rows;
use super::methods::{Methods, solve_each};
use super::output::{Files, Output, Resources, check_apart, percent, table};
use crate::domain::error::Result;

use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::policy::Method;

use crate::work::evaluate::recording::Recording;
use crate::work::formats::data::Data;
use crate::work::formats::file;
use crate::work::replay::{AirtimeCurves, AirtimePoint, Difference, Replay, ReplayInputs, ReplayedPolicy};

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
    /// Play all the drives at once from their starts, as one fleet, until the shortest ends
    #[arg(long)]
    as_fleet: bool,
    /// Compare the others with this method slot by slot, with a 95% interval
    #[arg(long, value_name = "METHOD")]
    baseline: Option<Method>,
    /// Repeat the replay at each of these numbers of commands a slot; --svg and --csv then have error against airtime
    #[arg(long, value_delimiter = ',', value_name = "RATES")]
    airtimes: Vec<f64>,
    /// Write every slot of every policy to this file, as CSV
    #[arg(long, value_name = "FILE")]
    per_slot: Option<PathBuf>,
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
    let paths = Vec::from_iter(paths.map(|path| Some(&**path)));
    arguments.files.check_apart(&paths)?;
    check_apart("--per-slot", arguments.per_slot.as_deref(), &paths)?;
    let inputs = ReplayInputs {
        logs: arguments.logs.iter().map(Data::file).collect(),
        readings: readings.iter().map(Data::file).collect(),
        log_options: source,
        commands_per_slot: arguments.commands_per_slot,
        airtime: arguments.airtime,
        as_fleet: arguments.as_fleet,
        baseline: arguments.baseline,
        airtimes: arguments.airtimes,
    };
    let scenario = Arc::new(Scenario::load(&arguments.scenario)?);
    let player = inputs.read(&scenario)?;
    let usual = || Method::compared_on(&scenario, &Method::CERTIFIED_AND_SIMPLE);
    let mut methods = arguments.methods.methods.clone().unwrap_or_else(usual);
    methods.extend(arguments.baseline.filter(|baseline| !methods.contains(baseline)));

    let control = arguments.resources.control();
    let solutions = solve_each(&scenario, &methods, &arguments.methods.options(&methods)?, &control)?;
    let replay = player.play_solutions(&solutions, &control)?;
    drop(control);
    output.warn(scenario.warnings());
    output.warn(&replay.warnings);
    replay.policies.iter().for_each(|policy| output.warn_of(policy.method, &policy.warnings, &scenario));
    output.print(&replay, describe);
    if let Some(path) = &arguments.per_slot {
        file::write(path, replay.slots_csv())?;
    }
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
    reading
        + &table(&rows)
        + &describe_evidence(replay)
        + &replay.airtimes.as_ref().map(describe_airtimes).unwrap_or_default()
}

fn interval(difference: Option<Difference>) -> String {
    difference.map_or(String::new(), |Difference { mean, low, high }| {
        format!("{mean:+.3} ({low:+.3} to {high:+.3})")
    })
}

/// Empty unless the scenario is in metres or there is a baseline.
fn describe_evidence(replay: &Replay) -> String {
    if replay
        .policies
        .iter()
        .all(|policy| policy.accuracy.within_radius_95.is_none() && policy.against_baseline.is_none())
    {
        return String::new();
    }
    let mut rows = vec![
        ["method", "95th percentile, m", "within radius_95", "against the baseline (95%)"].map(String::from),
    ];
    rows.extend(replay.policies.iter().map(
        |ReplayedPolicy { method, accuracy, against_baseline, .. }| {
            let error_95 = accuracy.error_95.map(|error| format!("{error:.3}"));
            [
                method.to_string(),
                error_95.unwrap_or_default(),
                accuracy.within_radius_95.map(percent).unwrap_or_default(),
                interval(*against_baseline),
            ]
        },
    ));
    format!("\n{}", table(&rows))
}

fn describe_airtimes(curves: &AirtimeCurves) -> String {
    let mut rows =
        vec![["method", "commands a slot", "error (95%)", "against the baseline (95%)"].map(String::from)];
    rows.extend(curves.points.iter().map(
        |AirtimePoint { method, activation_rate, error, against_baseline, .. }| {
            [
                method.to_string(),
                format!("{activation_rate:.2}"),
                format!("{:.3} ± {:.3}", error.mean, error.high - error.mean),
                interval(*against_baseline),
            ]
        },
    ));
    let kalman = curves
        .kalman_error_metres
        .map(|error| format!("A Kalman filter with every anchor errs by {error:.3} m."));
    format!("\n{}{}", table(&rows), Vec::from_iter(curves.savings.iter().cloned().chain(kalman)).join("\n"))
}
