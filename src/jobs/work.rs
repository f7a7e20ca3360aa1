//! What each kind of job asks for, checks before it is queued, and gives.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::JobKind;
use crate::catalog::{Catalog, Lease, PolicyEntry, ScenarioEntry};
use crate::control::{Control, Progress};
use crate::error::Result;
use crate::solve::{Method, SolveOptions, SolveReport, solve};
use crate::store::Change;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"scenario_id": "0194a5f0-7c1e-7b52-9c3a-2f6d8e4b1a07", "method": "rvia", "options": {"depth": 5}})))]
pub struct SolveRequest {
    pub scenario_id: String,
    pub method: Option<Method>,
    pub options: Option<SolveOptions>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum JobRequest {
    Solve(SolveRequest),
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct SolveResult {
    pub policy_id: String,
    #[serde(flatten)]
    pub report: SolveReport,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum JobResult {
    Solve(Box<SolveResult>),
}

impl JobResult {
    pub fn final_progress(&self) -> Progress {
        let done = Progress::new(1.0, "done");
        let Self::Solve(solved) = self;
        let SolveReport { average_cost, lower_bound, gap, .. } = solved.report;
        Progress { average_cost: Some(average_cost.value), lower_bound, gap, ..done }
    }
}

/// What a job uses, kept from deletion until the job ends.
#[derive(Default)]
pub struct Holdings {
    _scenario: Option<Lease<ScenarioEntry>>,
}

/// A finished job's result, with the policy that it made and that policy's write.
pub struct Finished {
    pub result: JobResult,
    pub policy: Option<(Arc<PolicyEntry>, Change)>,
}

impl JobRequest {
    pub fn kind(&self) -> JobKind {
        match self {
            Self::Solve(_) => JobKind::Solve,
        }
    }

    /// Refuses all that can be seen to be wrong without running the job.
    pub fn check(&self, catalog: &Catalog) -> Result<Holdings> {
        let lease_scenario =
            |id: &str| catalog.scenarios.lease(id).map_err(|error| error.with_field("/scenario_id"));
        match self {
            Self::Solve(request) => {
                let scenario = lease_scenario(&request.scenario_id)?;
                let options = request.options.clone().unwrap_or_default();
                options.check(request.method.unwrap_or_default()).map_err(|error| error.under("/options"))?;
                catalog.check_room_for_policy()?;
                Ok(Holdings { _scenario: Some(scenario) })
            }
        }
    }

    pub fn run(&self, catalog: &Catalog, control: &Control) -> Result<Finished> {
        let scenario = |id: &str| catalog.scenarios.get(id).map(|entry| Arc::clone(&entry.scenario));
        match self {
            Self::Solve(request) => {
                let (method, options) =
                    (request.method.unwrap_or_default(), request.options.clone().unwrap_or_default());
                let solution = solve(&scenario(&request.scenario_id)?, method, &options, control)
                    .map_err(|error| if error.field.is_some() { error.under("/options") } else { error })?;
                let (entry, change) = catalog.prepare_policy(&request.scenario_id, solution)?;
                let result = SolveResult { policy_id: entry.id.to_string(), report: entry.report.clone() };
                Ok(Finished { result: JobResult::Solve(Box::new(result)), policy: Some((entry, change)) })
            }
        }
    }
}
