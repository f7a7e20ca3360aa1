//! A job as parts that can run in any process, and its result from theirs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::work::{JobRequest, JobResult, SolveResult};
use crate::domain::error::{Error, Result};
use crate::domain::policy::{Method, Policy};
use crate::service::catalog::{Catalog, PolicyEntry, ScenarioEntry, Shelf};
use crate::service::store::tasks::Outcome;
use crate::service::store::{self, Change};
use crate::work::control::Control;
use crate::work::evaluate::{EvaluatedPolicy, Evaluation, evaluate};
use crate::work::solve::{Solution, SolveReport, solve};
use crate::work::sweep::Point;

/// What a part gives. Between processes, a policy's rule goes beside the JSON.
#[derive(Serialize, Deserialize)]
pub enum Made {
    Policy {
        report: Box<SolveReport>,
        #[serde(skip)]
        policy: Option<Arc<Policy>>,
    },
    Evaluation(Evaluation<EvaluatedPolicy>),
    Point(Point),
}

/// A finished job's result, with the policy that it made and that policy's write.
pub struct Finished {
    pub result: JobResult,
    pub policy: Option<(Arc<PolicyEntry>, Change)>,
}

pub fn pack(made: &Result<Made>) -> Result<Outcome> {
    let policy = if let Ok(Made::Policy { policy, .. }) = made { policy.as_ref() } else { None };
    Ok(Outcome {
        json: store::to_json(made)?,
        rule: policy.map(|policy| store::format::encode_rule(&policy.rule)),
    })
}

pub fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::internal(format!("a task cannot be read ({cause}); run the sinks and the workers at one version"))
}

impl JobRequest {
    pub fn parts(&self) -> Vec<usize> {
        if let Self::Sweep(request) = self { request.sweep().parts() } else { vec![0] }
    }

    /// The ids of the scenario and of the policies that it names.
    pub fn inputs(&self) -> (Option<&String>, &[String]) {
        match self {
            Self::Solve(request) => (Some(&request.scenario_id), &[]),
            Self::Evaluate(request) => (request.scenario_id.as_ref(), &request.policy_ids),
            Self::Sweep(request) => (Some(&request.scenario_id), &[]),
        }
    }

    pub fn run_part(
        &self,
        part: usize,
        scenarios: &Shelf<ScenarioEntry>,
        policies: &Shelf<PolicyEntry>,
        control: &Control,
    ) -> Result<Made> {
        let scenario = |id: &str| scenarios.get(id).map(|entry| Arc::clone(&entry.scenario));
        match self {
            Self::Solve(request) => {
                let (scenario, options) =
                    (scenario(&request.scenario_id)?, request.options.clone().unwrap_or_default());
                let method = request.method.unwrap_or(Method::default_for(&scenario));
                let Solution { policy, report } =
                    solve(&scenario, method, &options, control).map_err(|error| {
                        if error.field.is_some() { error.under("/options") } else { error }
                    })?;
                Ok(Made::Policy { report: Box::new(report), policy: Some(policy) })
            }
            Self::Evaluate(request) => {
                let entries =
                    request.policy_ids.iter().map(|id| policies.get(id)).collect::<Result<Vec<_>>>()?;
                let policies: Vec<_> = entries.iter().map(|entry| Arc::clone(&entry.policy)).collect();
                let world = request.scenario_id.as_deref().map(scenario).transpose()?;
                let evaluation = evaluate(&policies, world.as_ref(), &request.options(), control)?;
                Ok(Made::Evaluation(evaluation.map(|at, figures| EvaluatedPolicy {
                    policy_id: Some(entries[at].id.to_string()),
                    method: entries[at].report.method,
                    figures,
                    warnings: entries[at].report.warnings.clone(),
                })))
            }
            Self::Sweep(request) => {
                request.sweep().run_part(&*scenario(&request.scenario_id)?, part, control).map(Made::Point)
            }
        }
    }

    /// Undoes [`pack`].
    pub fn unpack(&self, catalog: &Catalog, Outcome { json, rule }: Outcome) -> Result<Made> {
        let mut made = serde_json::from_str::<Result<Made>>(&json).map_err(unreadable)??;
        if let (Made::Policy { policy, .. }, Some(rule), Some(id)) = (&mut made, rule, self.inputs().0) {
            *policy = Some(Arc::new(Policy::new(
                &catalog.scenarios.get(id)?.scenario,
                store::format::decode_rule(&rule).map_err(unreadable)?,
            )));
        }
        Ok(made)
    }

    /// `made` is by part.
    pub fn finish(&self, catalog: &Catalog, mut made: Vec<Made>) -> Result<Finished> {
        let result = match (self, made.pop()) {
            (Self::Solve(request), Some(Made::Policy { report, policy: Some(policy) })) => {
                let (entry, change) =
                    catalog.prepare_policy(&request.scenario_id, Solution { policy, report: *report })?;
                let result = SolveResult { policy_id: entry.id.to_string(), report: entry.report.clone() };
                return Ok(Finished {
                    result: JobResult::Solve(Box::new(result)),
                    policy: Some((entry, change)),
                });
            }
            (Self::Evaluate(_), Some(Made::Evaluation(evaluation))) => JobResult::Evaluate(evaluation),
            (Self::Sweep(request), last) => {
                let points = made
                    .into_iter()
                    .chain(last)
                    .filter_map(|made| if let Made::Point(point) = made { Some(point) } else { None });
                JobResult::Sweep(request.sweep().gather(points.collect()))
            }
            _ => return Err(unreadable("it is of another kind")),
        };
        Ok(Finished { result, policy: None })
    }
}
