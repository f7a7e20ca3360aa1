//! Radios write an RSSI of 127 or 0 where they have none. Taken as levels, those would be the strongest of all.

use super::answers::Answers;

const SENTINELS: [f64; 2] = [0.0, 127.0];
/// A value up to this is taken as an RSSI, in dBm.
const STRONGEST_RSSI: f64 = -10.0;
/// A sensor gives RSSI if it has so many times as many of those as of other values.
const MAJORITY: u64 = 20;

#[derive(Clone, Default)]
pub struct Sentinels {
    rssi: u64,
    others: u64,
    rows: Vec<u32>,
}

impl Sentinels {
    pub fn note(&mut self, row: usize, value: f64) {
        match value {
            ..=STRONGEST_RSSI => self.rssi += 1,
            _ if !SENTINELS.contains(&value) => self.others += 1,
            _ if self.others <= MAJORITY + self.rssi / MAJORITY => self.rows.push(row as u32),
            _ => {}
        }
    }
}

/// Makes the sentinels of each sensor lost reports, and counts them.
pub fn erase(by_sensor: &[Sentinels], answers: &mut Answers) -> u64 {
    let (has_rssi, mut erased) = (by_sensor.iter().any(|sensor| sensor.rssi > 0), 0);
    for (sensor, Sentinels { rows, .. }) in
        by_sensor.iter().enumerate().filter(|(_, sensor)| has_rssi && MAJORITY * sensor.others <= sensor.rssi)
    {
        rows.iter().for_each(|&row| answers.erase(row as usize, sensor));
        erased += rows.len() as u64;
    }
    erased
}
