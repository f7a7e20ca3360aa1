//! Copies a whole store between a folder and PostgreSQL. It passes through memory, and arrives whole or not at all.

use std::path::Path;

use super::backend::Backend;
use super::change::Change;
use super::postgres::{self, Candidate, Database};
use super::sqlite::{self, Sqlite};
use crate::domain::error::{Error, ErrorCode, Result};

/// Leaves `folder` as it is, whatever its format. Returns the bytes of what was copied.
pub fn copy_in(folder: &Path, database: &Database) -> Result<usize> {
    let changes = in_scratch(&std::env::temp_dir(), |scratch| {
        sqlite::backup(folder, scratch)?;
        Sqlite::everything(scratch)
    })?;
    let in_use = || {
        Error::new(
            ErrorCode::InUse,
            format!("a sink is active on {database}; stop every sink, and copy again"),
        )
    };
    let (mut target, contents) = Candidate::new(database.clone()).try_lead()?.ok_or_else(in_use)?;
    if contents.into_changes().next().is_some() {
        return Err(Error::new(
            ErrorCode::Conflict,
            format!("{database} holds a store already; give --database an empty one"),
        ));
    }
    target.write(&Vec::from_iter(&changes))?;
    Box::new(target).close().map(|()| changes.iter().map(Change::size).sum())
}

/// Makes `target` a data folder. Returns the copy's bytes.
pub fn copy_out(database: &Database, target: &Path) -> Result<u64> {
    let changes = postgres::everything(database)?;
    in_scratch(target, |scratch| {
        let mut draft = Box::new(Sqlite::open(Some(scratch))?.0);
        draft.write(&Vec::from_iter(&changes))?;
        draft.close()?;
        sqlite::backup(scratch, target)
    })
}

fn in_scratch<T>(parent: &Path, work: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let scratch = parent.join(format!("pulltrack-{}", uuid::Uuid::now_v7()));
    let outcome = work(&scratch);
    _ = std::fs::remove_dir_all(&scratch);
    outcome
}
