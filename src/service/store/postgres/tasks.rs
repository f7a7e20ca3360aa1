//! The queue of the workers. A task is a job, or one solve of a sweep.
//!
//! The active sink offers and deletes tasks in its own commits, and alone turns their outcomes into jobs' results.
//! A worker writes only to the row that carries its claim, and taking a task over replaces the claim.

use super::lead::LEASE;
use super::session::{Fault, Session};
use super::{Database, read, schema};
use crate::domain::error::Result;
use crate::service::store::backend::{Document, PolicyRow};
use crate::service::store::change::Table;

/// SQL that is true of a task whose worker has hung, or whose connection has ended while PostgreSQL ran.
fn abandoned() -> String {
    format!(
        "(greatest(beat, pg_postmaster_start_time()) < clock_timestamp() - interval '{} s'
          OR beat BETWEEN pg_postmaster_start_time() AND clock_timestamp() - interval '1 s'
             AND session NOT IN (SELECT pid FROM pg_stat_activity))",
        LEASE.as_secs()
    )
}

pub struct Claim {
    pub job: String,
    pub part: usize,
    token: String,
}

pub enum Stage {
    Waiting,
    /// With its progress, once it has told any.
    Running(Option<String>),
    Done,
    /// Its worker died each time that it was started.
    GivenUp,
}

pub struct Outcome {
    pub json: String,
    pub rule: Option<Vec<u8>>,
}

/// A connection that is made again when it is next needed.
pub struct Tasks {
    database: Database,
    session: Option<Session>,
}

impl Tasks {
    pub fn connect(database: &Database) -> Result<Self> {
        Ok(Self { session: Some(schema::open(database)?), ..Self::later(database) })
    }

    pub fn later(database: &Database) -> Self {
        Self { database: database.clone(), session: None }
    }

    fn call<T>(&mut self, call: impl FnOnce(&mut Session) -> Result<T, Fault>) -> Result<T> {
        let mut session = self.session.take().map_or_else(|| schema::open(&self.database), Ok)?;
        let outcome = call(&mut session)?;
        self.session = Some(session);
        Ok(outcome)
    }

    /// The oldest task that nobody has.
    pub fn claim(&mut self) -> Result<Option<Claim>> {
        let sql = format!(
            "UPDATE tasks SET claim = $1, starts = starts + 1, session = pg_backend_pid(), beat = clock_timestamp(), progress = NULL
             WHERE (job, part) = (
                 SELECT job, part FROM tasks WHERE outcome IS NULL AND starts < most_starts AND (claim IS NULL OR {})
                 ORDER BY job, part LIMIT 1 FOR UPDATE SKIP LOCKED
             ) RETURNING job, part",
            abandoned()
        );
        let token = uuid::Uuid::now_v7().to_string();
        let rows = self.call(|session| session.query(&sql, &[&token]))?;
        Ok(rows.first().map(|row| Claim { job: row.get(0), part: row.get::<_, i32>(1) as usize, token }))
    }

    /// Shows that the worker lives, with its progress or its outcome. False if the task is cancelled, or another's.
    pub fn tell(&mut self, claim: &Claim, progress: Option<&str>, outcome: Option<&Outcome>) -> Result<bool> {
        let sql = "UPDATE tasks SET session = pg_backend_pid(), beat = clock_timestamp(), progress = $3, outcome = $4, rule = $5
                   WHERE job = $1 AND claim = $2 RETURNING part";
        let (json, rule) =
            (outcome.map(|outcome| &outcome.json), outcome.and_then(|outcome| outcome.rule.as_ref()));
        Ok(!self
            .call(|session| session.query(sql, &[&claim.job, &claim.token, &progress, &json, &rule]))?
            .is_empty())
    }

    /// At a clean stop, which is no crash.
    pub fn give_back(&mut self, claim: &Claim) -> Result<()> {
        let sql = "UPDATE tasks SET claim = NULL, starts = starts - 1 WHERE job = $1 AND claim = $2 AND outcome IS NULL";
        self.call(|session| session.query(sql, &[&claim.job, &claim.token])).map(drop)
    }

    pub fn documents(&mut self, table: Table, ids: &[String]) -> Result<Vec<Document>> {
        self.call(|session| read::documents(session, table, Some(ids)))
    }

    pub fn policies(&mut self, ids: &[String]) -> Result<Vec<PolicyRow>> {
        self.call(|session| read::policies(session, Some(ids)))
    }

    /// Each task's job and stage, by job.
    pub fn survey(&mut self) -> Result<Vec<(String, Stage)>> {
        let sql = format!(
            "SELECT job, outcome IS NOT NULL, starts >= most_starts AND (claim IS NULL OR {0}),
                    claim IS NULL OR {0} OR session NOT IN (SELECT pid FROM pg_stat_activity), progress
             FROM tasks ORDER BY job, part",
            abandoned()
        );
        let stage = |row: &tokio_postgres::Row| match (row.get(1), row.get(2), row.get(3)) {
            (true, _, _) => Stage::Done,
            (_, true, _) => Stage::GivenUp,
            (_, _, true) => Stage::Waiting,
            _ => Stage::Running(row.get(4)),
        };
        Ok(self
            .call(|session| session.query(&sql, &[]))?
            .iter()
            .map(|row| (row.get(0), stage(row)))
            .collect())
    }

    /// Those of a job, by part.
    pub fn outcomes(&mut self, job: &str) -> Result<Vec<Outcome>> {
        let sql = "SELECT outcome, rule FROM tasks WHERE job = $1 AND outcome IS NOT NULL ORDER BY part";
        Ok(self
            .call(|session| session.query(sql, &[&job]))?
            .iter()
            .map(|row| Outcome { json: row.get(0), rule: row.get(1) })
            .collect())
    }
}
