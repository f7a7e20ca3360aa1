//! RVIA beside a NumPy model of it. `PULLTRACK_ORACLE` names that script, which takes a scenario and a
//! depth and prints `{beliefs, model_cost, seconds}`.

mod support;

use std::process::Command;

use support::{Run, header, path_from, project_file, solve};

fn main() {
    let oracle = path_from("PULLTRACK_ORACLE");
    let paper = ("paper", project_file("tests/reference/paper.json"), "8");
    let flat = path_from("PULLTRACK_TEST_DATA").map(|data| ("flat", data.join("flat/scenario.json"), "3"));
    header(&["Scenario", "Depth", "Beliefs", "ρ", "Time", "Memory", "NumPy's ρ", "NumPy's time", "Ratio"]);
    for (name, scenario, depth) in std::iter::once(paper).chain(flat) {
        let ours = quickest(|| solve(&scenario, &["--method=rvia", "--depth", depth]));
        let (beliefs, cost, seconds) =
            (ours.number("/details/beliefs"), ours.number("/details/model_cost"), ours.number("/seconds"));
        let theirs = oracle.as_ref().map(|script| {
            quickest(|| Run::of(Command::new("python3").arg(script).arg(&scenario).arg(depth)))
        });
        let theirs = theirs.map_or(" | | ".into(), |run| {
            format!(
                "{:.6} | {:.2} s | {:.1}×",
                run.number("/model_cost"),
                run.number("/seconds"),
                run.number("/seconds") / seconds
            )
        });
        println!(
            "| {name} | {depth} | {beliefs} | {cost:.6} | {seconds:.2} s | {:.0} MB | {theirs} |",
            ours.megabytes
        );
    }
}

/// The quicker of two runs, by the time that each reports for itself.
fn quickest(run: impl Fn() -> Run) -> Run {
    std::cmp::min_by(run(), run(), |a, b| a.number("/seconds").total_cmp(&b.number("/seconds")))
}
