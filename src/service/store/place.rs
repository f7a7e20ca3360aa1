//! Where a store is, and opening it.

use std::path::PathBuf;

use super::Store;
use super::backend::Contents;
use super::postgres::{Candidate, Database};
use super::sqlite::Sqlite;
use crate::domain::error::Result;

pub enum Place {
    Memory,
    Folder(PathBuf),
    Database(Box<Database>),
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Memory => formatter.write_str("in memory"),
            Self::Folder(folder) => folder.display().fmt(formatter),
            Self::Database(database) => database.fmt(formatter),
        }
    }
}

pub struct Opener {
    pub place: Place,
    candidate: Option<Candidate>,
}

impl Opener {
    pub fn new(place: Place) -> Self {
        Self { place, candidate: None }
    }

    /// Opens or makes the store, and reads all that a start needs. None while another sink is active on it. It blocks.
    pub fn try_open(&mut self) -> Result<Option<(Store, Contents)>> {
        let folder = match &self.place {
            Place::Memory => None,
            Place::Folder(folder) => Some(&**folder),
            Place::Database(database) => {
                let candidate =
                    self.candidate.get_or_insert_with(|| Candidate::new(Database::clone(database)));
                let Some((backend, mut contents)) = candidate.try_lead()? else { return Ok(None) };
                let shared = Some((backend.database.clone(), backend.tenure.clone()));
                return Ok(Some((Store::on(Box::new(backend), &mut contents, true, shared)?, contents)));
            }
        };
        let (backend, mut contents) = Sqlite::open(folder)?;
        Ok(Some((Store::on(Box::new(backend), &mut contents, folder.is_some(), None)?, contents)))
    }
}
