//! One scenario solved at many values of one parameter.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::error::{Error, Result};
use crate::domain::model::spec::{DetectionSpec, ScenarioSpec, TransitionSpec};
use crate::domain::model::{Scenario, check};
use crate::domain::phrase::{name_of, number};
use crate::domain::policy::Method;
use crate::work::control::{Control, Progress};
use crate::work::solve::{
    MAX_DEPTH, Scrutiny, SolveOptions, SolveReport, check_methods, period_within, solve_with,
};

const MAX_VALUES: usize = 200;

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Parameter {
    /// Every sensor's q.
    Reliability,
    /// Every sensor's α.
    Cost,
    /// The p of an `index_decay` transition.
    Stay,
    /// The β of an `index_decay` transition.
    Beta,
    /// The ξ of every `index_decay` detection.
    Xi,
    /// RVIA's K.
    Depth,
    /// The budget of airtime. `periodic` takes the shortest period that keeps it.
    MaxActivationRate,
}

#[derive(Clone, Debug)]
pub struct Sweep {
    pub parameter: Parameter,
    pub values: Vec<f64>,
    /// None for the parameter's own default.
    pub methods: Option<Vec<Method>>,
    /// By method; they hold for each point.
    pub options: BTreeMap<Method, SolveOptions>,
    pub scrutiny: Scrutiny,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SweepResult {
    pub parameter: Parameter,
    /// By value, then by method, in the order given.
    pub points: Vec<Point>,
}

/// One solve of a sweep: its figures, or why it failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(as = SweepPoint)]
pub enum Point {
    Solved {
        value: f64,
        #[serde(flatten)]
        report: Box<SolveReport>,
    },
    Failed {
        value: f64,
        method: Method,
        error: Error,
    },
}

impl Point {
    /// The point's value and method, and its figures or its error.
    pub fn parts(&self) -> (f64, Method, Result<&SolveReport, &Error>) {
        match self {
            Self::Solved { value, report } => (*value, report.method, Ok(report)),
            Self::Failed { value, method, error } => (*value, *method, Err(error)),
        }
    }
}

impl Parameter {
    /// The label of a plot's axis.
    pub fn label(self) -> &'static str {
        match self {
            Self::Reliability => "channel reliability q",
            Self::Cost => "cost of a command α",
            Self::Stay => "self-transition probability p",
            Self::Beta => "transition decay β",
            Self::Xi => "detection decay ξ",
            Self::Depth => "truncation depth K",
            Self::MaxActivationRate => "share of slots with a command",
        }
    }

    /// The scenario at `value`. Fails where the scenario's form lacks this parameter.
    pub fn apply(self, spec: &ScenarioSpec, value: f64) -> Result<ScenarioSpec> {
        let mut spec = spec.clone();
        let (places, owner): (Vec<&mut f64>, _) = match (self, &mut spec.transition) {
            (Self::Reliability, _) => {
                (spec.sensors.iter_mut().map(|sensor| &mut sensor.reliability).collect(), "a sensor")
            }
            (Self::Cost, _) => (spec.sensors.iter_mut().map(|sensor| &mut sensor.cost).collect(), "a sensor"),
            (Self::Stay, Some(TransitionSpec::IndexDecay { stay, .. })) => (vec![stay], ""),
            (Self::Beta, Some(TransitionSpec::IndexDecay { beta, .. })) => (vec![beta], ""),
            (Self::Stay | Self::Beta, _) => (Vec::new(), "a transition in the form index_decay"),
            (Self::Xi, _) => {
                let decays = spec.sensors.iter_mut().filter_map(|sensor| match &mut sensor.detection {
                    Some(DetectionSpec::IndexDecay { xi, .. }) => Some(xi),
                    _ => None,
                });
                (decays.collect(), "a detection in the form index_decay")
            }
            (Self::Depth | Self::MaxActivationRate, _) => return Ok(spec),
        };
        if places.is_empty() {
            let detail = format!(
                "{} belongs to {owner}, and this scenario has none; sweep another parameter, or use that \
                 form",
                name_of(&self)
            );
            return Err(Error::at("/parameter", detail));
        }
        places.into_iter().for_each(|place| *place = value);
        Ok(spec)
    }

    fn check(self, value: f64, field: &str) -> Result<f64> {
        match self {
            Self::Reliability | Self::Stay | Self::MaxActivationRate => check::probability(value, field),
            Self::Cost | Self::Beta | Self::Xi => check::non_negative(value, field),
            Self::Depth if value.fract() != 0.0 => {
                Err(Error::at(field, format!("{} is no depth; write a whole number", number(value))))
            }
            Self::Depth => check::within(value, 0.0..=MAX_DEPTH, field),
        }
    }

    /// The method whose option this parameter is, where it is not a part of the scenario.
    fn option_of(self) -> Option<Method> {
        match self {
            Self::Depth => Some(Method::Rvia),
            Self::MaxActivationRate => Some(Method::Certified),
            _ => None,
        }
    }

    pub fn default_methods(self) -> Vec<Method> {
        match self {
            Self::MaxActivationRate => Method::CERTIFIED_AND_SIMPLE.into(),
            other => vec![other.option_of().unwrap_or_default()],
        }
    }
}

impl Sweep {
    fn methods(&self) -> Vec<Method> {
        self.methods.clone().unwrap_or_else(|| self.parameter.default_methods())
    }

    fn options_at(&self, method: Method, value: f64) -> SolveOptions {
        let mut options = self.options.get(&method).cloned().unwrap_or_default();
        match (self.parameter, method) {
            (Parameter::Depth, Method::Rvia) => options.depth = Some(value as u32),
            (Parameter::MaxActivationRate, Method::Certified) => options.max_activation_rate = Some(value),
            (Parameter::MaxActivationRate, Method::Periodic) => {
                options.period = period_within(value).or(Some(u64::MAX))
            }
            _ => {}
        }
        options
    }

    pub fn check(&self, scenario: &Scenario) -> Result<()> {
        if !(1..=MAX_VALUES).contains(&self.values.len()) {
            return Err(Error::at(
                "/values",
                format!("there are {} values; give 1 to {MAX_VALUES}", self.values.len()),
            ));
        }
        for (at, &value) in self.values.iter().enumerate() {
            self.parameter.check(value, &format!("/values/{at}"))?;
        }
        self.parameter.apply(&scenario.spec, self.values[0])?;
        let methods = self.methods();
        check_methods(&methods, &self.options)?;
        methods
            .iter()
            .try_for_each(|method| method.check_fit(scenario))
            .map_err(|error| error.with_field("/methods"))?;
        if let Some(owner) = self.parameter.option_of().filter(|owner| !methods.contains(owner)) {
            return Err(Error::at(
                "/methods",
                format!("only {owner} has {}; add it to the methods", name_of(&self.parameter)),
            ));
        }
        Ok(())
    }

    /// Each point's value and method, and the first point that is the same solve. Where the scenario stays the same,
    /// a method whose options stay the same is solved once.
    fn points(&self) -> Vec<(f64, Method, usize)> {
        let methods = self.methods();
        let all = Vec::from_iter(
            self.values.iter().flat_map(|&value| methods.iter().map(move |&method| (value, method))),
        );
        let solves = Vec::from_iter(all.iter().map(|&(value, method)| {
            (self.parameter.option_of().is_none().then_some(value), method, self.options_at(method, value))
        }));
        let first = |at: usize| solves.iter().position(|solve| *solve == solves[at]).unwrap_or(at);
        all.iter().enumerate().map(|(at, &(value, method))| (value, method, first(at))).collect()
    }

    /// The points that must be solved, which can be done in any order and anywhere.
    pub fn parts(&self) -> Vec<usize> {
        self.points().iter().enumerate().filter_map(|(at, point)| (at == point.2).then_some(at)).collect()
    }

    /// A solve that fails is a point too.
    pub fn run_part(&self, scenario: &Scenario, part: usize, control: &Control) -> Result<Point> {
        let points = self.points();
        let &(value, method, _) =
            points.get(part).ok_or_else(|| Error::internal("the sweep has no such point"))?;
        let stage = format!("{method} at {} = {}", name_of(&self.parameter), number(value));
        control.report(Progress::new(part as f64 / points.len() as f64, stage));
        // The paper's simple policies keep no budget, so it says nothing that they cost less.
        let scrutiny =
            if self.parameter == Parameter::MaxActivationRate { Scrutiny::NoRivals } else { self.scrutiny };
        let varied = self.parameter.apply(&scenario.spec, value).and_then(Scenario::from_spec).map(Arc::new);
        let outcome = varied.and_then(|varied| {
            solve_with(scrutiny, &varied, method, &self.options_at(method, value), &control.silent())
        });
        control.check()?;
        Ok(match outcome {
            Ok(solution) => Point::Solved { value, report: Box::new(solution.report) },
            Err(error) => Point::Failed { value, method, error },
        })
    }

    /// `solved` has a point for each of [`Self::parts`].
    pub fn gather(&self, solved: Vec<Point>) -> SweepResult {
        let solved = BTreeMap::from_iter(self.parts().into_iter().zip(solved));
        let point = |(own, _, first): (f64, Method, usize)| {
            let mut point = solved.get(&first)?.clone();
            let (Point::Solved { value, .. } | Point::Failed { value, .. }) = &mut point;
            *value = own;
            Some(point)
        };
        SweepResult {
            parameter: self.parameter,
            points: self.points().into_iter().filter_map(point).collect(),
        }
    }

    /// Solves every point. One that fails is reported in its place, and the others go on.
    pub fn run(&self, scenario: &Scenario, control: &Control) -> Result<SweepResult> {
        self.check(scenario)?;
        Ok(self.gather(
            self.parts()
                .into_iter()
                .map(|part| self.run_part(scenario, part, control))
                .collect::<Result<_>>()?,
        ))
    }
}
