//! Reports for many tracks or fleets at once.

use std::collections::HashMap;
use std::sync::Arc;

use tokio::time::Instant;

use super::live::{Live, Subject};
use super::messages::Reply;
use super::register::Register;
use crate::domain::error::{Error, ErrorCode, Result};

impl<S: Subject> Register<S> {
    pub fn max_batch(&self) -> usize {
        self.shared.limits.max_batch
    }

    /// Applies reports for many: in order within each, and with one commit for each.
    pub(crate) async fn observe_batch(
        self: Arc<Self>,
        batch: Vec<Result<(String, S::Report)>>,
        with_belief: bool,
    ) -> Result<Vec<Result<Reply<S::State>>>> {
        if batch.len() > self.shared.limits.max_batch {
            let detail = format!(
                "there are {} observations, and the limit is {}; send fewer at once",
                batch.len(),
                self.shared.limits.max_batch
            );
            return Err(Error::new(ErrorCode::TooLarge, detail).with_field("/observations"));
        }
        let (mut results, mut by_track) = (Vec::new(), HashMap::<String, Vec<(usize, S::Report)>>::new());
        for (at, item) in batch.into_iter().enumerate() {
            match item {
                Ok((id, report)) => by_track.entry(id).or_default().push((at, report)),
                Err(error) => results.push((at, Err(error))),
            }
        }
        let now = Instant::now();
        let tracks = by_track.into_iter().map(|(id, reports)| {
            let register = Arc::clone(&self);
            tokio::spawn(async move {
                let apply = |live: &mut Live<S>| {
                    Ok(reports.iter().map(|(_, report)| S::report(live, report, now, with_belief)).collect())
                };
                let outcome =
                    async { register.change(&mut *register.lock_at(&id, now).await?, apply).await }.await;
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
