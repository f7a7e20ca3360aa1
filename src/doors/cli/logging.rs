//! The log of a sink or a worker.

use super::output::Output;

/// Logs go to standard error: a line of text for each event, or of JSON with `--json`.
pub fn start(level: tracing::Level, output: Output) {
    use std::io::IsTerminal;
    use tracing_subscriber::prelude::*;
    let targets = tracing_subscriber::filter::Targets::new().with_target("pulltrack", level);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let lines = match output.json {
        true => lines.json().flatten_event(true).boxed(),
        false => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
    };
    _ = tracing_subscriber::registry().with(targets).with(lines).try_init();
}
