//! `pulltrack export`.

use std::io::{BufWriter, ErrorKind};
use std::path::PathBuf;

use super::output::Output;
use crate::error::{Error, Result};
use crate::formats::pomdp;
use crate::model::Scenario;
use crate::model::check::within;
use crate::solve::ipa::DEFAULT_DISCOUNT;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Cassandra's format, which pomdp-solve and SARSOP read
    Pomdp,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario, in JSON or YAML
    scenario: PathBuf,
    /// The format to write
    #[arg(long, default_value = "pomdp")]
    format: Format,
    /// The discount factor λ that the file states
    #[arg(long, default_value_t = DEFAULT_DISCOUNT)]
    discount: f64,
}

pub fn run(
    Arguments { scenario, format: Format::Pomdp, discount }: &Arguments,
    output: Output,
) -> Result<()> {
    let (scenario, discount) = (Scenario::load(scenario)?, within(*discount, 0.0..=1.0, "--discount")?);
    output.warn(scenario.warnings());
    let mut text = Vec::new();
    let written = match output.json {
        true => pomdp::write(&scenario, discount, &mut text),
        false => pomdp::write(&scenario, discount, &mut BufWriter::new(std::io::stdout().lock())),
    };
    if output.json {
        output.print(&serde_json::json!({"format": "pomdp", "text": String::from_utf8_lossy(&text)}), |_| {
            String::new()
        });
    }
    written.or_else(|cause| {
        if cause.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(Error::io("write the export", cause)) }
    })
}
