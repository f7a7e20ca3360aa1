//! How many commands a fleet may give.

use serde::{Deserialize, Serialize};

use crate::domain::error::{Error, Result};
use crate::domain::model::check::{MAX_MAGNITUDE, within};

/// The fields and their order are the store's format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rules {
    pub commands_per_slot: usize,
    /// Commands a slot, on average.
    pub airtime: Option<f64>,
    /// Whether a sensor's recent delivery counts, where it has parted from the model.
    pub adapt: bool,
    pub paused: bool,
}

impl Rules {
    /// [`Self::new`], if either is given.
    pub fn if_given(commands_per_slot: Option<usize>, airtime: Option<f64>) -> Result<Option<Self>> {
        (commands_per_slot.is_some() || airtime.is_some())
            .then(|| Self::new(commands_per_slot, airtime))
            .transpose()
    }

    /// Checked rules, with the defaults.
    pub fn new(commands_per_slot: Option<usize>, airtime: Option<f64>) -> Result<Self> {
        if commands_per_slot == Some(0) {
            return Err(Error::at(
                "/commands_per_slot",
                "commands_per_slot is 0, so no sensor could be asked; give 1 or more, or pause the fleet",
            ));
        }
        airtime.map(|airtime| within(airtime, 1e-6..=MAX_MAGNITUDE, "/airtime")).transpose()?;
        Ok(Self { commands_per_slot: commands_per_slot.unwrap_or(1), airtime, adapt: true, paused: false })
    }
}
