//! The tree as a serde deserializer, whose errors name the place and the nearest right word.

use std::borrow::Cow;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::{Node, check_keys};
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{list, number, pointer, quote, unknown};

/// Up to here an `f64` holds every whole number.
const MAX_EXACT_FLOAT: f64 = (1u64 << 53) as f64;

impl de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::invalid(message.to_string())
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Self {
        if field.parse::<u64>().is_ok() {
            return Self::invalid(format!(
                "there is no field {}; if it is what follows a decimal comma, write a point",
                quote(field)
            ));
        }
        Self::invalid(unknown("field", field, known))
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Self {
        Self::invalid(unknown("choice", variant, known))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::at(pointer(field), format!("the field {} is missing; add it", quote(field)))
    }
}

impl Node<'_> {
    fn mismatch(&self, wanted: &str) -> Error {
        let found = match self {
            _ if self.is_null() => "nothing".into(),
            Self::Bool(value) => value.to_string(),
            Self::Whole(value) => value.to_string(),
            Self::Number(value) => number(*value),
            Self::Text(text) => format!("the text {}", quote(text)),
            Self::Plain(text) => quote(text),
            Self::List(_) => "a list".into(),
            _ => "a map".into(),
        };
        Error::invalid(format!("found {found}; write {wanted}"))
    }

    pub fn is_null(&self) -> bool {
        match self {
            Self::Plain(text) => matches!(text.as_ref(), "~" | "null" | "Null" | "NULL"),
            other => matches!(other, Self::Null),
        }
    }

    /// Text, where a number counts as its digits.
    fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            _ if self.is_null() => None,
            Self::Text(text) | Self::Plain(text) => Some(Cow::Borrowed(text)),
            Self::Whole(value) => Some(value.to_string().into()),
            Self::Number(value) => Some(value.to_string().into()),
            _ => None,
        }
    }

    fn float(&self) -> Option<f64> {
        match self {
            Self::Whole(value) => Some(*value as f64),
            Self::Number(value) => Some(*value),
            Self::Plain(text) | Self::Text(text) => {
                text.trim().parse().ok().filter(|value: &f64| value.is_finite())
            }
            _ => None,
        }
    }

    fn whole(&self) -> Option<u64> {
        let from_float = || self.float().filter(|v| v.fract() == 0.0 && (0.0..=MAX_EXACT_FLOAT).contains(v));
        match self {
            Self::Whole(value) => Some(*value),
            Self::Plain(text) if text.parse::<u64>().is_ok() => text.parse().ok(),
            _ => from_float().map(|value| value as u64),
        }
    }
}

macro_rules! read_as {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for &Node<'_> {
    type Error = Error;

    /// Scalars are given as text: the only values read this way are ids.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Node::List(_) => self.deserialize_seq(visitor),
            Node::Map(_) => self.deserialize_map(visitor),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(&self.text().ok_or_else(|| self.mismatch("text, in quotes if need be"))?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let wanted = "a finite number such as 0.5";
        visitor.visit_f64(self.float().ok_or_else(|| self.mismatch(wanted))?)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_u64(self.whole().ok_or_else(|| self.mismatch("a whole number from 0 to 2^64 - 1"))?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Node::Bool(value) => visitor.visit_bool(*value),
            Node::Plain(text) if text.eq_ignore_ascii_case("true") => visitor.visit_bool(true),
            Node::Plain(text) if text.eq_ignore_ascii_case("false") => visitor.visit_bool(false),
            _ => Err(self.mismatch("true or false")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Node::List(items) = self else { return Err(self.mismatch("a list")) };
        visitor.visit_seq(Items(items.iter().enumerate()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        match self {
            Node::List(items) if items.len() == length => self.deserialize_seq(visitor),
            _ => Err(self.mismatch(&format!("a list of {length}"))),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Node::Map(entries) = self else { return Err(self.mismatch("a map of keys and values")) };
        check_keys(entries)?;
        visitor.visit_map(Entries(entries))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Node::Map(_) => self.deserialize_map(visitor),
            _ => Err(self.mismatch(&format!("a map with the fields {}", list(fields)))),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        choices: &'static [&str],
        visitor: V,
    ) -> Result<V::Value> {
        // Case and the spaces around a choice do not matter.
        let spelt =
            |name: &str| choices.iter().find(|choice| choice.eq_ignore_ascii_case(name.trim())).copied();
        match self {
            Node::Text(name) | Node::Plain(name) => {
                visitor.visit_enum(Choice { name: spelt(name).unwrap_or(name), content: None })
            }
            Node::Map(entries) if entries.len() == 1 => {
                let (name, content) = &entries[0];
                visitor
                    .visit_enum(Choice { name: spelt(name).unwrap_or(name), content: Some(content) })
                    .map_err(|error| error.under(&pointer(name)))
            }
            _ => Err(self.mismatch(&format!("exactly one of {}", list(choices)))),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    read_as!(deserialize_str: deserialize_string deserialize_identifier);
    read_as!(deserialize_u64: deserialize_u8 deserialize_u16 deserialize_u32);
    serde::forward_to_deserialize_any!(i8 i16 i32 i64 f32 char bytes byte_buf unit unit_struct tuple_struct);
}

struct Items<'n, 'a>(std::iter::Enumerate<std::slice::Iter<'n, Node<'a>>>);

impl<'de> de::SeqAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let read = |(at, item)| seed.deserialize(item).map_err(|error: Error| error.under(&format!("/{at}")));
        self.0.next().map(read).transpose()
    }
}

/// The entries of a map that are still to be read.
struct Entries<'n, 'a>(&'n [(Cow<'a, str>, Node<'a>)]);

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((key, _)) = self.0.first() else { return Ok(None) };
        seed.deserialize(StrDeserializer::<Error>::new(key))
            .map(Some)
            .map_err(|error| error.under(&pointer(key)))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let (key, value) =
            self.0.split_off_first().ok_or_else(|| Error::internal("a value without a key"))?;
        seed.deserialize(value).map_err(|error| error.under(&pointer(key)))
    }
}

/// A variant of an enum: `name`, or `{name: content}`.
struct Choice<'n, 'a> {
    name: &'n str,
    content: Option<&'n Node<'a>>,
}

impl<'n, 'a> Choice<'n, 'a> {
    fn content(&self) -> Result<&'n Node<'a>> {
        self.content
            .ok_or_else(|| Error::invalid(format!("this choice needs values; write {{{}: …}}", self.name)))
    }
}

impl<'de> de::EnumAccess<'de> for Choice<'_, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Error>::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Choice<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        self.content.map_or(Ok(()), |_| {
            Err(Error::invalid(format!("this choice takes no values; write {}", self.name)))
        })
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.content()?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.content()?.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.content()?.deserialize_struct("", fields, visitor)
    }
}
