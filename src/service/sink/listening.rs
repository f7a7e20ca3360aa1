//! Streams of one track's states and of one sensor's commands, which can be taken up where they broke off.

use std::sync::Arc;

use futures_util::{Stream, StreamExt, stream};
use tokio::sync::broadcast::{Receiver, Sender};

use super::Sink;
use super::messages::{SensorCommand, TrackState};
use super::news::TRACK_BACKLOG;
use crate::domain::error::Result;

/// The most past slots that a resumed stream begins with.
const MOST_REPLAYED: u64 = 1000;

impl Sink {
    /// The slots after `last_seen` (without their beliefs), the present state, and each later one.
    pub(crate) async fn follow_track(
        &self,
        id: &str,
        last_seen: Option<u64>,
    ) -> Result<impl Stream<Item = Arc<TrackState>> + use<>> {
        let mut live = self.lock(id).await?;
        let present = live.track.slot();
        let mut first = Vec::new();
        if let Some(last_seen) = last_seen.filter(|&slot| slot < present) {
            let records = self
                .records(&live, last_seen.max(present.saturating_sub(MOST_REPLAYED)), MOST_REPLAYED as usize)
                .await?;
            first.extend(
                records
                    .iter()
                    .filter(|record| record.slot < present)
                    .map(|record| Arc::new(live.reply(record, None))),
            );
        }
        first.extend((last_seen != Some(present)).then(|| Arc::new(live.state(true))));
        let later = live.listeners.get_or_insert_with(|| Sender::new(TRACK_BACKLOG)).subscribe();
        Ok(stream::iter(first).chain(until_behind(later)))
    }

    /// Every command that has gone out and awaits its answer, oldest first.
    pub(crate) async fn standing_commands(&self) -> Vec<Arc<SensorCommand>> {
        let mut standing = Vec::new();
        for holder in self.holders() {
            standing
                .extend(holder.lock().await.as_ref().and_then(|live| live.standing_command()).map(Arc::new));
        }
        standing.sort_by_key(|command| command.id);
        standing
    }

    /// The sensor's commands that stand unanswered and are newer than `last_seen`, and each later one.
    /// A command whose slot has closed by the time that it would be sent is dropped.
    pub(crate) async fn follow_sensor(
        &self,
        sensor: &str,
        last_seen: Option<u64>,
    ) -> impl Stream<Item = Arc<SensorCommand>> + use<> {
        let later = self.news.listen_to_sensor(sensor);
        let mut standing = self.standing_commands().await;
        standing.retain(|command| *command.sensor == *sensor && last_seen.is_none_or(|id| command.id > id));
        let sent: Vec<u64> = standing.iter().map(|command| command.id).collect();
        let later = until_behind(later)
            .filter(move |command| std::future::ready(sent.binary_search(&command.id).is_err()));
        stream::iter(standing).chain(later).filter(|command| std::future::ready(!command.is_stale()))
    }
}

/// Ends when the listener has fallen too far behind, so that it resumes and misses nothing unawares.
fn until_behind<T: Clone>(receiver: Receiver<T>) -> impl Stream<Item = T> {
    stream::unfold(receiver, async |mut receiver| Some((receiver.recv().await.ok()?, receiver)))
}
