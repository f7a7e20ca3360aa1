//! Which rows belong together: those of one vehicle in one file, between two steps of its clock.

use super::{Log, NOWHERE};

/// With more than one row in so many earlier than the row before, a log is shuffled, and is only sorted.
const SHUFFLED: usize = 4;
/// Vehicles that drive one after another are told apart by a guessed column only if each has about so many rows.
const ROWS_A_VEHICLE: usize = 10;
/// Readings that go back further than this, in seconds, have stepped with the log's clock.
const READINGS_STEP: f64 = 1.0;

impl Log {
    /// Whether the rows from `first` on, whose streams are still the `count` values of some column, are of several vehicles.
    /// They are if each value's own rows change zone far less often than all rows together do.
    pub(super) fn tells_vehicles_apart(&self, first: usize, count: usize) -> bool {
        let mut rows = Vec::from_iter(
            (first as u32..self.seconds.len() as u32).filter(|&row| self.zones[row as usize] != NOWHERE),
        );
        rows.sort_unstable_by(|&a, &b| {
            self.seconds[a as usize].total_cmp(&self.seconds[b as usize]).then(a.cmp(&b))
        });
        let changes = |values: &[u32]| {
            rows.windows(2).filter(|pair| values[pair[0] as usize] != values[pair[1] as usize]).count()
        };
        let (mut last, mut apart) = (vec![NOWHERE; count], 0);
        for &row in &rows {
            let (zone, last) = (self.zones[row as usize], &mut last[self.streams[row as usize] as usize]);
            apart += usize::from(![zone, NOWHERE].contains(&std::mem::replace(last, zone)));
        }
        let (switches, together) = (changes(&self.streams), changes(&self.zones));
        let take_turns = switches + 1 == count && rows.len() >= ROWS_A_VEHICLE * count;
        let are_interleaved = 3 * switches > rows.len() && 2 * count <= rows.len();
        count > 1
            && (take_turns
                || switches >= count && (10 * apart < 7 * together || are_interleaved && apart < together))
    }

    /// Gives the rows from `first` on their streams. With `vehicles`, each has so far its index among those.
    pub(super) fn cut_into_streams(&mut self, first: usize, vehicles: Option<&[u32]>) {
        let mut rows = Vec::from_iter(first as u32..self.seconds.len() as u32);
        match vehicles {
            Some(_) => rows.sort_unstable_by_key(|&row| (self.streams[row as usize], row)),
            None => self.streams[first..].fill(0),
        }
        let mut streams = Vec::new();
        for own in rows.chunk_by(|&a, &b| self.streams[a as usize] == self.streams[b as usize]) {
            let (vehicle, parts) = (
                vehicles.map_or(0, |vehicles| vehicles[self.streams[own[0] as usize] as usize]),
                self.between_steps(own),
            );
            self.reading.clock_steps += parts.len() as u64 - 1;
            streams.extend(parts.into_iter().map(|part| (vehicle, part)));
        }
        for (vehicle, part) in streams {
            part.iter().for_each(|&row| self.streams[row as usize] = self.vehicle_of.len() as u32);
            self.vehicle_of.push(vehicle);
        }
    }

    /// One vehicle's rows in their file's order, cut where the clock goes over the same time again. Rows that merely
    /// came late fill a hole, and rows that were written twice say the same.
    fn between_steps<'r>(&self, rows: &'r [u32]) -> Vec<&'r [u32]> {
        let (time, zone) = (|row: &u32| self.seconds[*row as usize], |row: &u32| self.zones[*row as usize]);
        let runs = || rows.chunk_by(|a, b| time(a) <= time(b));
        if SHUFFLED * (runs().count() - 1) >= rows.len() {
            return vec![rows];
        }
        // The runs that have gone past all before them since the last cut, which are in order.
        let (mut parts, mut start, mut end, mut leading) = (Vec::new(), 0, 0, Vec::<&[u32]>::new());
        for run in runs() {
            let latest = leading.last().map_or(f64::MIN, |run| time(&run[run.len() - 1]));
            let again = &run[..run.partition_point(|row| time(row) <= latest)];
            let is_step = again.len() >= 2 && {
                let (from, to) = (time(&again[0]), time(&again[again.len() - 1]));
                let reaching = &leading[leading.partition_point(|run| time(&run[run.len() - 1]) < from)..];
                let earlier = reaching
                    .iter()
                    .flat_map(|run| &run[run.partition_point(|row| time(row) < from)..])
                    .take_while(|row| time(row) <= to);
                let is_repeat = |row: &&u32| {
                    again
                        .binary_search_by(|other| time(other).total_cmp(&time(row)))
                        .is_ok_and(|at| zone(&again[at]) == zone(row))
                };
                3 * earlier.filter(|row| !is_repeat(row)).take(again.len()).count() >= again.len()
            };
            if is_step {
                parts.push(&rows[start..end]);
                (start, leading) = (end, vec![run]);
            } else if again.len() < run.len() {
                leading.push(&run[again.len()..]);
            }
            end += run.len();
        }
        parts.push(&rows[start..]);
        parts
    }

    /// A router to the `streams` with these numbers.
    pub(super) fn router(&self, streams: std::ops::Range<usize>) -> Router {
        let mut spans = vec![[f64::MAX, f64::MIN]; self.vehicle_of.len()];
        for (&stream, &time) in self.streams.iter().zip(&self.seconds) {
            let [from, to] = &mut spans[stream as usize];
            (*from, *to) = (from.min(time), to.max(time + self.source.slot_seconds()));
        }
        let mut vehicles = vec![Route::default(); self.reading.vehicles];
        for stream in streams {
            vehicles[self.vehicle_of[stream] as usize].streams.push((stream as u32, spans[stream]));
        }
        Router(vehicles)
    }
}

/// Finds the stream of each reading in a file of their own, taken in that file's order.
pub struct Router(Vec<Route>);

#[derive(Clone, Default)]
struct Route {
    /// Each with its first and its last time.
    streams: Vec<(u32, [f64; 2])>,
    present: usize,
    latest: Option<f64>,
}

impl Router {
    /// The vehicle that all its streams are of, if there is just one.
    pub fn only_vehicle(&self) -> Option<u32> {
        let mut vehicles = (0..).zip(&self.0).filter(|(_, route)| !route.streams.is_empty());
        let (first, _) = vehicles.next()?;
        vehicles.next().is_none().then_some(first)
    }

    pub fn has_overlaps(&self) -> bool {
        let overlap =
            |[a, b]: [[f64; 2]; 2]| 2.0 * (a[1].min(b[1]) - a[0].max(b[0])) > (a[1] - a[0]).min(b[1] - b[0]);
        self.0.iter().any(|route| route.streams.windows(2).any(|pair| overlap([pair[0].1, pair[1].1])))
    }

    /// None for a vehicle that the log does not have.
    pub fn stream(&mut self, vehicle: u32, time: f64) -> Option<u32> {
        let Route { streams, present, latest } = self.0.get_mut(vehicle as usize)?;
        let has_stepped = latest.replace(time).is_some_and(|latest| latest - time > READINGS_STEP);
        let mut onward =
            (0..streams.len()).map(|ahead| (*present + usize::from(has_stepped) + ahead) % streams.len());
        *present =
            onward.find(|&at| (streams[at].1[0]..=streams[at].1[1]).contains(&time)).unwrap_or(*present);
        streams.get(*present).map(|stream| stream.0)
    }
}
