//! Results on standard output; progress, warnings and errors on standard error.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::domain::error::{Error, Result, Warning};
use crate::domain::model::Scenario;
use crate::work::control::{Control, Progress};
use crate::work::formats::file;
use crate::work::plot::Chart;

const BAR_STEPS: u64 = 1000;

/// The first failure to write to standard output.
static LOST_OUTPUT: OnceLock<Error> = OnceLock::new();

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` as one line of JSON, or what `for_people` makes of it.
    pub fn print<T: Serialize>(self, value: &T, for_people: impl FnOnce(&T) -> String) {
        let text =
            if self.json { serde_json::to_string(value).unwrap_or_default() } else { for_people(value) };
        self.written(writeln!(std::io::stdout(), "{}", text.trim_end()));
    }

    /// Notes how a write to standard output went. A reader that has gone, such as `head`, is no failure.
    pub fn written(self, outcome: std::io::Result<()>) {
        if let Some(cause) = outcome.err().filter(|cause| cause.kind() != ErrorKind::BrokenPipe) {
            _ = LOST_OUTPUT.set(Error::io("write the output", cause));
        }
    }

    /// Shows warnings to people. As JSON they are part of the result.
    pub fn warn(self, warnings: &[Warning]) {
        for warning in warnings.iter().filter(|_| !self.json) {
            _ = writeln!(std::io::stderr(), "warning: {}", warning.detail);
        }
    }

    /// Shows the warnings of one of several solves under its name, but for those that the scenario has for all.
    pub fn warn_of(self, solve: impl std::fmt::Display, warnings: &[Warning], scenario: &Scenario) {
        for warning in warnings.iter().filter(|warning| !scenario.warnings().contains(warning)) {
            self.warn(&[Warning::new(warning.code, format!("{solve}: {}", warning.detail))]);
        }
    }

    /// Shows the command's error, or that of its output, and gives the exit code.
    pub fn finish(self, outcome: Result<()>) -> ExitCode {
        let Some(error) = outcome.as_ref().err().or(LOST_OUTPUT.get()) else { return ExitCode::SUCCESS };
        _ = writeln!(std::io::stderr(), "error: {error}");
        if self.json {
            self.print(&serde_json::json!({ "error": error }), |_| String::new());
        }
        ExitCode::FAILURE
    }
}

/// The options of every command that computes for long.
#[derive(clap::Args)]
pub struct Resources {
    /// Memory for the work, in megabytes
    #[arg(long, default_value_t = Control::DEFAULT_MEMORY_MB, value_name = "MB", display_order = 899)]
    memory_mb: usize,
}

impl Resources {
    pub fn control(&self) -> Control {
        Control::default().with_memory_limit(self.memory_mb).with_progress(progress_bar())
    }
}

/// Shows progress as a bar on a terminal, until it is dropped.
pub fn progress_bar() -> impl Fn(Progress) + Send + Sync + use<> {
    let style = ProgressStyle::with_template("{bar:28} {percent:>3}% {elapsed:>3} {wide_msg}");
    let bar = ProgressBar::new(BAR_STEPS).with_finish(ProgressFinish::AndClear);
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    move |progress: Progress| {
        bar.set_position(bar.position().max((progress.fraction * BAR_STEPS as f64) as u64));
        let figure = |name: &str, value: Option<f64>| {
            value.map(|value| format!(", {name} {value:.5}")).unwrap_or_default()
        };
        let (cost, bound) = (figure("cost", progress.average_cost), figure("bound", progress.lower_bound));
        bar.set_message(format!("{}{cost}{bound}", progress.stage));
    }
}

/// Where a command also writes its result.
#[derive(clap::Args)]
pub struct Files {
    /// Also write the table to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write a plot to this file
    #[arg(long, visible_alias = "plot", value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Files {
    pub fn check_apart(&self, inputs: &[Option<&Path>]) -> Result<()> {
        check_apart("--csv", self.csv.as_deref(), inputs)?;
        check_apart("--svg", self.svg.as_deref(), inputs)
    }

    pub fn write(&self, table: &str, chart: &Chart) -> Result<()> {
        self.csv.iter().try_for_each(|path| file::write(path, table))?;
        self.svg.iter().try_for_each(|path| file::write(path, chart.to_svg()?))
    }
}

/// Refuses an `option` that would write over one of the `inputs`.
pub fn check_apart(option: &str, out: Option<&Path>, inputs: &[Option<&Path>]) -> Result<()> {
    let Some(out) = out.and_then(|out| out.canonicalize().ok()).filter(|out| out.is_file()) else {
        return Ok(());
    };
    match inputs.iter().flatten().any(|input| input.canonicalize().is_ok_and(|input| input == out)) {
        true => Err(Error::at(option, "this is an input file; name another")),
        false => Ok(()),
    }
}

/// Rows of cells as text in aligned columns.
pub fn table<R: AsRef<[String]>>(rows: &[R]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.as_ref().get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &R| {
        let cells: Vec<String> =
            row.as_ref().iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("{}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}
