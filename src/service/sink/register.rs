//! The open tracks, or the open fleets.
//!
//! Each one's lock is held from the start of a change to the fsync of its commit. So its changes are in order,
//! nobody sees one that is not stored, and one that the store refuses is taken back whole.

use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, Semaphore, broadcast};
use tokio::time::Instant;

use super::health::Devices;
use super::live::{Event, Live};
use super::messages::{Owner, Reply, Snapshot};
use super::news::{DOOR_BACKLOG, Item, News};
use super::opening::Opening;
use super::rules::Submission;
use super::turns::Turns;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::catalog::Catalog;
use crate::service::limits::{Limits, check_room};
use crate::service::store::format::encode_settings;
use crate::service::store::{Change, SlotRow, Store, Table, damaged};
use crate::service::tasks::uninterrupted;

/// How many tracks catch up on downtime at once.
const CATCHING_UP: usize = 32;

/// Empty while it is being opened, and after it is deleted.
pub type Holder = Arc<Mutex<Option<Live>>>;
pub type Locked = OwnedMappedMutexGuard<Option<Live>, Live>;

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

pub struct Register {
    pub shared: Arc<Shared>,
    /// [`Owner::Track`] or [`Owner::Fleet`].
    owner: fn(Arc<str>) -> Owner,
    most: usize,
    all: DashMap<Arc<str>, Holder>,
    /// Every state, without beliefs, and every command.
    pub(super) everything: broadcast::Sender<Item>,
}

impl Register {
    pub fn new(shared: &Arc<Shared>, owner: fn(Arc<str>) -> Owner, most: usize) -> Arc<Self> {
        Arc::new(Self {
            owner,
            shared: Arc::clone(shared),
            most,
            all: DashMap::new(),
            everything: broadcast::Sender::new(DOOR_BACKLOG),
        })
    }

    pub fn restore(self: &Arc<Self>, id: &str, document: &str, rows: Vec<SlotRow>) -> Result<()> {
        let Shared { catalog, devices, .. } = &*self.shared;
        let mut live = Live::restore((self.owner)(id.into()), document, rows, catalog, devices)
            .map_err(|cause| damaged(format_args!("the {} {id}", self.noun()), cause))?;
        self.publish(&mut live);
        let (id, is_clocked) = (Arc::clone(live.owner.id()), live.clock.is_some());
        let holder = Arc::new(Mutex::new(Some(live)));
        if is_clocked {
            self.keep_time(&holder);
        }
        self.all.insert(id, holder);
        Ok(())
    }

    /// "track" or "fleet".
    pub fn noun(&self) -> &'static str {
        (self.owner)(Arc::default()).noun()
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn listen_to_all(&self) -> broadcast::Receiver<Item> {
        self.everything.subscribe()
    }

    pub(super) fn publish(&self, live: &mut Live) {
        self.shared.news.publish(live, &self.everything);
    }

    /// Opens one, and says whether it is new. The same request again changes nothing.
    pub(crate) async fn open(
        self: Arc<Self>,
        id: String,
        opening: impl Opening,
        with_beliefs: bool,
    ) -> Result<(bool, Snapshot)> {
        check_id(self.noun(), &id)?;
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
                if live.settings.opening == serde_json::json!(opening) {
                    return Ok((false, live.snapshot(with_beliefs)));
                }
                let (noun, id) = (self.noun(), quote(&id));
                let detail =
                    format!("the {noun} {id} was opened otherwise; delete it first, or PATCH its policy");
                return Err(Error::new(ErrorCode::Conflict, detail));
            }
            let mut live = self.create(&id, opening).await.inspect_err(|_| _ = self.all.remove(&id))?;
            live.outbox.has_new_state = true;
            self.publish(&mut live);
            if live.clock.is_some() {
                self.keep_time(OwnedMutexGuard::mutex(&holder));
            }
            Ok((true, holder.insert(live).snapshot(with_beliefs)))
        })
        .await
    }

    async fn create(&self, id: &Arc<str>, opening: impl Opening) -> Result<Live> {
        let things = format!("{}s", self.noun());
        check_room(self.all.len() - 1, self.most, &things, &format!("delete some, or raise --max-{things}"))?;
        let Shared { catalog, devices, .. } = &*self.shared;
        let policy =
            catalog.policies.lease(opening.policy_id()).map_err(|error| error.with_field("/policy_id"))?;
        let settings = opening.settings(policy.policy.scenario())?;
        let mut live = Live::open((self.owner)(Arc::clone(id)), settings, policy, catalog, devices)?;
        self.save(&mut live, true).await?;
        Ok(live)
    }

    pub(crate) async fn observe(
        self: Arc<Self>,
        id: String,
        report: impl Submission,
        with_beliefs: bool,
    ) -> Result<Reply> {
        let now = Instant::now();
        uninterrupted(async move {
            let mut live = self.lock_at(&id, now).await?;
            let turn = self.turn_for(&live, report.slot(), now).await?;
            self.change(&mut live, |live| {
                let _until_it_is_worked_out = turn;
                report.apply(live, now, with_beliefs)
            })
            .await
        })
        .await
    }

    /// The turn that a report for `slot` needs, if it skips far ahead.
    pub(super) async fn turn_for(
        &self,
        live: &Live,
        slot: Option<u64>,
        arrival: Instant,
    ) -> Result<Option<tokio::sync::SemaphorePermit<'_>>> {
        let gap =
            slot.filter(|_| live.clock.is_none()).map_or(0, |slot| slot.saturating_sub(live.slot() + 1));
        if gap == 0 {
            return Ok(None);
        }
        self.shared.turns.take(gap, live.work_per_slot(), Some(arrival)).await
    }

    /// Changes something other than the slot, and tells the new state.
    pub(super) async fn alter(
        self: Arc<Self>,
        id: String,
        with_beliefs: bool,
        make: impl FnOnce(&mut Live, &Catalog) -> Result<()> + Send + 'static,
    ) -> Result<Snapshot> {
        uninterrupted(async move {
            let mut live = self.lock(&id).await?;
            self.change(&mut live, |live| {
                make(live, &self.shared.catalog)?;
                live.refresh();
                Ok(())
            })
            .await?;
            Ok(live.snapshot(with_beliefs))
        })
        .await
    }

    pub(crate) async fn delete(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let mut holder = self.holder(&id)?.lock_owned().await;
            let live = holder.as_ref().ok_or_else(|| self.missing(&id))?;
            let changes = vec![
                Change::delete(Table::Tracks, &live.key),
                Change::DeleteSlots { rows: live.log.rows() },
                Change::TrimHistory { track: Arc::clone(&live.key), slot: u64::MAX },
            ];
            self.shared.store.commit(changes).await?;
            self.shared.news.end_streams_of(&live.owner);
            *holder = None;
            self.all.remove(id.as_str());
            Ok(())
        })
        .await
    }

    pub(crate) async fn state(self: &Arc<Self>, id: &str, with_beliefs: bool) -> Result<Snapshot> {
        Ok(self.lock(id).await?.snapshot(with_beliefs))
    }

    /// Up to `limit` states by rising id, from the one after `after`.
    pub(crate) async fn page(self: &Arc<Self>, after: Option<&str>, limit: usize) -> Vec<Snapshot> {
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

    pub(super) fn holders(&self) -> Vec<Holder> {
        self.all.iter().map(|holder| Arc::clone(&holder)).collect()
    }

    pub(super) fn holder(&self, id: &str) -> Result<Holder> {
        self.all.get(id).map(|holder| Arc::clone(&holder)).ok_or_else(|| self.missing(id))
    }

    pub(super) async fn lock(self: &Arc<Self>, id: &str) -> Result<Locked> {
        self.lock_at(id, Instant::now()).await
    }

    /// With its clock brought up to `now`.
    pub(super) async fn lock_at(self: &Arc<Self>, id: &str, now: Instant) -> Result<Locked> {
        let live = OwnedMutexGuard::try_map(self.holder(id)?.lock_owned().await, Option::as_mut)
            .map_err(|_| self.missing(id))?;
        self.catch_up(live, now).await
    }

    /// Makes a change in memory, stores it and tells it, or takes it back.
    pub(super) async fn change<T>(
        &self,
        live: &mut Live,
        make: impl FnOnce(&mut Live) -> Result<T>,
    ) -> Result<T> {
        let (state, settings, entries) =
            (live.state.clone(), Arc::clone(&live.settings), live.log.entries().len());
        let outcome = make(live);
        let has_new_settings = !Arc::ptr_eq(&settings, &live.settings);
        if (has_new_settings || live.log.has_changed_since(entries))
            && let Err(error) = self.save(live, has_new_settings).await
        {
            live.claim.set(state.bytes());
            (live.state, live.settings) = (state, settings);
            live.log.roll_back(entries);
            // A report that was refused as late stays refused. Everything else has not happened.
            let events = std::mem::take(&mut live.outbox).events.into_iter();
            live.outbox.events.extend(events.filter(|event| matches!(event, Event::Late { .. })));
            return Err(error);
        }
        self.publish(live);
        outcome
    }

    pub(super) async fn save(&self, live: &mut Live, with_settings: bool) -> Result<()> {
        let Shared { store, limits, .. } = &*self.shared;
        if with_settings {
            live.claim.resize(live.state.bytes(), self.noun())?;
        }
        let mut flush = live.log.flush(&live.key, limits.history_slots, store, || live.state.resumption());
        let mut changes = std::mem::take(&mut flush.changes);
        if with_settings {
            let document = encode_settings(&live.settings)?;
            changes.push(Change::Put { table: Table::Tracks, id: Arc::clone(&live.key), document });
        }
        store.commit(changes).await?;
        live.log.flushed(flush);
        Ok(())
    }

    fn missing(&self, id: &str) -> Error {
        let noun = self.noun();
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
