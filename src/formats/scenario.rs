//! Scenarios as JSON or YAML.

use std::path::Path;

use super::{document, file};
use crate::error::Result;
use crate::model::Scenario;

impl Scenario {
    /// Reads and checks a scenario in JSON or YAML, in UTF-8 or UTF-16.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        Self::from_spec(document::from_json_or_yaml(text.as_ref())?)
    }

    /// Reads and checks the scenario in a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(file::read(path)?).map_err(|error| error.in_file(path))
    }
}
