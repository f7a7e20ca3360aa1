//! Live tracks and fleets.
//!
//! Both are a [`live::Subject`], and share all that is not about beliefs: the register, the clock, the rules of
//! slots, the window of recent ones, the way into the store and the news.

mod answer;
mod batch;
mod clock;
pub mod fleet;
mod health;
mod history;
mod listening;
pub mod live;
pub mod messages;
mod news;
pub mod register;
mod rules;
mod timekeeping;
pub mod track;
mod turns;
mod window;

use std::collections::HashMap;
use std::sync::Arc;

use crate::domain::error::Result;
use crate::service::catalog::Catalog;
use crate::service::limits::Limits;
use crate::service::store::{Document, SlotRow, Store};
use fleet::Fleets;
pub use health::SensorHealth;
pub use news::{Counters, Item};
use register::{Register, Shared};
use track::Tracks;

pub struct Sink {
    pub tracks: Arc<Register<Tracks>>,
    pub fleets: Arc<Register<Fleets>>,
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
        let (tracks, fleets) =
            (Register::new(&shared, limits.max_tracks), Register::new(&shared, limits.max_fleets));
        for Document { id: key, json } in documents {
            let rows = slots.remove(&key).unwrap_or_default();
            match key.strip_prefix(<Fleets as live::Subject>::KEY_PREFIX) {
                Some(id) => fleets.restore(id, &json, rows)?,
                None => tracks.restore(&key, &json, rows)?,
            }
        }
        Ok(Arc::new(Self { tracks, fleets, shared }))
    }

    /// Stores the slots that the clocks have made, so that a clean stop leaves the history as it was shown.
    pub(crate) async fn store_silent_slots(&self) {
        let storing =
            async { tokio::join!(self.tracks.store_silent_slots(), self.fleets.store_silent_slots()) };
        // A long gap may hold a track. What is not stored is made again at the next start.
        _ = tokio::time::timeout(std::time::Duration::from_secs(2), storing).await;
    }
}
