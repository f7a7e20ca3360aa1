//! `certified` beside SARSOP, whose `pomdpsol` binary `SARSOP` names: 60 s on one core each, side by side,
//! and both policies under our evaluator.

mod support;

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pulltrack::{Control, EvaluateOptions, Method, Policy, Scenario, SolveOptions};
use support::{Run, header, is_wanted, path_from, project_file, pulltrack};

const SECONDS: u64 = 60;
/// SARSOP looks at its clock only once it has initialised. It gets this much longer to write a policy.
const GRACE_SECONDS: u64 = 20;

fn main() {
    let Some(sarsop) = path_from("SARSOP") else { return };
    let mut rows = ["paper", "corridor"]
        .map(|name| (name, project_file(&format!("tests/reference/{name}.json"))))
        .to_vec();
    rows.extend(path_from("PULLTRACK_TEST_DATA").map(|data| ("flat", data.join("flat/scenario.json"))));
    header(&[
        "Floor",
        "Our cost",
        "SARSOP's cost",
        "Our gap (average cost)",
        "SARSOP's gap (discounted value at its start)",
    ]);
    for (name, path) in rows.into_iter().filter(|row| is_wanted(row.0)) {
        let scenario = Arc::new(Scenario::load(&path).unwrap());
        let mut options = SolveOptions::default();
        (options.gap, options.time_limit_seconds) = (Some(0.0), Some(SECONDS as f64));
        let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (ours, theirs) = std::thread::scope(|scope| {
            let theirs = scope.spawn(|| run_sarsop(&sarsop, &path, &scenario));
            (
                one_core.install(|| {
                    pulltrack::solve(&scenario, Method::Certified, &options, &Control::default()).unwrap()
                }),
                theirs.join().unwrap(),
            )
        });

        let policies: Vec<Arc<Policy>> =
            std::iter::once(ours.policy).chain(theirs.as_ref().map(|found| Arc::clone(&found.0))).collect();
        let mut options = EvaluateOptions::default();
        options.time_limit_seconds = Some(20.0);
        let evaluation = pulltrack::evaluate(&policies, None, &options, &Control::default()).unwrap();
        let cost = |at: usize| {
            evaluation.policies.get(at).map_or("no policy".into(), |found| {
                format!("{:.4} ± {:.4}", found.average_cost.value, found.average_cost.margin)
            })
        };
        let their_gap = theirs.map_or("no bounds".into(), |found| format!("{:.2}%", 100.0 * found.1));
        println!(
            "| {name} | {} | {} | {:.4}% | {their_gap} |",
            cost(0),
            cost(1),
            100.0 * ours.report.gap.unwrap()
        );
    }
}

/// SARSOP's policy, and the relative distance between its last two bounds.
fn run_sarsop(binary: &Path, path: &Path, scenario: &Arc<Scenario>) -> Option<(Arc<Policy>, f64)> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    std::fs::write(file("floor.pomdp"), Run::of(pulltrack().arg("export").arg(path)).output).unwrap();
    let arguments =
        ["floor.pomdp", "--precision", "1e-6", "--timeout", &SECONDS.to_string(), "--output", "policy.xml"];
    let mut child = Command::new(binary)
        .current_dir(&folder)
        .args(arguments)
        .stdout(std::fs::File::create(file("log")).unwrap())
        .spawn()
        .unwrap();
    let started = Instant::now();
    while child.try_wait().unwrap().is_none() && started.elapsed().as_secs() < SECONDS + GRACE_SECONDS {
        std::thread::sleep(Duration::from_millis(100));
    }
    _ = child.kill();
    child.wait().unwrap();

    // Its vectors are rewards, and its actions are the export's: command · N + estimate.
    let xml = std::fs::read_to_string(file("policy.xml")).ok()?;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let vectors = document.descendants().filter(|node| node.has_tag_name("Vector")).map(|node| {
        let costs =
            node.text().unwrap().split_whitespace().map(|reward| -reward.parse::<f64>().unwrap()).collect();
        (node.attribute("action").unwrap().parse::<usize>().unwrap() / scenario.zone_ids().len(), costs)
    });
    let policy = Policy::from_vectors(scenario, vectors.collect()).unwrap();
    // Its table has the columns: time, trials, backups, lower bound, upper bound, precision, vectors, beliefs.
    let row = |line: &str| {
        line.split_whitespace()
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()
            .ok()
            .filter(|row| row.len() == 8)
    };
    let last = std::fs::read_to_string(file("log")).unwrap().lines().rev().find_map(row)?;
    Some((Arc::new(policy), (last[4] - last[3]) / last[3].abs()))
}
