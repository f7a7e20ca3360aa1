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

    let point = |point: Node| {
        // The attributes were renamed in version 6 of the format.
        let metres = |names: [&str; 2]| {
            names
                .iter()
                .find_map(|name| coordinate(point.attribute(*name)?))
                .map(|millimetres| millimetres / 1000.0)
        };
        let found = point
            .attribute("name")
            .zip(metres(["positionX", "xPosition"]).zip(metres(["positionY", "yPosition"])));
        let found = found.ok_or_else(|| {
            Error::invalid("a point lacks its name, or a number in positionX or positionY; add it")
                .about(line(point))
        })?;
        Ok((found.0.to_owned(), found.1.into()))
    };
    let nodes: Vec<(String, [f64; 2])> = elements("point").map(point).collect::<Result<_>>()?;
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
    let notes = (locked > 0).then(|| format!("{locked} locked paths are left out")).into_iter().collect();
    Ok(Layout {
        format: "openTCS plant model".into(),
        name: model.attribute("name").map(Into::into),
        nodes,
        edges,
        notes,
    })
}
