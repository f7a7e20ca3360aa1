//! One slot, as it is kept in memory and in the store.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::domain::error::{Warning, WarningCode};
use crate::domain::model::{Estimate, Reading, Scenario, Truth};
use crate::domain::phrase::quote;
use crate::domain::track::Track;
use crate::domain::watch::Watch;
use crate::service::sink::answer::{Answer, Brief, Extra, pack, unpack};
use crate::service::sink::messages::{Command, Kind, Observed, SlotSource, ZoneEstimate, axes};
use crate::service::sink::rules::gap_warning;
use crate::service::sink::window::Entry;

/// The fields and their order are the store's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub slot: u64,
    at_milliseconds: i64,
    /// An index into the track's list of the policies that it has run.
    pub policy: u32,
    pub source: SlotSource,
    answer: Brief,
    /// The action that this slot answered; 0 also where that command reached nobody.
    pub commanded: u16,
    standing: Standing,
    pub is_unexpected: bool,
    extra: Extra,
    estimate: u16,
    probability: f64,
    expected_distortion: f64,
    pub action: u16,
    /// Dropped where it can be worked out again from an earlier record.
    pub belief: Option<Box<[f64]>>,
    /// The record's row in the store; 0 until it has one.
    #[serde(skip)]
    pub row: i64,
}

/// The first two variants are format 1's flag of whether the slot follows a gap.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Standing {
    Plain,
    AfterGap,
    Watched { follows_gap: bool, evidence: f32, last_seen: u64 },
}

impl Entry for Record {
    fn slot(&self) -> u64 {
        self.slot
    }

    fn source(&self) -> SlotSource {
        self.source
    }

    fn row(&self) -> i64 {
        self.row
    }

    fn set_row(&mut self, row: i64) {
        self.row = row;
    }

    fn for_history(&self) -> Self {
        Self { belief: None, extra: self.extra.clone(), ..*self }
    }
}

impl Record {
    /// The record of the slot that `track` has just reached.
    pub fn new(
        track: &Track,
        policy: u32,
        source: SlotSource,
        answer: Answer,
        truth: Option<Truth>,
        commanded: usize,
    ) -> Self {
        let (estimate, (answer, extra)) = (track.estimate(), pack(answer, truth));
        Self {
            slot: track.slot(),
            at_milliseconds: Timestamp::now().as_millisecond(),
            policy,
            source,
            answer,
            commanded: commanded as u16,
            standing: Standing::Plain,
            is_unexpected: false,
            extra,
            estimate: estimate.zone as u16,
            probability: estimate.probability,
            expected_distortion: estimate.expected_distortion,
            action: track.action() as u16,
            belief: (source == SlotSource::Report).then(|| track.belief_by_state().into()),
            row: 0,
        }
    }

    pub fn set_standing(&mut self, Watch { last_seen, evidence }: Watch, follows_gap: bool) {
        self.standing = Standing::Watched { follows_gap, evidence, last_seen };
    }

    /// None in a record of format 1.
    pub fn watch(&self) -> Option<Watch> {
        let Standing::Watched { evidence, last_seen, .. } = self.standing else { return None };
        Some(Watch { last_seen, evidence })
    }

    pub fn answer(&self) -> Answer {
        unpack(self.answer, &self.extra).0
    }

    pub fn at(&self) -> Timestamp {
        Timestamp::from_millisecond(self.at_milliseconds).unwrap_or_default()
    }

    pub fn estimate(&self, scenario: &Scenario) -> ZoneEstimate {
        let Self { probability, expected_distortion, .. } = *self;
        ZoneEstimate::new(Estimate { zone: self.estimate.into(), probability, expected_distortion }, scenario)
    }

    pub fn command(&self, scenario: &Scenario) -> Command {
        Command::issued(self.slot, self.action.into(), scenario)
    }

    pub fn observed(&self, scenario: &Scenario) -> Observed {
        let (answer, truth) = unpack(self.answer, &self.extra);
        let (kind, zone, value) = Kind::of(answer.reading, scenario);
        let sensor = |action: usize| scenario.sensor_id(action).map(str::to_owned);
        let (sensor, commanded) = (sensor(answer.reporter), sensor(self.commanded.into()));
        let true_zone = truth.map(|truth| scenario.zone_ids()[truth.zone].clone());
        let ([x, y], [true_x, true_y]) =
            (axes(answer.position), axes(truth.and_then(|truth| truth.position)));
        Observed {
            kind,
            zone,
            sensor,
            commanded,
            source: self.source,
            true_zone,
            x,
            y,
            value,
            true_x,
            true_y,
        }
    }

    pub fn warnings(&self, scenario: &Scenario) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let Answer { reading, reporter, .. } = self.answer();
        let is_unasked = reporter != usize::from(self.commanded)
            || self.commanded == 0 && reading != Reading::FailedReception;
        if matches!(self.standing, Standing::AfterGap | Standing::Watched { follows_gap: true, .. }) {
            warnings.push(gap_warning(self.slot));
        } else if is_unasked {
            let commanded = scenario.sensor_id(self.commanded.into()).map_or("no sensor".into(), quote);
            let detail = format!("{commanded} was commanded for this slot; the report was used all the same");
            warnings.push(Warning::new(WarningCode::UncommandedSensor, detail));
        }
        if self.is_unexpected {
            warnings.push(scenario.unexpected(reporter, reading));
        }
        warnings
    }
}
