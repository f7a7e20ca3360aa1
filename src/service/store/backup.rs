//! A copy of a store, taken while its service runs.

use std::fs::File;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::schema::FILE_NAME;
use crate::domain::error::{Error, ErrorCode, Result};

/// Makes `target` a data folder with all that `folder` held at one moment. Returns the copy's bytes.
pub fn backup(folder: &Path, target: &Path) -> Result<u64> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::io(format_args!("back {} up to {}", folder.display(), target.display()), cause)
    };
    let absolute =
        |folder: &Path| std::path::absolute(folder.join(FILE_NAME)).map_err(|cause| failed(&cause));
    let (source, copy) = (absolute(folder)?, absolute(target)?);
    if !source.is_file() {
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
    std::fs::create_dir_all(target).map_err(|cause| failed(&cause))?;
    let draft = copy.with_extension(format!("{}.part", std::process::id()));
    let write = || -> Result<u64, Box<dyn std::error::Error>> {
        // One read transaction, which in WAL mode neither waits for the service nor holds it up.
        Connection::open_with_flags(&source, OpenFlags::SQLITE_OPEN_READ_ONLY)?
            .execute("VACUUM INTO ?", [draft.to_string_lossy()])?;
        File::options().write(true).open(&draft)?.sync_all()?;
        std::fs::rename(&draft, &copy)?;
        #[cfg(unix)]
        File::open(target)?.sync_all()?;
        Ok(copy.metadata()?.len())
    };
    write().inspect_err(|_| _ = std::fs::remove_file(&draft)).map_err(|cause| failed(&cause))
}
