//! What a sensor does in each patch of the floor: how often it answers, and how it errs.
//!
//! A patch learns from the slots near it, weighted by a normal curve of their distance. The sensor's law for the whole
//! floor is its prior. The weights of the error's components come from expectation-maximisation.

use std::collections::{BTreeMap, BTreeSet};

use super::{Sample, Settings, short};
use crate::domain::model::errors::COMPONENTS;
use crate::domain::model::floor::{Cell, cell_at, cell_id};
use crate::domain::model::spec::{ReportsSpec, SensorSpec};
use crate::domain::model::{Place, Reading, Scenario, SensorIndex};
use crate::domain::numeric::geometry::{Point, length};
use crate::domain::numeric::lanes::{self, LANES, Lanes, ZEROS};

/// Patches are made larger until all sensors together have no more than this. That keeps the file to a few megabytes.
const MOST_PATCHES: usize = 30_000;
/// A patch is two cells wide. A signal changes over about this many metres whatever the cells are.
const SIGNAL_PATCH: f64 = 1.0;
/// The law for the whole floor counts as this many slots in each patch.
const PRIOR_SLOTS: f64 = 2.0;
/// A patch with less evidence than this many slots keeps to that law.
const FEWEST_SLOTS: f64 = 0.2;
/// A patch learns from no more than this many slots of any one patch, evenly spread over them.
const MOST_SLOTS_A_PATCH: usize = 60;
/// Errors at one place are alike from slot to slot, so a patch gets few rounds. More would trust them too far.
const ROUNDS_IN_A_PATCH: usize = 3;
const ROUNDS_ON_THE_FLOOR: usize = 30;

/// One slot, as evidence about one sensor.
struct Evidence {
    position: Point,
    /// The density of its error under each component. `None` if the sensor did not answer.
    densities: Option<Lanes>,
}

/// The side of a patch on the floor of `scenario`, and the patches that have a free cell.
pub fn layout(scenario: &Scenario) -> (f64, BTreeSet<Cell>) {
    let is_signal = scenario.sensors.iter().any(|sensor| matches!(sensor.example(), Reading::Level(_)));
    let mut side =
        if is_signal { scenario.zones.side().max(SIGNAL_PATCH) } else { 2.0 * scenario.zones.side() };
    loop {
        let patches = BTreeSet::from_iter(
            scenario.zones.positions().unwrap_or_default().iter().map(|&centre| cell_at(centre, side)),
        );
        if patches.len() * scenario.sensors.len() <= MOST_PATCHES || patches.len() <= 4 {
            return (side, patches);
        }
        side *= 2.0;
    }
}

/// Adds the errors and the patches to `spec`, which is that of `sensor`. In `plain` the sensor has only its law.
pub fn learn(
    plain: &Scenario,
    sensor: SensorIndex,
    samples: &[Sample],
    settings: Settings,
    spec: &mut SensorSpec,
) {
    let (Some(formula), Some(calibration)) = (plain.sensors[sensor].formula(), &mut spec.calibration) else {
        return;
    };
    let (side, patches) = layout(plain);
    let mut by_patch = BTreeMap::<Cell, Vec<Evidence>>::new();
    for sample in samples {
        let error = formula
            .measurement(sample.readings[sensor], &plain.zones)
            .map(|measured| formula.error_at(measured, &sample.place()).0);
        let densities = error.map(|error| formula.components().densities(error, 0.0));
        by_patch
            .entry(cell_at(sample.position, side))
            .or_default()
            .push(Evidence { position: sample.position, densities });
    }
    let alike = lanes::padded(&[1.0 / COMPONENTS as f32; COMPONENTS])[0];
    let all = Vec::from_iter(by_patch.values().flatten().map(|evidence| (1.0, evidence)));
    let usual = mixture(&all, &alike, ROUNDS_ON_THE_FLOOR);

    let bandwidth = settings.smoothing * side;
    let reach = (2.5 * settings.smoothing).ceil() as i32;
    for [x, y] in patches {
        let centre = [x, y].map(|index| (f64::from(index) + 0.5) * side);
        let near = (x - reach..=x + reach)
            .flat_map(|column| by_patch.range([column, y - reach]..=[column, y + reach]));
        let thinned = near.flat_map(|(_, own)| own.iter().step_by(own.len().div_ceil(MOST_SLOTS_A_PATCH)));
        let weighted = Vec::from_iter(
            thinned.map(|one| (libm::exp(-0.5 * (length(one.position, centre) / bandwidth).powi(2)), one)),
        );
        let slots: f64 = weighted.iter().map(|(weight, _)| weight).sum();
        let answered: f64 =
            weighted.iter().filter(|(_, one)| one.densities.is_some()).map(|(weight, _)| weight).sum();
        let zone = plain.zones.nearest(centre).expect("cells have coordinates");
        let expected = formula.notices(&Place { position: centre, ..plain.zones.place(zone) });
        let answers = (answered + PRIOR_SLOTS * expected) / (slots + PRIOR_SLOTS);
        if slots >= FEWEST_SLOTS && answers.max(expected) >= 0.01 {
            let weights = written(&mixture(&weighted, &usual, ROUNDS_IN_A_PATCH));
            calibration.by_patch.insert(cell_id([x, y]), format!("{} {weights}", number(answers as f32)));
        }
    }
    let Some(
        ReportsSpec::Range { sigma, .. }
        | ReportsSpec::Signal { sigma, .. }
        | ReportsSpec::Position { sigma },
    ) = spec.reports
    else {
        return;
    };
    (calibration.errors, calibration.patch, calibration.scatter) =
        (Some(written(&usual)), Some(side), Some(short(settings.scatter * sigma)));
}

/// The weights of the components that explain the `weighted` slots, drawn towards `prior`.
fn mixture(weighted: &[(f64, &Evidence)], prior: &Lanes, rounds: usize) -> Lanes {
    let mut weights = *prior;
    for _ in 0..rounds {
        let mut counts = prior.map(|weight| PRIOR_SLOTS as f32 * weight);
        for (weight, densities) in
            weighted.iter().filter_map(|(weight, one)| Some((weight, one.densities.as_ref()?)))
        {
            let mut shares = ZEROS;
            lanes::add_product(&mut shares, &weights, densities);
            lanes::add_scaled(&mut counts, *weight as f32 / lanes::sum(&shares).max(1e-30), &shares);
        }
        let total = lanes::sum(&counts);
        weights = counts.map(|count| count / total);
    }
    weights
}

fn written(weights: &[f32; LANES]) -> String {
    Vec::from_iter(weights[..COMPONENTS].iter().map(|&weight| number(weight))).join(" ")
}

/// With three decimals at most.
fn number(chance: f32) -> String {
    ((1000.0 * f64::from(chance)).round() / 1000.0).to_string()
}
