//! The tables in the schema `pulltrack`, and the settings of a connection.

use super::Database;
use super::session::Session;
use crate::domain::error::Result;
use crate::service::store::backend::{FORMAT, newer_format};

/// The first key of our advisory locks: "PTRK".
pub const LOCKS: i32 = 0x5054_524B;

/// The step to each format from the one before. The first format in PostgreSQL is 2.
///
/// `sink` has one row. Its `term` rises with each sink that takes over, and `commits` with each of its commits.
///
/// Format 3 has the same tables. Its tracks and fleets have one form, into which `store::upgrade` rewrites them.
const MIGRATIONS: [&str; FORMAT - 1] = [
    r#"
    CREATE TABLE sink (format integer NOT NULL, term bigint NOT NULL, commits bigint NOT NULL, beat timestamptz NOT NULL);
    INSERT INTO sink VALUES (2, 0, 0, now());
    CREATE TABLE scenarios (id text COLLATE "C" PRIMARY KEY, document text NOT NULL);
    CREATE TABLE policies (LIKE scenarios INCLUDING ALL, rule bytea NOT NULL);
    CREATE TABLE jobs (LIKE scenarios INCLUDING ALL);
    CREATE TABLE tracks (LIKE scenarios INCLUDING ALL);
    CREATE TABLE tokens (LIKE scenarios INCLUDING ALL);
    CREATE TABLE slots (number bigint PRIMARY KEY, track text NOT NULL, record bytea NOT NULL);
    CREATE TABLE history (track text COLLATE "C", last_slot bigint, records bytea NOT NULL, PRIMARY KEY (track, last_slot));
    CREATE TABLE tasks (
        job text COLLATE "C", part integer, most_starts bigint NOT NULL, starts bigint NOT NULL DEFAULT 0,
        claim text, session integer, beat timestamptz, progress text, outcome text, rule bytea, PRIMARY KEY (job, part)
    );
"#,
    "",
];

/// Logs in, and brings the tables to today's format.
pub fn open(database: &Database) -> Result<Session> {
    let mut session = Session::log_in(database)?;
    // A reply promises that its commit is on the disk, whatever the server's default. A process that is paused
    // within a transaction must not keep its locks.
    session.script(&format!(
        "SET search_path = pulltrack; SET idle_in_transaction_session_timeout = '5s';
         SET default_transaction_isolation = 'read committed';
         SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
         BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({LOCKS}, 0)"
    ))?;
    let has = |session: &mut Session, sql| session.query(sql, &[]).map(|rows| !rows.is_empty());
    if !has(&mut session, "SELECT FROM pg_namespace WHERE nspname = 'pulltrack'")? {
        session.script("CREATE SCHEMA pulltrack")?;
    }
    let format = match has(
        &mut session,
        "SELECT FROM pg_tables WHERE schemaname = 'pulltrack' AND tablename = 'sink'",
    )? {
        true => session
            .query("SELECT format FROM sink", &[])?
            .first()
            .map_or(1, |row| row.get::<_, i32>(0).max(1) as usize),
        false => 1,
    };
    if format > FORMAT {
        return Err(newer_format(database, format));
    }
    for step in &MIGRATIONS[format - 1..] {
        session.script(&format!("{step}; UPDATE sink SET format = {FORMAT}"))?;
    }
    session.script("COMMIT")?;
    Ok(session)
}
