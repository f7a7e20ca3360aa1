//! Live tracks.
//!
//! A track's lock is held from the start of a change to the fsync of its commit. So changes to one track
//! are in order, nobody sees one that is not stored, and one that the store refuses is taken back whole.

mod answer;
mod batch;
mod clock;
mod clocked;
mod drift;
mod health;
mod history;
mod listening;
mod live;
pub mod messages;
mod news;
mod record;
mod slots;
mod timekeeping;
mod window;

use std::collections::HashMap;
use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, Semaphore};

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::catalog::Catalog;
use crate::service::limits::{Limits, check_room};
use crate::service::store::{Change, Document, SlotRow, Store};
use crate::service::tasks::uninterrupted;
pub use health::SensorHealth;
use live::LiveTrack;
use messages::{Opening, Reply, Report, TrackState};
pub use news::{Counters, Item};
use tokio::time::Instant;

/// Empty while its track is being opened, and after it is deleted.
type Holder = Arc<Mutex<Option<LiveTrack>>>;
type Locked = OwnedMappedMutexGuard<Option<LiveTrack>, LiveTrack>;

pub struct Sink {
    store: Arc<Store>,
    catalog: Arc<Catalog>,
    limits: Limits,
    tracks: DashMap<Arc<str>, Holder>,
    catching_up: Semaphore,
    pub devices: health::Devices,
    pub news: news::News,
}

impl Sink {
    pub fn restore(
        store: &Arc<Store>,
        catalog: &Arc<Catalog>,
        limits: &Limits,
        tracks: Vec<Document>,
        mut slots: HashMap<String, Vec<SlotRow>>,
    ) -> Result<Arc<Self>> {
        let (store, catalog) = (Arc::clone(store), Arc::clone(catalog));
        let sink = Arc::new(Self {
            store,
            catalog,
            limits: limits.clone(),
            tracks: DashMap::new(),
            catching_up: Semaphore::new(timekeeping::CATCHING_UP),
            devices: Default::default(),
            news: Default::default(),
        });
        for Document { id, json: document } in tracks {
            let mut live = LiveTrack::restore(
                &id,
                &document,
                slots.remove(&id).unwrap_or_default(),
                &sink.catalog,
                &sink.devices,
            )?;
            sink.news.publish(&mut live);
            let (id, is_clocked) = (Arc::clone(&live.id), live.clock.is_some());
            let holder = Arc::new(Mutex::new(Some(live)));
            if is_clocked {
                sink.keep_time(&holder);
            }
            sink.tracks.insert(id, holder);
        }
        Ok(sink)
    }

    pub fn len(&self) -> usize {
        self.tracks.len()
    }

    /// Opens a track, and says whether it is new. The same request again changes nothing.
    pub(crate) async fn open(
        self: Arc<Self>,
        id: String,
        opening: Opening,
        with_belief: bool,
    ) -> Result<(bool, TrackState)> {
        check_track_id(&id)?;
        let opening = Opening { clocked: opening.clocked.filter(|&clocked| clocked), ..opening };
        uninterrupted(async move {
            let id: Arc<str> = id.into();
            let mut holder = loop {
                let holder = Arc::clone(&self.tracks.entry(Arc::clone(&id)).or_default());
                let locked = Arc::clone(&holder).lock_owned().await;
                if self.tracks.get(&id).is_some_and(|current| Arc::ptr_eq(&current, &holder)) {
                    break locked;
                }
            };
            if let Some(live) = &*holder {
                let detail = format!(
                    "the track {} was opened otherwise; delete it first, or PATCH its policy",
                    quote(&id)
                );
                let is_same = live.settings.opening == opening;
                return is_same
                    .then(|| (false, live.state(with_belief)))
                    .ok_or(Error::new(ErrorCode::Conflict, detail));
            }
            let mut live = self.create(&id, opening).await.inspect_err(|_| _ = self.tracks.remove(&id))?;
            self.news.publish_state(&live);
            self.news.publish(&mut live);
            if live.clock.is_some() {
                self.keep_time(OwnedMutexGuard::mutex(&holder));
            }
            Ok((true, holder.insert(live).state(with_belief)))
        })
        .await
    }

    async fn create(&self, id: &Arc<str>, opening: Opening) -> Result<LiveTrack> {
        check_room(
            self.tracks.len() - 1,
            self.limits.max_tracks,
            "tracks",
            "delete some, or raise --max-tracks",
        )?;
        let mut live = LiveTrack::open(Arc::clone(id), opening, &self.catalog, &self.devices)?;
        self.save(&mut live, true).await?;
        Ok(live)
    }

    pub(crate) async fn observe(
        self: Arc<Self>,
        id: String,
        report: Report,
        with_belief: bool,
    ) -> Result<Reply> {
        let now = Instant::now();
        uninterrupted(async move {
            let mut live = self.lock_at(&id, now).await?;
            self.change(&mut live, |live| live.report(&report, now, with_belief)).await
        })
        .await
    }

    pub(crate) async fn change_policy(
        self: Arc<Self>,
        id: String,
        policy_id: String,
        with_belief: bool,
    ) -> Result<TrackState> {
        uninterrupted(async move {
            let mut live = self.lock(&id).await?;
            let policy =
                self.catalog.policies.lease(&policy_id).map_err(|error| error.with_field("/policy_id"))?;
            self.change(&mut live, |live| live.change_policy(policy)).await?;
            self.news.publish_state(&live);
            Ok(live.state(with_belief))
        })
        .await
    }

    pub(crate) async fn delete(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let mut holder = self.holder(&id)?.lock_owned().await;
            let live = holder.as_ref().ok_or_else(|| missing(&id))?;
            let changes = vec![
                Change::DeleteTrack { id: Arc::clone(&live.id) },
                Change::DeleteSlots { rows: window::rows(live.window.records()) },
                Change::TrimHistory { track: Arc::clone(&live.id), slot: u64::MAX },
            ];
            self.store.commit(changes).await?;
            *holder = None;
            self.tracks.remove(id.as_str());
            Ok(())
        })
        .await
    }

    pub(crate) async fn state(&self, id: &str) -> Result<TrackState> {
        Ok(self.lock(id).await?.state(true))
    }

    /// Up to `limit` tracks by rising id, from the one after `after`.
    pub(crate) async fn page(&self, after: Option<&str>, limit: usize) -> Vec<TrackState> {
        let mut ids: Vec<Arc<str>> = self.tracks.iter().map(|entry| Arc::clone(entry.key())).collect();
        ids.retain(|id| after.is_none_or(|after| **id > *after));
        ids.sort_unstable();
        let mut states = Vec::new();
        for id in ids {
            if states.len() == limit {
                break;
            }
            states.extend(self.lock(&id).await.map(|live| live.state(false)));
        }
        states
    }

    fn holders(&self) -> Vec<Holder> {
        self.tracks.iter().map(|holder| Arc::clone(&holder)).collect()
    }

    fn holder(&self, id: &str) -> Result<Holder> {
        self.tracks.get(id).map(|holder| Arc::clone(&holder)).ok_or_else(|| missing(id))
    }

    async fn lock(&self, id: &str) -> Result<Locked> {
        self.lock_at(id, Instant::now()).await
    }

    /// The track, with its clock brought up to `now`.
    async fn lock_at(&self, id: &str, now: Instant) -> Result<Locked> {
        let mut live = OwnedMutexGuard::try_map(self.holder(id)?.lock_owned().await, Option::as_mut)
            .map_err(|_| missing(id))?;
        self.catch_up(&mut live, now);
        Ok(live)
    }

    /// Makes a change in memory, stores it and tells it, or takes it back.
    async fn change<T>(
        &self,
        live: &mut LiveTrack,
        make: impl FnOnce(&mut LiveTrack) -> Result<T>,
    ) -> Result<T> {
        let (track, policy, settings) = (live.track.clone(), live.policy.clone(), Arc::clone(&live.settings));
        let (records, held_lately) = (live.window.records().len(), live.held_lately.clone());
        let outcome = make(live);
        let has_new_settings = !Arc::ptr_eq(&settings, &live.settings);
        if (has_new_settings || live.window.records().len() > records)
            && let Err(error) = self.save(live, has_new_settings).await
        {
            (live.track, live.policy, live.settings, live.held_lately) =
                (track, policy, settings, held_lately);
            live.window.truncate(records);
            live.untold.clear();
            live.untold_skips = 0;
            return Err(error);
        }
        self.news.publish(live);
        outcome
    }

    async fn save(&self, live: &mut LiveTrack, with_settings: bool) -> Result<()> {
        let mut flush = live.window.flush(
            &live.id,
            live.track.belief_by_state(),
            self.limits.history_slots,
            &self.store,
        )?;
        let mut changes = std::mem::take(&mut flush.changes);
        if with_settings {
            changes.push(live.settings_change()?);
        }
        self.store.commit(changes).await?;
        live.window.flushed(flush, live.policy_index());
        Ok(())
    }
}

pub fn check_track_id(id: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    if id.len() <= 64
        && id.starts_with(|first: char| first.is_ascii_alphanumeric())
        && id.bytes().all(is_allowed)
    {
        return Ok(());
    }
    let cure =
        "use up to 64 letters, digits, dots, dashes and underscores, and begin with a letter or a digit";
    Err(Error::invalid(format!("{} cannot be a track's id; {cure}", quote(id))))
}

fn missing(id: &str) -> Error {
    Error::new(
        ErrorCode::NotFound,
        format!("there is no track {}; open it with PUT /v1/tracks/{{track}}", quote(id)),
    )
}
