//! The columns of each sensor, and what a row's cells there say.
//!
//! A sensor `cam` has the column `cam`. Where it saw the vehicle is in `cam_x` and `cam_y`, or in `cam_zone`.

use super::answers::{Said, Telling};
use super::columns::{Position, Whereabouts};
use super::zoning::Numbering;
use crate::domain::error::Result;
use crate::domain::model::check::MAX_MAGNITUDE;
use crate::domain::model::source::Source;
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Row, Table, fold};

/// Says by a sensor's id whether its readings are levels.
pub type IsLevel<'a> = &'a dyn Fn(&str) -> bool;

pub struct SensorColumns {
    pub id: String,
    pub value: Option<Column>,
    own: Option<Whereabouts>,
    is_level: bool,
}

impl SensorColumns {
    /// The sensors that `patterns` match, in the table's order.
    ///
    /// An id is spelt as the pattern spells it, so that a header in another case names the same sensors.
    pub fn matching(table: &Table, patterns: &str, source: &Source, is_level: IsLevel) -> Result<Vec<Self>> {
        let mut found: Vec<(usize, Self)> = Vec::new();
        for pattern in patterns.split(',').map(str::trim) {
            let before = found.len();
            for column in &table.columns {
                let owner = owner(table, column).and_then(|owner| spell(pattern, owner));
                if let Some(id) = owner {
                    if found.iter().all(|(_, other)| other.id != id) && beside(table, &id, "").is_none() {
                        found.push((column.index, Self::new(table, id, None, source, is_level)?));
                    }
                } else if let Some(id) = spell(pattern, &column.bare_name) {
                    found.push((column.index, Self::new(table, id, Some(column.clone()), source, is_level)?));
                }
            }
            if let Some(column) = table.numbered(pattern).filter(|_| found.len() == before) {
                let is_unique =
                    table.columns.iter().filter(|other| other.bare_name == column.bare_name).count() == 1;
                let id = if is_unique { &column.bare_name } else { pattern };
                found.push((
                    column.index,
                    Self::new(table, id.into(), Some(column.clone()), source, is_level)?,
                ));
            }
            if found.len() == before && found.iter().all(|(_, other)| spell(pattern, &other.id).is_none()) {
                return Err(table.lacks(&format!("column like {}", quote(pattern)), "check --sensor-columns"));
            }
        }
        found.sort_by_key(|(index, _)| *index);
        found.dedup_by_key(|(index, _)| *index);
        Ok(found.into_iter().map(|(_, sensor)| sensor).collect())
    }

    /// The columns of the sensor `id`, if the table has any.
    pub fn named(table: &Table, id: &str, source: &Source, is_level: IsLevel) -> Result<Option<Self>> {
        let sensor = Self::new(table, id.into(), table.find(&[id], "keep one")?, source, is_level)?;
        Ok(Some(sensor).filter(|sensor| sensor.columns().next().is_some()))
    }

    fn new(
        table: &Table,
        id: String,
        value: Option<Column>,
        source: &Source,
        is_level: IsLevel,
    ) -> Result<Self> {
        let is_level = is_level(&id) && value.is_some();

        let own = match ["_x", "_y", "_zone"].map(|ending| beside(table, &id, ending).filter(|_| !is_level)) {
            [Some(x), Some(y), _] => {
                Some(Whereabouts::Position(Box::new(Position::new([x.clone(), y.clone()], table, source)?)))
            }
            [_, _, zone] => zone.cloned().map(Whereabouts::Zone),
        };
        Ok(Self { id, value, own, is_level })
    }

    /// Each of its columns, with what that holds.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &Column)> {
        let own = match &self.own {
            Some(Whereabouts::Position(position)) => {
                vec![("a sensor's x", &position.axes[0].0), ("a sensor's y", &position.axes[1].0)]
            }
            Some(Whereabouts::Zone(column)) => vec![("a sensor's zone", column)],
            None => Vec::new(),
        };
        self.value.iter().map(|column| ("a sensor", column)).chain(own)
    }

    pub fn telling(&self) -> Telling {
        match &self.own {
            Some(Whereabouts::Position(_)) => Telling::Position,
            Some(Whereabouts::Zone(_)) => Telling::Zone,
            None if self.is_level => Telling::Level,
            None => Telling::Flag,
        }
    }

    /// The number in its own column, if there is one.
    #[inline]
    pub fn number(&self, row: &Row) -> Option<f64> {
        row.finite(self.value.as_ref()?)
    }

    /// None for a lost report. It takes the row's [`Self::number`], and numbers the names of zones in `names`.
    #[inline]
    pub fn read(
        &self,
        row: &Row,
        number: Option<f64>,
        source: &Source,
        names: &mut Numbering<String>,
    ) -> Result<Option<Said>> {
        let said =
            self.value.as_ref().map(|column| said(row, column, number, source, self.is_level)).transpose()?;
        let own = match &self.own {
            None => return Ok(said.flatten()),
            Some(Whereabouts::Position(position)) => position.read(row)?.map(Said::Position),
            Some(Whereabouts::Zone(column)) => {
                (!is_no_zone(row, column, source)).then(|| Said::Zone(names.number(row.text(column))))
            }
        };
        match (self.value.as_ref().zip(said), own) {
            (Some((column, Some(Said::Noticed))), None) => Err(row.fault(
                column,
                "is a detection, but the sensor's own position is empty; give it, or empty this cell",
            )),
            (Some((_, Some(Said::Nothing))), _) | (None, None) => Ok(Some(Said::Nothing)),
            (_, own) => Ok(own),
        }
    }
}

/// The column whose name is `id` and then `ending`.
fn beside<'t>(table: &'t Table, id: &str, ending: &str) -> Option<&'t Column> {
    table.columns.iter().find(|column| column.is_called(&format!("{id}{ending}")))
}

/// The id of the sensor whose own position a column holds, if its name says so.
fn owner<'c>(table: &Table, column: &'c Column) -> Option<&'c str> {
    let (id, ending) = column.bare_name.rsplit_once(['_', '-', ' '])?;
    match fold(ending).as_str() {
        "zone" => Some(id),
        "x" | "y" => beside(table, id, "_x").and(beside(table, id, "_y")).map(|_| id),
        _ => None,
    }
}

/// `name` with the pattern's own letters where they match it; `*` is any run and `?` any one character.
fn spell(pattern: &str, name: &str) -> Option<String> {
    let (pattern, mut name): (Vec<char>, Vec<char>) = (pattern.chars().collect(), name.chars().collect());
    let (original, same) = (name.clone(), |a: char, b: char| {
        a.to_lowercase().eq(b.to_lowercase()) || " -_".contains(a) && " -_".contains(b)
    });
    let (mut at, mut done, mut star) = (0, 0, None);
    while done < name.len() {
        match pattern.get(at) {
            Some('*') => (star, at) = (Some((at + 1, done)), at + 1),
            Some(&letter) if letter == '?' || same(letter, original[done]) => {
                name[done] = if letter == '?' { original[done] } else { letter };
                (at, done) = (at + 1, done + 1);
            }
            _ => {
                let (after, from) = star?;
                name[from..].copy_from_slice(&original[from..]);
                (at, done, star) = (after, from + 1, Some((after, from + 1)));
            }
        }
    }
    (pattern[at..].iter().all(|&letter| letter == '*') && !name.is_empty())
        .then(|| name.into_iter().collect())
}

/// What one cell, which may hold a `number`, says; none where there is no reading. A value below `detect_above` is a
/// failed detection.
#[inline]
pub fn said(
    row: &Row,
    column: &Column,
    number: Option<f64>,
    source: &Source,
    is_level: bool,
) -> Result<Option<Said>> {
    if source.missing.is_some() && is_declared_missing(row, column, source) {
        return Ok(None);
    }
    let flag = |is_noticed| Some(if is_noticed { Said::Noticed } else { Said::Nothing });
    match (number, source.detect_above) {
        (Some(value), Some(threshold)) if value < threshold || !is_level => Ok(flag(value >= threshold)),
        (Some(value), _) if is_level && value.abs() > MAX_MAGNITUDE => {
            Err(row.fault(column, "is too large for a level; mend or empty it"))
        }
        (Some(value), _) if is_level => Ok(Some(Said::Level(value))),
        (Some(value), _) if value == 0.0 || value == 1.0 => Ok(flag(value == 1.0)),
        (Some(_), _) => Err(row.fault(
            column,
            "is neither 1 (detected) nor 0; name it with --missing if it stands for no reading, fit signal \
             levels with --reports level, or say what counts as a detection with --detect-above",
        )),
        (None, _) => match row.flag(column).filter(|_| !is_level) {
            Some(is_noticed) => Ok(flag(is_noticed)),
            None => row.number(column).map(|_| None),
        },
    }
}

/// Whether `--missing` names the cell, as text or as a number.
fn is_declared_missing(row: &Row, column: &Column, source: &Source) -> bool {
    let is_it = |mark: &str| {
        mark.eq_ignore_ascii_case(row.text(column))
            || mark.parse().is_ok_and(|number| row.finite(column) == Some(number))
    };
    source.missing.iter().flat_map(|marks| marks.split(',')).map(str::trim).any(is_it)
}

/// Whether a cell of zone names says that none is known.
pub fn is_no_zone(row: &Row, column: &Column, source: &Source) -> bool {
    let is_mark = |mark: &&str| mark.eq_ignore_ascii_case(row.text(column));
    row.is_missing(column)
        || ["unknown", "unavailable", "not_home", "undefined", "?", "--", "–", "—"].iter().any(is_mark)
        || is_declared_missing(row, column, source)
}
