//! Whole files, with errors that name them.

use std::io::{Read, Write};
use std::path::Path;

use crate::domain::error::{Error, ErrorCode, Result};

/// The largest file that is read whole. Logs are streamed and have no such limit.
const MAX_BYTES: u64 = 256 << 20;

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io(format_args!("read {}", path.display()), cause))?;
    if bytes.len() as u64 > MAX_BYTES {
        let detail =
            format!("{} is over the limit of {} MiB; is it the right file?", path.display(), MAX_BYTES >> 20);
        return Err(Error::new(ErrorCode::TooLarge, detail));
    }
    Ok(bytes)
}

/// Replaces the file at `path` in one step, so that a failure leaves what was there.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let failed = |cause| Error::io(format_args!("write {}", path.display()), cause);
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        // A link, a pipe or a device is written through, not replaced.
        return std::fs::write(path, content).map_err(failed);
    }
    let draft = path.with_extension(format!("{}.part", std::process::id()));
    let written = std::fs::File::create(&draft)
        .and_then(|mut file| file.write_all(content.as_ref()).and_then(|()| file.sync_all()))
        .and_then(|()| std::fs::rename(&draft, path));
    written.inspect_err(|_| _ = std::fs::remove_file(&draft)).map_err(failed)
}
