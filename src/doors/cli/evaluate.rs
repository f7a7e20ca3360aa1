//! `pulltrack evaluate`.

use std::path::PathBuf;
use std::sync::Arc;

use super::methods::{Methods, solve_each};
use super::output::{Files, Output, Resources, percent, table};
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::domain::policy::Method;
use crate::work::evaluate::{EvaluateOptions, EvaluatedPolicy, Evaluation, evaluate};
use crate::work::plot::results::{evaluation_chart, evaluation_csv};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario that the policies are solved for, in JSON or YAML
    scenario: PathBuf,
    #[command(flatten)]
    methods: Methods,
    /// Another scenario with the same zones and sensors, as the true world
    #[arg(long, value_name = "SCENARIO")]
    world: Option<PathBuf>,
    #[command(flatten)]
    options: EvaluateOptions,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    arguments.files.check_apart(&[Some(&arguments.scenario), arguments.world.as_deref()])?;
    let scenario = Arc::new(Scenario::load(&arguments.scenario)?);
    let world = arguments.world.as_ref().map(Scenario::load).transpose()?.map(Arc::new);
    let idle = Arc::new(crate::domain::policy::Policy::new(&scenario, crate::domain::policy::Rule::Idle));
    arguments.options.check(&[idle], world.as_ref())?;
    let usual = [Method::Certified, Method::CostAware, Method::CostAgnostic];
    let methods = arguments.methods.methods.clone().unwrap_or_else(|| Method::compared_on(&scenario, &usual));

    let control = arguments.resources.control();
    let solutions = solve_each(&scenario, &methods, &arguments.methods.options(&methods)?, &control)?;
    let policies: Vec<_> = solutions.iter().map(|solution| Arc::clone(&solution.policy)).collect();
    let evaluation = evaluate(&policies, world.as_ref(), &arguments.options, &control)?;
    drop(control);

    let evaluation = evaluation.map(|at, figures| EvaluatedPolicy {
        policy_id: None,
        method: methods[at],
        figures,
        warnings: solutions[at].report.warnings.clone(),
    });
    output.warn(scenario.warnings());
    evaluation.policies.iter().for_each(|policy| output.warn_of(policy.method, &policy.warnings, &scenario));
    output.print(&evaluation, |evaluation| describe(evaluation, arguments.options.fleet.is_some()));
    arguments.files.write(&evaluation_csv(&evaluation.policies), &evaluation_chart(&evaluation.policies))
}

fn describe(
    Evaluation { policies, slots, runs, seed, warm_up, .. }: &Evaluation<EvaluatedPolicy>,
    is_fleet: bool,
) -> String {
    let mut rows =
        vec![["method", "average cost (95%)", "distortion", "transmission", "activation"].map(String::from)];
    rows.extend(policies.iter().map(|EvaluatedPolicy { method, figures, .. }| {
        [
            method.to_string(),
            format!("{:.5} ± {:.5}", figures.average_cost.value, figures.average_cost.margin),
            format!("{:.5}", figures.distortion),
            format!("{:.5}", figures.transmission),
            if is_fleet {
                format!("{:.3} a slot", figures.activation_rate)
            } else {
                percent(figures.activation_rate)
            },
        ]
    }));
    format!("{}{runs} runs of {slots} slots, after {warm_up} of warm-up; seed {seed}", table(&rows))
}
