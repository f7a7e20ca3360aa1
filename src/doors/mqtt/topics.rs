//! The topics.

use crate::domain::phrase::percent_encoded;

/// `noun` is `track` or `fleet`, and `ending` is `observation` or `report`, `state` or `error`.
pub fn topic(noun: &str, id: &str, ending: &str) -> String {
    format!("pulltrack/v1/{noun}s/{id}/{ending}")
}

/// Of one `fleet`, or of every track.
pub fn command_topic(fleet: Option<&str>, sensor: &str) -> String {
    let ending = format!("sensors/{}/command", percent_encoded(sensor));
    fleet.map_or_else(|| format!("pulltrack/v1/{ending}"), |fleet| topic("fleet", fleet, &ending))
}
