//! A policy's rule, in every format so far. A new kind of rule is a new variant at the end.

use serde::{Deserialize, Serialize};

use crate::domain::numeric::dense::Rows;
use crate::domain::policy::{self as today, BeliefTable, LookaheadLists, ValueVectors};

#[derive(Serialize, Deserialize)]
pub enum Rule {
    Idle,
    CostAgnostic,
    CostAware,
    RoundRobin,
    Periodic { period: u64 },
    NearestBelief { beliefs: Table, actions: Vec<u16> },
    ValueVectors { vectors: Table, actions: Vec<u16> },
    Lookahead { vectors: Vec<Vec<f32>>, prices: Vec<f64>, certain_values: Vec<f64> },
    Nearest { count: usize },
}

/// Rows of one width, end to end.
#[derive(Serialize, Deserialize)]
pub struct Table {
    width: usize,
    values: Vec<f64>,
}

impl Table {
    fn new(rows: &Rows) -> Self {
        Self { width: rows.width(), values: rows.iter().flatten().copied().collect() }
    }

    fn rows(&self) -> Rows {
        Rows::collect(self.width, self.values.chunks_exact(self.width.max(1)))
    }
}

impl From<&today::Rule> for Rule {
    fn from(rule: &today::Rule) -> Self {
        match rule {
            today::Rule::Idle => Self::Idle,
            today::Rule::CostAgnostic => Self::CostAgnostic,
            today::Rule::CostAware => Self::CostAware,
            today::Rule::RoundRobin => Self::RoundRobin,
            today::Rule::Nearest { count } => Self::Nearest { count: *count },
            today::Rule::Periodic { period } => Self::Periodic { period: *period },
            today::Rule::NearestBelief(BeliefTable { beliefs, actions }) => {
                Self::NearestBelief { beliefs: Table::new(&beliefs.clone().into()), actions: actions.clone() }
            }
            today::Rule::ValueVectors(ValueVectors { vectors, actions }) => {
                Self::ValueVectors { vectors: Table::new(vectors), actions: actions.clone() }
            }
            today::Rule::Lookahead(lookahead) => {
                let LookaheadLists { vectors, prices, certain_values } = lookahead.clone().into();
                Self::Lookahead { vectors, prices, certain_values }
            }
        }
    }
}

impl From<Rule> for today::Rule {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::Idle => Self::Idle,
            Rule::CostAgnostic => Self::CostAgnostic,
            Rule::CostAware => Self::CostAware,
            Rule::RoundRobin => Self::RoundRobin,
            Rule::Periodic { period } => Self::Periodic { period },
            Rule::Nearest { count } => Self::Nearest { count },
            Rule::NearestBelief { beliefs, actions } => {
                Self::NearestBelief(BeliefTable { beliefs: beliefs.rows().into(), actions })
            }
            Rule::ValueVectors { vectors, actions } => {
                Self::ValueVectors(ValueVectors { vectors: vectors.rows(), actions })
            }
            Rule::Lookahead { vectors, prices, certain_values } => {
                Self::Lookahead(LookaheadLists { vectors, prices, certain_values }.into())
            }
        }
    }
}
