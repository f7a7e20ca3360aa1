//! The bytes of each released format, and their conversion from and to today's types.
//!
//! Settings are JSON. Slots and the rules of policies are in the postcard wire format, which keeps every bit of a
//! float, and which names fields and variants only by their position. So every struct in this folder is frozen once
//! it is released. Nothing outside this folder knows those structs, or postcard.

mod belief;
mod policy;
mod scheduler;
mod settings;
mod slot;

pub(super) mod version_2;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::domain::error::{Error, Result};
use crate::domain::policy::Rule;
use crate::service::record::{Checkpoint, Resumption, SlotRecord};
pub use settings::{decode_settings, encode_settings};

/// A slot's record as it is stored. That form is several times smaller, so the sink keeps it in memory too.
#[derive(Clone)]
pub struct EncodedRecord(Box<[u8]>);

/// A row of the table of recent slots.
pub struct RecentSlot {
    pub record: SlotRecord,
    pub checkpoint: Option<Checkpoint>,
    pub resumption: Option<Resumption>,
}

impl EncodedRecord {
    pub fn new(record: &SlotRecord) -> Self {
        Self(encode(&slot::Record::from(record), Vec::with_capacity(128)).into())
    }

    pub fn decode(&self) -> Result<SlotRecord> {
        Ok(decode::<slot::Record>(&self.0)?.0.into())
    }
}

/// A row is the record, followed by the checkpoint and the resumption.
pub fn encode_row(
    record: &EncodedRecord,
    checkpoint: Option<&Checkpoint>,
    resumption: Option<&Resumption>,
) -> Vec<u8> {
    encode(&slot::RowEnd::new(checkpoint, resumption), record.0.to_vec())
}

pub fn decode_row(row: &[u8]) -> Result<RecentSlot> {
    let (record, rest) = decode::<slot::Record>(row)?;
    let (checkpoint, resumption) = decode::<slot::RowEnd>(rest)?.0.into_parts();
    Ok(RecentSlot { record: record.into(), checkpoint, resumption })
}

/// A pack of history is its records, end to end.
pub fn encode_pack<'r>(records: impl Iterator<Item = &'r EncodedRecord>) -> Vec<u8> {
    Vec::from_iter(records.map(|record| &*record.0)).concat()
}

pub fn decode_pack(mut pack: &[u8]) -> Result<Vec<SlotRecord>> {
    let mut records = Vec::new();
    while !pack.is_empty() {
        let (record, rest) = decode::<slot::Record>(pack)?;
        records.push(record.into());
        pack = rest;
    }
    Ok(records)
}

pub fn encode_rule(rule: &Rule) -> Vec<u8> {
    encode(&policy::Rule::from(rule), Vec::new())
}

pub fn decode_rule(bytes: &[u8]) -> Result<Rule> {
    Ok(decode::<policy::Rule>(bytes)?.0.into())
}

/// Appends `value` to `bytes`.
fn encode(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("plain structs with lists of known length can always be encoded")
}

/// The first value in `bytes`, and the bytes after it.
fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8])> {
    postcard::take_from_bytes(bytes).map_err(Error::internal)
}

/// Converts each item of a list.
fn each<A, B: From<A>>(items: impl IntoIterator<Item = A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}
