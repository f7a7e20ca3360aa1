//! The service's server-sent events, taken up again where they break off.

use std::time::Instant;

use reqwest::{Method, Response};
use serde::de::DeserializeOwned;

use super::client::{Client, RETRY_PAUSE};
use crate::domain::error::{Error, Result};

pub struct Events {
    client: Client,
    path: String,
    last_id: Option<u64>,
    response: Option<Response>,
    unread: Vec<u8>,
}

impl Client {
    pub fn events(&self, path: String, last_id: Option<u64>) -> Events {
        Events { client: self.clone(), path, last_id, response: None, unread: Vec::new() }
    }
}

impl Events {
    pub(crate) async fn next<T: DeserializeOwned>(&mut self) -> Result<T> {
        loop {
            // The service ends each line with a line feed, and writes an event's data on one line.
            while let Some(end) = self.unread.windows(2).position(|pair| pair == b"\n\n") {
                let event: Vec<u8> = self.unread.drain(..end + 2).collect();
                let event = String::from_utf8_lossy(&event);
                let field = |name: &str| event.lines().find_map(|line| line.strip_prefix(name));
                self.last_id = field("id: ").and_then(|id| id.parse().ok()).or(self.last_id);
                if let Some(data) = field("data: ") {
                    return serde_json::from_str(data).map_err(|cause| Error::io("read an event", cause));
                }
            }
            let mut response = match self.response.take() {
                Some(response) => response,
                None => self.connect().await?,
            };
            match response.chunk().await {
                Ok(Some(chunk)) => {
                    self.unread.extend_from_slice(&chunk);
                    self.response = Some(response);
                }
                _ => {
                    self.unread.clear();
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
            }
        }
    }

    async fn connect(&self) -> Result<Response> {
        let started = Instant::now();
        loop {
            let request =
                self.last_id.iter().fold(self.client.request(Method::GET, &self.path), |request, id| {
                    request.header("last-event-id", *id)
                });
            match self.client.send(request).await {
                Err(error) if self.client.should_retry(&error, started) => {
                    tokio::time::sleep(RETRY_PAUSE).await
                }
                outcome => return outcome,
            }
        }
    }
}
