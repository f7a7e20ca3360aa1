//! `pulltrack fit` and `pulltrack import`.

use std::path::PathBuf;

use super::output::{Output, check_apart, table};
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::model::source::Source;
use crate::domain::phrase::list;
use crate::work::fit::import::{ImportFiles, ImportOptions, ImportReport, import};
use crate::work::fit::{FitInputs, FitReport, MemoryKind, ReportKind, fit};
use crate::work::formats::data::Data;
use crate::work::formats::file;
use crate::work::formats::log::LogReading;
use crate::work::formats::table::JSON_LINES;
use crate::work::plot::floor::coverage;

#[derive(clap::Args)]
pub struct FitArguments {
    /// The scenario to write: .json, .yaml or .yml
    #[arg(long, value_name = "SCENARIO")]
    out: PathBuf,
    /// Where to draw each sensor's coverage [default: --out, ending in .svg]
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    fitting: Fitting,
}

/// What a fit learns from, on the command line or in a testbed's file.
#[derive(clap::Args, serde::Deserialize)]
pub struct Fitting {
    /// Tables or JSON lines with times and positions, or times and zone names
    #[arg(required = true, value_name = "LOG")]
    #[serde(rename = "log")]
    pub logs: Vec<PathBuf>,
    /// The cost of a command, in the units of the error [default: 0.5], or 0 for sensors that measure
    #[arg(long, value_name = "ALPHA")]
    cost: Option<f64>,
    /// What the sensors say [default: zone]
    #[arg(long, value_name = "KIND")]
    reports: Option<ReportKind>,
    /// Whether states remember the route and the time spent [default: none]
    #[arg(long, value_name = "KIND")]
    pub memory: Option<MemoryKind>,
    /// For sensors that measure: how far the floor reaches beyond the drives [default: 0.75 m, more for a fast vehicle]
    #[arg(long, value_name = "METRES")]
    margin: Option<f64>,
    /// Your own zones in place of a grid: a scenario, or a table (id, x, y) of points or of polygons' corners
    #[arg(long, value_name = "FILE", conflicts_with = "cell")]
    pub zones: Option<PathBuf>,
    /// Sensor readings in a table of their own: time, sensor, value. Give it once for all logs, or once for each
    #[arg(long, value_name = "FILE")]
    #[serde(default)]
    pub readings: Vec<PathBuf>,
    /// Where the sensors stand: id, x, y, optionally z, and where there are no readings, range
    #[arg(long, value_name = "FILE")]
    pub sensors: Option<PathBuf>,
    #[command(flatten)]
    #[serde(skip)]
    pub source: Source,
}

impl Fitting {
    pub fn fit(self, name: String) -> Result<(Scenario, FitReport)> {
        let Self { logs, cost, reports, memory, margin, zones, readings, sensors, source } = self;
        fit(&FitInputs {
            name: Some(name),
            logs: logs.iter().map(Data::file).collect(),
            readings: readings.iter().map(Data::file).collect(),
            zones: zones.map(Data::file),
            sensors: sensors.map(Data::file),
            log_options: source,
            cost,
            reports,
            memory,
            margin,
        })
        .map_err(|error| match &logs[..] {
            [log] => error.about(format_args!("cannot fit {}", log.display())),
            _ => error,
        })
    }
}

#[derive(clap::Args)]
pub struct ImportArguments {
    /// A ROS map.yaml, a VDA 5050 LIF file, an openTCS plant model, a Nav2 route graph, or an Open-RMF building or navigation graph
    #[arg(value_name = "LAYOUT")]
    file: PathBuf,
    /// The scenario to write: .json, .yaml or .yml
    #[arg(long, value_name = "SCENARIO")]
    out: PathBuf,
    /// Ranging anchors: id, x, y, and optionally z and range
    #[arg(long, value_name = "FILE")]
    sensors: Option<PathBuf>,
    #[command(flatten)]
    options: ImportOptions,
}

pub fn run_fit(FitArguments { out, svg, fitting }: FitArguments, output: Output) -> Result<()> {
    let Fitting { logs, zones, readings, sensors, .. } = &fitting;
    let svg = svg.unwrap_or_else(|| out.with_extension("svg"));
    // The scenario may replace the one that gave its zones.
    let inputs = Vec::from_iter(logs.iter().chain(readings).chain(sensors).map(|path| Some(&**path)));
    check_apart("--out", Some(&out), &inputs)?;
    check_apart("--svg", Some(&svg), &[&inputs[..], &[zones.as_deref()]].concat())?;
    Scenario::is_saved_as_yaml(&out)?;
    let (scenario, report) = fitting.fit(out.file_stem().unwrap_or_default().to_string_lossy().into())?;
    file::write(&svg, coverage(&scenario)?)?;
    scenario.save(&out, &report.warnings)?;
    output.warn(&report.warnings);
    output.print(&report, |report| {
        describe(report, &scenario, Some(format!("{} and {}", out.display(), svg.display())))
    });
    Ok(())
}

pub fn run_import(
    ImportArguments { file: path, out, sensors, options }: &ImportArguments,
    output: Output,
) -> Result<()> {
    check_apart("--out", Some(out), &[Some(path), sensors.as_deref()])?;
    Scenario::is_saved_as_yaml(out)?;
    let (layout, sensors) = (file::read(path)?, sensors.as_deref().map(file::read).transpose()?);
    let image = |name: &str| file::read(&path.with_file_name("").join(name));
    let files = ImportFiles { layout: &layout, image: &image, sensors: sensors.as_deref() };
    let (scenario, report) = import(&files, options).map_err(|error| error.in_file(path))?;
    scenario.save(out, &report.warnings)?;
    output.warn(&report.warnings);
    output.print(&report, |report| {
        if let Some(floor) = &scenario.spec.floor {
            let ImportReport { format, zones, sensors, .. } = report;
            return format!(
                "{format}: {zones} cells of {} m and {sensors} anchors; wrote {}",
                floor.cell,
                out.display()
            );
        }
        format!(
            "{}: {} zones and {} moves, in metres; wrote {}",
            report.format,
            report.zones,
            report.moves,
            out.display()
        )
    });
    Ok(())
}

/// How a log was read, as rows of a table.
pub fn reading_rows(reading: &LogReading) -> Vec<[String; 2]> {
    let file = &reading.table;
    let header = file.header_line.map_or("no header".into(), |line| format!("header on line {line}"));
    let counts = [
        (file.skipped_lines, "other lines skipped"),
        (reading.rows_out_of_order, "out of order and sorted"),
        (if reading.logs > 1 { reading.logs as u64 } else { 0 }, "logs"),
        (reading.repeated_times, "at a repeated time"),
        (reading.rows_without_zone, "without a zone"),
        (reading.readings.as_ref().map_or(0, |readings| readings.rows), "more in the file of readings"),
    ];
    let counts: String =
        counts.iter().filter(|count| count.0 > 0).map(|(count, what)| format!(", {count} {what}")).collect();
    let mut rows = vec![
        [
            "file".into(),
            if file.separator == JSON_LINES {
                format!("{}, {JSON_LINES}", file.encoding)
            } else {
                format!("{}, separated by {}, {header}", file.encoding, file.separator)
            },
        ],
        ["rows".into(), format!("{}{counts}", file.rows)],
        ["columns".into(), reading.columns.join(", ")],
        ["not used".into(), list(&reading.unused_columns)],
        ["times".into(), reading.time.clone()],
        [
            "slots".into(),
            format!("{} (drives: {}, vehicles: {})", reading.slots, reading.drives, reading.vehicles),
        ],
    ];
    rows.retain(|row| !row[1].is_empty());
    rows
}

pub fn describe(report: &FitReport, scenario: &Scenario, written: Option<String>) -> String {
    let mean = |value: Option<f64>, of: &str| value.map(|value| format!("{value:.3} a {of}"));
    let held_out = &report.held_out;
    let means: Vec<String> =
        [mean(held_out.move_log_likelihood, "move"), mean(held_out.report_log_likelihood, "report")]
            .into_iter()
            .flatten()
            .collect();
    let distortion = if scenario.zones.positions().is_some() {
        "euclidean"
    } else {
        "indicator (the zones have no coordinates)"
    };
    let mut rows = reading_rows(&report.reading);
    rows.extend([
        [
            "scenario".into(),
            format!("{} zones, {} sensors, distortion {distortion}", report.zones, report.sensors),
        ],
        [
            "held out".into(),
            match means.is_empty() {
                true => format!(
                    "too few slots for a log-likelihood; {} moves had no chance",
                    held_out.impossible_moves
                ),
                false => format!(
                    "log-likelihood {}; {} moves had no chance",
                    means.join(", "),
                    held_out.impossible_moves
                ),
            },
        ],
    ]);
    if let Some(tuning) = &report.tuning {
        // These take the place of the held-out likelihoods.
        rows.pop();
        rows.extend([
            [
                "motion".into(),
                format!("top speed {} m/s, acceleration {} m/s²", tuning.top_speed, tuning.acceleration),
            ],
            [
                "errors".into(),
                format!("smoothed over {} m, with a scatter of {} sigma", tuning.smoothing, tuning.scatter),
            ],
            [
                "in tuning".into(),
                format!(
                    "error {:.3} m, claimed {:.3} m; replay another drive for a fair figure",
                    tuning.error_metres, tuning.claimed_error
                ),
            ],
        ]);
    }
    rows.extend(report.smoothing.as_ref().map(|chosen| ["smoothing".into(), chosen.to_string()]));
    rows.extend(report.memory.as_ref().map(|memory| ["memory".into(), memory.detail.clone()]));
    rows.extend(written.map(|written| ["wrote".into(), written]));
    table(&rows)
}
