//! The parts of a slot's choice that go round the vehicles, for sensors that are asked about one vehicle at a time.
//!
//! One counter holds a whole rotation: its remainder by the number of vehicles is the vehicle, and its quotient is how
//! many turns that vehicle has had.

use super::Command;
use super::bidding::Bidding;
use super::scheduler::Round;
use crate::domain::model::SensorIndex;

/// A tracked vehicle is overdue once it has gone unseen for this many of its fair intervals, and this many slots more.
const OVERDUE_INTERVALS: f64 = 8.0;
const OVERDUE_SLOTS: f64 = 10.0;
/// Lost and overdue vehicles get this share of their fair number of commands, whatever others would gain.
const SEARCH_SHARE: f64 = 0.5;

impl Round<'_> {
    /// The vehicles in rotation, and for each a rotation of the sensors that its policy goes round.
    pub(super) fn rotate_vehicles(&mut self, counter: &mut usize) {
        let (vehicles, length) = (self.fleet.len(), self.policy.rotation_length());
        for _ in 0..vehicles * length {
            if self.room() == 0 {
                break;
            }
            let (vehicle, turn) = (*counter % vehicles, *counter / vehicles);
            let sensor = self
                .policy
                .in_rotation(&self.fleet[vehicle].filter, turn as u64, |sensor| !self.is_silent(sensor));
            self.ask(sensor, vehicle);
            *counter = (*counter + 1) % (vehicles * length);
        }
    }

    /// Gives commands to vehicles that are lost or have long gone unseen, so that none starves.
    pub(super) fn look_for_overdue(&mut self, counter: &mut usize) {
        let (vehicles, sensors) = (self.fleet.len(), self.sensor_count());
        let rate = self
            .rules
            .airtime
            .unwrap_or(f64::MAX)
            .min(self.rules.commands_per_slot.min(vehicles * sensors) as f64);
        let patience = (OVERDUE_INTERVALS * vehicles as f64 / rate + OVERDUE_SLOTS) as u64;
        let is_overdue = Vec::from_iter(self.fleet.iter().map(|vehicle| {
            vehicle.is_lost() || self.slot.saturating_sub(vehicle.watch.last_seen) > patience
        }));
        let a_slot =
            SEARCH_SHARE * rate * is_overdue.iter().filter(|&&is| is).count() as f64 / vehicles as f64;
        let due = ((self.slot + 1) as f64 * a_slot).floor() - (self.slot as f64 * a_slot).floor();
        for _ in 0..self.room().min(due as usize) {
            while !is_overdue[*counter % vehicles] {
                *counter += 1;
            }
            let (number, turn) = (*counter % vehicles, *counter / vehicles);
            *counter = (*counter + 1) % (2 * vehicles * sensors);
            let (vehicle, offers) = (&self.fleet[number], self.offers());
            // A lost vehicle's belief may be wrong, so every other turn goes round all the sensors.
            if vehicle.is_lost() && turn % 2 == 0 {
                self.ask(SensorIndex::new(turn / 2 % sensors), number);
            } else {
                let best = Bidding::new(&[(number, vehicle)], &offers, &self.chosen, turn as u64)
                    .best_commands(1, 0.0);
                self.chosen.extend(best);
            }
        }
    }

    /// The command that probes `sensor`. An addressed one is asked about the vehicle that it most likely notices.
    pub(super) fn probing(&self, sensor: SensorIndex) -> Command {
        if !self.policy.scenario.sensors[sensor].is_addressed {
            return Command::to(sensor);
        }
        let chances = self.fleet.iter().map(|vehicle| vehicle.filter.detection_chance(sensor));
        Command::about(
            sensor,
            chances.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(vehicle, _)| vehicle),
        )
    }
}
