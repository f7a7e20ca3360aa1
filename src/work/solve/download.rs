//! A solved policy as one JSON document, with all that another program needs to run it.

use serde::Serialize;

use super::SolveReport;
use crate::domain::error::{Error, Result};
use crate::domain::model::spec::ScenarioSpec;
use crate::domain::policy::{Policy, Rule};

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    scenario: &'a ScenarioSpec,
    report: &'a SolveReport,
    rule: &'a Rule,
}

pub fn to_json(policy: &Policy, report: &SolveReport) -> Result<String> {
    serde_json::to_string(&Document {
        format: 1,
        scenario: &policy.scenario.spec,
        report,
        rule: &policy.rule,
    })
    .map_err(Error::internal)
}
