//! `pulltrack export`.

use std::io::BufWriter;
use std::path::PathBuf;

use super::output::Output;
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::check::within;
use crate::work::formats::pomdp;
use crate::work::solve::ipa::DEFAULT_DISCOUNT;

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

    if scenario.is_in_metres {
        return Err(Error::invalid(
            "the format pomdp lists every state and answer, and a scenario in metres has no such list; export one with a transition and sensors that name zones or levels",
        ));
    }
    output.warn(scenario.warnings());
    if output.json {
        let mut text = Vec::new();
        output.written(pomdp::write(&scenario, discount, &mut text));
        output.print(&serde_json::json!({"format": "pomdp", "text": String::from_utf8_lossy(&text)}), |_| {
            String::new()
        });
    } else {
        output.written(pomdp::write(&scenario, discount, &mut BufWriter::new(std::io::stdout().lock())));
    }
    Ok(())
}
