//! JSON lines as a table: an object on each line, perhaps after its topic, and a column for each dotted path.

use std::borrow::Cow;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::cells::{self, Cells};

const MOST_COLUMNS: usize = 2000;
/// A list of up to so many plain values, such as a position, has a column for each. Other lists are passed over.
const SHORT_LIST: usize = 4;

/// The paths of the first lines, as a tree.
#[derive(Default)]
pub struct Paths {
    column: Option<usize>,
    steps: Vec<(String, Paths)>,
}

/// The text from the first brace on, if the line has one.
pub fn object_in(line: &[u8]) -> Option<&[u8]> {
    line.iter()
        .position(|&byte| byte == b'{')
        .filter(|_| !cells::is_comment(line))
        .map(|start| &line[start..])
}

impl Paths {
    /// The paths in `head` and their names; none unless it is JSON lines.
    pub fn sniff(head: &[u8], line_end: u8) -> Option<(Self, Vec<String>)> {
        let lines = || {
            head.split(move |&byte| byte == line_end)
                .filter(|line| !line.trim_ascii().is_empty() && !cells::is_comment(line))
        };
        let object = |line| serde_json::from_slice::<Value>(object_in(line)?).ok();
        // In a table with JSON in its last column, the header has none.
        let first = lines().next()?;
        let is_header = object_in(first).is_none() && first.iter().any(|byte| b",;\t|".contains(byte));
        (!is_header && lines().take(3).any(|line| object(line).is_some())).then_some(())?;
        let (mut paths, mut names) = (Self::default(), Vec::new());
        lines().filter_map(object).for_each(|value| paths.learn(&value, "", &mut names));
        Some((paths, names))
    }

    fn learn(&mut self, value: &Value, name: &str, names: &mut Vec<String>) {
        let is_plain = |value: &Value| !value.is_array() && !value.is_object();
        let inner: Vec<(String, &Value)> = match value {
            Value::Object(entries) => entries.iter().map(|(key, value)| (key.clone(), value)).collect(),
            Value::Array(items) if items.len() <= SHORT_LIST && items.iter().all(is_plain) => {
                (0..).map(|at: u8| at.to_string()).zip(items).collect()
            }
            Value::Array(_) | Value::Null => return,
            _ if self.column.is_some() || !self.steps.is_empty() => return,
            _ => {
                self.column = Some(names.len());
                return names.push(name.into());
            }
        };
        for (key, value) in inner {
            let name = if name.is_empty() { key.clone() } else { format!("{name}.{key}") };
            let at = self.steps.iter().position(|step| step.0 == key).unwrap_or(self.steps.len());
            if at == self.steps.len() && names.len().max(at) < MOST_COLUMNS {
                self.steps.push((key, Self::default()));
            }
            self.steps.get_mut(at).into_iter().for_each(|step| step.1.learn(value, &name, names));
        }
    }

    /// Puts an object's values into `cells`, which must be empty.
    pub fn split(&self, object: &[u8], cells: &mut Cells) -> serde_json::Result<()> {
        let text = std::str::from_utf8(object)
            .map_or_else(|_| encoding_rs::WINDOWS_1252.decode(object).0, Cow::Borrowed);
        let mut reader = serde_json::Deserializer::from_str(&text);
        Filling(self, cells).deserialize(&mut reader).and_then(|()| reader.end())
    }

    fn step(&self, key: &str) -> Option<&Self> {
        self.steps.iter().find(|step| step.0 == key).map(|step| &step.1)
    }
}

struct Filling<'f>(&'f Paths, &'f mut Cells);

#[derive(serde::Deserialize)]
struct Text<'t>(#[serde(borrow)] Cow<'t, str>);

impl<'de> DeserializeSeed<'de> for Filling<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        let Some(column) = self.0.column else { return deserializer.deserialize_any(self) };
        // A number stays as it was written.
        match <&RawValue as de::Deserialize>::deserialize(deserializer)?.get() {
            "null" => {}
            text if text.starts_with('"') => {
                self.1.set(column, &serde_json::from_str::<Text>(text).map_err(de::Error::custom)?.0)
            }
            other => self.1.set(column, other),
        }
        Ok(())
    }
}

/// A plain value where other lines have an object counts as none.
macro_rules! pass_over {
    ($($method:ident($($type:ty)?))*) => {$(
        fn $method<E>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for Filling<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    pass_over!(visit_unit() visit_bool(bool) visit_u64(u64) visit_i64(i64) visit_f64(f64) visit_str(&str));

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(Text(key)) = map.next_key()? {
            match self.0.step(&key) {
                Some(paths) => map.next_value_seed(Filling(paths, self.1))?,
                None => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        for (_, paths) in &self.0.steps {
            if list.next_element_seed(Filling(paths, self.1))?.is_none() {
                return Ok(());
            }
        }
        IgnoredAny.visit_seq(list).map(drop)
    }
}
