//! A column of times, in any of the ways that people and programs write them.
//!
//! A cell gives a raw number at once. What the numbers mean is decided when the whole column is known.

use std::borrow::Cow;

use super::columns::sibling;
use super::spelling::{DAY, Style, parse_text, unpack_slashed};
use crate::domain::error::{Error, Result};
use crate::domain::model::source::{DateOrder, Source, TimeUnit};
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Row, Table};

/// 1970-01-01 as a spreadsheet's serial date.
const SERIAL_EPOCH: f64 = 25_569.0;

pub struct Times {
    pub column: Column,
    /// The dates that go with times of day.
    dates: Option<Column>,
    /// The nanoseconds that go with whole seconds, as ROS writes them.
    nanoseconds: Option<Column>,
    /// The style of the first cell, and its text.
    first: Option<(Style, String)>,
}

impl Times {
    pub fn new(table: &Table, column: Column) -> Self {
        let is_date = |other: &&Column| other.index != column.index && other.is_called("date");
        let leaf = column.parent_and_leaf().1;
        let stem = leaf.strip_suffix("sec").or(leaf.strip_suffix("secs"));
        let names = stem.map(|stem| ["nanosec", "nsec", "nsecs"].map(|name| format!("{stem}{name}")));
        let nanoseconds =
            names.and_then(|names| sibling(table, &column, &names.each_ref().map(String::as_str)));
        Self { nanoseconds, dates: table.columns.iter().find(is_date).cloned(), column, first: None }
    }

    /// The second column that the rows so far have needed, and as what.
    pub fn companion(&self) -> Option<(&'static str, &Column)> {
        self.nanoseconds
            .as_ref()
            .map(|column| ("nanoseconds", column))
            .or(self.dates.as_ref().map(|column| ("date", column)))
    }

    pub fn read(&mut self, row: &Row) -> Result<f64> {
        let text = row.text(&self.column);
        let parsed =
            row.finite(&self.column).map(|number| (Style::Number, number)).or_else(|| parse_text(text));
        let cure =
            "is no time; write Unix time, seconds from the start, or a date such as 2021-08-03T13:30:52Z";
        let (mut style, mut raw) = parsed.ok_or_else(|| row.fault(&self.column, cure))?;
        raw += self.nanoseconds.as_ref().map_or(Ok(None), |column| row.number(column))?.unwrap_or(0.0) / 1e9;
        let mut text = Cow::Borrowed(text);
        self.dates.take_if(|_| style != Style::Clock);
        if let Some(dates) = &self.dates {
            text = format!("{} {text}", row.text(dates)).into();
            (style, raw) = parse_text(&text)
                .filter(|parsed| parsed.0 != Style::Clock)
                .ok_or_else(|| row.fault(dates, "is no date; write one such as 2021-08-03"))?;
        }
        let first = self.first.get_or_insert_with(|| (style, text.into()));
        if first.0 != style {
            return Err(row.fault(
                &self.column,
                &format!("is written unlike the first time, {}; use one style", quote(&first.1)),
            ));
        }
        Ok(raw)
    }

    /// Turns the raw numbers into seconds, and says how they were read.
    pub fn resolve(&self, raw: &mut [f64], source: &Source) -> Result<String> {
        match self.first.as_ref().map_or(Style::Number, |first| first.0) {
            Style::Number => self.resolve_numbers(raw, source),
            Style::Absolute => Ok("dates and times, in UTC where they have no offset".into()),
            Style::Clock => Ok("times of day".into()),
            Style::Slashed => self.resolve_dates(raw, source),
        }
    }

    fn resolve_numbers(&self, raw: &mut [f64], source: &Source) -> Result<String> {
        let by_size = |value: f64| match value.abs() {
            1e17.. => Some(TimeUnit::Ns),
            1e14.. => Some(TimeUnit::Us),
            1e11.. => Some(TimeUnit::Ms),
            1e8.. => Some(TimeUnit::S),
            _ => None,
        };
        let (low, high) =
            raw.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let name = self.column.bare_name.to_lowercase();
        let in_header =
            self.column.unit.as_deref().or(name.rsplit_once('_').map(|parts| parts.1)).and_then(|unit| {
                match unit {
                    "s" | "sec" | "seconds" => Some(TimeUnit::S),
                    "ms" | "msec" | "millis" => Some(TimeUnit::Ms),
                    "us" | "µs" | "μs" => Some(TimeUnit::Us),
                    "ns" => Some(TimeUnit::Ns),
                    _ => None,
                }
            });
        // The header comes first, because the option may have been recorded for another file.
        let told = in_header.or(source.time_unit);
        if let (None, None, Some(unit)) = (told, by_size(low), &self.column.unit) {
            return Err(Error::invalid(format!(
                "the times are in {}, which is not s, ms, us or ns; convert them, or give --time-unit",
                quote(unit)
            )));
        }
        if told.is_none() && by_size(low) != by_size(high) {
            let name = quote(&self.column.name);
            return Err(Error::invalid(format!(
                "the times in {name} run from {low} to {high}, which is no one unit; mend them, or give \
                 --time-unit"
            )));
        }
        // As seconds, a serial date's steps would be a log of over a thousand rows a second.
        let is_serial = (30_000.0..80_000.0).contains(&low) && high < 80_000.0 && {
            let mut sorted = raw.to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            sorted.dedup();
            2 * sorted.windows(2).filter(|pair| pair[1] - pair[0] < 0.0009).count() >= sorted.len()
        };
        let (name, per_second) =
            match told.or(by_size(low)).unwrap_or(if is_serial { TimeUnit::Days } else { TimeUnit::S }) {
                TimeUnit::S => ("seconds", 1.0),
                TimeUnit::Ms => ("milliseconds", 1e3),
                TimeUnit::Us => ("microseconds", 1e6),
                TimeUnit::Ns => ("nanoseconds", 1e9),
                TimeUnit::Days => {
                    raw.iter_mut().for_each(|value| *value = (*value - SERIAL_EPOCH) * DAY);
                    return Ok("a spreadsheet's serial dates".into());
                }
            };
        raw.iter_mut().for_each(|value| *value /= per_second);
        Ok(if low / per_second >= 1e8 { format!("Unix {name}") } else { format!("{name} from the start") })
    }

    fn resolve_dates(&self, raw: &mut [f64], source: &Source) -> Result<String> {
        let read = unpack_slashed;
        let fits = |order: &DateOrder| {
            source.date_order.is_none_or(|given| given == *order)
                && raw.iter().all(|&value| read(value, *order).is_some())
        };
        let fitting: Vec<DateOrder> = [DateOrder::Dmy, DateOrder::Mdy].into_iter().filter(fits).collect();
        let example = quote(self.first.as_ref().map_or("", |first| &first.1));
        let order = match fitting[..] {
            [order] => order,
            [order, other] if raw.iter().all(|&value| read(value, order) == read(value, other)) => order,
            [] => {
                return Err(Error::invalid(format!(
                    "dates such as {example} do not all exist in one order of day and month; mend them, or \
                     check --date-order"
                )));
            }
            _ => {
                return Err(Error::invalid(format!(
                    "day and month are ambiguous in dates such as {example}; give --date-order dmy or \
                     --date-order mdy"
                )));
            }
        };
        raw.iter_mut().for_each(|value| *value = read(*value, order).unwrap_or_default());
        Ok(format!("dates with the {} first, in UTC", if order == DateOrder::Dmy { "day" } else { "month" }))
    }
}
