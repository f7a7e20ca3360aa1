//! Policies run on recorded drives.

mod airtimes;
mod evidence;
mod figures;
mod kalman;
mod play;

use std::sync::Arc;

use crate::domain::error::{Error, Result};
use crate::domain::fleet::Rules;
use crate::domain::model::source::Source;
use crate::domain::policy::Method;
use crate::work::control::{Control, Deadline};
use crate::work::evaluate::recording::Recording;
use crate::work::formats::data::Data;
use crate::work::solve::Solution;
pub use figures::{Accuracy, AirtimeCurves, AirtimePoint, Difference, DriveAccuracy, Replay, ReplayedPolicy};
pub(crate) use play::Candidate;

/// A replay in the library or on the command line has no time limit that matters.
const YEAR_SECONDS: f64 = 3e7;

/// The recordings that [`replay`] plays, and how. What is not given has its default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReplayInputs {
    /// Logs that the scenario was not fitted to, or one trace. There must be at least one.
    pub logs: Vec<Data>,
    /// Tables of readings, if the logs do not have them: one table for each log, or one for all.
    pub readings: Vec<Data>,
    /// How the logs are read, where that differs from how the scenario's own log was.
    pub log_options: Source,
    /// Plays the logs' vehicles as one fleet, with at most this many commands in a slot.
    pub commands_per_slot: Option<usize>,
    /// Plays them as one fleet, with this many commands a slot on average.
    pub airtime: Option<f64>,
    /// Plays all the drives at once from their starts, as one fleet, until the shortest ends.
    pub as_fleet: bool,
    /// The method whose errors the others are compared with, slot by slot.
    pub baseline: Option<Method>,
    /// Repeats the replay at each of these numbers of commands a slot. The baseline is then by default the last policy.
    pub airtimes: Vec<f64>,
}

/// Runs the policies of `solutions` on recorded drives, and scores them against the true positions. The first
/// policy's scenario gives the distortion and the costs.
///
/// ```
/// use std::sync::Arc;
///
/// use pulltrack::{Control, Data, Method, ReplayInputs, Scenario, SolveOptions};
///
/// let scenario = Arc::new(Scenario::parse(
///     "zones: [dock, aisle]\n\
///      transition: {matrix: [[0.6, 0.4], [0.4, 0.6]]}\n\
///      sensors: [{id: cam, reliability: 1, cost: 0.05, detection: {list: [1, 0]}}]\n\
///      distortion: indicator",
/// )?);
/// let solve = |method| pulltrack::solve(&scenario, method, &SolveOptions::default(), &Control::default());
/// let solutions = [solve(Method::CostAware)?, solve(Method::Idle)?];
///
/// let mut inputs = ReplayInputs::default();
/// inputs.logs = vec![Data::text("slot,zone,cam\n0,dock,1\n1,aisle,0\n2,aisle,0\n3,dock,1\n4,aisle,0\n")];
/// let replay = pulltrack::replay(&solutions, &inputs, &Control::default())?;
/// let errors: Vec<f64> = replay.policies.iter().map(|policy| policy.score.distortion).collect();
/// assert_eq!(errors, [0.0, 0.75]);
/// # Ok::<(), pulltrack::Error>(())
/// ```
pub fn replay(solutions: &[Solution], inputs: &ReplayInputs, control: &Control) -> Result<Replay> {
    let first = solutions.first().ok_or_else(|| Error::invalid("there is no policy to replay; give one"))?;
    inputs.read(first.policy.scenario())?.play_solutions(solutions, control)
}

/// A replay's inputs, read and checked. The command line does this before it spends time on solving.
pub(crate) struct Player {
    recording: Recording,
    /// Given if the vehicles are played as one fleet.
    rules: Option<Rules>,
    baseline: Option<Method>,
    airtimes: Vec<f64>,
}

impl ReplayInputs {
    pub(crate) fn read(&self, scenario: &Arc<crate::domain::model::Scenario>) -> Result<Player> {
        let rules =
            Rules::if_given(self.commands_per_slot, self.airtime)?.or(self.as_fleet.then(Rules::default));
        let airtimes = airtimes::checked(&self.airtimes)?;
        let mut recording = Recording::read(&self.logs, &self.readings, self.log_options.clone(), scenario)?;
        if self.as_fleet {
            recording.start_together()?;
        }
        Ok(Player { recording, rules, baseline: self.baseline, airtimes })
    }
}

impl Player {
    pub fn play_solutions(self, solutions: &[Solution], control: &Control) -> Result<Replay> {
        let candidates =
            solutions.iter().map(|Solution { policy, report }| Candidate { policy, report, policy_id: None });
        self.play(&Vec::from_iter(candidates), Deadline::new(control, YEAR_SECONDS))
    }

    pub fn play(self, candidates: &[Candidate], deadline: Deadline) -> Result<Replay> {
        let find = |method| {
            let absent = || {
                Error::at(
                    "/baseline",
                    format!("{method} is not among the policies; add it, or name one that is"),
                )
            };
            candidates.iter().position(|candidate| candidate.report.method == method).ok_or_else(absent)
        };
        let baseline = self.baseline.map(find).transpose()?;
        let baseline = baseline.or(candidates.len().checked_sub(1).filter(|_| !self.airtimes.is_empty()));
        let policies =
            candidates.iter().map(|candidate| candidate.play(&self.recording, self.rules, deadline));
        let mut policies = policies.collect::<Result<Vec<_>>>()?;
        let mut airtimes = None;
        if let Some(baseline) = baseline {
            for at in (0..policies.len()).filter(|&at| at != baseline) {
                policies[at].against_baseline =
                    Difference::between(&policies[at].slots, &policies[baseline].slots);
            }
            if !self.airtimes.is_empty() {
                airtimes = Some(self.play_airtimes(candidates, baseline, deadline)?);
            }
        }
        Ok(Replay { policies, reading: self.recording.reading, warnings: self.recording.warnings, airtimes })
    }
}
