//! From a sensor's tallies to its probabilities.
//!
//! A level is taken as normal around a mean that falls with the distance from one source and strays smoothly from that,
//! with one scatter for all zones. A zone's own histogram, blurred, takes over from that curve as its readings grow in number.

use std::collections::BTreeSet;

use super::Smoothing;
use super::tally::{SensorTally, ZoneTally, weight};
use crate::domain::model::spec::{DetectionSpec, ReportsSpec, SensorSpec};
use crate::domain::numeric::dense::normalise;
use crate::work::fit::rounded;
use crate::work::fit::zones::FittedZones;

/// The weight of the floor's mean in each zone, which decides only where nothing else is known.
const FLOOR_WEIGHT: f64 = 1e-6;
/// A histogram lends this share of each count to the levels beside it, and counts for this share in its neighbours.
const LEVEL_BLUR: f64 = 0.2;
const ZONE_BLUR: f64 = 0.06;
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

    /// Writes this model into `sensor`.
    pub fn describe(&self, sensor: &mut SensorSpec, zones: &FittedZones) {
        let by_zone =
            |chances: &Vec<f64>| DetectionSpec::ByZone(zones.by_id(chances.iter().copied().enumerate()));
        sensor.detection = self.detection.as_ref().map(by_zone);
        sensor.reports = Some(if self.edges.is_empty() {
            ReportsSpec::Presence
        } else {
            let rows = self.levels.iter().map(|row| row.iter().copied().map(rounded).collect());
            ReportsSpec::Level {
                edges: self.edges.clone(),
                by_zone: zones.ids.iter().cloned().zip(rows).collect(),
            }
        });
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
    smooth_means(&hits, &reports, &vec![overall; hits.len()], FLOOR_WEIGHT, links, smoothing)
        .into_iter()
        .zip(&reports)
        .map(chance)
        .collect()
}

fn levels(tally: &SensorTally, links: &[BTreeSet<usize>], smoothing: &Smoothing) -> Vec<Vec<f64>> {
    let SensorTally { edges, zones, trend } = tally;
    let (sums, counts): (Vec<f64>, Vec<f64>) = zones.iter().map(|zone| (zone.sum, zone.detections())).unzip();
    let means = smooth_means(&sums, &counts, trend, smoothing.trend_weight, links, smoothing);
    let residual = |(zone, mean): (&ZoneTally, &f64)| {
        zone.squares - 2.0 * mean * zone.sum + zone.detections() * mean * mean
    };
    let variance = zones.iter().zip(&means).map(residual).sum::<f64>() / counts.iter().sum::<f64>().max(1.0);
    let scatter = smoothing.spread * variance.max(0.0).sqrt().max(LEAST_SCATTER * (edges[1] - edges[0]));
    let count = |zone: usize, level: usize| {
        let own = &zones[zone].outcomes;
        own[level]
            + LEVEL_BLUR * (own[level.saturating_sub(1)] + own[edges.len().min(level + 1)] - 2.0 * own[level])
    };
    let row = |(zone, mean): (usize, &f64)| {
        let below = edges
            .iter()
            .map(|edge| libm::erfc((mean - (edge - edges[0])) / (scatter * std::f64::consts::SQRT_2)) / 2.0);
        let below: Vec<f64> = [0.0].into_iter().chain(below).chain([1.0]).collect();
        let weigh = |(level, ends): (usize, &[f64])| {
            let around: f64 = links[zone].iter().map(|&other| count(other, level)).sum();
            smoothing.curve_weight * (ends[1] - ends[0] + LEAST_CHANCE)
                + count(zone, level)
                + ZONE_BLUR * around
        };
        let mut row: Vec<f64> = below.windows(2).enumerate().map(weigh).collect();
        normalise(&mut row);
        row
    };
    means.iter().enumerate().map(row).collect()
}

/// `μ = trend + r` with the least
/// `Σ w_i (μ_i − sums_i / counts_i)² + trend_weight · Σ r_i² + neighbour_weight · Σ over links (r_i − r_j)²`.
fn smooth_means(
    sums: &[f64],
    counts: &[f64],
    trend: &[f64],
    trend_weight: f64,
    links: &[BTreeSet<usize>],
    smoothing: &Smoothing,
) -> Vec<f64> {
    let own = Vec::from_iter(
        (0..sums.len()).map(|zone| (sums[zone] - counts[zone] * trend[zone]) / counts[zone].max(1.0)),
    );
    let (mut strays, pull) = (own.clone(), smoothing.neighbour_weight);
    for _ in 0..SWEEPS {
        for (zone, others) in links.iter().enumerate() {
            let (weight, around) =
                (weight(counts[zone]), others.iter().map(|&other| strays[other]).sum::<f64>());
            strays[zone] =
                (weight * own[zone] + pull * around) / (weight + trend_weight + pull * others.len() as f64);
        }
    }
    strays.iter().zip(trend).map(|(stray, trend)| trend + stray).collect()
}
