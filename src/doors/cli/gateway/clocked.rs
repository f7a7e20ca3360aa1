//! Each sensor of a clocked track as a client of its own, over HTTP or MQTT. A lost report is silence.

use std::sync::Arc;
use std::time::Duration;

use rumqttc::{MqttOptions, Publish, QoS};
use tokio::task::JoinSet;

use super::client::Client;
use crate::domain::error::{Error, Result};
use crate::domain::model::{Reading, Scenario};
use crate::domain::phrase::percent_encoded;
use crate::doors::mqtt::link::{Broker, Link};
use crate::doors::mqtt::{command_topic, track_topic};
use crate::service::sink::messages::{Report, SensorCommand, TrackState};
use crate::work::evaluate::drive::Drive;
use crate::work::evaluate::score::DriveScore;

const BROKER_POLL: Duration = Duration::from_millis(10);

/// A copy of the drive that keeps up with a track's slots. Every copy sees the same vehicle.
#[derive(Clone)]
pub struct Witness {
    pub track: Arc<str>,
    pub scenario: Arc<Scenario>,
    pub drive: Drive,
    /// The track's slot that the drive is at.
    pub slot: u64,
}

impl Witness {
    /// Moves the drive up to `slot`; false where a recording is over.
    fn reach(&mut self, slot: u64) -> bool {
        let is_running = (self.slot..slot).all(|_| self.drive.advance());
        self.slot = slot;
        is_running
    }

    /// None for another track's command, for one that is not new, and for a report that is lost.
    fn answer(&mut self, command: &SensorCommand) -> Option<Report> {
        (command.track == self.track && command.slot > self.slot && self.reach(command.slot)).then_some(())?;
        let seen = Some(self.drive.answer(self.scenario.action_of(&command.sensor).ok()?))
            .filter(|&seen| seen != Reading::FailedReception)?;
        Some(Report::of(
            command.slot,
            Some(command.sensor.to_string()),
            seen,
            self.drive.truth(),
            &self.scenario,
        ))
    }
}

/// Starts the sensors' clients, which end when the set is dropped.
pub(crate) async fn start_sensors(
    witness: &Witness,
    client: &Client,
    broker: &Broker,
) -> Result<JoinSet<Result<()>>> {
    let mut sensors = JoinSet::new();
    for sensor in witness.scenario.sensor_ids() {
        match broker.options()? {
            Some(options) => {
                over_mqtt(sensor, witness.clone(), options, client.patience, &mut sensors).await?
            }
            None => _ = sensors.spawn(over_http(sensor.clone(), witness.clone(), client.clone())),
        }
    }
    Ok(sensors)
}

async fn over_http(sensor: String, mut witness: Witness, client: Client) -> Result<()> {
    let mut commands = client.events(format!("/v1/sensors/{}/commands", percent_encoded(&sensor)), None);
    loop {
        if let Some(report) = witness.answer(&commands.next().await?) {
            // A report that fails or is late is a lost one, which the sink counts.
            _ = client
                .post::<serde_json::Value>(&format!("/v1/tracks/{}/observations", witness.track), &report)
                .await;
        }
    }
}

/// Returns once the sensor is subscribed, since a broker keeps no command for it.
async fn over_mqtt(
    sensor: &str,
    mut witness: Witness,
    options: MqttOptions,
    patience: Duration,
    sensors: &mut JoinSet<Result<()>>,
) -> Result<()> {
    let link = Arc::new(Link::default());
    let sender = Arc::clone(&link);
    let receive = move |message: Publish| {
        if let Some(report) =
            serde_json::from_slice(&message.payload).ok().and_then(|command| witness.answer(&command))
        {
            sender.publish(track_topic(&witness.track, "observation"), &report, QoS::AtLeastOnce);
        }
    };
    let running = Arc::clone(&link).run(options, command_topic(sensor), QoS::AtMostOnce, receive);
    sensors.spawn(futures_util::FutureExt::map(running, Ok));
    let started = tokio::time::Instant::now();
    while let Some(cause) = link.failure() {
        if started.elapsed() > patience {
            return Err(Error::io("reach the broker", cause));
        }
        tokio::time::sleep(BROKER_POLL).await;
    }
    Ok(())
}

/// Scores the next `slots` slots from the track's events.
pub(crate) async fn score(
    mut witness: Witness,
    client: &Client,
    slots: u64,
    score: &mut DriveScore,
) -> Result<()> {
    let last = witness.slot.saturating_add(slots);
    let mut states = client.events(format!("/v1/tracks/{}/events", witness.track), Some(witness.slot));
    while witness.slot < last {
        let state: TrackState = states.next().await?;
        if state.slot <= witness.slot {
            continue;
        }
        if !witness.reach(state.slot) {
            break;
        }
        let (scenario, commanded) =
            (&witness.scenario, state.observation.and_then(|observed| observed.commanded));
        if let Some(truth) = witness.drive.truth() {
            let answered = commanded.map_or(Ok(0), |sensor| scenario.action_of(&sensor))?;
            score.add(scenario, truth, state.estimate.by_index(scenario)?, answered);
        }
    }
    Ok(())
}
