//! One time, written as text.

use jiff::Timestamp;
use jiff::civil::{Date, Time};

use crate::domain::model::source::DateOrder;

pub const DAY: f64 = 86_400.0;
/// What one packed date spans, so that an offset can take its time into the day before or after.
const SPAN: f64 = 3.0 * DAY;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The names of zones that mean one offset everywhere, in hours.
const ZONES: [(&str, f64); 5] = [("utc", 0.0), ("gmt", 0.0), ("z", 0.0), ("cest", 2.0), ("cet", 1.0)];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Number,
    /// Raw: Unix seconds.
    Absolute,
    /// Day and month in an unknown order. Raw: what [`unpack_slashed`] takes.
    Slashed,
    /// Raw: seconds since midnight.
    Clock,
}

pub fn parse_text(text: &str) -> Option<(Style, f64)> {
    if let Ok(moment) = text
        .parse::<Timestamp>()
        .or_else(|failure| if text.contains(':') { Err(failure) } else { format!("{text}Z").parse() })
    {
        return Some((Style::Absolute, moment.as_duration().as_secs_f64()));
    }
    let text = text.trim_matches(['[', ']']).to_ascii_lowercase();
    // The time of day begins with the one or two digits before a colon. A year may stand before another.
    let hours_start =
        |colon: usize| text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    let start = text
        .match_indices(':')
        .map(|(colon, _)| (hours_start(colon), colon))
        .find(|(start, colon)| colon - start <= 2)?
        .0;
    let (date, rest) = text.split_at(start);
    let (clock, rest) = rest.split_at(
        rest.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter)).unwrap_or(rest.len()),
    );
    let (hours, minutes) = clock.split_once(':')?;
    let mut seconds =
        format!("{hours:0>2}:{minutes}").parse::<Time>().ok()?.duration_since(Time::midnight()).as_secs_f64();
    let mut rest = rest.trim_start();
    if let Some((after, hours)) = [("am", 0.0), ("pm", 12.0)]
        .into_iter()
        .find_map(|(mark, hours)| Some((rest.strip_prefix(mark)?, hours)))
    {
        (rest, seconds) = (after.trim_start(), seconds % (DAY / 2.0) + 3600.0 * hours);
    }
    // C's asctime has the year last.
    let (zone, year) = rest.rsplit_once(' ').unwrap_or(("", rest));
    let (zone, year) = if year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit()) {
        (zone, year)
    } else {
        (rest, "")
    };
    seconds -= offset(zone)?;
    if date.is_empty() {
        return Some((Style::Clock, seconds));
    }
    on_date(
        &format!(
            "{} {year}",
            date.strip_suffix('t')
                .filter(|date| date.ends_with(|last: char| last.is_ascii_digit()))
                .unwrap_or(date)
        ),
        seconds,
    )
}

/// `+02:00`, `-0500`, `UTC+2`, `+0200 CEST` or nothing, as seconds.
fn offset(zone: &str) -> Option<f64> {
    let Some(sign) = zone.find(['+', '-']) else {
        return ZONES
            .iter()
            .find(|(name, _)| *name == zone.trim())
            .map(|zone| 3600.0 * zone.1)
            .or(zone.trim().is_empty().then_some(0.0));
    };
    let digits = zone[sign + 1..].split(' ').next().filter(|digits| digits.is_ascii())?;
    let (hours, minutes) =
        digits.split_once(':').unwrap_or(if digits.len() == 4 { digits.split_at(2) } else { (digits, "0") });
    let seconds = 3600.0 * f64::from(hours.parse::<u8>().ok().filter(|&hours| hours < 24)?)
        + 60.0 * f64::from(minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?);
    Some(if zone[sign..].starts_with('-') { -seconds } else { seconds })
}

fn on_date(date: &str, seconds: f64) -> Option<(Style, f64)> {
    let (mut numbers, mut named_month) = (Vec::new(), None);
    for part in date.split(|letter: char| !letter.is_alphanumeric()).filter(|part| !part.is_empty()) {
        let among = |names: &[&str]| {
            (1..).zip(names).find(|(_, name)| part.len() >= 3 && name.starts_with(part)).map(|found| found.0)
        };
        match part.parse::<u32>() {
            Ok(number) if part.len() == 8 => {
                numbers.extend([number / 10_000, number / 100 % 100, number % 100].map(i64::from))
            }
            Ok(number) => numbers.push(number.into()),
            Err(_) if among(&WEEKDAYS).is_some() => {}
            Err(_) => named_month = Some(among(&MONTHS)?),
        }
    }
    let full = |year: i64| if year < 100 { 2000 + year } else { year };
    let (year, month, day) = match (named_month, &numbers[..]) {
        (Some(month), &[year @ 1000..10_000, day]) | (None, &[year @ 1000..10_000, month, day]) => {
            (year, month, day)
        }
        (Some(month), &[day, year]) => (full(year), month, day),
        // No country writes the month first with dots.
        (None, &[day, month, year]) if date.contains('.') => (full(year), month, day),
        (None, &[first @ 1..32, second @ 1..32, year]) => {
            return Some((
                Style::Slashed,
                ((full(year) - 2000) * 1024 + first * 32 + second) as f64 * SPAN + DAY + seconds,
            ));
        }
        _ => return None,
    };
    Some((Style::Absolute, midnight(year, month, day)? + seconds))
}

/// Unix seconds; none where the date does not exist in this order.
pub fn unpack_slashed(raw: f64, order: DateOrder) -> Option<f64> {
    let packed = (raw / SPAN).floor() as i64;
    let (year, first, second) =
        (2000 + packed.div_euclid(1024), packed.rem_euclid(1024) / 32, packed.rem_euclid(32));
    let (month, day) = if order == DateOrder::Dmy { (second, first) } else { (first, second) };
    Some(midnight(year, month, day)? + (raw.rem_euclid(SPAN) - DAY))
}

fn midnight(year: i64, month: i64, day: i64) -> Option<f64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs_f64())
}
