//! The open tracks, or the open fleets.
//!
//! Each one's lock is held from the start of a change to the fsync of its commit. So its changes are in order,
//! nobody sees one that is not stored, and one that the store refuses is taken back whole.

use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, Semaphore, broadcast};
use tokio::time::Instant;

use super::health::Devices;
use super::live::{Event, Live, Settings, Subject};
use super::messages::Reply;
use super::news::{DOOR_BACKLOG, Item, News};
use super::turns::Turns;
use super::window::{self, Entry, Window};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::catalog::Catalog;
use crate::service::limits::{Limits, check_room};
use crate::service::store::{Change, SlotRow, Store, Table, damaged};
use crate::service::tasks::uninterrupted;

/// How many tracks catch up on downtime at once.
const CATCHING_UP: usize = 32;

/// Empty while it is being opened, and after it is deleted.
pub type Holder<S> = Arc<Mutex<Option<Live<S>>>>;
pub type Locked<S> = OwnedMappedMutexGuard<Option<Live<S>>, Live<S>>;

/// What both registers use.
pub struct Shared {
    pub store: Arc<Store>,
    pub(super) catalog: Arc<Catalog>,
    pub limits: Limits,
    pub(super) catching_up: Semaphore,
    pub turns: Turns,
    pub devices: Devices,
    pub news: News,
}

impl Shared {
    pub fn new(store: &Arc<Store>, catalog: &Arc<Catalog>, limits: &Limits) -> Self {
        Self {
            store: Arc::clone(store),
            catalog: Arc::clone(catalog),
            limits: limits.clone(),
            catching_up: Semaphore::new(CATCHING_UP),
            turns: Turns::default(),
            devices: Devices::default(),
            news: News::default(),
        }
    }
}

pub struct Register<S: Subject> {
    pub shared: Arc<Shared>,
    most: usize,
    all: DashMap<Arc<str>, Holder<S>>,
    /// Every state, without beliefs, and every command.
    pub(super) everything: broadcast::Sender<Item<S::State>>,
}

impl<S: Subject> Register<S> {
    pub fn new(shared: &Arc<Shared>, most: usize) -> Arc<Self> {
        Arc::new(Self {
            shared: Arc::clone(shared),
            most,
            all: DashMap::new(),
            everything: broadcast::Sender::new(DOOR_BACKLOG),
        })
    }

    pub fn restore(self: &Arc<Self>, id: &str, document: &str, rows: Vec<SlotRow>) -> Result<()> {
        let damaged = |cause: &dyn std::fmt::Display| damaged(format_args!("the {} {id}", S::NOUN), cause);
        let settings: Settings<S> = serde_json::from_str(document).map_err(|cause| damaged(&cause))?;
        let read = |SlotRow { row, record }| {
            let mut record: S::Record = postcard::from_bytes(&record).map_err(|cause| damaged(&cause))?;
            record.set_row(row);
            Ok(record)
        };
        let records: Vec<S::Record> = rows.into_iter().map(read).collect::<Result<_>>()?;
        if records.is_empty() {
            return Err(damaged(&"its slots are missing"));
        }
        let mut window = Window::new(records);
        let subject =
            S::restore(&settings, &mut window, &self.shared.catalog).map_err(|cause| damaged(&cause))?;
        let claim = self.shared.catalog.memory.take(subject.bytes());
        let mut live = Live::new(id.into(), subject, settings, window, &self.shared.devices, claim);
        self.publish(&mut live);
        let (id, is_clocked) = (Arc::clone(&live.id), live.clock.is_some());
        let holder = Arc::new(Mutex::new(Some(live)));
        if is_clocked {
            self.keep_time(&holder);
        }
        self.all.insert(id, holder);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn listen_to_all(&self) -> broadcast::Receiver<Item<S::State>> {
        self.everything.subscribe()
    }

    pub(super) fn publish(&self, live: &mut Live<S>) {
        self.shared.news.publish(live, &self.everything);
    }

    /// Opens one, and says whether it is new. The same request again changes nothing.
    pub(crate) async fn open(
        self: Arc<Self>,
        id: String,
        opening: S::Opening,
        with_belief: bool,
    ) -> Result<(bool, S::State)> {
        check_id(S::NOUN, &id)?;
        uninterrupted(async move {
            let id: Arc<str> = id.into();
            let mut holder = loop {
                let holder = Arc::clone(&self.all.entry(Arc::clone(&id)).or_default());
                let locked = Arc::clone(&holder).lock_owned().await;
                if self.all.get(&id).is_some_and(|current| Arc::ptr_eq(&current, &holder)) {
                    break locked;
                }
            };
            if let Some(live) = &*holder {
                let detail = format!(
                    "the {} {} was opened otherwise; delete it first, or PATCH its policy",
                    S::NOUN,
                    quote(&id)
                );
                let is_same = live.settings.opening == opening;
                return is_same
                    .then(|| (false, live.state(with_belief)))
                    .ok_or(Error::new(ErrorCode::Conflict, detail));
            }
            let mut live = self.create(&id, opening).await.inspect_err(|_| _ = self.all.remove(&id))?;
            live.untold.has_moved = true;
            self.publish(&mut live);
            if live.clock.is_some() {
                self.keep_time(OwnedMutexGuard::mutex(&holder));
            }
            Ok((true, holder.insert(live).state(with_belief)))
        })
        .await
    }

    async fn create(&self, id: &Arc<str>, opening: S::Opening) -> Result<Live<S>> {
        let things = format!("{}s", S::NOUN);
        check_room(self.all.len() - 1, self.most, &things, &format!("delete some, or raise --max-{things}"))?;
        let (subject, settings, start) = S::open(opening, &self.shared.catalog)?;
        let claim = self.shared.catalog.memory.claim(subject.bytes(), S::NOUN)?;
        let mut live = Live::new(
            Arc::clone(id),
            subject,
            settings,
            Window::new(vec![start]),
            &self.shared.devices,
            claim,
        );
        self.save(&mut live, true).await?;
        Ok(live)
    }

    pub(crate) async fn observe(
        self: Arc<Self>,
        id: String,
        report: S::Report,
        with_belief: bool,
    ) -> Result<Reply<S::State>> {
        let now = Instant::now();
        uninterrupted(async move {
            let mut live = self.lock_at(&id, now).await?;
            let turn = self.turn_for(&live, S::slot_of(&report), now).await?;
            self.change(&mut live, |live| {
                let _until_it_is_worked_out = turn;
                S::report(live, &report, now, with_belief)
            })
            .await
        })
        .await
    }

    /// The turn that a report for `slot` needs, if it skips far ahead.
    pub(super) async fn turn_for(
        &self,
        live: &Live<S>,
        slot: Option<u64>,
        arrival: Instant,
    ) -> Result<Option<tokio::sync::SemaphorePermit<'_>>> {
        let gap = slot
            .filter(|_| live.clock.is_none())
            .map_or(0, |slot| slot.saturating_sub(live.subject.slot() + 1));
        if gap == 0 {
            return Ok(None);
        }
        self.shared.turns.take(gap, live.subject.work_per_slot(), Some(arrival)).await
    }

    /// Changes something other than the slot, and tells the new state.
    pub(super) async fn alter(
        self: Arc<Self>,
        id: String,
        with_belief: bool,
        make: impl FnOnce(&mut Live<S>, &Catalog) -> Result<()> + Send + 'static,
    ) -> Result<S::State> {
        uninterrupted(async move {
            let mut live = self.lock(&id).await?;
            self.change(&mut live, |live| {
                make(live, &self.shared.catalog).map(|()| live.untold.has_moved = true)
            })
            .await?;
            Ok(live.state(with_belief))
        })
        .await
    }

    pub(crate) async fn delete(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let mut holder = self.holder(&id)?.lock_owned().await;
            let live = holder.as_ref().ok_or_else(|| Self::missing(&id))?;
            let changes = vec![
                Change::delete(Table::Tracks, &live.key),
                Change::DeleteSlots { rows: window::rows(live.window.records()) },
                Change::TrimHistory { track: Arc::clone(&live.key), slot: u64::MAX },
            ];
            self.shared.store.commit(changes).await?;
            self.shared.news.end_streams_of(&S::owner(Arc::clone(&live.id)));
            *holder = None;
            self.all.remove(id.as_str());
            Ok(())
        })
        .await
    }

    pub(crate) async fn state(self: &Arc<Self>, id: &str, with_belief: bool) -> Result<S::State> {
        Ok(self.lock(id).await?.state(with_belief))
    }

    /// Up to `limit` states by rising id, from the one after `after`.
    pub(crate) async fn page(self: &Arc<Self>, after: Option<&str>, limit: usize) -> Vec<S::State> {
        let mut ids: Vec<Arc<str>> = self.all.iter().map(|entry| Arc::clone(entry.key())).collect();
        ids.retain(|id| after.is_none_or(|after| **id > *after));
        ids.sort_unstable();
        let mut states = Vec::new();
        for id in ids {
            if states.len() == limit {
                break;
            }
            states.extend(self.state(&id, false).await);
        }
        states
    }

    pub(super) fn holders(&self) -> Vec<Holder<S>> {
        self.all.iter().map(|holder| Arc::clone(&holder)).collect()
    }

    pub(super) fn holder(&self, id: &str) -> Result<Holder<S>> {
        self.all.get(id).map(|holder| Arc::clone(&holder)).ok_or_else(|| Self::missing(id))
    }

    pub(super) async fn lock(self: &Arc<Self>, id: &str) -> Result<Locked<S>> {
        self.lock_at(id, Instant::now()).await
    }

    /// With its clock brought up to `now`.
    pub(super) async fn lock_at(self: &Arc<Self>, id: &str, now: Instant) -> Result<Locked<S>> {
        let live = OwnedMutexGuard::try_map(self.holder(id)?.lock_owned().await, Option::as_mut)
            .map_err(|_| Self::missing(id))?;
        self.catch_up(live, now).await
    }

    /// Makes a change in memory, stores it and tells it, or takes it back.
    pub(super) async fn change<T>(
        &self,
        live: &mut Live<S>,
        make: impl FnOnce(&mut Live<S>) -> Result<T>,
    ) -> Result<T> {
        let (subject, settings, records) =
            (live.subject.clone(), Arc::clone(&live.settings), live.window.records().len());
        let outcome = make(live);
        let has_new_settings = !Arc::ptr_eq(&settings, &live.settings);
        if (has_new_settings || live.window.has_changed_since(records))
            && let Err(error) = self.save(live, has_new_settings).await
        {
            live.claim.set(subject.bytes());
            (live.subject, live.settings) = (subject, settings);
            live.window.go_back_to(records);
            let late = std::mem::take(&mut live.untold).events.into_iter();
            live.untold.events.extend(late.filter(|event| matches!(event, Event::Late { .. })));
            return Err(error);
        }
        self.publish(live);
        outcome
    }

    pub(super) async fn save(&self, live: &mut Live<S>, with_settings: bool) -> Result<()> {
        let Shared { store, limits, .. } = &*self.shared;
        if with_settings {
            live.claim.resize(live.subject.bytes(), S::NOUN)?;
        }
        S::before_save(live);
        let mut flush = live.window.flush(&live.key, limits.history_slots, store)?;
        let mut changes = std::mem::take(&mut flush.changes);
        if with_settings {
            changes.push(live.settings_change()?);
        }
        store.commit(changes).await?;
        let saved = live.window.flushed(flush);
        S::after_save(live, saved);
        Ok(())
    }

    fn missing(id: &str) -> Error {
        let noun = S::NOUN;
        Error::new(
            ErrorCode::NotFound,
            format!("there is no {noun} {}; open it with PUT /v1/{noun}s/{{{noun}}}", quote(id)),
        )
    }
}

pub fn check_id(noun: &str, id: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    if id.len() <= 64
        && id.starts_with(|first: char| first.is_ascii_alphanumeric())
        && id.bytes().all(is_allowed)
    {
        return Ok(());
    }
    let cure =
        "use up to 64 letters, digits, dots, dashes and underscores, and begin with a letter or a digit";
    Err(Error::invalid(format!("{} cannot be a {noun}'s id; {cure}", quote(id))))
}
