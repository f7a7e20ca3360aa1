//! One connection, for a thread that may block. Locks belong to it, so it is never pooled.

use std::collections::HashMap;
use std::error::Error as _;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::maybe_done;
use tokio::runtime::Runtime;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Row, Statement};

use super::Database;
use crate::domain::error::{Error, ErrorCode, Result};

/// A server that takes longer over a login, or over one call, has hung.
const LONGEST_LOGIN: Duration = Duration::from_secs(15);
const LONGEST_CALL: Duration = Duration::from_secs(300);

pub type Values<'a> = [&'a (dyn ToSql + Sync)];
/// A statement with its values.
pub type Step<'a> = (String, Vec<Box<dyn ToSql + Sync + 'a>>);

pub enum Fault {
    /// The server said no, and nothing changed.
    Refused(Error),
    /// The connection is of no more use, and what became of the call is not known.
    Lost(Error),
}

impl From<Fault> for Error {
    fn from((Fault::Refused(error) | Fault::Lost(error)): Fault) -> Self {
        error
    }
}

impl From<tokio_postgres::Error> for Fault {
    fn from(cause: tokio_postgres::Error) -> Self {
        let text = explained(&cause);
        match cause.as_db_error().filter(|error| error.parsed_severity() == Some(Severity::Error)) {
            Some(error) if *error.code() == SqlState::DISK_FULL => Self::Refused(Error::new(
                ErrorCode::StorageFull,
                "PostgreSQL's disk is full, and nothing changed; free space, and retry",
            )),
            Some(_) => Self::Refused(Error::new(
                ErrorCode::Unavailable,
                format!("PostgreSQL refused ({text}), and nothing changed; check it and its user's rights"),
            )),
            None => lost(&text),
        }
    }
}

fn lost(cause: &str) -> Fault {
    Fault::Lost(Error::new(
        ErrorCode::Unavailable,
        format!("the connection to PostgreSQL is lost ({cause}); retry soon"),
    ))
}

/// The driver's own message names only the kind of failure.
pub fn explained(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(said), _) => said.message().into(),
        (_, Some(cause)) => format!("{error}: {cause}"),
        _ => error.to_string(),
    }
}

pub struct Session {
    client: Client,
    statements: HashMap<String, Statement>,
    /// None only while it is dropped.
    runtime: Option<Runtime>,
}

impl Session {
    pub fn log_in(database: &Database) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|cause| Error::io("start a runtime", cause))?;
        let failed = |cause: &str, cure: &str| {
            Error::new(
                ErrorCode::Unavailable,
                format!("cannot connect to {database}: {cause}; check {cure} in --database"),
            )
        };
        let login = async {
            tokio::time::timeout(LONGEST_LOGIN, database.config.connect(database.tls.clone())).await
        };
        let (client, connection) = runtime
            .block_on(login)
            .map_err(|_| failed("it does not answer", "the host and the port"))?
            .map_err(|cause| {
                let cure = match cause.code().map(|state| &state.code()[..2]) {
                    Some("28") => "the user and the password",
                    Some("3D") => "the name, or make it with createdb,",
                    _ => "that it runs, and the host, the port, the password and sslmode",
                };
                failed(&explained(&cause), cure)
            })?;
        runtime.spawn(connection);
        Ok(Self { client, statements: HashMap::new(), runtime: Some(runtime) })
    }

    fn wait<T>(&self, call: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T, Fault> {
        let runtime = self.runtime.as_ref().ok_or_else(|| lost("it is closed"))?;
        Ok(runtime
            .block_on(async { tokio::time::timeout(LONGEST_CALL, call).await })
            .map_err(|_| lost("it does not answer"))??)
    }

    fn prepared(&mut self, sql: &str) -> Result<Statement, Fault> {
        if !self.statements.contains_key(sql) {
            let statement = self.wait(self.client.prepare(sql))?;
            self.statements.insert(sql.into(), statement);
        }
        Ok(self.statements[sql].clone())
    }

    /// Statements without values, with semicolons between them.
    pub fn script(&self, sql: &str) -> Result<(), Fault> {
        self.wait(self.client.batch_execute(sql))
    }

    pub fn query(&mut self, sql: &str, values: &Values) -> Result<Vec<Row>, Fault> {
        let statement = self.prepared(sql)?;
        self.wait(self.client.query(&statement, values))
    }

    /// Runs `steps` as one transaction, in one round trip.
    pub fn transact(&mut self, steps: Vec<Step>) -> Result<(), Fault> {
        let bare = |sql: &str| -> [Step; 1] { [(sql.into(), Vec::new())] };
        let steps = bare("BEGIN").into_iter().chain(steps).chain(bare("COMMIT"));
        let steps = steps
            .map(|(sql, values)| Ok((self.prepared(&sql)?, values)))
            .collect::<Result<Vec<_>, Fault>>()?;
        let outcomes = self.wait(async {
            let mut calls = Vec::new();
            for (statement, values) in &steps {
                let values = values.iter().map(|value| &**value as &dyn ToSql);
                // The first poll sends it, so they go out in order and none waits for an answer.
                let mut call = Box::pin(maybe_done(self.client.execute_raw(statement, values)));
                call.as_mut().now_or_never();
                calls.push(call);
            }
            let mut outcomes = Vec::new();
            for mut call in calls {
                call.as_mut().await;
                outcomes.extend(call.as_mut().take_output());
            }
            Ok(outcomes)
        })?;
        let faults = outcomes.into_iter().filter_map(Result::err).map(Fault::from);
        faults.min_by_key(|fault| matches!(fault, Fault::Refused(_))).map_or(Ok(()), Err)
    }
}

impl Drop for Session {
    /// A plain drop of a runtime panics within another.
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
