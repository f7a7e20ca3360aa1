//! JSON and YAML into typed values, by way of one tree.
//!
//! The tree keeps an unquoted scalar as it was typed until a type asks for it, so that the YAML ids `01`,
//! `no` and `1e3` stay text. Every error carries the JSON pointer of its place.

mod json;
mod typed;
mod yaml;

pub use yaml::line_of;

use std::borrow::Cow;
use std::collections::HashSet;

use serde::de::DeserializeOwned;

use super::text;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::{pointer, quote};

/// The deepest nesting that a document may have.
const MAX_DEPTH: usize = 32;

/// The most entries of one list or map, and the most lists and maps. They keep a small text from becoming a huge tree.
const MAX_ENTRIES: usize = 100_000;
const MAX_COLLECTIONS: usize = 1_500_000;

#[derive(Clone, Debug)]
pub enum Node<'a> {
    Null,
    Bool(bool),
    Whole(u64),
    Number(f64),
    /// Text for certain: a JSON string, or a YAML scalar in quotes.
    Text(Cow<'a, str>),
    /// A YAML scalar without quotes or a query parameter: text, a number or a truth value, as asked.
    Plain(Cow<'a, str>),
    List(Vec<Node<'a>>),
    Map(Vec<(Cow<'a, str>, Node<'a>)>),
}

impl<'a> Node<'a> {
    /// Parses JSON.
    pub fn from_json(text: &'a str) -> Result<Self> {
        json::parse(text)
    }

    pub fn from_json_or_yaml(text: &'a str) -> Result<Self> {
        if text.trim_start().starts_with("//") {
            return Err(Error::new(
                ErrorCode::Malformed,
                format!("the text begins with a comment, {}", json::NO_COMMENTS),
            ));
        }
        if !text.trim_start().starts_with(['{', '[']) {
            let explain = |mut error: Error| {
                if error.code == ErrorCode::Malformed
                    && !text.trim().is_empty()
                    && !text.contains(['\n', '\r'])
                {
                    error.detail +=
                        ". It is all on one line: curl -d drops line breaks, and --data-binary keeps them";
                }
                error
            };
            return yaml::parse(text).map_err(explain);
        }
        // YAML's flow style opens as JSON does. Where both fail, the author most likely meant JSON.
        json::parse(text).or_else(|error| {
            match error.code == ErrorCode::Malformed && !error.detail.ends_with(json::NO_COMMENTS) {
                true => yaml::parse(text).map_err(|_| error),
                false => Err(error),
            }
        })
    }

    /// A map's entry or a list's item, by one step of a JSON pointer; null where there is none.
    pub fn at(&self, step: &str) -> &Self {
        let found = match self {
            Self::Map(entries) => entries.iter().find(|entry| entry.0 == step).map(|entry| &entry.1),
            _ => step.parse().ok().and_then(|index: usize| self.items().get(index)),
        };
        found.unwrap_or(&Node::Null)
    }

    /// Empty for anything but a list.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// Empty for anything but a map.
    pub fn entries(&self) -> &[(Cow<'a, str>, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    /// Reads the value at a JSON pointer without escapes.
    pub fn read_at<T: DeserializeOwned>(&self, place: &str) -> Result<T> {
        place.split('/').skip(1).fold(self, Self::at).read().map_err(|error| error.under(place))
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(self)
    }

    /// Removes the entry `key` from a map.
    pub fn take(&mut self, key: &str) -> Option<Node<'a>> {
        let Self::Map(entries) = self else { return None };
        entries.iter().position(|entry| entry.0 == key).map(|at| entries.remove(at).1)
    }
}

pub fn from_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    json::parse(&text::decode(bytes)?)?.read()
}

pub fn from_json_or_yaml<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    Node::from_json_or_yaml(&text::decode(bytes)?)?.read()
}

/// Reads the parameters of a URL's query.
pub fn from_query<T: DeserializeOwned>(query: &str) -> Result<T> {
    Node::Map(parameters(query).collect()).read()
}

/// Reads the parameters named in `first` as one value, and the rest as another.
pub fn from_query_in_two<A: DeserializeOwned, B: DeserializeOwned>(
    query: &str,
    first: &[&str],
) -> Result<(A, B)> {
    let (named, rest) = parameters(query).partition(|(key, _)| first.contains(&key.as_ref()));
    Ok((Node::Map(named).read()?, Node::Map(rest).read()?))
}

fn parameters(query: &str) -> impl Iterator<Item = (Cow<'_, str>, Node<'_>)> {
    form_urlencoded::parse(query.as_bytes()).map(|(key, value)| {
        // A query has no null: a parameter without a value is left out.
        let node = Node::Plain(value.clone());
        (key, if node.is_null() { Node::Text(value) } else { node })
    })
}

/// Refuses a key that a map has twice.
fn check_keys(entries: &[(Cow<'_, str>, Node<'_>)]) -> Result<()> {
    /// Up to this many keys, comparing each pair is quicker than hashing.
    const FEW: usize = 8;
    let mut seen = HashSet::new();
    let repeated = entries.iter().enumerate().find(|(at, (key, _))| match entries.len() {
        0..=FEW => entries[..*at].iter().any(|earlier| earlier.0 == *key),
        _ => !seen.insert(key.as_ref()),
    });
    repeated.map_or(Ok(()), |(_, (key, _))| {
        Err(Error::at(pointer(key), format!("the key {} is a duplicate; keep one", quote(key))))
    })
}

fn too_deep() -> Error {
    Error::new(
        ErrorCode::TooLarge,
        format!("the nesting is deeper than the limit of {MAX_DEPTH} levels; flatten it"),
    )
}

/// Adds an entry to a list or a map that is being read.
fn append<T>(entries: &mut Vec<T>, entry: T) -> Result<()> {
    if entries.len() == MAX_ENTRIES {
        let detail = format!("a list or a map is over the limit of {MAX_ENTRIES} entries; shorten it");
        return Err(Error::new(ErrorCode::TooLarge, detail));
    }
    // Many lists have one entry, and room for four would be most of their memory.
    entries.reserve_exact(usize::from(entries.is_empty()));
    entries.push(entry);
    Ok(())
}

/// Refuses the `count`-th list or map of a document if it is one too many.
fn check_collections(count: usize) -> Result<()> {
    let detail = || format!("there are more lists and maps than the limit of {MAX_COLLECTIONS}; write fewer");
    (count <= MAX_COLLECTIONS).then_some(()).ok_or_else(|| Error::new(ErrorCode::TooLarge, detail()))
}

fn empty() -> Error {
    Error::new(ErrorCode::Malformed, "the document is empty; give its content")
}
