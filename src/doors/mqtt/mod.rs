//! The MQTT door: reports in; states, errors and commands out.

mod heartbeat;
pub mod link;
pub mod topics;

use std::hash::BuildHasher;
use std::sync::Arc;

pub use heartbeat::Heartbeat;
use rumqttc::{MqttOptions, Publish, QoS};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::sink::fleet::messages::{FleetReports, FleetState};
use crate::service::sink::messages::{Owner, Reply, SensorCommand, Snapshot};
use crate::service::sink::register::Register;
use crate::service::sink::track::messages::{TrackReport, TrackState};
use crate::service::sink::{Item, Sink, Submission};
use crate::work::formats::document;
use crate::work::formats::problem::Problem;
use link::Link;
use topics::{command_topic, topic};

/// Tracks are spread over so many queues. Each keeps its order, and together they share commits.
const QUEUES: usize = 128;
/// The messages that wait, for tracks or for fleets, take at most so many bytes. Each counts some more than its length.
const WAITING_BYTES: usize = 64 << 20;
const BYTES_A_MESSAGE: usize = 400;
const REPEAT_AFTER: std::time::Duration = std::time::Duration::from_secs(3);

/// What differs between the messages to tracks and to fleets.
pub trait Inbound: Submission {
    /// Its receiver, as topics name it.
    const NOUN: &str;
    /// The end of their topic.
    const ENDING: &str;
    const MAX_BYTES: usize;
}

impl Inbound for TrackReport {
    const NOUN: &str = "track";
    const ENDING: &str = "observation";
    const MAX_BYTES: usize = 16 << 10;
}

impl Inbound for FleetReports {
    const NOUN: &str = "fleet";
    const ENDING: &str = "report";
    const MAX_BYTES: usize = 1 << 20;
}

/// Serves `sink` through the broker for as long as the runtime lasts.
pub fn start(options: MqttOptions, sink: &Arc<Sink>) -> Arc<Heartbeat> {
    let link = Arc::new(Link::of_a_sink(&sink.shared.store));
    let (to_tracks, to_fleets) =
        (serve::<TrackReport>(&sink.tracks, &link), serve::<FleetReports>(&sink.fleets, &link));
    let heartbeat = Heartbeat::new(&link, sink, &options.client_id());
    let listener = Arc::clone(&heartbeat);
    let receive = move |message: Publish| {
        let topic = String::from_utf8_lossy(&message.topic);
        listener.hear(&topic, &message.payload);
        match topic.split('/').collect::<Vec<_>>()[..] {
            [_, _, "tracks", id, _] => to_tracks(id, &message),
            [_, _, "fleets", id, _] => to_fleets(id, &message),
            _ => {}
        }
    };
    let filters = vec![
        topic(TrackReport::NOUN, "+", TrackReport::ENDING),
        topic(FleetReports::NOUN, "+", FleetReports::ENDING),
        heartbeat.topic.clone(),
        heartbeat::DROPPED_TOPIC.into(),
    ];
    tokio::spawn(Arc::clone(&link).run(options, filters, QoS::AtLeastOnce, receive));
    tokio::spawn(repeat_commands(Arc::clone(sink), link));
    tokio::spawn(Arc::clone(&heartbeat).run());
    heartbeat
}

/// Sends a register's news on, and returns what takes a message for one of its ids.
fn serve<S: Inbound>(register: &Arc<Register>, link: &Arc<Link>) -> impl Fn(&str, &Publish) + use<S> {
    let queue = |_| {
        let (sender, receiver) = mpsc::unbounded_channel();
        tokio::spawn(apply(receiver, Arc::clone(register), Arc::clone(link)));
        sender
    };
    let (queues, link): (Vec<_>, _) = ((0..QUEUES).map(queue).collect(), Arc::clone(link));
    tokio::spawn(forward_news(register.listen_to_all(), Arc::clone(&link)));
    let room = Arc::new(Semaphore::new(WAITING_BYTES));
    move |id, message| {
        let queue = &queues[rustc_hash::FxBuildHasher.hash_one(id) as usize % QUEUES];
        let full = |_| {
            Error::new(
                ErrorCode::LimitReached,
                format!(
                    "the limit of {} MiB of waiting messages is reached; send this one again",
                    WAITING_BYTES >> 20
                ),
            )
        };
        let place = || {
            Arc::clone(&room)
                .try_acquire_many_owned((message.payload.len() + BYTES_A_MESSAGE) as u32)
                .map_err(full)
        };
        match read::<S>(message).and_then(|report| Ok((id.to_owned(), report, place()?))) {
            Ok(waiting) => _ = queue.send(waiting),
            Err(error) => refuse::<S>(&link, id, error),
        }
    }
}

/// Applies all that waits in a queue as one batch, so that a burst costs one commit.
async fn apply<S: Inbound>(
    mut queue: mpsc::UnboundedReceiver<(String, S, OwnedSemaphorePermit)>,
    register: Arc<Register>,
    link: Arc<Link>,
) {
    let mut waiting = Vec::new();
    while queue.recv_many(&mut waiting, register.max_batch().max(1)).await > 0 {
        let ids: Vec<String> = waiting.iter().map(|(id, ..)| id.clone()).collect();
        let outcomes = Arc::clone(&register)
            .observe_batch(waiting.drain(..).map(|(id, report, _)| Ok((id, report))).collect(), false)
            .await;
        for (id, outcome) in ids.iter().zip(outcomes.unwrap_or_else(|error| vec![Err(error); ids.len()])) {
            match outcome {
                // A new state goes out with all other news. A retry asks for the old one again.
                Ok(Reply::Repeated(state)) => publish_state(&link, &state),
                Ok(_) => {}
                Err(error) => refuse::<S>(&link, id, error),
            }
        }
    }
}

/// A track without a clock would wait for ever on a command that an outage swallowed, so each new
/// connection sends those again. Gateways reconnect too, so it first gives them a moment.
async fn repeat_commands(sink: Arc<Sink>, link: Arc<Link>) {
    let standing =
        async || [sink.tracks.standing_commands().await, sink.fleets.standing_commands().await].concat();
    loop {
        link.connected.notified().await;
        let before = standing().await.iter().map(|command| command.id).max().unwrap_or(0);
        tokio::time::sleep(REPEAT_AFTER).await;
        standing()
            .await
            .iter()
            .filter(|command| command.id <= before)
            .for_each(|command| send(&link, command));
    }
}

fn read<S: Inbound>(message: &Publish) -> Result<S> {
    let (what, most) = (S::ENDING, S::MAX_BYTES);
    if message.retain {
        return Err(Error::invalid(format!(
            "the broker kept this {what} from earlier, so it is not used; publish without retain"
        )));
    }
    if message.payload.len() > most {
        return Err(Error::new(
            ErrorCode::BodyTooLarge,
            format!("the message is over the limit of {most} bytes; send one {what}"),
        ));
    }
    let report = Some(document::from_json(&message.payload)?).filter(|report| S::slot(report).is_some());
    report.ok_or_else(|| Error::at("/slot", "MQTT may deliver a message twice, so it needs its slot; add it"))
}

fn refuse<S: Inbound>(link: &Link, id: &str, error: Error) {
    link.publish(topic(S::NOUN, id, "error"), &Problem::from(error), QoS::AtMostOnce);
}

fn publish_state(link: &Link, snapshot: &Snapshot) {
    let topic = topic(snapshot.owner.noun(), snapshot.owner.id(), "state");
    match snapshot.owner {
        Owner::Track(_) => link.publish(topic, &TrackState::from(snapshot), QoS::AtMostOnce),
        Owner::Fleet(_) => link.publish(topic, &FleetState::from(snapshot), QoS::AtMostOnce),
    }
}

/// At QoS 0, which a broker does not keep for a gateway that is away, so no command reaches one late.
fn send(link: &Link, command: &SensorCommand) {
    if !command.is_stale() {
        link.publish(
            command_topic(command.owner.fleet().map(|fleet| &**fleet), &command.sensor),
            command,
            QoS::AtMostOnce,
        );
    }
}

async fn forward_news(mut news: tokio::sync::broadcast::Receiver<Item>, link: Arc<Link>) {
    loop {
        match news.recv().await {
            Ok(Item::State(state)) => publish_state(&link, &state),
            Ok(Item::Command(command)) => send(&link, &command),
            Err(RecvError::Lagged(dropped)) => {
                tracing::warn!(dropped, "messages for the broker came faster than it took them")
            }
            Err(RecvError::Closed) => return,
        }
    }
}
