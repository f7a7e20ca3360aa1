//! `pulltrack reproduce`.

use std::path::PathBuf;

use super::output::{Output, Resources};
use crate::domain::error::{Error, Result};
use crate::work::formats::file;
use crate::work::reproduce::{GROUPS, figures, page};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for the figures, as SVG and CSV, and for index.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Make only these groups of figures
    #[arg(long, value_delimiter = ',', value_name = "GROUPS", value_parser = GROUPS.map(|group| group.0))]
    only: Vec<String>,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(Arguments { out, only, resources }: &Arguments, output: Output) -> Result<()> {
    std::fs::create_dir_all(out)
        .map_err(|cause| Error::io(format_args!("make the folder {}", out.display()), cause))?;
    let figures = figures(only, &resources.control())?;
    for figure in &figures {
        file::write(&out.join(format!("{}.svg", figure.name)), figure.chart.to_svg()?)?;
        file::write(&out.join(format!("{}.csv", figure.name)), figure.chart.to_csv())?;
    }
    let index = out.join("index.html");
    file::write(&index, page(&figures))?;
    let names: Vec<&str> = figures.iter().map(|figure| figure.name.as_str()).collect();
    let result = serde_json::json!({"page": index.to_string_lossy(), "figures": names});
    output.print(&result, |_| format!("{} figures; open {}", names.len(), index.display()));
    Ok(())
}
