//! A sensor's confusion and false alarms, from the zones that it named beside the true ones.
//!
//! Any false alarm could also be a confusion, so the two are told apart by taking a true report to be near the
//! vehicle. Expectation-maximisation first fits a blur with false alarms. Then each zone's own reports may bend its
//! row away from the blur, where they repeat more often than false alarms explain.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::model::distance;
use crate::domain::numeric::dense::{Rows, normalise};

/// The blurs that are tried, in distances between neighbouring zones.
const BLURS: [f64; 9] = [0.15, 0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0];
const ITERATIONS: usize = 30;
/// The false alarms that the iteration starts from.
const FIRST_FALSE_ALARM: f64 = 0.05;
/// The blur counts as so many of a zone's own reports, and the sensor's mean detection as so many.
const BLUR_WEIGHT: f64 = 5.0;
const DETECTION_WEIGHT: f64 = 0.5;
/// Any zone may be named with this chance, from which a distant confusion can grow.
const STRAY: f64 = 1e-6;
/// A smaller chance of a confusion or of a false alarm is taken as none.
const NEGLIGIBLE: f64 = 5e-4;

/// What one sensor said, by true zone.
#[derive(Clone)]
pub struct Named {
    pub reports: Vec<f64>,
    /// How often it named a zone, by (true zone, named zone).
    pub pairs: BTreeMap<(usize, usize), f64>,
}

pub struct Confusion {
    pub detection: Vec<f64>,
    pub false_alarm: f64,
    /// By true zone, the chance of each named one. A zone that is always named rightly has no row.
    pub rows: BTreeMap<usize, BTreeMap<usize, f64>>,
}

/// The state of the iteration for one sensor.
struct Estimate<'n> {
    named: &'n Named,
    /// For each pair, the share of its reports that are true ones.
    shares: Vec<f64>,
    /// The true reports in each zone.
    noticed: Vec<f64>,
    noticing: Vec<f64>,
    false_alarm: f64,
    log_likelihood: f64,
}

impl<'n> Estimate<'n> {
    fn with_blur(named: &'n Named, blur: &Rows) -> Self {
        let (noticed, noticing) = Default::default();
        let mut estimate = Self {
            named,
            shares: vec![1.0; named.pairs.len()],
            noticed,
            noticing,
            false_alarm: 0.0,
            log_likelihood: 0.0,
        };
        estimate.maximise();
        estimate.false_alarm = FIRST_FALSE_ALARM;
        (0..ITERATIONS).for_each(|_| estimate.iterate(|zone, other, _, _| blur.row(zone)[other]));
        estimate
    }

    /// Lets each zone's reports shape its row. A report is left out of its own row, or it would explain itself.
    fn bend(&mut self, blur: &Rows) {
        for _ in 0..ITERATIONS {
            let noticed = self.noticed.clone();
            self.iterate(|zone, other, count, share| {
                ((count - 1.0) * share + BLUR_WEIGHT * blur.row(zone)[other])
                    / (noticed[zone] - share + BLUR_WEIGHT)
            });
        }
    }

    /// `says` gives `R` from a pair's two zones, its count and its share.
    fn iterate(&mut self, says: impl Fn(usize, usize, f64, f64) -> f64) {
        let Named { reports, pairs } = self.named;
        // `F`: how the true reports fall, with each zone weighted alike.
        let mut looks = vec![STRAY; reports.len()];
        for ((&(zone, other), count), share) in pairs.iter().zip(&self.shares) {
            looks[other] += count * share / reports[zone];
        }
        normalise(&mut looks);
        let mut misses = reports.clone();
        self.log_likelihood = 0.0;
        for ((&(zone, other), &count), share) in pairs.iter().zip(&mut self.shares) {
            let real = self.noticing[zone] * says(zone, other, count, *share);
            let chance = real + (1.0 - self.noticing[zone]) * self.false_alarm * looks[other];
            *share = real / chance;
            misses[zone] -= count;
            self.log_likelihood += count * chance.ln();
        }
        let missed = |(misses, noticed): (&f64, &f64)| {
            misses * ((1.0 - noticed) * (1.0 - self.false_alarm)).max(STRAY).ln()
        };
        self.log_likelihood += misses.iter().zip(&self.noticing).map(missed).sum::<f64>();
        self.maximise();
    }

    fn maximise(&mut self) {
        let Named { reports, pairs } = self.named;
        self.noticed = vec![0.0; reports.len()];
        pairs
            .iter()
            .zip(&self.shares)
            .for_each(|((&(zone, _), count), share)| self.noticed[zone] += count * share);
        let (all, noticed) = (reports.iter().sum::<f64>(), self.noticed.iter().sum::<f64>());
        let overall = (noticed + 0.5) / (all + 1.0);
        let chance = |(noticed, reports): (&f64, &f64)| {
            (noticed + DETECTION_WEIGHT * overall) / (reports + DETECTION_WEIGHT)
        };
        self.noticing = self.noticed.iter().zip(reports).map(chance).collect();
        self.false_alarm = (pairs.values().sum::<f64>() - noticed).max(0.0) / (all - noticed + 1.0);
    }

    fn finish(self, blur: &Rows) -> Confusion {
        let mut weights =
            Rows::from_fn(blur.len(), blur.len(), |zone, other| BLUR_WEIGHT * blur.row(zone)[other]);
        for ((&(zone, other), count), share) in self.named.pairs.iter().zip(&self.shares) {
            weights.row_mut(zone)[other] += count * share;
        }
        let row = |zone: usize| {
            let row = weights.row_mut(zone);
            normalise(row);
            row.iter_mut().filter(|chance| **chance < NEGLIGIBLE).for_each(|chance| *chance = 0.0);
            normalise(row);
            (row[zone] < 1.0)
                .then(|| (zone, row.iter().copied().enumerate().filter(|entry| entry.1 > 0.0).collect()))
        };
        Confusion {
            rows: (0..blur.len()).filter_map(row).collect(),
            detection: self.noticing,
            false_alarm: if self.false_alarm < NEGLIGIBLE { 0.0 } else { self.false_alarm },
        }
    }
}

/// Without coordinates, a zone is near only to its neighbours.
pub fn learn(
    sensors: &[&Named],
    positions: Option<&[[f64; 2]]>,
    neighbours: &[BTreeSet<usize>],
) -> Vec<Confusion> {
    let zones = neighbours.len();
    let apart = Rows::from_fn(zones, zones, |a, b| match positions {
        Some(positions) => distance(positions[a], positions[b]),
        None if a == b => 0.0,
        None if neighbours[a].contains(&b) || neighbours[b].contains(&a) => 1.0,
        None => f64::INFINITY,
    });
    let mut nearest: Vec<f64> = apart
        .iter()
        .filter_map(|row| row.iter().copied().filter(|far| far.is_normal()).reduce(f64::min))
        .collect();
    nearest.sort_unstable_by(f64::total_cmp);
    let spacing = nearest.get(nearest.len() / 2).copied().unwrap_or(1.0);
    let blur = |width: f64| {
        let mut rows = Rows::from_fn(zones, zones, |a, b| {
            STRAY + (-(apart.row(a)[b] / (width * spacing)).powi(2) / 2.0).exp()
        });
        (0..zones).for_each(|zone| _ = normalise(rows.row_mut(zone)));
        rows
    };
    let blurs = BLURS.map(blur);
    let fit = |named: &&Named| {
        let fits = blurs.iter().map(|blur| (Estimate::with_blur(named, blur), blur));
        let best = fits
            .reduce(|best, other| if other.0.log_likelihood > best.0.log_likelihood { other } else { best });
        best.map(|(mut estimate, blur)| {
            estimate.bend(blur);
            estimate.finish(blur)
        })
    };
    sensors.iter().filter_map(fit).collect()
}
