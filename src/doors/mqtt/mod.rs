//! The MQTT door: observations in; states, errors and commands out.

pub mod link;

use std::hash::BuildHasher;
use std::sync::Arc;

use rumqttc::{MqttOptions, Publish, QoS};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::mpsc;

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::percent_encoded;
use crate::service::sink::messages::{Reply, Report};
use crate::service::sink::{Item, Sink};
use crate::work::formats::document;
use crate::work::formats::problem::Problem;
use link::Link;

/// Tracks are spread over so many queues. Each keeps its order, and together they share commits.
const QUEUES: usize = 128;
const QUEUE_LENGTH: usize = 512;
const REPEAT_AFTER: std::time::Duration = std::time::Duration::from_secs(3);
const MAX_MESSAGE_BYTES: usize = 16 << 10;

/// `ending` is `observation`, `state` or `error`.
pub fn track_topic(track: &str, ending: &str) -> String {
    format!("pulltrack/v1/tracks/{track}/{ending}")
}

pub fn command_topic(sensor: &str) -> String {
    format!("pulltrack/v1/sensors/{}/command", percent_encoded(sensor))
}

/// Serves `sink` through the broker for as long as the runtime lasts.
pub fn start(options: MqttOptions, sink: &Arc<Sink>) -> Arc<Link> {
    let link = Arc::new(Link::default());
    let queue = |_| {
        let (sender, receiver) = mpsc::channel(QUEUE_LENGTH);
        tokio::spawn(apply(receiver, Arc::clone(sink), Arc::clone(&link)));
        sender
    };
    let (queues, refuser): (Vec<_>, _) = ((0..QUEUES).map(queue).collect(), Arc::clone(&link));
    let receive = move |message: Publish| {
        let track = String::from_utf8_lossy(&message.topic).split('/').nth(3).unwrap_or_default().to_owned();
        let queue = &queues[rustc_hash::FxBuildHasher.hash_one(&track) as usize % QUEUES];
        let full = |_| {
            Error::new(
                ErrorCode::LimitReached,
                format!("the limit of {QUEUE_LENGTH} waiting messages is reached; send this one again"),
            )
        };
        if let Err(error) =
            read(&message).and_then(|report| queue.try_send((track.clone(), report)).map_err(full))
        {
            refuse(&refuser, &track, error);
        }
    };
    tokio::spawn(Arc::clone(&link).run(options, track_topic("+", "observation"), QoS::AtLeastOnce, receive));
    tokio::spawn(forward_news(sink.news.listen_to_all(), Arc::clone(&link)));
    tokio::spawn(repeat_commands(Arc::clone(sink), Arc::clone(&link)));
    link
}

/// Applies all that waits in a queue as one batch, so that a burst costs one commit.
async fn apply(mut queue: mpsc::Receiver<(String, Report)>, sink: Arc<Sink>, link: Arc<Link>) {
    let mut waiting = Vec::new();
    while queue.recv_many(&mut waiting, sink.max_batch().max(1)).await > 0 {
        let tracks: Vec<String> = waiting.iter().map(|(track, _)| track.clone()).collect();
        let outcomes = Arc::clone(&sink).observe_batch(waiting.drain(..).map(Ok).collect(), false).await;
        for (track, outcome) in
            tracks.iter().zip(outcomes.unwrap_or_else(|error| vec![Err(error); tracks.len()]))
        {
            match outcome {
                // A new state goes out with every other track's news. A retry asks for the old one again.
                Ok(Reply::Repeated(state)) => {
                    link.publish(track_topic(track, "state"), &state, QoS::AtMostOnce)
                }
                Ok(_) => {}
                Err(error) => refuse(&link, track, error),
            }
        }
    }
}

/// A track without a clock would wait for ever on a command that an outage swallowed, so each new
/// connection sends those again. Gateways reconnect too, so it first gives them a moment.
async fn repeat_commands(sink: Arc<Sink>, link: Arc<Link>) {
    loop {
        link.connected.notified().await;
        let before = sink.standing_commands().await.last().map_or(0, |command| command.id);
        tokio::time::sleep(REPEAT_AFTER).await;
        for command in sink
            .standing_commands()
            .await
            .iter()
            .filter(|command| command.id <= before && !command.is_stale())
        {
            link.publish(command_topic(&command.sensor), command, QoS::AtMostOnce);
        }
    }
}

fn read(message: &Publish) -> Result<Report> {
    if message.retain {
        return Err(Error::invalid(
            "the broker kept this observation from earlier, so it is not used; publish without retain",
        ));
    }
    if message.payload.len() > MAX_MESSAGE_BYTES {
        return Err(Error::new(
            ErrorCode::BodyTooLarge,
            format!("the message is over the limit of {MAX_MESSAGE_BYTES} bytes; send one observation"),
        ));
    }
    let report: Report = document::from_json(&message.payload)?;
    report
        .slot
        .map(|_| report)
        .ok_or_else(|| Error::at("/slot", "MQTT may deliver a message twice, so it needs its slot; add it"))
}

fn refuse(link: &Link, track: &str, error: Error) {
    link.publish(track_topic(track, "error"), &Problem::from(error), QoS::AtMostOnce);
}

/// At QoS 0, which a broker does not keep for a gateway that is away, so no command reaches one late.
async fn forward_news(mut news: tokio::sync::broadcast::Receiver<Item>, link: Arc<Link>) {
    loop {
        match news.recv().await {
            Ok(Item::State(state)) => {
                link.publish(track_topic(&state.track, "state"), &state, QoS::AtMostOnce)
            }
            Ok(Item::Command(command)) if command.is_stale() => {}
            Ok(Item::Command(command)) => {
                link.publish(command_topic(&command.sensor), &command, QoS::AtMostOnce)
            }
            Err(RecvError::Lagged(dropped)) => {
                tracing::warn!(dropped, "messages for the broker came faster than it took them")
            }
            Err(RecvError::Closed) => return,
        }
    }
}
