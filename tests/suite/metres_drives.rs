//! Fits and replays in metres: on the real drives, on a simulated yard, and the intervals of a replay.

use std::sync::Arc;

use pulltrack::{Control, Data, FitInputs, Method, Replay, ReplayInputs, ReportKind, Scenario, SolveOptions};

use crate::support::plain::Dice;
use crate::support::ranging::{ANCHORS, distance, normal, room};
use crate::support::*;

fn fit(
    logs: Vec<Data>,
    readings: Vec<Data>,
    sensors: Option<Data>,
    kind: ReportKind,
    [cell, slot]: [f64; 2],
) -> Arc<Scenario> {
    let mut inputs = FitInputs::default();
    (inputs.logs, inputs.readings, inputs.sensors, inputs.reports) = (logs, readings, sensors, Some(kind));
    (inputs.log_options.cell, inputs.log_options.slot) = (Some(cell), Some(slot));
    inputs.log_options.sensor_columns = inputs.readings.is_empty().then(|| "rssi_*".into());
    Arc::new(pulltrack::fit(&inputs).unwrap().0)
}

fn replay(scenario: &Arc<Scenario>, methods: &[Method], inputs: &ReplayInputs) -> Replay {
    let mut options = SolveOptions::default();
    options.time_limit_seconds = Some(0.01);
    let solve = |&method: &Method| pulltrack::solve(scenario, method, &options, &Control::default()).unwrap();
    pulltrack::replay(&Vec::from_iter(methods.iter().map(solve)), inputs, &Control::default()).unwrap()
}

fn runs(site: &str, numbers: &[u32]) -> ReplayInputs {
    let files = |ending: &str| {
        numbers.iter().map(|run| Data::file(data(&format!("{site}/run{run}.{ending}")))).collect()
    };
    let mut inputs = ReplayInputs::default();
    (inputs.logs, inputs.readings) = (files("csv"), files("ranges.csv"));
    inputs
}

fn fit_site(site: &str, numbers: &[u32], sizes: [f64; 2]) -> Arc<Scenario> {
    let ReplayInputs { logs, readings, .. } = runs(site, numbers);
    fit(logs, readings, Some(Data::file(data(&format!("{site}/anchors.csv")))), ReportKind::Range, sizes)
}

fn errors(replay: &Replay) -> Vec<f64> {
    replay.policies.iter().map(|policy| policy.score.error_metres.unwrap()).collect()
}

fn assert_accurate_and_honest(replay: &Replay, most: f64) {
    let (policy, error) = (&replay.policies[0], errors(replay)[0]);
    let (claim, inside) = (policy.score.claimed_error / error, policy.accuracy.within_radius_95.unwrap());
    assert!(
        error <= most && (0.75..=1.35).contains(&claim) && inside >= 0.9,
        "{error} m, claims {claim} times that, {inside} inside"
    );
}

/// The first and the second half of a table whose first column is the time. `middle` parts them.
fn halves(name: &str, middle: f64) -> [Data; 2] {
    let text = std::fs::read_to_string(data(name)).unwrap();
    [true, false].map(|is_first| {
        let is_own = |line: &&str| {
            line.split(',').next().unwrap().parse().map_or(true, |time: f64| (time < middle) == is_first)
        };
        Data::text(Vec::from_iter(text.lines().filter(is_own)).join("\n"))
    })
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_office_is_tracked_from_one_range_a_slot_and_four_tags_share_two() {
    let office = fit_site("office", &[1, 2], [0.5, 1.0]);
    assert_accurate_and_honest(&replay(&office, &[Method::CostAware], &runs("office", &[3, 4])), 0.85);

    let mut inputs = ReplayInputs::default();
    for run in [3, 4] {
        let log = std::fs::read_to_string(data(&format!("office/run{run}.csv"))).unwrap();
        let end: f64 = log.lines().last().unwrap().split(',').next().unwrap().parse().unwrap();
        inputs.logs.extend(halves(&format!("office/run{run}.csv"), (end / 2.0).round()));
        inputs.readings.extend(halves(&format!("office/run{run}.ranges.csv"), (end / 2.0).round()));
    }
    (inputs.as_fleet, inputs.commands_per_slot, inputs.baseline) = (true, Some(2), Some(Method::Nearest));
    let two = replay(&office, &[Method::CostAware, Method::Nearest], &inputs);
    (inputs.commands_per_slot, inputs.baseline) = (Some(4), None);
    let (found, rotation) = (errors(&two), errors(&replay(&office, &[Method::RoundRobin], &inputs))[0]);
    assert!(found[0] <= 0.95 && found[0] <= 0.9 * found[1] && found[0] < rotation, "{found:?}, {rotation}");
    assert!(two.policies[0].drives.len() == 4 && two.policies[0].against_baseline.unwrap().high < 0.0);
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_trolley_is_tracked_from_one_range_a_slot_even_without_the_anchors_positions() {
    let trolley = fit_site("trolley", &[1], [0.1, 0.2]);
    assert_accurate_and_honest(&replay(&trolley, &[Method::CostAware], &runs("trolley", &[2])), 0.10);
    let ReplayInputs { logs, readings, .. } = runs("trolley", &[1]);
    let unsurveyed = fit(logs, readings, None, ReportKind::Range, [0.1, 0.2]);
    let found = errors(&replay(&unsurveyed, &[Method::CostAware], &runs("trolley", &[2])))[0];
    assert!(found <= 0.12, "{found}");
}

#[test]
#[ignore = "needs PULLTRACK_TEST_DATA"]
fn the_flats_signals_do_as_well_as_its_levels() {
    let [survey, anchors, drive] = ["calibration_df", "anchors", "test_robot_df"]
        .map(|name| Data::file(data(&format!("flat/{name}.csv"))));
    let mut inputs = ReplayInputs::default();
    inputs.logs = vec![drive];
    let flat = fit(vec![survey], Vec::new(), Some(anchors), ReportKind::Signal, [0.5, 1.0]);
    // With levels, docs/benchmarks.md has 1.12 m.
    let found = errors(&replay(&flat, &[Method::CostAware], &inputs))[0];
    assert!(found <= 1.22, "{found}");
}

const YARD_ANCHORS: [[f64; 2]; 10] = [
    [-8.0, -8.0],
    [40.0, 12.0],
    [80.0, -12.0],
    [128.0, 8.0],
    [112.0, 40.0],
    [128.0, 62.0],
    [78.0, 42.0],
    [42.0, 66.0],
    [10.0, 42.0],
    [-12.0, 30.0],
];

fn height(x: f64) -> f64 {
    0.08 * x
}

/// A log and its ranges, twice a second, of a drive along `corners` at up to 10 m/s. The roads climb to the east.
/// An anchor reaches about 45 m, and one range in 30 is wrong by hundreds of metres.
fn yard_drive(corners: &[[f64; 2]], seed: u64) -> (Data, Data) {
    let (mut dice, mut log, mut ranges, mut time) =
        (Dice::new(seed), "time,x,y,z\n".to_owned(), Vec::new(), 0.0);
    for ends in corners.windows(2) {
        let (length, cruise, side, mut done) =
            (distance(ends[0], ends[1]), 6.0 + 4.0 * dice.unit(), 0.7 * normal(&mut dice), 0.0);
        while done < length {
            let [x, y] = [0, 1].map(|axis| {
                ends[0][axis]
                    + (ends[1][axis] - ends[0][axis]) * done / length
                    + side * (done / length * std::f64::consts::PI).sin()
            });
            log += &format!("{time},{x},{y},{}\n", height(x));
            for (at, anchor) in YARD_ANCHORS.into_iter().enumerate() {
                let apart = distance(anchor, [x, y]).hypot(height(anchor[0]) + 5.0 - height(x));
                let error = if dice.below(30) == 0 {
                    800.0 * (dice.unit() - 0.5)
                } else {
                    0.3 + 0.3 * normal(&mut dice)
                };
                ranges.extend(
                    (apart < 45.0 + 4.0 * normal(&mut dice) && dice.unit() < 0.9)
                        .then(|| (time, format!("a{at}"), apart + error)),
                );
            }
            // It brakes for a corner and speeds up after it, at 1.5 m/s².
            done += 0.5 * cruise.min((9.0 + 3.0 * done.min(length - done)).sqrt());
            time += 0.5;
        }
    }
    (Data::text(log), Data::readings(ranges))
}

#[test]
fn a_yard_with_hills_wild_ranges_and_a_road_that_the_survey_missed_is_tracked() {
    let ring = [[0.0, 0.0], [120.0, 0.0], [120.0, 54.0], [0.0, 54.0]];
    let laps = |count: usize| Vec::from_iter(ring.into_iter().cycle().take(4 * count + 1));
    let (log, readings) = yard_drive(&laps(5), 1);
    let anchors =
        YARD_ANCHORS.into_iter().enumerate().map(|(at, [x, y])| (format!("a{at}"), [x, y, height(x) + 5.0]));
    let yard = fit(vec![log], vec![readings], Some(Data::sensors(anchors)), ReportKind::Range, [2.0, 0.5]);
    let play = |corners: &[[f64; 2]]| {
        let ((log, readings), mut inputs) = (yard_drive(corners, 2), ReplayInputs::default());
        (inputs.logs, inputs.readings) = (vec![log], vec![readings]);
        replay(&yard, &[Method::CostAware, Method::RoundRobin], &inputs)
    };
    // The error is well within a cell. On real drives of this kind, choosing is known to leave a third of rotation's.
    let surveyed = errors(&play(&laps(6)));
    assert!(surveyed[0] < 0.75 * 2.0 && surveyed[0] < surveyed[1] / 3.0, "{surveyed:?}");
    // One lap in seven takes the cross road, which has no cells. The slots after it must be as good as any.
    let detour = play(&[&laps(2)[..], &[[60.0, 0.0], [60.0, 54.0], [0.0, 54.0]], &laps(4)].concat());
    let (found, error_95) = (errors(&detour)[0], detour.policies[0].accuracy.error_95.unwrap());
    assert!(found < surveyed[0] + 1.0 && error_95 < 6.0, "{found}, {error_95}");
}

#[test]
fn the_interval_of_a_difference_covers_the_true_one_about_95_times_in_100() {
    let mut floor = room(12.0);
    floor["floor"] = json!({"cell": 1, "outline": [[0, 0], [12, 0], [12, 8], [0, 8]]});
    let solutions = [Method::CostAware, Method::RoundRobin]
        .map(|method| solve(&floor, method, json!({"time_limit_seconds": 0.01})));
    let drive = |seed: u64| {
        let (mut dice, mut at, mut velocity, mut biases) = (Dice::new(seed), [6.0, 4.0], [0.0; 2], [0.0; 4]);
        let (mut log, mut ranges) = (Vec::new(), Vec::new());
        for time in (0..400).map(|slot| 0.5 * f64::from(slot)) {
            for (axis, middle) in [6.0, 4.0].into_iter().enumerate() {
                velocity[axis] = 0.9 * velocity[axis] + 0.02 * (middle - at[axis]) + 0.15 * normal(&mut dice);
                at[axis] += 0.5 * velocity[axis];
            }
            log.push((time, at));
            for (anchor, bias) in biases.iter_mut().enumerate() {
                // Errors last for several slots, as real ones do.
                *bias = 0.85 * *bias + 0.15 * normal(&mut dice);
                ranges.push((time, format!("a{anchor}"), distance(ANCHORS[anchor], at) + *bias));
            }
        }
        (Data::positions(log), Data::readings(ranges))
    };
    for (vehicles, trials, expected) in [(1, 200, 181..=198), (3, 80, 70..=80)] {
        let interval = |trial: u64| {
            let mut inputs = ReplayInputs::default();
            (inputs.logs, inputs.readings) = (vehicles * trial..vehicles * (trial + 1)).map(drive).unzip();
            (inputs.as_fleet, inputs.baseline) = (vehicles > 1, Some(Method::RoundRobin));
            pulltrack::replay(&solutions, &inputs, &Control::default()).unwrap().policies[0]
                .against_baseline
                .unwrap()
        };
        let intervals = Vec::from_iter((0..trials).map(interval));
        let truth = intervals.iter().map(|interval| interval.mean).sum::<f64>() / trials as f64;
        let covering =
            intervals.iter().filter(|interval| (interval.low..=interval.high).contains(&truth)).count();
        println!("{vehicles} vehicles: {covering} of {trials}");
        assert!(expected.contains(&covering));
    }
}
