//! The Layout Interchange Format of VDA 5050. Its positions are in metres.

use std::collections::HashMap;

use serde::Deserialize;

use super::{Layout, coordinate};
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{quote, unknown};
use crate::work::formats::document::Node;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    meta_information: Option<Meta>,
    layouts: Vec<Level>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Meta {
    project_identification: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Level {
    #[serde(default)]
    layout_id: String,
    nodes: Vec<LifNode>,
    edges: Option<Vec<Edge>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LifNode {
    node_id: String,
    node_position: Position,
}

/// Read as text, since files have numbers both with quotes and without.
#[derive(Deserialize)]
struct Position {
    x: String,
    y: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Edge {
    start_node_id: String,
    end_node_id: String,
}

pub fn read(text: &str, only: Option<&str>) -> Result<Layout> {
    let file: File = Node::from_json(text)?.read()?;
    let is_taken = |level: &Level| only.is_none_or(|only| only == level.layout_id);
    if let Some(only) = only.filter(|_| !file.layouts.iter().any(is_taken)) {
        return Err(Error::at(
            "/layout",
            unknown("layout", only, &file.layouts.iter().map(|level| &level.layout_id).collect::<Vec<_>>()),
        ));
    }
    let name = file.meta_information.as_ref().and_then(|meta| meta.project_identification.clone());
    let mut layout = Layout {
        format: "VDA 5050 LIF".into(),
        name,
        nodes: Vec::new(),
        edges: Vec::new(),
        notes: Vec::new(),
    };

    // For each id, the levels that have it, each with the node's place if that level is taken.
    let mut places: HashMap<&str, Vec<(usize, Option<usize>)>> = HashMap::new();
    for (at, level) in file.layouts.iter().enumerate() {
        for (index, LifNode { node_id, node_position }) in level.nodes.iter().enumerate() {
            let field = format!("/layouts/{at}/nodes/{index}");
            let others = places.entry(node_id).or_default();
            if others.last().is_some_and(|other| other.0 == at) {
                return Err(Error::at(
                    format!("{field}/nodeId"),
                    format!("the node {} is a duplicate; give each its own id", quote(node_id)),
                ));
            }
            let position = coordinate(&node_position.x).zip(coordinate(&node_position.y));
            let position = position.ok_or_else(|| {
                Error::at(format!("{field}/nodePosition"), "x or y is not a number; write it in metres")
            })?;
            let id = if others.iter().any(|other| other.1.is_some()) {
                format!("{}/{node_id}", level.layout_id)
            } else {
                node_id.clone()
            };
            others.push((at, is_taken(level).then_some(layout.nodes.len())));
            layout.nodes.extend(is_taken(level).then_some((id, position.into())));
        }
    }
    let mut leaving = 0;
    for (at, level) in file.layouts.iter().enumerate().filter(|(_, level)| is_taken(level)) {
        for (index, edge) in level.edges.iter().flatten().enumerate() {
            let place = |id: &str, end: &str| match places.get(id) {
                Some(found) => Ok(found.iter().find(|place| place.0 == at).unwrap_or(&found[0]).1),
                None => Err(Error::at(
                    format!("/layouts/{at}/edges/{index}/{end}"),
                    unknown("node", id, &layout.nodes.iter().map(|node| &node.0).collect::<Vec<_>>()),
                )),
            };
            match place(&edge.start_node_id, "startNodeId")?.zip(place(&edge.end_node_id, "endNodeId")?) {
                Some(edge) => layout.edges.push(edge),
                None => leaving += 1,
            }
        }
    }
    if only.is_none() && file.layouts.len() > 1 {
        layout.notes.push(format!(
            "the {} layouts are laid on one plane, so distances between levels are wrong; --layout takes one",
            file.layouts.len()
        ));
    }
    layout
        .notes
        .extend((leaving > 0).then(|| format!("{leaving} edges lead to other layouts and are left out")));
    Ok(layout)
}
