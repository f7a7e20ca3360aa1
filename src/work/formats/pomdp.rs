//! A scenario in Cassandra's `.pomdp` format, for other solvers.
//!
//! A POMDP's cost must be linear in the belief, so the estimate becomes part of the action: action
//! `command · N + estimate`. Costs are written as negative rewards, which every solver reads.

use std::io::{self, Write};

use crate::domain::model::{Reading, Scenario, Sensor, SensorIndex, StateIndex, ZoneIndex};

pub fn write(scenario: &Scenario, discount: f64, out: &mut impl Write) -> io::Result<()> {
    let (zones, commands) = (scenario.zone_count(), scenario.sensors.len() + 1);
    let (states, motion) = (scenario.state_count(), scenario.chain());
    let (failed_detection, failed_reception) = (zones, zones + 1);
    writeln!(out, "# {}, from pulltrack. Rewards are costs, negated.", scenario.name().escape_default())?;
    writeln!(out, "# Action = command * {zones} + estimated zone. Command 0 is idle.")?;
    writeln!(out, "# Observation = the zone seen, {failed_detection} for FD, or {failed_reception} for FR.")?;
    // Outcomes that are not zones come last, so that the paper's observations keep their numbers.
    let first_outcome =
        |sensor: &Sensor| if matches!(sensor.example(), Reading::State(_)) { 0 } else { zones + 2 };
    let ends = scenario.sensors.iter().map(|sensor| first_outcome(sensor) + sensor.outcome_count());
    let observations = ends.fold(zones + 2, usize::max);
    if observations > zones + 2 {
        writeln!(out, "# From {} on: seen, or the levels from the lowest up.", zones + 2)?;
    }
    for (kind, first, ids) in [("Zone", 0, scenario.zone_ids()), ("Command", 1, scenario.sensor_ids())] {
        (first..)
            .zip(ids)
            .try_for_each(|(index, id)| writeln!(out, "# {kind} {index}: {}", id.escape_default()))?;
    }
    for (index, state) in scenario.spec.motion.iter().flat_map(|motion| &motion.states).enumerate() {
        writeln!(
            out,
            "# State {index}: {}, in zone {}",
            state.id.escape_default(),
            motion.zone_of(StateIndex::new(index)).get()
        )?;
    }
    writeln!(out, "discount: {}\nvalues: reward", decimal(discount))?;
    writeln!(out, "states: {states}\nactions: {}\nobservations: {}", commands * zones, observations)?;
    writeln!(
        out,
        "start: {}\n",
        scenario.chain().stationary().iter().map(|&share| decimal(share)).collect::<Vec<_>>().join(" ")
    )?;

    for from in 0..scenario.state_count() {
        scenario
            .chain()
            .moves_from(StateIndex::new(from))
            .iter()
            .try_for_each(|&(to, chance)| writeln!(out, "T: * : {from} : {to} {}", decimal(chance)))?;
    }
    let answers_to = |command: usize, zone: ZoneIndex| {
        let Some(sensor) = scenario.sensor_of_action(command) else { return vec![(failed_reception, 1.0)] };
        let chances = sensor.outcome_chances(&scenario.chain().in_zone(zone), scenario.chain());
        let observations = (first_outcome(sensor)..).take(sensor.outcome_count()).chain([failed_detection]);
        let delivered = observations.zip(chances.iter().map(|chance| sensor.reliability * chance));
        delivered
            .chain([(failed_reception, 1.0 - sensor.reliability)])
            .filter(|answer| answer.1 > 0.0)
            .collect()
    };
    let mut answers: Vec<Vec<(usize, f64)>> = Vec::new();
    for (action, state) in
        (0..commands * zones).flat_map(|action| (0..states).map(move |state| (action, state)))
    {
        let (command, estimate, zone) =
            (action / zones, action % zones, motion.zone_of(StateIndex::new(state)));
        if (estimate, state) == (0, 0) {
            answers = scenario.zone_indices().map(|zone| answers_to(command, zone)).collect();
        }
        for &(observation, chance) in &answers[zone] {
            writeln!(out, "O: {action} : {state} : {observation} {}", decimal(chance))?;
        }
        let cost = scenario.distortion.between(zone, ZoneIndex::new(estimate))
            + scenario.command_cost(SensorIndex::of_action(command));
        if cost > 0.0 {
            writeln!(out, "R: {action} : {state} : * : * -{}", decimal(cost))?;
        }
    }
    out.flush()
}

/// With a point and without an exponent, which is what every parser of the format takes.
fn decimal(value: f64) -> String {
    let shortest = value.to_string();
    match shortest.len() {
        _ if !shortest.contains('.') => format!("{shortest}.0"),
        0..=22 => shortest,
        _ => format!("{value:.20}"),
    }
}
