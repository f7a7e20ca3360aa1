//! Reports for many tracks or fleets at once.

use std::collections::HashMap;
use std::sync::Arc;

use tokio::time::Instant;

use super::live::Live;
use super::messages::Reply;
use super::register::Register;
use super::rules::Submission;
use super::turns::run_blocking_if_heavy;
use crate::domain::error::{Error, ErrorCode, Result};

impl Register {
    pub fn max_batch(&self) -> usize {
        self.shared.limits.max_batch
    }

    /// Applies reports for many: in order within each, and with one commit for each.
    pub(crate) async fn observe_batch<R: Submission>(
        self: Arc<Self>,
        batch: Vec<Result<(String, R)>>,
        with_beliefs: bool,
    ) -> Result<Vec<Result<Reply>>> {
        if batch.len() > self.shared.limits.max_batch {
            let detail = format!(
                "there are {} observations, and the limit is {}; send fewer at once",
                batch.len(),
                self.shared.limits.max_batch
            );
            return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/observations"));
        }
        let (mut results, mut by_track) = (Vec::new(), HashMap::<String, Vec<(usize, R)>>::new());
        for (at, item) in batch.into_iter().enumerate() {
            match item {
                Ok((id, report)) => by_track.entry(id).or_default().push((at, report)),
                Err(error) => results.push((at, Err(error))),
            }
        }
        // One track is worked out at a time, so that a batch never has all the threads. Their commits overlap.
        let (now, in_order) = (Instant::now(), Arc::new(tokio::sync::Mutex::new(())));
        let tracks = by_track.into_iter().map(|(id, reports)| {
            let (register, in_order) = (Arc::clone(&self), Arc::clone(&in_order));
            tokio::spawn(async move {
                let outcome = async {
                    let place = in_order.lock().await;
                    let mut live = register.lock_at(&id, now).await?;
                    let last = reports.iter().filter_map(|(_, report)| report.slot()).max();
                    let turn = register
                        .turn_for(&live, last.map(|slot| slot.saturating_sub(reports.len() as u64 - 1)), now)
                        .await?;
                    let apply = |live: &mut Live| {
                        let _until_they_are_worked_out = (place, turn);
                        let work = (reports.len() - 1) as f64 * live.work_per_slot();
                        Ok(run_blocking_if_heavy(work, || {
                            reports.iter().map(|(_, report)| report.apply(live, now, with_beliefs)).collect()
                        }))
                    };
                    register.change(&mut live, apply).await
                };
                let outcome = outcome.await;
                let outcomes: Vec<_> = outcome.unwrap_or_else(|error| vec![Err(error); reports.len()]);
                reports.iter().map(|(at, _)| *at).zip(outcomes).collect::<Vec<_>>()
            })
        });
        for track in tracks.collect::<Vec<_>>() {
            results.extend(track.await.map_err(Error::internal)?);
        }
        results.sort_by_key(|(at, _)| *at);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}
