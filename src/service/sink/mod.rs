//! Live tracks and fleets.
//!
//! There is one engine, [`live::Live`], with one log of slots, one clock and one rule for retries. A track is a fleet
//! of one vehicle. [`track`] and [`fleet`] only translate requests and replies.

mod batch;
mod clock;
pub mod fleet;
mod health;
mod history;
mod listening;
mod live;
mod log;
mod members;
pub mod messages;
mod news;
mod opening;
mod reading;
pub mod register;
mod replay;
mod rules;
mod slots;
mod timekeeping;
pub mod track;
mod turns;

use std::collections::HashMap;
use std::sync::Arc;

use crate::domain::error::Result;
use crate::service::catalog::Catalog;
use crate::service::limits::Limits;
use crate::service::record::FLEET_KEY_PREFIX;
use crate::service::store::{Document, SlotRow, Store};
pub use health::SensorHealth;
use messages::Owner;
pub use news::{Counters, Item};
pub use opening::Opening;
use register::{Register, Shared};
pub use rules::Submission;

pub struct Sink {
    pub tracks: Arc<Register>,
    pub fleets: Arc<Register>,
    pub shared: Arc<Shared>,
}

impl Sink {
    pub fn restore(
        store: &Arc<Store>,
        catalog: &Arc<Catalog>,
        limits: &Limits,
        documents: Vec<Document>,
        mut slots: HashMap<String, Vec<SlotRow>>,
    ) -> Result<Arc<Self>> {
        let shared = Arc::new(Shared::new(store, catalog, limits));
        let tracks = Register::new(&shared, Owner::Track, limits.max_tracks);
        let fleets = Register::new(&shared, Owner::Fleet, limits.max_fleets);
        for Document { id: key, json } in documents {
            let rows = slots.remove(&key).unwrap_or_default();
            match key.strip_prefix(FLEET_KEY_PREFIX) {
                Some(id) => fleets.restore(id, &json, rows)?,
                None => tracks.restore(&key, &json, rows)?,
            }
        }
        Ok(Arc::new(Self { tracks, fleets, shared }))
    }

    /// Stores the slots that the clocks have closed, so that a clean stop leaves the history as it was shown.
    pub(crate) async fn store_silent_slots(&self) {
        let storing =
            async { tokio::join!(self.tracks.store_silent_slots(), self.fleets.store_silent_slots()) };
        // A long gap may hold a track's lock. What is not stored now is computed again at the next start.
        _ = tokio::time::timeout(std::time::Duration::from_secs(2), storing).await;
    }
}
