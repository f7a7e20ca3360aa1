//! Whether a log, as it was read, is how a vehicle drives. Each finding names its likely cause and the option that cures it.

use std::collections::BTreeMap;

use super::columns::Position;
use super::{Log, lattice};
use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::distance;
use crate::domain::phrase::{list, number};

/// No vehicle on a floor keeps up this speed, in metres a second, for so many seconds.
const IMPOSSIBLE_SPEED: f64 = 12.0;
const STRETCH_SECONDS: f64 = 3.0;
/// Above this, a speed is more likely in millimetres than in centimetres.
const MILLIMETRE_SPEED: f64 = 150.0;
/// A stand-in for no fix is so many metres from every other position; at 0,0 fewer will do.
const ISOLATED: f64 = 15.0;
const ISOLATED_ORIGIN: f64 = 4.0;
/// Rows of up to so many vehicles are found to take turns, if they are so many metres apart.
const MOST_MERGED: usize = 64;
const MERGED_APART: f64 = 0.5;

/// A row with a position.
#[derive(Clone, Copy)]
struct Fix {
    time: f64,
    position: [f64; 2],
}

impl Fix {
    /// Over a second at least, or a sensor's noise would count as speed.
    fn speed_to(self, later: Self) -> f64 {
        distance(self.position, later.position) / (later.time - self.time).max(1.0)
    }
}

impl Log {
    pub(super) fn implausibilities(&self, position: Option<&Position>) -> Vec<Warning> {
        let fixes =
            |rows| {
                Vec::from_iter(self.placed(rows).filter_map(|row| {
                    Some(Fix { time: self.seconds[row], position: *self.positions.get(row)? })
                }))
            };
        let (streams, longest_pause) =
            (Vec::from_iter(self.rows_by_stream().map(fixes)), self.longest_pause());
        let drives = Vec::from_iter(
            streams.iter().flat_map(|stream| stream.chunk_by(|a, b| b.time - a.time <= longest_pause)),
        );
        let of_motion = position.and_then(|position| {
            no_fix(&drives, position)
                .or_else(|| self.merged(&drives))
                .or_else(|| wrong_unit(&drives, position))
        });
        let is_mostly_empty = self.reading.empty_slots >= self.reading.slots.max(3)
            || self.reading.drives > self.reading.slots / 2 + 2;
        let of_slots = is_mostly_empty.then(|| {
            format!("most slots are empty, and few moves can be counted; {}", self.cure_for_empty_slots())
        });
        of_motion
            .into_iter()
            .chain(of_slots)
            .map(|detail| Warning::new(WarningCode::Implausible, detail))
            .collect()
    }

    pub fn cure_for_empty_slots(&self) -> String {
        let longest = self.rows_by_stream().max_by_key(|rows| rows.len()).unwrap_or_default();
        let pause = lattice::usual_pause(&Vec::from_iter(
            self.placed(longest).take(lattice::TRIED_SAMPLES).map(|row| self.seconds[row]),
        ));
        let slot = pause.map(|pause| {
            format!(
                "if it is sampled every {0} s, give --slot {0}; ",
                number(format!("{pause:.1e}").parse().unwrap_or(pause))
            )
        });
        format!(
            "if the log has a row only when something changes, give --hold; {}if its times are not {}, give \
             --time-unit",
            slot.unwrap_or_default(),
            self.reading.time
        )
    }

    /// Rows that are far from the next one and near a later one are of vehicles that take turns.
    fn merged(&self, drives: &[&[Fix]]) -> Option<String> {
        let apart = |lag: usize| {
            let pairs = drives.iter().flat_map(|drive| drive.iter().zip(drive.iter().skip(lag))).take(2000);
            quantile(pairs.map(|(a, b)| distance(a.position, b.position)).collect(), 0.5, 4)
        };
        let next = apart(1).filter(|&next| next > MERGED_APART)?;
        let (lag, _) = (2..=MOST_MERGED)
            .map_while(|lag| Some((lag, apart(lag)?)))
            .find(|&(_, later)| later < 0.4 * next)?;
        // One vehicle that drives steadily round a long loop gets further with each row.
        if lag > 8 && (2..=3).all(|rows| apart(rows) > Some(0.85 * rows as f64 * next)) {
            return None;
        }
        let speeds = drives.iter().flat_map(|drive| drive.windows(2)).map(|pair| {
            distance(pair[0].position, pair[1].position) / (pair[1].time - pair[0].time).max(1e-3)
        });
        // One vehicle on a short loop of zones comes back too, but no faster than it can drive.
        let speed = quantile(speeds.collect(), 0.5, 1)
            .filter(|&speed| speed > IMPOSSIBLE_SPEED / 4.0 * (lag as f64 / 4.0).max(1.0))?;
        let unused = if self.reading.unused_columns.is_empty() {
            "none is unused".into()
        } else {
            format!("unused are {}", list(&self.reading.unused_columns))
        };
        Some(format!(
            "the position jumps to and fro at {speed:.0} m/s, as if {lag} vehicles took turns in the rows; \
             name the column that tells them apart with --vehicle-column ({unused})"
        ))
    }
}

/// The position that is far from all others, and that most long jumps lead to or from.
fn no_fix(drives: &[&[Fix]], columns: &Position) -> Option<String> {
    let pairs = || drives.iter().flat_map(|drive| drive.windows(2));
    let usual_step =
        quantile(pairs().map(|pair| distance(pair[0].position, pair[1].position)).collect(), 0.25, 1)?;
    let (mut ends, mut jumps) = (BTreeMap::<[u64; 2], (usize, f64)>::new(), 0);
    for pair in pairs()
        .filter(|pair| distance(pair[0].position, pair[1].position) > ISOLATED_ORIGIN.max(8.0 * usual_step))
    {
        jumps += 1;
        for fix in pair {
            let (count, speed) = ends.entry(fix.position.map(f64::to_bits)).or_default();
            (*count, *speed) = (*count + 1, speed.max(pair[0].speed_to(pair[1])));
        }
    }
    let (bits, (count, speed)) =
        ends.into_iter().max_by_key(|(bits, (count, _))| (*count, *bits == [0, 0]))?;
    let place = bits.map(f64::from_bits);
    let all = || drives.iter().copied().flatten().map(|fix| distance(fix.position, place));
    let (rows, nearest) =
        (all().filter(|&far| far == 0.0).count(), all().filter(|&far| far > 0.0).fold(f64::MAX, f64::min));
    let is_isolated = if place == [0.0; 2] {
        nearest > ISOLATED_ORIGIN
    } else {
        nearest > ISOLATED && speed > 2.0 * IMPOSSIBLE_SPEED
    };
    let [x, y] =
        [0, 1].map(|axis| format!("{:.12e}", place[axis] * columns.axes[axis].1).parse().unwrap_or(0.0));
    (is_isolated && 2 * count >= jumps && (place == [0.0; 2] || 2 * rows < all().count())).then(|| {
        format!(
            "{rows} rows are at {x},{y}, {nearest:.0} m from any other, and the vehicle gets there at \
             {speed:.0} m/s; if they have no fix, give --no-fix {x},{y}"
        )
    })
}

fn wrong_unit(drives: &[&[Fix]], columns: &Position) -> Option<String> {
    let over_stretches = |drive: &&[Fix]| {
        let later = |fix: &Fix| {
            drive[drive.partition_point(|other| other.time < fix.time + STRETCH_SECONDS).min(drive.len() - 1)]
        };
        Vec::from_iter(drive[..drive.len() - 1].iter().map(|fix| fix.speed_to(later(fix))))
    };
    let speed = quantile(drives.iter().flat_map(over_stretches).collect(), 0.8, 1)
        .filter(|&speed| speed > IMPOSSIBLE_SPEED)?;
    let (name, unit) = if speed > MILLIMETRE_SPEED { ("millimetres", "mm") } else { ("centimetres", "cm") };
    let cure = if columns.axes[0].0.unit.is_some() {
        format!("write [{unit}] in the header")
    } else {
        format!("give --unit {unit}")
    };
    Some(format!(
        "the vehicle drives at {speed:.0} m/s; if the positions are in {name}, {cure}; if the rows are of \
         several vehicles, give --vehicle-column"
    ))
}

/// None with fewer values than `fewest`, which must be 1 or more.
fn quantile(mut values: Vec<f64>, share: f64, fewest: usize) -> Option<f64> {
    let at = (share * values.len() as f64) as usize;
    (values.len() >= fewest).then(|| *values.select_nth_unstable_by(at, f64::total_cmp).1)
}
