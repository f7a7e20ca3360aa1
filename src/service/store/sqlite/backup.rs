//! A copy of a store, whose service may be running.

use std::fs::File;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::folder::{LOCK_NAME, file_in, has_foreign_log, length, log_of, publish};
use crate::domain::error::{Error, ErrorCode, Result};

type Failure = Box<dyn std::error::Error>;

/// Makes `target` a data folder with all that `folder` held at one moment. Returns the copy's bytes.
pub fn backup(folder: &Path, target: &Path) -> Result<u64> {
    let (source, copy) = (file_in(folder), file_in(target));
    if length(&source) <= Some(0) {
        return Err(Error::new(
            ErrorCode::NotFound,
            format!("{} holds no store; give --data the service's folder", folder.display()),
        ));
    }
    if copy.exists() {
        return Err(Error::new(
            ErrorCode::Conflict,
            format!("{} holds a store already; give --out a new folder", target.display()),
        ));
    }
    let scratch =
        std::path::absolute(target).unwrap_or(target.into()).join(format!("{}.part", std::process::id()));
    let write = || -> Result<u64, Failure> {
        std::fs::create_dir_all(&scratch)?;
        let draft = scratch.join("draft");
        if has_foreign_log(&source) || compact(&source, &draft).is_err() {
            _ = std::fs::remove_file(&draft);
            compact_stopped(folder, &scratch, &draft)?;
        }
        publish(&draft, &copy)?;
        Ok(copy.metadata()?.len())
    };
    let outcome = write();
    _ = std::fs::remove_dir_all(&scratch);
    outcome.map_err(|cause| {
        Error::io(format_args!("back {} up to {}", folder.display(), target.display()), cause)
    })
}

/// One read transaction, which in WAL mode neither waits for the service nor holds it up.
fn compact(source: &Path, draft: &Path) -> Result<(), Failure> {
    Connection::open_with_flags(source, OpenFlags::SQLITE_OPEN_READ_ONLY)?
        .execute("VACUUM INTO ?", [draft.to_string_lossy()])?;
    Ok(())
}

/// Even a reader needs to write beside the file, which a full or read-only folder does not allow. So the files of a
/// stopped store are read from a plain copy.
fn compact_stopped(folder: &Path, scratch: &Path, draft: &Path) -> Result<(), Failure> {
    let (source, plain, lock) = (file_in(folder), file_in(scratch), File::open(folder.join(LOCK_NAME)).ok());
    if lock.as_ref().is_some_and(|lock| lock.try_lock_shared().is_err()) {
        return compact(&source, draft);
    }
    let copy = |from: &Path, to: &Path| std::io::copy(&mut File::open(from)?, &mut File::create(to)?);
    copy(&source, &plain)?;
    if log_of(&source).exists() && !has_foreign_log(&source) {
        copy(&log_of(&source), &log_of(&plain))?;
    }
    compact(&plain, draft)
}
