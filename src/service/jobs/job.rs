//! A job as users see it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::work::{JobRequest, JobResult};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::work::control::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobKind {
    Solve,
    Evaluate,
    Sweep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobStatus {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Job {
    pub id: String,
    pub kind: JobKind,
    pub status: JobStatus,
    pub progress: Progress,
    /// Set when the job has succeeded.
    pub result: Option<JobResult>,
    /// Set when the job has failed.
    pub error: Option<Error>,
    pub request: JobRequest,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub ended_at: Option<Timestamp>,
}

impl Job {
    pub fn queued(id: String, request: JobRequest) -> Self {
        Self {
            id,
            kind: request.kind(),
            status: JobStatus::Queued,
            progress: Progress::new(0.0, "queued"),
            result: None,
            error: None,
            request,
            created_at: Timestamp::now(),
            ended_at: None,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.ended_at.is_some()
    }

    pub fn ended(mut self, outcome: Result<JobResult>) -> Self {
        self.ended_at = Some(Timestamp::now());
        match outcome {
            Ok(result) => {
                (self.status, self.progress) = (JobStatus::Succeeded, result.final_progress());
                self.result = Some(result);
            }
            Err(error) if error.code == ErrorCode::Cancelled => self.status = JobStatus::Cancelled,
            Err(error) => (self.status, self.error) = (JobStatus::Failed, Some(error)),
        }
        self
    }
}
