//! Streams of states and of one sensor's commands, which can be taken up where they broke off.

use std::sync::Arc;

use futures_util::{Stream, StreamExt, stream};
use tokio::sync::broadcast::{Receiver, Sender};

use super::messages::{SensorCommand, Snapshot};
use super::register::Register;

use crate::domain::error::{Error, ErrorCode, Result};

/// The most past slots that a resumed stream begins with.
const MOST_REPLAYED: usize = 1000;
/// How many states a listener may fall behind. A track's must last for a whole batch.
const TRACK_BACKLOG: usize = 1024;
const FLEET_BACKLOG: usize = 256;

impl Register {
    /// The slots after `last_seen` (without their beliefs), the present state, and each later one.
    pub(crate) async fn follow(
        self: &Arc<Self>,
        id: &str,
        last_seen: Option<u64>,
        with_beliefs: bool,
    ) -> Result<impl Stream<Item = Arc<Snapshot>> + use<>> {
        let mut live = self.lock(id).await?;
        let backlog = if live.is_track() { TRACK_BACKLOG } else { FLEET_BACKLOG };
        let (present, most) = (live.slot(), MOST_REPLAYED.min(backlog));
        let mut first = Vec::new();
        if let Some(last_seen) = last_seen.filter(|&slot| slot < present) {
            let missed =
                self.past_slots(&live, last_seen.max(present.saturating_sub(most as u64)), most).await?;
            first.extend(missed.into_iter().filter(|past| past.record.slot < present).map(Arc::new));
        }
        if last_seen != Some(present) {
            first.push(Arc::new(live.snapshot(with_beliefs)));
        }
        let listeners = &mut live.listeners;
        let sender = if with_beliefs { &mut listeners.with_beliefs } else { &mut listeners.without_beliefs };
        let later = sender.get_or_insert_with(|| Sender::new(backlog)).subscribe();
        Ok(stream::iter(first).chain(until_behind(later)))
    }

    /// Every command that has gone out and awaits its answer, oldest first.
    pub(crate) async fn standing_commands(&self) -> Vec<Arc<SensorCommand>> {
        let mut standing = Vec::new();
        for holder in self.holders() {
            standing
                .extend(holder.lock().await.iter().flat_map(|live| live.standing_commands()).map(Arc::new));
        }
        standing.sort_by_key(|command| command.id);
        standing
    }

    /// The sensor's commands that stand unanswered and are newer than `last_seen`, and each later one: those of
    /// one `fleet`, or of every track. A command whose slot has closed by the time that it would be sent is dropped.
    pub(crate) async fn follow_sensor(
        self: &Arc<Self>,
        fleet: Option<&str>,
        sensor: &str,
        last_seen: Option<u64>,
    ) -> Result<impl Stream<Item = Arc<SensorCommand>> + use<>> {
        let listen = || self.shared.news.listen_to_sensor(fleet, sensor);
        let (later, mut standing) = match fleet {
            Some(fleet) => {
                let live = self.lock(fleet).await?;
                live.scenario()
                    .find_sensor(sensor)
                    .map_err(|error| Error::new(ErrorCode::NotFound, error.detail))?;
                (listen(), live.standing_commands().into_iter().map(Arc::new).collect())
            }
            None => (listen(), self.standing_commands().await),
        };
        standing.retain(|command| *command.sensor == *sensor && last_seen.is_none_or(|id| command.id > id));
        let sent: Vec<u64> = standing.iter().map(|command| command.id).collect();
        let later = until_behind(later)
            .filter(move |command| std::future::ready(sent.binary_search(&command.id).is_err()));
        Ok(stream::iter(standing).chain(later).filter(|command| std::future::ready(!command.is_stale())))
    }
}

/// Ends when the listener has fallen too far behind, so that it resumes and misses nothing unawares.
fn until_behind<T: Clone>(receiver: Receiver<T>) -> impl Stream<Item = T> {
    stream::unfold(receiver, async |mut receiver| Some((receiver.recv().await.ok()?, receiver)))
}
