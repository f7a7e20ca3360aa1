//! One live step (update, estimate, command) under the `certified` policies of the floors in `PULLTRACK_TEST_DATA`.

mod support;

use std::sync::Arc;
use std::time::Instant;

use pulltrack::{Control, Method, Scenario, SolveOptions, Track};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use support::{header, is_wanted, project_file, real_floors};

const STEPS: usize = 50_000;

fn main() {
    let mut rows = vec![("warehouse", project_file("examples/warehouse.yaml"), 2)];
    rows.extend(real_floors());
    header(&["Floor", "Vectors", "Mean step", "99th percentile"]);
    for (name, path, seconds) in rows.into_iter().filter(|row| is_wanted(row.0)) {
        let scenario = Arc::new(Scenario::load(path).unwrap());
        let mut options = SolveOptions::default();
        (options.gap, options.time_limit_seconds) = (Some(0.0), Some(seconds.into()));
        let solution = pulltrack::solve(&scenario, Method::Certified, &options, &Control::default()).unwrap();

        let (mut random, mut zone, mut track) =
            (Xoshiro256PlusPlus::seed_from_u64(1), 0, Track::new(&solution.policy));
        let mut step = |_| {
            zone = support::floor::moved(&scenario, zone, random.random());
            let reading = scenario.sample_reading(track.action(), zone, random.random());
            let started = Instant::now();
            track.report(reading).unwrap();
            std::hint::black_box(track.estimate());
            started.elapsed().as_secs_f64() * 1e6
        };
        let mut micros: Vec<f64> = (0..STEPS).map(&mut step).collect();
        micros.sort_by(f64::total_cmp);
        let (mean, vectors) =
            (micros.iter().sum::<f64>() / STEPS as f64, solution.report.details.vectors.unwrap());
        println!("| {name} | {vectors} | {mean:.1} µs | {:.1} µs |", micros[STEPS * 99 / 100]);
    }
}
