//! IPA beside pomdp-solve, whose binary `POMDP_SOLVE` names, and the time of `pulltrack reproduce`.

mod support;

use std::process::Command;

use support::{Run, header, is_wanted, path_from, project_file, pulltrack, solve};

/// How many backups the peer needs at λ = 0.99 and σ = 1e-6.
const PEER_BACKUPS: f64 = 1330.0;

fn main() {
    let folder = tempfile::tempdir().unwrap();
    if is_wanted("peer") {
        beside_peer(folder.path());
    }
    if is_wanted("reproduce") {
        let run = Run::of(pulltrack().args(["reproduce", "--out"]).arg(folder.path()));
        println!("\n`pulltrack reproduce`: {:.0} s, {:.0} MB", run.seconds, run.megabytes);
    }
}

fn beside_peer(folder: &std::path::Path) {
    let paper = project_file("tests/reference/paper.json");
    let peer = path_from("POMDP_SOLVE").map(|binary| {
        std::fs::write(folder.join("paper.pomdp"), Run::of(pulltrack().arg("export").arg(&paper)).output)
            .unwrap();
        let arguments = ["-pomdp", "paper.pomdp", "-method", "incprune", "-horizon", "30", "-o", "values"];
        let run = Run::of(Command::new(binary).current_dir(folder).args(arguments));
        // Its lines read "Epoch: 30...217 vectors in 1.40 secs."; the last ten backups give the settled rate.
        let seconds = |line: &str| line.split(" in ").nth(1)?.split(' ').next()?.parse::<f64>().ok();
        let backups: Vec<f64> =
            run.output.lines().filter(|line| line.starts_with("Epoch")).filter_map(seconds).collect();
        [run.seconds, PEER_BACKUPS * backups[20..].iter().sum::<f64>() / 10.0]
    });
    header(&["Work", "Backups", "Vectors", "Time", "Memory", "pomdp-solve", "Ratio"]);
    for (at, (work, options)) in
        [("30 backups", &["--horizon=30"][..]), ("converged", &[])].into_iter().enumerate()
    {
        let run = solve(&paper, &[&["--method=ipa"], options].concat());
        let (backups, vectors, seconds) =
            (run.number("/details/iterations"), run.number("/details/vectors"), run.number("/seconds"));
        let theirs =
            peer.map_or(" | ".into(), |peer| format!("{:.0} s | {:.0}×", peer[at], peer[at] / seconds));
        println!("| {work} | {backups} | {vectors} | {seconds:.2} s | {:.0} MB | {theirs} |", run.megabytes);
    }
}
