//! One client that plays all the sensors of a track without a clock: it reports, and the reply commands.

use std::sync::Arc;

use super::client::Client;
use crate::domain::error::Result;
use crate::domain::model::Scenario;
use crate::service::sink::messages::{Report, TrackState};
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
        let truth = self.drive.truth();
        let report =
            Report::of(command.slot, command.sensor, self.drive.answer(action), truth, &self.scenario);
        self.state = self.client.observe(&self.state.track, &report).await?;
        if let Some(truth) = truth {
            self.score.add(&self.scenario, truth, self.state.estimate.by_index(&self.scenario)?, action);
        }
        Ok(true)
    }
}
