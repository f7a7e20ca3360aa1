//! What the benchmarks share. Each runs the release binary as a user would, and prints a Markdown table.

#![allow(dead_code, reason = "each benchmark uses its own part")]

pub mod floor;
#[path = "../../tests/suite/support/postgres.rs"]
pub mod postgres;
pub mod service;
pub mod steal;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// `PULLTRACK_BINARY` names another build, such as a release's, to measure in the same way.
pub fn pulltrack() -> Command {
    Command::new(std::env::var_os("PULLTRACK_BINARY").unwrap_or(env!("CARGO_BIN_EXE_pulltrack").into()))
}

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The path in an environment variable; where it is not set, says what is left out.
pub fn path_from(variable: &str) -> Option<PathBuf> {
    let path = std::env::var_os(variable).map(|path| std::path::absolute(path).unwrap());
    if path.is_none() {
        eprintln!("{variable} is not set, so what needs it is left out");
    }
    path
}

/// Whether a row is among those named on the command line; with no names, every row is.
pub fn is_wanted(row: &str) -> bool {
    let names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|name| row.contains(name))
}

pub struct Run {
    pub output: String,
    pub seconds: f64,
    /// The peak resident memory, as Linux reports it.
    pub megabytes: f64,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let started = Instant::now();
        let mut child =
            command.stdout(Stdio::piped()).spawn().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        let mut pipe = child.stdout.take().unwrap();
        let reader = std::thread::spawn(move || {
            let mut output = String::new();
            pipe.read_to_string(&mut output).map(|_| output)
        });
        let mut megabytes = 0.0;
        let status = loop {
            megabytes = memory(child.id(), "VmHWM").unwrap_or(megabytes);
            match child.try_wait().unwrap() {
                Some(status) => break status,
                None => std::thread::sleep(Duration::from_millis(10)),
            }
        };
        let (seconds, output) = (started.elapsed().as_secs_f64(), reader.join().unwrap().unwrap());
        assert!(status.success(), "{command:?}: {status}: {output}");
        Self { output, seconds, megabytes }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }

    /// The number at a JSON pointer in the output.
    pub fn number(&self, pointer: &str) -> f64 {
        self.json()
            .pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap_or_else(|| panic!("no {pointer} in {}", self.output))
    }
}

pub fn solve(scenario: &Path, arguments: &[&str]) -> Run {
    Run::of(pulltrack().args(["solve", "--json"]).arg(scenario).args(arguments))
}

/// A line of a process's status, in megabytes.
pub fn memory(process: u32, key: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 =
        status.lines().find(|line| line.starts_with(key))?.split_whitespace().nth(1)?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// The floors in `PULLTRACK_TEST_DATA`: each one's name, its file, and the seconds for its solve.
pub fn real_floors() -> Vec<(&'static str, PathBuf, u32)> {
    let floors = [
        ("flat", "flat/scenario.json", 10),
        ("opentcs", "opentcs/scenario.json", 60),
        ("airport", "airport/scenario.json", 60),
        ("noisy", "opentcs/noisy.json", 60),
        ("levels", "flat/levels.json", 60),
        ("plant with memory", "opentcs/memory.json", 60),
        ("terminal with memory", "airport/memory.json", 60),
    ];
    let found = |data: PathBuf| floors.map(|(name, file, seconds)| (name, data.join(file), seconds));
    path_from("PULLTRACK_TEST_DATA").into_iter().flat_map(found).filter(|floor| floor.1.exists()).collect()
}
