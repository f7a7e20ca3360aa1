//! Computes beliefs again from the log. Only a few slots have a checkpoint, and the filter is run on from there.
//!
//! A restart, a retry that asks for beliefs, a late report and a change of model all go through [`Live::replay`].

use std::ops::Range;
use std::sync::Arc;

use super::live::Live;
use super::log::RETRY_SLOTS;
use super::messages::Snapshot;
use super::turns::run_blocking_if_heavy;
use crate::domain::error::Result;
use crate::domain::filter::Filter;
use crate::domain::fleet::Vehicle;
use crate::domain::model::Scenario;
use crate::service::record::{Arrivals, Checkpoint, KeptBelief, SlotRecord};

/// The most memory that a change of model spends on keeping the beliefs of earlier slots.
const MOST_KEPT_BYTES: usize = 64 << 20;

/// What a replay gives.
struct Replayed {
    /// Each present member's filter after the last slot that was replayed.
    filters: Vec<Filter>,
    /// The checkpoints that were asked for, each with the index of its entry.
    checkpoints: Vec<(usize, Checkpoint)>,
}

impl Live {
    /// Runs every present member's filter up to the end of `entries`, a range of the log. It begins at the latest
    /// checkpoint before that range. It makes a new checkpoint for each entry in the range that `wants_checkpoint`.
    fn replay(&self, entries: Range<usize>, wants_checkpoint: impl Fn(usize) -> bool) -> Result<Replayed> {
        let log = &self.log.entries()[..entries.end];
        let first = log[..entries.start].iter().rposition(|entry| entry.checkpoint.is_some());
        let checkpoint = first.and_then(|first| log[first].checkpoint.as_deref()).unwrap_or_default();
        let first = first.unwrap_or(0);
        let records = log[first..].iter().map(|entry| entry.record()).collect::<Result<Vec<_>>>()?;

        let (mut filters, mut kept) = (Vec::new(), vec![Vec::new(); entries.end]);
        run_blocking_if_heavy(records.len() as f64 * self.work_per_slot(), || {
            for (member, Vehicle { policy, .. }) in
                self.settings.members.iter().zip(&self.state.fleet.vehicles)
            {
                let (mut slot, mut filter) = match checkpoint
                    .binary_search_by_key(&member.serial, |kept| kept.serial)
                {
                    Ok(at) => (log[first].slot, Filter::new(&policy.scenario, checkpoint[at].state.clone())),
                    Err(_) => (member.joined, Vehicle::new(policy, &member.start)?.filter),
                };
                for (at, record) in (first..).zip(&records) {
                    if record.slot > slot {
                        let reports = record.input.arrivals.reports.iter();
                        let readings = reports.map(|report| {
                            (report.sensor, record.input.reading(report, &member.id, &policy.scenario))
                        });
                        filter.adapts = record.rules.adapt;
                        filter.predict(record.slot - slot);
                        filter.update_all(&Vec::from_iter(readings), |_, _| {});
                        slot = record.slot;
                    }
                    if record.slot == slot && entries.contains(&at) && wants_checkpoint(at) {
                        kept[at].push(KeptBelief { serial: member.serial, state: filter.state().clone() });
                    }
                }
                filters.push(filter);
            }
            Result::<()>::Ok(())
        })?;
        let checkpoints = kept.into_iter().enumerate().filter(|(_, beliefs)| !beliefs.is_empty());
        Ok(Replayed { filters, checkpoints: checkpoints.map(|(at, beliefs)| (at, beliefs.into())).collect() })
    }

    fn set_checkpoints(&mut self, checkpoints: Vec<(usize, Checkpoint)>) {
        for (at, checkpoint) in checkpoints {
            self.log.amend(at).checkpoint = Some(checkpoint);
        }
    }

    fn set_filters(&mut self, filters: Vec<Filter>) {
        for (vehicle, filter) in self.state.fleet.vehicles.iter_mut().zip(filters) {
            vehicle.filter = filter;
        }
    }

    pub(super) fn recompute_present_beliefs(&mut self) -> Result<()> {
        let end = self.log.entries().len();
        let replayed = self.replay(end..end, |_| false)?;
        self.set_filters(replayed.filters);
        Ok(())
    }

    /// The state just after the log's entry `at`, as it was first given.
    ///
    /// A vehicle that has left since then has no belief. Neither has any vehicle if the model has changed since
    /// then and the beliefs were too large to keep.
    pub fn snapshot_after(&self, at: usize, with_beliefs: bool) -> Result<Snapshot> {
        let entry = &self.log.entries()[at];
        let mut snapshot = self.snapshot_of(Arc::new(entry.record()?));
        let can_replay = entry.checkpoint.is_some() || snapshot.record.policy_id == self.settings.policy_id;
        if with_beliefs && can_replay {
            let filters = self.replay(at + 1..at + 1, |_| false)?.filters;
            let filter_of = |serial: u64| {
                let member = self.settings.members.binary_search_by_key(&serial, |member| member.serial);
                member.ok().map(|member| filters[member].clone())
            };
            snapshot.filters =
                snapshot.record.vehicles.iter().map(|vehicle| filter_of(vehicle.serial)).collect();
        }
        Ok(snapshot)
    }

    /// Adds `late` to the closed slot of the entry `at`. Every belief since then becomes what it would have been
    /// if the reports had come in time.
    pub fn apply_late(&mut self, at: usize, late: Arrivals) -> Result<()> {
        self.queue_new_state();
        let mut record = self.log.entries()[at].record()?;
        record.input.late_sensors.extend(late.reports.iter().filter_map(|report| report.sensor));
        let has_reports = !late.reports.is_empty();
        record.input.arrivals.merge(late);
        self.log.amend(at).set_record(&record);
        if has_reports {
            let entries = self.log.entries();
            let replayed = self.replay(at..entries.len(), |at| entries[at].checkpoint.is_some())?;
            self.set_checkpoints(replayed.checkpoints);
            self.set_filters(replayed.filters);
            self.note_late_sightings(&record);
        }
        if at == self.log.last_index() {
            self.state.current = Arc::new(record);
        }
        self.refresh();
        Ok(())
    }

    /// Notes the vehicles that were seen in a slot that has closed.
    pub(super) fn note_late_sightings(&mut self, record: &SlotRecord) {
        for (member, vehicle) in self.settings.members.iter().zip(&mut self.state.fleet.vehicles) {
            if record.slot > member.joined && record.input.has_detected(&member.id) {
                vehicle.watch.saw(record.slot);
            }
        }
    }

    /// Gives a checkpoint to each slot that may still be retried. Call this before the model changes, since those
    /// beliefs cannot be computed again without it.
    pub(super) fn checkpoint_retryable_slots(&mut self) -> Result<()> {
        let bytes: usize =
            self.state.fleet.vehicles.iter().map(|vehicle| vehicle.filter.belief().bytes()).sum();
        let count = (MOST_KEPT_BYTES / bytes.max(1)).min(RETRY_SLOTS as usize + 1);
        let entries = self.log.entries();
        // The slots before an earlier change of model got their checkpoints then.
        let mut first = entries.len();
        while first > entries.len().saturating_sub(count)
            && entries[first - 1].record()?.policy_id == self.settings.policy_id
        {
            first -= 1;
        }
        // Each stretch is replayed from the checkpoint just before it, which is what the live filter followed.
        while let Some(start) =
            (first..self.log.entries().len()).find(|&at| self.log.entries()[at].checkpoint.is_none())
        {
            let later = &self.log.entries()[start..];
            first = start + later.iter().take_while(|entry| entry.checkpoint.is_none()).count();
            let replayed = self.replay(start..first, |_| true)?;
            self.set_checkpoints(replayed.checkpoints);
        }
        Ok(())
    }

    /// Rewrites the checkpoints for a scenario with other states. Vehicles with their own policy keep their beliefs.
    pub(super) fn carry_checkpoints(&mut self, to: &Scenario) {
        let (from, members) = (self.state.fleet.scenario(), &self.settings.members);
        if to.has_same_states(from) {
            return;
        }
        let carry =
            |kept: &KeptBelief| match members.binary_search_by_key(&kept.serial, |member| member.serial) {
                Ok(at) if members[at].policy_id.is_none() => {
                    KeptBelief { serial: kept.serial, state: kept.state.carried(from, to) }
                }
                _ => kept.clone(),
            };
        for at in 0..self.log.entries().len() {
            if let Some(checkpoint) = self.log.entries()[at].checkpoint.clone() {
                self.log.amend(at).checkpoint = Some(checkpoint.iter().map(carry).collect());
            }
        }
    }
}
