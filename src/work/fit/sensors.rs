//! A fitted scenario's sensors: measured from a log's readings, or assumed from where they stand.

use std::collections::{BTreeMap, BTreeSet};

use super::confusion::{self, Confusion, Named};
use super::counts::Counts;
use super::inputs::ReportKind;
use super::signal::{self, Smoothing};
use super::zones::FittedZones;
use super::{DEFAULT_COST, PLACEHOLDER_CHANCE, rounded};
use crate::domain::error::{Error, Result, Warning, WarningCode};
use crate::domain::model::nearest;
use crate::domain::model::spec::{DetectionSpec, ReportsSpec, SensorSpec};
use crate::domain::phrase::{list, quote};
use crate::work::formats::floor_files::SensorSite;
use crate::work::formats::log::{Log, Said, Telling};

/// A log's readings, with all that has been counted of it.
pub struct Evidence<'a> {
    pub log: &'a Log,
    pub zones: &'a FittedZones,
    pub counts: &'a Counts,
    pub neighbours: &'a [BTreeSet<usize>],
}

impl Evidence<'_> {
    /// The log's sensors, and their smoothing where one is chosen.
    pub fn sensors(
        &self,
        kind: Option<ReportKind>,
        sites: &[SensorSite],
        cost: Option<f64>,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Vec<SensorSpec>, Option<Smoothing>)> {
        let Self { log, zones, counts, neighbours } = *self;
        if (0..log.sensors.len()).all(|sensor| counts.reliability(sensor) == 0.0) {
            return Err(Error::invalid(
                "no reading falls in a slot with a position; check that the readings are there, and on the \
                 log's clock",
            ));
        }
        let mut sensors: Vec<SensorSpec> =
            (0..log.sensors.len()).map(|sensor| self.plain(sensor, sites, cost)).collect();
        if let Some(ReportKind::Level | ReportKind::Presence) = kind {
            let smoothing = signal::learn(log, zones, counts, neighbours, &mut sensors)?;
            return Ok((sensors, Some(smoothing)));
        }
        let (flagging, naming): (Vec<usize>, _) =
            (0..sensors.len()).partition(|&sensor| log.answers.telling(sensor) == Telling::Flag);
        if kind.is_none() && log.source.detect_above.is_some() && !flagging.is_empty() {
            let detail = "--detect-above without --reports assumes sensors that know the zone whenever they \
                          detect, which a signal level does not tell, so every error will look too small; \
                          give --reports level or --reports presence";
            warnings.push(Warning::new(WarningCode::TrueZoneAssumed, detail));
        }
        if !naming.is_empty() {
            let named = self.named(warnings)?;
            let named: Vec<&Named> = naming.iter().map(|&sensor| &named[sensor]).collect();
            for (&sensor, found) in
                naming.iter().zip(confusion::learn(&named, zones.positions.as_deref(), neighbours))
            {
                self.give_confusion(&mut sensors[sensor], found);
            }
        }
        Ok((sensors, None))
    }

    /// A sensor that names the true zone.
    fn plain(&self, sensor: usize, sites: &[SensorSite], cost: Option<f64>) -> SensorSpec {
        let id = &self.log.sensors[sensor];
        let site = site_of(id, sites);
        let detection = (0..self.zones.ids.len()).map(|zone| self.counts.detection(sensor, zone));
        SensorSpec {
            id: id.clone(),
            x: site.map(|site| site.position[0]),
            y: site.map(|site| site.position[1]),
            reliability: rounded(self.counts.reliability(sensor)),
            cost: site.and_then(|site| site.cost).or(cost).unwrap_or(DEFAULT_COST),
            detection: Some(self.detection(detection)),
            ..SensorSpec::default()
        }
    }

    fn detection(&self, chances: impl IntoIterator<Item = f64>) -> DetectionSpec {
        DetectionSpec::ByZone(self.zones.by_id(chances.into_iter().enumerate()))
    }

    fn give_confusion(&self, sensor: &mut SensorSpec, Confusion { detection, false_alarm, rows }: Confusion) {
        sensor.detection = Some(self.detection(detection));
        sensor.false_alarm = (false_alarm > 0.0).then(|| rounded(false_alarm));
        let by_zone: BTreeMap<_, _> = rows
            .into_iter()
            .map(|(zone, row)| (self.zones.ids[zone].clone(), self.zones.by_id(row)))
            .collect();
        sensor.reports = (!by_zone.is_empty()).then_some(ReportsSpec::Confused { by_zone });
    }

    /// The zones that each sensor named. Coordinates name the nearest zone, as they do in a live report.
    fn named(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Named>> {
        let Self { log, zones, .. } = *self;
        if zones.positions.is_none()
            && (0..log.sensors.len()).any(|sensor| log.answers.telling(sensor) == Telling::Position)
        {
            return Err(Error::invalid(
                "the sensors give x and y, and the zones have no coordinates; give the zones with --zones",
            ));
        }
        let names = &log.named_zones.keys;
        let zone_of: Vec<Option<usize>> =
            names.iter().map(|name| zones.ids.iter().position(|id| id == name)).collect();
        let strangers: Vec<&String> =
            names.iter().zip(&zone_of).filter(|(_, zone)| zone.is_none()).map(|(name, _)| name).collect();
        if !strangers.is_empty() {
            let detail = format!(
                "sensors name {}, where the vehicle never was, and those reports are not used; list every \
                 zone with --zones",
                list(strangers)
            );
            warnings.push(Warning::new(WarningCode::UnusedRows, detail));
        }
        let mut all =
            vec![Named { reports: vec![0.0; zones.ids.len()], pairs: BTreeMap::new() }; log.sensors.len()];
        log.each_slot(|slot| {
            let zone = zones.zone_of[slot.zone];
            for (sensor, said) in all.iter_mut().zip(&slot.said) {
                let named = match *said {
                    Some(Said::Position(at)) => {
                        zones.positions.as_ref().map(|positions| nearest(positions, at))
                    }
                    Some(Said::Zone(name)) => zone_of[name as usize],
                    _ => None,
                };
                sensor.reports[zone] += f64::from(named.is_some() || *said == Some(Said::Nothing));
                named.into_iter().for_each(|named| *sensor.pairs.entry((zone, named)).or_default() += 1.0);
            }
        });
        Ok(all)
    }
}

/// The row of the table of sensors for the log's sensor `id`. The anchor "3" of that table is the column "rssi_3".
pub fn site_of<'s>(id: &str, sites: &'s [SensorSite]) -> Option<&'s SensorSite> {
    let ends_id =
        |site: &&SensorSite| id.strip_suffix(&site.id).is_some_and(|start| start.ends_with(['_', '-', ' ']));
    sites.iter().find(|site| site.id == id).or_else(|| sites.iter().find(ends_id))
}

/// A warning about the rows of the table of sensors that belong to none of the log's `sensors`.
pub fn unmatched_sites(sites: &[SensorSite], sensors: &[String]) -> Option<Warning> {
    let matched =
        Vec::from_iter(sensors.iter().filter_map(|id| site_of(id, sites)).map(|site| site.position));
    let unmatched = list(sites.iter().filter(|site| !matched.contains(&site.position)).map(|site| &site.id));
    if unmatched.is_empty() {
        return None;
    }
    let detail = format!(
        "the file of sensors has {unmatched}, but the readings are of {}; rename them",
        list(sensors)
    );
    Some(Warning::new(WarningCode::UnusedRows, detail))
}

pub fn assumed_sensor(site: &SensorSite, cost: Option<f64>) -> Result<SensorSpec> {
    let missing = || {
        Error::invalid(format!(
            "the sensor {} has no range and the log no readings; add a column \"range\", or give \
             --sensor-columns",
            quote(&site.id)
        ))
    };
    Ok(SensorSpec {
        id: site.id.clone(),
        x: Some(site.position[0]),
        y: Some(site.position[1]),
        reliability: site.reliability.unwrap_or(PLACEHOLDER_CHANCE),
        cost: site.cost.or(cost).unwrap_or(DEFAULT_COST),
        detection: Some(DetectionSpec::Radial {
            peak: site.peak.unwrap_or(PLACEHOLDER_CHANCE),
            radius: site.range.ok_or_else(missing)?,
        }),
        ..SensorSpec::default()
    })
}
