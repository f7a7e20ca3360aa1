//! Scenarios and solved policies, served from memory. Neither ever changes.

mod shelf;
mod stored;

use std::sync::Arc;

use jiff::Timestamp;

use super::memory::{Claim, Memory};
use super::store::Table;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::policy::{Policy, Rule};
use crate::service::limits::{Limits, check_room};
use crate::service::store::{self, Change, Document, PolicyRow, Store};
use crate::service::tasks::{in_background, uninterrupted};
use crate::work::solve::{Solution, SolveReport};
pub use shelf::{Lease, Shelf};
pub use stored::{Shelves, scenario_id_of};
use stored::{StoredPolicy, StoredScenario, scenario_bytes};

pub struct ScenarioEntry {
    pub id: String,
    pub created_at: Timestamp,
    pub scenario: Arc<Scenario>,
    idempotency_key: Option<String>,
    claim: Claim,
}

pub struct PolicyEntry {
    pub id: Arc<str>,
    pub created_at: Timestamp,
    pub scenario: Lease<ScenarioEntry>,
    pub policy: Arc<Policy>,
    pub report: SolveReport,
    _claim: Claim,
}

pub struct Catalog {
    store: Arc<Store>,
    most: usize,
    /// Held while a scenario is added, so that a key and the limit are checked against all the others.
    adding: tokio::sync::Mutex<()>,
    /// A small document can take a hundred megabytes to build, so few are built at once.
    building: Arc<tokio::sync::Semaphore>,
    /// Each solve that has not ended holds a clone, and with it a place among the policies.
    promised: Arc<()>,
    pub memory: Arc<Memory>,
    pub scenarios: Shelf<ScenarioEntry>,
    pub policies: Shelf<PolicyEntry>,
}

impl Catalog {
    pub fn restore(
        store: &Arc<Store>,
        limits: &Limits,
        scenarios: Vec<Document>,
        policies: Vec<PolicyRow>,
    ) -> Result<Self> {
        let memory = Memory::new(limits.max_memory_mb);
        let Shelves { scenarios, policies } = Shelves::read(&memory, scenarios, policies)?;
        Ok(Self {
            store: Arc::clone(store),
            most: limits.max_stored,
            adding: tokio::sync::Mutex::default(),
            building: Arc::new(tokio::sync::Semaphore::new(limits.heavy_requests())),
            promised: Arc::default(),
            memory,
            scenarios,
            policies,
        })
    }

    /// Keeps the scenario that `make` gives, off the live path. With a key that came before, gives that scenario again.
    pub(crate) async fn add_scenario(
        self: Arc<Self>,
        make: impl FnOnce() -> Result<Scenario> + Send + 'static,
        idempotency_key: Option<String>,
    ) -> Result<Arc<ScenarioEntry>> {
        let turn = Arc::clone(&self.building).acquire_owned().await.map_err(Error::internal)?;
        let claim = self.memory.take(0);
        let (mut entry, document) = in_background(move || {
            let _turn = turn;
            let scenario = Arc::new(make()?);
            let stored =
                StoredScenario { created_at: Timestamp::now(), idempotency_key, scenario: &scenario.spec };
            let document = store::to_json(&stored)?;
            let StoredScenario { created_at, idempotency_key, .. } = stored;
            Ok((ScenarioEntry { id: new_id(), created_at, scenario, idempotency_key, claim }, document))
        })
        .await?;
        uninterrupted(async move {
            let _adding = self.adding.lock().await;
            let key = &entry.idempotency_key;
            if let Some(first) =
                key.as_ref().and_then(|_| self.scenarios.find(|other| other.idempotency_key == *key))
            {
                return if first.scenario.spec == entry.scenario.spec {
                    Ok(first)
                } else {
                    Err(key_reused())
                };
            }
            check_room(self.scenarios.len(), self.most, "scenarios", "delete some, or raise --max-stored")?;
            entry.claim.resize(scenario_bytes(&entry.scenario, &document), "scenario")?;
            self.store
                .commit(vec![Change::Put { table: Table::Scenarios, id: entry.id.as_str().into(), document }])
                .await?;
            Ok(self.scenarios.put(&entry.id.clone(), entry))
        })
        .await
    }

    /// A scenario that is written the same, if there is one; else this one, added.
    pub(crate) async fn keep_scenario(self: Arc<Self>, scenario: Scenario) -> Result<Arc<ScenarioEntry>> {
        match self.scenarios.find(|other| other.scenario.spec == scenario.spec) {
            Some(found) => Ok(found),
            None => self.add_scenario(move || Ok(scenario), None).await,
        }
    }

    /// Keeps a policy that was solved elsewhere, and its scenario.
    pub(crate) async fn add_policy(
        self: Arc<Self>,
        (scenario, rule, report): (Scenario, Rule, SolveReport),
    ) -> Result<Arc<PolicyEntry>> {
        let place = self.promise_policy()?;
        let kept = Arc::clone(&self).keep_scenario(scenario).await?;
        let (entry, change) = self.prepare_policy(
            &kept.id,
            Solution { policy: Arc::new(Policy::new(&kept.scenario, rule)), report },
        )?;
        uninterrupted(async move {
            let _until_it_is_shelved = place;
            self.store.commit(vec![change]).await?;
            Ok(self.policies.put(&entry.id.clone(), entry))
        })
        .await
    }

    pub(crate) async fn delete_scenario(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let forget = self.store.commit(vec![Change::delete(Table::Scenarios, &id)]);
            self.scenarios.remove(&id, "its policies and unfinished jobs", forget).await
        })
        .await
    }

    pub(crate) async fn delete_policy(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let forget = self.store.commit(vec![Change::delete(Table::Policies, &id)]);
            self.policies.remove(&id, "the tracks, fleets and unfinished jobs that run it", forget).await
        })
        .await
    }

    /// Keeps a place for a policy until the promise is dropped.
    pub fn promise_policy(&self) -> Result<Arc<()>> {
        let promise = Arc::clone(&self.promised);
        let others = self.policies.len() + Arc::strong_count(&promise) - 2;
        check_room(
            others,
            self.most,
            "policies, with those being solved,",
            "delete some, or raise --max-stored",
        )?;
        self.memory.claim(1, "policy").map(|_| promise)
    }

    /// A solved policy's entry and its write. The job commits that with its own end, then shelves the entry.
    pub fn prepare_policy(
        &self,
        scenario_id: &str,
        solution: Solution,
    ) -> Result<(Arc<PolicyEntry>, Change)> {
        let (id, Solution { policy, report }) = (new_id(), solution);
        let stored = StoredPolicy { created_at: Timestamp::now(), scenario_id: scenario_id.into(), report };
        let rule =
            if self.store.is_durable() { store::format::encode_rule(&policy.rule) } else { Vec::new() };
        let change =
            Change::PutPolicy { id: id.clone(), document: store::to_json(&stored)?, rule: rule.into() };
        let scenario = self.scenarios.lease(scenario_id)?;
        let entry = PolicyEntry {
            _claim: self.memory.claim(policy.bytes(), "policy")?,
            id: id.into(),
            created_at: stored.created_at,
            scenario,
            policy,
            report: stored.report,
        };
        Ok((Arc::new(entry), change))
    }
}

/// An id that sorts by the time at which it was made.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// The error for an `Idempotency-Key` that comes again with other content.
pub fn key_reused() -> Error {
    Error::new(ErrorCode::Conflict, "this Idempotency-Key came before with another request; use a new key")
}
