//! A running service on loopback, with tracks.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};

use reqwest::Method;
use serde_json::{Value, json};

pub struct Service {
    pub child: Child,
    pub url: String,
    pub client: reqwest::Client,
    pub scenario: Value,
    pub policy: Value,
    pub folder: tempfile::TempDir,
}

/// Starts a sink, and gives its URL.
pub fn launch(folder: &Path, arguments: &[&str]) -> (Child, String) {
    let mut command = super::pulltrack();
    command
        .current_dir(folder)
        .args(["serve", "--json", "--listen=127.0.0.1:0", "--log-level=error"])
        .args(arguments);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let first: Value =
        serde_json::from_str(&BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap())
            .unwrap();
    (child, first["url"].as_str().unwrap().into())
}

impl Service {
    /// A service that holds a `certified` policy for `scenario`.
    pub async fn start(scenario: &Path, solve_seconds: u32, arguments: &[&str]) -> Self {
        #[allow(deprecated, reason = "the product's own choice")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // Beside the build, because the system's temporary folder may be in memory, where a sync is free.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let (child, url) = launch(folder.path(), arguments);
        let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let mut service = Self { child, url, client, scenario: Value::Null, policy: Value::Null, folder };

        let document: Value = serde_json::from_slice(&std::fs::read(scenario).unwrap()).unwrap();
        service.scenario = service.call(Method::POST, "/v1/scenarios", &document).await["id"].take();
        let job = service.solve(json!({"time_limit_seconds": solve_seconds, "gap": 0})).await;
        service.policy = service.call(Method::GET, &format!("/v1/jobs/{job}?wait=60"), &Value::Null).await["result"]["policy_id"].take();
        service
    }

    pub async fn call(&self, method: Method, path: &str, body: &Value) -> Value {
        let request = self.client.request(method, format!("{}{path}", self.url));
        let reply = if body.is_null() { request } else { request.json(body) }.send().await.unwrap();
        assert!(reply.status().is_success(), "{path}: {}", reply.text().await.unwrap());
        reply.json().await.unwrap()
    }

    /// Submits a solve, and returns the job's id.
    pub async fn solve(&self, options: Value) -> String {
        self.call(Method::POST, "/v1/jobs/solve", &json!({"scenario_id": self.scenario, "options": options}))
            .await["id"]
            .as_str()
            .unwrap()
            .into()
    }

    /// Opens the tracks `t0`, `t1`, …
    pub async fn open_tracks(&self, count: usize, mut opening: Value) {
        opening["policy_id"] = self.policy.clone();
        for first in (0..count).step_by(50) {
            let open =
                async |track: usize| self.call(Method::PUT, &format!("/v1/tracks/t{track}"), &opening).await;
            futures_util::future::join_all((first..count.min(first + 50)).map(open)).await;
        }
    }

    /// The sum of the metrics whose names begin so.
    pub async fn metric(&self, name: &str) -> f64 {
        let text =
            self.client.get(format!("{}/metrics", self.url)).send().await.unwrap().text().await.unwrap();
        text.lines()
            .filter(|line| line.starts_with(name))
            .map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap())
            .sum()
    }

    pub fn megabytes(&self) -> f64 {
        super::memory(self.child.id(), "VmRSS").unwrap()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
