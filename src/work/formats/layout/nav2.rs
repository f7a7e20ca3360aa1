//! The route graph of Nav2: GeoJSON whose points are nodes, in the map's metres, and whose lines are one-way edges.

use super::{Layout, each, position};
use crate::domain::error::{Error, Result};
use crate::domain::model::ids::Ids;
use crate::work::formats::document::Node;

pub fn read(file: &Node) -> Result<Layout> {
    let kind = |feature: &Node| feature.read_at::<String>("/geometry/type").unwrap_or_default();
    let id = |feature: &Node, place: &str| {
        let cure = "a Nav2 route graph has an id on each point, and startid and endid on each line; add it";
        feature.read_at::<String>(place).map_err(|_| Error::at(place, cure))
    };
    let node = |feature: &Node| {
        Ok((
            id(feature, "/properties/id")?,
            position(feature, ["/geometry/coordinates/0", "/geometry/coordinates/1"])?,
        ))
    };
    let found =
        each(file, "features", |feature| (kind(feature) == "Point").then(|| node(feature)).transpose())?;
    let (features, nodes): (Vec<usize>, Vec<_>) =
        found.into_iter().enumerate().filter_map(|(at, node)| Some((at, node?))).unzip();
    let ids = Ids::new("node", nodes.iter().map(|node| node.0.clone()).collect(), |at| {
        format!("/features/{}/properties/id", features[at])
    })?;
    let end =
        |feature: &Node, place: &str| ids.find(&id(feature, place)?).map_err(|error| error.with_field(place));
    let edge =
        |feature: &Node| Ok((end(feature, "/properties/startid")?, end(feature, "/properties/endid")?));
    let edges = each(file, "features", |feature| {
        kind(feature).ends_with("LineString").then(|| edge(feature)).transpose()
    })?;
    Ok(Layout {
        format: "Nav2 route graph".into(),
        name: file.read_at("/name")?,
        nodes,
        edges: edges.into_iter().flatten().collect(),
        notes: Vec::new(),
    })
}
