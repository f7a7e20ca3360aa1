//! Each sensor of a clocked track or fleet as a client of its own, over HTTP or MQTT. A lost report is silence.

use std::sync::Arc;
use std::time::Duration;

use rumqttc::{MqttOptions, Publish, QoS};
use tokio::task::JoinSet;

use super::client::Client;
use super::witness::{State, Witness};
use crate::domain::error::{Error, Result};

use crate::domain::phrase::percent_encoded;
use crate::doors::mqtt::link::{Broker, Link};
use crate::doors::mqtt::topics::{command_topic, topic};
use crate::service::sink::messages::{Command, SensorCommand};

use crate::work::evaluate::score::DriveScore;

const BROKER_POLL: Duration = Duration::from_millis(10);

/// None for a command of another track or fleet, for one of a past slot, and for a report that is lost. A command that
/// comes again gets the same report again. `asked` gathers a slot's commands, since one report answers them all.
fn answer(
    witness: &mut Witness,
    asked: &mut Vec<Command>,
    command: &SensorCommand,
) -> Option<serde_json::Value> {
    if command.owner != witness.owner || command.slot < witness.slot {
        return None;
    }
    let is_driving = witness.reach(command.slot);
    let (sensor, vehicle) = (Some(command.sensor.to_string()), command.vehicle.as_deref().map(Into::into));
    asked.retain(|earlier| earlier.slot == command.slot && earlier.vehicle != vehicle);
    asked.push(Command { slot: command.slot, action: command.action, sensor, vehicle });
    if command.remaining > 0 {
        return None;
    }
    let (report, arrives) = witness.report(asked).ok()?;
    (is_driving && arrives).then_some(report)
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
    let parent = if witness.owner.fleet().is_some() { witness.path() } else { "/v1".into() };
    let mut commands = client.events(format!("{parent}/sensors/{}/commands", percent_encoded(&sensor)), None);
    let mut asked = Vec::new();
    loop {
        if let Some(report) = answer(&mut witness, &mut asked, &commands.next().await?) {
            // A report that fails or is late is a lost one, which the sink counts.
            _ = client.post::<serde_json::Value>(&witness.report_path(), &report).await;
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
    let (sender, commands) =
        (Arc::clone(&link), command_topic(witness.owner.fleet().map(|fleet| &**fleet), sensor));
    let mut asked = Vec::new();
    let receive = move |message: Publish| {
        if let Some(report) = serde_json::from_slice(&message.payload)
            .ok()
            .and_then(|command| answer(&mut witness, &mut asked, &command))
        {
            sender.publish(
                topic(witness.owner.noun(), witness.owner.id(), witness.ending()),
                &report,
                QoS::AtLeastOnce,
            );
        }
    };
    let running = Arc::clone(&link).run(options, vec![commands], QoS::AtMostOnce, receive);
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

/// Scores the next `slots` slots from the stream of states.
pub(crate) async fn score(
    mut witness: Witness,
    client: &Client,
    slots: u64,
    score: &mut DriveScore,
) -> Result<()> {
    let last = witness.slot.saturating_add(slots);
    let mut states = client.events(witness.path() + "/events", Some(witness.slot));
    while witness.slot < last {
        let state: State = states.next().await?;
        let state = state.view();
        if state.slot <= witness.slot {
            continue;
        }
        if !witness.reach(state.slot) {
            break;
        }
        witness.score(&state, score)?;
    }
    Ok(())
}
