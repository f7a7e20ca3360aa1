//! Floor layouts: nodes with positions, and the one-way edges between them.

mod lif;
mod nav2;
mod opentcs;
mod rmf;

use std::collections::BTreeSet;

use super::document::Node;
use super::text;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;
use crate::domain::phrase::{list, unknown};

#[derive(Default)]
pub struct Layout {
    pub format: String,
    pub name: Option<String>,
    /// Ids, and positions in metres. There is at least one.
    pub nodes: Vec<(String, [f64; 2])>,
    pub edges: Vec<(usize, usize)>,
    /// What the reader had to decide.
    pub notes: Vec<String>,
}

/// Which part of a file is taken.
#[derive(Clone, Copy)]
pub struct Selection<'s> {
    /// A LIF file's layout, or a building's level.
    pub level: Option<&'s str>,
    /// A LIF file's vehicle type, or a building's graph.
    pub vehicle_type: Option<&'s str>,
}

impl Selection<'_> {
    fn takes_level(self, level: &str) -> bool {
        self.level.is_none_or(|only| only == level)
    }

    /// Whether a node or an edge is open, given the types that it names. One that names none is open to all.
    fn is_open(self, types: &[String]) -> bool {
        self.vehicle_type.is_none_or(|only| types.is_empty() || types.iter().any(|other| other == only))
    }

    /// Refuses what the file does not have, and notes what is merged because nothing was picked. `edges` has each edge's types.
    fn check<'t>(
        self,
        levels: &[&str],
        edges: impl Iterator<Item = &'t [String]> + Clone,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let types = Vec::from_iter(BTreeSet::from_iter(edges.clone().flatten().map(String::as_str)));
        for (field, what, given, known) in [
            ("/layout", "layout", self.level, levels),
            ("/vehicle_type", "vehicle type", self.vehicle_type, &types),
        ] {
            if let Some(given) = given.filter(|given| !known.contains(given)) {
                return Err(Error::at(field, unknown(what, given, known)));
            }
        }
        if self.level.is_none() && levels.len() > 1 {
            notes.push(format!(
                "the layouts {} are laid on one plane, so distances between levels are wrong; --layout \
                 takes one",
                list(levels)
            ));
        }
        let restricted = edges
            .filter(|own| !own.is_empty() && types.iter().any(|kind| !own.iter().any(|other| other == kind)))
            .count();
        if self.vehicle_type.is_none() && restricted > 0 {
            notes.push(format!(
                "{restricted} edges are open to only some of {}, and all are taken; --vehicle-type picks one",
                list(types)
            ));
        }
        Ok(())
    }
}

pub fn read(bytes: &[u8], selection: Selection) -> Result<Layout> {
    let text = text::decode_as_declared(bytes)?;
    let unread = |code, what: &str| {
        Error::new(
            code,
            format!(
                "{what}; give a ROS map, a VDA 5050 LIF file, an openTCS plant model, a Nav2 route graph (GeoJSON), or \
                 an Open-RMF building or navigation graph"
            ),
        )
    };
    let is_xml = text.trim_start().starts_with('<');
    let document = if is_xml { Node::Null } else { Node::from_json_or_yaml(&text)? };
    let has = |key: &str| !document.at(key).is_null();
    let whole =
        |mut layout: Layout| selection.check(&[], std::iter::empty(), &mut layout.notes).map(|()| layout);
    let mut layout = match () {
        () if is_xml => whole(opentcs::read(text.trim_start())?)?,
        () if has("layouts") || has("origins") => lif::read(&document, selection)?,
        () if has("features") => whole(nav2::read(&document)?)?,
        () if has("levels") => rmf::read(&document, selection)?,
        () if document.entries().is_empty() => {
            return Err(unread(ErrorCode::Malformed, "this is no map in JSON or YAML, nor XML"));
        }
        () => {
            return Err(unread(
                ErrorCode::Invalid,
                &format!(
                    "this has the fields {}, and is no layout",
                    list(document.entries().iter().map(|entry| &entry.0))
                ),
            ));
        }
    };
    if !(1..=Scenario::MAX_ZONES).contains(&layout.nodes.len()) {
        return Err(Error::invalid(format!(
            "the layout has {} nodes; give one with 1 to {}",
            layout.nodes.len(),
            Scenario::MAX_ZONES
        )));
    }
    layout.name = layout.name.filter(|name| crate::domain::model::check::label(name, "").is_ok());
    Ok(layout)
}

/// A coordinate as text, with a decimal point or comma.
fn coordinate(text: &str) -> Option<f64> {
    text.trim()
        .replacen(',', ".", 1)
        .parse()
        .ok()
        .filter(|value: &f64| value.abs() <= crate::domain::model::check::MAX_MAGNITUDE)
}

/// The two coordinates at these JSON pointers in `node`. Files have numbers both with quotes and without.
fn position(node: &Node, places: [&str; 2]) -> Result<[f64; 2]> {
    let read = |place| {
        coordinate(&node.read_at::<String>(place)?)
            .ok_or_else(|| Error::at(place, "this is not a number; write a coordinate"))
    };
    Ok([read(places[0])?, read(places[1])?])
}

/// Reads each item of the list `key`, which may be absent.
fn each<T>(node: &Node, key: &str, read: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
    node.read_at::<Option<Vec<serde::de::IgnoredAny>>>(&format!("/{key}"))?;
    node.at(key)
        .items()
        .iter()
        .enumerate()
        .map(|(at, item)| read(item).map_err(|error| error.under(&format!("/{key}/{at}"))))
        .collect()
}
