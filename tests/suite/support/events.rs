//! Server-sent events, as a client reads them.

use std::io::{BufRead, BufReader, Lines};

use reqwest::Method;
use reqwest::blocking::Response;

use super::{TestApp, Value};

pub struct Events(pub Lines<BufReader<Response>>);

impl TestApp {
    pub fn events(&self, path: &str, last_id: Option<&str>) -> Events {
        let response = last_id
            .iter()
            .fold(self.request(Method::GET, path), |request, id| request.header("last-event-id", *id))
            .send()
            .unwrap();
        assert_eq!(
            (response.status().as_u16(), response.headers()["content-type"].to_str().unwrap()),
            (200, "text/event-stream")
        );
        Events(BufReader::new(response).lines())
    }

    /// The value of the metric whose line begins so.
    pub fn metric(&self, name: &str) -> f64 {
        let text = self.get("/metrics").text;
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.trim().parse().ok())
            .unwrap_or_else(|| panic!("no {name} in {text}"))
    }
}

/// Each event's id and data.
impl Iterator for Events {
    type Item = (String, Value);

    fn next(&mut self) -> Option<(String, Value)> {
        let mut id = String::new();
        loop {
            match self.0.next()?.ok()?.split_once(": ") {
                Some(("id", value)) => id = value.into(),
                Some(("data", value)) => return Some((id, serde_json::from_str(value).unwrap())),
                _ => {}
            }
        }
    }
}
