//! The service as a gateway sees it, over HTTP.

use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::Method;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::doors::secret::Secret;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(70);
pub const RETRY_PAUSE: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    url: String,
    token: Option<Secret>,
    /// How long a report is sent again while the service is away.
    pub patience: Duration,
}

impl Client {
    pub fn new(url: &str, token: Option<Secret>, patience: Duration) -> Result<Self> {
        let parsed = reqwest::Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let parsed = parsed
            .ok_or_else(|| Error::invalid("--url is no HTTP address; write it as http://127.0.0.1:8080"))?;
        let mut http = reqwest::Client::builder()
            .no_proxy()
            .connect_timeout(Duration::from_secs(5))
            .read_timeout(REQUEST_TIMEOUT);
        if parsed.scheme() == "http" {
            // Plain HTTP must work on a machine that has no root certificates.
            http = http.tls_certs_only([]);
        }
        let http = http.build().map_err(|cause| Error::io("set up HTTP", cause))?;
        Ok(Self { http, url: url.trim_end_matches('/').into(), token, patience })
    }

    pub fn request(&self, method: Method, path: &str) -> reqwest::RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.url));
        self.token.iter().fold(request, |request, token| request.bearer_auth(token.reveal()))
    }

    /// Sends a request, and turns a problem into the error that it carries.
    pub(crate) async fn send(&self, request: reqwest::RequestBuilder) -> Result<reqwest::Response> {
        let response = request.send().await.map_err(|cause| self.unreachable(&cause))?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let foreign = || {
            Error::io(
                format_args!("use {}", self.url),
                format_args!("it answered {status}; is it pulltrack?"),
            )
        };
        Err(response.json::<Error>().await.unwrap_or_else(|_| foreign()))
    }

    fn unreachable(&self, cause: &reqwest::Error) -> Error {
        let root =
            std::iter::successors(Some(cause as &dyn std::error::Error), |error| error.source()).last();
        let root = root.map(crate::doors::tls::explained).unwrap_or_default();
        Error::io(
            format_args!("reach {}", self.url),
            format_args!("{root}; is `pulltrack serve` running there?"),
        )
    }

    async fn answer<T: DeserializeOwned>(&self, request: reqwest::RequestBuilder) -> Result<T> {
        self.send(request.timeout(REQUEST_TIMEOUT))
            .await?
            .json()
            .await
            .map_err(|cause| self.unreachable(&cause))
    }

    pub(crate) async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        self.answer(self.request(Method::GET, path)).await
    }

    pub(crate) async fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T> {
        self.answer(self.request(Method::POST, path).json(body)).await
    }

    pub(crate) async fn put<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T> {
        self.answer(self.request(Method::PUT, path).json(body)).await
    }

    /// Whether the service is only away, and has not been so for too long.
    pub fn should_retry(&self, error: &Error, started: Instant) -> bool {
        matches!(
            error.code,
            ErrorCode::Io | ErrorCode::LimitReached | ErrorCode::Unavailable | ErrorCode::StorageFull
        ) && started.elapsed() < self.patience
    }

    /// Posts a report until the service takes or refuses it. A report names its slot, so a repeat is safe.
    pub(crate) async fn report<T: DeserializeOwned>(&self, path: &str, report: &Value) -> Result<T> {
        let started = Instant::now();
        loop {
            match self.post(path, report).await {
                Err(error) if self.should_retry(&error, started) => tokio::time::sleep(RETRY_PAUSE).await,
                outcome => return outcome,
            }
        }
    }

    pub(crate) async fn scenario_of(&self, policy_id: &str) -> Result<Arc<Scenario>> {
        let policy: Value =
            self.get(&format!("/v1/policies/{}", crate::domain::phrase::percent_encoded(policy_id))).await?;
        let stored: Value = self
            .get(&format!("/v1/scenarios/{}", policy["scenario_id"].as_str().unwrap_or_default()))
            .await?;
        Scenario::parse(stored["scenario"].to_string()).map(Arc::new)
    }
}
