//! Policies run on a recording.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::recording::{RecordedSlot, Recording};
use super::score::DriveScore;
use super::{EvaluateOptions, FleetOptions, evaluate};
use crate::domain::error::{Error, ErrorCode, Result, Warning};
use crate::domain::fleet::{Fleet, Heard, MAX_VEHICLES, Rules, Vehicle};
use crate::domain::model::{Estimate, Reading, Truth};
use crate::domain::policy::{Method, Policy};
use crate::domain::track::Track;
use crate::work::control::Deadline;
use crate::work::formats::log::LogReading;

/// About how many points the running average has.
const CURVE_POINTS: usize = 300;
const PREDICTING_RUNS: u64 = 2;

/// A policy to replay, with what is known of it.
pub struct Candidate {
    pub policy: Arc<Policy>,
    pub policy_id: Option<String>,
    pub method: Method,
    pub predicted: Prediction,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
pub struct Replay {
    pub policies: Vec<ReplayedPolicy>,
    /// How a raw log was read; null for a trace.
    pub reading: Option<LogReading>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
pub struct ReplayedPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy_id: Option<String>,
    pub method: Method,
    #[serde(flatten)]
    pub score: DriveScore,
    pub activation_rate: f64,
    /// What the model expects of this policy in the long run.
    pub predicted: Prediction,
    /// Those of the solve that made it.
    pub warnings: Vec<Warning>,
    /// Scored slots so far, and their mean cost.
    #[serde(skip)]
    pub running_average: Vec<(f64, f64)>,
}

#[derive(Serialize, ToSchema)]
pub struct Prediction {
    pub distortion: f64,
    pub activation_rate: f64,
    pub cost: f64,
}

/// A policy's score so far, with its running average.
struct Scoring<'a> {
    recording: &'a Recording,
    deadline: Deadline<'a>,
    score: DriveScore,
    curve: Vec<(f64, f64)>,
}

impl Recording {
    /// Runs each policy from the zone where each drive starts: one drive after another, or with `rules` all as one
    /// fleet. A slot that the recording lacks is a failed reception and is not scored. The recording's scenario
    /// gives every policy's distortion and costs.
    pub fn replay(
        self,
        policies: impl IntoIterator<Item = Candidate>,
        rules: Option<Rules>,
        deadline: Deadline,
    ) -> Result<Replay> {
        let replay = |Candidate { policy, policy_id, method, mut predicted, warnings }| {
            let policy = &policy;
            if !policy.scenario.has_same_answers(&self.scenario) {
                return Err(Error::at(
                    "/policy_ids",
                    "the policies differ in their zones, their sensors or the kinds of those; replay them \
                     apart",
                ));
            }
            let mut scoring =
                Scoring { recording: &self, deadline, score: DriveScore::default(), curve: Vec::new() };
            match rules {
                None => scoring.play_tracks(policy)?,
                Some(rules) => {
                    scoring.play_fleet(policy, rules)?;
                    predicted = Prediction::of_fleet(policy, rules, &scoring.score, deadline)?;
                }
            }
            let Scoring { score, curve: running_average, .. } = scoring;
            Ok(ReplayedPolicy {
                policy_id,
                method,
                activation_rate: score.activation_rate(),
                score,
                predicted,
                warnings,
                running_average,
            })
        };
        Ok(Replay {
            policies: policies.into_iter().map(replay).collect::<Result<_>>()?,
            reading: self.reading,
            warnings: self.warnings,
        })
    }
}

impl Scoring<'_> {
    fn add(&mut self, vehicles: &[(Truth, Estimate)], answered: &[usize]) -> Result<()> {
        if self.deadline.has_passed() {
            return Err(Error::new(
                ErrorCode::TooLarge,
                "the replay is over its time limit; send a shorter log, or use `pulltrack replay`",
            ));
        }
        self.score.add(&self.recording.scenario, vehicles, answered);
        if self.score.vehicle_slots as usize / self.recording.slots.len().div_ceil(CURVE_POINTS)
            > self.curve.len()
        {
            self.curve.push((self.score.slots as f64, self.score.cost));
        }
        Ok(())
    }

    fn play_tracks(&mut self, policy: &Arc<Policy>) -> Result<()> {
        let mut track = Track::new(policy);
        for slot in &self.recording.slots {
            if slot.slot == 0 {
                track = Track::in_zone(policy, slot.truth.zone);
                continue;
            }
            if slot.slot > track.slot() + 1 {
                track.skip(slot.slot - track.slot() - 1);
            }
            let (action, answered) = (track.action(), track.commands().to_vec());
            track.step(action, slot.answer(action));
            self.add(&[(slot.truth, track.estimate())], &answered)?;
        }
        Ok(())
    }

    /// A vehicle joins when one of its drives begins, and leaves when that ends.
    fn play_fleet(&mut self, policy: &Arc<Policy>, rules: Rules) -> Result<()> {
        let mut coming: Vec<&[RecordedSlot]> =
            self.recording.slots.chunk_by(|_, next| next.slot > 0).collect();
        coming.sort_by_key(|drive| std::cmp::Reverse(drive[0].start));
        // What is left of the drive of each vehicle in the fleet.
        let (mut fleet, mut present) = (Fleet::new(policy, rules, Vec::new()), Vec::<&[RecordedSlot]>::new());
        let when = |drive: &&[RecordedSlot]| drive[0].start + drive[0].slot;
        while let Some(now) = present.iter().chain(coming.last()).map(when).min() {
            if now > fleet.slot + 1 {
                fleet.skip(now - fleet.slot - 1);
                fleet.schedule();
            }
            let rows = Vec::from_iter(
                present
                    .iter_mut()
                    .map(|drive| (when(drive) == now).then(|| drive.split_off_first()).flatten()),
            );
            if rows.iter().any(Option::is_some) {
                let said = |action| {
                    rows.iter().map(move |row| row.map_or(Reading::FailedReception, |row| row.answer(action)))
                };
                let answered = fleet.commands.clone();
                fleet.take(&Vec::from_iter(
                    answered
                        .iter()
                        .filter_map(|&action| Heard::unless_silent(action, said(action).collect())),
                ));
                let scored = rows
                    .iter()
                    .zip(&fleet.vehicles)
                    .filter_map(|(row, vehicle)| Some(((*row)?.truth, vehicle.filter.estimate())));
                self.add(&Vec::from_iter(scored), &answered)?;
            } else {
                fleet.skip(now - fleet.slot);
            }
            while let Some(drive) = coming.pop_if(|drive| drive[0].start == now) {
                fleet.vehicles.push(Vehicle::new(policy, Some(drive[0].truth.zone)));
                present.push(&drive[1..]);
            }
            let mut goes_on = present.iter().map(|drive| !drive.is_empty());
            fleet.vehicles.retain(|_| goes_on.next() == Some(true));
            present.retain(|drive| !drive.is_empty());
            fleet.schedule();
        }
        Ok(())
    }
}

impl Prediction {
    /// By a short simulation of a fleet of the mean size that `score` saw.
    fn of_fleet(policy: &Arc<Policy>, rules: Rules, score: &DriveScore, deadline: Deadline) -> Result<Self> {
        let vehicles = (score.vehicle_slots as f64 / score.slots.max(1) as f64)
            .round()
            .clamp(1.0, MAX_VEHICLES as f64) as usize;
        let fleet = FleetOptions {
            vehicles: Some(vehicles),
            commands_per_slot: Some(rules.commands_per_slot),
            airtime: rules.airtime,
            adapt: None,
        };
        let options =
            EvaluateOptions { runs: Some(PREDICTING_RUNS), fleet: Some(fleet), ..EvaluateOptions::default() };
        let figures = evaluate(std::slice::from_ref(policy), None, &options, &deadline.control.silent())?
            .policies
            .remove(0);
        Ok(Self {
            distortion: figures.distortion,
            activation_rate: figures.activation_rate,
            cost: figures.average_cost.value,
        })
    }
}
