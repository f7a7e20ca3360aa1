//! What each kind of sensor says of a vehicle that it has noticed: `R[i][o]`, for zone i and outcome o.
//!
//! An outcome is a zone's index, a level's index, or 0 for `seen`. A new kind of sensor is a new [`Form`].

use std::sync::Arc;

use super::Reading;
use crate::domain::model::index::ZoneIndex;
use crate::domain::numeric::sparse::Sparse;
use crate::domain::numeric::tolerance::BLUR_TAIL;

/// Sensors that say the same share one of these, so a blur is held once however many sensors have it.
#[derive(Debug, PartialEq)]
pub struct Says {
    pub form: Form,
    /// `R`, by zone. A blur's rows lack their faintest entries.
    rows: Vec<Sparse>,
}

#[derive(Debug, PartialEq)]
pub enum Form {
    TrueZone,
    Blurred(Blur),
    Confused,
    Presence,
    Level { edges: Vec<f64> },
}

#[derive(Debug, PartialEq)]
pub struct Blur {
    pub sigma: f64,
    positions: Vec<[f64; 2]>,
    /// The sum of the weights from each zone.
    totals: Vec<f64>,
}

impl Blur {
    /// `distance² / 2σ²`.
    fn exponent(&self, from: usize, to: usize) -> f64 {
        let [x, y] = [0, 1].map(|axis| (self.positions[from][axis] - self.positions[to][axis]) / self.sigma);
        (x * x + y * y) / 2.0
    }
}

impl Says {
    pub fn new(form: Form, rows: Vec<Sparse>) -> Arc<Self> {
        Arc::new(Self { form, rows })
    }

    /// `R[i][o] ∝ exp(−distance² / 2σ²)`.
    pub fn blurred(sigma: f64, positions: Vec<[f64; 2]>) -> Arc<Self> {
        let (zones, reach) = (0..positions.len(), -BLUR_TAIL.ln());
        let mut blur = Blur { sigma, positions, totals: Vec::new() };
        let row = |from: usize| {
            let near =
                zones.clone().map(|to| (to as u32, blur.exponent(from, to))).filter(|entry| entry.1 < reach);
            let mut row: Sparse = near.map(|(to, exponent)| (to, (-exponent).exp())).collect();
            let total: f64 = row.iter().map(|entry| entry.1).sum();
            row.iter_mut().for_each(|entry| entry.1 /= total);
            row.shrink_to_fit();
            (row, total)
        };
        let (rows, totals) = zones.clone().map(row).unzip();
        blur.totals = totals;
        Self::new(Form::Blurred(blur), rows)
    }

    /// The outcomes of a vehicle in `zone`, with their chances.
    #[inline(always)]
    pub fn row(&self, zone: ZoneIndex) -> &Sparse {
        &self.rows[zone]
    }

    /// `R[zone][outcome]`, however faint.
    pub fn chance(&self, zone: ZoneIndex, outcome: usize) -> f64 {
        if let Form::Blurred(blur) = &self.form {
            return (-blur.exponent(zone.get(), outcome)).exp() / blur.totals[zone];
        }
        let row = &self.rows[zone];
        row.binary_search_by_key(&(outcome as u32), |entry| entry.0).map_or(0.0, |at| row[at].1)
    }

    pub fn entry_count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    pub fn outcome_count(&self) -> usize {
        match &self.form {
            Form::TrueZone | Form::Blurred(_) | Form::Confused => self.rows.len(),
            Form::Presence => 1,
            Form::Level { edges } => edges.len() + 1,
        }
    }

    /// None for a reading of another kind than this sensor makes.
    pub fn outcome_of(&self, reading: Reading) -> Option<usize> {
        match (&self.form, reading) {
            (Form::TrueZone | Form::Blurred(_) | Form::Confused, Reading::State(zone)) => Some(zone),
            (Form::Presence, Reading::Seen) => Some(0),
            (Form::Level { edges }, Reading::Level(value)) => {
                Some(edges.partition_point(|&edge| edge <= value))
            }
            _ => None,
        }
    }

    /// A reading with this outcome. A level's is its lower edge, or 1 below the first edge.
    pub fn reading_of(&self, outcome: usize) -> Reading {
        match &self.form {
            Form::TrueZone | Form::Blurred(_) | Form::Confused => Reading::State(outcome),
            Form::Presence => Reading::Seen,
            Form::Level { edges } => Reading::Level(match outcome.checked_sub(1) {
                Some(edge) => edges[edge],
                None => edges.first().map_or(0.0, |first| first - 1.0),
            }),
        }
    }
}
