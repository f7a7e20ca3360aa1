//! Past slots: the store's packs, then the window in memory.

use std::sync::Arc;

use super::live::{Live, Subject};
use super::register::Register;
use super::window::{Entry, PACK_RECORDS};
use crate::domain::error::Result;
use crate::service::store::damaged;

impl<S: Subject> Register<S> {
    /// Up to `limit` of the kept slots after `after`, oldest first, as `show` shows them.
    pub(super) async fn past<T>(
        self: &Arc<Self>,
        id: &str,
        after: u64,
        limit: usize,
        show: fn(&Live<S>, &S::Record) -> T,
    ) -> Result<Vec<T>> {
        let live = self.lock(id).await?;
        Ok(self.records(&live, after, limit).await?.iter().map(|record| show(&live, record)).collect())
    }

    pub(super) async fn records(&self, live: &Live<S>, after: u64, limit: usize) -> Result<Vec<S::Record>> {
        let after = after.max(live.subject.slot().saturating_sub(self.shared.limits.history_slots));
        let mut records: Vec<S::Record> = Vec::new();
        if after.saturating_add(1) < live.window.records()[0].slot() {
            for pack in self.shared.store.history(&live.key, after, limit / PACK_RECORDS + 2).await? {
                records.extend(
                    postcard::from_bytes::<Vec<S::Record>>(&pack)
                        .map_err(|cause| damaged("a history", cause))?,
                );
            }
        }
        let all = records.iter().chain(live.window.records());
        Ok(all.filter(|record| record.slot() > after).take(limit).map(Entry::for_history).collect())
    }
}
