//! YAML text into the tree, with anchors, aliases and `<<` merges, and a limit on what they expand to.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use granit_parser::{Event, Parser, ScalarKind, StrInput};

use super::{MAX_DEPTH, Node, append, check_collections, empty, too_deep};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::pointer;

/// How many values and bytes of text anchors and aliases may copy, in all.
const MAX_COPIED: usize = 2_000_000;

pub fn parse(text: &str) -> Result<Node<'_>> {
    let mut reader = Reader {
        events: Parser::new_from_str(text),
        anchors: HashMap::new(),
        copied: 0,
        collections: 0,
        line: 1,
    };
    let mut document = None;
    loop {
        match reader.next()? {
            Event::StreamEnd { .. } => return document.ok_or_else(empty),
            Event::DocumentStart { .. } => {
                let first = reader.next()?;
                match reader.node(first, 0)? {
                    Node::Plain(nothing) if matches!(nothing.as_ref(), "" | "~") => {}
                    _ if document.is_some() => {
                        return Err(reader.malformed("a second document begins; keep one"));
                    }
                    node => document = Some(node),
                }
            }
            _ => {}
        }
    }
}

struct Reader<'a> {
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node<'a>>,
    copied: usize,
    collections: usize,
    line: usize,
}

impl<'a> Reader<'a> {
    fn malformed(&self, what: &str) -> Error {
        Error::new(ErrorCode::Malformed, format!("this is not valid YAML: at line {}, {what}", self.line))
    }

    fn next(&mut self) -> Result<Event<'a>> {
        match self.events.next() {
            Some(Ok((event, span))) => {
                self.line = span.start.line();
                Ok(event)
            }
            Some(Err(cause)) => {
                self.line = cause.marker().line();
                Err(self.malformed(&format!(
                    "column {}, {}; mend it there",
                    cause.marker().col() + 1,
                    cause.info()
                )))
            }
            None => Err(self.malformed("the text ends early; complete it")),
        }
    }

    fn node(&mut self, first: Event<'a>, depth: usize) -> Result<Node<'a>> {
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        self.collections +=
            usize::from(matches!(first, Event::SequenceStart { .. } | Event::MappingStart { .. }));
        check_collections(self.collections)?;
        let (node, anchor) = match first {
            Event::Scalar { value, style, anchor_id, .. } => (
                if style.kind() == ScalarKind::Plain { Node::Plain(value) } else { Node::Text(value) },
                anchor_id,
            ),
            Event::SequenceStart { anchor_id, .. } => (self.list(depth)?, anchor_id),
            Event::MappingStart { anchor_id, .. } => (self.map(depth)?, anchor_id),
            Event::Alias { anchor_id, .. } => {
                let node = self.anchors.get(&anchor_id);
                let node =
                    node.ok_or_else(|| self.malformed("an alias is inside its own anchor; move it out"))?;
                return copy(node, depth, &mut self.copied);
            }
            _ => return Err(self.malformed("a value is missing; give one")),
        };
        if anchor != 0 {
            self.anchors.insert(anchor, copy(&node, depth, &mut self.copied)?);
        }
        Ok(node)
    }

    fn list(&mut self, depth: usize) -> Result<Node<'a>> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd { .. } => {
                    items.shrink_to_fit();
                    return Ok(Node::List(items));
                }
                event => append(&mut items, self.node(event, depth + 1)?)?,
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Node<'a>> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        loop {
            let key = match self.next()? {
                Event::MappingEnd { .. } => break,
                event => self.node(event, depth + 1)?,
            };
            let event = self.next()?;
            match (key, self.node(event, depth + 1)?) {
                (Node::Plain(key), Node::List(maps)) if key == "<<" => merged.extend(maps),
                (Node::Plain(key), map) if key == "<<" => merged.push(map),
                (Node::Plain(key) | Node::Text(key), value) => append(&mut entries, (key, value))?,
                _ => return Err(self.malformed("a key is a list or a map; put it in quotes")),
            }
        }
        let mut taken: HashSet<Cow<str>> = HashSet::new();
        if !merged.is_empty() {
            taken.extend(entries.iter().map(|entry| entry.0.clone()));
        }
        for map in merged {
            let Node::Map(defaults) = map else {
                return Err(self.malformed("`<<` is given no map; give one"));
            };
            entries.extend(defaults.into_iter().filter(|entry| taken.insert(entry.0.clone())));
        }
        Ok(Node::Map(entries))
    }
}

/// A copy of `node` for a place at `depth`, charged against the limit before it is made.
fn copy<'a>(node: &Node<'a>, depth: usize, copied: &mut usize) -> Result<Node<'a>> {
    charge(node, depth, copied)?;
    Ok(node.clone())
}

fn charge(node: &Node, depth: usize, copied: &mut usize) -> Result<()> {
    *copied += 1;
    if depth > MAX_DEPTH {
        return Err(too_deep());
    }
    match node {
        Node::Plain(text) | Node::Text(text) => *copied += text.len(),
        Node::List(items) => items.iter().try_for_each(|item| charge(item, depth + 1, copied))?,
        Node::Map(entries) => entries.iter().try_for_each(|(key, value)| {
            *copied += key.len();
            charge(value, depth + 1, copied)
        })?,
        _ => {}
    }
    if *copied > MAX_COPIED {
        let detail =
            format!("the aliases expand past the limit of {MAX_COPIED} values and characters; write fewer");
        return Err(Error::new(ErrorCode::TooLarge, detail));
    }
    Ok(())
}

/// The line of the value at a JSON pointer, or of the nearest that holds it. JSON is YAML too.
pub fn line_of(text: &str, place: &str) -> usize {
    /// A list or a map that is open: its pointer, how many nodes it has had, and for a map its last key.
    struct Open(String, usize, Option<String>);
    let (mut open, mut line) = (Vec::<Open>::new(), 1);
    for (event, span) in Parser::new_from_str(text).map_while(Result::ok) {
        let (scalar, key) = match &event {
            Event::Scalar { value, .. } => (Some(value.to_string()), None),
            Event::Alias { .. } => (Some(String::new()), None),
            Event::MappingStart { .. } => (None, Some(String::new())),
            Event::SequenceStart { .. } => (None, None),
            other => {
                open.pop_if(|_| matches!(other, Event::MappingEnd { .. } | Event::SequenceEnd { .. }));
                continue;
            }
        };
        let (own, is_value) = open.last_mut().map_or((String::new(), true), |Open(parent, count, key)| {
            *count += 1;
            key.iter_mut()
                .filter(|_| *count % 2 == 1)
                .for_each(|key| *key = scalar.clone().unwrap_or_default());
            (
                format!("{parent}{}", pointer(&key.clone().unwrap_or((*count - 1).to_string()))),
                key.is_some() && *count % 2 == 0,
            )
        });
        if !is_value && format!("{place}/").starts_with(&format!("{own}/")) {
            line = span.start.line();
        }
        open.extend(scalar.is_none().then_some(Open(own, 0, key)));
    }
    line
}
