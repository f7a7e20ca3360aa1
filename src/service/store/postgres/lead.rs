//! Which sink is the active one.
//!
//! It is the one whose session holds an advisory lock, and it writes through that session alone. The lock goes when
//! the process dies. If it only falls silent, a standby ends its session, so whatever it sends on waking is not run.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use super::schema::LOCKS;
use super::session::{Fault, Session};
use crate::domain::error::{Error, ErrorCode, Result};

/// A sink or a worker that has been silent for so long has hung.
pub const LEASE: Duration = Duration::from_secs(8);
/// A sink that takes over may be silent for so much longer, while it reads the store.
const SECONDS_TO_READ: u32 = 30;

#[derive(Clone, Copy)]
pub struct Lead {
    pub term: i64,
    pub commits: i64,
}

/// Takes the lead if it is free, in a new term. With `own`, takes it back if that term still stands.
pub fn take(session: &mut Session, own: Option<i64>) -> Result<Option<Lead>, Fault> {
    let depose = format!(
        "SELECT pg_terminate_backend(pid) FROM pg_locks, sink
         WHERE locktype = 'advisory' AND classid = {LOCKS} AND objid = 1 AND granted AND pid <> pg_backend_pid()
           AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
           AND (term = $1 OR beat < clock_timestamp() - interval '{} s')",
        LEASE.as_secs()
    );
    session.query(&depose, &[&own])?;
    let take = format!(
        "UPDATE sink SET term = coalesce($1::bigint, term + 1), beat = clock_timestamp() + interval '{SECONDS_TO_READ} s'
         WHERE CASE WHEN term = coalesce($1, term) THEN pg_try_advisory_lock({LOCKS}, 1) END RETURNING term, commits"
    );
    Ok(session.query(&take, &[&own])?.first().map(|row| Lead { term: row.get(0), commits: row.get(1) }))
}

pub fn term(session: &mut Session) -> Result<Option<i64>, Fault> {
    Ok(session.query("SELECT term FROM sink", &[])?.first().map(|row| row.get(0)))
}

/// What the rest of the process knows of its lead.
pub struct Tenure {
    /// When the last commit that went in was sent.
    pub confirmed: Mutex<Instant>,
    /// Set while there is no connection.
    pub outage: Mutex<Option<Error>>,
    /// Cancelled when another sink has taken over, or this one stops.
    pub ended: CancellationToken,
}

impl Tenure {
    /// Fails unless no standby can have taken this sink for hung.
    pub fn check(&self) -> Result<()> {
        if self.ended.is_cancelled() {
            return Err(deposed());
        }
        if self.confirmed.lock().elapsed() < LEASE {
            return Ok(());
        }
        let silent = || {
            Error::new(
                ErrorCode::Unavailable,
                "this sink has not heard from PostgreSQL, and another may be active; retry soon",
            )
        };
        Err(self.outage.lock().clone().unwrap_or_else(silent))
    }
}

pub fn deposed() -> Error {
    Error::new(
        ErrorCode::Unavailable,
        "this sink is no longer the active one; send the request again, to the one whose /readyz is 200",
    )
}
