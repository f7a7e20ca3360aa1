//! Which store the flags and the environment name.

use std::ffi::OsStr;
use std::path::PathBuf;

use crate::domain::error::{Error, Result};
use crate::doors::secret::Secret;
use crate::service::store::{Database, Place};

pub const DEFAULT_FOLDER: &str = "pulltrack-data";

pub fn database(url: &Secret) -> Result<Database> {
    // An error means that a provider is installed already, which serves as well.
    _ = crate::doors::tls::provider().install_default();
    Database::from_url(url.reveal())
}

/// A flag overrides the environment, where the Docker image names a folder. There, a database overrides a folder.
pub fn place(in_memory: bool, folder: Option<PathBuf>, url: Option<Secret>) -> Result<Place> {
    let is_flag = |variable: &str, value: &OsStr| std::env::var_os(variable).is_none_or(|set| set != value);
    let url = url.filter(|url| !url.reveal().is_empty());
    let names_folder = folder.as_ref().is_some_and(|folder| is_flag("PULLTRACK_DATA", folder.as_ref()));
    let names_database = url.as_ref().is_some_and(|url| is_flag("PULLTRACK_DATABASE", url.reveal().as_ref()));
    let given = [("--in-memory", in_memory), ("--data", names_folder), ("--database", names_database)];
    if let [first, second, ..] = Vec::from_iter(given.iter().filter(|flag| flag.1).map(|flag| flag.0))[..] {
        return Err(Error::invalid(format!("{first} and {second} contradict each other; give one")));
    }
    Ok(match url {
        _ if in_memory => Place::Memory,
        Some(url) if !names_folder => Place::Database(Box::new(database(&url)?)),
        _ => Place::Folder(folder.unwrap_or(DEFAULT_FOLDER.into())),
    })
}
