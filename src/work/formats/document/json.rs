//! JSON text into the tree.

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::{MAX_DEPTH, Node, append, check_collections, empty, too_deep};
use crate::domain::error::{Error, ErrorCode, Result};

pub const NO_COMMENTS: &str = "which JSON does not allow; remove it, or use YAML";

pub fn parse(text: &str) -> Result<Node<'_>> {
    if text.trim().is_empty() {
        return Err(empty());
    }
    let (refusal, collections) = (Cell::new(None), Cell::new(0));
    let mut reader = serde_json::Deserializer::from_str(text);
    let node = Level { depth: 0, collections: &collections, refusal: &refusal }.deserialize(&mut reader);
    node.and_then(|node| reader.end().map(|()| node)).map_err(|cause| match refusal.take() {
        Some(refusal) => refusal.about(format_args!("line {}, column {}", cause.line(), cause.column())),
        None if text
            .lines()
            .nth(cause.line().saturating_sub(1))
            .is_some_and(|line| has_comment_at(line, cause.column())) =>
        {
            Error::new(ErrorCode::Malformed, format!("line {} has a comment, {NO_COMMENTS}", cause.line()))
        }
        None => Error::new(ErrorCode::Malformed, format!("this is not valid JSON: {cause}; mend it there")),
    })
}

/// `column` counts bytes from 1.
fn has_comment_at(line: &str, column: usize) -> bool {
    line.get(column.saturating_sub(1)..)
        .is_some_and(|rest| ["//", "/*"].iter().any(|mark| rest.starts_with(mark)))
}

#[derive(Clone, Copy)]
struct Level<'f> {
    depth: usize,
    collections: &'f Cell<usize>,
    /// The limit that ended the parse, which serde's error cannot carry.
    refusal: &'f Cell<Option<Error>>,
}

impl Level<'_> {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        self.collections.set(self.collections.get() + 1);
        self.within_limits(if self.depth == MAX_DEPTH {
            Err(too_deep())
        } else {
            check_collections(self.collections.get())
        })?;
        Ok(Self { depth: self.depth + 1, ..self })
    }

    fn within_limits<E: de::Error>(self, outcome: Result<()>) -> Result<(), E> {
        outcome.map_err(|refusal| {
            self.refusal.set(Some(refusal));
            E::custom("over a limit")
        })
    }
}

impl<'de> DeserializeSeed<'de> for Level<'_> {
    type Value = Node<'de>;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Node<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Level<'_> {
    type Value = Node<'de>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Node<'de>, E> {
        Ok(Node::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node<'de>, E> {
        Ok(Node::Bool(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node<'de>, E> {
        Ok(Node::Whole(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node<'de>, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node<'de>, E> {
        Ok(Node::Number(value))
    }

    fn visit_borrowed_str<E>(self, value: &'de str) -> Result<Node<'de>, E> {
        Ok(Node::Text(Cow::Borrowed(value)))
    }

    fn visit_str<E>(self, value: &str) -> Result<Node<'de>, E> {
        Ok(Node::Text(Cow::Owned(value.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Node<'de>, A::Error> {
        let (inner, mut items) = (self.inner()?, Vec::new());
        while let Some(item) = list.next_element_seed(inner)? {
            self.within_limits(append(&mut items, item))?;
        }
        items.shrink_to_fit();
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node<'de>, A::Error> {
        let (inner, mut entries) = (self.inner()?, Vec::new());
        while let Some((Node::Text(key), value)) = map.next_entry_seed(inner, inner)? {
            self.within_limits(append(&mut entries, (key, value)))?;
        }
        entries.shrink_to_fit();
        Ok(Node::Map(entries))
    }
}
