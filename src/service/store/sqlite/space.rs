//! Keeps the store from filling its disk to the last byte, where not even a deletion could be written.
//!
//! A new page is written twice: to the log, and then to the file. So the file may grow only by half of what is free
//! beyond a margin, and the log is folded into it before it takes a third. Pages that deletions free are used again.

use std::path::{Path, PathBuf};

use rusqlite::Connection;

/// Left for deletions and for the next start, in bytes.
const MARGIN: u64 = 1 << 20;
/// With so many bytes to spare, SQLite's own checkpoints keep the log small enough.
const PLENTY: u64 = 1 << 30;
const NO_LIMIT: u64 = u32::MAX as u64 - 1;

pub struct Space {
    file: PathBuf,
    most_pages: u64,
}

/// The bytes that this user can still write on the disk of `file`.
pub fn free_beside(file: &Path) -> Option<u64> {
    #[cfg(unix)]
    return rustix::fs::statvfs(file.parent()?).ok().map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    #[cfg(not(unix))]
    return file.parent().and(None);
}

impl Space {
    pub fn new(file: &Path) -> Self {
        Self { file: file.into(), most_pages: NO_LIMIT }
    }

    /// Call this before a write of `size` bytes, and with `has_failed` before its second try.
    pub fn make_way(
        &mut self,
        connection: &Connection,
        size: usize,
        has_failed: bool,
    ) -> rusqlite::Result<()> {
        let length = |file: &Path| file.metadata().map_or(0, |found| found.len());
        let (free, mut most_pages) = (|| free_beside(&self.file).unwrap_or(u64::MAX / 2), NO_LIMIT);
        if has_failed || free() < PLENTY + 2 * size as u64 {
            let log = || length(&self.file.with_extension("db-wal"));
            if has_failed || 3 * (log() + size as u64) > free() + log() {
                // If this fails, the write may still fit into the log as it is.
                _ = connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
            }
            if size > 0 {
                let page: u32 = connection.pragma_query_value(None, "page_size", |row| row.get(0))?;
                let most_bytes = length(&self.file) + (free() + log()).saturating_sub(MARGIN) / 2;
                most_pages = (most_bytes / u64::from(page)).clamp(1, NO_LIMIT);
            }
        }
        if std::mem::replace(&mut self.most_pages, most_pages) != most_pages {
            connection.pragma_update(None, "max_page_count", most_pages as i64)?;
        }
        Ok(())
    }
}
