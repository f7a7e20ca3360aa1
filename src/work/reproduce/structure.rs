//! The figures that show the scenario, the belief set and the policy.

use super::{Figure, SECONDS_A_SOLVE, paper_with, solve_as_in_paper};
use crate::domain::error::Result;
use crate::domain::model::{SensorIndex, StateIndex, action_of};
use crate::domain::policy::Method;
use crate::work::control::{Control, Deadline};
use crate::work::plot::{Chart, Series, Stroke};
use crate::work::solve::rvia::DEFAULT_MERGE_TOLERANCE;
use crate::work::solve::rvia::beliefs::BeliefSet;
use crate::work::sweep::Parameter;

const COUNTED_DEPTH: u32 = 10;
/// The simplex is drawn at multiples of one over this.
const SIMPLEX_STEPS: u32 = 36;

pub fn coverage(_: &Control) -> Result<Vec<Figure>> {
    let figure = |xi: f64| {
        let scenario = paper_with(&[(Parameter::Xi, xi)])?;
        let sensors = scenario.sensor_ids().iter().enumerate();
        let series = sensors.map(|(at, id)| {
            Series::new(
                format!("sensor {id}"),
                at,
                Stroke::Marked,
                (1..).map(f64::from).zip(scenario.coverage_by_zone(SensorIndex::new(at))),
            )
        });
        let chart = Chart::new(
            format!("Sensor coverage at ξ = {xi}"),
            "zone",
            "detection probability",
            series.collect(),
        );
        Ok(Figure {
            name: format!("coverage-xi{xi}"),
            caption: "The smaller ξ, the more the sensors' views overlap.".into(),
            chart,
        })
    };
    [0.5, 1.0].into_iter().map(figure).collect()
}

pub fn entropy_rate(stays: &[f64]) -> Result<Figure> {
    // H = −Σ_i π[i] Σ_j P[i][j] log₂ P[i][j]
    let point = |&stay: &f64| {
        let scenario = paper_with(&[(Parameter::Stay, stay)])?;
        let by_state = StateIndex::all(scenario.state_count())
            .map(|state| scenario.chain().moves_from(state))
            .map(|row| row.iter().map(|(_, chance)| -chance * chance.log2()).sum::<f64>());
        Ok((stay, by_state.zip(scenario.chain().stationary()).map(|(entropy, share)| entropy * share).sum()))
    };
    let series =
        Series::new("entropy rate", 0, Stroke::Marked, stays.iter().map(point).collect::<Result<Vec<_>>>()?);
    let chart = Chart::new("The source's entropy rate", Parameter::Stay.label(), "bits a slot", vec![series]);
    Ok(Figure {
        name: "entropy-rate".into(),
        caption: "The vehicle is hardest to predict when staying is about as likely as each move.".into(),
        chart,
    })
}

pub fn belief_counts(control: &Control) -> Result<Vec<Figure>> {
    let series = [0.4, 0.55, 0.7].into_iter().enumerate().map(|(at, stay)| {
        let (scenario, deadline) =
            (paper_with(&[(Parameter::Stay, stay)])?, Deadline::new(control, SECONDS_A_SOLVE));
        let (set, _) =
            BeliefSet::enumerate(&scenario, COUNTED_DEPTH, DEFAULT_MERGE_TOLERANCE, usize::MAX, deadline);
        Ok(Series::new(
            format!("p = {stay}"),
            at,
            Stroke::Marked,
            (0..).map(f64::from).zip(set.level_ends.iter().map(|&count| count as f64)),
        ))
    });
    let chart = Chart::new(
        "The size of the truncated belief set",
        Parameter::Depth.label(),
        "beliefs",
        series.collect::<Result<_>>()?,
    );
    let caption =
        "Beliefs within 1e-6 of one another are merged, so a source that forgets quickly saturates.".into();
    Ok(vec![Figure { name: "belief-count".into(), caption, chart: Chart { has_log_y: true, ..chart } }])
}

pub fn policy_maps(control: &Control) -> Result<Vec<Figure>> {
    let figure = |cost: f64| {
        let policy = solve_as_in_paper(&[(Parameter::Cost, cost)], Method::Rvia, control)?.policy;
        let sensors = policy
            .scenario()
            .sensor_ids()
            .iter()
            .enumerate()
            .map(|(at, id)| Series::new(format!("sensor {id}"), at, Stroke::Dots, []));
        let mut series: Vec<Series> =
            std::iter::once(Series::new("idle", 5, Stroke::Dots, [])).chain(sensors).collect();
        for (first, second) in (0..=SIMPLEX_STEPS)
            .flat_map(|first| (0..=SIMPLEX_STEPS - first).map(move |second| (first, second)))
        {
            let belief = [first, second, SIMPLEX_STEPS - first - second]
                .map(|steps| f64::from(steps) / f64::from(SIMPLEX_STEPS));
            series[action_of(policy.choose(&belief, 0).sensor)].points.push((belief[0], belief[1]));
        }
        let chart = Chart::new(
            format!("RVIA's policy at α = {cost}"),
            "belief in zone 1",
            "belief in zone 2",
            series,
        );
        let caption = "The command at each belief. The origin is certainty of zone 3. Idling spreads as \
                       commands get dearer."
            .into();
        Ok(Figure { name: format!("policy-alpha{cost}"), caption, chart })
    };
    [0.3, 0.6].into_iter().map(figure).collect()
}
