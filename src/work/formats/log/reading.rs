//! The report on how a log was read.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::{Warning, WarningCode};
use crate::domain::phrase::quote;
use crate::work::formats::table::{Column, Table, TableReading};

/// How a log was read. Every row is counted here.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LogReading {
    pub table: TableReading,
    /// Each column that was used, and as what.
    pub columns: Vec<String>,
    pub unused_columns: Vec<String>,
    /// What the times were taken to be.
    pub time: String,
    pub vehicles: usize,
    pub drives: u64,
    /// Slots with a position.
    pub slots: u64,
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
    /// How the file of readings was read.
    pub readings: Option<TableReading>,
}

impl LogReading {
    /// A warning for each kind of row that was not used as it stands.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> + use<> {
        let kinds = [
            (self.rows_outside_slots, "are in no slot with a position, and are not used"),
            (
                self.rows_moved_to_nearest_zone,
                "lie in cells that are not zones, and count for the nearest zone",
            ),
            (
                self.repeated_times,
                "repeat a time, so the last position counts; if they are of several vehicles, give --vehicle-column",
            ),
        ];
        kinds
            .into_iter()
            .filter(|kind| kind.0 > 0)
            .map(|(rows, what)| Warning::new(WarningCode::UnusedRows, format!("{rows} rows {what}")))
    }

    pub(super) fn of_columns(table: &Table, used: &[(String, &Column)]) -> Self {
        let is_unused = |column: &&Column| used.iter().all(|(_, other)| other.index != column.index);
        Self {
            table: table.reading.clone(),
            columns: used.iter().map(|(role, column)| format!("{} as {role}", quote(&column.name))).collect(),
            unused_columns: table
                .columns
                .iter()
                .filter(is_unused)
                .map(|column| column.name.clone())
                .collect(),
            time: String::new(),
            vehicles: 0,
            drives: 0,
            slots: 0,
            rows_out_of_order: 0,
            repeated_times: 0,
            rows_without_zone: 0,
            rows_moved_to_nearest_zone: 0,
            rows_outside_slots: 0,
            readings: None,
        }
    }
}
