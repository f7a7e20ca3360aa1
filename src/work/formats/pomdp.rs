//! A scenario in Cassandra's `.pomdp` format, for other solvers.
//!
//! A POMDP's cost must be linear in the belief, so the estimate becomes part of the action: action
//! `command · N + estimate`. Costs are written as negative rewards, which every solver reads.

use std::io::{self, Write};

use crate::domain::model::Scenario;

pub fn write(scenario: &Scenario, discount: f64, out: &mut impl Write) -> io::Result<()> {
    let (zones, commands) = (scenario.zone_count(), scenario.sensors.len() + 1);
    let (failed_detection, failed_reception) = (zones, zones + 1);
    writeln!(out, "# {}, from pulltrack. Rewards are costs, negated.", scenario.name().escape_default())?;
    writeln!(out, "# Action = command * {zones} + estimated zone. Command 0 is idle.")?;
    writeln!(out, "# Observation = the zone seen, {failed_detection} for FD, or {failed_reception} for FR.")?;
    for (kind, first, ids) in [("Zone", 0, scenario.zone_ids()), ("Command", 1, scenario.sensor_ids())] {
        (first..)
            .zip(ids)
            .try_for_each(|(index, id)| writeln!(out, "# {kind} {index}: {}", id.escape_default()))?;
    }
    writeln!(out, "discount: {}\nvalues: reward", decimal(discount))?;
    writeln!(out, "states: {zones}\nactions: {}\nobservations: {}", commands * zones, zones + 2)?;
    writeln!(
        out,
        "start: {}\n",
        scenario.motion.stationary().iter().map(|&share| decimal(share)).collect::<Vec<_>>().join(" ")
    )?;

    for from in 0..scenario.state_count() {
        scenario
            .motion
            .moves_from(from)
            .iter()
            .try_for_each(|&(to, chance)| writeln!(out, "T: * : {from} : {to} {}", decimal(chance)))?;
    }
    for (action, zone) in (0..commands * zones).flat_map(|action| (0..zones).map(move |zone| (action, zone)))
    {
        let (command, estimate) = (action / zones, action % zones);
        let (delivers, sees) =
            scenario.sensor(command).map_or((0.0, 0.0), |sensor| (sensor.reliability, sensor.notices(zone)));
        let outcomes = [
            (zone, delivers * sees),
            (failed_detection, delivers * (1.0 - sees)),
            (failed_reception, 1.0 - delivers),
        ];
        for (observation, chance) in outcomes.into_iter().filter(|outcome| outcome.1 > 0.0) {
            writeln!(out, "O: {action} : {zone} : {observation} {}", decimal(chance))?;
        }
        let cost = scenario.distortion.row(zone)[estimate] + scenario.command_cost(command);
        if cost > 0.0 {
            writeln!(out, "R: {action} : {zone} : * : * -{}", decimal(cost))?;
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
