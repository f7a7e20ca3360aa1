//! The results of sweeps and evaluations as charts and tables.

use super::{Chart, Series, Stroke};
use crate::domain::phrase::name_of;
use crate::domain::policy::Method;
use crate::work::evaluate::EvaluatedPolicy;
use crate::work::formats::csv_out::{CsvOut, optional, text};
use crate::work::solve::SolveReport;
use crate::work::sweep::{Parameter, SweepResult};

pub const COST_AXIS: &str = "average cost a slot";
/// The look of a lower bound.
pub const BOUND: usize = 5;

/// A method keeps its colour and marker from one chart to the next.
pub fn look(method: Method) -> usize {
    match method {
        Method::Certified => 4,
        Method::Rvia => 0,
        Method::Ipa => 1,
        Method::CostAware => 2,
        Method::CostAgnostic => 3,
        Method::RoundRobin => 6,
        Method::Periodic => 5,
        Method::Idle => 7,
        Method::Nearest => 1,
    }
}

impl SweepResult {
    /// One figure of `method`'s points, by rising value.
    pub fn curve(&self, method: Method, figure: impl Fn(&SolveReport) -> Option<f64>) -> Vec<(f64, f64)> {
        let points = self.points.iter().map(|point| point.parts()).filter(|parts| parts.1 == method);
        let mut curve: Vec<(f64, f64)> =
            points.filter_map(|(value, _, outcome)| Some((value, figure(outcome.ok()?)?))).collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        curve
    }

    pub(crate) fn chart(&self) -> Chart {
        let mut methods: Vec<Method> = self.points.iter().map(|point| point.parts().1).collect();
        methods.sort_unstable();
        methods.dedup();
        if self.parameter == Parameter::MaxActivationRate {
            return self.airtime_chart(&methods);
        }
        let costs = methods.iter().map(|&method| {
            Series::new(
                method.to_string(),
                look(method),
                Stroke::Marked,
                self.curve(method, |report| Some(report.average_cost.value)),
            )
        });
        let bounds = methods.iter().map(|&method| {
            Series::new(
                format!("{method}'s lower bound"),
                look(method),
                Stroke::Dashed,
                self.curve(method, |report| report.lower_bound),
            )
        });
        let series = costs.chain(bounds).filter(|series| !series.points.is_empty()).collect();
        Chart::new(
            format!("Cost against {}", self.parameter.label()),
            self.parameter.label(),
            COST_AXIS,
            series,
        )
    }

    /// Each policy at the airtime that it really uses.
    fn airtime_chart(&self, methods: &[Method]) -> Chart {
        let policies = methods.iter().map(|&method| {
            let (rates, errors) = (
                self.curve(method, |report| Some(report.activation_rate)),
                self.curve(method, |report| Some(report.distortion)),
            );
            Series::new(
                method.to_string(),
                look(method),
                Stroke::Marked,
                rates.iter().zip(errors).map(|(rate, error)| (rate.1, error.1)),
            )
        });
        let bound = Series::new(
            "proved bound",
            BOUND,
            Stroke::Dashed,
            self.curve(Method::Certified, |report| report.details.distortion_bound),
        );
        Chart::new(
            "Distortion against airtime",
            self.parameter.label(),
            "mean distortion",
            policies.chain([bound]).collect(),
        )
    }

    pub fn to_csv(&self) -> String {
        let header = "value,method,average_cost,margin,basis,distortion,activation_rate,lower_bound,gap,\
                      price,stop_reason,seconds,error";
        let mut table = CsvOut::new(header.split(','));
        for (value, method, outcome) in self.points.iter().map(|point| point.parts()) {
            let (report, cost) = (outcome.ok(), outcome.ok().map(|report| report.average_cost));
            table.row([
                value.to_string(),
                method.to_string(),
                optional(cost.map(|cost| cost.value)),
                optional(cost.map(|cost| cost.margin)),
                optional(cost.map(|cost| name_of(&cost.basis))),
                optional(report.map(|report| report.distortion)),
                optional(report.map(|report| report.activation_rate)),
                optional(report.and_then(|report| report.lower_bound)),
                optional(report.and_then(|report| report.gap)),
                optional(report.and_then(|report| report.details.price)),
                optional(report.map(|report| name_of(&report.stop_reason))),
                optional(report.map(|report| report.seconds)),
                optional(outcome.err().map(|error| text(&error.detail))),
            ]);
        }
        table.finish()
    }
}

/// Each policy's running average.
pub fn evaluation_chart(policies: &[EvaluatedPolicy]) -> Chart {
    let series = policies.iter().enumerate().map(|(at, policy)| {
        let has_twin = policies.iter().filter(|other| other.method == policy.method).count() > 1;
        let name =
            if has_twin { format!("{} ({})", policy.method, at + 1) } else { policy.method.to_string() };
        let points = policy.figures.running_average.iter().map(|point| (point.slot as f64, point.cost));
        Series::new(name, if has_twin { at + 8 } else { look(policy.method) }, Stroke::Plain, points)
    });
    Chart {
        has_log_x: true,
        ..Chart::new("Running average of the cost", "slot", "average cost up to the slot", series.collect())
    }
}

pub fn evaluation_csv(policies: &[EvaluatedPolicy]) -> String {
    let mut table = CsvOut::new(
        "policy_id,method,average_cost,margin,distortion,transmission,activation_rate".split(','),
    );
    for EvaluatedPolicy { policy_id, method, figures, .. } in policies {
        let cost = figures.average_cost;
        let numbers =
            [cost.value, cost.margin, figures.distortion, figures.transmission, figures.activation_rate];
        table.row(
            [optional(policy_id.as_ref()), method.to_string()]
                .into_iter()
                .chain(numbers.map(|number| number.to_string())),
        );
    }
    table.finish()
}
