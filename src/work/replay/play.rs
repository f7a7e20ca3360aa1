//! One policy run on a recording.

use std::sync::Arc;

use super::figures::{Accuracy, DriveAccuracy, Prediction, ReplayedPolicy, ScoredSlot};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::filter::Filter;
use crate::domain::fleet::{Fleet, MAX_VEHICLES, Report, Rules, Vehicle};
use crate::domain::model::{Reading, SensorIndex};
use crate::domain::policy::Policy;
use crate::domain::track::Track;
use crate::work::control::Deadline;
use crate::work::evaluate::recording::{RecordedSlot, Recording};
use crate::work::evaluate::score::{DriveScore, Outcome};
use crate::work::evaluate::{EvaluateOptions, FleetOptions, evaluate};
use crate::work::solve::SolveReport;

/// About how many points the running average has.
const CURVE_POINTS: usize = 300;
const PREDICTING_RUNS: u64 = 2;

/// A policy to replay, with what is known of it.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub policy: &'a Arc<Policy>,
    pub report: &'a SolveReport,
    /// Given if the service holds it.
    pub policy_id: Option<&'a str>,
}

/// What one policy did on a recording.
#[derive(Default)]
pub struct Run {
    pub score: DriveScore,
    /// By drive, and then by slot.
    pub slots: Vec<ScoredSlot>,
    curve: Vec<(f64, f64)>,
}

/// A run that is going on.
struct Scoring<'a> {
    recording: &'a Recording,
    deadline: Deadline<'a>,
    run: Run,
}

impl Candidate<'_> {
    /// Runs the policy from where each drive starts: one drive after another, or with `rules` all as one fleet. A slot
    /// that the recording lacks is a failed reception, and is not scored.
    pub(super) fn run(&self, recording: &Recording, rules: Option<Rules>, deadline: Deadline) -> Result<Run> {
        if !self.policy.scenario.has_same_answers(&recording.scenario) {
            let detail =
                "the policies differ in their zones, their sensors or the kinds of those; replay them apart";
            return Err(Error::at("/policy_ids", detail));
        }
        let mut scoring = Scoring { recording, deadline, run: Run::default() };
        // A live track of sensors that measure adapts to their delivery, which only a fleet's scheduler does.
        match rules.or(self.policy.scenario.has_measuring_sensors().then(Rules::default)) {
            Some(own) => scoring.play_fleet(self.policy, own, rules.is_some())?,
            None => scoring.play_tracks(self.policy)?,
        }
        scoring.run.slots.sort_by_key(|slot| slot.drive);
        Ok(scoring.run)
    }

    /// The figures of [`Self::run`], beside what the model expects.
    pub(super) fn play(
        &self,
        recording: &Recording,
        rules: Option<Rules>,
        deadline: Deadline,
    ) -> Result<ReplayedPolicy> {
        let (Self { policy, report, policy_id }, Run { score, slots, curve }) =
            (*self, self.run(recording, rules, deadline)?);
        let SolveReport { distortion, activation_rate, average_cost, .. } = *report;
        let predicted = match rules {
            Some(rules) => Prediction::of_fleet(policy, rules, &score, deadline)?,
            None => Prediction { distortion, activation_rate, cost: average_cost.value },
        };
        Ok(ReplayedPolicy {
            policy_id: policy_id.map(Into::into),
            method: report.method,
            activation_rate: score.activation_rate(),
            score,
            accuracy: Accuracy::of(&slots),
            against_baseline: None,
            drives: DriveAccuracy::of_each(&slots),
            predicted,
            warnings: report.warnings.clone(),
            running_average: curve,
            slots,
        })
    }
}

impl Scoring<'_> {
    /// Each of `vehicles` is a recorded slot with the filter that has reached it.
    fn add(&mut self, vehicles: &[(&RecordedSlot, &Filter)], answered: &[SensorIndex]) -> Result<()> {
        if self.deadline.has_passed() {
            return Err(Error::new(
                ErrorCode::TooLarge,
                "the replay is over its time limit; send a shorter log, or use `pulltrack replay`",
            ));
        }
        let (scenario, Run { score, slots, curve }) = (&self.recording.scenario, &mut self.run);
        let outcomes = Vec::from_iter(vehicles.iter().map(|(slot, filter)| Outcome::of(filter, slot.truth)));
        let step = score.slots as usize;
        score.add(scenario, &outcomes, answered);
        slots.extend(vehicles.iter().zip(&outcomes).map(|((slot, _), outcome)| ScoredSlot {
            drive: slot.drive,
            slot: slot.slot,
            step,
            points: outcome.points(scenario),
            error: outcome.error_metres(scenario).unwrap_or_else(|| outcome.distortion(scenario)),
            claimed_error: outcome.estimate.expected_distortion,
            radius_95: outcome.position.map(|position| position.radius_95),
        }));
        if score.vehicle_slots as usize / self.recording.slots.len().div_ceil(CURVE_POINTS) > curve.len() {
            curve.push((score.slots as f64, score.cost));
        }
        Ok(())
    }

    fn play_tracks(&mut self, policy: &Arc<Policy>) -> Result<()> {
        for drive in self.recording.drives() {
            let mut track = Track::starting(policy, &drive[0].truth.into())?;
            for slot in &drive[1..] {
                if slot.slot > track.slot() + 1 {
                    track.skip(slot.slot - track.slot() - 1);
                }
                let commanded = track.commanded();
                track.step(slot.answer(commanded));
                self.add(&[(slot, track.filter())], commanded.as_slice())?;
            }
        }
        Ok(())
    }

    /// Plays all drives as one fleet if they are `together`, and otherwise each as a fleet of its own.
    fn play_fleet(&mut self, policy: &Arc<Policy>, rules: Rules, together: bool) -> Result<()> {
        let drives = Vec::from_iter(self.recording.drives());
        let size = if together { drives.len().max(1) } else { 1 };
        drives.chunks(size).try_for_each(|drives| self.play_together(policy, rules, drives.to_vec()))
    }

    /// A vehicle joins when one of its drives begins, and leaves when that ends.
    fn play_together(
        &mut self,
        policy: &Arc<Policy>,
        rules: Rules,
        mut coming: Vec<&[RecordedSlot]>,
    ) -> Result<()> {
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
                    .filter_map(|(row, vehicle)| Some(((*row)?, &vehicle.filter)));
                self.add(&Vec::from_iter(scored), &answered)?;
            } else {
                fleet.skip(now - fleet.slot);
            }
            while let Some(drive) = coming.pop_if(|drive| drive[0].start == now) {
                fleet.vehicles.push(Vehicle::new(policy, &drive[0].truth.into())?);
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
