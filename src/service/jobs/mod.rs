//! Jobs: stored before they are acknowledged, queued, and run on threads of their own or by workers.

mod crashes;
mod gather;
mod job;
mod local;
mod parts;
mod solvers;
pub mod work;
mod worker;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use super::store::Table;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::catalog::{Catalog, Shelf, key_reused, new_id};
use crate::service::limits::{Limits, check_room};
use crate::service::store::tasks::Tasks;
use crate::service::store::{Change, Document, Store, damaged};
use crate::service::tasks::uninterrupted;
use crate::work::control::{Control, Progress};
pub use job::{Job, JobKind, JobStatus};
use parts::Finished;
use work::{Holdings, JobRequest};
pub use worker::Workers;

/// The longest that a caller may wait for a job in one request.
pub const MAX_WAIT: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
struct StoredJob {
    idempotency_key: Option<String>,
    job: Job,
    /// How often the process has died while the job ran.
    #[serde(default)]
    crashes: u32,
}

impl StoredJob {
    fn to_change(&self) -> Result<Change> {
        Change::put(Table::Jobs, &self.job.id, self)
    }
}

struct Entry {
    job: watch::Sender<Job>,
    idempotency_key: Option<String>,
    /// As stored when the process started.
    crashes: u32,
    control: Control,
    /// None once the job has ended. Locked while it ends, so that it ends once.
    holdings: tokio::sync::Mutex<Option<Holdings>>,
}

impl Entry {
    fn snapshot(&self) -> Job {
        self.job.borrow().clone()
    }

    fn report(&self, progress: Progress) {
        self.job.send_if_modified(|job| {
            let progress = Progress { fraction: progress.fraction.max(job.progress.fraction), ..progress };
            let is_news = !job.has_ended() && (job.status, &job.progress) != (JobStatus::Running, &progress);
            if is_news {
                (job.status, job.progress) = (JobStatus::Running, progress);
            }
            is_news
        });
    }
}

#[derive(Default)]
struct Queue {
    /// On a shared database a job stays here until it ends.
    waiting: VecDeque<Arc<Entry>>,
    is_stopping: bool,
}

pub struct Jobs {
    store: Arc<Store>,
    catalog: Arc<Catalog>,
    limits: Limits,
    all: Shelf<Entry>,
    queue: Mutex<Queue>,
    queue_changed: Condvar,
    workers: Workers,
    /// Held while a job is added, so that a key and the limits are checked against all the others.
    adding: tokio::sync::Mutex<()>,
}

impl Jobs {
    /// Takes up the stored jobs, queues again those that had not ended, and starts the workers.
    pub fn restore(
        store: &Arc<Store>,
        catalog: &Arc<Catalog>,
        limits: &Limits,
        stored: Vec<Document>,
    ) -> Result<Arc<Self>> {
        let jobs = Arc::new(Self {
            store: Arc::clone(store),
            catalog: Arc::clone(catalog),
            limits: limits.clone(),
            all: Shelf::new("job", "/v1/jobs"),
            queue: Mutex::default(),
            queue_changed: Condvar::new(),
            workers: Workers::default(),
            adding: tokio::sync::Mutex::default(),
        });
        for Document { id, json: document } in stored {
            let stored: StoredJob =
                serde_json::from_str(&document).map_err(|cause| damaged(format!("the job {id}"), cause))?;
            let holdings =
                (!stored.job.has_ended()).then(|| stored.job.request.check(catalog).unwrap_or_default());
            jobs.admit(stored, holdings);
        }
        for _ in 0..limits.job_workers {
            match store.database() {
                Some(database) => jobs.workers.add(Tasks::later(database), 0, limits.job_memory_mb)?,
                None => local::spawn(Arc::clone(&jobs))?,
            }
        }
        store.database().into_iter().try_for_each(|database| gather::spawn(Arc::clone(&jobs), database))?;
        Ok(jobs)
    }

    /// The queue, once it holds a job; none when the service stops.
    fn await_work(&self) -> Option<MutexGuard<'_, Queue>> {
        let mut queue = self.queue.lock();
        self.queue_changed.wait_while(&mut queue, |queue| queue.waiting.is_empty() && !queue.is_stopping);
        (!queue.is_stopping).then_some(queue)
    }

    /// Puts an open job's parts where the workers find them.
    async fn offer(&self, entry: &Entry) -> Result<()> {
        let (holdings, job) = (entry.holdings.lock().await, entry.snapshot());
        let most_starts = self.limits.max_job_crashes.saturating_sub(entry.crashes);
        let offer = Change::OfferTasks { parts: job.request.parts(), job: job.id, most_starts };
        self.store.commit(Vec::from_iter(holdings.is_some().then_some(offer))).await
    }

    /// Checks, stores and queues a job. With a key that came before, gives that job again.
    pub(crate) async fn submit(
        self: Arc<Self>,
        request: JobRequest,
        idempotency_key: Option<String>,
    ) -> Result<Job> {
        uninterrupted(async move {
            let _adding = self.adding.lock().await;
            let first = idempotency_key
                .as_ref()
                .and_then(|_| self.all.find(|other| other.idempotency_key == idempotency_key));
            if let Some(first) = first.map(|entry| entry.snapshot()) {
                return if first.request == request { Ok(first) } else { Err(key_reused()) };
            }
            let holdings = request.check(&self.catalog)?;
            check_room(self.all.len(), self.limits.max_stored, "jobs", "delete some, or raise --max-stored")?;
            let waiting = self
                .queue
                .lock()
                .waiting
                .iter()
                .filter(|entry| entry.job.borrow().status == JobStatus::Queued)
                .count();
            let cure = "retry later, or raise --max-queued-jobs";
            check_room(waiting, self.limits.max_queued_jobs, "queued jobs", cure)?;
            let stored = StoredJob { idempotency_key, job: Job::queued(new_id(), request), crashes: 0 };
            self.store.commit(vec![stored.to_change()?]).await?;
            let job = stored.job.clone();
            self.admit(stored, Some(holdings));
            Ok(job)
        })
        .await
    }

    fn admit(&self, StoredJob { idempotency_key, job, crashes }: StoredJob, holdings: Option<Holdings>) {
        let (id, is_open) = (job.id.clone(), holdings.is_some());
        let control = Control::default().with_memory_limit(self.limits.job_memory_mb);
        let entry = Entry {
            job: watch::Sender::new(job),
            idempotency_key,
            crashes,
            control,
            holdings: holdings.into(),
        };
        let entry = self.all.put(&id, entry);
        if is_open {
            self.queue.lock().waiting.push_back(entry);
            self.queue_changed.notify_one();
        }
    }

    /// The job, each time that it changes.
    pub fn watch(&self, id: &str) -> Result<watch::Receiver<Job>> {
        Ok(self.all.get(id)?.job.subscribe())
    }

    /// The job, as soon as it has ended or `wait` is over.
    pub(crate) async fn wait(&self, id: &str, wait: Duration) -> Result<Job> {
        let mut job = self.watch(id)?;
        _ = tokio::time::timeout(wait.min(MAX_WAIT), job.wait_for(Job::has_ended)).await;
        Ok(job.borrow().clone())
    }

    pub fn page(&self, after: Option<&str>, limit: usize) -> Vec<Job> {
        self.all.page(after, limit).iter().map(|entry| entry.snapshot()).collect()
    }

    pub fn count_by_status(&self) -> [(JobStatus, usize); 5] {
        let statuses: Vec<JobStatus> =
            self.all.page(None, usize::MAX).iter().map(|entry| entry.job.borrow().status).collect();
        [JobStatus::Queued, JobStatus::Running, JobStatus::Succeeded, JobStatus::Failed, JobStatus::Cancelled]
            .map(|status| (status, statuses.iter().filter(|&&other| other == status).count()))
    }

    /// Ends a job that has not ended; one that has stays as it is.
    pub(crate) async fn cancel(self: Arc<Self>, id: String) -> Result<Job> {
        uninterrupted(async move {
            let entry = self.all.get(&id)?;
            self.end(&entry, &Err(Error::new(ErrorCode::Cancelled, "the job was cancelled"))).await?;
            entry.control.cancel();
            Ok(entry.snapshot())
        })
        .await
    }

    /// Forgets a job that has ended. Its policy stays.
    pub(crate) async fn delete(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            if !self.all.get(&id)?.job.borrow().has_ended() {
                return Err(Error::new(ErrorCode::InUse, "the job has not ended; cancel it first"));
            }
            self.all
                .remove(&id, "what waits for it", self.store.commit(vec![Change::delete(Table::Jobs, &id)]))
                .await
        })
        .await
    }

    /// Stores a job's end together with its policy, then shows both.
    async fn end(&self, entry: &Entry, outcome: &Result<Finished>) -> Result<()> {
        let mut holdings = entry.holdings.lock().await;
        if holdings.is_none() {
            return Ok(());
        }
        let policy = outcome.as_ref().ok().and_then(|finished| finished.policy.clone());
        let job = entry
            .snapshot()
            .ended(outcome.as_ref().map(|finished| finished.result.clone()).map_err(Error::clone));
        let stored =
            StoredJob { idempotency_key: entry.idempotency_key.clone(), job, crashes: entry.crashes };
        let mut changes = vec![stored.to_change()?, Change::DeleteTasks { job: stored.job.id.clone() }];
        changes.extend(policy.as_ref().map(|(_, change)| change.clone()));
        self.store.commit(changes).await?;
        if let Some((policy, _)) = policy {
            self.catalog.policies.put(&policy.id.clone(), policy);
        }
        *holdings = None;
        self.queue.lock().waiting.retain(|waiting| !std::ptr::eq(&**waiting, entry));
        tracing::info!(
            job = stored.job.id,
            status = crate::domain::phrase::name_of(&stored.job.status),
            "job ended"
        );
        entry.job.send_replace(stored.job);
        Ok(())
    }

    /// Interrupts what runs without ending it, so that it runs again at the next start.
    pub(crate) async fn stop(&self) {
        self.queue.lock().is_stopping = true;
        self.queue_changed.notify_all();
        if self.store.database().is_some() {
            return self.workers.stop().await;
        }
        let all = self.all.page(None, usize::MAX);
        all.iter().for_each(|entry| entry.control.cancel());
        futures_util::future::join_all(all.iter().map(|entry| self.store_crashes(entry))).await;
    }
}
