//! The plant model of openTCS. Its positions are in millimetres.

use roxmltree::{Document, Node};

use super::{Layout, coordinate};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::ids::Ids;
use crate::domain::phrase::quote;

/// The parser recurses, so deeper nesting is refused before it runs. Plant models have four levels.
const MAX_DEPTH: i64 = 64;

pub fn read(text: &str) -> Result<Layout> {
    let mut depth = 0;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!'])) {
        let is_empty =
            tag.split('"').step_by(2).any(|outside| outside.contains("/>") && !outside.contains('\''));
        depth = if tag.starts_with('/') { (depth - 1).max(0) } else { depth + i64::from(!is_empty) };
        if depth > MAX_DEPTH {
            return Err(Error::new(
                ErrorCode::TooLarge,
                format!("the nesting is deeper than the limit of {MAX_DEPTH} levels; give a plant model"),
            ));
        }
    }
    let document = Document::parse(text).map_err(|cause| {
        Error::new(ErrorCode::Malformed, format!("this is not valid XML: {cause}; mend it there"))
    })?;
    let model = document.root_element();
    if !model.has_tag_name("model") {
        return Err(Error::invalid(format!(
            "the XML's top element is {}, not \"model\"; give an openTCS plant model",
            quote(model.tag_name().name())
        )));
    }
    let line = |element: Node| format!("line {}", document.text_pos_at(element.range().start).row);
    let elements = |name: &'static str| model.children().filter(move |child| child.has_tag_name(name));

    // The attributes were renamed in version 6 of the format.
    let place = |element: Node| {
        let metres = |names: [&str; 2]| {
            names
                .iter()
                .find_map(|name| coordinate(element.attribute(*name)?))
                .map(|millimetres| millimetres / 1000.0)
        };
        Some([metres(["positionX", "xPosition"])?, metres(["positionY", "yPosition"])?])
    };
    let point = |point: Node| {
        let found = point.attribute("name").map(str::to_owned).zip(place(point));
        found.ok_or_else(|| {
            Error::invalid("a point lacks its name, or a number in positionX or positionY; add it")
                .about(line(point))
        })
    };
    let (mut nodes, mut notes): (Vec<(String, [f64; 2])>, _) =
        (elements("point").map(point).collect::<Result<_>>()?, Vec::new());
    let lie_together =
        |nodes: &[(String, [f64; 2])]| nodes.len() > 1 && nodes.iter().all(|node| node.1 == nodes[0].1);
    if lie_together(&nodes) {
        for (node, point) in nodes.iter_mut().zip(elements("point")) {
            node.1 = point
                .children()
                .find(|child| child.has_tag_name("pointLayout"))
                .and_then(place)
                .unwrap_or(node.1);
        }
        notes.push("the points all lie in one place, so their coordinates are those of the drawing".into());
    }
    if lie_together(&nodes) {
        return Err(Error::invalid(
            "the points all lie in one place, in the drawing too; give them their positions in the model \
             editor",
        ));
    }
    let ids =
        Ids::new("point", nodes.iter().map(|node| node.0.clone()).collect(), |at| format!("/point/{at}"))?;

    let (mut edges, mut locked) = (Vec::new(), 0);
    for path in elements("path") {
        let end = |name: &str| {
            ids.find(path.attribute(name).unwrap_or_default()).map_err(|error| error.about(line(path)))
        };
        let (source, destination) = (end("sourcePoint")?, end("destinationPoint")?);
        // A velocity of 0 closes that direction.
        let is_open = |name: &str| path.attribute(name).and_then(coordinate).map(|velocity| velocity != 0.0);
        if path.attribute("locked") == Some("true") {
            locked += 1;
            continue;
        }
        edges.extend(is_open("maxVelocity").unwrap_or(true).then_some((source, destination)));
        edges.extend(is_open("maxReverseVelocity").unwrap_or(false).then_some((destination, source)));
    }
    notes.extend((locked > 0).then(|| format!("{locked} locked paths are left out")));
    Ok(Layout {
        format: "openTCS plant model".into(),
        name: model.attribute("name").map(Into::into),
        nodes,
        edges,
        notes,
    })
}
