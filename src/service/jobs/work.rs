//! What each kind of job asks for, checks before it is queued, and gives.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::JobKind;
use crate::domain::error::Result;
use crate::domain::policy::Method;
use crate::service::catalog::{Catalog, Lease, PolicyEntry, ScenarioEntry};
use crate::work::control::Progress;
use crate::work::evaluate::{EvaluateOptions, EvaluatedPolicy, Evaluation, FleetOptions};
use crate::work::plot::Chart;
use crate::work::plot::results::{evaluation_chart, evaluation_csv};
use crate::work::solve::{Scrutiny, SolveOptions, SolveReport};
use crate::work::sweep::{Parameter, Sweep, SweepResult};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"scenario_id": "0194a5f0-7c1e-7b52-9c3a-2f6d8e4b1a07", "method": "certified", "options": {"gap": 0.01}})))]
pub struct SolveRequest {
    pub scenario_id: String,
    /// By default `certified`, or `cost_aware` if the motion is kinematic or a sensor measures.
    pub method: Option<Method>,
    pub options: Option<SolveOptions>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"policy_ids": ["0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26"], "slots": 10000, "runs": 32, "seed": 1})))]
pub struct EvaluateRequest {
    /// Policies of one scenario, unless `scenario_id` names the true world.
    pub policy_ids: Vec<String>,
    /// A true world other than the policies' own, with the same zones and sensors.
    pub scenario_id: Option<String>,
    /// Scored slots in each run; 10,000 by default.
    pub slots: Option<u64>,
    /// Independent runs; 32 by default.
    pub runs: Option<u64>,
    pub seed: Option<u64>,
    /// Slots dropped at the start of each run; by default enough that the start does not show.
    pub warm_up: Option<u64>,
    /// 60 by default.
    pub time_limit_seconds: Option<f64>,
    /// Simulates a fleet. The costs are then the whole fleet's, and `slots` is by default 10,000 over its vehicles, or 500.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fleet: Option<FleetOptions>,
}

impl EvaluateRequest {
    pub(super) fn options(&self) -> EvaluateOptions {
        let Self { slots, runs, seed, warm_up, time_limit_seconds, fleet, .. } = *self;
        EvaluateOptions { slots, runs, seed, warm_up, time_limit_seconds, fleet }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "scenario_id": "0194a5f0-7c1e-7b52-9c3a-2f6d8e4b1a07", "parameter": "reliability", "values": [0.4, 0.6, 0.8],
    "methods": ["rvia", "cost_aware"], "options": {"rvia": {"depth": 5}}
})))]
pub struct SweepRequest {
    pub scenario_id: String,
    pub parameter: Parameter,
    pub values: Vec<f64>,
    pub methods: Option<Vec<Method>>,
    /// By method; they hold for each point.
    pub options: Option<BTreeMap<Method, SolveOptions>>,
}

impl SweepRequest {
    pub(super) fn sweep(&self) -> Sweep {
        let Self { parameter, values, methods, options, .. } = self.clone();
        Sweep { parameter, values, methods, options: options.unwrap_or_default(), scrutiny: Scrutiny::Full }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum JobRequest {
    Solve(SolveRequest),
    Evaluate(EvaluateRequest),
    Sweep(SweepRequest),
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
    Evaluate(Evaluation<EvaluatedPolicy>),
    Sweep(SweepResult),
}

impl JobResult {
    /// The result as CSV and as a chart; a solve has neither.
    pub fn table_and_chart(&self) -> Option<(String, Chart)> {
        match self {
            Self::Solve(_) => None,
            Self::Evaluate(Evaluation { policies, .. }) => {
                Some((evaluation_csv(policies), evaluation_chart(policies)))
            }
            Self::Sweep(sweep) => Some((sweep.to_csv(), sweep.chart())),
        }
    }

    pub fn final_progress(&self) -> Progress {
        let done = Progress::new(1.0, "done");
        let Self::Solve(solved) = self else { return done };
        let SolveReport { average_cost, lower_bound, gap, .. } = solved.report;
        Progress { average_cost: Some(average_cost.value), lower_bound, gap, ..done }
    }
}

/// What a job uses, kept from deletion until the job ends.
#[derive(Default)]
pub struct Holdings {
    _scenario: Option<Lease<ScenarioEntry>>,
    _policies: Vec<Lease<PolicyEntry>>,
    _place: Option<Arc<()>>,
}

impl JobRequest {
    pub fn kind(&self) -> JobKind {
        match self {
            Self::Solve(_) => JobKind::Solve,
            Self::Evaluate(_) => JobKind::Evaluate,
            Self::Sweep(_) => JobKind::Sweep,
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
                let method = request.method.unwrap_or(Method::default_for(&scenario.scenario));
                method.check_fit(&scenario.scenario)?;
                options.check(method).map_err(|error| error.under("/options"))?;
                Ok(Holdings {
                    _scenario: Some(scenario),
                    _policies: Vec::new(),
                    _place: Some(catalog.promise_policy()?),
                })
            }
            Self::Evaluate(request) => {
                let lease = |(at, id): (usize, &String)| {
                    catalog.policies.lease(id).map_err(|error| error.with_field(format!("/policy_ids/{at}")))
                };
                let leases = request.policy_ids.iter().enumerate().map(lease).collect::<Result<Vec<_>>>()?;
                let world = request.scenario_id.as_deref().map(lease_scenario).transpose()?;
                let policies: Vec<_> = leases.iter().map(|entry| Arc::clone(&entry.policy)).collect();
                request.options().check(&policies, world.as_ref().map(|entry| &entry.scenario))?;
                Ok(Holdings { _scenario: world, _policies: leases, _place: None })
            }
            Self::Sweep(request) => {
                let scenario = lease_scenario(&request.scenario_id)?;
                request.sweep().check(&scenario.scenario)?;
                Ok(Holdings { _scenario: Some(scenario), ..Holdings::default() })
            }
        }
    }
}
