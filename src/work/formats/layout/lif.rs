//! The Layout Interchange Format of VDA 5050. Its positions are in metres. Version 2 has its layouts inside `origins`.

use std::collections::HashMap;

use serde::Deserialize;

use super::{Layout, Selection, each, position};
use crate::domain::error::{Error, Result};
use crate::domain::phrase::{quote, unknown};
use crate::work::formats::document::Node;

struct Level {
    /// Its JSON pointer.
    field: String,
    id: String,
    nodes: Vec<Point>,
    edges: Vec<Edge>,
}

struct Point {
    id: String,
    position: [f64; 2],
    types: Vec<String>,
}

struct Edge {
    ends: [String; 2],
    types: Vec<String>,
}

/// Version 1 names one vehicle type in each of a node's or an edge's properties, and version 2 several.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Property {
    vehicle_type_id: Option<String>,
    vehicle_type_ids: Option<Vec<String>>,
}

fn types(node: &Node, place: &str) -> Result<Vec<String>> {
    let properties = node.read_at::<Option<Vec<Property>>>(place)?.into_iter().flatten();
    Ok(properties
        .flat_map(|property| property.vehicle_type_ids.into_iter().flatten().chain(property.vehicle_type_id))
        .collect())
}

fn levels(parent: &Node, field: &str) -> Result<Vec<Level>> {
    let point = |node: &Node| {
        Ok(Point {
            id: node.read_at("/nodeId")?,
            position: position(node, ["/nodePosition/x", "/nodePosition/y"])?,
            types: types(node, "/vehicleTypeNodeProperties")?,
        })
    };
    let edge = |edge: &Node| {
        Ok(Edge {
            ends: [edge.read_at("/startNodeId")?, edge.read_at("/endNodeId")?],
            types: types(edge, "/vehicleTypeEdgeProperties")?,
        })
    };
    let level = |level: &Node| {
        Ok((
            level.read_at::<Option<String>>("/layoutId")?.unwrap_or_default(),
            each(level, "nodes", point)?,
            each(level, "edges", edge)?,
        ))
    };
    let found = each(parent, "layouts", level).map_err(|error| error.under(field))?.into_iter().enumerate();
    Ok(found
        .map(|(at, (id, nodes, edges))| Level { field: format!("{field}/layouts/{at}"), id, nodes, edges })
        .collect())
}

pub fn read(file: &Node, selection: Selection) -> Result<Layout> {
    let mut all = levels(file, "")?;
    for (at, origin) in file.at("origins").items().iter().enumerate() {
        all.extend(levels(origin, &format!("/origins/{at}"))?);
    }
    let name = file.read_at("/metaInformation/projectIdentification")?;
    let mut layout = Layout { format: "VDA 5050 LIF".into(), name, ..Layout::default() };
    let (ids, types) = (
        Vec::from_iter(all.iter().map(|level| &*level.id)),
        all.iter().flat_map(|level| &level.edges).map(|edge| &edge.types[..]),
    );
    selection.check(&ids, types, &mut layout.notes)?;
    // For each id, the levels that have it, each with the node's place if it is taken.
    let mut places: HashMap<&str, Vec<(usize, Option<usize>)>> = HashMap::new();
    for (at, level) in all.iter().enumerate() {
        for (index, Point { id, position, types }) in level.nodes.iter().enumerate() {
            let (others, is_taken) =
                (places.entry(id).or_default(), selection.takes_level(&level.id) && selection.is_open(types));
            if others.last().is_some_and(|other| other.0 == at) {
                return Err(Error::at(
                    format!("{}/nodes/{index}/nodeId", level.field),
                    format!("the node {} is a duplicate; give each its own id", quote(id)),
                ));
            }
            let id = if others.iter().any(|other| other.1.is_some()) {
                format!("{}/{id}", level.id)
            } else {
                id.clone()
            };
            others.push((at, is_taken.then_some(layout.nodes.len())));
            layout.nodes.extend(is_taken.then_some((id, *position)));
        }
    }
    let mut leaving = 0;
    for (at, level) in all.iter().enumerate().filter(|(_, level)| selection.takes_level(&level.id)) {
        for (index, Edge { ends, .. }) in
            level.edges.iter().enumerate().filter(|(_, edge)| selection.is_open(&edge.types))
        {
            let place = |id: &str, end: &str| match places.get(id) {
                Some(found) => Ok(found.iter().find(|place| place.0 == at).unwrap_or(&found[0]).1),
                None => Err(Error::at(
                    format!("{}/edges/{index}/{end}", level.field),
                    unknown("node", id, &Vec::from_iter(layout.nodes.iter().map(|node| &node.0))),
                )),
            };
            match place(&ends[0], "startNodeId")?.zip(place(&ends[1], "endNodeId")?) {
                Some(edge) => layout.edges.push(edge),
                None => leaving += 1,
            }
        }
    }
    layout.notes.extend(
        (leaving > 0).then(|| format!("{leaving} edges lead to nodes that are not taken, and are left out")),
    );
    Ok(layout)
}
