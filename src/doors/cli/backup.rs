//! `pulltrack backup`.

use std::path::PathBuf;

use super::output::Output;
use crate::domain::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of the store; its service may be running
    #[arg(long, env = "PULLTRACK_DATA", default_value = super::serve::DEFAULT_FOLDER, value_name = "DIR")]
    data: PathBuf,
    /// A new folder for the copy. To restore it, serve with --data naming it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Arguments { data, out }: &Arguments, output: Output) -> Result<()> {
    let bytes = crate::service::store::backup(data, out)?;
    let result = serde_json::json!({"folder": out.to_string_lossy(), "bytes": bytes});
    output.print(&result, |_| {
        format!("{bytes} bytes backed up; restore with: pulltrack serve --data {}", out.display())
    });
    Ok(())
}
