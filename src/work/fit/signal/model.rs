//! From a sensor's tallies to its probabilities.
//!
//! A level is taken as normal around a mean that changes smoothly over the floor, with one scatter for all zones.
//! A zone's own histogram takes over from that curve as its readings grow in number.

use std::collections::BTreeSet;

use super::Smoothing;
use super::tally::{SensorTally, ZoneTally};
use crate::domain::numeric::dense::normalise;

/// So many slots in a row count as one independent reading, and a zone's own count as no more than
/// [`MOST_WEIGHT`]: its vehicle passed by only some of its spots.
const SLOTS_A_READING: f64 = 3.0;
const MOST_WEIGHT: f64 = 10.0;
/// The weight of the floor's mean in each zone, which decides only where nothing else is known.
const FLOOR_WEIGHT: f64 = 1e-6;
const SWEEPS: usize = 60;
/// No outcome has less chance than about this, so that none is ever ruled out.
const LEAST_CHANCE: f64 = 1e-3;
/// The scatter is at least this share of the distance between two edges.
const LEAST_SCATTER: f64 = 0.25;

pub struct SensorModel {
    /// `p` by zone; none for a level sensor that never failed to detect.
    pub detection: Option<Vec<f64>>,
    /// Empty for a presence sensor.
    pub edges: Vec<f64>,
    /// `R` by zone.
    pub levels: Vec<Vec<f64>>,
}

impl SensorModel {
    pub fn new(tally: &SensorTally, links: &[BTreeSet<usize>], smoothing: &Smoothing) -> Self {
        let is_presence = tally.edges.is_empty();
        let can_miss = is_presence || tally.zones.iter().any(|zone| zone.reports() > zone.detections());
        Self {
            detection: can_miss.then(|| detection(&tally.zones, links, smoothing)),
            edges: tally.edges.clone(),
            levels: if is_presence { vec![vec![1.0]; links.len()] } else { levels(tally, links, smoothing) },
        }
    }

    /// The chance of each outcome in `zone`, and last that of FD.
    pub fn outcomes(&self, zone: usize) -> impl Iterator<Item = f64> {
        let noticed = self.detection.as_ref().map_or(1.0, |detection| detection[zone]);
        self.levels[zone].iter().map(move |chance| noticed * chance).chain([1.0 - noticed])
    }
}

fn detection(zones: &[ZoneTally], links: &[BTreeSet<usize>], smoothing: &Smoothing) -> Vec<f64> {
    let (hits, reports): (Vec<f64>, Vec<f64>) =
        zones.iter().map(|zone| (zone.detections(), zone.reports())).unzip();
    let overall = (hits.iter().sum::<f64>() + 0.5) / (reports.iter().sum::<f64>() + 1.0);
    let log_odds = |chance: f64| (chance / (1.0 - chance)).ln();
    let chance = |(mean, reports): (f64, &f64)| {
        let rate = (((reports + 1.0) * mean + overall / 2.0) / (reports + 1.5))
            .clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE);
        // A wider spread weakens the evidence as it does a normal curve's: by its square.
        let weakened = log_odds(overall) + (log_odds(rate) - log_odds(overall)) / smoothing.spread.powi(2);
        1.0 / (1.0 + (-weakened).exp())
    };
    smooth_means(&hits, &reports, links, smoothing.neighbour_weight)
        .into_iter()
        .zip(&reports)
        .map(chance)
        .collect()
}

fn levels(tally: &SensorTally, links: &[BTreeSet<usize>], smoothing: &Smoothing) -> Vec<Vec<f64>> {
    let SensorTally { edges, zones } = tally;
    let (sums, counts): (Vec<f64>, Vec<f64>) = zones.iter().map(|zone| (zone.sum, zone.detections())).unzip();
    let means = smooth_means(&sums, &counts, links, smoothing.neighbour_weight);
    let residual = |(zone, mean): (&ZoneTally, &f64)| {
        zone.squares - 2.0 * mean * zone.sum + zone.detections() * mean * mean
    };
    let variance = zones.iter().zip(&means).map(residual).sum::<f64>() / counts.iter().sum::<f64>().max(1.0);
    let scatter = smoothing.spread * variance.max(0.0).sqrt().max(LEAST_SCATTER * (edges[1] - edges[0]));
    let row = |(zone, mean): (&ZoneTally, &f64)| {
        let below = edges
            .iter()
            .map(|edge| libm::erfc((mean - (edge - edges[0])) / (scatter * std::f64::consts::SQRT_2)) / 2.0);
        let below: Vec<f64> = [0.0].into_iter().chain(below).chain([1.0]).collect();
        let weigh = |(ends, count): (&[f64], &f64)| {
            smoothing.curve_weight * (ends[1] - ends[0] + LEAST_CHANCE) + count
        };
        let mut row: Vec<f64> = below.windows(2).zip(&zone.outcomes).map(weigh).collect();
        normalise(&mut row);
        row
    };
    zones.iter().zip(&means).map(row).collect()
}

/// The `μ` with the least `Σ w_i (μ_i − sums_i / counts_i)² + neighbour_weight · Σ over links (μ_i − μ_j)²`.
fn smooth_means(sums: &[f64], counts: &[f64], links: &[BTreeSet<usize>], neighbour_weight: f64) -> Vec<f64> {
    let overall = sums.iter().sum::<f64>() / counts.iter().sum::<f64>().max(1.0);
    let own: Vec<f64> = sums
        .iter()
        .zip(counts)
        .map(|(sum, &count)| if count > 0.0 { sum / count } else { overall })
        .collect();
    let mut means = own.clone();
    for _ in 0..SWEEPS {
        for (zone, others) in links.iter().enumerate() {
            let weight = FLOOR_WEIGHT + counts[zone] / (SLOTS_A_READING + counts[zone] / MOST_WEIGHT);
            let around: f64 = others.iter().map(|&other| means[other]).sum();
            means[zone] = (weight * own[zone] + neighbour_weight * around)
                / (weight + neighbour_weight * others.len() as f64);
        }
    }
    means
}
