//! The ids that users give to zones and sensors.

use std::collections::{BTreeMap, HashMap};

use utoipa::openapi::schema::{ObjectBuilder, Schema, SchemaType, Type};
use utoipa::{PartialSchema, ToSchema};

use super::check::label;
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{pointer, quote, unknown};

/// Stands for an id in the API's description: text, or a number that is taken as text.
pub struct Id;

impl PartialSchema for Id {
    fn schema() -> utoipa::openapi::RefOr<Schema> {
        ObjectBuilder::new()
            .schema_type(SchemaType::from_iter([Type::String, Type::Number, Type::Boolean]))
            .description(Some("Text. A number, or YAML's true or false, is that id as text, never an index."))
            .into()
    }
}

impl ToSchema for Id {}

/// The ids of the zones or of the sensors, in their declared order.
#[derive(Clone, Debug, PartialEq)]
pub struct Ids {
    pub kind: &'static str,
    ids: Vec<String>,
    index: HashMap<String, usize>,
}

impl Ids {
    /// `field` gives the place of the id with an index.
    pub fn new(kind: &'static str, ids: Vec<String>, field: impl Fn(usize) -> String) -> Result<Self> {
        let mut index = HashMap::new();
        for (at, id) in ids.iter().enumerate() {
            label(id, &field(at))?;
            if let Some(first) = index.insert(id.clone(), at) {
                let detail =
                    format!("the {kind} {} is also at {}; give each its own id", quote(id), field(first));
                return Err(Error::at(field(at), detail));
            }
        }
        ids.iter().enumerate().for_each(|(at, id)| _ = index.entry(tidy(id).into()).or_insert(at));
        Ok(Self { kind, ids, index })
    }

    /// From ids that are known to be valid and to differ.
    pub fn distinct(kind: &'static str, ids: Vec<String>) -> Self {
        Self { kind, index: ids.iter().cloned().zip(0..).collect(), ids }
    }

    pub fn as_slice(&self) -> &[String] {
        &self.ids
    }

    /// An id that differs only in spaces that do not show is the same, unless both were declared.
    pub fn get(&self, id: &str) -> Option<usize> {
        self.index.get(id).or_else(|| self.index.get(&*tidy(id))).copied()
    }

    /// The index of `id`, or an error that names the nearest id.
    pub fn find(&self, id: &str) -> Result<usize> {
        self.get(id).ok_or_else(|| Error::invalid(unknown(self.kind, id, &self.ids)))
    }

    /// Values keyed by id, laid out in the declared order, with 0 where one is absent.
    pub fn lay_out(&self, by_id: &BTreeMap<String, f64>, field: &str) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.ids.len()];
        for (id, &value) in by_id {
            values[self.find(id).map_err(|error| error.with_field(format!("{field}{}", pointer(id))))?] =
                value;
        }
        Ok(values)
    }
}

/// Without spaces at its ends or of no width, and with plain spaces for no-break ones.
pub fn tidy(id: &str) -> std::borrow::Cow<'_, str> {
    const NO_BREAK: [char; 3] = ['\u{A0}', '\u{2007}', '\u{202F}'];
    const NO_WIDTH: [char; 2] = ['\u{200B}', '\u{FEFF}'];
    match id.is_ascii() || !(id.contains(NO_BREAK) || id.contains(NO_WIDTH)) {
        true => id.trim().into(),
        false => id.replace(NO_BREAK, " ").replace(NO_WIDTH, "").trim().to_owned().into(),
    }
}
