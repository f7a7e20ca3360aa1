//! The figures that show costs.

use rayon::prelude::*;

use super::{DEPTH, Figure, PRUNE_TOLERANCE, options, paper_with, solve_as_in_paper};
use crate::domain::error::Result;
use crate::domain::policy::Method;
use crate::work::control::Control;
use crate::work::evaluate::{AverageCost, Basis, EvaluateOptions, EvaluatedPolicy, evaluate};
use crate::work::plot::results::{BOUND, COST_AXIS, evaluation_chart, look};
use crate::work::plot::{Chart, Series, Stroke};
use crate::work::solve::Scrutiny;
use crate::work::sweep::{Parameter, Sweep, SweepResult};

const METHODS: [Method; 5] =
    [Method::Rvia, Method::Ipa, Method::CostAware, Method::CostAgnostic, Method::Idle];
/// The activation threshold is found to within 2^-this.
const BISECTIONS: u32 = 7;

fn name(method: Method) -> String {
    match method {
        Method::Rvia => format!("RVIA (K = {DEPTH})"),
        Method::Ipa => format!("IPA (pruned at {PRUNE_TOLERANCE:e})"),
        Method::Idle => "never sensing".into(),
        other => other.to_string().replace('_', "-"),
    }
}

fn sweep(
    changes: &[(Parameter, f64)],
    parameter: Parameter,
    values: Vec<f64>,
    control: &Control,
) -> Result<(SweepResult, Chart)> {
    let options = METHODS.iter().map(|&method| (method, options(method))).collect();
    let result =
        Sweep { parameter, values, methods: Some(METHODS.into()), options, scrutiny: Scrutiny::ForAPlot }
            .run(&*paper_with(changes)?, control)?;
    result.points.iter().try_for_each(|point| point.parts().2.map(drop).map_err(Clone::clone))?;
    let series = METHODS.map(|method| {
        let stroke = if method == Method::Idle { Stroke::Dashed } else { Stroke::Marked };
        Series::new(
            name(method),
            look(method),
            stroke,
            result.curve(method, |report| Some(report.average_cost.value)),
        )
    });
    let chart = Chart::new(
        format!("Cost against the {}", parameter.label()),
        parameter.label(),
        COST_AXIS,
        series.into(),
    );
    Ok((result, chart))
}

/// `count` values from `first`, in hundredths.
fn steps(first: u32, step: u32, count: u32) -> Vec<f64> {
    (0..count).map(|at| f64::from(first + at * step) / 100.0).collect()
}

fn against(parameter: Parameter, values: Vec<f64>, caption: &str, control: &Control) -> Result<Vec<Figure>> {
    let name = format!("cost-vs-{}", crate::domain::phrase::name_of(&parameter));
    Ok(vec![Figure { name, caption: caption.into(), chart: sweep(&[], parameter, values, control)?.1 }])
}

pub fn against_reliability(control: &Control) -> Result<Vec<Figure>> {
    let caption = "A better channel lowers every cost. Below its threshold RVIA goes on sensing, and costs \
                   more than never sensing.";
    against(
        Parameter::Reliability,
        vec![0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 1.0],
        caption,
        control,
    )
}

pub fn against_cost(control: &Control) -> Result<Vec<Figure>> {
    let caption = "As commands get dearer, the cost-aware rule falls silent long before it should.";
    against(
        Parameter::Cost,
        vec![0.0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
        caption,
        control,
    )
}

pub fn against_beta(control: &Control) -> Result<Vec<Figure>> {
    let caption = "A larger β keeps moves short, which makes the vehicle easier to predict.";
    against(Parameter::Beta, vec![0.2, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0], caption, control)
}

pub fn against_xi(control: &Control) -> Result<Vec<Figure>> {
    let caption = "A larger ξ narrows each sensor's view, so more detections fail.";
    against(Parameter::Xi, vec![0.2, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0], caption, control)
}

pub fn against_stay(control: &Control) -> Result<Vec<Figure>> {
    let caption = "The cost of the best policies rises and falls with the source's entropy rate.";
    let mut figures = vec![super::structure::entropy_rate(&steps(10, 5, 17))?];
    figures.extend(against(Parameter::Stay, steps(10, 10, 9), caption, control)?);
    Ok(figures)
}

pub fn against_depth(control: &Control) -> Result<Vec<Figure>> {
    let figure = |reliability: f64| {
        let depths = (1..=DEPTH + 1).map(f64::from).collect();
        let (result, mut chart) =
            sweep(&[(Parameter::Reliability, reliability)], Parameter::Depth, depths, control)?;
        chart.title = format!("{}, at q = {reliability}", chart.title);
        chart.series[0].name = "RVIA, measured".into();
        chart.series.extend([
            Series::new(
                "RVIA's own ρ",
                6,
                Stroke::Marked,
                result.curve(Method::Rvia, |report| report.details.model_cost),
            ),
            Series::new(
                "bound of the appendix",
                BOUND,
                Stroke::Dashed,
                result.curve(Method::Ipa, |report| report.lower_bound),
            ),
            Series::new(
                "bound of Proposition 3",
                4,
                Stroke::Dashed,
                result.curve(Method::Ipa, |report| report.details.span_bound),
            ),
        ]);
        let caption = "RVIA's measured cost comes down to IPA's. Its own ρ is not a cost, and can lie below \
                       the optimum."
            .into();
        Ok(Figure { name: format!("cost-vs-depth-q{reliability}"), caption, chart })
    };
    [0.4, 0.6, 0.8].into_par_iter().map(figure).collect()
}

pub fn running_average(control: &Control) -> Result<Vec<Figure>> {
    let policies = METHODS
        .iter()
        .map(|&method| Ok(solve_as_in_paper(&[], method, control)?.policy))
        .collect::<Result<Vec<_>>>()?;
    let options = EvaluateOptions {
        runs: Some(200),
        warm_up: Some(0),
        time_limit_seconds: Some(super::SECONDS_A_SOLVE),
        ..EvaluateOptions::default()
    };
    let evaluation = evaluate(&policies, None, &options, control)?.map(|at, figures| EvaluatedPolicy {
        policy_id: None,
        method: METHODS[at],
        figures,
        warnings: Vec::new(),
    });
    let mut chart = evaluation_chart(&evaluation.policies);
    chart.series.iter_mut().zip(METHODS).for_each(|(series, method)| series.name = name(method));
    let caption = "The mean of 200 runs from the stationary belief, on common random numbers. RVIA and IPA \
                   lie on one another.";
    Ok(vec![Figure { name: "running-average".into(), caption: caption.into(), chart }])
}

pub fn activation_threshold(control: &Control) -> Result<Vec<Figure>> {
    let threshold = |method: Method, cost: f64| -> Result<Option<(f64, f64)>> {
        let pays = |reliability: f64| -> Result<bool> {
            let solution = solve_as_in_paper(
                &[(Parameter::Cost, cost), (Parameter::Reliability, reliability)],
                method,
                control,
            )?;
            let idle = AverageCost {
                value: solution.policy.scenario().idle_cost(),
                margin: 0.0,
                basis: Basis::Exact,
            };
            Ok(idle.exceeds(&solution.report.average_cost))
        };
        if !pays(1.0)? {
            return Ok(None);
        }
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            (low, high) = if pays(middle)? { (low, middle) } else { (middle, high) };
        }
        Ok(Some((cost, high)))
    };
    let series = [Method::Rvia, Method::CostAware].map(|method| {
        let points = [0.1, 0.2, 0.3, 0.4, 0.6, 0.8]
            .into_par_iter()
            .map(|cost| threshold(method, cost))
            .collect::<Result<Vec<_>>>()?;
        Ok(Series::new(name(method), look(method), Stroke::Marked, points.into_iter().flatten()))
    });
    let chart = Chart::new(
        "The reliability from which sensing pays",
        Parameter::Cost.label(),
        "threshold q_thr",
        series.into_iter().collect::<Result<_>>()?,
    );
    let caption = "The least q at which a policy's measured cost is below never sensing, to within 0.008. A \
                   curve ends where no q will do.";
    Ok(vec![Figure { name: "activation-threshold".into(), caption: caption.into(), chart }])
}
