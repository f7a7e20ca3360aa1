//! Rewrites the tracks and fleets of an older format in today's, when the store is opened.
//!
//! Each one is rewritten whole in one commit, and its settings say which format it has. So if the service is killed
//! in the middle, the next start goes on with the rest.

use std::sync::Arc;

use super::backend::{Backend, Contents, Document, SlotRow, damaged};
use super::change::{Change, Table};
use super::format::{EncodedRecord, encode_pack, encode_row, encode_settings, version_2};
use crate::domain::error::{Error, Result};
use crate::service::record::FLEET_KEY_PREFIX;

/// A commit is made once this many bytes wait.
const COMMIT_BYTES: usize = 8 << 20;

#[derive(serde::Deserialize)]
struct Marked {
    /// Formats 1 and 2 did not mark their settings.
    format: Option<u32>,
}

/// Brings both the database and `contents` up to date.
pub fn upgrade(backend: &mut dyn Backend, contents: &mut Contents) -> Result<()> {
    let (mut changes, mut bytes) = (Vec::new(), 0);
    for document in &mut contents.tracks {
        if serde_json::from_str::<Marked>(&document.json).is_ok_and(|marked| marked.format.is_none()) {
            let rows = contents.slots.get_mut(&document.id).map_or(&mut [][..], |rows| rows);
            let packs = backend.history(&document.id, 0, usize::MAX)?;
            let rewritten = rewrite(document, rows, &packs)
                .map_err(|cause| damaged(format_args!("the track or fleet {}", document.id), cause))?;
            bytes += rewritten.iter().map(Change::size).sum::<usize>();
            changes.extend(rewritten);
        }
        if bytes > COMMIT_BYTES {
            commit(backend, &std::mem::take(&mut changes))?;
            bytes = 0;
        }
    }
    if changes.is_empty() { Ok(()) } else { commit(backend, &changes) }
}

fn commit(backend: &mut dyn Backend, changes: &[Change]) -> Result<()> {
    backend
        .write(&Vec::from_iter(changes))
        .map_err(|error: Error| error.about("cannot upgrade the store's format"))
}

/// Converts `document` and `rows` in place, and returns the changes that store them and the converted `packs`.
fn rewrite(document: &mut Document, rows: &mut [SlotRow], packs: &[Vec<u8>]) -> Result<Vec<Change>> {
    let key: Arc<str> = document.id.as_str().into();
    let convert =
        if key.starts_with(FLEET_KEY_PREFIX) { version_2::fleet::convert } else { version_2::track::convert };
    let (settings, recent, history) =
        convert(&document.json, &Vec::from_iter(rows.iter().map(|row| &row.record[..])), packs)?;

    document.json = encode_settings(&settings)?;
    let mut changes =
        vec![Change::Put { table: Table::Tracks, id: Arc::clone(&key), document: document.json.clone() }];
    for (row, slot) in rows.iter_mut().zip(recent) {
        row.record =
            encode_row(&EncodedRecord::new(&slot.record), slot.checkpoint.as_ref(), slot.resumption.as_ref());
        changes.push(Change::PutSlot { row: row.row, track: Arc::clone(&key), record: row.record.clone() });
    }
    for pack in history {
        let Some(last) = pack.last() else { continue };
        let records = encode_pack(Vec::from_iter(pack.iter().map(EncodedRecord::new)).iter());
        changes.push(Change::AddHistory { track: Arc::clone(&key), last_slot: last.slot, records });
    }
    Ok(changes)
}
