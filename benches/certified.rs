//! `certified` on real and generated floors. Name rows to run only those: `cargo bench --bench certified -- flat`.
//! `simple` then adds the last column, and `short` and `growth` are tables of their own.

mod support;

use std::path::{Path, PathBuf};

use support::{floor, header, is_wanted, project_file, real_floors, solve};

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let generated = |zones: usize, sensors: usize| {
        let path = folder.path().join(format!("{zones}.json"));
        std::fs::write(&path, floor::floor(zones, sensors, 1).to_string()).unwrap();
        path
    };
    let mut rows: Vec<(String, PathBuf, u32)> = [("paper", 2), ("corridor", 60)]
        .map(|(name, seconds)| (name.into(), project_file(&format!("tests/reference/{name}.json")), seconds))
        .into();
    rows.extend(real_floors().into_iter().map(|(name, path, seconds)| (name.into(), path, seconds)));
    let sizes = [(44, 6, 10), (59, 12, 60), (176, 24, 60), (1000, 100, 280)];
    rows.extend(sizes.map(|(zones, sensors, seconds)| {
        (format!("generated {zones} × {sensors}"), generated(zones, sensors), seconds)
    }));

    header(&[
        "Floor",
        "Limit",
        "Wall clock",
        "Memory",
        "Cost + margin",
        "Lower bound",
        "Gap",
        "Vectors",
        "Grid",
        "Best simple policy",
    ]);
    for (name, scenario, seconds) in rows.into_iter().filter(|row| is_wanted(&row.0)) {
        let run =
            solve(&scenario, &["--method=certified", "--gap=0", &format!("--time-limit-seconds={seconds}")]);
        let cost = run.number("/average_cost/value") + run.number("/average_cost/margin");
        let [bound, gap, vectors, grid] =
            ["/lower_bound", "/gap", "/details/vectors", "/details/grid_points"].map(|at| run.number(at));
        let digits = if gap < 1e-4 { 7 } else { 4 };
        println!(
            "| {name} | {seconds} s | {:.1} s | {:.0} MB | {cost:.digits$} | {bound:.digits$} | {:.*}% | {vectors} | {grid} | {} |",
            run.seconds,
            run.megabytes,
            digits - 2,
            100.0 * gap,
            if is_wanted("simple") { best_simple(&scenario) } else { String::new() }
        );
    }
    if is_wanted("short") {
        header(&["Floor", "Limit", "Cost + margin", "Gap"]);
        let floors = real_floors().into_iter().filter(|floor| ["opentcs", "airport"].contains(&floor.0));
        for (name, scenario, _) in
            [("corridor", project_file("tests/reference/corridor.json"), 0)].into_iter().chain(floors)
        {
            let run = solve(&scenario, &["--gap=0", "--time-limit-seconds=10"]);
            let cost = run.number("/average_cost/value") + run.number("/average_cost/margin");
            println!("| {name} | 10 s | {cost:.4} | {:.2}% |", 100.0 * run.number("/gap"));
        }
    }
    if is_wanted("growth") {
        header(&["Zones", "Sensors", "Solving", "Wall clock", "Memory", "Gap", "Vectors", "Grid"]);
        for zones in [100, 200, 400, 700, 1000] {
            let run = solve(&generated(zones, zones / 10), &["--gap=0.25", "--time-limit-seconds=600"]);
            let [seconds, gap, vectors, grid] =
                ["/seconds", "/gap", "/details/vectors", "/details/grid_points"].map(|at| run.number(at));
            println!(
                "| {zones} | {} | {seconds:.1} s | {:.1} s | {:.0} MB | {:.0}% | {vectors} | {grid} |",
                zones / 10,
                run.seconds,
                run.megabytes,
                100.0 * gap
            );
        }
    }
}

fn best_simple(scenario: &Path) -> String {
    let runs = ["cost_aware", "cost_agnostic", "periodic", "round_robin", "idle"]
        .map(|method| (method, solve(scenario, &["--method", method, "--time-limit-seconds=30"])));
    let (method, run) = runs
        .iter()
        .min_by(|a, b| a.1.number("/average_cost/value").total_cmp(&b.1.number("/average_cost/value")))
        .unwrap();
    format!(
        "{:.3} ± {:.3} (`{method}`)",
        run.number("/average_cost/value"),
        run.number("/average_cost/margin")
    )
}
