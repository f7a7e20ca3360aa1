//! The real service, on a port of its own.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};

use reqwest::Method;
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::header::HeaderMap;

use super::*;

pub struct TestApp {
    pub process: Process,
    pub url: String,
    pub folder: tempfile::TempDir,
    pub token: Option<String>,
    /// None for a folder.
    pub database: Option<String>,
    arguments: Vec<String>,
    client: Client,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Reply {
    pub fn of(request: RequestBuilder) -> Self {
        Self::try_of(request).unwrap()
    }

    pub fn try_of(request: RequestBuilder) -> reqwest::Result<Self> {
        let response = request.send()?;
        Ok(Self {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            text: response.text()?,
        })
    }

    /// The body of a reply that must have this status.
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        if status == 204 { Value::Null } else { serde_json::from_str(&self.text).unwrap() }
    }

    /// Asserts a problem with this status, at this field ("" for none), whose detail has these words.
    #[track_caller]
    pub fn problem(&self, status: u16, field: &str, words: &[&str]) -> Value {
        let problem = self.json(status);
        assert_eq!(self.headers["content-type"], "application/problem+json");
        assert_eq!(problem["field"].as_str().unwrap_or(""), field, "{problem}");
        assert_says(text(&problem["detail"]), words);
        problem
    }
}

impl TestApp {
    /// A service with a store: in its default folder, or on the server that `PULLTRACK_TEST_DATABASE` names.
    pub fn new() -> Self {
        Self::with(&[])
    }

    pub fn with(arguments: &[&str]) -> Self {
        let names_a_store =
            arguments.iter().any(|argument| argument.starts_with("--data") || *argument == "--in-memory");
        let server = std::env::var("PULLTRACK_TEST_DATABASE").ok().filter(|_| !names_a_store);
        Self::on(server.map(|server| postgres::new_database(&server)), arguments)
    }

    pub fn on(database: Option<String>, arguments: &[&str]) -> Self {
        #[allow(deprecated, reason = "the product's own choice")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let folder = tempfile::tempdir().unwrap();
        let arguments: Vec<String> = arguments.iter().map(|argument| argument.to_string()).collect();
        let (process, url) = launch(folder.path(), "127.0.0.1:0", &arguments, &database);
        let client = Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .timeout(Duration::from_secs(120))
            .build()
            .unwrap();
        let token =
            arguments.iter().find_map(|argument| argument.strip_prefix("--admin-token=")).map(str::to_owned);
        Self { process, url, folder, token, database, arguments, client }
    }

    pub fn data_folder(&self) -> PathBuf {
        self.folder.path().join("pulltrack-data")
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// SIGKILL.
    pub fn kill(&mut self) {
        _ = self.process.0.kill();
        self.process.0.wait().unwrap();
    }

    /// SIGTERM.
    pub fn terminate(&mut self) -> ExitStatus {
        self.process.signal("TERM");
        self.process.0.wait().unwrap()
    }

    /// Kills the service if it runs, and starts it on the same folder and port.
    pub fn restart(&mut self) {
        self.restart_or_stand_by();
        // PostgreSQL may not have seen the last one's end yet.
        eventually("the lead", || {
            (self.database.is_none()
                || Reply::try_of(self.bare(Method::GET, "/readyz"))
                    .is_ok_and(|reply| !reply.text.contains("standby")))
            .then_some(())
        });
    }

    pub fn restart_or_stand_by(&mut self) {
        self.kill();
        (self.process, _) = launch(
            self.folder.path(),
            self.url.trim_start_matches("http://"),
            &self.arguments,
            &self.database,
        );
    }

    /// The flag that names its store.
    pub fn store_flag(&self) -> String {
        self.database
            .as_ref()
            .map_or(format!("--data={}", self.data_folder().display()), |url| format!("--database={url}"))
    }

    /// Its store's SQLite file, or that of a backup.
    pub fn stored_file(&self) -> PathBuf {
        if self.database.is_some() {
            stdout(pulltrack().args(["backup", &self.store_flag(), "--out"]).arg(self.data_folder()));
        }
        self.data_folder().join("pulltrack.db")
    }

    /// As [`Self::restart`], with other settings.
    pub fn restart_with(&mut self, arguments: &[&str]) {
        self.arguments = arguments.iter().map(|argument| argument.to_string()).collect();
        self.restart();
    }

    /// A request without a token.
    pub fn bare(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url))
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.token.iter().fold(self.bare(method, path), RequestBuilder::bearer_auth)
    }

    pub fn get(&self, path: &str) -> Reply {
        Reply::of(self.request(Method::GET, path))
    }

    pub fn delete(&self, path: &str) -> Reply {
        Reply::of(self.request(Method::DELETE, path))
    }

    pub fn post(&self, path: &str, body: &Value) -> Reply {
        Reply::of(self.request(Method::POST, path).json(body))
    }

    /// Posts bytes with no content type.
    pub fn post_raw(&self, path: &str, body: impl Into<Vec<u8>>) -> Reply {
        Reply::of(self.request(Method::POST, path).body(body.into()))
    }

    pub fn put(&self, path: &str, body: &Value) -> Reply {
        Reply::of(self.request(Method::PUT, path).json(body))
    }

    pub fn patch(&self, path: &str, body: &Value) -> Reply {
        Reply::of(self.request(Method::PATCH, path).json(body))
    }

    pub fn add_scenario(&self, scenario: &Value) -> String {
        text(&self.post("/v1/scenarios", scenario).json(201)["id"]).into()
    }

    pub fn submit(&self, kind: &str, request: &Value) -> String {
        text(&self.post(&format!("/v1/jobs/{kind}"), request).json(202)["id"]).into()
    }

    /// The job, once it has ended.
    pub fn finished(&self, job: &str) -> Value {
        eventually("the job to end", || {
            Some(self.get(&format!("/v1/jobs/{job}?wait=60")).json(200))
                .filter(|job| !job["ended_at"].is_null())
        })
    }

    /// The result of a job that must succeed.
    pub fn run(&self, kind: &str, request: &Value) -> Value {
        let job = self.finished(&self.submit(kind, request));
        assert_eq!(job["status"], "succeeded", "{job}");
        job["result"].clone()
    }

    pub fn solve(&self, scenario_id: &str, method: &str, options: Value) -> String {
        text(&self.run("solve", &json!({"scenario_id": scenario_id, "method": method, "options": options}))["policy_id"]).into()
    }

    /// A policy to serve. A simple one needs no solving, and the measuring of its cost is cut short.
    pub fn policy(&self, scenario: &Value, method: &str) -> String {
        let needs_solving = ["certified", "rvia", "ipa"].contains(&method);
        let options = if needs_solving { json!({}) } else { json!({"time_limit_seconds": 0.3}) };
        self.solve(&self.add_scenario(scenario), method, options)
    }

    pub fn open(&self, track: &str, policy: &str, zone: &str) -> Value {
        self.put(&format!("/v1/tracks/{track}"), &json!({"policy_id": policy, "initial_zone": zone}))
            .json(201)
    }

    /// Posts an observation, asking for the belief.
    pub fn observe(&self, track: &str, observation: Value) -> Reply {
        self.post(&format!("/v1/tracks/{track}/observations?belief=true"), &observation)
    }

    pub fn state(&self, track: &str) -> Value {
        self.get(&format!("/v1/tracks/{track}")).json(200)
    }

    /// Every item of a list, page after page.
    pub fn all(&self, path: &str) -> Vec<Value> {
        let page = self.get(path).json(200);
        let mut all = items(&page["items"]).to_vec();
        all.extend(page["next"].as_str().map(|next| self.all(next)).unwrap_or_default());
        all
    }

    pub fn history(&self, track: &str) -> Vec<Value> {
        self.all(&format!("/v1/tracks/{track}/history"))
    }

    pub fn gateway(&self, track: &str) -> Command {
        let mut command = pulltrack();
        command.args(["gateway", "--url", &self.url, "--track", track]);
        command.envs(self.token.iter().map(|token| ("PULLTRACK_TOKEN", token)));
        command
    }
}

fn launch(
    folder: &Path,
    address: &str,
    arguments: &[String],
    database: &Option<String>,
) -> (Process, String) {
    let log = || std::fs::File::options().create(true).append(true).open(folder.join("log")).unwrap();
    // Another test's connection may hold the port for a moment.
    eventually("the service to start", || {
        let mut command = pulltrack();
        command.current_dir(folder).args(["serve", "--json", "--listen", address]).args(arguments);
        command.envs(database.iter().map(|url| ("PULLTRACK_DATABASE", url)));
        let (process, first) = first_line(command.stderr(log()));
        assert!(
            first["url"].is_string() || text(&first["error"]["detail"]).contains("cannot listen"),
            "{first}"
        );
        first["url"].as_str().map(|url| (process, url.to_owned()))
    })
}

/// Starts a command, and reads the first line of JSON that it prints.
pub fn first_line(command: &mut Command) -> (Process, Value) {
    let mut process = Process(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut line = String::new();
    BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
    (process, serde_json::from_str(&line).unwrap_or_else(|_| panic!("{command:?} printed {line:?}")))
}
