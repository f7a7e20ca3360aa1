//! Past slots: first those in the store's history, then those in the log.

use std::sync::Arc;

use super::live::Live;
use super::log::PACK_ENTRIES;
use super::messages::Snapshot;
use super::register::Register;
use crate::domain::error::Result;
use crate::service::store::damaged;
use crate::service::store::format::decode_pack;

/// A page of a fleet's history has at most this many slots × vehicles.
const MOST_ROWS_A_PAGE: usize = 100_000;

impl Register {
    /// Up to `limit` of the kept slots after the slot `after`, oldest first. A large fleet lowers the limit, so the
    /// one that was applied is returned too.
    pub(crate) async fn history(
        self: &Arc<Self>,
        id: &str,
        after: u64,
        limit: usize,
    ) -> Result<(Vec<Snapshot>, usize)> {
        let live = self.lock(id).await?;
        let limit = if live.is_track() {
            limit
        } else {
            limit.min(MOST_ROWS_A_PAGE / live.settings.members.len().max(1))
        };
        Ok((self.past_slots(&live, after, limit).await?, limit))
    }

    pub(super) async fn past_slots(&self, live: &Live, after: u64, limit: usize) -> Result<Vec<Snapshot>> {
        let after = after.max(live.slot().saturating_sub(self.shared.limits.history_slots));
        let mut records = Vec::new();
        if after.saturating_add(1) < live.log.entries()[0].slot {
            for pack in self.shared.store.history(&live.key, after, limit / PACK_ENTRIES + 2).await? {
                records.extend(decode_pack(&pack).map_err(|cause| damaged("a history", cause))?);
            }
        }
        records.retain(|record| record.slot > after);
        records.truncate(limit);
        let recent = live.log.entries().iter().filter(|entry| entry.slot > after);
        for entry in recent.take(limit - records.len()) {
            records.push(entry.record()?);
        }
        Ok(records.into_iter().map(|record| live.snapshot_of(Arc::new(record))).collect())
    }
}
