//! Scenarios and policies as the store holds them, and reading them back.

use std::sync::Arc;

use jiff::Timestamp;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{PolicyEntry, ScenarioEntry, Shelf};
use crate::domain::error::{Error, Result};
use crate::domain::model::Scenario;
use crate::domain::model::spec::ScenarioSpec;
use crate::domain::policy::Policy;
use crate::service::memory::Memory;
use crate::service::store::{Document, PolicyRow, damaged};
use crate::work::solve::SolveReport;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredScenario<Spec> {
    pub created_at: Timestamp,
    pub idempotency_key: Option<String>,
    pub scenario: Spec,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredPolicy {
    pub created_at: Timestamp,
    pub scenario_id: String,
    pub report: SolveReport,
}

pub struct Shelves {
    pub scenarios: Shelf<ScenarioEntry>,
    pub policies: Shelf<PolicyEntry>,
}

impl Shelves {
    pub fn read(memory: &Arc<Memory>, scenarios: Vec<Document>, policies: Vec<PolicyRow>) -> Result<Self> {
        let shelves = Self {
            scenarios: Shelf::new("scenario", "/v1/scenarios"),
            policies: Shelf::new("policy", "/v1/policies"),
        };
        scenarios.into_par_iter().try_for_each(|Document { id, json: document }| {
            let what = format!("the scenario {id}");
            let stored: StoredScenario<ScenarioSpec> =
                serde_json::from_str(&document).map_err(|cause| damaged(&what, cause))?;
            let scenario =
                Arc::new(Scenario::from_spec(stored.scenario).map_err(|cause| damaged(&what, cause))?);
            let (created_at, idempotency_key) = (stored.created_at, stored.idempotency_key);
            let claim = memory.take(scenario_bytes(&scenario, &document));
            shelves
                .scenarios
                .put(&id.clone(), ScenarioEntry { id, created_at, scenario, idempotency_key, claim });
            Ok::<_, Error>(())
        })?;
        for PolicyRow { document: Document { id, json: document }, rule } in policies {
            let what = format!("the policy {id}");
            let stored: StoredPolicy =
                serde_json::from_str(&document).map_err(|cause| damaged(&what, cause))?;
            let scenario =
                shelves.scenarios.lease(&stored.scenario_id).map_err(|cause| damaged(&what, cause))?;
            let rule =
                crate::service::store::format::decode_rule(&rule).map_err(|cause| damaged(&what, cause))?;
            let policy = Arc::new(Policy::new(&scenario.scenario, rule));
            let entry = PolicyEntry {
                _claim: memory.take(policy.bytes()),
                id: id.as_str().into(),
                created_at: stored.created_at,
                scenario,
                policy,
                report: stored.report,
            };
            shelves.policies.put(&id, entry);
        }
        Ok(shelves)
    }
}

pub fn scenario_id_of(policy: &PolicyRow) -> Result<String> {
    let stored: StoredPolicy =
        serde_json::from_str(&policy.document.json).map_err(|cause| damaged("a policy", cause))?;
    Ok(stored.scenario_id)
}

/// With its written form, which takes several times as much in memory as in JSON.
pub(super) fn scenario_bytes(scenario: &Scenario, document: &str) -> usize {
    scenario.bytes() + 6 * document.len()
}
