//! `pulltrack backup` and `pulltrack copy`.

use std::path::PathBuf;

use serde_json::json;

use super::output::Output;
use super::place::{DEFAULT_FOLDER, database, place};
use crate::domain::error::Result;
use crate::doors::secret::Secret;
use crate::service::store::{self, Place};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of the store; its service may be running [default: pulltrack-data]
    #[arg(long, env = "PULLTRACK_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Or its PostgreSQL database
    #[arg(long, env = "PULLTRACK_DATABASE", hide_env_values = true, value_name = "URL")]
    database: Option<Secret>,
    /// A new folder for the copy. To restore it, serve with --data naming it, or `copy` it into PostgreSQL
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub struct CopyArguments {
    /// A data folder of any release, or a backup. It is left as it is
    #[arg(long, env = "PULLTRACK_DATA", default_value = DEFAULT_FOLDER, value_name = "DIR")]
    data: PathBuf,
    /// A database that holds no store yet, and has no sink running
    #[arg(long, env = "PULLTRACK_DATABASE", hide_env_values = true, value_name = "URL")]
    database: Secret,
}

pub fn run(Arguments { data, database, out }: Arguments, output: Output) -> Result<()> {
    let bytes = match place(false, data.clone(), database)? {
        Place::Database(database) => store::copy_out(&database, &out)?,
        _ => store::backup(&data.unwrap_or(DEFAULT_FOLDER.into()), &out)?,
    };
    output.print(&json!({"folder": out.to_string_lossy(), "bytes": bytes}), |_| {
        format!("{bytes} bytes backed up; restore with: pulltrack serve --data {}", out.display())
    });
    Ok(())
}

pub fn run_copy(arguments: &CopyArguments, output: Output) -> Result<()> {
    let database = database(&arguments.database)?;
    let bytes = store::copy_in(&arguments.data, &database)?;
    output.print(&json!({"database": database.to_string(), "bytes": bytes}), |_| {
        format!("{bytes} bytes copied into {database}; serve it with --database")
    });
    Ok(())
}
