//! The store in PostgreSQL, which also decides which sink is active and which worker has which task.

mod address;
mod lead;
mod read;
mod schema;
mod session;
pub mod tasks;
mod tls;
mod write;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use address::Database;
use lead::Lead;
pub use lead::Tenure;
use session::{Fault, Session};

use super::backend::{Backend, Contents};
use super::change::Change;
use crate::domain::error::{Error, ErrorCode, Result};

/// An idle sink commits this often, to show that it lives.
const BEAT: Duration = Duration::from_millis(400);
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);
/// When PostgreSQL is back, the sink that was active has so long to take the lead again.
const HEAD_START: Duration = Duration::from_secs(2);
/// PostgreSQL takes no message of a gigabyte.
const MOST_BYTES: usize = 1_000_000_000;

/// A sink that wants to be the active one.
pub struct Candidate {
    database: Database,
    session: Option<Session>,
    not_before: Instant,
}

impl Candidate {
    pub fn new(database: Database) -> Self {
        Self { database, session: None, not_before: Instant::now() }
    }

    /// None while another is active.
    pub fn try_lead(&mut self) -> Result<Option<(Postgres, Contents)>> {
        let outcome = self.attempt();
        if outcome.is_err() {
            self.not_before = Instant::now() + HEAD_START;
        }
        outcome
    }

    fn attempt(&mut self) -> Result<Option<(Postgres, Contents)>> {
        let mut session = self.session.take().map_or_else(|| schema::open(&self.database), Ok)?;
        let confirmed = Instant::now();
        let lead = if confirmed < self.not_before { None } else { lead::take(&mut session, None)? };
        let Some(lead) = lead else {
            self.session = Some(session);
            return Ok(None);
        };
        let contents = read::contents(&mut session)?;
        let tenure =
            Arc::new(Tenure { confirmed: confirmed.into(), outage: None.into(), ended: Default::default() });
        Ok(Some((Postgres { database: self.database.clone(), session, lead, tenure }, contents)))
    }
}

/// The active sink's hold on the database.
pub struct Postgres {
    pub database: Database,
    session: Session,
    lead: Lead,
    pub tenure: Arc<Tenure>,
}

impl Postgres {
    /// Waits until PostgreSQL is back, and says whether a commit after the last known one went in.
    ///
    /// The old session has ended once its lock is free, so the count that is read then is final.
    fn recover(&mut self, cause: Error) -> Result<bool> {
        tracing::error!(%cause, "the store refuses writes");
        *self.tenure.outage.lock() = Some(cause);
        let Lead { term, commits } = self.lead;
        while !self.tenure.ended.is_cancelled() {
            let found = schema::open(&self.database).and_then(|mut session| {
                let lead = lead::take(&mut session, Some(term))?;
                Ok((lead::term(&mut session)?, lead, session))
            });
            match found {
                Ok((_, Some(lead), session)) if (commits..=commits + 1).contains(&lead.commits) => {
                    (self.session, self.lead, *self.tenure.outage.lock()) = (session, lead, None);
                    tracing::info!("the store takes writes again");
                    return Ok(lead.commits > commits);
                }
                Ok((now, None, _)) if now == Some(term) => {}
                Err(cause) if cause.code == ErrorCode::Unavailable => {
                    *self.tenure.outage.lock() = Some(cause)
                }
                // Another sink has been active, or the database is not as this one left it.
                _ => self.tenure.ended.cancel(),
            }
            std::thread::sleep(RECONNECT_PAUSE);
        }
        Err(lead::deposed())
    }

    /// Makes a call, and once more if its connection broke before it took effect. None if it took effect unseen.
    fn call<T>(&mut self, call: impl Fn(&mut Session) -> Result<T, Fault>) -> Result<Option<T>> {
        let mut is_second = false;
        while !self.tenure.ended.is_cancelled() {
            match call(&mut self.session) {
                Err(Fault::Lost(cause)) if self.recover(cause.clone())? => return Ok(None),
                Err(Fault::Lost(_)) if !is_second => is_second = true,
                outcome => return Ok(Some(outcome?)),
            }
        }
        Err(lead::deposed())
    }
}

impl Backend for Postgres {
    fn write(&mut self, changes: &[&Change]) -> Result<()> {
        if changes.iter().any(|change| change.size() > MOST_BYTES) {
            return Err(Error::new(
                ErrorCode::TooLarge,
                "PostgreSQL takes no value of over 1,000 MB; make it smaller",
            ));
        }
        let (number, sent) = (self.lead.commits + 1, Instant::now());
        self.call(|session| session.transact(write::steps(number, changes)))?;
        (self.lead.commits, *self.tenure.confirmed.lock()) = (number, sent);
        Ok(())
    }

    fn history(&mut self, track: &str, slot: u64, most: usize) -> Result<Vec<Vec<u8>>> {
        self.call(|session| read::history(session, track, slot, most))?.ok_or_else(lead::deposed)
    }

    fn probe(&mut self) -> Result<()> {
        self.write(&[])
    }

    fn is_due_for_a_probe(&self) -> bool {
        self.tenure.confirmed.lock().elapsed() > BEAT
    }

    /// Gives the lead up, so that a standby need not wait for the connection's end.
    fn close(self: Box<Self>) -> Result<()> {
        _ = self.session.script("SELECT pg_advisory_unlock_all()");
        Ok(())
    }
}

/// All that the database held at one moment. Its sink may be running.
pub fn everything(database: &Database) -> Result<Vec<Change>> {
    Ok(read::everything(&mut schema::open(database)?)?)
}
