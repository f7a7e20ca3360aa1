//! Floor layouts: nodes with positions, and the one-way edges between them.

mod lif;
mod opentcs;

use super::text;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::Scenario;

pub struct Layout {
    pub format: String,
    pub name: Option<String>,
    /// Ids, and positions in metres. There is at least one.
    pub nodes: Vec<(String, [f64; 2])>,
    pub edges: Vec<(usize, usize)>,
    /// What the reader had to decide.
    pub notes: Vec<String>,
}

/// Reads a VDA 5050 LIF file, or an openTCS plant model. `only` names one of a LIF file's layouts.
pub fn read(bytes: &[u8], only: Option<&str>) -> Result<Layout> {
    let text = text::decode_as_declared(bytes)?;
    let mut layout = match text.trim_start().chars().next() {
        Some('{') => lif::read(&text, only)?,
        Some('<') => opentcs::read(text.trim_start())?,
        _ => {
            return Err(Error::new(
                ErrorCode::Malformed,
                "this is neither JSON nor XML; give a VDA 5050 LIF file or an openTCS plant model",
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
