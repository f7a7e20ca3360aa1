//! How many commands a fleet may give.

use crate::domain::error::{Error, Result};
use crate::domain::model::check::{MAX_MAGNITUDE, within};

/// The limits on a fleet's commands. The default is one command a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// No slot has more commands than this.
    pub commands_per_slot: usize,
    /// A limit on the average number of commands a slot. Any n slots in a row have at most
    /// `airtime × (n + 20) + commands_per_slot` commands.
    pub airtime: Option<f64>,
    /// Whether to use a sensor's measured delivery rate when it differs from the scenario's.
    pub adapt: bool,
    /// A paused fleet takes reports and gives no commands.
    pub paused: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self { commands_per_slot: 1, airtime: None, adapt: true, paused: false }
    }
}

impl Rules {
    /// [`Self::new`], or `None` if neither limit is given.
    pub(crate) fn if_given(commands_per_slot: Option<usize>, airtime: Option<f64>) -> Result<Option<Self>> {
        if commands_per_slot.is_none() && airtime.is_none() {
            return Ok(None);
        }
        Self::new(commands_per_slot, airtime).map(Some)
    }

    /// Checked rules, with the defaults for what is not given.
    pub(crate) fn new(commands_per_slot: Option<usize>, airtime: Option<f64>) -> Result<Self> {
        let rules = Self { commands_per_slot: commands_per_slot.unwrap_or(1), airtime, ..Self::default() };
        rules.check()?;
        Ok(rules)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.commands_per_slot == 0 {
            return Err(Error::at(
                "/commands_per_slot",
                "commands_per_slot is 0, so no sensor could be asked; give 1 or more, or pause the fleet",
            ));
        }
        if let Some(airtime) = self.airtime {
            within(airtime, 1e-6..=MAX_MAGNITUDE, "/airtime")?;
        }
        Ok(())
    }
}
