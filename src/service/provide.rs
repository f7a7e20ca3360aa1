//! A policy for a scenario, solved only if the service does not have it yet.

use std::sync::Arc;

use super::Service;
use super::catalog::PolicyEntry;
use super::jobs::work::{JobRequest, JobResult, SolveRequest};
use super::tokens::hash;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::policy::Method;
use crate::work::control::Progress;
use crate::work::solve::SolveOptions;

impl Service {
    /// Also says whether it had to wait for a solve.
    pub(crate) async fn policy_for(
        &self,
        scenario: &Scenario,
        method: Method,
        options: &SolveOptions,
        show: impl Fn(Progress),
    ) -> Result<(Arc<PolicyEntry>, bool)> {
        let scenario_id = Arc::clone(&self.catalog).keep_scenario(scenario.clone()).await?.id.clone();
        let request = JobRequest::Solve(SolveRequest {
            scenario_id,
            method: Some(method),
            options: Some(options.clone()),
        });
        let key = format!("run-{}", hash(&super::store::to_json(&request)?));
        loop {
            let submitted = Arc::clone(&self.jobs).submit(request.clone(), Some(key.clone())).await?;
            let (mut watch, is_new) = (self.jobs.watch(&submitted.id)?, !submitted.has_ended());
            let ended = watch.wait_for(|job| {
                show(job.progress.clone());
                job.has_ended()
            });
            let job = ended.await.map_err(Error::internal)?.clone();
            let policy = match job.result {
                Some(JobResult::Solve(result)) => self.catalog.policies.get(&result.policy_id),
                _ => Err(job.error.unwrap_or(Error::new(ErrorCode::Cancelled, "the solve was cancelled"))),
            };
            match policy {
                // An earlier try came to nothing, or its policy has been deleted.
                Err(_) if !is_new => Arc::clone(&self.jobs).delete(job.id).await?,
                policy => return Ok((policy?, is_new)),
            }
        }
    }
}
