//! The share of a virtual machine's time that its host takes away, which delays every process on it.

use std::fmt;

/// Shows the share since its start.
pub struct Steal(Option<[f64; 2]>);

impl Steal {
    pub fn start() -> Self {
        Self(stolen_and_all())
    }
}

impl fmt::Display for Steal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0, stolen_and_all()) {
            (Some(then), Some(now)) => {
                write!(out, "the host took {:.1}%", 100.0 * (now[0] - then[0]) / (now[1] - then[1]))
            }
            _ => write!(out, "the host's share is unknown"),
        }
    }
}

/// Linux counts ticks in eight states, of which the last is stolen time.
fn stolen_and_all() -> Option<[f64; 2]> {
    let text = std::fs::read_to_string("/proc/stat").ok()?;
    let ticks: Vec<f64> =
        text.split_whitespace().skip(1).take(8).map_while(|word| word.parse().ok()).collect();
    Some([*ticks.get(7)?, ticks.iter().sum()])
}
