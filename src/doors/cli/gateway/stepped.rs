//! One client that plays all the sensors of a track without a clock: it reports, and the reply commands.

use std::sync::Arc;

use super::client::Client;
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::service::sink::messages::{Kind, Report, TrackState};
use crate::work::evaluate::drive::Drive;
use crate::work::evaluate::score::DriveScore;

pub struct Player {
    client: Client,
    scenario: Arc<Scenario>,
    pub drive: Drive,
    pub state: TrackState,
    pub score: DriveScore,
}

impl Player {
    pub fn new(client: Client, scenario: Arc<Scenario>, drive: Drive, state: TrackState) -> Self {
        Self { client, scenario, drive, state, score: DriveScore::default() }
    }

    /// Answers the standing command; false when the recording is over.
    pub(crate) async fn play_slot(&mut self) -> Result<bool> {
        if !self.drive.advance() {
            return Ok(false);
        }
        let command = self.state.command.clone();
        let action = command.sensor.as_ref().map_or(Ok(0), |sensor| self.scenario.action_of(sensor))?;
        let (kind, zone) = Kind::of(self.drive.answer(action), &self.scenario);
        let true_zone = self.drive.zone().map(|zone| self.scenario.zone_ids()[zone].clone());
        let report = Report { slot: Some(command.slot), kind, zone, sensor: command.sensor, true_zone };
        self.state = self.client.observe(&self.state.track, &report).await?;
        if let Some(true_zone) = self.drive.zone() {
            let estimate = self.scenario.zones.find(&self.state.estimate.zone)?;
            self.score.add(&self.scenario, true_zone, estimate, action);
        }
        Ok(true)
    }
}
