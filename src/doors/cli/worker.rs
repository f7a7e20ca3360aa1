//! `pulltrack worker`.

use super::output::Output;
use super::place::database;
use crate::domain::error::Result;
use crate::doors::secret::Secret;
use crate::service::jobs::Workers;
use crate::service::store::tasks::Tasks;
use crate::work::control::Control;

#[derive(clap::Args)]
pub struct Arguments {
    /// The sinks' database: postgres://USER:PASSWORD@HOST/NAME
    #[arg(long, env = "PULLTRACK_DATABASE", hide_env_values = true, value_name = "URL")]
    database: Secret,
    /// Jobs, or points of sweeps, that run at once
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    job_workers: u8,
    /// Threads for each of them [default: one for each core]
    #[arg(long, env = "PULLTRACK_THREADS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Memory for each of them, in megabytes
    #[arg(long, env = "PULLTRACK_JOB_MEMORY_MB", default_value_t = Control::DEFAULT_MEMORY_MB, value_name = "MB")]
    job_memory_mb: usize,
    /// The least level that is logged: error, warn, info or debug
    #[arg(long, env = "PULLTRACK_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    log_level: tracing::Level,
}

pub(crate) async fn run(arguments: Arguments, output: Output) -> Result<()> {
    super::logging::start(arguments.log_level, output);
    let (stop, database, workers) =
        (super::told_to_stop(), database(&arguments.database)?, Workers::default());
    for _ in 0..arguments.job_workers {
        let tasks = tokio::task::block_in_place(|| Tasks::connect(&database))?;
        workers.add(tasks, arguments.threads.unwrap_or(0).into(), arguments.job_memory_mb)?;
    }
    output.print(&serde_json::json!({"database": database.to_string()}), |_| {
        format!("pulltrack is running the jobs of {database}")
    });
    stop.await;
    workers.stop().await;
    Ok(())
}
