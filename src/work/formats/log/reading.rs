//! The report on how a log was read.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::{Warning, WarningCode};
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Table, TableReading};

/// How a log was read. Every row is counted here.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct LogReading {
    /// Of several logs: the first one's form, and the rows of all.
    pub table: TableReading,
    pub logs: usize,
    /// Each column that was used, and as what.
    pub columns: Vec<String>,
    pub unused_columns: Vec<String>,
    /// What the times were taken to be.
    pub time: String,
    pub vehicles: usize,
    pub drives: u64,
    /// Slots with a position.
    pub slots: u64,
    /// Slots within a drive that have none.
    pub empty_slots: u64,
    /// How often a vehicle's clock went back over the same time, so that a new drive began.
    pub clock_steps: u64,
    /// Readings of 127 or 0 among negative ones, which count as lost.
    pub sentinel_readings: u64,
    /// Rows with an earlier time than the row above them, which were sorted.
    pub rows_out_of_order: u64,
    /// Rows with the time of another row of their vehicle. The last one's position counts.
    pub repeated_times: u64,
    /// Rows with an empty position, or one outside every polygon. Their readings still count.
    pub rows_without_zone: u64,
    /// Rows in a cell that is no zone of the scenario, which count for the nearest zone.
    pub rows_moved_to_nearest_zone: u64,
    /// Rows without a zone, from either file, in a slot where no row has one. They are not used.
    pub rows_outside_slots: u64,
    /// How the file of readings was read. Of several: the first one's form, and the rows of all.
    pub readings: Option<TableReading>,
}

impl LogReading {
    /// A warning for each kind of row that was not used as it stands.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> + use<> {
        let Self { clock_steps: steps, sentinel_readings: sentinels, .. } = *self;
        let others = [
            (steps > 0).then(|| {
                Warning::new(
                    WarningCode::ClockStep,
                    format!(
                        "the clock steps back {steps} times, and a new drive begins at each; if the rows \
                         are of several vehicles, give --vehicle-column"
                    ),
                )
            }),
            (sentinels > 0).then(|| {
                Warning::new(
                    WarningCode::UnusedRows,
                    format!(
                        "{sentinels} readings of 127 or 0 among negative ones count as lost reports; \
                         --missing names other such values"
                    ),
                )
            }),
        ];
        let kinds = [
            (self.rows_outside_slots, "are in no slot with a position, and are not used"),
            (
                self.rows_moved_to_nearest_zone,
                "lie in cells that are not zones, and count for the nearest zone",
            ),
            (
                self.repeated_times,
                "repeat a time, so the last position counts; if they are of several vehicles, give \
                 --vehicle-column",
            ),
        ];
        kinds
            .into_iter()
            .filter(|kind| kind.0 > 0)
            .map(|(rows, what)| Warning::new(WarningCode::UnusedRows, format!("{rows} rows {what}")))
            .chain(others.into_iter().flatten())
    }

    pub(super) fn new(first: &Table) -> Self {
        Self { table: first.reading.clone(), ..Self::default() }
    }

    pub(super) fn add_readings(&mut self, tables: &[Table]) {
        let rows = tables.iter().map(|table| table.reading.rows).sum();
        self.readings = tables.first().map(|first| TableReading { rows, ..first.reading.clone() });
    }

    /// Counts a table that has been read, of whose rows so many were `other_messages` without a time.
    pub(super) fn add_table(&mut self, table: &Table, other_messages: u64, used: &[(String, &Column)]) {
        self.logs += 1;
        self.table.rows += table.reading.rows - other_messages;
        self.table.skipped_lines += table.reading.skipped_lines + other_messages;
        let unused =
            table.columns.iter().filter(|column| used.iter().all(|(_, other)| other.index != column.index));
        let roles = used.iter().map(|(role, column)| format!("{} as {role}", quote(&column.name)));
        for (all, more) in [
            (&mut self.columns, Vec::from_iter(roles)),
            (&mut self.unused_columns, unused.map(|column| column.name.clone()).collect()),
        ] {
            let new = Vec::from_iter(more.into_iter().filter(|name| !all.contains(name)));
            all.extend(new);
        }
    }
}
