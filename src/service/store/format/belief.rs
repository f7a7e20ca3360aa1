//! What a vehicle's filter remembers, in format 3.

use serde::{Deserialize, Serialize};

use crate::domain::filter::{Deliveries, Delivery, FilterState, Recovery};
use crate::domain::model::{self, CellBelief, SensorIndex};

#[derive(Serialize, Deserialize)]
pub struct Filter {
    belief: Belief,
    misfit: f32,
    /// The second belief, with the logarithm of its odds.
    search: Option<(Belief, f64)>,
    /// Each sensor, with its answers, those that were due, and the readings since its last.
    deliveries: Vec<(u16, f32, f32, u8)>,
}

#[derive(Serialize, Deserialize)]
enum Belief {
    Dense(Vec<f64>),
    /// Cells are indices into one of the floor's grids. Each has the same number of rows of velocities.
    Cells {
        grid: usize,
        cells: Vec<u32>,
        chances: Vec<f64>,
        velocities: Vec<[f32; 16]>,
    },
}

impl From<&FilterState> for Filter {
    fn from(FilterState { belief, recovery, deliveries }: &FilterState) -> Self {
        Self {
            belief: belief.into(),
            misfit: recovery.misfit,
            search: recovery.search.as_ref().map(|(belief, odds)| (belief.into(), *odds)),
            deliveries: deliveries
                .0
                .iter()
                .map(|own| (own.sensor.0, own.answered, own.due, own.quiet))
                .collect(),
        }
    }
}

impl From<Filter> for FilterState {
    fn from(Filter { belief, misfit, search, deliveries }: Filter) -> Self {
        let delivery =
            |(sensor, answered, due, quiet)| Delivery { sensor: SensorIndex(sensor), answered, due, quiet };
        Self {
            belief: belief.into(),
            recovery: Recovery { misfit, search: search.map(|(belief, odds)| (belief.into(), odds)) },
            deliveries: Deliveries(deliveries.into_iter().map(delivery).collect()),
        }
    }
}

impl From<&model::Belief> for Belief {
    fn from(belief: &model::Belief) -> Self {
        match belief {
            model::Belief::Dense(chances) => Self::Dense(chances.clone()),
            model::Belief::Cells(CellBelief { grid, cells, chances, velocities }) => Self::Cells {
                grid: *grid,
                cells: cells.to_vec(),
                chances: chances.clone(),
                velocities: velocities.to_vec(),
            },
        }
    }
}

impl From<Belief> for model::Belief {
    fn from(belief: Belief) -> Self {
        match belief {
            Belief::Dense(chances) => Self::Dense(chances),
            Belief::Cells { grid, cells, chances, velocities } => {
                Self::Cells(CellBelief { grid, cells: cells.into(), chances, velocities: velocities.into() })
            }
        }
    }
}
