//! A track's past slots: the store's packs, then the window in memory.

use super::live::LiveTrack;
use super::messages::PastSlot;
use super::record::Record;
use super::{Sink, window};
use crate::domain::error::Result;
use crate::service::store::damaged;

impl Sink {
    /// Up to `limit` of the kept slots after `after`, oldest first.
    pub(crate) async fn history(&self, id: &str, after: u64, limit: usize) -> Result<Vec<PastSlot>> {
        let live = self.lock(id).await?;
        Ok(self.records(&live, after, limit).await?.iter().map(|record| live.past_slot(record)).collect())
    }

    pub(super) async fn records(&self, live: &LiveTrack, after: u64, limit: usize) -> Result<Vec<Record>> {
        let after = after.max(live.track.slot().saturating_sub(self.limits.history_slots));
        let mut records: Vec<Record> = Vec::new();
        if after.saturating_add(1) < live.window.records()[0].slot {
            for pack in self.store.history(&live.id, after, limit / window::PACK_RECORDS + 2).await? {
                records.extend(
                    postcard::from_bytes::<Vec<Record>>(&pack)
                        .map_err(|cause| damaged("a history", cause))?,
                );
            }
        }
        let all = records.iter().chain(live.window.records());
        Ok(all.filter(|record| record.slot > after).take(limit).map(Record::without_belief).collect())
    }
}
