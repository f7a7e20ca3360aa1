//! How much the service holds and does.

use crate::domain::error::{Error, ErrorCode, Result};
use crate::work::control::{Control, MEGABYTE};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Past slots kept for each track and fleet
    #[arg(long, env = "PULLTRACK_HISTORY_SLOTS", default_value_t = 1000, value_name = "N")]
    pub history_slots: u64,
    /// Tracks open at once
    #[arg(long, env = "PULLTRACK_MAX_TRACKS", default_value_t = 20_000, value_name = "N")]
    pub max_tracks: usize,
    /// Fleets open at once
    #[arg(long, env = "PULLTRACK_MAX_FLEETS", default_value_t = 100, value_name = "N")]
    pub max_fleets: usize,
    /// Scenarios kept; also the limit on policies, and on jobs
    #[arg(long, env = "PULLTRACK_MAX_STORED", default_value_t = 10_000, value_name = "N")]
    pub max_stored: usize,
    /// Memory for the scenarios, policies, tracks and fleets that are kept, in megabytes; less by default under `ulimit -v`
    #[arg(long, env = "PULLTRACK_MAX_MEMORY_MB", default_value_t = default_memory_mb(), value_name = "MB")]
    pub max_memory_mb: usize,
    /// Observations in one batch
    #[arg(long, env = "PULLTRACK_MAX_BATCH", default_value_t = 1000, value_name = "N")]
    pub max_batch: usize,
    /// Jobs that may wait
    #[arg(long, env = "PULLTRACK_MAX_QUEUED_JOBS", default_value_t = 64, value_name = "N")]
    pub max_queued_jobs: usize,
    /// Jobs that run at once in this process; with --database, 0 leaves them all to `pulltrack worker`
    #[arg(long, env = "PULLTRACK_JOB_WORKERS", default_value_t = 2, value_name = "N")]
    pub job_workers: u8,
    /// Memory for one job, in megabytes
    #[arg(long, env = "PULLTRACK_JOB_MEMORY_MB", default_value_t = Control::DEFAULT_MEMORY_MB, value_name = "MB")]
    pub job_memory_mb: usize,
    /// Crashes of the service under one running job, after which that job fails and is not run again
    #[arg(long, env = "PULLTRACK_MAX_JOB_CRASHES", default_value_t = 3, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub max_job_crashes: u32,
}

impl Limits {
    /// How many scenarios are built, and how many logs are fitted, at once.
    pub fn heavy_requests(&self) -> usize {
        self.job_workers.max(1).into()
    }
}

/// Under a limit on the address space, the allocator's reserves and the requests under way need most of it.
fn default_memory_mb() -> usize {
    const UNLIMITED: u64 = 1000;
    const PARTS: u64 = 6;
    #[cfg(target_os = "linux")]
    let space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    let space = None::<u64>;
    space.map_or(UNLIMITED, |bytes| UNLIMITED.min(bytes / PARTS / MEGABYTE as u64)) as usize
}

/// Refuses to add to `count` things of a kind that has reached its limit.
pub fn check_room(count: usize, limit: usize, things: &str, cure: &str) -> Result<()> {
    if count < limit {
        return Ok(());
    }
    Err(Error::new(ErrorCode::LimitReached, format!("the limit of {limit} {things} is reached; {cure}")))
}
