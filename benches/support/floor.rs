//! Generated floors: corridors on a 3 m lattice, with cameras spread over them. Their reliability and cost
//! are those of the cameras on the real plant and airport.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::{Map, Value, json};

const SPACING: f64 = 3.0;

pub fn floor(zones: usize, sensors: usize, seed: u64) -> Value {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let width = (2.0 * zones as f64).sqrt().ceil() as usize;
    let place = |zone: usize| ((zone % width) as f64 * SPACING, (zone / width) as f64 * SPACING);
    let distance = |a: usize, b: usize| (place(a).0 - place(b).0).hypot(place(a).1 - place(b).1);
    let id = |zone: usize| format!("z{zone}");

    // Each zone joins the one to its left or the one below, and one in four joins both.
    let mut neighbours = vec![Vec::new(); zones];
    for zone in 1..zones {
        let (left, below) = ((zone % width > 0).then(|| zone - 1), zone.checked_sub(width));
        let choice = random.random::<f64>();
        for other in [
            left.filter(|_| choice < 0.625 || below.is_none()),
            below.filter(|_| choice > 0.375 || left.is_none()),
        ]
        .into_iter()
        .flatten()
        {
            neighbours[zone].push(other);
            neighbours[other].push(zone);
        }
    }
    let rows = neighbours.iter().enumerate().map(|(zone, others)| {
        let weights: Vec<f64> = others.iter().map(|_| 0.7 + 0.6 * random.random::<f64>()).collect();
        let moves = others
            .iter()
            .zip(&weights)
            .map(|(&to, weight)| (id(to), json!(0.7 * weight / weights.iter().sum::<f64>())));
        (id(zone), Value::Object(moves.chain([(id(zone), json!(0.3))]).collect()))
    });
    let transition: Map<String, Value> = rows.collect();

    // Each camera goes as far as it can from the others.
    let mut homes = vec![zones / 2];
    while homes.len() < sensors {
        let room = |zone: &usize| homes.iter().map(|&home| distance(*zone, home)).fold(f64::MAX, f64::min);
        homes.extend((0..zones).max_by(|a, b| room(a).total_cmp(&room(b))));
    }
    let radius = 0.6 * SPACING * (zones as f64 / sensors as f64).sqrt();
    let camera = |(at, &home): (usize, &usize)| {
        let seen = (0..zones).map(|zone| (id(zone), 0.95 * (-(distance(zone, home) / radius).powi(2)).exp()));
        let seen: Map<String, Value> =
            seen.filter(|entry| entry.1 > 0.02).map(|(zone, chance)| (zone, json!(chance))).collect();
        json!({"id": format!("cam-{at}"), "x": place(home).0, "y": place(home).1, "reliability": 0.9, "cost": 3, "detection": {"by_zone": seen}})
    };
    json!({
        "name": format!("generated-{zones}"),
        "zones": (0..zones).map(|zone| json!({"id": id(zone), "x": place(zone).0, "y": place(zone).1})).collect::<Vec<_>>(),
        "transition": {"by_zone": transition},
        "sensors": homes.iter().enumerate().map(camera).collect::<Vec<_>>(),
        "distortion": "euclidean",
    })
}

/// Where a vehicle in `zone` is one slot later. `luck` is uniform from 0 to 1.
pub fn moved(scenario: &pulltrack::Scenario, zone: usize, mut luck: f64) -> usize {
    let reached = (0..scenario.zone_ids().len()).find(|&to| {
        luck -= scenario.transition_probability(zone, to);
        luck < 0.0
    });
    reached.unwrap_or(zone)
}
