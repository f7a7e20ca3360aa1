//! Scenarios as JSON or YAML.

use std::path::Path;

use super::{document, file};
use crate::domain::error::{Error, Result, Warning};
use crate::domain::model::Scenario;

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

    /// The scenario as JSON, which [`Self::parse`] reads and the service takes.
    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string_pretty(&self.spec).map_err(Error::internal)
    }

    /// Whether the ending of `path` asks for YAML rather than JSON.
    pub(crate) fn is_saved_as_yaml(path: &Path) -> Result<bool> {
        match path
            .extension()
            .map(|ending| ending.to_ascii_lowercase())
            .as_ref()
            .and_then(|ending| ending.to_str())
        {
            Some("yaml" | "yml") => Ok(true),
            Some("json") => Ok(false),
            _ => Err(Error::at(
                "--out",
                "the ending does not say which format to write; end it in .yaml or .json",
            )),
        }
    }

    /// Writes the scenario; as YAML, with `notes` as comments above it.
    pub(crate) fn save(&self, path: &Path, notes: &[Warning]) -> Result<()> {
        if !Self::is_saved_as_yaml(path)? {
            return file::write(path, self.to_json()? + "\n");
        }
        let comments: String =
            notes.iter().map(|note| format!("# {}\n", note.detail.replace(char::is_control, " "))).collect();
        file::write(path, comments + &serde_saphyr::to_string(&self.spec).map_err(Error::internal)?)
    }
}
