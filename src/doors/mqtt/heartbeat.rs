//! Proves that messages pass through the broker, by sending one to ourselves.
//!
//! A connection says little. A broker that hangs keeps it open, and one whose access list lacks the sink grants the
//! subscription and then delivers nothing.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rumqttc::QoS;
use tokio::time::Instant;

use super::link::Link;
use crate::service::sink::Sink;

/// The pause between beats, and before the first echo.
const PACE: Duration = Duration::from_millis(500);
const FIRST_PACE: Duration = Duration::from_millis(50);
/// So long without an echo is a failure, and so long without any message a reason to connect again.
const PATIENCE: Duration = Duration::from_secs(6);
/// Where Mosquitto counts the messages that it has thrown away, for any client.
pub const DROPPED_TOPIC: &str = "$SYS/broker/publish/messages/dropped";

pub struct Heartbeat {
    link: Arc<Link>,
    sink: Arc<Sink>,
    pub topic: String,
    heard: Mutex<Heard>,
}

/// Since the connection was made.
#[derive(Default)]
struct Heard {
    echo: Option<Instant>,
    anything: Option<Instant>,
    dropped: Option<u64>,
}

impl Heartbeat {
    pub fn new(link: &Arc<Link>, sink: &Arc<Sink>, client_id: &str) -> Arc<Self> {
        let topic = format!("pulltrack/v1/sinks/{client_id}/heartbeat");
        Arc::new(Self { link: Arc::clone(link), sink: Arc::clone(sink), topic, heard: Mutex::default() })
    }

    /// Why messages do not pass; none while they do.
    pub fn failure(&self) -> Option<String> {
        let is_silent = self.heard.lock().echo.is_none_or(|echo| echo.elapsed() > PATIENCE);
        let cause = "the sink's heartbeat does not come back: the broker has hung, or its access list lacks \
                     `topic readwrite pulltrack/#` for the sink's user";
        self.link.failure().or(is_silent.then(|| cause.into()))
    }

    /// Takes note of any message.
    pub fn hear(&self, topic: &str, payload: &[u8]) {
        let (mut heard, now) = (self.heard.lock(), Instant::now());
        heard.anything = Some(now);
        if topic == self.topic {
            let is_unbroken = heard.echo.replace(now).is_some_and(|before| now - before < 2 * PACE);
            self.sink.shared.devices.settle(is_unbroken);
        } else if topic == DROPPED_TOPIC {
            let dropped = String::from_utf8_lossy(payload).parse().unwrap_or(0);
            if let Some(before) = heard.dropped.replace(dropped).filter(|&before| before < dropped) {
                tracing::warn!(
                    messages = dropped - before,
                    "the broker has dropped messages, perhaps reports; raise its max_queued_messages"
                );
            }
        }
    }

    pub(super) async fn run(self: Arc<Self>) {
        let (mut passing_since, mut has_warned) = (Instant::now(), false);
        loop {
            if self.link.failure().is_some() {
                (*self.heard.lock(), passing_since) = (Heard::default(), Instant::now());
            }
            self.link.publish(self.topic.clone(), &(), QoS::AtMostOnce);
            let Heard { echo, anything, .. } = *self.heard.lock();
            if echo.and(anything).is_some_and(|last| last.elapsed() > PATIENCE) {
                self.link.hung.notify_waiters();
            }
            match self.failure() {
                None => (passing_since, has_warned) = (Instant::now(), false),
                Some(cause) => {
                    self.sink.shared.devices.settle(false);
                    if passing_since.elapsed() > PATIENCE && !std::mem::replace(&mut has_warned, true) {
                        tracing::warn!(cause, "no message passes through the broker");
                    }
                }
            }
            tokio::time::sleep(if echo.is_none() && !has_warned { FIRST_PACE } else { PACE }).await;
        }
    }
}
