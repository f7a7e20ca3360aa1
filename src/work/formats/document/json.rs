//! JSON text into the tree.

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::{MAX_DEPTH, Node, empty, too_deep};
use crate::domain::error::{Error, ErrorCode, Result};

pub fn parse(text: &str) -> Result<Node<'_>> {
    if text.trim().is_empty() {
        return Err(empty());
    }
    let went_too_deep = Cell::new(false);
    let mut reader = serde_json::Deserializer::from_str(text);
    let node = Level { depth: 0, went_too_deep: &went_too_deep }.deserialize(&mut reader);
    node.and_then(|node| reader.end().map(|()| node)).map_err(|cause| match went_too_deep.get() {
        true => too_deep(),
        false => Error::new(ErrorCode::Malformed, format!("this is not valid JSON: {cause}; mend it there")),
    })
}

#[derive(Clone, Copy)]
struct Level<'f> {
    depth: usize,
    went_too_deep: &'f Cell<bool>,
}

impl Level<'_> {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_DEPTH {
            self.went_too_deep.set(true);
            return Err(E::custom("too deep"));
        }
        Ok(Self { depth: self.depth + 1, ..self })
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
            items.push(item);
        }
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node<'de>, A::Error> {
        let (inner, mut entries) = (self.inner()?, Vec::new());
        while let Some((Node::Text(key), value)) = map.next_entry_seed(inner, inner)? {
            entries.push((key, value));
        }
        Ok(Node::Map(entries))
    }
}
