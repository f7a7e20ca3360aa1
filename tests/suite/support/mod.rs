pub mod app;
pub mod broker;
pub mod erring;
pub mod events;
pub mod hall;
pub mod plain;
pub mod postgres;
pub mod ranging;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use app::TestApp;
use pulltrack::{Control, Method, Scenario, Solution, SolveOptions};
pub use serde_json::{Value, json};

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

pub fn paper() -> Value {
    read_json(project_file("tests/reference/paper.json"))
}

pub fn paper_values() -> Value {
    read_json(project_file("tests/reference/paper-values.json"))
}

/// The paper's scenario with one of the parameters of its figures changed.
pub fn paper_with(parameter: &str, value: f64) -> Value {
    let mut scenario = paper();
    for at in 0..3 {
        match parameter {
            "stay" | "beta" => scenario["transition"]["index_decay"][parameter] = json!(value),
            "xi" => scenario["sensors"][at]["detection"]["index_decay"]["xi"] = json!(value),
            _ => scenario["sensors"][at][parameter] = json!(value),
        }
    }
    scenario
}

/// A file of the public data that `PULLTRACK_TEST_DATA` names.
pub fn data(name: &str) -> PathBuf {
    Path::new(&std::env::var("PULLTRACK_TEST_DATA").expect("set PULLTRACK_TEST_DATA to the data folder"))
        .join(name)
}

pub fn scenario(document: &Value) -> Arc<Scenario> {
    Arc::new(Scenario::parse(document.to_string()).unwrap())
}

pub fn solve(document: &Value, method: Method, options: Value) -> Solution {
    let options: SolveOptions = serde_json::from_value(options).unwrap();
    pulltrack::solve(&scenario(document), method, &options, &Control::default()).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub fn numbers(value: &Value) -> Vec<f64> {
    items(value).iter().map(number).collect()
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

pub fn warning_codes(value: &Value) -> Vec<&str> {
    items(&value["warnings"]).iter().map(|warning| text(&warning["code"])).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_close, "{found:?} is not within {tolerance} of {expected:?}");
}

/// The binary, with none of the settings that the environment may hold. `PULLTRACK_TEST_BINARY` names another build.
pub fn pulltrack() -> Command {
    let binary = std::env::var("PULLTRACK_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_pulltrack").into());
    let mut command = Command::new(binary);
    std::env::vars()
        .filter(|(name, _)| name.starts_with("PULLTRACK_"))
        .for_each(|(name, _)| _ = command.env_remove(name));
    command
}

/// Runs a command that must succeed, and gives its standard output.
#[track_caller]
pub fn stdout(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let stdout = String::from_utf8(stdout).unwrap();
    assert!(status.success(), "{command:?}: {stdout}{}", String::from_utf8_lossy(&stderr));
    stdout
}

#[track_caller]
pub fn json_output(command: &mut Command) -> Value {
    serde_json::from_str(&stdout(command.arg("--json"))).unwrap()
}

/// Runs a command that must fail without a panic, and gives its standard error.
#[track_caller]
pub fn failure(command: &mut Command) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert!(matches!(status.code(), Some(1 | 2)), "{command:?}: {status}: {stderr}");
    stderr
}

#[track_caller]
pub fn assert_says(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

/// Polls until `found` gives something. The limit only keeps a broken build from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = found() {
            return value;
        }
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A process that ends with the test.
pub struct Process(pub std::process::Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Process {
    pub fn signal(&self, name: &str) {
        stdout(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]));
    }
}

/// A square floor on which the vehicle wanders, with one camera.
pub fn grid(side: usize) -> Value {
    let row = |zone: usize| {
        let (x, y) = (zone % side, zone / side);
        let near = [(x, y), (x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))];
        let near = Vec::from_iter(
            near.iter().filter(|(x, y)| *x < side && *y < side).map(|(x, y)| (y * side + x).to_string()),
        );
        (zone.to_string(), Value::from_iter(near.iter().map(|to| (to, 1.0 / near.len() as f64))))
    };
    json!({
        "zones": Vec::from_iter(0..side * side), "distortion": "absolute",
        "transition": {"by_zone": Value::from_iter((0..side * side).map(row))},
        "sensors": [{"id": "cam", "reliability": 0.9, "cost": 0.1, "detection": {"by_zone": {"0": 0.9}}}],
    })
}

/// By the recipe that is shipped.
pub fn make_certificates(folder: &Path, hosts: &[&str]) {
    stdout(Command::new("sh").current_dir(folder).arg(project_file("docker/certificates.sh")).args(hosts));
}
