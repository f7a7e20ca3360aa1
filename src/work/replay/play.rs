//! One policy run on a recording.

use std::sync::Arc;

use super::figures::{Prediction, ReplayedPolicy};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::fleet::{Fleet, MAX_VEHICLES, Report, Rules, Vehicle};
use crate::domain::model::{Estimate, Reading, SensorIndex, Start, Truth};
use crate::domain::policy::Policy;
use crate::domain::track::Track;
use crate::work::control::Deadline;
use crate::work::evaluate::recording::{RecordedSlot, Recording};
use crate::work::evaluate::score::DriveScore;
use crate::work::evaluate::{EvaluateOptions, FleetOptions, evaluate};
use crate::work::solve::SolveReport;

/// About how many points the running average has.
const CURVE_POINTS: usize = 300;
const PREDICTING_RUNS: u64 = 2;

/// A policy to replay, with what is known of it.
pub struct Candidate<'a> {
    pub policy: &'a Arc<Policy>,
    pub report: &'a SolveReport,
    /// Given if the service holds it.
    pub policy_id: Option<&'a str>,
}

/// A policy's score so far, with its running average.
struct Scoring<'a> {
    recording: &'a Recording,
    deadline: Deadline<'a>,
    score: DriveScore,
    curve: Vec<(f64, f64)>,
}

impl Candidate<'_> {
    /// Runs the policy from where each drive starts: one drive after another, or with `rules` all as one fleet. A slot
    /// that the recording lacks is a failed reception, and is not scored.
    pub(super) fn play(
        &self,
        recording: &Recording,
        rules: Option<Rules>,
        deadline: Deadline,
    ) -> Result<ReplayedPolicy> {
        let Self { policy, report, policy_id } = *self;
        if !policy.scenario.has_same_answers(&recording.scenario) {
            let detail =
                "the policies differ in their zones, their sensors or the kinds of those; replay them apart";
            return Err(Error::at("/policy_ids", detail));
        }
        let mut scoring = Scoring { recording, deadline, score: DriveScore::default(), curve: Vec::new() };
        let predicted = if let Some(rules) = rules {
            scoring.play_fleet(policy, rules)?;
            Prediction::of_fleet(policy, rules, &scoring.score, deadline)?
        } else {
            scoring.play_tracks(policy)?;
            let SolveReport { distortion, activation_rate, average_cost, .. } = *report;
            Prediction { distortion, activation_rate, cost: average_cost.value }
        };
        Ok(ReplayedPolicy {
            policy_id: policy_id.map(Into::into),
            method: report.method,
            activation_rate: scoring.score.activation_rate(),
            score: scoring.score,
            predicted,
            warnings: report.warnings.clone(),
            running_average: scoring.curve,
        })
    }
}

impl Scoring<'_> {
    fn add(&mut self, vehicles: &[(Truth, Estimate)], answered: &[SensorIndex]) -> Result<()> {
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
                track = Track::starting(policy, &Start::Zone(slot.truth.zone.get()))?;
                continue;
            }
            if slot.slot > track.slot() + 1 {
                track.skip(slot.slot - track.slot() - 1);
            }
            let commanded = track.commanded();
            track.step(slot.answer(commanded));
            self.add(&[(slot.truth, track.estimate())], commanded.as_slice())?;
        }
        Ok(())
    }

    /// A vehicle joins when one of its drives begins, and leaves when that ends.
    fn play_fleet(&mut self, policy: &Arc<Policy>, rules: Rules) -> Result<()> {
        let mut coming: Vec<&[RecordedSlot]> =
            self.recording.slots.chunk_by(|_, next| next.slot > 0).collect();
        coming.sort_by_key(|drive| std::cmp::Reverse(drive[0].start));
        // What is left of the drive of each vehicle in the fleet.
        let (mut fleet, mut present) = (Fleet::new(policy, rules, &[])?, Vec::<&[RecordedSlot]>::new());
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
                let reading = |sensor, vehicle: usize| {
                    rows[vehicle].map_or(Reading::FailedReception, |row| row.answer(Some(sensor)))
                };
                let answered = Vec::from_iter(fleet.commands.iter().map(|command| command.sensor));
                fleet.take_reports(&Report::answering(&fleet.commands, rows.len(), reading));
                let scored = rows
                    .iter()
                    .zip(&fleet.vehicles)
                    .filter_map(|(row, vehicle)| Some(((*row)?.truth, vehicle.filter.estimate())));
                self.add(&Vec::from_iter(scored), &answered)?;
            } else {
                fleet.skip(now - fleet.slot);
            }
            while let Some(drive) = coming.pop_if(|drive| drive[0].start == now) {
                fleet.vehicles.push(Vehicle::new(policy, &Start::Zone(drive[0].truth.zone.get()))?);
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
