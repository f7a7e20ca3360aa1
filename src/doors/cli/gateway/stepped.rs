//! One client that plays all the sensors where there is no clock: it reports, and the reply commands.

use super::client::Client;
use super::witness::{State, Witness};
use crate::domain::error::Result;
use crate::work::evaluate::score::DriveScore;

pub struct Player {
    client: Client,
    pub witness: Witness,
    pub state: State,
    pub score: DriveScore,
}

impl Player {
    pub fn new(client: Client, witness: Witness, state: State) -> Self {
        Self { client, witness, state, score: DriveScore::default() }
    }

    /// Answers the standing commands; false when the recording is over.
    pub(crate) async fn play_slot(&mut self) -> Result<bool> {
        let view = self.state.view();
        if !self.witness.reach(view.slot + 1) {
            return Ok(false);
        }
        let (report, _) = self.witness.report(view.commands)?;
        self.state = self.client.report(&self.witness.report_path(), &report).await?;
        self.witness.score(&self.state.view(), &mut self.score).map(|()| true)
    }
}
